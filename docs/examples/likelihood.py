"""Two long sums of logarithms: the log-likelihood of a rate matrix, and the free energy of an Ising ring."""

import numpy as np

from mpfun import expm, lazy

# Kimura's model of substitutions among four bases, with 500 observed changes along branches of known lengths.
Q = lazy([[-4, 2, 1, 1], [2, -4, 1, 1], [1, 1, -4, 2], [1, 1, 2, -4]]) / 4
random = np.random.default_rng(0)
branches = zip(random.exponential(0.3, 500), *random.integers(4, size=(2, 500)), strict=True)
log_likelihood = sum(np.log(expm(t * Q)[start, end]) for t, start, end in branches)
print("log-likelihood:", log_likelihood.evaluate(digits=40))  # the 500 exponentials run as one batch

# The partition function of a million spins is the trace of a power of the transfer matrix, and about 1e339,663.
coupling, field, spins = lazy("0.4"), lazy("0.1"), 10**6
T = lazy([[np.exp(coupling + field), np.exp(-coupling)], [np.exp(-coupling), np.exp(coupling - field)]])
print("free energy of a spin:", (-np.log((T**spins).trace()) / spins).evaluate(digits=40))
