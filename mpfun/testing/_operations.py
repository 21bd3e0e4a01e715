"""Checks of each operation of the backend contract against exact arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from math import log2
from random import Random
from typing import Any

import numpy as np

from .._arithmetic.backend import Backend, Weight
from .._base.bound import Bound
from .._base.entries import Entries, Shape
from .._base.integer_entrywise import on_grid
from .._base.patterns import SparsePattern
from ._exact import ConformanceError, Exact, as_fraction, cases, power_of_two, sample

# Precisions in bits, near the sizes of machine words and hardware formats, and well beyond.
_PRECISIONS = (4, 8, 24, 53, 64, 121, 256, 1500)
_SHAPES = ((1, 1, 1), (2, 2, 2), (3, 5, 2), (1, 7, 1), (6, 1, 4), (9, 9, 1), (7, 7, 7))
# An exponent that no float, and no integer of this many bits, could hold.
_HUGE = 10**15


@contextmanager
def reported_as(operation: str) -> Iterator[None]:
    """Turn any exception into a `ConformanceError` that names the operation."""
    try:
        yield
    except ConformanceError:
        raise
    except Exception as error:
        raise ConformanceError(f"{operation}: raised {type(error).__name__}: {error}") from error


class OperationChecks:
    def __init__(self, backend: Backend[Any]) -> None:
        self.backend = backend
        self.precisions = [bits for bits in _PRECISIONS if bits <= (backend.max_bits or bits)]

    def conversions(self) -> None:
        name = "from_entries and to_entries"
        for random, bits, kind, (is_complex, _) in cases(self.precisions):
            entries = sample(random, random.choice(_SHAPES)[:2], kind, bits, is_complex)
            exact = Exact.of(entries)
            with reported_as(name):
                self._compare(name, self.backend.from_entries(entries, bits), exact, exact.norm(), bits, 1, kind)
        eye = np.eye(3)
        identity = Entries.from_floats(eye)
        for bits in self.precisions:
            with reported_as(name):
                for data in (self.backend.from_entries(identity, bits), self.backend.from_floats(eye, bits)):
                    self._compare(name, data, Exact.of(identity), Fraction(0), bits, 1, "identity")

    def floats(self) -> None:
        rng = np.random.default_rng(0)
        for _, bits, kind, (is_complex, _) in cases(self.precisions[-3:]):
            array = rng.standard_normal((3, 4)) * 2.0 ** rng.choice([0, -30, -600 * (kind == "graded")], (3, 4))
            array = array + 1j * rng.standard_normal((3, 4)) if is_complex else array
            exact = Exact.of(Entries.from_floats(array))
            with reported_as("from_floats"):
                data = self.backend.from_floats(array, bits)
                self._compare("from_floats", data, exact, exact.norm(), bits, 1, kind)
        for random, bits, kind, (is_complex, _) in cases(self.precisions[-3:]):
            data, _ = self._operand(random, (3, 4), kind, bits, is_complex)
            for exponent in (0, 1023, -1040, _HUGE, -_HUGE):
                with reported_as("to_floats"):
                    expected = self.backend.to_entries(data).scaled(exponent).floats()
                    if not np.array_equal(self.backend.to_floats(data, exponent), expected):
                        raise ConformanceError(f"to_floats: not rounded to nearest ({kind} matrix times 2**{exponent})")

    def multiply(self) -> None:
        for random, bits, kind, (a_is_complex, b_is_complex) in cases(self.precisions):
            for rows, inner, cols in (_SHAPES[0], random.choice(_SHAPES[1:])):
                stored = bits * random.choice([1, 3])
                a, x = self._operand(random, (rows, inner), kind, stored, a_is_complex)
                b, y = self._operand(random, (inner, cols), random.choice([kind, "random"]), stored, b_is_complex)
                exact, scale = x @ y, x.norm() * y.norm()
                with reported_as("multiply"):
                    self._compare("multiply", self.backend.multiply(a, b, bits), exact, scale, bits, inner, kind)
                    if rows == inner:
                        square = self.backend.multiply(a, a, bits)
                        self._compare("multiply", square, x @ x, x.norm() ** 2, bits, inner, kind)
                with reported_as("prepare"):
                    prepared = self.backend.prepare(a)
                    for precision in (bits, max(bits // 2, 4), bits):
                        product = self.backend.multiply(prepared, b, precision)
                        self._compare("prepare, then multiply", product, exact, scale, precision, inner, kind)
                self._check_unchanged("multiply", a, x)
                self._check_unchanged("multiply", b, y)

    def combine(self) -> None:
        for random, bits, kind, (complex_terms, complex_weights) in cases(self.precisions):
            shape, count = random.choice(_SHAPES)[:2], random.choice([1, 2, 9])
            terms = [
                self._operand(random, shape, kind if k % 3 < 2 else "short", 2 * bits, complex_terms and k != 1)
                for k in range(count)
            ]
            rows = [[_weight(random, bits, kind, complex_weights) for _ in terms] for _ in range(2)]
            rows.append([(0, 0, 0)] * count)
            precisions = [bits, max(bits // 3, 4), bits]
            with reported_as("combine"):
                sums = self.backend.combine(rows, [data for data, _ in terms], precisions)
                for row, total, precision in zip(rows, sums, precisions, strict=True):
                    parts = [x.times(w) for w, (_, x) in zip(row, terms, strict=True)]
                    scale = sum((part.norm() for part in parts), Fraction(0))
                    self._compare("combine", total, sum(parts[1:], parts[0]), scale, precision, count, kind)
            for data, exact in terms:
                self._check_unchanged("combine", data, exact)

    def sparse_and_hermitian(self) -> None:
        for random, bits, kind, (a_is_complex, b_is_complex) in cases(self.precisions[-3:]):
            places = sorted(random.sample(range(25), 9))
            pattern = SparsePattern(5, *np.divmod(places, 5))
            values, x = self._operand(random, (9, 1), kind, bits, a_is_complex)
            b, y = self._operand(random, (5, 2), "random", bits, b_is_complex)
            real, imag = np.zeros((2, 25), object)
            real[places], imag[places] = x.real[:, 0], x.imag[:, 0]
            exact = Exact(real.reshape(5, 5), imag.reshape(5, 5), x.exponent) @ y
            with reported_as("sparse_multiply"):
                product = self.backend.sparse_multiply(pattern, values, b, bits)
                self._compare("sparse_multiply", product, exact, 2 * x.norm() * y.norm(), bits, 1, kind)
            if self.backend.hermitian_product:
                with reported_as("hermitian_product"):
                    adjoint = self.backend.adjoint(b, 3 * bits)
                    z = Exact.of(self.backend.to_entries(adjoint))
                    product = self.backend.hermitian_product(b, adjoint, bits)
                    self._compare("hermitian_product", product, y @ z, 7 * y.norm() * z.norm(), bits, 2, kind)

    def entrywise(self) -> None:
        for random, bits, kind, (a_is_complex, b_is_complex) in cases(self.precisions):
            shape = random.choice(_SHAPES)[:2]
            a, x = self._operand(random, shape, kind, bits * random.choice([1, 3]), a_is_complex)
            b, y = self._operand(random, shape, random.choice([kind, "random"]), 3 * bits, b_is_complex)
            exact = Exact(x.real * y.real - x.imag * y.imag, x.real * y.imag + x.imag * y.real, x.exponent + y.exponent)
            with reported_as("multiply_entrywise"):
                product = self.backend.multiply_entrywise(a, b, bits)
                self._compare("multiply_entrywise", product, exact, 2 * x.norm() * y.norm(), bits, 1, kind)
            with reported_as("rounded"):
                exponent = self.backend.norm(a).exponent + 30 - random.randrange(bits + 90)
                is_real = b_is_complex  # any flag serves that varies independently of A's type
                exact = Exact.of(on_grid(self.backend.to_entries(a), exponent, is_real))
                rounded = self.backend.rounded(a, exponent, is_real, bits)
                self._compare("rounded", rounded, exact, exact.norm(), bits, 1, kind)

    def norm(self) -> None:
        for random, bits, kind, (is_complex, _) in cases(self.precisions):
            data, exact = self._operand(random, random.choice(_SHAPES)[:2], kind, bits, is_complex)
            with reported_as("norm"):
                found, true = self.backend.norm(data), exact.norm()
                if not isinstance(found, Bound):
                    raise ConformanceError(f"norm: returned a {type(found).__name__}, not a Bound")
                if not true <= as_fraction(found) <= true * (1 + power_of_two(-10)):
                    ratio = f"{float(as_fraction(found) / true):.17g} times" if true else "not"
                    raise ConformanceError(
                        f"norm: {ratio} the 1-norm of a {kind} matrix; it must be 1 to 1 + 2**-10 times"
                    )

    def adjoint_and_chop(self) -> None:
        for random, bits, kind, (is_complex, _) in cases(self.precisions[-3:]):
            data, exact = self._operand(random, (3, 4), kind, bits, is_complex)
            with reported_as("adjoint"):
                expected = exact.adjoint()
                self._compare("adjoint", self.backend.adjoint(data, bits), expected, expected.norm(), bits, 1, kind)
            with reported_as("chop"):
                chopped, change = self.backend.chop(data, random.choice([2, -3, -12, -60, -390]))
                if (Exact.of(self.backend.to_entries(chopped)) - exact).norm() > as_fraction(change):
                    raise ConformanceError(f"chop: changed a {kind} matrix by more than it reported")

    def huge_exponents(self) -> None:
        """Check operands in which an entry or a weight is smaller than the rest by an enormous factor."""
        bits, backend = self.precisions[-1], self.backend
        entries = Entries((2, 2), [(1, 0), (-3, -_HUGE), (5, -(_HUGE**2)), (1, 0)])
        identity = Exact.of(Entries.from_floats(np.eye(2)))

        def check(name: str, make: Callable[[], Any], terms: int) -> Any:
            with reported_as(f"{name}, with huge exponents"):
                data = make()
                found = backend.to_entries(data)
                kept = found.mapped(lambda part: [(m, e) if e > -(10**6) else (0, 0) for m, e in part])
                if (Exact.of(kept) - identity).norm() > as_fraction(backend.roundoff(bits, terms)) * 3:
                    raise ConformanceError(f"{name}: wrong where exponents are huge")
            with reported_as("norm, with huge exponents"):
                if not Bound(0.5) < backend.norm(data) < Bound(2.0):
                    raise ConformanceError("norm: wrong where exponents are huge")
            return data

        a = check("from_entries", lambda: backend.from_entries(entries, bits), 1)
        check("multiply", lambda: backend.multiply(a, a, bits), 2)
        check("combine", lambda: backend.combine([[(1, 0, 0), (-7, 3, -_HUGE)]], [a, a], [bits])[0], 2)

    def _operand(self, random: Random, shape: Shape, kind: str, bits: int, is_complex: bool) -> tuple[Any, Exact]:
        """A random matrix in the backend, and the exact value that it has there."""
        bits = min(bits, self.backend.max_bits or bits)
        with reported_as("from_entries and to_entries"):
            data = self.backend.from_entries(sample(random, shape, kind, bits, is_complex), bits)
            return data, Exact.of(self.backend.to_entries(data))

    def _check_unchanged(self, name: str, data: Any, exact: Exact) -> None:
        if (Exact.of(self.backend.to_entries(data)) - exact).norm():
            raise ConformanceError(f"{name}: changed one of its operands")

    def _compare(self, name: str, data: Any, exact: Exact, scale: Fraction, bits: int, terms: int, kind: str) -> None:
        """Check that `data` is within ``roundoff(bits, terms) * scale`` of `exact` in the 1-norm."""
        entries = self.backend.to_entries(data)
        if tuple(entries.shape) != exact.real.shape:
            raise ConformanceError(f"{name}: the result has shape {entries.shape}, not {exact.real.shape}")
        found = Exact.of(entries)
        error, allowed = (found - exact).norm(), as_fraction(self.backend.roundoff(bits, terms)) * scale
        if error > allowed * (1 + power_of_two(-60)):
            lost = exact.imag.any() and not found.imag.any()
            ratio = error / allowed if allowed else None
            excess = f"{log2(ratio.numerator) - log2(ratio.denominator):.1f} bits short" if ratio else "not exact"
            what = "the imaginary part is lost" if lost else f"the result is {excess}"
            raise ConformanceError(f"{name}: {what} ({kind} matrix, result of shape {entries.shape}, {bits} bits)")


def _weight(random: Random, bits: int, kind: str, is_complex: bool) -> Weight:
    length = random.choice([1, 30, bits + 4])
    exponent = -length - random.choice([0, 0, 5, 200]) + {"large": -280, "small": 280}.get(kind, 0)
    real, imag = ((1 << length) - 1 if kind == "full" else random.randint(-(2**length), 2**length) for _ in range(2))
    return real, imag * is_complex, exponent
