"""`budgetopt plan --landscapes`: a max CPC for each keyword, from bid simulator points."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from budgetopt.api import optimize
from budgetopt.checks import Floats, Indexes
from budgetopt.cli.account import Account
from budgetopt.cli.decisions import (
    SHOWN_CHANGES,
    Decisions,
    changes_title,
    count_line,
    decide,
    short_names,
)
from budgetopt.cli.options import ModelName
from budgetopt.cli.outlook import Outlook, show_outlooks
from budgetopt.cli.pictures import panels
from budgetopt.cli.plan_view import gap_line, plan_json
from budgetopt.cli.pools import outlook_of
from budgetopt.cli.risk import sample_days
from budgetopt.cli.source import money
from budgetopt.cli.terminal import counted, figure, say, show_json, show_notes, show_table
from budgetopt.errors import InputError
from budgetopt.history.fitting import is_enabled
from budgetopt.history.panel import Mask
from budgetopt.landscapes import LandscapePlan, Landscapes
from budgetopt.models.fixed import Fixed
from budgetopt.models.proportional import Proportional
from budgetopt.reports import Report


def landscape_model(model: ModelName, report: Report) -> ModelName:
    """Return the model to use with simulator points: one of the two that are solved exactly."""
    if model == ModelName.auto:
        return ModelName.fixed if report.daily is None else ModelName.proportional
    if model not in (ModelName.fixed, ModelName.proportional):
        raise InputError(f"--landscapes works with --model fixed or proportional, not {model.value}.")
    return model


@dataclass(frozen=True)
class BidAdvice:
    """A plan over the keywords at these `rows` of the report. Those `simulated` get a new max CPC."""

    account: Account
    rows: Indexes
    simulated: Mask
    plan: LandscapePlan
    planned: Outlook
    today: Outlook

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
        return decide(self.account.report, self.account.pins, self.rows, shares, **columns)

    def draw(self, path: Path) -> None:
        """Draw the spread of a day's spend."""
        from budgetopt import plot

        assert self.planned.days is not None
        currency = self.account.report.currency
        plot.save(plot.spend_spread(self.planned.days, currency=currency, ax=panels(1)[0]), path)

    def show(self, notes: list[str]) -> None:
        """Print the plan beside today's bids, and its largest changes."""
        account = self.account
        say(*account.lines(), f"Budget    {money(self.plan.budget, account.report)} a day")
        say(count_line(account.report, self.decisions.bids), style="bold")
        show_outlooks(account, {"This plan": self.planned, "Today's bids": self.today})
        say("", gap_line(plan_json([self.plan]), account.unit))
        say(f"Bids      chosen for {counted(self.simulated.sum(), 'keyword')} with simulator points")
        self._show_changes()
        show_notes(notes)

    def show_json(self, notes: list[str]) -> None:
        """Print the same as one object."""
        content = self.account.json() | plan_json([self.plan]) | self.planned.json()
        content |= {"keep_everything": self.today.json(), "notes": notes}
        show_json(content, keywords=self.decisions.table.write_json())

    def _show_changes(self) -> None:
        report, plan = self.account.report, self.plan
        running = is_enabled(report)[self.rows]
        cost_now = np.zeros(len(report))
        cost_now[self.account.chosen] = self.account.daily_cost
        cost_now, bid_now = cost_now[self.rows] * running, report.keywords["max_cpc"].to_numpy()[self.rows]
        rebid = self.simulated & (plan.share > 0) & ~np.isclose(plan.max_cpc, bid_now)
        changed = np.flatnonzero(rebid | (plan.share != running))
        top = changed[np.argsort(-abs(plan.cost - cost_now)[changed], kind="stable")[:SHOWN_CHANGES]]
        rows = [
            [self._action(at), name, figure(cost_now[at]), figure(plan.cost[at])]
            for at, name in zip(top, short_names(report, self.rows[top]), strict=True)
        ]
        if rows:
            show_table(["Do", changes_title(len(changed)), "Cost a day", "Becomes"], rows, left=2)

    def _action(self, at: int) -> str:
        plan = self.plan
        if not plan.share[at]:
            return "pause"
        action = f"bid {figure(plan.max_cpc[at])}" if self.simulated[at] else "run"
        if plan.share[at] < 1:
            action += f" on {plan.share[at]:.0%}"
        return f"{action}, else {figure(plan.lower_max_cpc[at])}" if plan.lower_share[at] else action


def plan_bids(account: Account, points: pl.DataFrame, budget: float, **options: Any) -> BidAdvice:
    """Choose among each keyword's points. The `options` are those of `optimize`.

    A keyword without points, or one to keep, has today's bid as its one option.
    """
    report, estimates, pins = account.report, account.estimates, account.pins
    may_change = (is_enabled(report) | account.fitting.include_paused) & ~pins.keep
    points = points.filter(may_change[points["index"].to_numpy()])
    owners = points["index"].to_numpy().astype(np.int64)
    # The simulator expects clicks for these, so they are not idle.
    account = replace(account, pins=replace(pins, idle=pins.idle & ~np.isin(np.arange(len(report)), owners)))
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
    plan = account.precisely(optimize, model, budget, **account.pins.at(rows), **options)
    assert isinstance(plan, LandscapePlan)
    planned = Outlook(plan.value, plan.spend, sample_days(model, plan.bids, budget))
    as_today = outlook_of(account, today, np.ones(len(today)), budget)
    return BidAdvice(account, rows, np.isin(rows, owners), plan, planned, as_today)


def _values(account: Account, points: pl.DataFrame) -> Floats:
    """Return the value of a click at each point: the simulator's, or else the keyword's or the account's."""
    mean = account.estimates.mean
    fitted = np.full(len(account.report), account.daily_value.sum() / mean.sum())
    fitted[account.chosen] = account.estimates.values
    own = (points[account.objective] / points["clicks"]).to_numpy()
    return np.where(np.isfinite(own), own, fitted[points["index"].to_numpy()])
