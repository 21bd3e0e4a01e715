"""The text that the docstrings of `mpfun.linalg` share. A line such as ``$rounding`` in one stands for a passage."""

from __future__ import annotations

import re
from collections.abc import Callable
from textwrap import dedent, indent

_PASSAGES = {
    "A": """
        A : (..., n, n) array_like
            A square matrix, or a stack of them. Its entries are taken exactly, and may also be fractions or strings.
        """,
    "disp": """
        disp : bool, default True
            If False, `errest` is returned too.
        """,
    "errest": """
        errest : float or ndarray
            Only if `disp` is False: half the spacing of floats at 1, for each matrix of the stack. It bounds the
            relative error of every entry that neither underflows nor overflows.
        """,
    "overwrite_a": """
        overwrite_a : bool, default False
            Has no effect. The input is never overwritten.
        """,
    "overwrite_both": """
        overwrite_a, overwrite_b : bool, default False
            Have no effect. The input is never overwritten.
        """,
    "always_finite": """
        check_finite : bool, default True
            Has no effect. Every entry must be finite.
        """,
    "check_finite": """
        check_finite : bool, default True
            If False, the entries of a NumPy array that are not read may be NaN or infinite. The others never may.
        """,
    "assume_a": """
        assume_a : str, optional
            Says which entries of `a` are read. By default, and for "general" ("gen") or "banded", all are. For
            "diagonal", "tridiagonal", "upper triangular" and "lower triangular" the others count as zero. For
            "symmetric" ("sym"), "hermitian" ("her") and "positive definite" ("pos") one triangle is read, and gives
            the other. Definiteness is proven if it is assumed.
        """,
    "assumed_lower": """
        lower : bool, default False
            Whether the lower triangle is read, and not the upper, if `assume_a` says that only one is.
        """,
    "riccati_operands": """
        a : (..., n, n) array_like
            The state matrix.
        b : (..., n, m) array_like
            The input matrix.
        q : (..., n, n) array_like
            The Hermitian weight of the state.
        r : (..., m, m) array_like
            The Hermitian weight of the input. If `q` or `r` misses being Hermitian by no more than SciPy allows,
            which is about 100 rounding errors in norm, its exact Hermitian part is taken. Neither need be definite.
        e : (..., n, n) array_like, optional
            A nonsingular descriptor matrix; by default the identity.
        s : (..., n, m) array_like, optional
            The cross weight; by default zero.
        balanced : bool, default True
            Has no effect.
        """,
    "bad_input": """
        InputError
            If a shape is wrong, or an entry is not a finite number. It is also a `ValueError`.
        """,
    "rounding": """
        Each entry of the result is the true value for the exact input, rounded to nearest: the working precision
        rises until an error bound settles the rounding. An entry that overflows is infinite, with a `RuntimeWarning`.
        `mpfun.linalg` describes the type of the result, and how a tie between two floats is treated.
        """,
}


def fill_in(function: Callable[..., object]) -> None:
    """Put the shared passages into a function's docstring, which ``python -OO`` may have removed."""
    if function.__doc__:
        function.__doc__ = re.sub(r"(?m)^( *)\$(\w+)$", _passage, function.__doc__)


def _passage(line: re.Match[str]) -> str:
    return indent(dedent(_PASSAGES[line[2]]).strip(), line[1])
