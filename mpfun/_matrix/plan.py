"""The record of how a result was computed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from .._base.digits import BITS_PER_DIGIT
from .._base.errors import MpfunError
from .._base.lazy import lazy_module

if TYPE_CHECKING:
    from matplotlib import axes
else:
    axes = lazy_module("matplotlib.axes")

WHOLE_EXPRESSION = "lazy"
"""The `method` in the plan of an evaluated expression."""
_BAR_WIDTH = 40
# The fields that each version of the stored form adds.
_ADDED_FIELDS = {2: ("structure",), 3: ("pass_digits", "losses")}


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The record of how a result was computed, as found in `Matrix.plan`.

    It describes the last pass, where a pass is one attempt at one working precision. ``print(F.plan)`` also shows the
    precision of each step. A field that does not apply to the method is zero or empty.

    Attributes
    ----------
    backend : str
        The name of the arithmetic backend.
    method : str
        The name of the algorithm, or "lazy" for the value of a lazy expression.
    scheme : str
        The rule that assigned a precision to each step.
    degree : int
        The degree of the polynomial (in ``A^2`` for trigonometric functions), or of Padé's numerator and denominator.
    block_size : int
        The block size s of the Paterson-Stockmeyer method: the powers up to ``X^s`` were formed.
    squarings : int
        The number of steps that undo the scaling; for the logarithm, the number of square roots taken.
    working_bits : int
        The working precision in bits.
    passes : int
        The number of passes that were made.
    power_digits : tuple of int
        The precisions, in decimal digits, of the products that gave ``X^2, ..., X^s``.
    step_digits : tuple of int
        The precisions ``d_1, ..., d_r`` of the Horner steps. Step r is executed first, and step 1 last.
    saving : float
        The share of digit-weighted products saved against Paterson-Stockmeyer in fixed precision.
    structure : str
        The structure of the input that was used. For independent blocks, the other fields describe the largest. For a
        lazy expression it gives the number of nodes.
    pass_digits : tuple of int
        For a lazy expression, the working digits of each pass.
    losses : tuple of (str, float)
        For a lazy expression, the operations that lost the most digits in the last pass, each with their number.

    Examples
    --------
    >>> import mpfun
    >>> plan = mpfun.expm([[1, 2], [3, 4]], digits=100, method="taylor", backend="flint").plan
    >>> plan.backend, plan.method
    ('flint', 'taylor')
    >>> plan.step_digits[-1] < plan.step_digits[0]  # the terms of high degree need fewer digits
    True
    """

    backend: str = ""
    method: str = ""
    scheme: str = ""
    degree: int = 0
    block_size: int = 0
    squarings: int = 0
    working_bits: int = 0
    passes: int = 0
    power_digits: tuple[int, ...] = ()
    step_digits: tuple[int, ...] = ()
    saving: float = 0.0
    structure: str = ""
    pass_digits: tuple[int, ...] = ()
    losses: tuple[tuple[str, float], ...] = ()

    def __str__(self) -> str:
        if self.method == WHOLE_EXPRESSION:
            return self._expression_table()
        lines = [
            f"backend {self.backend}, method {self.method}, scheme {self.scheme}",
            f"degree {self.degree}, block size {self.block_size}, squarings {self.squarings}",
            f"working bits {self.working_bits}, passes {self.passes}, saving {self.saving:.1%}",
        ]
        if self.structure:
            lines.append(f"structure: {self.structure}")
        if steps := self._steps():
            max_digits = max(digits for _, digits in steps)
            lines.append(f"{'step':<16}{'digits':>7}")
            lines += [f"{name:<16}{d:>7}  {'#' * max(round(_BAR_WIDTH * d / max_digits), 1)}" for name, d in steps]
        return "\n".join(lines)

    def plot(self, ax: axes.Axes | None = None) -> axes.Axes:
        """Draw the precision of each step as a bar chart, in the order of execution.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes. A dotted line marks the working precision. For a lazy expression each bar is a pass.

        Raises
        ------
        MpfunError
            If matplotlib is not installed. The extra ``mpfun[plot]`` brings it.

        Examples
        --------
        >>> import mpfun
        >>> from matplotlib.figure import Figure
        >>> plan = mpfun.expm([[1, 2], [3, 4]], digits=100).plan
        >>> plan.plot(Figure().subplots()).get_ylabel()
        'decimal digits'
        """
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise MpfunError("plot() needs matplotlib; install it, or print the plan") from error
        steps = self._steps()
        ax = ax or pyplot.subplots(layout="constrained")[1]
        colours = [{"p": "C0", "H": "C1"}.get(name[0], "C2") for name, _ in steps]
        ax.bar(range(len(steps)), [digits for _, digits in steps], color=colours)
        ax.axhline(self.working_bits / BITS_PER_DIGIT, color="black", linestyle=":", linewidth=1)
        ax.set_xticks(range(len(steps)), [name for name, _ in steps], rotation=90)
        ax.set(ylabel="decimal digits", title=f"{self.method} on {self.backend}, scheme {self.scheme}")
        return ax

    def _expression_table(self) -> str:
        lines = [
            f"lazy expression of {self.structure}" + (f", backend {self.backend}" if self.backend else ""),
            f"passes {self.passes}, at {', '.join(map(str, self.pass_digits))} digits",
        ]
        if self.losses:
            lines += ["digits lost  in", *(f"{lost:>11.1f}  {formula}" for formula, lost in self.losses)]
        return "\n".join(lines)

    def _steps(self) -> list[tuple[str, int]]:
        """Name and precision of each step, in the order of execution. The steps of an expression are its passes."""
        if self.pass_digits:
            return [(f"pass {k}", digits) for k, digits in enumerate(self.pass_digits, 1)]
        steps = [(f"power {j}", digits) for j, digits in enumerate(self.power_digits, 2)]
        steps += reversed([(f"Horner {i}", digits) for i, digits in enumerate(self.step_digits, 1)])
        if self.squarings:
            steps.append((f"{self.squarings} x squaring", round(self.working_bits / BITS_PER_DIGIT)))
        return steps

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_plan, stored_plan(self)


def stored_plan(plan: Plan) -> tuple[int, dict[str, Any]]:
    """The lowest version of the stored form that holds the plan, and the fields of that version."""
    fields = asdict(plan)
    for version, names in reversed(_ADDED_FIELDS.items()):
        if any(fields[name] for name in names):
            return version, fields
        fields = {name: x for name, x in fields.items() if name not in names}
    return 1, fields


def restore_plan(version: int, fields: dict[str, Any]) -> Plan:
    if version not in (1, *_ADDED_FIELDS):
        raise MpfunError(f"this plan was stored in version {version} of the format; upgrade mpfun to read it")
    return Plan(**fields)


def plan_of(notes: Mapping[str, Any], backend: str, method: str, scheme: str, passes: int) -> Plan:
    """The plan from what a method noted in its last pass. Notes that are no field of `Plan` are ignored."""
    fields = {name: value for name, value in notes.items() if name in Plan.__dataclass_fields__}
    return Plan(backend=backend, scheme=scheme, passes=passes, **{"method": method, **fields})
