"""Decorators that give a function its overloads, which overloads.pyi declares. At run time they do nothing."""


def _unchanged(function):
    return function


matrix = pair = triple = number = number_pair = condition_number = _unchanged
with_B = with_E = with_Q = with_p = polynomial = phi_action = exponential_action = sylvester = riccati = _unchanged
lazy = evaluate = kron = block = _unchanged
