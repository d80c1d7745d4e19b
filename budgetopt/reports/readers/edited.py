"""Read back a plan table that the user has edited."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.keywords import KINDS, key_of
from budgetopt.reports.readers.matching import KEYS, match_keywords, unmatched
from budgetopt.reports.readers.numbers import amounts, parse_numbers
from budgetopt.reports.readers.rows import split_rows
from budgetopt.reports.report import Report
from budgetopt.reports.tables.headers import Layout
from budgetopt.reports.tables.loading import Source, load
from budgetopt.reports.tables.table import OptionArguments, Options, Table
from budgetopt.utils.checks import Floats

_ACTIONS = {word: action for action, words in vocabulary.ACTIONS.items() for word in words}


@dataclass(frozen=True, eq=False)
class EditedPlan:
    """A decision for each of a report's keywords.

    Attributes:
        bids: Each keyword's share of its traffic, from 0 to 1. A keyword without a decision stays as it
            is: 1 if the report shows it as enabled, and otherwise 0.
        listed: Which keywords have a decision. Those marked "no data" have none.
        notes: Sentences for the user.
    """

    bids: Floats
    listed: NDArray[np.bool_]
    notes: tuple[str, ...]


def read_plan(source: Source, report: Report, **options: Unpack[OptionArguments]) -> EditedPlan:
    """Read a plan table, or any table of keywords with an `action` or a `bid` column.

    Where the two disagree, the one that was edited decides: `action` if it differs from `planned_action`,
    and otherwise `bid`. Without that column, `action` decides.

    Args:
        source: A file or frame, as for `read_report`.
        report: The report that it belongs to.
        options: `date_order`, `decimal`, `encoding`, `separator` and `sheet`, as for `read_report`.

    Returns:
        A bid for each of the report's keywords.

    Examples:
        >>> edited = bo.reports.read_plan(io.StringIO("Keyword,Action\\ntent,pause"), bo.example_report())
        >>> int(edited.listed.sum())
        1
    """
    settings = Options(**options)
    keys = (*KEYS, *(key for key, kind in KINDS.items() if kind == report.kind))
    layout = Layout(vocabulary.PLAN, (keys, ("action", "bid")))
    table = load(source, layout, settings)
    table.require(layout, 'A plan needs a keyword column, and "action" (keep or pause) or "bid" (0 to 1).')
    key = key_of(table)
    known = report.keywords["keyword" if key == "search_term" else key]
    table, _ = split_rows(parse_numbers(table, ("bid",), settings), key, "bid", known)
    shares = _shares(table)
    pairs = match_keywords(table, report)
    table.refuse(
        unmatched(table, pairs),
        key,
        "no keyword of the report has this text, match type, campaign and ad group",
    )
    pairs = pairs.with_columns(share=shares[pairs["position"]]).drop_nulls()
    clashes = pairs.filter(pl.col("share") != pl.first("share").over("index"))
    table.refuse(~unmatched(table, clashes), key, "an earlier row decides otherwise for the same keyword")
    bids = (report.keywords["status"] == "enabled").to_numpy().astype(np.float64)
    listed = np.zeros(len(report), np.bool_)
    bids[pairs["index"].to_numpy()], listed[pairs["index"].to_numpy()] = pairs["share"].to_numpy(), True
    if absent := int((~listed & (bids > 0) & (report.keywords["clicks"].to_numpy() > 0)).sum()):
        table.notes.append(
            f"The plan decides nothing for {absent:,} keywords with clicks, so they keep running."
        )
    return EditedPlan(bids, listed, tuple(table.notes))


def _actions(table: Table, field: str) -> pl.Series:
    if field not in table:
        return table.absent(field, pl.String)
    text = table.text(field)
    actions = text.str.to_lowercase().replace_strict(_ACTIONS, default=None, return_dtype=pl.String)
    table.refuse(text.is_not_null() & actions.is_null(), field, 'it must be "keep", "pause" or "no data"')
    return actions.alias(field)


def _shares(table: Table) -> pl.Series:
    """Return each row's share of traffic, or null where it decides nothing."""
    rows = pl.DataFrame([_actions(table, "action"), _actions(table, "planned_action"), amounts(table, "bid")])
    table.refuse(
        rows["bid"] > 1, "bid", "a bid is a share of the keyword's traffic from 0 to 1, and not a max CPC"
    )
    action, bid = pl.col("action"), pl.col("bid")
    by_action = pl.when(action == "keep").then(1.0).when(action == "pause").then(0.0)
    disagree = ((by_action > 0) != (bid > 0)).fill_null(False)
    overruled = disagree & action.ne_missing(pl.col("planned_action"))
    unexplained = rows.select(overruled & pl.col("planned_action").is_null()).to_series()
    if unexplained.any():
        table.notes.append(
            f"{table.cell(unexplained, 'action')} against its bid; in such rows the action decides."
        )
    share = (
        pl.when(action == "no data")
        .then(None)
        .when(overruled)
        .then(by_action)
        .otherwise(pl.coalesce(bid, by_action))
    )
    return rows.select(share).to_series()
