"""The most value within a limit on expected spend. docs/methods/allocation.md derives the bound."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from budgetopt.analysis.arguments import EachKeywords, one_each, requests_for
from budgetopt.analysis.spend.campaign import PricedCampaign
from budgetopt.analysis.spend.search import SpendSearch
from budgetopt.models.base import Model
from budgetopt.models.results import Plan
from budgetopt.solvers.common.protocol import Request
from budgetopt.utils.checks import amount


class SpendPlan(NamedTuple):
    """A plan for each model under its own budget.

    A single plan's `upper_bound` holds for the bids of its model that spend no more than it does.

    Attributes:
        plans: The plans, in the order of the models. They pass the limit only if the pins alone do.
        upper_bound: Proven: no allowed bids whose expected spend is within the limit win more in all.
        marginal_value: The value that one more unit of spend would buy, or 0 if the limit does not bind.
    """

    plans: tuple[Plan, ...]
    upper_bound: float
    marginal_value: float


def within_spend(
    request: Request,
    models: Iterable[Model],
    budgets: Iterable[float],
    keep: EachKeywords = None,
    pause: EachKeywords = None,
) -> SpendPlan:
    """Plan the models so that their expected spend adds up to at most `request.budget`.

    Each model keeps its daily budget, which is infinite where it has none.
    """
    listed, requests = requests_for(request, models, keep, pause)
    campaigns = []
    for index, budget in enumerate(one_each("budgets", budgets, len(listed))):
        checked = math.inf if budget == math.inf else amount(f"budgets[{index}]", budget)
        campaigns.append(PricedCampaign(listed[index], replace(requests[index], budget=checked)))
    if not any(len(model) for model in listed):
        return SpendPlan(tuple(one.plan(one.options.bid, 0.0, 0.0) for one in campaigns), 0.0, 0.0)
    return SpendPlan(*SpendSearch(campaigns, request).run())
