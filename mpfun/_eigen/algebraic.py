"""An integer polynomial that has all eigenvalues of A among its roots, for entries such as sqrt(2) or e^(2 pi i / 3).

A root of unity stands for the companion matrix of its cyclotomic polynomial, and each radical a^(1/q) for that of
x^q - a over those before it. These matrices commute, and satisfy no equation that the numbers do not. With them in
place of its entries A becomes a rational matrix, and a polynomial that vanishes at that matrix vanishes at A.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product
from math import lcm, prod
from operator import add, mul
from typing import Any, NamedTuple

from .._base.interruptible import interruptibly
from .._base.lazy import flint
from .._base.numbers import Real, Symbolic, fraction, is_zero
from .._exact.formulas import Formula, real_value
from .._exact.matrix import ExactMatrix
from .rational import IntegerMatrix

# The rational matrix may have this many rows, and gets a helper process from that many.
_MOST_ROWS, _SLOW_ROWS = 1100, 130
_LARGEST_POWER = 2**12


class Annihilator(NamedTuple):
    """A polynomial, lowest coefficient first, with a simple root at ``factor * 2**exponent`` times each eigenvalue."""

    coefficients: Sequence[int]
    factor: int = 1
    exponent: int = 0
    proves_diagonalisable: bool = False


class _Transcendental(Exception):
    pass


def annihilator(a: ExactMatrix, of_gram: bool = False) -> Annihilator | None:
    """That of A, or `of_gram` that of the smaller of A*A and AA*. None where exact algebra is out of reach."""
    if (exact := IntegerMatrix.of(a)) is not None:
        exact = exact.gram() if of_gram else exact
        whole, simple = exact.characteristic_polynomial()
        return Annihilator(simple if whole[0] else [0, *simple], exact.denominator, -exact.origin)
    return _of_formulas(a, _gram_entries if of_gram else _entries)


def annihilator_of_hermitian_part(a: ExactMatrix) -> Annihilator | None:
    """That of (A + A*) / 2, for a matrix of formulas."""
    return _of_formulas(a, _hermitian_entries)


def _of_formulas(a: ExactMatrix, formulas: Callable[[ExactMatrix], list[Formula]]) -> Annihilator | None:
    if a.radii or not a.is_symbolic:
        return None
    n = min(a.shape)
    try:
        entries = formulas(a)
        nodes = dict.fromkeys(node for entry in dict.fromkeys(entries) for node in _nodes(entry))
    except _Transcendental:
        return None
    order = lcm(*(node[1].denominator for node in nodes if node[0] == "turn"))
    radicals = [node for node in nodes if node[0] == "radical"]
    rows = n * int(flint.fmpz(min(order, 2**40)).euler_phi()) * prod(node[2] for node in radicals)
    if rows > _MOST_ROWS:
        return None
    return interruptibly(_minimal, entries, n, order, radicals, is_long=rows > _SLOW_ROWS)


def _entries(a: ExactMatrix) -> list[Formula]:
    return [_entry(*a.number(i, j)) for i, j in product(*map(range, a.shape))]


def _hermitian_entries(a: ExactMatrix) -> list[Formula]:
    mirrored = (_conjugate_entry(*a.number(j, i)) for i, j in product(*map(range, a.shape)))
    return [("Mul", ("number", Fraction(1, 2)), ("Add", x, y)) for x, y in zip(_entries(a), mirrored, strict=True)]


def _gram_entries(a: ExactMatrix) -> list[Formula]:
    """The inner products of the columns of A. For a wide A they are of its rows, which gives the conjugate of AA*."""
    rows = [[a.number(i, j) for j in range(a.shape[1])] for i in range(a.shape[0])]
    lines = rows if a.shape[0] < a.shape[1] else list(map(list, zip(*rows, strict=True)))
    plain = [[_entry(*z) for z in line] for line in lines]
    conjugates = [[_conjugate_entry(*z) for z in line] for line in lines]
    return [("Add", *(("Mul", x, y) for x, y in zip(u, v, strict=True))) for u in conjugates for v in plain]


def _conjugate_entry(real: Real, imag: Real | None) -> Formula:
    return _entry(real, imag) if is_zero(imag) else _conjugate(_entry(real, imag))


def _conjugate(formula: Formula) -> Formula:
    """Of the radicals, only those of positive numbers are known to be real."""
    match formula:
        case ("turn", t):
            return "turn", -t
        case ("number", _):
            return formula
        case ("radical", ("number", base), _) if base > 0:
            return formula
        case ("power", base, p):
            return "power", _conjugate(base), p
        case ("Add" | "Mul" as name, *operands):
            return name, *map(_conjugate, operands)
    raise _Transcendental


def _entry(real: Real, imag: Real | None) -> Formula:
    """A complex formula is held as its real and its imaginary part, and one that is zero is left out."""
    found = [x for x in (real, imag) if isinstance(x, Symbolic)]
    if not found:
        x, y = fraction(real), fraction(imag)
        if x is None or y is None:
            raise _Transcendental
        return ("Add", ("number", x), ("Mul", ("number", y), ("turn", Fraction(1, 4)))) if y else ("number", x)
    formula, twos = found[0].formula, found[0].twos
    if formula is None or abs(twos) > _LARGEST_POWER:
        raise _Transcendental
    whole = formula[1] if formula[0] in ("re", "im") else formula
    for side, part in (("re", real), ("im", imag)):
        if isinstance(part, Symbolic):
            is_part = part.twos == twos and (part.formula == (side, whole) or (side, part.formula) == ("re", whole))
        else:
            is_part = is_zero(part) and not (real_value((side, whole), 64) or (1, 0))[0]
        if not is_part:
            raise _Transcendental
    return "Mul", ("number", Fraction(2) ** twos), _algebraic(whole)


def _algebraic(formula: Formula) -> Formula:
    """The formula in terms of numbers, "turn" t for e^(2 pi i t), radicals, integer powers, sums and products."""
    match formula:
        case ("ratio", p, q):
            return "number", Fraction(p, q)
        case ("dyadic", m, e) if abs(e) <= _LARGEST_POWER:
            return "number", m * Fraction(2) ** e
        case ("i",):
            return "turn", Fraction(1, 4)
        case ("Add" | "Mul" as name, *operands):
            return name, *map(_algebraic, operands)
        case ("Pow", ("ratio", -1, 1), ("ratio", p, q)):
            return "turn", Fraction(p, 2 * q)
        case ("Pow", base, ("ratio", p, q)) if abs(p) <= _LARGEST_POWER:
            return "power", _algebraic(base) if q == 1 else ("radical", _algebraic(base), q), p
        case ("exp", angle):
            return "turn", _turns(angle, {("pi",), ("i",)})
        case ("cos" | "sin" as name, angle):
            t = _turns(angle, {("pi",)}) - (Fraction(1, 4) if name == "sin" else 0)
            return "Mul", ("number", Fraction(1, 2)), ("Add", ("turn", t), ("turn", -t))
    raise _Transcendental


def _turns(angle: Formula, constants: set[Formula]) -> Fraction:
    """t, where the angle is 2t times the product of the constants."""
    factors = angle[1:] if angle[0] == "Mul" else [angle]
    if sorted(x for x in factors if x[0] != "ratio") != sorted(constants):
        raise _Transcendental
    return prod((Fraction(*x[1:]) for x in factors if x[0] == "ratio"), start=Fraction(1, 2))


def _nodes(formula: Formula) -> Iterator[Formula]:
    """All subformulas, each after its operands."""
    for operand in formula[1:]:
        if isinstance(operand, tuple):
            yield from _nodes(operand)
    yield formula


def _minimal(entries: Sequence[Formula], n: int, order: int, radicals: Sequence[Formula]) -> Annihilator | None:
    cyclotomic = flint.fmpz_poly.cyclotomic(order).coeffs()
    known = {("unity",): _companion([flint.fmpq_mat([[-c]]) for c in cyclotomic[:-1]])}

    def value(formula: Formula) -> Any:
        if formula not in known:
            name, *operands = formula
            if name == "number":
                known[formula] = known["unity",] ** 0 * flint.fmpq(*operands[0].as_integer_ratio())
            elif name == "turn":
                known[formula] = known["unity",] ** (int(operands[0] * order) % order)
            elif name == "power":
                base = value(operands[0])
                known[formula] = (base if operands[1] > 0 else base.inv()) ** abs(operands[1])
            else:
                known[formula] = reduce(add if name == "Add" else mul, map(value, operands))
        return known[formula]

    try:
        for radical in radicals:
            base, q = value(radical[1]), radical[2]
            for key, x in known.items():
                known[key] = _joined([[x * int(i == j) for j in range(q)] for i in range(q)])
            known[radical] = _companion([base, *[base * 0] * (q - 1)])
        whole, denominator = _joined([list(map(value, entries[i * n : i * n + n])) for i in range(n)]).numer_denom()
    except ZeroDivisionError:  # a conjugate of a divisor is zero
        return None
    f, size = whole.minpoly(), whole.nrows()
    # FLINT stops when the polynomial no longer changes, so it is checked: on the columns that stand for I.
    start = flint.fmpz_mat([[int(i == j * size // n) for j in range(n)] for i in range(size)])
    if not reduce(lambda y, c: whole * y + start * c, reversed(f.coeffs()), start * 0).is_zero():
        return None
    simple = f // f.gcd(f.derivative())
    return Annihilator(list(map(int, simple.coeffs())), int(denominator), 0, simple.degree() == f.degree())


def _companion(last: Sequence[Any]) -> Any:
    """The matrix of multiplication by x, in blocks, where x^q is the sum of last[k] x^k."""
    one = last[0] ** 0
    return _joined([[*(one * int(i == j + 1) for j in range(len(last) - 1)), x] for i, x in enumerate(last)])


def _joined(blocks: Sequence[Sequence[Any]]) -> Any:
    lists = [[block.tolist() for block in row] for row in blocks]
    return flint.fmpq_mat([[x for part in line for x in part] for row in lists for line in zip(*row, strict=True)])
