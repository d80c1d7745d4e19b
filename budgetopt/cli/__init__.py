"""The `budgetopt` command."""

import os
import signal
import sys
from collections.abc import Sequence

__all__ = ["main"]

INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line on `arguments`, or on the process's own, and exit with its status."""
    owns_process = arguments is None and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if owns_process:
        # An extension that is interrupted while it loads may raise anything; nothing needs undoing yet.
        signal.signal(signal.SIGINT, lambda number, frame: os._exit(INTERRUPTED))
    from budgetopt.cli.app import run

    try:
        if owns_process:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        run(arguments)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
