"""Fidelity and entropy of two-qubit states that were stored in floats, and so are only nearly semidefinite."""

import numpy as np

import mpfun
from mpfun import funm, lazy, sqrtm

bell, noise = np.array([1, 0, 0, 1]) / np.sqrt(2), np.array([0, 1, 1j, 0]) / np.sqrt(2)
pure = np.outer(bell, bell)
mixed = lazy(0.9 * pure + 0.1 * np.outer(noise, noise.conj()))  # of rank two

# F = (tr sqrt(sqrt(rho) sigma sqrt(rho)))^2. The product is singular, so the second root halves the digits of the
# first, and the evaluation doubles them.
root = sqrtm(mixed, nearest="psd")
fidelity = sqrtm(root @ pure @ root, nearest="psd").trace() ** 2
entropy = -funm(mixed, "xlogx", nearest="psd").trace() / np.log(lazy(2))

fidelity, entropy = mpfun.evaluate([fidelity, entropy], digits=30)
print("fidelity:", fidelity)
print("entropy in bits:", entropy)
assert fidelity.proven and abs(fidelity - 0.9) < 1e-15
assert abs(entropy + 0.9 * np.log2(0.9) + 0.1 * np.log2(0.1)) < 1e-15
