"""Sparse linear systems with proven solutions, in memory that follows the sparse LU factors.

Floats find a solution, and the proof needs only its residual and a bound on the inverse. Start with `method`, which is
`solve` itself. `system` refines a solution until its residual is small. It draws on `float_lu`, or on `long_lu` where
float64 is too short, in the order that `ordering` finds. `comparison` and `definite` bound the inverse, and the
semigroup e^(tA) for `mpfun_exp` as well. `normalised` and `normal_equations` reduce other matrices to those two.

Whatever keeps these modules from a proof is reported as a `LimitError`, so that a caller can take another path.
"""
