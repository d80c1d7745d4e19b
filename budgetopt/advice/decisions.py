"""From bids on the planned keywords to an action for every keyword of the report."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from budgetopt.advice.overrides import Overrides
from budgetopt.history.fitting import is_enabled
from budgetopt.history.panel import Mask
from budgetopt.reports import Report, plan_table
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.text import counted


@dataclass(frozen=True)
class Decisions:
    """A share of traffic for each keyword of the report, NaN for "no data", and the plan's full table."""

    bids: Floats
    table: pl.DataFrame
    # The keywords that were planned or pinned. An upload touches no other.
    decided: Mask


def decide(
    report: Report, overrides: Overrides, rows: Indexes, shares: Floats, **columns: Floats
) -> Decisions:
    """Complete a plan that has `shares`, and more `columns`, for the keywords at these `rows`."""

    def spread(column: Floats) -> Floats:
        full = np.full(len(report), np.nan)
        full[rows] = column
        return full

    bids = spread(shares)
    bids[overrides.keep], bids[overrides.pause] = 1.0, 0.0
    decided = ~np.isnan(bids)
    # A keyword that had clicks and was not planned is paused already, and stays so.
    bids[~decided & (report.keywords["clicks"].to_numpy() > 0)] = 0.0
    bids[overrides.idle], decided[overrides.idle] = np.nan, False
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
