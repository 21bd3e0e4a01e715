"""The user's f as an `Expression`: it is called with a variable that records what is done to it."""

from __future__ import annotations

import ast
import operator
import sys
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .._base.deferred import Unevaluated
from .._base.errors import InputError, InputTypeError, MpfunError
from .._base.float_mode import set_default_mode
from .._base.lazy import mpmath
from .._base.limits import Limits
from .._base.settings import precision_lock
from .._base.wording import shown, unknown
from .._exact.convert import exact_scalar
from .._exact.matrix import ExactMatrix
from .constants import computed_constant, is_fixed
from .crosscheck import agrees, check_precision
from .expression import NAMES, Expression, Step

_OPERATORS = {"add": "add", "subtract": "sub", "multiply": "mul", "divide": "truediv", "power": "pow"}
_SYNTAX = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.Pow: "pow"}


class _Untraceable(Exception):
    """f does something that is no analytic operation, such as a comparison."""


class _Tape:
    def __init__(self, limits: Limits) -> None:
        self.steps, self.limits = [Step("x")], limits
        self.x = _Variable(self, 0)
        self.given: dict[int, Any] = {}
        self.is_spoilt = False
        """Whether f asked for what a variable cannot tell, even if it then caught the error."""

    def variable(self, given: Any) -> _Variable:
        if isinstance(given, _Variable):
            return given if given.tape is self else self.spoil()
        self.given[len(self.steps)] = given
        return self._noted(Step("constant", (), exact_scalar(given, "a constant in f", self.limits)))

    def apply(self, operation: str, *operands: Any) -> _Variable:
        return self._noted(Step(operation, tuple([self.variable(x).place for x in operands])))

    def record(self, result: Any) -> _Record:
        """The steps that the result depends on, numbered anew."""
        needed = {0, self.variable(result).place}
        for k in reversed(range(len(self.steps))):
            needed.update(self.steps[k].operands if k in needed else ())
        places = {old: new for new, old in enumerate(sorted(needed))}
        kept = (self.steps[k] for k in places)
        steps = tuple([x._replace(operands=tuple([places[k] for k in x.operands])) for x in kept])
        return _Record(steps, [self.given.get(k) for k in places])

    def spoil(self) -> NoReturn:
        self.is_spoilt = True
        raise _Untraceable

    def _noted(self, step: Step) -> _Variable:
        self.limits.check_operations(len(self.steps), "f")
        self.steps.append(step)
        return _Variable(self, len(self.steps) - 1)


def _binary(operation: str) -> tuple[Callable[..., _Variable], Callable[..., _Variable]]:
    return lambda x, y: x.tape.apply(operation, x, y), lambda x, y: x.tape.apply(operation, y, x)


class _Variable:
    __slots__ = ("place", "tape")
    _is_traced = True
    """Tells a lazy number that it is being used in f."""

    def __init__(self, tape: _Tape, place: int) -> None:
        self.tape, self.place = tape, place

    __add__, __radd__ = _binary("add")
    __sub__, __rsub__ = _binary("sub")
    __mul__, __rmul__ = _binary("mul")
    __truediv__, __rtruediv__ = _binary("div")
    __pow__, __rpow__ = _binary("pow")

    def __neg__(self) -> _Variable:
        return self.tape.apply("sub", 0, self)

    def __pos__(self) -> _Variable:
        return self

    def __abs__(self) -> _Variable:
        return self.then("real", "abs")

    def then(self, *operations: str) -> _Variable:
        return reduce(lambda x, operation: self.tape.apply(operation, x), operations, self)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **settings: Any) -> Any:
        if (rule := _ufunc_rule(ufunc)) is None or method != "__call__" or settings:
            self.tape.spoil()
        return rule(*map(self.tape.variable, operands))

    def _spoil(self, *_: Any) -> NoReturn:
        self.tape.spoil()

    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __bool__ = __hash__ = _spoil
    __mod__ = __floordiv__ = __round__ = conjugate = _spoil
    real = imag = property(_spoil)


