"""Parse binary files in a process of their own.

A few wrong bytes in an xls or a Parquet file can make its parser loop for ever, or ask for so much memory
that the process is aborted. Neither can be caught from Python. A fork of this process has Polars loaded
already, so it is tried first where it can work.
"""

import io
import json
import os
import sys
import time
import warnings
from contextlib import suppress
from typing import Any

import polars as pl

from budgetopt.reports.tables import binary_parser, forks, limits
from budgetopt.utils.errors import InputError

_BASE_SECONDS, _SECONDS_PER_BYTE = 120, 1e-5
_MOST_THREADS = 8
_FORK_SECONDS = 5
_DONE = b"budgetopt done\n"


def parse_apart(name: str, kind: str, data: bytes) -> list[tuple[dict[str, Any], pl.DataFrame]]:
    """Return the parts that `binary_parser` finds in `data`, each with its facts."""
    output, parts = io.BytesIO(_in_fork(data) or _in_interpreter(data)), []
    output.readline()
    for line in output:
        facts = json.loads(line)
        if "error" in facts:
            raise unreadable(name, kind, facts["error"])
        parts.append((facts, pl.read_ipc(io.BytesIO(output.read(facts["bytes"])))))
    return parts


def unreadable(name: str, kind: str, reason: object) -> InputError:
    """Return the error for a file that its parser gave up on."""
    first_line = str(reason).strip().partition("\n")[0][:200]
    return InputError(f"{name} cannot be read as {kind}; it may be damaged or locked ({first_line}).")


def _in_fork(data: bytes) -> bytes | None:
    """Return the parser's output, or None if a fork cannot give it."""
    if sys.platform != "linux" or not forks.can_fork():
        return None
    import select
    import signal

    reading, writing = os.pipe()
    with open(reading, "rb", buffering=0) as output:
        with open(writing, "wb") as sink, warnings.catch_warnings():
            # Python warns of any other thread, and those here are idle.
            warnings.simplefilter("ignore", DeprecationWarning)
            try:
                child = os.fork()
            except OSError:
                return None
            if not child:
                try:
                    output.close()
                    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
                    binary_parser.parse(data, sink, limits.ROWS, limits.CELLS, alone=True)
                    sink.write(_DONE)
                    sink.flush()
                finally:
                    os._exit(0)
        chunks, waiting = [], select.poll()
        waiting.register(output, select.POLLIN)
        deadline = time.monotonic() + _FORK_SECONDS + _SECONDS_PER_BYTE * len(data)
        try:
            while waiting.poll(1000 * max(deadline - time.monotonic(), 0)) and (chunk := output.read(2**20)):
                chunks.append(chunk)
        finally:
            # Whoever ignores SIGCHLD has no child left to wait for.
            with suppress(ChildProcessError):
                if not os.waitpid(child, os.WNOHANG)[0]:
                    os.kill(child, signal.SIGKILL)
                    os.waitpid(child, 0)
    whole = b"".join(chunks)
    return whole.removesuffix(_DONE) if whole.endswith(_DONE) else None


def _in_interpreter(data: bytes) -> bytes:
    import subprocess

    command = [sys.executable, "-P", binary_parser.__file__, str(limits.ROWS), str(limits.CELLS)]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(entry for entry in sys.path if entry),
        "POLARS_MAX_THREADS": str(min(pl.thread_pool_size(), _MOST_THREADS)),
        "RUST_BACKTRACE": "0",
    }
    seconds = _BASE_SECONDS + _SECONDS_PER_BYTE * len(data)
    failure = binary_parser.GREETING + b'{"error": "its parser ran out of time or memory"}'
    try:
        if os.path.basename(sys.executable or "").lower().startswith("python"):
            child = subprocess.run(command, input=data, capture_output=True, env=environment, timeout=seconds)
            if child.stdout.startswith(binary_parser.GREETING):
                return failure if child.returncode else child.stdout
    except subprocess.TimeoutExpired:
        return failure
    except OSError:
        pass
    # An embedded or frozen Python has no interpreter to start.
    binary_parser.parse(data, output := io.BytesIO(), limits.ROWS, limits.CELLS, alone=False)
    return output.getvalue()
