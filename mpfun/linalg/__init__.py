"""SciPy's matrix functions, systems and equations, with every entry the true value rounded to nearest.

The functions have SciPy's arguments, shapes and stacks, and take every kind of input that mpfun takes. SciPy need not
be installed. The input is exact, and the precision rises until both ends of each entry's interval round alike, so the
result is the same on every machine. An interval that still holds a tie between two floats, at ``2^-1200`` of their
spacing or less, is taken for that tie and goes to the even one. That is the one step without a proof.

A result is in single precision if all the input is in single or half precision, and otherwise in double. It is complex
if the input is, or if an imaginary part is not zero; eigenvalues of Hermitian matrices, singular values and condition
numbers are always real. A zero is always +0.0.

Examples
--------
>>> from mpfun import linalg
>>> linalg.expm([[1, 1], [0, 1]])
array([[2.71828183, 2.71828183],
       [0.        , 2.71828183]])
"""

from ._docstrings import fill_in
from ._equations import (
    solve_continuous_are,
    solve_continuous_lyapunov,
    solve_discrete_are,
    solve_discrete_lyapunov,
    solve_sylvester,
)
from ._exponential import expm, expm_cond, expm_frechet, expm_multiply
from ._general import fractional_matrix_power, funm, logm, signm, sqrtm
from ._systems import cholesky, det, inv, solve
from ._trigonometric import coshm, cosm, sinhm, sinm, tanhm, tanm
from ._values import eigvalsh, svdvals

__all__ = [
    "cholesky",
    "coshm",
    "cosm",
    "det",
    "eigvalsh",
    "expm",
    "expm_cond",
    "expm_frechet",
    "expm_multiply",
    "fractional_matrix_power",
    "funm",
    "inv",
    "logm",
    "signm",
    "sinhm",
    "sinm",
    "solve",
    "solve_continuous_are",
    "solve_continuous_lyapunov",
    "solve_discrete_are",
    "solve_discrete_lyapunov",
    "solve_sylvester",
    "sqrtm",
    "svdvals",
    "tanhm",
    "tanm",
]

for _name in __all__:
    fill_in(globals()[_name])
    # A pickled function, as when one is sent to another process, then has its public name.
    globals()[_name].__module__ = __name__
