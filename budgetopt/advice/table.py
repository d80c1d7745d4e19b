"""From a plan to a table with an action for every keyword."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.reasons import row_reasons
from budgetopt.fitting.estimates import is_enabled
from budgetopt.fitting.panel import Mask
from budgetopt.models.landscapes.plan import LandscapePlan
from budgetopt.planning.groups import planned_rows
from budgetopt.planning.plans import AccountPlan
from budgetopt.reports import Report, plan_table
from budgetopt.utils.checks import Floats


@dataclass(frozen=True)
class Decisions:
    """A share of traffic for each keyword of the report, NaN for "no data", and the plan's full table."""

    bids: Floats
    table: pl.DataFrame
    # The keywords that were planned or pinned. An upload touches no other.
    decided: Mask


def decisions_of(plan: AccountPlan) -> Decisions:
    """Return what to do with each keyword of the report, and what the fit expects of it in a full day."""
    account, choice = plan.account, plan.choice
    report, estimates, bids = account.report, account.estimates, choice.share.copy()
    decided = ~np.isnan(bids)
    # A keyword that had clicks and was not planned is paused already, and stays so.
    bids[~decided & ~account.pinned.running & (report.keywords["clicks"].to_numpy() > 0)] = 0.0
    fitted = {"expected_clicks": estimates.mean, "expected_cpc": estimates.cpc}
    if estimates.values is not None:
        fitted["value_per_click"] = estimates.values
    columns = {name: np.full(len(report), np.nan) for name in fitted}
    for name, column in fitted.items():
        columns[name][account.chosen] = column
    if account.options is not None or account.settings.rebid is not None or np.isfinite(choice.max_cpc).any():
        columns |= _bid_columns(plan)
    return Decisions(bids, full_table(report, bids, row_reasons(plan), **columns), decided)


def _bid_columns(plan: AccountPlan) -> dict[str, Floats]:
    """Return each keyword's bid of today and its new one, and the clicks and cost that the plan expects."""
    account, choice = plan.account, plan.choice
    planned = np.isin(np.arange(len(account.report)), planned_rows(account))
    share = np.where(planned, np.nan_to_num(choice.share, nan=1.0), np.nan)
    clicks, cost, max_cpc = choice.means["clicks"], choice.means["cost"], choice.max_cpc.copy()
    if account.options is not None:
        # A simulator's best bid is shown even where it is today's.
        rows = account.options.rows[account.options.simulated]
        max_cpc[rows] = np.where(np.isnan(max_cpc), account.report.keywords["max_cpc"].to_numpy(), max_cpc)[
            rows
        ]
    columns = {
        "max_cpc": account.report.keywords["max_cpc"].to_numpy(),
        "new_max_cpc": np.where(share > 0, max_cpc, np.nan),
        "expected_clicks": share * clicks,
        "expected_cpc": np.divide(cost, clicks, out=np.full(len(cost), np.nan), where=clicks > 0),
        "expected_cost": share * cost,
    }
    lower_bid, lower_share = np.where(planned, [[np.nan], [0.0]], np.nan)
    for one in plan.groups:
        if isinstance(one.found, LandscapePlan) and one.group.options is not None:
            mixed = np.flatnonzero(one.found.lower_share)
            entries = one.group.options.starts[mixed] + one.found.lower_max_cpc[mixed].astype(np.int64) - 1
            rows, bids = one.group.rows[mixed], one.group.options.choices.max_cpc[entries]
            lower_bid[rows] = np.where(
                np.isnan(bids), account.report.keywords["max_cpc"].to_numpy()[rows], bids
            )
            lower_share[rows] = one.found.lower_share[mixed]
    return (
        columns | {"lower_max_cpc": lower_bid, "lower_share": lower_share}
        if (lower_share > 0).any()
        else columns
    )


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
