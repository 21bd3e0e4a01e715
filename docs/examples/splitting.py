"""The local error of Strang's splitting for two spins, at steps where double precision shows nothing but noise."""

from fractions import Fraction

import mpfun
from mpfun import expm, kron, lazy, logm

x, z, one = lazy([[0, 1], [1, 0]]), lazy([[1, 0], [0, -1]]), lazy([[1, 0], [0, 1]])
A, B = kron(z, z), kron(x, one) + kron(one, x)


def commutator(P, Q):
    return P @ Q - Q @ P


# By the Baker-Campbell-Hausdorff formula, a step is exp(-ih (A + B + h^2 C + O(h^4))).
C = commutator(A, commutator(A, B)) / 24 - commutator(B, commutator(B, A)) / 12

for h in (Fraction(1, 10**2), Fraction(1, 10**7), Fraction(1, 10**14)):
    step = expm(-1j * A * h / 2) @ expm(-1j * B * h) @ expm(-1j * A * h / 2)
    error = (step - expm(-1j * (A + B) * h)).norm(2)
    hamiltonian = 1j * logm(step) / h
    rest = (hamiltonian - (A + B + h**2 * C)).norm(2)
    third_order, fourth_order = mpfun.evaluate([error / h**3, rest / h**4], digits=30)
    print(f"h = {float(h):.0e}: error / h^3 = {third_order:.30f}, rest / h^4 = {fourth_order:.10f}")
    assert fourth_order < 10

print(fourth_order.plan)
