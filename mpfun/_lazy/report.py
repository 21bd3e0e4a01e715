"""What an evaluation tells the user: the result with its plan, the warnings, and the errors that end it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from .._base.digits import BITS_PER_DIGIT
from .._base.errors import DomainError, InputError, LimitError, MpfunError
from .._driver.accuracy import unresolved_entries
from .._driver.options import Options
from .._exact.matrix import ExactMatrix
from .._matrix.display import rounded_up
from .._matrix.matrix import Matrix
from .._matrix.plan import WHOLE_EXPRESSION, Plan
from .._matrix.value import Value
from .formula import Formulas
from .node import Node
from .one_pass import Origin, Undecided
from .precision import Goal, Lack
from .schedule import Schedule

_DEEPER = "limits=mpfun.Limits(guard_bits=...), raised above its default, makes the search go on to that many bits"


def result(
    value: Value, origin: Origin, wanted: Goal, schedule: Schedule, pass_digits: Sequence[int], options: Options
) -> Matrix:
    formulas, working = Formulas(), pass_digits[-1]
    losses = [(formulas.of(node), round(bits / BITS_PER_DIGIT, 1)) for bits, node in origin.losses]
    if (rest := working - origin.accuracy / BITS_PER_DIGIT - sum(lost for _, lost in losses)) >= 1:
        losses.append(("all other operations together", round(rest, 1)))
    plan = Plan(
        backend=getattr(getattr(value.store, "backend", None), "name", ""),
        method=WHOLE_EXPRESSION,
        scheme=options.scheme,
        working_bits=round(working * BITS_PER_DIGIT),
        passes=len(pass_digits),
        structure=f"{schedule.count:,} node{'s' * (schedule.count > 1)}",
        pass_digits=tuple(pass_digits),
        losses=tuple(losses),
    )
    if value.radius and isinstance(value.store, ExactMatrix) and value.store.kinds != {tuple}:
        value = _as_checked(value)
    return Matrix._of(
        replace(value, digits=wanted.digits, proven=origin.proven, plan=plan, input_error=origin.input_error)
    )


def _as_checked(value: Value) -> Value:
    """A number such as 1/3 is rounded at the working digits, as it was when its bound was checked."""
    radii = list(value.output_radii)
    store = ExactMatrix.from_entries(value.entries)
    return replace(value, store=store, radius=value.output_radius, radii=(lambda: radii) if value.radii else None)


def warnings_of(lack: Lack, origin: Origin, wanted: Goal) -> list[str]:
    if not lack.is_nothing:
        cause = "the radii of the input's balls put" if origin.has_balls else "an estimate in the expression puts"
        return [f"{cause} {wanted.digits} digits out of reach"]
    return [unresolved_entries(lack.unresolved, wanted.digits, wanted.limits.entry_depth)] if lack.unresolved else []


def undecided(doubt: Undecided, digits: int, guarantee: bool, is_due_to_balls: bool) -> MpfunError:
    place = f"in {Formulas().of(doubt.node)}: {doubt.cause}"
    if is_due_to_balls:
        return DomainError(f"{place}. The radii of the input's balls are the cause, and more digits do not help")
    if not guarantee:
        return InputError(f"{place}; raise digits, or use guarantee=True")
    return DomainError(
        f"{place}. That is still so with {digits:,} working digits, and the operand may be exactly where the "
        f"operation has no value or jumps, which no precision can show. If it is not, {_DEEPER}"
    )


def out_of_reach(root: Node, value: Value, lack: Lack, wanted: Goal, digits: int, has_stalled: bool) -> MpfunError:
    formula = Formulas().of(root)
    if has_stalled:
        return LimitError(f"more digits do not help: the error bound of {formula} stays at {rounded_up(lack.radius)}")
    if lack.missing < inf or lack.is_of_entry:
        cause = f"{formula} needs more than {digits:,} working digits to get {wanted.digits}"
        return wanted.limits.exceeded("guard_bits", cause)
    size = f"its {'norm' if root.shape else 'modulus'} is at most {rounded_up(value.entries.norm() + lack.radius)}"
    if wanted.absolute is not None:
        return wanted.limits.exceeded("guard_bits", f"in {formula}, the error stays above absolute=: {size}")
    return LimitError(
        f"{formula} cannot be told from zero: with {digits:,} working digits, {size}. For a value that may be zero, "
        f"give the error that is enough, as in evaluate(absolute=1e-{min(wanted.digits, 300)}). Otherwise {_DEEPER}"
    )
