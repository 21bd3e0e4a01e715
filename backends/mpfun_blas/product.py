"""An exact integer product: residues, one GEMM for each prime, and Chinese remaindering.

Every intermediate value is an integer below 2^53, so any correct BLAS gives the same bits.
A complex matrix x + iy has two residues for each prime, x + ry and x - ry with r^2 = -1,
and these two channels multiply separately: two GEMMs in place of four. `paired` says that both operands are complex.
"""

from __future__ import annotations

import numpy as np

from mpfun import BackendError
from mpfun.plugin import Array

from .limbs import BASE, LIMB_BITS, LIMB_MAX, Limbs, carry, exact_spans, make_limbs, unit_for
from .primes import Basis, basis_for, reduce
from .workspace import CHUNK_FLOATS, Buffers, Workspace

# The modulus is this many bits larger than any entry needs, so that a wrong residue is detected.
_SPARE_BITS = 6
# Limbs that are left out of the remaindering are worth (k + 2) 2^23 units of the last one kept, below 2^40.
# So two more are formed than are wanted.
_GUARD_LIMBS = 2
# With an operand this many times as wide as the other, converting it is most of the work.
_THIN_RATIO = 4


def multiply(a: Limbs, b: Limbs, bits: int, workspace: Workspace) -> Limbs:
    """AB within u |A| |B|, u = 2**-bits: cutting each operand spends u/4, and cutting their exact product u/4."""
    (rows, inner), cols, parts = a.shape, b.shape[1], max(a.parts, b.parts)
    if not (a.norm and b.norm):
        return make_limbs(np.zeros((0, parts, rows, cols), np.float32), 0)
    is_cached = a.residues is not None and rows > _THIN_RATIO * cols and a.parts == parts
    left, right = a.limbs_for(bits + 2), b.limbs_for(bits + 2)
    if is_cached and a.residues and a.residues["limbs"] >= left:
        left = a.residues["limbs"]
    unit = a.unit(left) + b.unit(right)
    # An entry of the product is at most max_entry(A) |B|, and cutting adds less than a factor 2 to each.
    paired = a.parts == b.parts == 2
    unit -= paired  # the two channels give twice the product
    basis = basis_for(inner, (a.max_entry * b.norm).exponent + 2 - unit + _SPARE_BITS)
    if is_cached:
        x = _cached_residues(a, left, basis, paired, inner, workspace)
    else:
        x = _residues(a.digits[:left], basis, paired, workspace.shared, "left", workspace)
    y = x if b is a else _residues(b.digits[:right], basis, paired, workspace.shared, "right", workspace)
    z = _modular_products(x, y, (rows, inner, cols), basis, paired, workspace, reuse=not is_cached)
    dropped = max((unit_for(a.norm * b.norm, rows, bits + 2) - unit) // LIMB_BITS, 0)
    digits = _chinese_remainder(z, rows * cols, basis, min(dropped, len(basis.idempotents) - 1), workspace)
    return make_limbs(digits.reshape(-1, parts, rows, cols), unit + LIMB_BITS * (len(basis.idempotents) - 1))


def _planes(buffers: Buffers, name: str, parts: int, basis: Basis, size: int) -> Array:
    """An array of residues with a row for each prime and two to spare, padded to avoid cache conflicts."""
    return buffers.get(name, parts, len(basis.primes) + 2, size + (8 - size) % 16)


def _cached_residues(a: Limbs, count: int, basis: Basis, paired: bool, inner: int, workspace: Workspace) -> Array:
    """The residues of a prepared operand. Those for a longer basis serve too, since it begins with the same primes."""
    cache, k = a.residues, len(basis.primes)
    assert cache is not None
    if not cache or (cache["limbs"], cache["paired"]) != (count, paired) or cache["planes"].shape[1] < k + 2:
        longer = basis_for(inner, 3 * LIMB_BITS * k // 2) if cache else basis
        planes = _residues(a.digits[:count], longer, paired, Buffers(), "", workspace)
        cache.update(limbs=count, paired=paired, planes=planes)
    cached: Array = cache["planes"]
    return cached


def _residues(digits: Array, basis: Basis, paired: bool, storage: Buffers, name: str, workspace: Workspace) -> Array:
    """The residues of `digits`, in the buffer `name` of `storage`: a GEMM with the table of 2^(24 j) mod p, reduced."""
    count, parts, k = len(digits), digits.shape[1], len(basis.primes)
    flat = digits.reshape(count, parts, -1)
    planes = _planes(storage, name, parts, basis, flat.shape[2])
    table = np.ascontiguousarray(basis.powers[:, -count:])
    tables = [table, basis.times(table, basis.roots) if paired else table]
    spans = exact_spans(np.abs(table) + np.abs(tables[1]) if paired else table, LIMB_MAX, 2 if paired else 1)

    def convert(run: slice, buffers: Buffers) -> None:
        width = run.stop - run.start
        limbs = buffers.get("limbs", count, width)
        sums, spare = buffers.get("sums", parts, k, width), buffers.get("spare", parts, k, width)
        out = planes[:, :k, run]
        for span in spans:
            for part in range(parts):
                limbs[span] = flat[span, part, run]
                np.matmul(tables[part][:, span], limbs[span], out=(spare if paired else sums)[part])
            if paired:
                np.add(spare[0], spare[1], out=sums[0])
                np.subtract(spare[0], spare[1], out=sums[1])
            if span.start:
                sums += out
            reduce(sums, basis.primes, basis.reciprocals, spare, out)

    workspace.run(convert, workspace.chunks(flat.shape[2], parts * k), flat.size * k * 4)
    return planes


def _modular_products(
    x: Array, y: Array, sizes: tuple[int, int, int], basis: Basis, paired: bool, workspace: Workspace, reuse: bool
) -> Array:
    """The product modulo each prime. With `reuse`, the result overwrites `x` if it fits there."""
    (rows, inner, cols), k, parts = sizes, len(basis.primes), max(len(x), len(y))
    fits = reuse and len(x) == parts and cols <= inner
    z = x if fits else _planes(workspace.shared, "product", parts, basis, rows * cols)

    def product(run: slice, buffers: Buffers) -> None:
        count = run.stop - run.start
        sums, spare = (buffers.get(name, parts, count, rows * cols) for name in ("sums", "spare"))
        left = x[:, run, : rows * inner].reshape(-1, count, rows, inner)
        right = y[:, run, : inner * cols].reshape(-1, count, inner, cols)
        np.matmul(left, right, out=sums.reshape(parts, count, rows, cols))
        p, reciprocal = basis.primes[run], basis.reciprocals[run]
        if paired:
            # From the channels c and d: twice the real part is c + d, and twice the imaginary part (d - c) r.
            reduce(sums, p, reciprocal, spare, spare)
            np.add(spare[0], spare[1], out=sums[0])
            np.subtract(spare[1], spare[0], out=sums[1])
            sums[1] *= basis.roots[run]
        reduce(sums, p, reciprocal, spare, z[:, run, : rows * cols])

    step = max(min(CHUNK_FLOATS // (parts * rows * cols), -(-k // workspace.threads)), 1)
    runs = [slice(start, min(start + step, k)) for start in range(0, k, step)]
    workspace.run(product, runs, 2.0 * k * parts * rows * inner * (cols + 8))
    return z[:, : k + 2]


def _chinese_remainder(z: Array, size: int, basis: Basis, dropped: int, workspace: Workspace) -> Array:
    """The limbs of sum(z_i c_i) - q M, but for the last `dropped`; q is the integer nearest sum(z_i c_i / M)."""
    parts, k, total = len(z), len(basis.primes), len(basis.idempotents)
    kept = total - dropped
    table = basis.idempotents[: kept + _GUARD_LIMBS]
    digits = np.empty((kept, parts, size), np.float32)
    # The sum is q plus the entry over M. Its k terms of up to 2^22 are added with an error below (k + 2) k 2^-31.
    tolerance = 2.0**-_SPARE_BITS + (k + 2) ** 2 * 2.0**-31

    def reconstruct(task: tuple[int, slice], buffers: Buffers) -> None:
        part, run = task
        residues = z[part, :, run]
        fractions = basis.fractions @ residues[:k]
        q = np.rint(fractions)
        if not np.abs(fractions - q).max() <= tolerance:
            raise BackendError("the BLAS returned a wrong product of integers; use backend='flint'")
        np.rint(q * (1 / BASE), out=residues[k + 1])
        np.subtract(q, residues[k + 1] * BASE, out=residues[k])
        sums, spare = (buffers.get(name, len(table), run.stop - run.start) for name in ("sums", "spare"))
        for span in basis.spans:
            np.matmul(table[:, span], residues[span], out=spare if span.start else sums)
            if span.start:
                sums += spare
            carry(sums, spare)
        carry(sums, spare)
        digits[:, part, run] = sums[:kept]

    tasks = [(part, run) for part in range(parts) for run in workspace.chunks(size, len(table))]
    workspace.run(reconstruct, tasks, digits.size * k * 4)
    return digits
