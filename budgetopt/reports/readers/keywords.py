"""Tell which keyword each row belongs to."""

import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.reports import platforms, vocabulary
from budgetopt.reports.guards import unguard
from budgetopt.reports.readers.statuses import STATUS_FIELDS
from budgetopt.reports.report import IDENTITY, Kind
from budgetopt.reports.tables.headers import is_among
from budgetopt.reports.tables.table import Table, blank_where
from budgetopt.utils.parallel import in_parallel
from budgetopt.utils.text import quoted

IDS = ("campaign_id", "ad_group_id", "keyword_id", "account_id")
# The fields that can name a row, best first, and what the rows then are.
KINDS: dict[str, Kind] = {
    "keyword": "keywords",
    "search_term": "search terms",
    "keyword_id": "keywords",
    "campaign": "campaigns",
    "campaign_id": "campaigns",
    "ad_group": "ad groups",
    "ad_group_id": "ad groups",
}
PARENT_KINDS = {"campaigns": "campaign", "ad groups": "ad_group"}
NO_KEYWORD, NO_TERM = "(no keyword)", "(no search term)"
_TEXT_FIELDS = (*IDENTITY, *STATUS_FIELDS, "search_term", "negative", "entity", "bid_strategy", "resolved")
_EXACT_IN_A_SPREADSHEET = 1e15
_ROUNDED_ID = r"^[0-9]([.,][0-9]+)?[eE]\+?[0-9]+$"
_EXACT, _PHRASE = r"(?s)^\[\s*(\S[^\]]*?)\s*\]$", r'(?s)^["“„]\s*(\S.*?)\s*["”“]$'


def distinct(table: Table) -> tuple[Table, NDArray[np.uint32]]:
    """Return one row for each different set of names and statuses, and each row's position among those.

    A daily report repeats its names, so all work on text is done on these few rows.
    """
    columns = {str(at) for field in _TEXT_FIELDS for at in table.fields.get(field, ())}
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
        table.refuse_conflict(field, position, other.ne_missing(first))
    if (field in IDENTITY or field == "search_term") and first.str.starts_with("#").any():
        table.refuse(first.str.contains(vocabulary.SPREADSHEET_ERROR), field, "it must be a name")
    return first.alias(field)


def _text(table: Table, position: int) -> pl.Series:
    text = table.text(position)
    if not text.str.contains("^['=-]").any():
        return text
    return blank_where(text.is_in(vocabulary.MISSING_TEXT), text).to_frame().select(unguard(pl.first()))[:, 0]


def read_ids(table: Table, field: str, *, needed: bool) -> pl.Series:
    """Return a column of IDs. One whose digits a spreadsheet has rounded off is no use."""
    if field not in table:
        return table.absent(field, pl.String)
    ids = names(table, field).str.replace(r"^\[([0-9]+)\]$|^'([0-9]+)$|^([0-9]+)\.0$", "${1}${2}${3}")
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


def key_of(table: Table) -> str:
    """Return the field that names the table's rows."""
    return next(field for field in KINDS if field in table)


def owners(table: Table, platform: str | None, *, needed: bool = False) -> pl.DataFrame:
    """Return each row's account and campaign, by name and by ID."""
    ids = read_ids(table, "account_id", needed=False), read_ids(table, "campaign_id", needed=needed)
    return pl.DataFrame([names(table, "account"), _as_named(names(table, "campaign"), platform), *ids])


def _as_named(text: pl.Series, platform: str | None) -> pl.Series:
    """Undo the backslash that Amazon puts before a quote in CSV files, though not in workbooks."""
    return text.str.replace_all('\\"', '"', literal=True) if platform == "amazon" else text


