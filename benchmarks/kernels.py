"""The native kernels beside one another, beside the BLAS backend, and beside the processor's peak."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import mpfun
from calibrate import operand
from harness import MATRICES, gaussian, heading, race, row, seconds, verdict
from mpfun_native import _kernels
from mpfun_native.backend import NativeBackend

FLAGS = {
    "avx512": ["-mavx512vnni", "-mavx512bw", "-DVECTOR_BYTES=64"],
    "avx2": ["-mavx2", "-mfma", "-DVECTOR_BYTES=32"],
    "portable": ["-DVECTOR_BYTES=16"],
}


def kernels():
    heading("Gaussian expm on each kernel", "n", "digits", *_kernels.KERNELS, "blas")
    for n, digits in ((50, 256), (200, 64), (200, 256), (100, 1024)):
        backends = [*map(NativeBackend, _kernels.KERNELS), "blas"]
        works = (partial(mpfun.expm, gaussian(n), digits, backend=backend) for backend in backends)
        row(n, digits, *map(seconds, race(*works, budget=0.5)))


def threads():
    heading("Two threads beside one, n=200, 256 digits", "matrix", "one", "two", "times as fast", "target")
    for name in ("Gaussian", "Lotkin"):
        one, two = race(*(partial(mpfun.expm, MATRICES[name](200), 256, threads=k) for k in (1, 2)), budget=3)
        row(name, seconds(one), seconds(two), f"{one / two:.2f}", verdict(one / two, 1.7))


def peak():
    """The multiply-adds that a whole product needs, over its time, beside a loop of nothing but those instructions."""
    heading("One product of 870 bits at n=200, one thread", "kernel", "time", "multiply-adds a second", "peak", "share")
    here, n, bits = Path(__file__).parent, 200, 870
    for name in _kernels.KERNELS:
        backend = NativeBackend(name)
        a, b = operand(backend, n, bits, False), operand(backend, n, bits - 1, False)
        digits, primes = 2 * a.layout[0], 2 * bits / 12.75
        needed = primes * n * n * (n + 3 * digits)
        with tempfile.TemporaryDirectory() as folder:
            include = f"-I{here.parent / 'backends' / 'mpfun_native' / 'kernels'}"
            subprocess.run(["cc", "-O2", *FLAGS[name], include, here / "peak.c", "-o", f"{folder}/peak"], check=True)
            # The best of many turns: a busy neighbour on the core lowers the peak by a third.
            times, rates = [], []
            for _ in range(25):
                times.append(race(partial(backend.multiply, a, b, bits), budget=0.1)[0])
                rates.append(float(subprocess.check_output(f"{folder}/peak")))
        time, best = min(times), max(rates)
        row(name, seconds(time), f"{needed / time / 1e9:.0f} G", f"{best / 1e9:.0f} G", f"{needed / time / best:.0%}")


ALL = (kernels, threads, peak)
