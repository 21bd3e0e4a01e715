"""Every exception and warning that mpfun raises."""


class MpfunError(Exception):
    """The base class of mpfun's errors.

    It is raised as it is when an optional library is missing, or when stored data needs a later version of mpfun.
    """


class InputError(MpfunError, ValueError):
    """An argument, an entry or the content of a file has a value that cannot be used.

    It is also a `ValueError`.

    Examples
    --------
    >>> import mpfun
    >>> mpfun.expm([[1, float("nan")], [0, 1]])
    Traceback (most recent call last):
    mpfun.InputError: entry (0, 1) is nan; every entry must be finite
    """


class InputTypeError(InputError, TypeError):
    """An argument or an entry is of a kind that cannot be used, or a lazy value stands where numbers are needed.

    It is an `InputError`, and also a `TypeError`.
    """


class RaggedError(InputError):
    """Rows, or the members of a batch, have different lengths."""


class BallsTooWide(InputError):
    """The radii of the input are too wide for a method to give a result."""


class DomainError(MpfunError, ValueError):
    """The function has no value at this matrix, as for the logarithm or the inverse of a singular one.

    It is also a `ValueError`.

    Examples
    --------
    >>> import mpfun
    >>> try:
    ...     mpfun.inv([[1, 2], [2, 4]])
    ... except mpfun.DomainError:
    ...     print("singular")
    singular
    """


class CannotDecide(DomainError):
    """A method cannot tell whether the function has a value here. With ``method="auto"`` the next one is tried."""


class LimitError(MpfunError, ValueError):
    """The work would pass one of the `Limits`, or the precision that was tried cannot tell a result from zero.

    The message names the cause and the remedy. It is also a `ValueError`.
    """


class BackendError(MpfunError, ValueError):
    """The request is beyond the reach of the backend, as when it needs more digits than the backend has.

    It is also a `ValueError`.
    """


class PluginError(MpfunError, ValueError):
    """A plugin is broken, or offers a name that is already taken.

    It is also a `ValueError`. `plugin_problems` lists the installed plugins that cannot be used.
    """


class FileError(MpfunError, OSError):
    """A file cannot be read or written.

    It is also an `OSError`. A file that can be read, but holds no valid matrix, raises an `InputError` instead.
    """


class InsufficientPrecision(MpfunError):
    """A step cannot be proven at this precision. A method raises it to be run again with more bits."""


class AccuracyWarning(UserWarning):
    """A result, or a saved copy of it, has fewer digits than were asked for, or they are not proven.

    It is a `UserWarning`. ``warnings.simplefilter("error", mpfun.AccuracyWarning)`` turns it into an error.
    """


class FileWarning(UserWarning):
    """A file could be read in two ways, and the likelier one was taken; or it has numbers that were not read.

    It is a `UserWarning`. The options of `load`, such as ``header`` and ``index``, settle how a table is read.
    """


class PluginWarning(UserWarning):
    """An installed plugin breaks the contract or clashes with another, and was set aside.

    It is a `UserWarning`. `plugin_problems` gives the reason too.
    """
