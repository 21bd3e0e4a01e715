"""The experiments of X. Liu, SIAM J. Matrix Anal. Appl. 46(1):811-835, 2025.

python benchmarks/paper.py [--quick] [--literature expm_literature.json] [--figures FOLDER]
"""

import argparse
import json
import sys
import time
from collections import Counter
from contextlib import ExitStack
from fractions import Fraction
from itertools import count
from math import ceil, factorial, isqrt, lgamma, log, log2, log10
from pathlib import Path
from statistics import median
from unittest import mock

import flint
import mpmath
import numpy as np

import gallery
import mpfun
import mpfun_blas.combination
import mpfun_blas.product
import mpfun_flint.backend
from harness import flint_at, heading, lotkin, machine, row, seconds, taylor, to_flint

TABLE_1 = [
    (32, 42, 7, (30, 25, 18, 11, 3, 1), "27.1%"),
    (64, 64, 8, (61, 55, 47, 38, 28, 18, 7, 1), "26.8%"),
    (128, 100, 10, (124, 115, 104, 92, 78, 64, 49, 34, 18, 1), "24.7%"),
    (256, 182, 14, (248, 234, 217, 197, 176, 154, 131, 107, 82, 57, 31, 4, 1), "25.4%"),
]
# The paper's degrees at 64 and 256 digits for a matrix of norm near 4, which is what `scaled` makes.
DEGREES = {64: 64, 256: 182}
SCHEMES = ("fixed", "mixed", "auto")
# Both backends measure a matrix as they wrap it.
NORMS = {mpfun_flint.backend: "with_norm", mpfun_blas.product: "make_limbs", mpfun_blas.combination: "make_limbs"}


def scaled(a):
    """A / 2^l with a 1-norm of at most 4."""
    halvings = max(ceil(log2(np.abs(np.array(a, complex)).sum(axis=0).max())) - 2, 0)
    return a / 2.0**halvings if isinstance(a, np.ndarray) else [[x / 2**halvings for x in each] for each in a]


def table_1():
    heading("Table 1", "digits", "m", "s", "d_1, ..., d_r", "saving", "as in the paper", "auto's s", "auto's saving")
    cauchy, agree = gallery.from_formula("cauchy", 100), True
    for digits, degree, *printed in TABLE_1:
        plan, auto = (
            mpfun.polyvalm(taylor(degree), cauchy, digits, scheme=x, guarantee=False).plan for x in SCHEMES[1:]
        )
        found = [plan.block_size, plan.step_digits, f"{plan.saving:.1%}"]
        agree &= found == printed
        row(digits, degree, *found, "yes" if found == printed else "NO", auto.block_size, f"{auto.saving:.1%}")
    return agree


def stages(x, digits, backend, scheme):
    """Seconds in each stage of the evaluation, with the norms taken out; and the plan."""
    spent, now = Counter(), {"stage": "planning", "since": time.perf_counter()}

    def enter(stage):
        spent[now["stage"]] += time.perf_counter() - now["since"]
        now.update(stage=stage, since=time.perf_counter())

    def as_norm(function):
        def timed(*arguments):
            stage = now["stage"]
            enter("norms")
            result = function(*arguments)
            enter(stage)
            return result

        return timed

    with ExitStack() as patches:
        for module, name in NORMS.items():
            patches.enter_context(mock.patch.object(module, name, as_norm(getattr(module, name))))
        options = {
            "backend": backend,
            "scheme": scheme,
            "guarantee": False,
            "progress": lambda event: enter(event.stage),
        }
        plan = mpfun.polyvalm(taylor(DEGREES[digits]), x, digits, **options).plan
    return Counter({stage: spent[stage] for stage in ("powers", "norms", "Horner steps", "blocks")}), plan


def table_2(sizes):
    shares = ("powers", "norms", "Horner steps", "blocks")
    for backend, own_sizes in sizes.items():
        heading(
            f"Table 2 on {backend}",
            "matrix",
            "n",
            "digits",
            "low",
            *shares,
            "mixed",
            "fixed",
            "mixed / fixed",
            "auto / fixed",
        )
        for make in (gallery.smoke, gallery.upper, lotkin):
            for n in own_sizes:
                x = scaled(make(n))
                for digits in DEGREES:
                    rounds = [[stages(x, digits, backend, s) for s in SCHEMES] for _ in range(3 if n <= 50 else 1)]
                    (fixed, _), (mixed, plan), (auto, _) = (
                        min(runs, key=lambda r: r[0].total()) for runs in zip(*rounds, strict=True)
                    )
                    low = sum(2 * d <= digits for d in plan.step_digits) / (plan.block_size - 1 + len(plan.step_digits))
                    percentages = (f"{share:.0%}" for share in (low, *(mixed[name] / mixed.total() for name in shares)))
                    ratios = (f"{each.total() / fixed.total():.2f}" for each in (mixed, auto))
                    row(make.__name__, n, digits, *percentages, seconds(mixed.total()), seconds(fixed.total()), *ratios)


