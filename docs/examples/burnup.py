"""Nuclear fuel under irradiation: the amounts N(t) = e^(tA) N(0), proven, for rates that span twenty orders or more.

    python burnup.py                                          # a small chain of its own
    python burnup.py rates.mtx --start 17=0.04 20=0.96        # any Matrix Market file, with rates per second

Entry (i, j) of A is the rate at which nuclide j becomes nuclide i. The plot is written to burnup.png.
"""

import argparse
from math import log
from pathlib import Path

import mpmath
import numpy as np
from matplotlib import pyplot

import mpfun

DAY, YEAR = 86_400, 31_556_926
# The neutron flux per square centimetre and second, times one barn. The data below are rounded.
FLUX = 3e14 * 1e-24
# Each reaction has a parent, a rate, and the products with their yields.
REACTIONS = [
    ("U-235", 50 * FLUX, {"I-135": 0.063, "Xe-135": 0.003}),
    ("U-235", 10 * FLUX, {"U-236": 1}),
    ("U-238", FLUX, {"U-239": 1}),
    ("U-239", log(2) / 1407, {"Np-239": 1}),
    ("Np-239", log(2) / (2.356 * DAY), {"Pu-239": 1}),
    ("Pu-239", 100 * FLUX, {"I-135": 0.065, "Xe-135": 0.011}),
    ("Pu-239", 60 * FLUX, {"Pu-240": 1}),
    ("Pu-239", log(2) / (24_110 * YEAR), {"U-235": 1}),
    ("I-135", log(2) / 23_700, {"Xe-135": 1}),
    ("Xe-135", log(2) / 32_900, {"Cs-135": 1}),
    ("Xe-135", 200_000 * FLUX, {"Xe-136": 1}),
]


def small_chain():
    names = list(dict.fromkeys(name for parent, _, products in REACTIONS for name in (parent, *products)))
    a = np.zeros((len(names), len(names)))
    for parent, rate, products in REACTIONS:
        for name, share in {parent: -1, **products}.items():
            a[names.index(name), names.index(parent)] += share * rate
    return a, names, {"U-235": "0.04", "U-238": "0.96"}


def problem(parser, given):
    """The matrix, the names of its nuclides, and the amounts at the start."""
    if given.matrix is None:
        a, names, start = small_chain()
    else:
        a = mpfun.load(given.matrix)  # a large sparse matrix stays sparse
        names = given.names.read_text().split() if given.names else [str(k + 1) for k in range(a.shape[0])]
        start = dict.fromkeys(names, 1)
    start = dict(item.partition("=")[::2] for item in given.start) or start
    if unknown := set(start) - set(names):
        parser.error(f"there is no nuclide {min(unknown)}")
    return a, names, [start.get(name, 0) for name in names]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("matrix", nargs="?", help="a Matrix Market file")
    parser.add_argument("--names", type=Path, help="a file with the name of each nuclide; by default they count from 1")
    parser.add_argument("--start", nargs="+", default=[], metavar="NAME=AMOUNT", help="by default 1 of each")
    parser.add_argument("--days", type=float, default=100)
    given = parser.parse_args()
    days = given.days * np.logspace(-5, 0, 26)
    try:
        a, names, start = problem(parser, given)
        history = mpfun.expm_multiply(a, start, digits=20, times=DAY * days, progress=True)
    except (mpfun.MpfunError, OSError) as error:
        parser.error(str(error))

    final, amounts = history[-1], np.hstack(history)
    largest = np.argsort(-amounts[:, -1])[:12]
    print(f"After {given.days:g} days, with a proven error below {mpmath.nstr(final.error_bound, 2)} of the total:")
    for k in largest:
        print(f"{names[k]:10}{mpmath.nstr(final[k, 0], 12)}")

    axes = pyplot.subplots(figsize=(7, 4.5), layout="constrained")[1]
    for rank, k in enumerate(largest):
        axes.loglog(days, np.where(amounts[k] > 0, amounts[k], np.nan), "-" if rank < 10 else "--", label=names[k])
    axes.set(xlabel="days", ylabel="amount")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    pyplot.savefig("burnup.png")


if __name__ == "__main__":
    main()