def identities(table: Table, platform: str | None = None, *, allow_blank: bool = False) -> pl.DataFrame:
    """Return the identity of each row's keyword, search term or campaign, and whether it has a name.

    An empty name may be a lost keyword or a total, so it is refused unless `allow_blank` is set.
    """
    # No platform tells one kind of space in a keyword from another.
    text, term = (
        names(table, field).str.replace_all(r"[\xa0\u202f]", " ") for field in ("keyword", "search_term")
    )
    if "keyword" in table and not text.count() and ("search_term" in table or "keyword_id" in table):
        del table.fields["keyword"]
    key = key_of(table)
    by_id = KINDS[key] == "keywords" and text.has_nulls() and "search_term" not in table
    rows = owners(table, platform, needed=by_id or key == "campaign_id").with_columns(
        *(read_ids(table, field, needed=by_id) for field in ("ad_group_id", "keyword_id")),
        _as_named(names(table, "ad_group"), platform),
        match_type=pl.lit(None, pl.String),
        named=pl.lit(True),
    )
    for field in ("account", "campaign"):
        _note_lookalikes(table, rows[field])
    if KINDS[key] == "keywords":
        rows = rows.with_columns(_keywords(table, text, rows["keyword_id"], platform, allow_blank))
    elif key == "search_term":
        named = (~term.str.contains(f"(?i)^(?:[-*]|{vocabulary.OTHER_TERMS})$")).fill_null(False)
        shown = pl.when(named).then(term).when(term.count() > 0).then(pl.lit(NO_TERM))
        rows = rows.with_columns(keyword=shown, named=named, keyword_id=pl.lit(None, pl.String))
    elif KINDS[key] == "ad groups":
        rows = rows.with_columns(keyword=pl.coalesce("ad_group", "ad_group_id"))
    else:
        if "ad_group" in table or "ad_group_id" in table:
            table.notes.append(
                "There is no keyword column, so the ad groups were added up to their campaigns."
            )
        inner = {field: pl.lit(None, pl.String) for field in ("ad_group", "ad_group_id")}
        rows = rows.with_columns(keyword=pl.coalesce("campaign", "campaign_id"), **inner)
    if allow_blank:
        rows = rows.with_columns(
            pl.col("keyword").fill_null(NO_KEYWORD), named=pl.col("named") & pl.col("keyword").is_not_null()
        )
    keyword = rows["keyword"]
    if not allow_blank and not rows["named"].all():
        # Spend without a keyword still has its campaign. A row that has neither may be some total.
        parents = [rows[field] for field in ("campaign", "campaign_id", "ad_group", "ad_group_id")]
        placed = [parent.is_not_null() for parent in parents if parent.count()] or [
            table.text(key).is_not_null() | term.is_not_null() | rows["named"]
        ]
        keyword = blank_where(~rows.select(pl.any_horizontal("named", *placed)).to_series(), keyword)
    blank = 'or a label if it is a total, or "-" if it spends without one'
    table.refuse(keyword.is_null(), key, f"each row needs a {KINDS[key][:-1]}, {blank}")
    swallowed = keyword.str.contains("\n", literal=True)
    if swallowed.any():
        swallowed &= keyword.str.count_matches("[,;\t]") >= len(table.headers) - 1
        table.refuse(swallowed, key, "it seems to hold whole rows, so look for a stray quote")
    return rows.select(*IDENTITY, "named", names(table, "entity"))


def with_latest_names(
    rows: pl.DataFrame, position: NDArray[np.uint32], day: pl.Series | None, kind: Kind
) -> pl.DataFrame:
    """Give a campaign or an ad group that was renamed, and kept its ID, its last name in all `rows`.

    `day` has the day of each row of the file, and `position` its place in `rows`.
    """
    for name in ("account", "campaign", "ad_group"):
        owner = [f"{name}_id", *([] if name == "account" else ["account"])]
        known = pl.col(owner[0]).is_not_null()
        if (
            day is None
            or not rows[owner[0]].count()
            or not rows.select((known & (pl.col(name).n_unique().over(owner) > 1)).any()).item()
        ):
            continue
        last = np.zeros(len(rows), np.int32)
        np.maximum.at(last, position, day.to_physical().to_numpy())
        latest = pl.col(name).filter(pl.col("last") == pl.max("last"))
        # Names that share the last day are left apart, as the ID may be a mere placeholder.
        new = pl.when(latest.n_unique() == 1).then(latest.first()).over(owner)
        rows = (
            rows.with_columns(last=last)
            .with_columns(pl.coalesce(pl.when(known).then(new), name).alias(name))
            .drop("last")
        )
        if PARENT_KINDS.get(kind) == name:
            rows = rows.with_columns(keyword=pl.coalesce(name, "keyword"))
    return rows


