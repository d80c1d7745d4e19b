"""From bids on the planned keywords to an action for every keyword of the report."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from budgetopt.checks import Floats, Indexes
from budgetopt.cli.account import Account
from budgetopt.cli.pins import Pins
from budgetopt.cli.terminal import counted, figure, shortened, show_table
from budgetopt.history.fitting import is_enabled
from budgetopt.history.names import unique_names
from budgetopt.history.panel import Mask
from budgetopt.reports import Report, plan_table

SHOWN_CHANGES = 5


@dataclass(frozen=True)
class Decisions:
    """A share of traffic for each keyword of the report, NaN for "no data", and the plan's full table."""

    bids: Floats
    table: pl.DataFrame
    # The keywords that were planned or pinned. An upload touches no other.
    decided: Mask


def decide(report: Report, pins: Pins, rows: Indexes, shares: Floats, **columns: Floats) -> Decisions:
    """Complete a plan that has `shares`, and more `columns`, for the keywords at these `rows`."""

    def spread(column: Floats) -> Floats:
        full = np.full(len(report), np.nan)
        full[rows] = column
        return full

    bids = spread(shares)
    bids[pins.keep], bids[pins.pause] = 1.0, 0.0
    decided = ~np.isnan(bids)
    # A keyword that had clicks and was not planned is paused already, and stays so.
    bids[~decided & (report.keywords["clicks"].to_numpy() > 0)] = 0.0
    bids[pins.idle], decided[pins.idle] = np.nan, False
    action = pl.Series(["keep", "pause", "no data"]).gather(np.where(np.isnan(bids), 2, bids == 0))
    more = {name: spread(column) for name, column in columns.items()}
    return Decisions(bids, plan_table(report, action, bids, **more), decided)


def dormant_notes(report: Report, bids: Floats) -> list[str]:
    """Warn of kept keywords that no change of their own status is known to start."""
    dormant = (bids > 0) & ~is_enabled(report) & (report.keywords["own_status"] != "paused").to_numpy()
    if not dormant.any():
        return []
    return [
        f"Warning: the plan keeps {counted(dormant.sum(), 'keyword')} that no upload will start: "
        "removed, or in a paused campaign or ad group."
    ]


def count_line(report: Report, bids: Floats) -> str:
    """Say how many keywords get each action."""
    enabled = is_enabled(report)
    counts = {
        "to keep": bids == 1,
        "in part": (bids > 0) & (bids < 1),
        "to pause": (bids == 0) & enabled,
        "paused already": (bids == 0) & ~enabled,
        "with no data": np.isnan(bids),
    }
    shown = (
        f"{mask.sum():,} {label}"
        for label, mask in counts.items()
        if mask.any() or label not in ("in part", "paused already")
    )
    return f"Keywords  {', '.join(shown)}"


def show_changes(account: Account, bids: Floats) -> None:
    """Print the changes of the chosen keywords that move the most money."""
    change = bids[account.chosen] - is_enabled(account.report)[account.chosen]
    changed = np.flatnonzero(np.nan_to_num(change))
    if not len(changed):
        return
    cost, value = change * account.daily_cost, change * account.daily_value
    top = changed[np.argsort(-abs(cost[changed]), kind="stable")[:SHOWN_CHANGES]]
    rows = [
        [_verb(bids[account.chosen[at]]), name, figure(abs(cost[at])), figure(abs(value[at]))]
        for at, name in zip(top, short_names(account.report, account.chosen[top]), strict=True)
    ]
    show_table(
        ["Do", changes_title(len(changed)), "Cost a day", account.objective.capitalize()], rows, left=2
    )


def changes_title(changes: int) -> str:
    """Head the list of changes."""
    return "Keyword" if changes <= SHOWN_CHANGES else f"Largest {SHOWN_CHANGES} of {changes:,} changes"


def short_names(report: Report, rows: Indexes) -> list[str]:
    """Return a few keywords' names, without naming the whole account."""
    text = report.keywords["keyword"]
    alike = text.is_in(text.gather(rows).to_list()).to_numpy()
    names = unique_names(report.keywords.filter(alike))
    return [shortened(name) for name in names.gather(np.cumsum(alike)[rows] - 1)]


def _verb(bid: float) -> str:
    return "pause" if bid == 0 else "enable" if bid == 1 else f"take {bid:.0%}"
