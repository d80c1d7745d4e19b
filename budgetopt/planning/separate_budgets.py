"""What a plan for one shared budget wins where each campaign has its own, as most do."""

from dataclasses import dataclass

import numpy as np

from budgetopt.planning.campaigns import campaigns_of, has_campaigns, places_by_number
from budgetopt.planning.groups import SIDE_EPS, group_of
from budgetopt.planning.plans import AccountPlan
from budgetopt.reports.account import has_separate_budgets
from budgetopt.utils.checks import Floats

# Of more campaigns than twice this, so many of the largest are scored, and as many of the rest.
SCORED = 16


@dataclass(frozen=True)
class SeparateBudgets:
    """What the plan and changing nothing win of each measure, with the money split as the spend is."""

    campaigns: int
    planned: dict[str, float]
    unchanged: dict[str, float]
    # Whether the campaigns are known to have budgets of their own.
    known: bool

    def gain(self, measure: str) -> float:
        """Return the share of a measure that the plan wins beyond changing nothing, or 0 where that is 0."""
        return self.planned[measure] / self.unchanged[measure] - 1 if self.unchanged[measure] > 0 else 0.0


def under_separate_budgets(plan: AccountPlan) -> SeparateBudgets | None:
    """Score the plan of one budget campaign by campaign, unless the report shows that they share one."""
    account, whole = plan.account, plan.groups[0]
    if account.budgets is not None or account.settings.keep_budgets or not has_campaigns(account.report):
        return None
    campaigns, places = campaigns_of(account.report)
    rows = account.chosen
    live = np.unique(places[rows[~account.pinned.stopped[rows]]])
    shared = set(campaigns["shared_budget"].gather(live))
    parts = dict(places_by_number(places[rows]))
    cost = account.today.means["cost"][rows] + account.estimates.unseen_clicks * account.estimates.cpc
    demand = np.bincount(places[rows], cost + account.unlisted.get("cost", 0.0))[live].astype(np.float64)
    if len(live) < 2 or (len(shared) == 1 and None not in shared) or not demand.any():
        return None
    order = np.argsort(-demand, kind="stable")
    choice, won = plan.over_report([whole.choice]), np.zeros((2, len(account.rates)))
    for at, weight in zip(order, _weights(demand[order]), strict=True):
        if weight:
            group = group_of(account, rows[parts[int(live[at])]])
            size = float(plan.money * demand[at] / demand.sum())
            changed = choice[group.rows].differs(group.unchanged).any()
            for side, one in ((0, choice[group.rows]), (1, group.unchanged)):
                if not side or changed:
                    found = group.forecast(one, size, group.score(one, size, None, eps=SIDE_EPS), 0)
                won[side] += weight * np.array(list(found.measures.values()))
    known = has_separate_budgets(account.report)
    planned, unchanged = (dict(zip(account.rates, side.tolist(), strict=True)) for side in won)
    return SeparateBudgets(len(live), planned, unchanged, known)


def _weights(demand: Floats) -> Floats:
    """Return how much each campaign, in falling order of `demand`, counts in an even sample of them."""
    weights = np.ones(len(demand))
    if len(demand) > 2 * SCORED:
        weights[SCORED:] = 0
        for some in np.array_split(np.arange(SCORED, len(demand)), SCORED):
            middle = some[len(some) // 2]
            weights[middle] = demand[some].sum() / demand[middle] if demand[middle] else len(some)
    return weights
