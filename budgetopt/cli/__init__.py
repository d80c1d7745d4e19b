"""The `budgetopt` command."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Sequence

__all__ = ["main"]

INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line on `arguments`, or on the process's own, and exit with its status."""
    if arguments is None:
        _start_and_end_quickly()
    catches = arguments is None and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if catches:
        # An extension that is interrupted while it loads may raise anything; nothing needs undoing yet.
        signal.signal(signal.SIGINT, lambda number, frame: os._exit(INTERRUPTED))
    from budgetopt.cli.app import run

    try:
        if catches:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        run(arguments)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _start_and_end_quickly() -> None:
    """Tune a process that runs only the command. Most of a small plan's time goes to loading modules."""
    # What modules build is no garbage, so it is not searched while it grows, nor on the way out.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # Nothing here gains from BLAS's threads, which would spin for a while after they start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