# Under the names that NumPy and SciPy, or SymPy, have for them.
_COMPOSITE: dict[str, Callable[..., Any]] = {
    "negative": operator.neg,
    "positive": operator.pos,
    "float_power": operator.pow,
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x,
    "exp2": lambda x: 2**x,
    "exp10": lambda x: 10**x,
    "expit": lambda x: 1 / (1 + (-x).then("exp")),
    "logit": lambda x: (x / (1 - x)).then("log"),
    "ndtr": lambda x: (-x / x.tape.apply("sqrt", 2)).then("erfc") / 2,
    "entr": lambda x: -x.then("xlogx"),
    "xlogy": lambda x, y: x.then("xlogx") if x.place == y.place else x * y.then("log"),
    "cbrt": lambda x: x.then("cbrt"),
    "hypot": lambda x, y: (x.then("real") ** 2 + y.then("real") ** 2).then("sqrt"),
    "logaddexp": lambda x, y: (x.then("real", "exp") + y.then("real", "exp")).then("log"),
    "sign": lambda x: x.then("real", "sign"),
    "factorial": lambda x: (x + 1).then("gamma"),
    "cot": lambda x: x.then("cos") / x.then("sin"),
    "sec": lambda x: 1 / x.then("cos"),
    "csc": lambda x: 1 / x.then("sin"),
    "coth": lambda x: 1 / x.then("tanh"),
    "sech": lambda x: 1 / x.then("cosh"),
    "csch": lambda x: 1 / x.then("sinh"),
    "Add": lambda *terms: reduce(operator.add, terms),
    "Mul": lambda *factors: reduce(operator.mul, factors),
    "Pow": operator.pow,
    **dict.fromkeys(("absolute", "fabs", "Abs"), abs),
    **dict.fromkeys(("deg2rad", "radians"), lambda x: x * mpmath.degree),
    **dict.fromkeys(("rad2deg", "degrees"), lambda x: x / mpmath.degree),
    **{f"a{name}": (lambda x, f=f: (1 / x).then(f)) for name, f in (("cot", "atan"), ("sec", "acos"), ("csc", "asin"))},
    **{name: getattr(operator, own) for name, own in _OPERATORS.items()},
}


def _rule(name: str) -> Callable[..., Any] | None:
    own = "a" + name[3:] if name.startswith("arc") else name
    return _COMPOSITE.get(name) or ((lambda x: x.then(own)) if own in NAMES else None)


def _ufunc_rule(ufunc: Any) -> Callable[..., Any] | None:
    name, libraries = ufunc.__name__, (np, sys.modules.get("scipy.special"))
    return _rule(name) if any(getattr(library, name, None) is ufunc for library in libraries) else None


def ufunc_steps(ufunc: Any, count: int) -> Sequence[Step] | None:
    """The steps of a ufunc, of which the first `count` stand for its operands; None if it cannot be proven."""
    if (rule := _ufunc_rule(ufunc)) is None:
        return None
    tape = _Tape(Limits())
    operands = [tape.x, *(tape.apply("x") for _ in range(count - 1))]
    result = rule(*(operands * ufunc.nin)[: ufunc.nin])
    return tape.steps[: result.place + 1]


def expression(f: Any, limits: Limits) -> Expression:
    if isinstance(f, Expression):
        return f
    if isinstance(f, str):
        return Expression.named(f) if f in NAMES else _parsed(f, _Tape(limits))
    if "sympy" in sys.modules and isinstance(f, (sys.modules["sympy"].Basic, sys.modules["sympy"].FunctionClass)):
        return _from_sympy(f, _Tape(limits))
    if not callable(f):
        raise InputTypeError(f"f is {shown(f)}; it must be a name, a formula in x, a SymPy expression or a callable")
    name = getattr(f, "__name__", "<").partition("<")[0] or "f"
    first, second = _recorded(f, limits), _recorded(f, limits)
    if not (
        first and second and [x[:2] for x in first.steps] == [x[:2] for x in second.steps] and agrees(f, first.steps)
    ):
        check_precision(f)
        return Expression(name, callable=f)
    steps = list(first.steps)
    for k, step in enumerate(steps):
        if step.constant and not is_fixed(first.given[k], second.given[k], step.constant, second.steps[k].constant):
            steps[k] = step._replace(constant=computed_constant(partial(_constant_at, f, k)))
    return Expression(name, tuple(steps))


