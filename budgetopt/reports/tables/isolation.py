"""Parse binary files in a process of their own.

A few wrong bytes in an xls or a Parquet file can make its parser loop for ever, or ask for so much memory
that the process is aborted. Neither can be caught from Python.
"""

import io
import json
import os
import subprocess
import sys
from typing import Any

import polars as pl

from budgetopt.reports.tables import binary_parser, limits
from budgetopt.utils.errors import InputError

_BASE_SECONDS, _SECONDS_PER_BYTE = 120, 1e-5
_MOST_THREADS = 8


def parse_apart(name: str, kind: str, data: bytes) -> list[tuple[dict[str, Any], pl.DataFrame]]:
    """Return the parts that `binary_parser` finds in `data`, each with its facts."""
    output, parts = io.BytesIO(_run(data)), []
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


def _run(data: bytes) -> bytes:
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
