"""A max CPC for each keyword, from bid simulator points."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.account import Account
from budgetopt.advice.decisions import Decisions, decide
from budgetopt.advice.forecast import Forecast, forecast_of
from budgetopt.advice.risk import sample_days
from budgetopt.history.fitting import is_enabled
from budgetopt.history.panel import Mask
from budgetopt.models.fixed import Fixed
from budgetopt.models.landscapes.plan import LandscapePlan
from budgetopt.models.landscapes.points import Landscapes
from budgetopt.models.proportional import Proportional
from budgetopt.models.results import Plan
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
    """A plan over the keywords at these `rows` of the report. Those `simulated` get a new max CPC."""

    account: Account
    rows: Indexes
    simulated: Mask
    plan: LandscapePlan
    planned: Forecast
    today: Forecast

    @property
    def plans(self) -> list[Plan]:
        """The one budget's plan."""
        return [self.plan]

    @cached_property
    def decisions(self) -> Decisions:
        """What to do with each keyword of the report."""
        plan = self.plan
        columns = {
            "new_max_cpc": np.where(self.simulated & (plan.share > 0), plan.max_cpc, np.nan),
            "expected_clicks": plan.clicks,
            "expected_cost": plan.cost,
        }
        if plan.lower_share.any():
            columns["lower_max_cpc"] = np.where(plan.lower_share > 0, plan.lower_max_cpc, np.nan)
            columns["lower_share"] = plan.lower_share
        shares = np.where(plan.lower_share > 0, 1.0, plan.share)
        return decide(self.account.report, self.account.overrides, self.rows, shares, **columns)


def plan_bids(account: Account, points: pl.DataFrame, budget: float, **options: Any) -> BidPlan:
    """Choose among each keyword's points. The `options` are those of `optimize`.

    A keyword without points, or one to keep, has today's bid as its one option.
    """
    report, estimates, overrides = account.report, account.estimates, account.overrides
    may_change = (is_enabled(report) | account.options.include_paused) & ~overrides.keep
    points = points.filter(may_change[points["index"].to_numpy()])
    owners = points["index"].to_numpy().astype(np.int64)
    # The simulator expects clicks for these, so they are not idle.
    account = replace(
        account, overrides=replace(overrides, idle=overrides.idle & ~np.isin(np.arange(len(report)), owners))
    )
    plain = ~np.isin(account.chosen, owners)
    keyword = np.concatenate([owners, account.chosen[plain]])
    landscapes = Landscapes(
        keyword,
        np.concatenate([points["max_cpc"], estimates.cpc[plain]]),
        np.concatenate([points["clicks"], estimates.mean[plain]]),
        np.concatenate([points["cost"], account.daily_cost[plain]]),
        None
        if estimates.values is None
        else np.concatenate([_values(account, points), estimates.values[plain]]),
    )
    rows = np.array(landscapes.names, np.int64)
    today = estimates.model(account.kind)
    traffic = today.total if isinstance(today, Proportional) else None
    model = (
        Fixed.from_landscapes(landscapes)
        if traffic is None
        else Proportional.from_landscapes(landscapes, traffic)
    )
    plan = account.precisely(optimize, model, budget, **account.overrides.pins(rows), **options)
    assert isinstance(plan, LandscapePlan)
    planned = Forecast(plan.value, plan.spend, sample_days(model, plan.bids, budget))
    as_today = forecast_of(account, today, np.ones(len(today)), budget)
    return BidPlan(account, rows, np.isin(rows, owners), plan, planned, as_today)


def _values(account: Account, points: pl.DataFrame) -> Floats:
    """Return the value of a click at each point: the simulator's, or else the keyword's or the account's."""
    mean = account.estimates.mean
    fitted = np.full(len(account.report), account.daily_value.sum() / mean.sum())
    fitted[account.chosen] = account.estimates.values
    own = (points[account.objective] / points["clicks"]).to_numpy()
    return np.where(np.isfinite(own), own, fitted[points["index"].to_numpy()])
