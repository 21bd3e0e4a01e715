"""Every function, backend and scheme on odd input and in chains, against FLINT's balls. A seed is a whole case.

python tests/differential.py --minutes 20      # from a random seed
python tests/differential.py --seed 17 -n 1    # one case again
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
import reference as ref
from odd_cases import case
from odd_chains import check_chain, check_input_type

# Doubling from 64 bits reaches the limit on guard bits in eleven passes, and one more may try without balancing.
MOST_PASSES = 12
# A case that runs this long is stopped, and fails.
LONGEST_SECONDS = 60
# Of each 25 seeds, these are no single call.
FURTHER_CHECKS = {20: check_chain, 21: check_chain, 22: check_input_type, 23: check_input_type}


def check(seed):
    """Returns "checked", or the name of an error that the case allows."""
    if further := FURTHER_CHECKS.get(seed % 25):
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
    return FURTHER_CHECKS[seed % 25].__name__ if seed % 25 in FURTHER_CHECKS else case(seed)


def give_up(_, frame):
    traceback.print_stack(frame)
    raise TimeoutError(f"no end after {LONGEST_SECONDS} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=1)
    parser.add_argument("--seed", type=int, default=Random().randrange(10**9))
    parser.add_argument("-n", "--cases", type=int)
    given, tally = parser.parse_args(), Counter()
    end = time.monotonic() + 60 * given.minutes
    signal.signal(signal.SIGALRM, give_up)
    for seed in count(given.seed):
        if seed - given.seed == given.cases or time.monotonic() > end:
            break
        start = time.monotonic()
        signal.alarm(LONGEST_SECONDS)
        try:
            tally[check(seed)] += 1
        except Exception as error:
            tally["FAILED"] += 1
            print(f"seed {seed}: {described(seed)}: {error!r:.300}", flush=True)
        if (spent := time.monotonic() - start) > 5:
            print(f"seed {seed}: {described(seed)}: took {spent:.0f} s", flush=True)
    print(f"seeds {given.seed} to {seed - 1}: {dict(tally)}")
    return "FAILED" in tally


if __name__ == "__main__":
    raise SystemExit(main())
