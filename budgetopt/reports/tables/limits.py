"""How large a file may be. Each limit lies well above the largest real account."""

from budgetopt.utils.errors import InputError
from budgetopt.utils.memory import require_memory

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


def require(name: str, size: int, limit: int, unit: str) -> None:
    """Refuse the file called `name` if its `size` passes `limit`."""
    if size > limit:
        raise InputError(f"{name} has {size:,} {unit}; the limit is {limit:,}. Export a smaller part.")


def require_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table that is too large, before it is loaded."""
    require(name, rows, ROWS, "rows")
    require(name, columns, COLUMNS, "columns")
    require(name, rows * columns, CELLS, "cells")
    require_memory(24.0 * rows * columns, name)
