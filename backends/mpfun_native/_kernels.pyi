"""The C kernels.

A pool is (index into KERNELS, threads, whether to check for Ctrl-C). A layout is (limbs, parts, rows, cols, exponent).
"""

from typing import Any, TypeAlias, final

_Buffer: TypeAlias = Any
_ThreadPool: TypeAlias = tuple[int, int, bool]
_Layout: TypeAlias = tuple[int, int, int, int, int]
_Bound: TypeAlias = tuple[float, int]

KERNELS: tuple[str, ...]
"""The kernels that this processor can run, the fastest first."""
LIMB_BITS: int
MAX_PRIMES: int
MAX_CHUNK_LIMBS: int

@final
class Stack:
    @property
    def layout(self) -> _Layout: ...
    @property
    def norm(self) -> _Bound: ...
    @property
    def spread(self) -> int: ...

def install(count: int, table: bytes, /) -> None:
    """Install the table for the basis of `count` primes or, if `count` is 0, the table of the primes themselves."""

def from_floats(array: _Buffer, parts: int, rows: int, cols: int, bits: int, /) -> Stack: ...
def from_integers(data: _Buffer, layout: _Layout, /) -> Stack:
    """`data` holds signed little-endian integers, of three bytes a limb."""

def from_quotients(integers: _Buffer, layout: _Layout, /) -> Stack:
    """`integers` holds all numerators and then all denominators, as int64."""

def to_dyadics(a: Stack, part: int, is_normalised: bool = False, /) -> list[Any]:
    """The real or the imaginary parts as pairs with odd mantissas, or else as `Backend.to_normalised` gives them."""

def to_certain_floats(a: Stack, radius: _Bound, exponent: int, parts: int, out: _Buffer, /) -> None:
    """NaN where the numbers within `radius` of a part do not all round alike, once multiplied by 2**exponent."""

def to_floats(a: Stack, exponent: int, out: _Buffer, /) -> None: ...
def adjoint(a: Stack, /) -> Stack: ...
def chop(a: Stack, exponent: int, /) -> tuple[Stack, float, int]: ...
def multiply(pool: _ThreadPool, a: Stack, b: Stack, bits: int, is_hermitian: bool = False, /) -> Stack | int:
    """The product, or the number of primes of a basis that must be installed first."""

def multiply_entrywise(pool: _ThreadPool, a: Stack, b: Stack, bits: int, /) -> Stack: ...
def sparse_multiply(pool: _ThreadPool, pattern: bytes, values: Stack, b: Stack, bits: int, /) -> Stack:
    """`pattern` holds the starts of the rows and then the columns of the entries, as int64."""

def rounded(a: Stack, exponent: int, is_real: bool, /) -> Stack: ...
def product_work(rows: int, inner: int, cols: int, left: int, right: int, depth: int, parts: int, /) -> float:
    """The vector operations in a product of `left` by `right` limbs, by the method that `multiply` would take."""

def combine(pool: _ThreadPool, weights: bytes, terms: tuple[Stack, ...], bits: tuple[int, ...], /) -> list[Stack]: ...
def classify(pool: _ThreadPool, matrices: _Buffer, steps: int, /) -> list[int]: ...
def run(
    pool: _ThreadPool,
    program: tuple[bytes, float, int],
    operands: tuple[_Buffer | tuple[tuple[Stack, int, _Bound], ...], ...],
    places: list[int],
    owed: bytes,
    /,
) -> tuple[bytes, dict[int, int]] | int:
    """`Programs.run_many` for (code, work, number of results); or the number of primes of a basis to install first."""

def unpack(block: bytes, index: int, /) -> tuple[Stack, float, int]:
    """One result from a block, and the mantissa and exponent of its radius."""

def round_results(block: bytes, indices: list[int], exponent: int, out: _Buffer, places: list[int], /) -> None: ...
