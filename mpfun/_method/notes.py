"""The notes in which a method reports to the core on its result and its plan."""

from __future__ import annotations

from typing import Any, Generic, TypeVar

from .._base.bound import Bound

T = TypeVar("T")


class _Note(Generic[T]):
    def __init__(self, default: T) -> None:
        self.default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, notes: Notes, owner: type | None = None) -> T:
        value: T = self.default if notes is None else notes.get(self.name, self.default)
        return value

    def __set__(self, notes: Notes, value: T) -> None:
        notes[self.name] = value


class Notes(dict[str, Any]):
    """What a method reports to the core, as a dictionary whose keys are also typed attributes.

    A method finds it in ``job.notes``. The attributes from `method` on are fields of the result's `Plan`.

    Examples
    --------
    >>> from mpfun.plugin import Notes
    >>> notes = Notes()
    >>> notes.symmetry = "Hermitian"
    >>> notes, notes.proven
    ({'symmetry': 'Hermitian'}, True)
    """

    __slots__ = ()

    proven = _Note(True)
    """False if the result's radius is only an estimate."""
    settled = _Note(False)
    """True if more bits would not improve the result."""
    real_values = _Note(False)
    """True if the function is real at the eigenvalues of A, given that these are real."""
    symmetry = _Note("")
    """If "symmetric", "Hermitian" or "skew" (F* = -F): the true result has this symmetry; the core imposes it."""
    entry_error = _Note[Bound | None](None)
    """If set, a bound on the relative error of every entry of every result."""
    method = _Note("")
    structure = _Note("")
    degree = _Note(0)
    block_size = _Note(0)
    squarings = _Note(0)
    working_bits = _Note(0)
    power_digits = _Note[tuple[int, ...]](())
    step_digits = _Note[tuple[int, ...]](())
    saving = _Note(0.0)
