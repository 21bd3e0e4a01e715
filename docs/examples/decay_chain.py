"""Radon-222 to lead-210, with half-lives from microseconds to days: what is left after ten years?"""

import mpmath
import sympy

import mpfun

HALF_LIVES = {"Rn-222": "330350", "Po-218": "186", "Pb-214": "1608", "Bi-214": "1194", "Po-214": "0.000164"}
SECONDS = 10 * 31_557_600

rates = [sympy.log(2) / sympy.Rational(seconds) for seconds in HALF_LIVES.values()] + [0]  # lead is taken as stable
A = sympy.diag(*(-rate for rate in rates))
for k, rate in enumerate(rates[:-1]):
    A[k + 1, k] = rate

# The amounts differ by hundreds of orders of magnitude, so each is asked to have digits of its own.
(amounts,) = mpfun.expm_multiply(A, [1, 0, 0, 0, 0, 0], digits=20, times=[SECONDS], entrywise=True)

for k, name in enumerate([*HALF_LIVES, "Pb-210"]):
    print(f"{name:8}", mpmath.nstr(amounts[k], 20))
with mpmath.workdps(30):
    assert abs(amounts[0] / 2 ** (mpmath.mpf(-SECONDS) / 330350) - 1) < 1e-20
