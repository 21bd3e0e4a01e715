"""The mixed-precision Paterson-Stockmeyer engine.

With Y = X^s, a polynomial of degree m is B_0 + B_1 Y + ... + B_r Y^r, where r = m // s and each
block B_i is a linear combination of I, X, ..., X^(s-1). Horner's rule in Y then runs from the
smallest block to the largest, and a step needs only the digits that reach the sum.

Start with `series`, which holds the entry points. `growth`, `cost`, `scaling` and `precisions` make the plan, and
`powers` and `executor` carry it out. `action` and `reduction` sum a series on vectors instead of matrices.

X. Liu, "Mixed-precision Paterson-Stockmeyer method for evaluating polynomials of matrices",
SIAM J. Matrix Anal. Appl. 46(1):811-835, 2025.
"""
