"""Read back a plan table that the user has edited."""

from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.reports import vocabulary
from budgetopt.reports.money import bid_limits
from budgetopt.reports.readers.keywords import KINDS, key_of
from budgetopt.reports.readers.matching import KEYS, match_keywords, unmatched
from budgetopt.reports.readers.numbers import amounts, parse_numbers
from budgetopt.reports.readers.rows import split_rows
from budgetopt.reports.report import Report
from budgetopt.reports.tables.headers import Layout
from budgetopt.reports.tables.loading import Source, load
from budgetopt.reports.tables.table import OptionArguments, Options, Table, blank_where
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
        max_cpc: Each keyword's `new_max_cpc`, as an upload would write it, or NaN where the plan has none.
    """

    bids: Floats
    listed: NDArray[np.bool_]
    notes: tuple[str, ...]
    max_cpc: Floats = field(default_factory=lambda: np.empty(0), kw_only=True)

    def __post_init__(self) -> None:
        if not len(self.max_cpc):
            object.__setattr__(self, "max_cpc", np.full(len(self.bids), np.nan))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Open a pickle through the constructor, which fills in what an earlier release did not save."""
        EditedPlan.__init__(self, **state)


def read_plan(source: Source, report: Report, **options: Unpack[OptionArguments]) -> EditedPlan:
    """Read a plan table, or any table of keywords with an `action`, a `bid` or a `new_max_cpc` column.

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
    layout = Layout(vocabulary.PLAN, (keys, ("action", "bid", "new_max_cpc")))
    table = load(source, layout, settings)
    table.require(layout, 'A plan needs a keyword column, and "action" (keep or pause) or "bid" (0 to 1).')
    key = key_of(table)
    known = report.keywords["keyword" if key == "search_term" else key]
    table, _ = split_rows(parse_numbers(table, ("bid", "new_max_cpc"), settings), key, "bid", known)
    decisions = _shares(table), _new_bids(table, report)
    pairs = match_keywords(table, report)
    table.refuse(
        unmatched(table, pairs),
        key,
        "no keyword of the report has this text, match type, campaign and ad group",
    )
    shares, max_cpc = (_by_keyword(table, pairs, cells, len(report)) for cells in decisions)
    listed = ~(np.isnan(shares) & np.isnan(max_cpc))
    bids = np.where(np.isnan(shares), (report.keywords["status"] == "enabled").to_numpy(), shares)
    if absent := int((~listed & (bids > 0) & (report.keywords["clicks"].to_numpy() > 0)).sum()):
        table.notes.append(
            f"The plan decides nothing for {absent:,} keywords with clicks, so they keep running."
        )
    return EditedPlan(bids, listed, tuple(table.notes), max_cpc=max_cpc)


def _by_keyword(table: Table, pairs: pl.DataFrame, cells: pl.Series, keywords: int) -> Floats:
    """Return each keyword's cell, or NaN. Rows that match the same keyword must agree."""
    pairs = pairs.with_columns(cell=cells[pairs["position"]]).drop_nulls()
    clashes = pairs.filter(pl.col("cell") != pl.first("cell").over("index"))
    rule = "an earlier row decides otherwise for the same keyword"
    table.refuse(~unmatched(table, clashes), key_of(table), rule)
    found = np.full(keywords, np.nan)
    found[pairs["index"].to_numpy()] = pairs["cell"].to_numpy()
    return found


def _new_bids(table: Table, report: Report) -> pl.Series:
    """Return each row's new max CPC within the platform's limits, or null."""
    given, limits = amounts(table, "new_max_cpc"), bid_limits(report)
    if (zero := given == 0).any():
        table.notes.append(f"Warning: {table.cell(zero, 'new_max_cpc')}, which is no bid; it was ignored.")
    given = blank_where(zero, given)
    if (outside := ~given.is_between(limits.least, limits.most)).any():
        table.notes.append(
            f"Warning: {table.cell(outside, 'new_max_cpc')}; such bids were brought within the limits."
        )
    return pl.Series(limits.round(given.to_numpy()), nan_to_null=True)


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
