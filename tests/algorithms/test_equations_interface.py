"""What every function has, for the equations and factors: backends, batches, lazy calls, subcommands and limits."""

import doctest

import numpy as np
import pytest
from flint import acb_mat

import equation_references as true
import mpfun
import reference as ref
from matrices import BACKENDS, gaussian
from mpfun._cli import main

A, B = np.array([[2, 1, 0], [0.5, -3, 1], [1, 0.25, 4]]), np.array([[1.0, 0], [2, 1], [0, 3]])
Q, R = np.array([[4.0, 1, 0], [1, 3, 1], [0, 1, 2]]), np.array([[2, 0.5], [0.5, 1]])
CASES = {
    "solve_sylvester": ((A, R, B), lambda _, *each: true.sylvester(*each)),
    "solve_continuous_lyapunov": ((A, Q), lambda _, *each: true.continuous_lyapunov(*each)),
    "solve_discrete_lyapunov": ((A, Q), lambda _, *each: true.discrete_lyapunov(*each)),
    "solve_continuous_are": ((A, B, Q, R), lambda *each: true.riccati(False, *each)),
    "solve_discrete_are": ((A, B, Q, R), lambda *each: true.riccati(True, *each)),
    "lstsq": ((B, A), lambda _, *each: true.lstsq(*each)),
    "cholesky": ((Q,), lambda _, a: true.cholesky(a)),
    "det": ((A,), lambda _, a: acb_mat([[a.det()]])),
    "slogdet": ((A,), lambda _, a: acb_mat([[abs(a.det()).log()]])),
}
pytestmark = pytest.mark.parametrize("name", CASES)


def as_matrix(found):
    found = found[-1] if isinstance(found, tuple) else found
    return found._matrix if isinstance(found, mpfun.Number) else found


def check(name, found, change=lambda x: x, holds=ref.assert_promise):
    (operands, truth), found = CASES[name], as_matrix(found)
    holds(found, lambda: truth(found, *(change(ref.balls(x)) for x in operands)))


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_backend(name, backend):
    check(name, getattr(mpfun, name)(*CASES[name][0], 30, backend=backend))


def test_without_the_guarantee_the_bound_stays_true(name):
    check(name, getattr(mpfun, name)(*CASES[name][0], 25, guarantee=False), holds=ref.assert_bound_holds)


def test_batches(name):
    function, (a, *others) = getattr(mpfun, name), CASES[name][0]
    check(name, function(np.array([2 * a, a]), *others)[1])
    check(name, function(*(np.array([x, 2 * x]) for x in (a, *others)))[1], lambda x: 2 * x)


def test_lazy_arguments(name):
    root = np.sqrt(mpfun.lazy(2))
    found = mpfun.evaluate(getattr(mpfun, name)(*(root * mpfun.lazy(x) for x in CASES[name][0])), 60)
    check(name, found, lambda x: x * ref.ball(2).sqrt())


def test_the_subcommand(name, tmp_path, capsys):
    paths = [str(tmp_path / f"{k}.csv") for k in range(len(CASES[name][0]))]
    for path, x in zip(paths, CASES[name][0], strict=True):
        np.savetxt(path, x, delimiter=",")
    assert main([name, *paths, "-d", "20"]) == 0
    printed = np.loadtxt(capsys.readouterr().out.split("\n\n")[-1].splitlines(), delimiter=",", ndmin=2)
    np.testing.assert_allclose(printed, as_matrix(getattr(mpfun, name)(*CASES[name][0])).to_numpy(), rtol=1e-15)


def test_progress_and_limits(name):
    function, operands, events = getattr(mpfun, name), CASES[name][0], []
    function(*operands, progress=events.append)
    assert len(events) > 2
    assert events[-1].fraction == 1
    for limits in (mpfun.Limits(memory=1000), mpfun.Limits(guard_bits=1)):
        with pytest.raises(mpfun.LimitError):
            function(*operands, limits=limits)


def test_empty_input(name):
    function, operands = getattr(mpfun, name), CASES[name][0]
    found = function(*(np.zeros((0, 0)) for _ in operands))
    assert found == {"det": 1, "slogdet": (1, 0)}[name] if "det" in name else found.shape == (0, 0)
    if name == "solve_sylvester":
        assert function(A, np.zeros((0, 0)), np.zeros((3, 0))).shape == (3, 0)
    elif name == "lstsq":
        assert function(np.zeros((0, 2)), np.zeros((0, 1))).tolist() == [[0], [0]]
        assert function(np.zeros((2, 0)), [1, 2]).shape == (0, 1)
    elif name == "solve_continuous_are":
        found = function(-Q, np.zeros((3, 0)), np.eye(3), np.zeros((0, 0)))
        ref.assert_promise(found, lambda: ref.balls(2 * Q).inv())


def test_a_wrong_shape(name):
    with pytest.raises(mpfun.InputError, match=r"must|square"):
        getattr(mpfun, name)(gaussian(5)[:, :4], *CASES[name][0][1:])


def test_the_docstring_examples(name):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    runner.run(
        doctest.DocTestParser().get_doctest(getattr(mpfun, name).__doc__, {name: getattr(mpfun, name)}, name, None, 0)
    )
    assert runner.tries
    assert not runner.failures
