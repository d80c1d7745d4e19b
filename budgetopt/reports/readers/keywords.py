"""Tell which keyword each row belongs to, and whether it is running."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.reports import vocabulary
from budgetopt.reports.guards import unguard
from budgetopt.reports.report import IDENTITY
from budgetopt.reports.tables.headers import fold
from budgetopt.reports.tables.table import Table, blank_where
from budgetopt.utils.parallel import in_parallel
from budgetopt.utils.text import quoted

IDS = ("campaign_id", "ad_group_id", "keyword_id")
# From most to least alive.
STATUSES = ("enabled", "paused", "removed")
_STATUS_FIELDS = ("status", "campaign_status", "ad_group_status", "serving_status", "status_reasons")
_NAME_FIELDS = (*IDENTITY, "search_term")
_EXACT_IN_A_SPREADSHEET = 1e15
_ROUNDED_ID = r"^[0-9]([.,][0-9]+)?[eE]\+?[0-9]+$"
_EXACT, _PHRASE = r"(?s)^\[\s*(\S[^\]]*?)\s*\]$", r'(?s)^["“„]\s*(\S.*?)\s*["”“]$'


def distinct(table: Table) -> tuple[Table, NDArray[np.uint32]]:
    """Return one row for each different set of names and statuses, and each row's position among those.

    A daily report repeats its names, so all work on text is done on these few rows.
    """
    columns = {str(at) for field in (*_NAME_FIELDS, *_STATUS_FIELDS) for at in table.fields.get(field, ())}
    cells = table.cells.select(sorted(columns))
    # Grouping by a hash is much quicker than by text. A second hash shows up any collision.
    steps = [lambda: _first_equal(cells.hash_rows(1).to_frame()), lambda: cells.hash_rows(2).to_numpy()]
    first_row, check = in_parallel(steps, len(table))
    if not np.array_equal(check, check[first_row]):
        first_row = _first_equal(cells)
    leaders = np.flatnonzero(first_row == np.arange(len(table), dtype=np.uint32))
    position = np.empty(len(table), np.uint32)
    position[leaders] = np.arange(len(leaders))
    return table.take(pl.Series(leaders)), position[first_row]


def _first_equal(rows: pl.DataFrame) -> NDArray[np.uint32]:
    first = rows.lazy().with_row_index().select(pl.first("index").over(rows.columns))
    return first.collect(engine="in-memory").to_series().to_numpy()


def names(table: Table, field: str) -> pl.Series:
    """Return a field's text, null where it is missing. Several columns of one field must agree."""
    if field not in table:
        return table.absent(field, pl.String)
    first, *others = (_text(table, position) for position in table.fields[field])
    for position, other in zip(table.fields[field][1:], others, strict=True):
        table.refuse_rivals(field, position, other.ne_missing(first))
    return first.alias(field)


def _text(table: Table, position: int) -> pl.Series:
    text = table.text(position)
    return blank_where(text.is_in(vocabulary.MISSING_TEXT), text).to_frame().select(unguard(pl.first()))[:, 0]


def read_ids(table: Table, field: str, *, needed: bool) -> pl.Series:
    """Return a column of IDs. One whose digits a spreadsheet has rounded off is no use."""
    ids = names(table, field).str.replace(r"^\[([0-9]+)\]$|^'([0-9]+)$|^([0-9]+)\.0$", "${1}${2}${3}")
    if field not in table:
        return ids
    rounded = ids.str.contains(_ROUNDED_ID).fill_null(False)
    stored = table.stored(field)
    if stored is not None and not table.raw(field).dtype.is_integer():
        rounded = rounded | (stored >= _EXACT_IN_A_SPREADSHEET).fill_null(False)
    if not rounded.any():
        return ids
    cause = "a spreadsheet has rounded this ID"
    if needed:
        table.refuse(rounded, field, f"{cause}, so export the file again with its IDs as text")
    table.notes.append(f"{table.cell(rounded, field)}: {cause}, so the column was not used.")
    del table.fields[field]
    return names(table, field)


