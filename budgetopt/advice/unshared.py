"""What a plan for one shared budget wins where each campaign has its own, as most do."""

from dataclasses import dataclass

import numpy as np

from budgetopt.advice.campaigns import campaigns_of, groups_of, has_campaigns
from budgetopt.advice.display import UNITS
from budgetopt.advice.pools import SIDE_EPS, Pool
from budgetopt.advice.selection import KeywordPlan
from budgetopt.solvers.api import evaluate
from budgetopt.utils.checks import Floats
from budgetopt.utils.text import figure, ratio, signed

# Of more campaigns than twice this, so many of the largest are scored, and as many of the rest.
SCORED = 16
NEEDS_SHARING = "These figures need one shared budget"


@dataclass(frozen=True)
class Unshared:
    """The value of the plan and of keeping everything, with the money split as the campaigns' spend is."""

    campaigns: int
    value: float
    keep_everything: float

    def note(self, objective: str) -> str:
        """Return it as sentences."""
        gain = signed(ratio(self.value, self.keep_everything) - 1)
        wins = "wins about" if self.campaigns > 2 * SCORED else "wins"
        return (
            f"{NEEDS_SHARING} for the {self.campaigns:,} campaigns. "
            f"With the money split as their spend is, the plan {wins} {figure(self.value)} "
            f"{UNITS[objective]} ({gain}). To choose each campaign's budget, use --split."
        )


def without_shared_budget(found: KeywordPlan) -> Unshared | None:
    """Score the plan of one budget campaign by campaign, unless the report shows that they share one."""
    account, plan = found.account, found.pools[0].plan
    if account.budgets is not None or not has_campaigns(account.report):
        return None
    rows, places = campaigns_of(account.report)
    pools = [Pool(account, part) for _, part in groups_of(places[account.chosen])]
    pools = sorted((pool for pool in pools if not pool.has_stopped), key=lambda pool: -pool.demand)
    shared = {rows["shared_budget"][int(places[pool.rows[0]])] for pool in pools}
    demand = np.array([pool.demand for pool in pools])
    if len(pools) < 2 or (len(shared) == 1 and None not in shared) or not demand.any():
        return None
    won = np.zeros(2)
    for pool, size, weight in zip(pools, plan.budget * demand / demand.sum(), _weights(demand), strict=True):
        if weight:
            shares = plan.bids[pool.part]
            values = [
                account.precisely(evaluate, pool.model, pool.bids(bids), size, eps=SIDE_EPS).value
                for bids in ([shares] if shares.min() == 1 else [shares, np.ones(len(shares))])
            ]
            won += weight * np.array([values[0], values[-1]])
    return Unshared(len(pools), *won.tolist())


def _weights(demand: Floats) -> Floats:
    """Return how much each campaign, in falling order of `demand`, counts in an even sample of them."""
    weights = np.ones(len(demand))
    if len(demand) > 2 * SCORED:
        weights[SCORED:] = 0
        for group in np.array_split(np.arange(SCORED, len(demand)), SCORED):
            middle = group[len(group) // 2]
            weights[middle] = demand[group].sum() / demand[middle] if demand[middle] else len(group)
    return weights
