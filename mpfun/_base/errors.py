"""Every exception and warning that mpfun raises."""


class MpfunError(Exception):
    """The base of every error that mpfun raises."""


class InputError(MpfunError, ValueError):
    """An argument, an entry or a file has a value that cannot be used."""


class InputTypeError(InputError, TypeError):
    """An argument or an entry is of a kind that cannot be used."""


class RaggedError(InputError):
    """Rows, or the members of a batch, have different lengths."""


class BallsTooWide(InputError):
    """The radii of the input are too wide for a method to give a result."""


class DomainError(MpfunError, ValueError):
    """The function has no value at this matrix."""


class CannotDecide(DomainError):
    """A method cannot tell whether the function has a value here. With ``method="auto"`` the next one is tried."""


class LimitError(MpfunError, ValueError):
    """The work would pass one of the `Limits`."""


class BackendError(MpfunError, ValueError):
    """The request is beyond the backend's reach."""


class PluginError(MpfunError, ValueError):
    """A plugin is broken, or clashes with another."""


class FileError(MpfunError, OSError):
    """A file cannot be read or written."""


class InsufficientPrecision(MpfunError):
    """A step cannot be proven at this precision. A method raises it to be run again with more bits."""


class AccuracyWarning(UserWarning):
    """A result, or a saved copy of it, has fewer digits than were asked for."""


class FileWarning(UserWarning):
    """A file could be read in two ways, and the likelier one was taken; or it has numbers that were not read."""


class PluginWarning(UserWarning):
    """A plugin could not be used, and was skipped."""