def identities(table: Table) -> pl.DataFrame:
    """Return the identity of each row's keyword. The search term or the ID stands in for missing text."""
    # No platform tells one kind of space in a keyword from another.
    text, term = (
        names(table, field).str.replace_all(r"[\xa0\u202f]", " ") for field in ("keyword", "search_term")
    )
    if "keyword" in table and not text.count() and ("search_term" in table or "keyword_id" in table):
        del table.fields["keyword"]
    by_id = bool((text.is_null() & term.is_null()).any())
    ids = {field: read_ids(table, field, needed=by_id) for field in IDS}
    source = next(field for field in ("keyword", "search_term", "keyword_id", "campaign") if field in table)
    if source == "campaign":
        term = names(table, source)
    exact, phrase = text.str.extract(_EXACT), text.str.extract(_PHRASE)
    keyword = pl.select(pl.coalesce(exact, phrase, text, term, ids["keyword_id"])).to_series()
    table.refuse(keyword.is_null(), source, "each row needs a keyword, or a label if it is a total")
    table.refuse(
        keyword == "#NAME?", source, "a spreadsheet took this keyword for a formula; export it again"
    )
    swallowed = keyword.str.contains(r"\n") & (keyword.str.count_matches("[,;\t]") >= len(table.headers) - 1)
    table.refuse(swallowed, source, "it seems to hold whole rows, so look for a stray quote")
    match_type = _match_types(table, exact.is_not_null(), phrase.is_not_null())
    if "keyword" in table and text.has_nulls():
        table.notes.append(f"{table.cell(text.is_null(), source)}; such rows go by their search term or ID.")
        match_type = blank_where(text.is_null(), match_type)
    columns = {field: names(table, field) for field in ("account", "campaign", "ad_group")}
    for field in ("account", "campaign"):
        _note_lookalikes(table, columns[field])
    return pl.DataFrame({**columns, **ids, "keyword": keyword, "match_type": match_type}).select(IDENTITY)


def _note_lookalikes(table: Table, given: pl.Series) -> None:
    """Say so where two names may be one that was mistyped. The platforms, too, keep them apart."""
    spellings = given.drop_nulls().unique().sort()
    alike = spellings.str.normalize("NFKC").str.to_lowercase().str.strip_chars_end(".").is_duplicated()
    if alike.any():
        table.notes.append(
            f"These {given.name}s look alike but were kept apart: {quoted(spellings.filter(alike), 4)}."
        )


def _match_types(table: Table, exact: pl.Series, phrase: pl.Series) -> pl.Series:
    """Go by the column, and else by the punctuation, in a file that uses any."""
    cell = pl.lit(names(table, "match_type").str.to_lowercase())
    known = [
        pl.when(cell.str.contains(words)).then(pl.lit(kind)) for kind, words in vocabulary.MATCH_TYPES.items()
    ]
    usual = pl.when(~cell.str.contains("negative")).then(pl.coalesce(known))
    column = pl.coalesce(usual, pl.when(cell != "-").then(cell))
    punctuation = pl.when(exact).then(pl.lit("exact")).when(phrase).then(pl.lit("phrase"))
    # In Google's search-term report, the plain column tells how the search term matched.
    of_terms = (
        "search_term" in table and "match_type" in table and "keyword" not in fold(table.header("match_type"))
    )
    if (exact | phrase).any() and (of_terms or "match_type" not in table):
        if not (exact | phrase).all():
            table.notes.append("Keywords without brackets or quotes were read as broad match.")
        return pl.select(punctuation.otherwise(pl.lit("broad"))).to_series()
    return pl.select(pl.coalesce(column, punctuation)).to_series()


def statuses(table: Table) -> pl.DataFrame:
    """Return positions in STATUSES: `status`, which heeds campaign and ad group, and `own_status`."""
    enabled = pl.repeat(0, len(table), dtype=pl.UInt8)
    overall, own = [enabled], [enabled]
    for field in _STATUS_FIELDS:
        for position in table.fields.get(field, ()):
            cell = pl.lit(table.text(position).str.to_lowercase())
            status = pl.when(cell.str.contains(vocabulary.REMOVED)).then(2)
            overall.append(status.when(cell.str.contains(vocabulary.PAUSED)).then(1).cast(pl.UInt8))
            if field == "status":
                own.append(pl.when(~cell.str.contains(vocabulary.PARENT)).then(overall[-1]))
    return pl.select(status=pl.max_horizontal(overall), own_status=pl.max_horizontal(own))
