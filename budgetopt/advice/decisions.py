"""From bids on the planned keywords to a table with an action for every keyword."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.account import Account
from budgetopt.advice.reasons import Reasons, row_reasons, search_reasons
from budgetopt.advice.selection import KeywordPlan
from budgetopt.fitting.estimates import is_enabled
from budgetopt.fitting.panel import Mask
from budgetopt.reports import Report, plan_table
from budgetopt.utils.checks import Floats, Indexes


@dataclass(frozen=True)
class Decisions:
    """A share of traffic for each keyword of the report, NaN for "no data", and the plan's full table."""

    bids: Floats
    table: pl.DataFrame
    # The keywords that were planned or pinned. An upload touches no other.
    decided: Mask


def keyword_decisions(found: KeywordPlan) -> Decisions:
    """Return what to do with each keyword of the report, and what the fit expects of it in a full day."""
    account, estimates = found.account, found.account.estimates
    shares = np.full(len(account.chosen), np.nan)
    for one in found.pools:
        shares[one.pool.part] = one.shares
    columns = {"expected_clicks": estimates.mean, "expected_cpc": estimates.cpc}
    if estimates.values is not None:
        columns["value_per_click"] = estimates.values
    return decide(account, account.chosen, shares, search_reasons(account, found.pools), **columns)


def decide(account: Account, rows: Indexes, shares: Floats, reasons: Reasons, **columns: Floats) -> Decisions:
    """Complete a plan that has `shares`, and more `columns`, for the keywords at these `rows`."""
    report, overrides = account.report, account.overrides

    def spread(column: Floats) -> Floats:
        full = np.full(len(report), np.nan)
        full[rows] = column
        return full

    bids = spread(shares)
    bids[overrides.keep], bids[overrides.idle], bids[overrides.off] = 1.0, np.nan, 0.0
    decided = ~np.isnan(bids)
    # A keyword that had clicks and was not planned is paused already, and stays so.
    bids[~decided & ~account.running & (report.keywords["clicks"].to_numpy() > 0)] = 0.0
    more = {name: spread(column) for name, column in columns.items()}
    return Decisions(bids, full_table(report, bids, row_reasons(account, reasons), **more), decided)


def full_table(report: Report, bids: Floats, reasons: pl.Series, **more: Floats) -> pl.DataFrame:
    """Return the table that people edit: each action, what it changes and why, and the report's figures."""
    keywords = report.keywords
    action = pl.Series(["keep", "pause", "no data"]).gather(np.where(np.isnan(bids), 2, bids == 0))
    sums: dict[str, Any] = {name: keywords[name] for name in ("clicks", "cost")}
    sums["conversions"] = keywords["conversions"] if "conversions" in report.columns else bids * np.nan
    if "value" in report.columns:
        sums["value"] = keywords["value"]
    change = _changes(report, bids, more.get("new_max_cpc"))
    status = keywords["status"].fill_null("enabled")
    return plan_table(report, action, bids, change=change, reason=reasons, status=status, **sums, **more)


def _changes(report: Report, bids: Floats, max_cpc: Floats | None) -> pl.Series:
    """Name what each bid changes, or null."""
    running, is_term = is_enabled(report), report.kind == "search terms"
    rebid = np.zeros(len(report), np.bool_)
    if max_cpc is not None:
        rebid = np.isfinite(max_cpc) & ~np.isclose(max_cpc, report.keywords["max_cpc"].to_numpy())
    changes = {
        "exclude" if is_term else "pause": (bids == 0) & running,
        "enable": (bids > 0) & ~running & report.keywords["can_start"].to_numpy(),
        "take a share": (bids > 0) & (bids < 1),
        "new max CPC": rebid,
    }
    first = np.select(list(changes.values()), list(range(len(changes))), len(changes))
    return pl.Series([*changes, None]).gather(first)
