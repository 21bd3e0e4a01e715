"""Writing an expression down: operands of every kind, checks of shapes, and no float by accident."""

import math
import pickle
from fractions import Fraction
from pathlib import Path

import flint
import mpmath
import numpy as np
import pytest
import scipy.sparse
import scipy.special
import sympy

import mpfun
import reference as ref
from mpfun import Lazy, expm, lazy
from mpfun._plugins.registry import registry
from mpfun.plugin import Argument, Function, MatrixFunction

A = np.array([[0.5, 0.25, 0], [-0.125, 0.375, 0.125], [0.0625, 0, 0.75]])
E = np.arange(9.0).reshape(3, 3)
# The functions that have no value at A and E.
OPERANDS = {
    "acoshm": [A + np.eye(3)],
    **dict.fromkeys(("cholesky", "eigh", "eigvalsh"), (A + A.T,)),
    **dict.fromkeys(("solve_continuous_are", "solve_discrete_are"), (A, E[:, :2], A + A.T, np.eye(2) + 1)),
}
FIXTURES = Path(__file__).parents[1] / "fixtures"


def agree(found, eager):
    """Two results with proven bounds have balls that meet."""
    if isinstance(eager, list | tuple):
        assert (type(found), len(found)) == (type(eager), len(eager))
        for pair in zip(found, eager, strict=True):
            agree(*pair)
        return
    assert isinstance(found, mpfun.Number) == isinstance(eager, mpfun.Number)
    found, eager = (getattr(x, "_matrix", x) for x in (found, eager))
    assert found.proven
    assert found.error_bound <= mpmath.mpf(10) ** -found.digits
    assert flint.acb_mat(found.to_flint()).overlaps(flint.acb_mat(eager.to_flint()))


def rounded(x):
    """The same value, as a ball."""
    return lazy(x) * np.sqrt(lazy(2)) / np.sqrt(lazy(2))


class TestFunctions:
    @pytest.mark.parametrize("wrap", [lazy, rounded])
    @pytest.mark.parametrize("name", sorted(set(mpfun.__all__) & set(registry().names("function"))))
    def test_each_takes_a_lazy_value_in_every_place(self, name, wrap):
        values = {"integer": 2, "number": "1/3", "function": "erf", "numbers": [1, "1/3"], "matrix": E, "columns": E[0]}
        operands = [x for x in registry().find("function", name).arguments if not x.optional]
        kinds, arguments = ["matrix", *(x.kind for x in operands)], [A, *(values[x.kind] for x in operands)]
        arguments = OPERANDS.get(name, arguments)

        def call(*given, **options):
            return getattr(mpfun, name)(*(given[::-1] if name == "polyvalm" else given), **options)

        for k in (k for k, kind in enumerate(kinds) if kind not in ("integer", "function")):
            found = call(*arguments[:k], wrap(arguments[k]), *arguments[k + 1 :])
            agree(mpfun.evaluate(found, 30), call(*arguments, digits=60))

    def test_times_may_be_an_iterator_with_lazy_numbers(self):
        found = mpfun.expm_multiply(A, [1, 0, lazy(2)], times=iter([1, lazy(1) / 3]))
        agree(mpfun.evaluate(found), mpfun.expm_multiply(A, [1, 0, 2], times=[1, "1/3"]))
        spaced = {"start": 0, "stop": 1, "num": 3}
        agree(mpfun.evaluate(mpfun.expm_multiply(lazy(A), E, **spaced)), mpfun.expm_multiply(A, E, **spaced))

    def test_batches_keep_their_nesting(self):
        stack = np.array([[A, 2 * A], [E / 8, -A]])
        agree(mpfun.evaluate(expm(lazy(stack))), expm(stack))
        agree(mpfun.evaluate(expm([A, 2 * lazy(A)])), expm(stack[0]))
        agree(mpfun.evaluate(mpfun.expm_frechet(stack[0], [lazy(E), A])), mpfun.expm_frechet(stack[0], [E, A]))
        with pytest.raises(mpfun.InputError, match=r"batch index 1: .* square"):
            expm([lazy(A), lazy(A[:2])])

    def test_a_call_keeps_its_options(self):
        near = A @ A.T + 1e-9 * E
        agree(mpfun.sqrtm(lazy(near), nearest="psd").evaluate(), mpfun.sqrtm(near, nearest="psd"))
        found = expm(lazy(A), 70, method="pade", backend="mpmath").evaluate(backend="flint")
        assert (found.digits, found.plan.backend) == (70, "mpmath")
        with pytest.raises(mpfun.InputError, match="unknown method"):
            expm(lazy(A), method="none")
        with pytest.raises(mpfun.InputError, match=r"give progress= to evaluate"):
            expm(lazy(A), progress=True)

    def test_a_plugins_function_needs_no_code_of_its_own(self):
        def method(job, a, b):
            product = job.enclose(a) @ job.enclose(b)
            return [product, (product.adjoint() @ product).multiply(job.arithmetic.identity(1, 8), product.bits)]

        function = MatrixFunction("kron", "mn, b: n1 -> m1, ", {"only": method})
        mpfun.register(function)
        try:  # and a plugin keeps a name that mpfun has taken since
            agree(mpfun.evaluate(mpfun.kron(rounded(E[:2]), A[0])), mpfun.kron(E[:2], A[0]))
        finally:
            mpfun.unregister(function)

    def test_a_function_of_contract_1_must_give_the_usual_shapes(self):
        square = Function(
            "squared", {"only": lambda job, a, p: job.enclose(a) * p}, arguments=[Argument("p", "integer")]
        )
        pair = Function("pair", {"only": lambda job, a: [job.enclose(a)] * 2})
        for function in (square, pair):
            mpfun.register(function)
        try:
            agree(mpfun.squared(rounded(A), 3).evaluate(), mpfun.Matrix(3 * A))
            with pytest.raises(mpfun.PluginError, match="pair gave results of the shapes"):
                mpfun.pair(lazy(A)).evaluate()
        finally:
            for function in (square, pair):
                mpfun.unregister(function)


