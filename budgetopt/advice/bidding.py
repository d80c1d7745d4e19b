"""A max CPC for each keyword, from bid simulator points."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.account import Account
from budgetopt.advice.decisions import Decisions, decide
from budgetopt.advice.forecast import Bidding, Forecast
from budgetopt.advice.opening import beyond_limits
from budgetopt.advice.pools import Pool, pools_of
from budgetopt.advice.selection import totals_of
from budgetopt.fitting.panel import Mask
from budgetopt.models.fixed import Fixed
from budgetopt.models.landscapes.plan import LandscapePlan
from budgetopt.models.landscapes.points import Landscapes
from budgetopt.models.proportional import Proportional
from budgetopt.planning.changes import mean_clicks
from budgetopt.reports.report import Report
from budgetopt.solvers.api import optimize
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.errors import InputError


def landscape_model(model: str, report: Report) -> str:
    """Return the model to use with simulator points: one of the two that are solved exactly."""
    if model == "auto":
        return "fixed" if report.daily is None else "proportional"
    if model not in ("fixed", "proportional"):
        raise InputError(f"--landscapes works with --model fixed or proportional, not {model}.")
    return model


@dataclass(frozen=True)
class BidPlan:
    """A plan over the keywords at these `rows` of the report. Those `simulated` get a new max CPC.

    Traffic that cannot be paused, where there is any, is one more keyword of the `plan`, the last.
    """

    account: Account
    rows: Indexes
    simulated: Mask
    plan: LandscapePlan
    pins: dict[str, Indexes]
    planned: Forecast
    today: Forecast

    @property
    def totals(self) -> dict[str, Any]:
        """The plan's budget, value, spend, bound, gap and status."""
        return totals_of([self.plan])

    def column(self, name: str) -> Floats:
        """Return an array of the plan for the keywords at `rows`."""
        return np.asarray(getattr(self.plan, name)[: len(self.rows)])


def bid_decisions(found: BidPlan) -> Decisions:
    """Return what to do with each keyword of the report."""
    share, lower_share = found.column("share"), found.column("lower_share")
    columns = {
        "new_max_cpc": np.where(found.simulated & (share > 0), found.column("max_cpc"), np.nan),
        "expected_clicks": found.column("clicks"),
        "expected_cost": found.column("cost"),
    }
    if lower_share.any():
        columns["lower_max_cpc"] = np.where(lower_share > 0, found.column("lower_max_cpc"), np.nan)
        columns["lower_share"] = lower_share

    def among(mask: Mask) -> Mask:
        return np.isin(np.arange(len(found.account.report)), found.rows[mask])

    reasons = [
        (among(share == 0), "the money wins more on other keywords"),
        (among(found.simulated), "its best bid for this budget"),
        (among(share > 0), "worth its cost at today's bid"),
    ]
    return decide(found.account, found.rows, np.where(lower_share > 0, 1.0, share), reasons, **columns)


def plan_bids(account: Account, points: pl.DataFrame, budget: float) -> BidPlan:
    """Choose among each keyword's points.

    A keyword without points, or one to keep, has today's bid as its one option.
    """
    account = replace(
        account,
        options=replace(account.options, model=landscape_model(account.options.model, account.report)),
    )
    pool = pools_of(account)[0]
    account, points = _usable(account, points)
    options = _with_plain_keywords(pool, points)
    values = None if account.objective == "clicks" else options[account.objective].to_numpy()
    index, max_cpc, clicks, cost = (
        options[name].to_numpy() for name in ("index", "max_cpc", "clicks", "cost")
    )
    landscapes = Landscapes(index, max_cpc, clicks, cost, values)
    rows = np.array(landscapes.names, np.int64)
    rows, background = rows[rows < len(account.report)], np.flatnonzero(rows == len(account.report))
    pins = account.overrides.pins(rows)
    pins["keep"] = np.append(pins["keep"], background)
    model = (
        Proportional.from_landscapes(landscapes, pool.model.total)
        if isinstance(pool.model, Proportional)
        else Fixed.from_landscapes(landscapes)
    )
    plan = account.precisely(optimize, model, budget, **pins, **account.options.search)
    assert isinstance(plan, LandscapePlan)
    measures = _measures(pool, plan, rows) | {account.objective: plan.value}
    planned = Forecast(plan.value, plan.spend, measures, (Bidding(model, plan.bids, budget),))
    simulated = np.isin(rows, points["index"].to_numpy())
    return BidPlan(account, rows, simulated, plan, pins, planned, pool.forecast(pool.bids(1.0), budget))


def _usable(account: Account, points: pl.DataFrame) -> tuple[Account, pl.DataFrame]:
    """Return the points that may be chosen, each with the value of a click, and the account's new pins."""
    report, overrides = account.report, account.overrides
    may_run = account.running | (
        bool(account.options.include_paused) & report.keywords["can_start"].to_numpy()
    )
    may_run[account.chosen] = True
    points = points.filter((may_run & ~overrides.keep & ~overrides.unpausable)[points["index"].to_numpy()])
    owners, clicks = points["index"].to_numpy(), points["clicks"].to_numpy()
    rates = {name: _rates(account, name)[owners] for name in account.rates}
    for name in rates.keys() & points.columns:
        own = (points[name] / points["clicks"]).to_numpy()
        rates[name] = np.where(np.isfinite(own), own, rates[name])
    cpc = np.divide(points["cost"].to_numpy(), clicks, out=np.zeros(len(points)), where=clicks > 0)
    allowed = ~beyond_limits(account.options, cpc, rates)
    has_any, has_allowed = (
        np.bincount(some, minlength=len(report)) > 0 for some in (owners, owners[allowed])
    )
    # The simulator expects clicks for these, so they are not idle, and their price is that of their bid.
    expensive = np.where(has_any, ~has_allowed, overrides.expensive)
    overrides = replace(overrides, idle=overrides.idle & ~has_any, expensive=expensive)
    points = points.select(pl.col("index").cast(pl.Int64), "max_cpc", "clicks", "cost")
    if account.objective != "clicks":
        points = points.with_columns(pl.Series(account.objective, rates[account.objective]))
    return replace(account, overrides=overrides), points.filter(allowed)


def _with_plain_keywords(pool: Pool, points: pl.DataFrame) -> pl.DataFrame:
    """Add one point for each fitted keyword that has none, and one for the traffic that cannot be paused."""
    account, model = pool.account, pool.model
    index, clicks = np.append(pool.rows, len(account.report))[: len(model)], mean_clicks(model)
    columns = {"index": index, "max_cpc": model.cpc, "clicks": clicks, "cost": clicks * model.cpc}
    if account.objective != "clicks":
        columns[account.objective] = model.values
    return pl.concat([points, pl.DataFrame(columns).filter(~np.isin(index, points["index"].to_numpy()))])


def _rates(account: Account, measure: str) -> Floats:
    """Return what a click brings on each keyword of the report: its own figure, or else the account's."""
    rates = np.full(len(account.report), np.average(account.rates[measure], weights=account.estimates.mean))
    rates[account.chosen] = account.rates[measure]
    return rates


def _measures(pool: Pool, plan: LandscapePlan, rows: Indexes) -> dict[str, float]:
    """Return what the plan wins of each objective. All clicks move together, so each loses the same share."""
    account, clicks, cost = pool.account, plan.clicks[: len(rows)], float(plan.cost.sum())
    served = plan.spend / cost if cost else 1.0
    return {
        name: served
        * (float((clicks * _rates(account, name)[rows]).sum()) + account.background(pool.part, name).value)
        for name in account.rates
    }
