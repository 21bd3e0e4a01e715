"""e^(tA) B and phi_k(A) B for a large sparse A, at a cost that grows with the logarithm of its norm.

Start with `expansion`, which has the method and its proof. It rests on a bound on e^(tA) from `semigroup`, takes its
scalar functions of t from `coefficients`, and its shifts from `shifts`. `method` prices it and prepares the operands.
"""
