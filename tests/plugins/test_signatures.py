"""Functions that plugins add: all that follows from a signature, and what holds when nothing is declared."""

import pickle
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import mpfun
import reference as ref
from matrices import BACKENDS, gaussian
from mpfun._cli import main
from mpfun.plugin import (
    Argument,
    Function,
    MatrixFunction,
    Planning,
    Primary,
    Scalar,
    Series,
    Structure,
    inverse,
    solve,
    sum_convergent,
)

WIDE = [[1, "1/3", 0], [2j, 5, -7]]


@contextmanager
def added(function):
    mpfun.register(function)
    try:
        yield getattr(mpfun, function.name)
    finally:
        mpfun.unregister(function)


def formula(signature, work, **more):
    """The function ``work`` of the enclosed operands."""
    return added(MatrixFunction("mine", signature, {"only": lambda job, *x: work(*map(job.enclose, x))}, **more))


def star(x):
    return x.transpose().conjugate()


def grams(x):
    return x.adjoint() @ x, x @ x.adjoint()


class TestAFunctionThatDeclaresNothing:
    @staticmethod
    def kinds(seed, n):
        """Patterns and gradings for which a primary function would be split, masked, balanced or mirrored."""
        a, d = gaussian(n, seed, seed % 2), 2.0 ** (40 * np.arange(n))
        return [np.triu(a), np.diag(a[0]), np.eye(n, k=1), a * d[:, None] / d, np.triu(a) * d[:, None] / d, a + a.T]

    @pytest.mark.parametrize("contract", [1, 2])
    @given(st.integers(0, 99), st.integers(2, 5), st.integers(0, 5))
    def test_the_hermitian_part(self, contract, seed, n, kind):
        a, methods = self.kinds(seed, n)[kind], {"only": lambda job, a: (x := job.enclose(a)) + x.adjoint()}
        with added(Function("mine", methods) if contract == 1 else MatrixFunction("mine", "nn -> nn", methods)) as f:
            ref.assert_promise(f(a, 30), lambda: ref.balls(a) + star(ref.balls(a)))

    @pytest.mark.parametrize("contract", [1, 2])
    @given(st.integers(0, 99), st.integers(2, 5), st.integers(0, 5))
    def test_the_lyapunov_operator(self, contract, seed, n, kind):
        def method(job, a, x):
            a, x = job.enclose(a), job.enclose(x)
            return a @ x + x @ a.adjoint()

        a, x = self.kinds(seed, n)[kind], gaussian(n, seed + 1)
        old = Function("mine", {"only": method}, arguments=[Argument("X", "matrix")])
        with added(old if contract == 1 else MatrixFunction("mine", "nn, X: nn -> nn", old.methods)) as f:
            ref.assert_promise(f(a, x), lambda: ref.balls(a) * ref.balls(x) + ref.balls(x) * star(ref.balls(a)))

    def test_a_sparse_matrix_is_given_as_a_dense_one(self):
        with formula("nn -> nn", lambda x: x + x.adjoint()) as f:
            assert f(scipy.sparse.eye(70, k=1).tocsr())[1, 0] == 1


class TestResults:
    @pytest.mark.parametrize("backend", sorted({*BACKENDS} - {"hardware"}))
    def test_two_of_different_shapes(self, backend):
        exact = [[1, Fraction(1, 3), 0], [(0, 2), 5, -7]]
        with formula("mn -> nn, mm", grams) as f:
            large, small = f(WIDE, 40, backend=backend)
        ref.assert_promise(large, lambda: star(ref.balls(exact)) * ref.balls(exact))
        ref.assert_promise(small, lambda: ref.balls(exact) * star(ref.balls(exact)))

    def test_contract_1_may_return_any_shapes(self):
        def method(job, a, b):
            return job.enclose(a) @ job.enclose(b), job.enclose(b).adjoint() @ job.enclose(b)

        with added(Function("mine", {"only": method}, arguments=[Argument("B", "columns")])) as f:
            assert [x.tolist() for x in f([[1, 2], [0, 3]], [1, 2])] == [[[5], [6]], [[5]]]

    @pytest.mark.parametrize(("x", "kind"), [([1, 2], mpmath.mpf), ([1, 2j], mpmath.mpc)])
    def test_a_number(self, x, kind):
        with formula("nn, x: n1 -> n1, ", lambda a, x: (a @ x, x.adjoint() @ a @ x)) as f:
            column, number = f([[1, 2], [3, "1/3"]], x, 30)
        assert isinstance(number, kind)
        assert isinstance(number, mpfun.Number)
        assert (column.shape, number.proven, number.digits) == ((2, 1), True, 30)
        with mpmath.workdps(60):
            true = 1 + 2 * x[1] + 3 * x[1].conjugate() + mpmath.mpf(4) / 3
            assert abs(number - true) <= number.error_bound * abs(true) <= 1e-29
        copy = pickle.loads(pickle.dumps(number))
        assert (type(copy), copy, copy.error_bound) == (type(number), number, number.error_bound)

    def test_a_method_may_give_a_scalar(self):
        function = MatrixFunction("mine", "mn -> ", {"only": lambda job, a: Scalar(a.shape[0] * a.shape[1])})
        with added(function) as f:
            assert f(WIDE) == 6

    def test_a_stored_number_opens_whole(self):
        number = pickle.loads((Path(__file__).parents[1] / "fixtures" / "number-v3.pickle").read_bytes())
        assert (isinstance(number, mpfun.Number), number.digits, number.proven) == (True, 20, True)
        with mpmath.workdps(40):
            assert abs(number - mpmath.expj(1)) <= number.error_bound <= 1e-20

    def test_a_list_for_a_list_of_numbers(self):
        def method(job, a, times):
            return (
                [job.enclose(a) * times.scalar(k, 0, 200) for k in range(times.shape[0])] if times else job.enclose(a)
            )

        with added(MatrixFunction("mine", "mn, times: t? -> tmn", {"only": method})) as f:
            assert [x.tolist() for x in f([[1, 2]], times=[3])] == [[[3, 6]]]
            assert f([[1, 2]]).tolist() == [[1, 2]]

    def test_a_batch(self):
        with formula("mn -> nn, mm", grams) as f:
            found = f(np.ones((2, 3, 1, 4)))
        assert [[(x.shape, y[0, 0]) for x, y in row] for row in found] == [[((4, 4), 4)] * 3] * 2

    def test_the_subcommand(self, tmp_path, capsys):
        (tmp_path / "a.csv").write_text("1,2,3\n4,5,6\n")
        with formula("mn -> nn, mm", grams):
            assert main(["mine", str(tmp_path / "a.csv"), "-d", "5"]) == 0
        blocks = capsys.readouterr().out.strip().split("\n\n")
        assert [[float(x) for x in block.splitlines()[0].split(",")] for block in blocks] == [[17, 22, 27], [14, 32]]


