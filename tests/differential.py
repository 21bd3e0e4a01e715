"""Every function, backend and scheme on odd input and in chains, against FLINT's balls. A seed is a whole case.

python tests/differential.py --minutes 20      # from a random seed
python tests/differential.py --seed 17 -n 1    # one case again
python tests/differential.py --graphs          # lazy expressions only
python tests/differential.py --spectra         # eigenvalues, singular values and their vectors
"""

import argparse
import signal
import time
import traceback
import warnings
from collections import Counter
from itertools import count
from random import Random

import flint
import mpmath

import mpfun
import odd_graphs
import reference as ref
from eigen import odd_spectra
from odd_cases import case
from odd_chains import check_chain, check_input_type

# Doubling from 64 bits reaches the limit on guard bits in eleven passes, and one more may try without balancing.
MOST_PASSES = 12
# A case that runs this long is stopped, and fails.
LONGEST_SECONDS = 60
# Of each 25 seeds, these are no single call.
FURTHER_CHECKS = {20: check_chain, 21: check_chain, 22: check_input_type, 23: check_input_type}
# Seeds from this one on are random lazy expressions in three cases of 25, so that earlier seeds keep their cases.
FIRST_GRAPH, GRAPH_SEEDS = 1000, (17, 18, 19)


def further_check(seed):
    return check_graph if seed >= FIRST_GRAPH and seed % 25 in GRAPH_SEEDS else FURTHER_CHECKS.get(seed % 25)


def check_graph(seed):
    """A random lazy expression. The same steps on FLINT's balls give the truth."""
    graph = odd_graphs.Graph(seed)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = mpfun.evaluate(graph.roots, graph.digits, **graph.options)
    except (mpfun.DomainError, mpfun.LimitError) as error:
        assert graph.may_be_refused(), error
        return type(error).__name__
    assert not caught or graph.options["entrywise"]
    for k, x in enumerate(found):
        f = x._matrix if isinstance(x, mpfun.Number) else x
        radius = ref.arb(f.to_flint()[0, 0].real.rad())
        assert f.proven
        assert f.error_bound * mpmath.mpf(10) ** f.digits <= 1 or radius < 1.01 * graph.options["absolute"]
        is_entrywise = graph.options["entrywise"] and not caught and not graph.options["absolute"]
        check_truth(f, lambda k=k: graph.truths()[k], is_entrywise)
    return "checked"


def check(seed):
    """Returns "checked", or the name of an error that the case allows."""
    if further := further_check(seed):
        return further(seed)
    each = case(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = getattr(mpfun, each.name)(*each.arguments, each.digits, **each.options)
        except tuple(each.allowed) as error:
            return type(error).__name__
    assert all(w.category is mpfun.AccuracyWarning for w in caught)
    assert not caught or each.kind == "balls" or each.options["entrywise"]
    for k, f in enumerate(found if isinstance(found, list | tuple) else [found]):
        f = f._matrix if each.name == "expm_cond" else f
        assert f.proven
        assert f.plan.passes <= MOST_PASSES, "too many passes"
        if each.options["guarantee"] and not (caught and each.kind == "balls"):
            assert f.error_bound * mpmath.mpf(10) ** f.digits <= 1
        check_truth(f, lambda k=k: each.truths()[k], each.options["entrywise"] and not caught)
    return "checked"


def check_spectrum(seed):
    """A matrix that was built from its decomposition."""
    each = odd_spectra.case(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = each.run()
        except each.allowed as error:
            return type(error).__name__
    assert each.has_answer, "there is no such decomposition"
    assert not caught or each.form == "balls" or each.options["entrywise"]
    found = found if isinstance(found, tuple) else [found]
    # Where no more bits can be had, the order is free.
    order = None if each.has_bits else odd_spectra.matched(found, each)
    for k, x in enumerate(found):
        f = x._matrix if isinstance(x, mpfun.Number) else x
        assert f.proven
        if each.options["guarantee"] and not (caught and each.form == "balls"):
            assert f.error_bound * mpmath.mpf(10) ** f.digits <= 1
        check_truth(f, lambda k=k: each.in_order(order)[k], each.options["entrywise"] and not caught)
    return "checked"


def check_truth(f, truth, entrywise):
    """The reference's precision rises until it is far narrower than the balls of `f`."""
    balls = f.to_flint()
    radius, bits = balls[0, 0].real.rad(), 4 * f.digits + 300 + f.plan.working_bits
    while True:
        with ref.precision(bits):
            try:
                true = truth()
                width = ref.norm(true - true.mid())
            except ZeroDivisionError:
                width = None
            if width is not None and width.is_finite() and (width * 2**30 <= radius or not radius > 0):
                break
        bits *= 2
        assert bits < 2**18, "the reference could not be computed"
    with ref.precision(bits):
        assert flint.acb_mat(balls).overlaps(true), "to_flint() misses the truth"
        difference = ref.balls(f) - true
        if f.error_bound != mpmath.inf:
            assert not ref.norm(difference) > ref.ball(f.error_bound).real * ref.norm(true), "the bound is false"
        for x, y in zip(difference.entries(), true.entries(), strict=True) if entrywise else ():
            assert not abs(x) > abs(y) * ref.arb(10) ** -f.digits, "an entry lacks its digits"


def described(seed):
    return further.__name__ if (further := further_check(seed)) else case(seed)


def give_up(_, frame):
    traceback.print_stack(frame)
    raise TimeoutError(f"no end after {LONGEST_SECONDS} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=1)
    parser.add_argument("--seed", type=int, default=Random().randrange(10**9))
    parser.add_argument("-n", "--cases", type=int)
    parser.add_argument("--graphs", action="store_true", help="make every case a random lazy expression")
    parser.add_argument("--spectra", action="store_true", help="make every case a decomposition")
    given, tally = parser.parse_args(), Counter()
    run, describe = (check_graph, lambda _: "graph") if given.graphs else (check, described)
    run, describe = (check_spectrum, odd_spectra.case) if given.spectra else (run, describe)
    end = time.monotonic() + 60 * given.minutes
    signal.signal(signal.SIGALRM, give_up)
    for seed in count(given.seed):
        if seed - given.seed == given.cases or time.monotonic() > end:
            break
        start = time.monotonic()
        signal.alarm(LONGEST_SECONDS)
        try:
            tally[run(seed)] += 1
        except Exception as error:
            tally["FAILED"] += 1
            print(f"seed {seed}: {describe(seed)}: {error!r:.300}", flush=True)
        if (spent := time.monotonic() - start) > 5:
            print(f"seed {seed}: {describe(seed)}: took {spent:.0f} s", flush=True)
    print(f"seeds {given.seed} to {seed - 1}: {dict(tally)}")
    return "FAILED" in tally


if __name__ == "__main__":
    raise SystemExit(main())
