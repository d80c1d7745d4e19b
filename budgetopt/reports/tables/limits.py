"""How large a file may be. Each limit lies well above the largest real account."""

import polars as pl

from budgetopt.utils.errors import InputError
from budgetopt.utils.memory import free_address_space, require_memory

BYTES = 4 * 2**30
# A pipe may never end, and all of it is held in memory until it does.
STREAM_BYTES = 2**30
# Reports pack about 10 to 50 times. Past FREELY_UNPACKED bytes, a far higher ratio is taken for a bomb.
PACKING_RATIO = 200
FREELY_UNPACKED = 2**27
ROWS = 50_000_000
COLUMNS = 2_000
CELLS = 1_000_000_000
SHEET_CELLS = 100_000_000
DAYS = 10_000
KEYWORD_DAYS = 2_000_000_000
# The header must be among a file's first rows.
TITLE_ROWS = 100
AMOUNT = 1e30
# The address space that reading and planning were measured to take on Linux. Most of what Polars' threads
# reserve is never used, so a small table gets by with less, and is not checked.
MAPPED_A_CELL, MAPPED_AT_START, MAPPED_A_THREAD, FREELY_MAPPED = 40, 500 * 2**20, 200 * 2**20, 2**25


def require(name: str, size: int, limit: int, unit: str) -> None:
    """Refuse the file called `name` if its `size` passes `limit`."""
    if size > limit:
        raise InputError(f"{name} has {size:,} {unit}; the limit is {limit:,}. Export a smaller part.")


def require_shape(name: str, rows: int, columns: int, text_bytes: int = 0) -> None:
    """Refuse a table that is too large, before it is loaded. Polars aborts the process if memory runs out."""
    require(name, rows, ROWS, "rows")
    require(name, columns, COLUMNS, "columns")
    require(name, rows * columns, CELLS, "cells")
    require_memory(24.0 * rows * columns, name)
    mapped = MAPPED_A_CELL * rows * columns + 1.5 * text_bytes
    needed = mapped + MAPPED_AT_START + MAPPED_A_THREAD * pl.thread_pool_size()
    if mapped > FREELY_MAPPED and needed > (free := free_address_space()):
        raise InputError(
            f"{name} needs about {needed / 2**30:,.1f} GiB of memory, and the limit on this process "
            f"(ulimit -v) leaves {max(free, 0) / 2**30:,.1f} GiB. Raise the limit, or export fewer days.",
            code="too_large",
        )
