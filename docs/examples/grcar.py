"""The eigenvalues of a Grcar matrix, in float64 and proven. Rounding errors of 1e-16 move them visibly."""

import numpy as np
from matplotlib import pyplot

import mpfun

N = 100
A = sum(np.eye(N, k=k) for k in range(4)) - np.eye(N, k=-1)

proven = mpfun.eigvals(A, digits=30)
print(f"first eigenvalue: {proven.block([0], [0]):.30g}")
print(f"error bound: {float(proven.error_bound):.1e}")

# A and its transpose have the same eigenvalues, but float64 gives two different sets.
true = proven.to_numpy().ravel()
for label, matrix, marker in (("A", A, "x"), ("its transpose", A.T, "+")):
    rough = np.linalg.eigvals(matrix)
    print(f"float64, {label}: off by up to {np.abs(rough[:, None] - true).min(axis=1).max():.1e}")
    pyplot.plot(rough.real, rough.imag, marker, markersize=4, label=f"float64, {label}")
pyplot.plot(true.real, true.imag, "k.", markersize=3, label="proven")
pyplot.gca().set(xlabel="real part", ylabel="imaginary part", title=f"Grcar matrix of order {N}")
pyplot.legend()
pyplot.savefig("grcar.png")
