"""A spin in a field, after a time so long that float64 has lost its phase."""

import mpmath
import numpy as np

import mpfun

H = np.array([[3, 4], [4, -3]])  # with the energies +5 and -5
t = 10**20

U = mpfun.expm(mpfun.Matrix(-1j * H) * t, digits=40)
print(U)

with mpmath.workdps(80):
    flip = abs(U[1, 0]) ** 2
    print("probability of a flip:", mpmath.nstr(flip, 30))
    assert abs(flip - (4 * mpmath.sin(5 * t) / 5) ** 2) < 1e-39  # Rabi's formula
