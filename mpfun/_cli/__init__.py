"""The command line. Results go to standard output, and everything else to standard error."""

from .commands import main

__all__ = ["main"]