class _Record(NamedTuple):
    steps: tuple[Step, ...]
    given: Sequence[Any]
    """For each step that is a constant, the object that f gave for it."""


def _recorded(f: Callable[[Any], Any], limits: Limits) -> _Record | None:
    tape = _Tape(limits)
    try:
        record = tape.record(f(tape.x))
    except Exception as error:
        if isinstance(error, Unevaluated) or (isinstance(error, MpfunError) and not isinstance(error, InputTypeError)):
            raise
        return None
    finally:
        set_default_mode()
    return None if tape.is_spoilt else record


def _constant_at(f: Callable[[Any], Any], place: int, bits: int) -> ExactMatrix:
    """The constant that f computes for this step while mpmath works at `bits`."""
    with precision_lock, mpmath.workprec(bits):
        record = _recorded(f, Limits())
    if not (record and place < len(record.steps) and (constant := record.steps[place].constant)):
        raise InputError("f does different things from one call to the next; it must depend on its argument alone")
    return constant


def _from_sympy(f: Any, tape: _Tape) -> Expression:
    import sympy

    if callable(f) and not isinstance(f, sympy.Symbol):
        try:
            f = f(sympy.Dummy("x"))
        except TypeError:
            raise InputError(f"f is {shown(f, str)}; it must be a function of one variable") from None
    if not isinstance(f, sympy.Expr) or len(f.free_symbols) > 1 or f.atoms(sympy.core.function.AppliedUndef):
        raise InputError(f"f is {shown(f, str)}; it must be an expression in one symbol, with values for all others")

    def traced(node: Any) -> Any:
        if node.is_number or node.is_Symbol:
            return tape.x if node.is_Symbol else tape.variable(node)
        rule = _rule(type(node).__name__) if type(node).__module__.startswith("sympy.") else None
        if rule is None or (node.is_Function and len(node.args) != 1):
            raise _Untraceable
        return rule(*map(traced, node.args))

    try:
        return Expression(shown(f, str), tape.record(traced(f)).steps)
    except _Untraceable:
        return Expression(shown(f, str), callable=_Lambdified(f))


class _Lambdified:
    """A SymPy expression as a function of mpmath's numbers, which pickles."""

    def __init__(self, f: Any) -> None:
        self.f, self.function = f, sys.modules["sympy"].lambdify(list(f.free_symbols), f, "mpmath")

    def __call__(self, x: Any) -> Any:
        return self.function(x)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.f,)


def _parsed(text: str, tape: _Tape) -> Expression:
    """A formula such as "exp(-x^2) / (x - 0.1)". Its numbers are exact as written, and none of it is run."""
    source = text.strip().replace("^", "**")

    def traced(node: ast.expr) -> Any:
        match node:
            case ast.Name(id="x"):
                return tape.x
            case ast.Name(id="pi" | "e" | "i" | "I" as name):
                return tape.variable(1j if name in "iI" else getattr(mpmath, name))
            case ast.Constant(value=int() | float() | complex()):
                return tape.variable(ast.get_source_segment(source, node))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                return -traced(node.operand) if isinstance(node.op, ast.USub) else traced(node.operand)
            case ast.BinOp() if type(node.op) in _SYNTAX:
                return getattr(operator, _SYNTAX[type(node.op)])(traced(node.left), traced(node.right))
            case ast.Call(func=ast.Name(id=name), args=[operand], keywords=[]) if name in NAMES:
                return traced(operand).then(name)
            case ast.Name(id=name) | ast.Call(func=ast.Name(id=name)) if name not in NAMES:
                raise InputError(f"f: {unknown('name', name, NAMES)}, or a formula in x")
        raise SyntaxError

    try:
        return Expression(shown(text, str), tape.record(traced(ast.parse(source, mode="eval").body)).steps)
    except MpfunError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"f is {shown(text)}, which is no formula such as 'exp(-x^2) / (x - 5)'") from None