class TestErrors:
    @pytest.mark.parametrize(
        ("signature", "operands", "message"),
        [
            ("nn -> nn", [WIDE], "2 x 3; mine needs a square one"),
            ("mn, B: nk -> mk", [WIDE, np.ones((2, 2))], "B is 2 x 2; to go with A it must have 3 rows"),
            ("mm, B: nn, C: mn -> mn", [np.eye(2), np.eye(3), np.eye(2)], "to go with A and B it must be 2 x 3"),
            ("mm, B: nn -> mn", [np.eye(2), WIDE], "B is 2 x 3; it must be square"),
        ],
    )
    def test_shapes_that_do_not_go_together(self, signature, operands, message):
        with formula(signature, lambda *_: pytest.fail("it ran")) as f, pytest.raises(mpfun.InputError, match=message):
            f(*operands)

    @pytest.mark.parametrize("work", [lambda x: x, lambda x: grams(x)[::-1], lambda x: grams(x)[0], lambda x: None])
    def test_results_against_the_signature(self, work):
        with formula("mn -> nn, mm", work) as f, pytest.raises(mpfun.PluginError, match="'only' of mine returned"):
            f(WIDE)

    @pytest.mark.parametrize(
        "text", ["nn", "-> nn", "n -> n", "nnn -> nn", "nn -> nnnn", "nn, A: nn -> nn", "nn -> tnn"]
    )
    def test_a_faulty_signature(self, text):
        with pytest.raises(mpfun.PluginError, match="the signature"):
            MatrixFunction("mine", text, {"only": grams})

    @pytest.mark.parametrize(
        "more",
        [
            {"preserves": Primary()},
            {"preserves": Structure(balances=True)},
            {"preserves": Structure(scalar=abs)},
            {"planning": Planning(recordable=["only"])},
        ],
    )
    def test_a_claim_that_has_no_meaning_for_the_shapes(self, more):
        with pytest.raises(mpfun.PluginError, match="does not go with the signature"):
            MatrixFunction("mine", "mn -> nn, mm", {"only": grams}, **more)

    def test_the_memory_of_the_largest_result_is_checked_before_any_work(self):
        with formula("mn -> nn, mm", lambda x: pytest.fail("it ran")) as f, pytest.raises(mpfun.LimitError):
            f(np.ones((1, 200_000)))


def test_a_primary_function_gets_blocks_zeros_and_symmetry():
    a = np.kron(np.eye(2), [[0.1, 0.7], [0.7, 0.3]])
    with formula("nn -> nn", lambda x: x @ x @ x, preserves=Primary()) as f:
        found = f(a)
    assert found.plan.structure == "2 independent blocks, symmetric"
    assert (found[0, 2], found.entry_digits()[0, 2]) == (0, 50)
    ref.assert_promise(found, lambda: ref.balls(a) ** 3)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda job, a: job.enclose(a) @ a, "use job.enclose"),
        (lambda job, a: job.enclose(a) @ job.enclose(a), r"\(2, 3\) and \(2, 3\) cannot be multiplied"),
        (lambda job, a: job.enclose(a) + job.enclose(a).adjoint(), "cannot be added"),
        (lambda job, a: job.enclose(a) * 0.5, "a float is no exact number"),
        (lambda job, a: solve(job.enclose(a), job.enclose(a)), "must be square"),
        (lambda job, a: solve(job.enclose(a.entry(0, 0)), a), "not ExactMatrix; use job.enclose"),
        (lambda job, a: inverse(a), "not ExactMatrix; use job.enclose"),
        (lambda job, a: sum_convergent(job, a.entry(0, 0), Series(lambda k: 1 / (k + 1))), "use a Fraction"),
        (lambda job, a: sum_convergent(job, a.entry(0, 0), Series(lambda k: Fraction(1, 9), 0.5)), "use a Fraction"),
        (lambda job, a: Series(lambda k: 1 / (k + 1)).polynomial(3), "use a Fraction"),
    ],
)
def test_an_authors_slip_is_named(method, message):
    with (
        added(MatrixFunction("mine", "mn -> mn", {"only": method})) as f,
        pytest.raises(mpfun.PluginError, match=message),
    ):
        f(WIDE)


def test_the_result_that_may_be_zero_is_named():
    with formula("mn -> mn, mn", lambda x: (x, x - x)) as f, pytest.raises(mpfun.LimitError, match="result 2 of 2"):
        f(WIDE)


def test_a_file_for_an_operand_that_need_not_be_square_keeps_its_first_row(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("1,2\n3,4\n5,7\n")
    with formula("mn -> mn", lambda x: x):
        assert main(["mine", str(tmp_path / "a.csv")]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 3