def _keywords(
    table: Table, text: pl.Series, ids: pl.Series, platform: str | None, allow_blank: bool
) -> list[pl.Series]:
    """Return `keyword`, `match_type` and `named`. An ID stands in for missing text."""
    dashed = text.is_in(vocabulary.NO_KEYWORD).fill_null(False)
    text = blank_where(dashed, text)
    exact, phrase = text.str.extract(_EXACT), text.str.extract(_PHRASE)
    keyword = pl.select(keyword=pl.coalesce(exact, phrase, text, ids)).to_series()
    match_type = _match_types(table, exact.is_not_null(), phrase.is_not_null(), platform)
    named = pl.repeat(True, len(table), eager=True)
    if "keyword" in table and text.has_nulls():
        # An empty cell alone may be a lost keyword, so something else must show that there is none.
        automatic = names(table, "match_type").str.contains(f"(?i){vocabulary.AUTOMATIC}").fill_null(False)
        shown = (
            dashed
            | automatic
            | table.text("keyword").is_not_null()
            | ("search_term" in table or platform == "apple" or allow_blank)
        )
        # An ID is of no use to an upload that goes by text.
        by_text = platform == "google" or (
            platform is None and "match_type" in table and "entity" not in table
        )
        named = ~(text.is_null() & (automatic | (ids.is_null() & shown) | (ids.is_not_null() & by_text)))
        keyword = pl.select(keyword=pl.when(named).then(keyword).otherwise(pl.lit(NO_KEYWORD))).to_series()
        if (by_id := text.is_null() & named).any():
            table.notes.append(f"{table.cell(by_id, 'keyword')}; such rows go by their ID.")
        if not named.all():
            table.notes.append(
                f'Rows without a keyword spend, but cannot be paused. They go by "{NO_KEYWORD}".'
            )
        match_type = blank_where(text.is_null(), match_type)
    return [keyword, match_type.alias("match_type"), named.alias("named")]


def _note_lookalikes(table: Table, given: pl.Series) -> None:
    """Say so where two names may be one that was mistyped. The platforms, too, keep them apart."""
    spellings = given.drop_nulls().unique().sort()
    alike = spellings.str.normalize("NFKC").str.to_lowercase().str.strip_chars_end(".").is_duplicated()
    if alike.any():
        table.notes.append(
            f"These {given.name}s look alike but were kept apart: {quoted(spellings.filter(alike), 4)}."
        )


def _match_types(table: Table, exact: pl.Series, phrase: pl.Series, platform: str | None) -> pl.Series:
    """Go by the column, and else by the punctuation, in a file that uses any."""
    cells = names(table, "match_type")
    kinds = {cell: match_type_of(cell.lower()) for cell in cells.drop_nulls().unique()}
    column = cells.replace_strict(kinds, default=None, return_dtype=pl.String) if kinds else cells
    punctuation = pl.when(exact).then(pl.lit("exact")).when(phrase).then(pl.lit("phrase"))
    of_terms = (
        "search_term" in table
        and "match_type" in table
        and platform not in platforms.MATCH_TYPE_OF_KEYWORD
        and is_among(table.header("match_type"), vocabulary.KEYWORD["match_type"][-1])
    )
    if (exact | phrase).any() and (of_terms or "match_type" not in table):
        if not (exact | phrase).all():
            table.notes.append("Keywords without brackets or quotes were read as broad match.")
        return pl.select(punctuation.otherwise(pl.lit("broad"))).to_series()
    if not of_terms:
        return pl.select(pl.coalesce(column, punctuation)).to_series()
    # Only a broad keyword matches a term broadly. Narrower matches leave the keyword's type open.
    table.notes.append(
        f"\"{table.header('match_type')}\" is each search term's, so a keyword's own match type is known "
        "only where it matched broadly. A keyword match type column would give the others."
    )
    keys = [table.text(field) for field in IDENTITY if field in table and field != "match_type"]
    rows = pl.DataFrame({str(at): key for at, key in enumerate(keys)}).with_columns(broad=column == "broad")
    is_broad = pl.col("broad").any().over(rows.columns[:-1])
    return rows.select(pl.when(is_broad).then(pl.lit("broad"))).to_series()


def match_type_of(word: str) -> str | None:
    """Return "exact", "phrase" or "broad" for a word in lower case that means one, and else the word."""
    if word == "-" or re.search(vocabulary.NEGATIVE, word):
        return None if word == "-" else word
    return next((kind for kind, words in vocabulary.MATCH_TYPES.items() if re.search(words, word)), word)


def negatives(table: Table) -> pl.Series:
    """Mark the rows of negative keywords."""
    marks = {"match_type": f"(?i){vocabulary.NEGATIVE}", "negative": "(?i)^(?:true|t|yes|y|1)$"}
    found = pl.repeat(False, len(table), eager=True)
    for field, pattern in marks.items():
        if field in table:
            found |= table.text(field).str.contains(pattern).fill_null(False)
    return found
