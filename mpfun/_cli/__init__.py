"""The command line. Results go to standard output, and everything else to standard error.

Start with `commands`. `arguments` builds a subcommand from each function's signature.
"""

from .commands import main

__all__ = ["main"]