class TestOperands:
    @pytest.mark.parametrize(
        "convert",
        [np.array, np.ndarray.tolist, mpfun.Matrix, mpmath.matrix, sympy.Matrix, scipy.sparse.csr_array, ref.balls],
    )
    def test_any_matrix_gives_way_in_a_product(self, convert):
        assert (convert(A) @ lazy(E)).evaluate() == mpfun.Matrix(A @ E)
        assert (lazy(E) @ convert(A) - convert(A)).evaluate() == mpfun.Matrix(E @ A - A)

    @pytest.mark.parametrize("convert", [float, np.float32, Fraction, mpmath.mpf, sympy.Rational, flint.arb, complex])
    def test_any_number_gives_way(self, convert):
        assert (convert(0.5) * lazy(E) / convert(4)).evaluate() == mpfun.Matrix(E / 8)
        assert (convert(0.5) - lazy(2) ** convert(2)).evaluate() == -3.5

    def test_a_fraction_to_a_lazy_power_is_not_rounded(self):
        assert (Fraction(1, 3) ** lazy(2) * 9).evaluate() == 1

    def test_input_is_copied(self):
        a = A.copy()
        x = lazy(a)
        a[0, 0] = 7
        assert x.evaluate() == mpfun.Matrix(A)

    def test_a_matrix_stands_for_its_stored_value_and_says_so(self):
        f = expm(A, 20)
        found = (lazy(f) @ E).evaluate(40)
        assert found.input_error == f.error_bound
        assert (f.digits, expm(lazy(A)).evaluate().input_error) == (20, 0)
        assert "mpfun.lazy" in repr(found)

    def test_indexing_and_parts(self):
        x, c = lazy(E + 1j * A), E + 1j * A
        parts = [x[1:, ::-1], x[0], x[:, 1], x.diagonal(), x.H, x.T.conj().H, np.real(x), x.imag, x.reshape(1, -1)]
        expected = [c[1:, ::-1], c[:1], c[:, 1:2], c.diagonal()[:, None], c.conj().T, c, E, A, c.reshape(1, -1)]
        assert mpfun.evaluate(parts) == list(map(mpfun.Matrix, expected))
        assert mpfun.evaluate([x[-1, 0], x[:, 1][2], *next(iter(x))]) == [c[-1, 0], c[2, 1], *c[0]]
        assert (E[0] @ x).shape == (1, 3)
        assert sum([x, x]).evaluate() == mpfun.Matrix(2 * c)

    @pytest.mark.parametrize(
        ("ufunc", "truth"),
        [
            (np.log, mpmath.log),
            (np.arccosh, mpmath.acosh),
            (np.cbrt, mpmath.cbrt),
            (scipy.special.gamma, mpmath.gamma),
            (scipy.special.expit, lambda x: 1 / (1 + mpmath.exp(-x))),
            (lambda x: np.hypot(x, 2), lambda x: mpmath.hypot(x, 2)),
            (lambda x: np.logaddexp(x, x), lambda x: x + mpmath.log(2)),
            (lambda x: np.sqrt(-x), lambda x: mpmath.sqrt(-x)),
            (lambda x: abs(x + 1j) ** x, lambda x: abs(x + 1j) ** x),
        ],
    )
    def test_ufuncs(self, ufunc, truth):
        found = ufunc(rounded("1/3")).evaluate(60)
        with mpmath.workdps(120):
            assert abs(found / truth(mpmath.mpf(1) / 3) - 1) <= found.error_bound <= 1e-60


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda x: x + x[:2], "cannot be added"),
        (lambda x: x @ x[:2], "cannot be multiplied"),
        (lambda x: x * x, "written with @"),
        (lambda x: x + 1, "a number and a matrix"),
        (lambda x: x**0.5, "takes an integer"),
        (lambda x: x[:2].trace(), "square"),
        (lambda x: x.norm(3), "unknown norm"),
        (lambda x: x.reshape(2, -1), "cannot be given the shape"),
        (lambda x: expm(x[:2]), "square"),
        (lambda x: expm(x[0, 0]), "not a matrix"),
        (lambda x: mpfun.solve(x, [1, 2]), "must have 3 rows"),
        (lambda x: mpfun.powm(x, x), "must be a number"),
        (lambda x: mpfun.block([[x, x[:2]]]), "different numbers of rows"),
        (lambda x: lazy([[x[0, 0], float("nan")]]), r"entry \(0, 1\) is nan"),
        (np.exp, "see mpfun.funm"),
        (lambda x: x.evaluate(absolute=0), "positive number"),
        (lambda x: x.evaluate(method="pade"), "give it to the function"),
        (lambda x: x.evaluate(digit=3), "unknown option"),
    ],
)
def test_a_slip_is_refused_where_it_is_written(write, message):
    with pytest.raises(mpfun.InputError, match=message):
        write(lazy(A))


