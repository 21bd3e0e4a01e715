"""Eigenvalues, with proofs.

Start with `decomposition`: the verified eigendecomposition V^-1 A V = D + E, as a value. `solver` finds and refines V,
with the help of `lapack`, `commutator` and `fixed_point`, and by `simple` in the usual case.
 Rounding cannot show that an eigenvalue is exactly real or
exactly zero, so `properties` asks the exact algebra of `rational` and `algebraic`. `branch_cut` uses both kinds of
answer to place the eigenvalues beside the negative real axis, through `discs` and `roots`.
"""
