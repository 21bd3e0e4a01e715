"""How many digits does scipy.linalg.expm get right, and how many does the problem allow?"""

import mpmath
import numpy as np
import scipy.linalg

import mpfun

A = np.array([[-131.0, 19, 18], [-390, 56, 54], [-387, 57, 52]])

reference = mpfun.expm(A, digits=40)
error = (reference - scipy.linalg.expm(A)).norm() / reference.norm()
allowed = mpfun.expm_cond(A, digits=5) * np.finfo(float).eps

print("relative error of SciPy:", mpmath.nstr(error, 2))
print("condition number times eps:", mpmath.nstr(allowed, 2))
assert reference.error_bound < error < 100 * allowed
