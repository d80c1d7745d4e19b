"""Plan each budget: one that all keywords share, or one for each campaign."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from budgetopt.api import evaluate, optimize
from budgetopt.checks import Floats, Indexes
from budgetopt.cli.account import Account
from budgetopt.cli.outlook import Outlook
from budgetopt.cli.risk import DAYS, sample_days
from budgetopt.cli.terminal import Activity
from budgetopt.models.base import Model
from budgetopt.results import Plan

# However many campaigns there are, about this many days are sampled for all of them together.
ALL_DAYS, FEWEST_DAYS = 40_000, 200


@dataclass(frozen=True)
class Pool:
    """The keywords that share a budget, as places in `Account.chosen`, and their plan."""

    campaign: str | None
    part: Indexes
    model: Model
    plan: Plan
    planned: Outlook
    everything: Outlook


def plan_pools(
    account: Account, budgets: float | dict[str, float], working: Activity, **options: Any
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
        working("Planning", done, len(shares))
        model, pins = account.estimates.model(account.kind, part), account.pins.at(account.chosen[part])
        plan = account.precisely(optimize, model, budget, **pins, **options)
        ones = np.ones(len(part))
        everything = outlook_of(account, model, ones, budget, days)
        # No keyword is worth pausing for a gain that is lost in rounding.
        if not len(pins["pause"]) and (plan.bids.min() == 1 or everything.value >= plan.value):
            bound = max(plan.upper_bound, everything.value)
            plan = replace(plan, bids=ones, value=everything.value, spend=everything.spend, upper_bound=bound)
            planned = everything
        else:
            planned = Outlook(plan.value, plan.spend, sample_days(model, plan.bids, budget, days))
        pools.append(Pool(campaign, part, model, plan, planned, everything))
    return pools


def outlook_of(account: Account, model: Model, bids: Floats, budget: float, days: int = DAYS) -> Outlook:
    """Evaluate and sample some bids."""
    estimate = account.precisely(evaluate, model, bids, budget)
    return Outlook(estimate.value, estimate.spend, sample_days(model, bids, budget, days))


def added_up(outlooks: list[Outlook]) -> Outlook:
    """Add up several budgets. Their days were sampled apart, so those do not add up."""
    if len(outlooks) == 1:
        return outlooks[0]
    return Outlook(sum(outlook.value for outlook in outlooks), sum(outlook.spend for outlook in outlooks))


def _campaign_parts(account: Account, names: list[str]) -> list[tuple[str, Indexes]]:
    """Return the chosen keywords of each campaign that has any. A budget names a campaign or its ID."""
    identifier = pl.col("campaign_id")
    name = pl.when(identifier.is_in(names)).then(identifier).otherwise("campaign")
    owners = account.report.keywords.select(name=name)[account.chosen].with_row_index("place")
    groups = owners.group_by("name", maintain_order=True).agg("place")
    return [(name, np.array(places, np.int64)) for name, places in groups.iter_rows()]