@pytest.mark.parametrize(
    "use",
    [
        np.asarray,
        np.linalg.norm,
        mpfun.Matrix,
        mpfun.linalg.expm,
        bool,
        lambda x: np.array([x, x]),
        lambda x: float(x[0, 0]),
        lambda x: complex(x[0, 0]),
        lambda x: math.exp(x[0, 0]),
        lambda x: x[0, 0] > 0,
        lambda x: x[0, 0] == 0,
        lambda x: f"{x[0, 0]:.3f}",
        lambda x: np.floor(x[0, 0]),
        lambda x: np.eye(3).__iadd__(x),
        lambda x: mpfun.funm(A, lambda z: np.exp(x[0, 0] * z)),
        lambda x: mpfun.funm(A, lambda z: np.exp(z * x[0, 0])),
    ],
)
def test_no_number_comes_out_by_accident(use):
    with pytest.raises(mpfun.InputTypeError, match=r"evaluate\(\) first"):
        use(lazy(A))


class TestFormula:
    def test_it_reads_as_it_was_written(self):
        a, b = lazy(A), lazy(E)
        assert repr(expm(Fraction(1, 8) * (a + b)) @ a.H - b / 3) == "Lazy 3 x 3: expm(1/8 * (A + B)) @ A.H - B / 3"
        assert repr(np.log(-(a**2).trace())) == "Lazy number: log(-(A ** 2).trace())"

    def test_a_long_one_is_shortened(self):
        x = lazy(A)
        for _ in range(5000):
            x = expm(x) @ x
        assert "..." in repr(x)
        assert len(repr(x)) < 120


def stored_expression():
    """One node of each kind, and input of each kind."""
    a, third = lazy(A), lazy("1/3")
    sparse = lazy(scipy.sparse.eye_array(200, format="csr") * 2)
    f = mpfun.funm(a * sympy.pi, "exp(x / 3)", limits=mpfun.Limits(digits=999)) + mpfun.phim(1j * a, 2, method="taylor")
    g = f.H @ f
    parts = mpfun.kron([["1e-30", mpmath.e]], g[:, :1]).reshape(2, 3, order="F").T.conj()
    moved = mpfun.expm_multiply(sparse, np.ones(200), times=[third])[0][7]
    whole = mpfun.block([[g**2, parts.real], [0, parts[:2].imag]])
    return whole.norm("fro") + np.sqrt(moved) * whole.diagonal()[1] - whole.trace() * expm(A, 20).trace()


class TestPickle:
    def test_a_copy_has_the_same_value(self):
        x = stored_expression()
        copy = pickle.loads(pickle.dumps(x))
        assert (type(copy), repr(copy)) == (Lazy, repr(x))
        first, second = x.evaluate(), copy.evaluate()
        assert (first, first.input_error) == (second, second.input_error)

    def test_version_1_opens_whole(self):
        found, fresh = (
            pickle.loads((FIXTURES / "lazy-v1.pickle").read_bytes()).evaluate(),
            stored_expression().evaluate(),
        )
        with mpmath.workdps(60):
            assert abs(found / fresh - 1) < 1e-19
        assert 0 < found.input_error < 1e-20

    def test_a_later_version_is_refused(self):
        restore, (_, table) = lazy(A).__reduce__()
        with pytest.raises(mpfun.MpfunError, match="upgrade mpfun"):
            restore(2, table)

    def test_a_stored_value_keeps_its_plan(self, tmp_path):
        pickled, saved = (
            pickle.loads((FIXTURES / "evaluated-v3.pickle").read_bytes()),
            mpfun.load(FIXTURES / "evaluated-v3.json"),
        )
        assert (pickled, pickled.plan) == (saved, saved.plan)
        assert (saved.plan.passes, saved.plan.losses[0][0]) == (len(saved.plan.pass_digits), "logm(expm(A))")
        mpfun.save(tmp_path / "again.json", saved)
        assert mpfun.load(tmp_path / "again.json").plan == saved.plan


def test_numpys_functions_of_matrices_name_their_lazy_form():
    x = lazy([[1, 2], [3, 4]])
    for work, form in ((np.trace, "X.trace"), (np.linalg.inv, "mpfun.inv"), (lambda x: np.kron(x, x), "mpfun.kron")):
        with pytest.raises(mpfun.InputTypeError, match=f"stay lazy with {form}"):
            work(x)
