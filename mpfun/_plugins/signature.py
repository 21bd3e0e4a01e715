"""Signatures such as "nn, B: nk -> nk", which give the shapes of a function's operands and results."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from .._base.entries import Shape
from .._base.errors import InputError, PluginError

_OPERAND = re.compile(r"(?:([^\W\d]\w*) *: *)?(integer|number|function|[a-z1]{1,2})(\??)")
_RESULT = re.compile(r"[a-z1]{0,3}")


class Operand(NamedTuple):
    name: str
    kind: str
    """It is "integer", "number" or "function"; "numbers" for one dimension; and "matrix" or "columns" for two.

    An operand is "columns" if no earlier one fixes its number of columns, so that a vector may be given for it.
    """
    letters: str = ""
    optional: bool = False


class Signature(NamedTuple):
    """The first operand is a matrix. A result with one letter is a column, and one with none is a number.

    A result with three letters is a list of matrices, one for each number in the operand that has the first letter.
    """

    operands: Sequence[Operand]
    results: Sequence[str]
    is_binding: bool = True
    """False if the results are only a guess, for estimates of memory."""

    @staticmethod
    def parse(text: str) -> Signature:
        def refusal(reason: str) -> PluginError:
            return PluginError(f"the signature {text!r} {reason}; it should be like 'nn, B: nk -> nk'")

        left, arrow, right = text.partition("->")
        operands, results, used = list[Operand](), [x.strip() for x in right.split(",")], ""
        for place, item in enumerate(left.split(",")):
            if not (arrow and (found := _OPERAND.fullmatch(item.strip()))):
                raise refusal(f"has no operand in {item.strip()!r}" if arrow else "has no arrow")
            name, form = found[1] or chr(ord("A") + place), found[2]
            letters = form if len(form) <= 2 else ""
            is_thin = bool(operands) and (form[-1] == "1" or form[-1] not in used + form[0])
            kind = [form, "numbers", "columns" if is_thin else "matrix"][len(letters)]
            operands.append(Operand(name, kind, letters, bool(found[3])))
            used += letters
        if operands[0].kind != "matrix" or operands[0].optional:
            raise refusal("does not begin with a matrix")
        if len({x.name for x in operands}) < len(operands):
            raise refusal("gives two operands the same name")
        for letters in results:
            is_list = len(results) == 1 and any(x.letters == letters[:1] for x in operands)
            if not _RESULT.fullmatch(letters) or (len(letters) == 3 and not is_list):
                raise refusal(f"has {letters!r} for a result, which must be up to two letters, with no name")
        return Signature(operands, results)

    def sizes(self, operands: Sequence[Any]) -> dict[str, int]:
        """The size for which each letter stands. Operands whose shapes do not go together are an `InputError`."""
        sizes, owners = {"1": 1}, dict[str, str]()
        for operand, x in zip(self.operands, operands, strict=False):
            if operand.letters and x is not None:
                known = [sizes.get(letter) for letter in operand.letters]
                if not _bind(sizes, operand.letters, x.shape):
                    others = " and ".join(dict.fromkeys(filter(None, map(owners.get, operand.letters))))
                    raise InputError(_mismatch(operand.name, x.shape, known, others))
                owners = dict.fromkeys(operand.letters.replace("1", ""), operand.name) | owners
        return sizes

    def list_length(self, sizes: dict[str, int]) -> int:
        """How many times each result is repeated: once, unless it is a list."""
        return sizes.get(self.results[0][0], 1) if len(self.results[0]) == 3 else 1

    def largest_shapes(self, sizes: dict[str, int]) -> list[Shape]:
        """The shape of each result. A letter that no operand has counts as the smaller dimension of the first."""
        free = min(sizes[letter] for letter in self.operands[0].letters)
        return [(sizes.get(x[0], free), sizes.get(x[1], free)) for x in map(_as_matrix, self.results)]

    def admits(self, operands: Sequence[Any], shapes: Sequence[Shape]) -> bool:
        """Whether results of these shapes are what the signature promises for these operands."""
        if not self.is_binding:
            return True
        sizes = self.sizes(operands)
        forms = list(map(_as_matrix, self.results)) * self.list_length(sizes)
        return len(forms) == len(shapes) and all(_bind(sizes, *pair) for pair in zip(forms, shapes, strict=True))

    def __str__(self) -> str:
        operands = (f"{x.name}: {x.letters or x.kind}{'?' * x.optional}" for x in self.operands)
        return f"{', '.join(operands)} -> {', '.join(self.results)}"


def _as_matrix(result: str) -> str:
    """The letters for the rows and the columns of a result, as a method gives it."""
    return result[-2:].ljust(2, "1")


def _bind(sizes: dict[str, int], letters: str, shape: Sequence[int]) -> bool:
    """Give each new letter its size, and tell whether the shape agrees with the letters that had one."""
    return all(sizes.setdefault(letter, size) == size for letter, size in zip(letters, shape, strict=False))


def _mismatch(name: str, shape: Shape, known: Sequence[int | None], others: str) -> str:
    match known:
        case [None, None]:
            wanted = "be square"
        case [rows] | [rows, None]:
            wanted = f"have {rows} rows"
        case [None, cols]:
            wanted = f"have {cols} columns"
        case _:
            wanted = f"be {known[0]} x {known[1]}"
    return f"{name} is {shape[0]} x {shape[1]}; {f'to go with {others} ' if others else ''}it must {wanted}"
