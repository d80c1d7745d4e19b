"""Undo the changes of a plan that are not worth making."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from budgetopt.planning.options import Choice
from budgetopt.planning.plans import GroupPlan
from budgetopt.utils.checks import Floats, Indexes

# The most sets of changes that are evaluated.
MOST_TRIES = 4
# Equally likely points of a standard normal distribution.
POINTS = np.array([NormalDist().inv_cdf((point + 0.5) / 64) for point in range(64)])
# With bids to choose from, nearly every keyword has a slightly better one, so the minimum gain is this
# many times as high. As much again may go to run keywords at a low bid in place of pausing them, since a
# keyword that runs goes on giving data.
WITH_BIDS = 3


def without_small_changes(plans: list[GroupPlan], minimum_gain: float) -> list[GroupPlan]:
    """Undo the changes that together win less than this share of the value of all `plans`."""
    mean_value, found = sum(one.score.value for one in plans) / len(plans), []
    for one in plans:
        group, value = one.group, one.score.value
        # Half of the share is given out by the groups' value, and half in equal parts.
        allowed = min(1.0, minimum_gain * (1 + mean_value / value) / 2) if value else minimum_gain
        # Who asks for the exact plan gets every change that wins anything.
        allowed *= group.search.method != "exact"
        if group.options is None:
            one = _undone(one, group.unchanged, np.flatnonzero(group.pinned.free), allowed)
        elif group.search.integer:
            allowed = min(1.0, allowed * WITH_BIDS)
            one = _undone(one, group.unchanged, np.flatnonzero(group.pinned.free), allowed)
            pauses = np.flatnonzero((one.choice.share == 0) & group.pinned.running & ~group.pinned.off)
            one = _undone(one, group.options.choices[group.options.starts], pauses, allowed)
        found.append(one)
    return found


def _undone(plan: GroupPlan, fallback: Choice, places: Indexes, allowed: float) -> GroupPlan:
    """Give keywords at these `places` their `fallback`, for at most the `allowed` share of the value."""
    group, choice, objective = plan.group, plan.choice, plan.group.objective
    changed = places[choice.differs(fallback)[places]]
    if not len(changed):
        return plan
    guide = _Guide(*group.full_day(choice, objective), plan.budget, plan.score.spend)
    value, cost = ((fallback.expected(name) - choice.expected(name))[changed] for name in (objective, "cost"))
    order = np.argsort(guide.loss(value, cost), kind="stable")
    joint = guide.loss(np.cumsum(value[order]), np.cumsum(cost[order]))
    # The guide is rough, so making no change at all is tried wherever it comes near.
    counts = [len(order)] if joint[-1] <= allowed + 0.05 else []
    for limit in allowed * 0.9 / 3.0 ** np.arange(MOST_TRIES - 1):
        counts += (np.flatnonzero(joint <= limit)[-1:] + 1).tolist()
    for count in dict.fromkeys(counts):
        undone = changed[order[:count]]
        fewer = choice.put(undone, fallback[undone])
        score = group.score(fewer, plan.budget)
        if score.value >= plan.score.value * (1 - allowed):
            return replace(plan, choice=fewer, score=score)
    return plan


class _Guide:
    """A quick guess at the value of bids near a plan's, from their mean value and cost alone.

    One lognormal factor on the whole day stands for all randomness. Its spread gives the plan's own spend.
    """

    def __init__(self, value: float, cost: float, budget: float, spend: float) -> None:
        self.value, self.cost, self.budget = value, cost, budget
        spreads = np.append(0, np.geomspace(0.01, 3, 60))
        factors = np.exp(spreads[:, None] * POINTS)
        factors /= factors.mean(axis=1, keepdims=True)
        spends = np.minimum(cost * factors, budget).mean(axis=1)
        self.factors = factors[np.argmin(abs(spends - spend))]

    def loss(self, more_value: Floats, more_cost: Floats) -> Floats:
        """Return the share of the plan's value that is lost with so much more mean value and cost."""
        base = float(self._won(np.array([self.value]), np.array([self.cost]))[0])
        if base <= 0:
            return np.zeros(len(more_value))
        return 1 - self._won(self.value + more_value, self.cost + more_cost) / base

    def _won(self, value: Floats, cost: Floats) -> Floats:
        """Return value * E min(factor, budget / cost)."""
        most = self.factors[-1]
        with np.errstate(over="ignore"):
            room = np.minimum(
                np.divide(self.budget, cost, out=np.full(len(cost), most), where=cost > 0), most
            )
        below = np.searchsorted(self.factors, room)
        served = np.append(0, np.cumsum(self.factors))[below] + (len(POINTS) - below) * room
        return np.asarray(value * served / len(POINTS))
