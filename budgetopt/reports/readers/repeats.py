"""Find the rows that a sync or a paste has loaded twice."""

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.unread import can_tell_apart, unknown_columns
from budgetopt.reports.report import IDENTITY
from budgetopt.reports.tables.headers import Layout
from budgetopt.reports.tables.table import Table
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted

_PLACE = (*IDENTITY, "search_term", "day", "week", "month", "date_range", *vocabulary.PERIOD, "currency")
# So many equal rows, with no other on their days, do not come about by chance.
_BEYOND_CHANCE = 3
_OPTION = 'repeats="drop" (--repeats drop) counts each once, and repeats="add" (--repeats add) adds them up'


def check_option(repeats: object) -> None:
    """Refuse a bad `repeats` option."""
    if repeats not in (None, "add", "drop"):
        raise InputError(f'repeats= (--repeats) is {repeats!r}; it must be "add" or "drop".')


def without_reloads(table: Table, layout: Layout, repeats: str | None) -> Table:
    """Leave out the rows that a later sync loaded again, and with `repeats` "drop" all repeats."""
    if "loaded_at" in table and repeats != "add" and table.raw("loaded_at").n_unique() > 1:
        # A name may change between two syncs, and an ID does not.
        fields = [
            field for field in _PLACE if field in table and (field == "keyword" or f"{field}_id" not in table)
        ]
        others = [at for at in unknown_columns(table, layout) if can_tell_apart(table, at)]
        keys = {str(at) for at in (*map(table.position, fields), *others)}
        loaded = pl.col("loaded_at")
        cells = table.cells.select(*keys, loaded_at=_in_order(table))
        latest = cells.select(loaded.eq_missing(loaded.max().over(keys))).to_series()
        table = _without(table, ~latest, f'that a later sync ("{table.header("loaded_at")}") loaded again')
    if repeats == "drop":
        table = _without(table, ~_content(table).is_first_distinct(), "that repeat an earlier one")
    return table


def _in_order(table: Table) -> pl.Series:
    """Return the times of the syncs, or where their text would not sort by time, their order in the file."""
    times = table.raw("loaded_at")
    if times.dtype != pl.String or times.str.contains(r"^\d{4}").all():
        return times
    return times.cast(pl.Enum(times.drop_nulls().unique(maintain_order=True))).to_physical()


def _without(table: Table, mask: pl.Series, reason: str) -> Table:
    if mask.any():
        table.notes.append(
            f"Left out {counted(int(mask.sum()), 'row')} {reason}; --repeats add would add them up."
        )
    return table.filter(~mask)


def _content(table: Table) -> pl.Series:
    """Hash each row, without the columns that a loader adds: its own IDs, or a frame's unnamed index."""
    read = set(range(len(table.headers))) - set(table.unread())
    own = [at for at, header in enumerate(table.headers) if header and (at in read or header[0] != "_")]
    return table.cells.select(str(at) for at in own if at not in table.fields.get("loaded_at", ())).hash_rows(
        3
    )


def check_repeats(table: Table, rows: pl.DataFrame) -> None:
    """Warn of rows with a cost that equal another in every cell, or refuse them if whole days are doubled."""
    paid = rows["cost"] > 0
    table, rows = table.filter(paid), rows.filter(paid)
    content = _content(table)
    again = ~content.is_first_distinct()
    if not again.any():
        return
    first = table.row(int(again.arg_true()[0]))
    found = (
        f"{table.name} has {counted(int(again.sum()), 'row')} that repeat an earlier one in every cell, "
        f"from row {first}"
    )
    if "day" in rows.columns:
        days = pl.DataFrame({"day": rows["day"], "doubled": content.is_duplicated(), "again": again})
        if days.filter(pl.col("doubled").all().over("day"))["again"].sum() >= _BEYOND_CHANCE:
            raise InputError(f"{found}, as if whole days were loaded twice. Choose: {_OPTION}.")
    table.notes.append(f"Warning: {found}, and they were added up. If they were loaded twice: {_OPTION}.")
