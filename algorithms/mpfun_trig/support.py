"""The sparsity patterns of even and odd functions of a matrix."""

from mpfun.plugin import Array, ExactMatrix, pattern_product, reachable


def even(pattern: Array) -> Array:
    return pattern if pattern.all() else reachable(pattern_product(pattern, pattern))


def odd(pattern: Array) -> Array:
    return pattern if pattern.all() else pattern_product(pattern, even(pattern))


def even_with_derivative(pattern: Array, direction: ExactMatrix) -> list[Array]:
    """The derivative is a sum of terms A^i E A^j with i + j odd."""
    evens, odds = even(pattern), odd(pattern)
    first = pattern_product(pattern_product(evens, direction.pattern), odds)
    return [evens, first | pattern_product(pattern_product(odds, direction.pattern), evens)]
