"""Match the rows of another file to a report's keywords."""

import polars as pl

from budgetopt.reports.readers.keywords import IDS, KINDS, distinct, identities, key_of
from budgetopt.reports.report import IDENTITY, Report
from budgetopt.reports.tables.table import Table
from budgetopt.utils.errors import InputError

KEYS = ("keyword", "keyword_id")


def match_keywords(table: Table, report: Report) -> pl.DataFrame:
    """Return pairs of `position`, in the table, and `index`, in the report, in that order.

    A row matches the keywords that agree with it in every column that both files have. A row that
    matches none is tried again without case, punctuation and leading zeros, which editing may change.
    """
    few, position = distinct(table)
    theirs, ours = identities(few, report.platform), report.keywords.select(IDENTITY)
    shared = [field for field in IDENTITY if theirs[field].count() and ours[field].count()]
    if (
        "account" in shared
        and table.fields["account"] == table.fields.get("account_id")
        and "account_id" in shared
    ):
        shared.remove("account")
    is_named = key_of(table) == "keyword" or KINDS[key_of(table)] == report.kind != "keywords"
    has_text = is_named and ("keyword" in report.columns or report.kind != "keywords")
    if not has_text and "keyword_id" in shared:
        shared.remove("keyword")
    elif not is_named:
        raise InputError(
            f"{table.name} names keywords only by ID, and the report has no keyword ID column. Add one to "
            "the report, or a keyword column to this file."
        )
    theirs, ours = theirs.select(shared).with_row_index("few"), ours.select(shared).with_row_index("index")
    pairs = _join(theirs, ours, shared)
    if has_text:
        rest = theirs.join(pairs, on="few", how="anti")
        text = [field for field in shared if field not in IDS]
        loose = pl.col(text).str.to_lowercase().str.replace_all(r"\s+", " ").str.strip_chars("'\"[] ")
        ids = [field for field in shared if field in IDS]
        rest, ours = (
            side.with_columns(loose, pl.col(ids).str.strip_chars_start("0")) for side in (rest, ours)
        )
        pairs = pl.concat([pairs, _join(rest, ours, shared)])
    rows = pl.DataFrame({"few": position}).with_row_index("position")
    return rows.join(pairs, on="few").select("position", "index").sort("position", "index")


def _join(theirs: pl.DataFrame, ours: pl.DataFrame, fields: list[str]) -> pl.DataFrame:
    return theirs.join(ours, on=fields, nulls_equal=True).select("few", "index")


def unmatched(table: Table, pairs: pl.DataFrame) -> pl.Series:
    """Tell which rows of the table are in no pair."""
    return pl.repeat(True, len(table), eager=True).scatter(pairs["position"], False)
