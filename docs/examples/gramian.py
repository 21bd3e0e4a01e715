"""The integral of e^(A't) Q e^(At) over 0 <= t <= 1, by Van Loan's formula. For a stiff A it cancels by 130 digits."""

import numpy as np

from mpfun import block, expm, lazy

A, Q = lazy([[-300, 1], [0, -1]]), np.eye(2)

F = expm(block([[-A.T, Q], [0, A]]))
W = F[2:, 2:].T @ F[:2, 2:]
gramian = W.evaluate(digits=30)
print(f"{gramian:.30g}")
print(gramian.plan)

# W solves a Lyapunov equation. The residual is exactly zero, so it has no digits to ask for, only a bound.
residual = A.T @ W + W @ A + Q - expm(A.T) @ Q @ expm(A)
print("residual:", residual.norm().evaluate(absolute=1e-100))
