"""How many digits does scipy.linalg.expm get right, and how many does the problem allow?"""

import mpmath
import numpy as np
import scipy.linalg

import mpfun
from mpfun.testing import assert_accurate, ulps

A = np.array([[-131.0, 19, 18], [-390, 56, 54], [-387, 57, 52]])

computed = scipy.linalg.expm(A)
reference = mpfun.expm(A, digits=40, entrywise=True)
error = (reference - computed).norm() / reference.norm()
allowed = mpfun.expm_cond(A, digits=5) * np.finfo(float).eps

print("relative error of SciPy:", mpmath.nstr(error, 2))
print("condition number times eps:", mpmath.nstr(allowed, 2))
print(f"worst entry: {ulps(computed, reference).max():.0f} ulps")
assert_accurate(computed, reference, normwise=100 * float(allowed))