def polynomials(digits):
    """Coefficients, and whether they multiply powers of X^2, with degrees that reach `digits` at a norm of 4."""
    m = next(m for m in count(1) if (2 * lgamma(m + 1) - 2 * lgamma(2 * m + 1)) / log(10) + 2 * m * log10(4) < -digits)
    pade = [
        Fraction(factorial(2 * m - k) * factorial(m), factorial(2 * m) * factorial(k) * factorial(m - k))
        for k in range(m + 1)
    ]
    return {
        "Taylor exponential": (taylor(DEGREES[digits]), False),
        "Padé numerator": (pade, False),
        "Padé denominator": ([(-1) ** k * c for k, c in enumerate(pade)], False),
        "Taylor cosine": ([Fraction((-1) ** k, factorial(2 * k)) for k in range(DEGREES[digits] // 2 + 1)], True),
    }


def measure(coefficients, x, squared, digits):
    """log10 of r n u and of each scheme's error, and each scheme's saving."""
    with flint_at(2 * digits + 30):
        ball = flint.acb_mat(to_flint(x))
        ball = (ball * ball).mid() if squared else ball.mid()
        argument, true, identity = ball.real if ball.imag == 0 * ball.imag else ball, ball * 0, ball**0
        for c in reversed(coefficients):
            true = true * ball + identity * flint.fmpq(c.numerator, c.denominator)
    exact, degree = mpfun.Matrix(true.mid(), 2 * digits), len(coefficients) - 1
    results = [mpfun.polyvalm(coefficients, argument, digits, scheme=x, guarantee=False) for x in SCHEMES]
    gaps = [(mpfun.Matrix(f, 2 * digits) - exact).norm() / exact.norm() for f in results]
    line = log10(degree // (isqrt(degree - 1) + 1) * len(x)) - digits
    return line, [max(float(mpmath.log10(gap)), -digits - 3) for gap in gaps], [f.plan.saving for f in results]


def accuracy(matrices, folder):
    heading(
        f"Accuracy and saving on {len(matrices)} matrices",
        *("polynomial", "digits", "fixed within rnu", "mixed within rnu", "auto within rnu"),
        *("median saving, mixed", "median saving, auto"),
    )
    for digits in DEGREES:
        found = {}
        for name, (coefficients, squared) in polynomials(digits).items():
            found[name] = cases = sorted(measure(coefficients, scaled(a), squared, digits) for a in matrices)
            within = (sum(errors[k] <= line for line, errors, _ in cases) for k in range(3))
            row(name, digits, *within, *(f"{median(savings[k] for *_, savings in cases):.0%}" for k in (1, 2)))
        if folder:
            draw(found, digits, folder)


def draw(found, digits, folder):
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(len(found), 2, figsize=(10, 9.5), layout="constrained", sharex=True)
    for (name, cases), (left, right) in zip(found.items(), axes, strict=True):
        lines, errors, savings = (np.array(column) for column in zip(*cases, strict=True))
        left.plot(lines + digits, "k-", linewidth=1, label="r n u")
        for k, style in enumerate(("C7o", "C0x", "C1+")):
            left.plot(errors[:, k] + digits, style, markersize=4, fillstyle="none", label=SCHEMES[k])
            if k:
                right.plot(100 * savings[:, k], style, markersize=4)
        left.set(title=f"{name}: error", ylabel="log10(error / u)")
        right.set(title=f"{name}: saving", ylabel="per cent", ylim=(-5, 100))
    for ax in axes[-1]:
        ax.set_xlabel("matrices, by size")
    figure.legend(
        *axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, title=f"u = 1e-{digits}"
    )
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / f"accuracy-{digits}.png", dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="small sizes only")
    parser.add_argument("--literature", type=Path, help="a JSON file of further matrices")
    parser.add_argument("--figures", type=Path, help="where to draw the plots")
    parser.add_argument("--only", choices=["table-2", "accuracy"], help="beside Table 1")
    given = parser.parse_args()
    if given.literature and not given.literature.is_file():
        parser.error(f"there is no file {given.literature}; docs/paper.md says what it holds")
    matrices = list(gallery.classical([6] if given.quick else [5, 12, 25]))
    for parts in json.loads(given.literature.read_text()).values() if given.literature else ():
        matrices.append(np.array(parts["real"]) + (1j * np.array(parts["imag"]) if "imag" in parts else 0.0))
    print(machine())
    agree = table_1()
    if given.only != "accuracy":
        table_2({"flint": [20], "blas": [20]} if given.quick else {"flint": [20, 100, 200], "blas": [100, 500]})
    if given.only != "table-2":
        accuracy(matrices, given.figures)
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
