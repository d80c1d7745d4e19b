"""Name the unread columns that may matter, by their header, their words, or the rows that they split."""

import re

import numpy as np
import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.dates import holds_dates
from budgetopt.reports.readers.keywords import PARENT_KINDS, match_type_of
from budgetopt.reports.readers.statuses import status_of
from budgetopt.reports.report import Kind
from budgetopt.reports.tables.headers import CURRENCY, Layout, is_among
from budgetopt.reports.tables.table import Table
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

_SAMPLE = 200
_ROWS_COMPARED = 100_000
_ID = r"(?i)(?:^|[\W_])id$|(?-i:[a-z]I[dD])$|№|\bno\.$|number$"
_NO_WORD = rf"(?i)^(?:[^\p{{L}}]|{CURRENCY}|n/?a|nan|null|none|e\+)*$"
_LEVELS = {"campaign_status": vocabulary.CAMPAIGN_WORDS, "ad_group_status": vocabulary.AD_GROUP_WORDS}
_FIELD_NAMES = {"match_type": "match types", "ad_group": "ad groups"}


def mapping(field: str, header: str) -> str:
    """Write the option that reads a column as a field."""
    return f'--column "{field}={header}"'


def unknown_columns(table: Table, layout: Layout) -> list[int]:
    """Return the unread columns whose header is not known at all. A loader's own columns begin with "_"."""
    return [
        at
        for at in table.unread()
        if not layout.known(table.header(at))
        and not table.header(at).startswith("_")
        and not is_among(table.header(at), vocabulary.OTHER_METRICS)
    ]


def is_segment(header: str) -> bool:
    """Tell whether a column is one that splits a keyword's rows, such as the device."""
    return is_among(header, vocabulary.SEGMENTS)


def _sample(table: Table, position: int) -> pl.Series:
    cells = table.raw(position).drop_nulls()
    return cells.gather_every(len(cells) // _SAMPLE + 1).cast(pl.String).unique()


def holds_words(table: Table, position: int) -> bool:
    """Tell whether a column holds names or words, and not amounts."""
    return (
        table.raw(position).dtype == pl.String and not _sample(table, position).str.contains(_NO_WORD).all()
    )


def can_tell_apart(table: Table, position: int) -> bool:
    """Tell whether a column holds words, IDs or dates."""
    header = table.header(position)
    if is_segment(header) or re.search(_ID, header) or holds_words(table, position):
        return True
    return bool(_sample(table, position).str.contains(r"\d[-/.]\d+[-/.]\d").any()) and holds_dates(
        table, position
    )


def note_lookalikes(table: Table, layout: Layout, kind: Kind) -> None:
    """Warn of each unread column that looks like a status, a match type or an ad group."""
    for position in unknown_columns(table, layout):
        header = table.header(position)
        field = None if is_segment(header) else _likely_field(table, position, kind)
        if field == "keyword" and "keyword" not in layout.chosen:
            raise _no_keyword(table, header, kind)
        if field is not None and field not in layout.chosen:
            table.notes.append(
                f'Warning: column "{header}" was not read, but looks like '
                f"{_FIELD_NAMES.get(field, 'statuses')}. "
                f"If it holds them, add {mapping(field, header)}."
            )


def _likely_field(table: Table, position: int, kind: Kind) -> str | None:
    header = table.header(position).lower()
    signs = [field for field, sign in vocabulary.HEADER_SIGNS.items() if re.search(sign, header)]
    words = (
        [word.lower().strip() for word in _sample(table, position)] if holds_words(table, position) else []
    )
    few_words = 0 < len(words) <= 8 and all(len(word) <= 30 for word in words)
    are_statuses = few_words and all(re.search(vocabulary.RUNNING, word) or status_of(word) for word in words)
    if "status" in signs and re.search(vocabulary.OTHER_STATUSES, header):
        return None
    if "status" in signs or are_statuses:
        level = next((field for field, sign in _LEVELS.items() if re.search(sign, header)), "status")
        stops = any(
            status_of(word.lower()) for word in table.text(position).drop_nulls().unique().head(_SAMPLE)
        )
        is_read = level in table or f"{PARENT_KINDS.get(kind)}_status" in table
        if not is_read and (stops or "status" in signs):
            return level
        return "serving_status" if stops else None
    are_types = few_words and all(match_type_of(word) in (*vocabulary.MATCH_TYPES, None) for word in words)
    if kind == "keywords" and "match_type" not in table and words and ("match_type" in signs or are_types):
        return "match_type"
    if kind in PARENT_KINDS:
        return "keyword" if "keyword" in signs and words else None
    has_group = "ad_group" in table or "ad_group_id" in table
    return "ad_group" if "ad_group" in signs and not has_group and can_tell_apart(table, position) else None


def note_merged(table: Table, layout: Layout, kind: Kind, rows: pl.DataFrame) -> None:
    """Name the unread columns that differ among rows with the same `index` and `day` in `rows`."""
    columns = [at for at in unknown_columns(table, layout) if can_tell_apart(table, at)]
    if not columns:
        return
    keys, index = [name for name in ("index", "day") if name in rows.columns], rows["index"].to_numpy()
    cells = table.cells.select(map(str, columns)).hstack(rows.select(keys))
    if len(table) > _ROWS_COMPARED:
        # Some whole keywords stand for a large file, and those with the most rows are always among them.
        counts = np.bincount(index)
        chosen = np.arange(len(counts)) % (len(table) // _ROWS_COMPARED + 1) == 0
        chosen[np.argsort(counts)[-100:]] = True
        cells = cells.filter(chosen[index])
    varies = cells.group_by(keys).agg(pl.all().drop_nulls().n_unique() > 1).drop(keys).max()
    headers = [table.header(at) for at in columns if varies[str(at)][0]]
    if segments := [header for header in headers if is_segment(header)]:
        table.notes.append(f"Rows were added up over {quoted(segments)}.")
    if others := [header for header in headers if not is_segment(header)]:
        if kind in PARENT_KINDS and "keyword" not in layout.chosen:
            raise _no_keyword(table, others[0], kind)
        dated = holds_dates(table, table.headers.index(others[0]))
        fields = ("day",) if dated else ("ad_group", "campaign", "account", "match_type", "keyword_id")
        free = [field for field in fields if field not in table] or ["ad_group_id"]
        table.notes.append(
            f"Warning: rows that differ in {quoted(others)} were added up. If that tells {kind} or days "
            f"apart, name its field ({', '.join(free)}), as in {mapping(free[0], others[0])}."
        )


def _no_keyword(table: Table, header: str, kind: Kind) -> InputError:
    return InputError(
        f'{table.name} has no keyword column, and column "{header}" may be one. If so, add '
        f"{mapping('keyword', header)}. To plan whole {kind}, add --column keyword=."
    )
