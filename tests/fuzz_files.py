"""Feed damaged files to mpfun's parsers, which must finish quickly and raise only MpfunError. A seed fixes a case.

python tests/fuzz_files.py --minutes 10
"""

import argparse
import io
import re
import time
import warnings
from collections import Counter
from itertools import count
from pathlib import Path
from random import Random

import numpy as np

import mpfun
from files.test_printed import PRINTED, TYPED
from files.test_reading import SEEDS
from mpfun._files.formats import parse
from mpfun._files.reading import ReadOptions

FIXTURES = Path(__file__).parent / "fixtures"
TOKENS = [*'0123()[]{}",;|.#%!=*:i\n\t \r\0²٣', "-1", "99999999999", "1e999999", "1e-99999", "0x1p-9", "1/0", "nan"]
TOKENS += ["2j", "...", "null", "sep=", "state", "# name: A\n# type: ", "complex ", "sparse ", "range", "cell"]
TOKENS += [
    *"<>&`'/-+I^",
    "\\\\",
    "\\frac",
    "*^",
    "10^",
    "//",
    ";;",
    "[,1]",
    "[1,]",
    "Matrix(",
    "Complex(",
    "\\pm",
    "(1, 1) = ",
]
OPTIONS = {
    "delimiter": ',; \t"(',
    "decimal": ".,",
    "header": (True, False, 2, 9),
    "index": (True, False, 2, 9),
    "variable": ("A", "s.A", ""),
}


def samples():
    stream = io.BytesIO()
    np.savez(stream, A=np.eye(2))
    octave = [b"# name: " + x for x in (FIXTURES / "octave-7.mat").read_bytes().split(b"# name: ")[1:]]
    printed = [text.encode() for text in (*TYPED, *list(PRINTED.values())[::3]) if len(text) < 600]
    stored = sorted(FIXTURES.glob("*-v?.json"))
    return [*SEEDS, *printed, *octave, stream.getvalue(), *(path.read_bytes() for path in stored)]


SAMPLES = samples()


def damaged(random):
    pieces = re.findall(rb"\w+|.", random.choice(SAMPLES), re.S)
    for _ in range(random.choice([1, 1, 2, 3, 8])):
        start = random.randrange(len(pieces) + 1)
        other = random.choice(SAMPLES)
        new = random.choice(
            [
                [],
                [random.choice(TOKENS).encode()],
                [random.choice(TOKENS).encode()],
                [random.randbytes(1)],
                pieces[start : start + 9] * 2,
                [other[random.randrange(len(other)) :]],
            ]
        )
        pieces[start : start + random.choice([0, 1, 1, 2, 10])] = new
    return b"".join(pieces)


def check(seed):
    random = Random(seed)
    data, name = damaged(random), random.choice(["a", "a", "a", "a.json", "a.mat"])
    options = {option: random.choice(values) for option, values in OPTIONS.items() if random.random() < 0.1}
    try:
        with warnings.catch_warnings(action="ignore", category=mpfun.FileWarning):
            matrix = parse(data, name, ReadOptions(mpfun.Limits(memory=2**26), **options))
    except mpfun.MpfunError:
        return "refused"
    if max(matrix.shape) < 200:
        assert len(matrix.tolist()) == matrix.shape[0]
    return "read"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=1)
    parser.add_argument("--seed", type=int, default=Random().randrange(10**9))
    given, tally = parser.parse_args(), Counter()
    end = time.monotonic() + 60 * given.minutes
    for seed in count(given.seed):
        if (start := time.monotonic()) > end:
            break
        try:
            tally[check(seed)] += 1
        except Exception as error:
            tally["FAILED"] += 1
            print(f"seed {seed}: {error!r:.200} for {damaged(Random(seed))!r:.300}", flush=True)
        if (spent := time.monotonic() - start) > 2:
            print(f"seed {seed}: took {spent:.0f} s", flush=True)
    print(f"seeds {given.seed} to {seed - 1}: {dict(tally)}")
    return "FAILED" in tally


if __name__ == "__main__":
    raise SystemExit(main())
