"""Plan each budget: one that all keywords share, or one for each campaign."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.account import Account
from budgetopt.advice.decisions import Decisions, decide
from budgetopt.advice.forecast import Forecast, added_up, forecast_of
from budgetopt.advice.inputs import Progress
from budgetopt.advice.risk import DAYS, sample_days
from budgetopt.models.base import Model
from budgetopt.models.results import Plan, relative_gap
from budgetopt.solvers.api import optimize
from budgetopt.utils.checks import Indexes

# However many campaigns there are, about this many days are sampled for all of them together.
ALL_DAYS, FEWEST_DAYS = 40_000, 200


@dataclass(frozen=True)
class Pool:
    """The keywords that share a budget, as places in `Account.chosen`, and their plan."""

    campaign: str | None
    part: Indexes
    model: Model
    plan: Plan
    planned: Forecast
    everything: Forecast


@dataclass(frozen=True)
class KeywordPlan:
    """The plans of all budgets, which keep or pause keywords at today's max CPC."""

    account: Account
    pools: list[Pool]

    @cached_property
    def decisions(self) -> Decisions:
        """What to do with each keyword of the report, and what the fit expects of it in a full day."""
        account, estimates = self.account, self.account.estimates
        shares = np.empty(len(account.chosen))
        for pool in self.pools:
            shares[pool.part] = pool.plan.bids
        columns = {"expected_clicks": estimates.mean, "expected_cpc": estimates.cpc}
        if estimates.values is not None:
            columns["value_per_click"] = estimates.values
        return decide(account.report, account.overrides, account.chosen, shares, **columns)

    @property
    def plans(self) -> list[Plan]:
        """Each budget's plan."""
        return [pool.plan for pool in self.pools]

    @property
    def planned(self) -> Forecast:
        """What all the plans bring."""
        return added_up([pool.planned for pool in self.pools])

    @property
    def today(self) -> Forecast:
        """What keeping everything brings."""
        return added_up([pool.everything for pool in self.pools])


def totals_of(plans: list[Plan]) -> dict[str, Any]:
    """Add up the plans of several budgets. The status is the weakest among them."""
    totals = {
        name: sum(getattr(plan, name) for plan in plans)
        for name in ("budget", "value", "upper_bound", "spend")
    }
    status = max((plan.status for plan in plans), key=("optimal", "feasible", "time_limit").index)
    return totals | {"gap": relative_gap(totals["value"], totals["upper_bound"]), "status": status}


def plan_pools(
    account: Account, budgets: float | dict[str, float], progress: Progress, **options: Any
) -> list[Pool]:
    """Plan one shared budget, or each campaign's. The `options` are those of `optimize`."""
    shares: list[tuple[str | None, Indexes, float]]
    if isinstance(budgets, dict):
        shares = [(name, part, budgets[name]) for name, part in _campaign_parts(account, list(budgets))]
    else:
        shares = [(None, np.arange(len(account.chosen)), budgets)]
    days = int(np.clip(ALL_DAYS // len(shares), FEWEST_DAYS, DAYS))
    pools = []
    for done, (campaign, part, budget) in enumerate(shares):
        progress("Planning", done, len(shares))
        model, pins = (
            account.estimates.model(account.kind, part),
            account.overrides.pins(account.chosen[part]),
        )
        plan = account.precisely(optimize, model, budget, **pins, **options)
        ones = np.ones(len(part))
        everything = forecast_of(account, model, ones, budget, days)
        # No keyword is worth pausing for a gain that is lost in rounding.
        if not len(pins["pause"]) and (plan.bids.min() == 1 or everything.value >= plan.value):
            bound = max(plan.upper_bound, everything.value)
            plan = replace(plan, bids=ones, value=everything.value, spend=everything.spend, upper_bound=bound)
            planned = everything
        else:
            planned = Forecast(plan.value, plan.spend, sample_days(model, plan.bids, budget, days))
        pools.append(Pool(campaign, part, model, plan, planned, everything))
    return pools


def _campaign_parts(account: Account, names: list[str]) -> list[tuple[str, Indexes]]:
    """Return the chosen keywords of each campaign that has any. A budget names a campaign or its ID."""
    identifier = pl.col("campaign_id")
    name = pl.when(identifier.is_in(names)).then(identifier).otherwise("campaign")
    owners = account.report.keywords.select(name=name)[account.chosen].with_row_index("place")
    groups = owners.group_by("name", maintain_order=True).agg("place")
    return [(name, np.array(places, np.int64)) for name, places in groups.iter_rows()]
