"""Scalar functions.

Start with `expression`: a function as a list of operations. `tracing` makes one from a name, a formula or a callable,
with the help of `constants` and `crosscheck`. `evaluation` gives a function's proven value at an exact number.
`expansion` gives its Taylor series near a ball of eigenvalues, and bounds it on discs, with the formulas of `branches`;
`sampled` estimates the same for a callable whose operations are not known.
"""
