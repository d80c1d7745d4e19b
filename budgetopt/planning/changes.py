"""Undo the changes of a plan that are not worth making."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from budgetopt.models.base import Model
from budgetopt.models.distributions import NegativeBinomial, Poisson
from budgetopt.models.fixed import Fixed
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.proportional import Proportional
from budgetopt.models.results import Plan, relative_gap
from budgetopt.models.scenario import Scenario
from budgetopt.planning.precision import USUAL_EPS, within_reach
from budgetopt.solvers.api import evaluate
from budgetopt.utils.checks import Floats, Indexes

# Changes that together win less than this share of the value are left unmade.
NEGLIGIBLE = 1e-3
# The most sets of changes that are evaluated.
MOST_TRIES = 4
# Equally likely points of a standard normal law.
POINTS = np.array([NormalDist().inv_cdf((point + 0.5) / 64) for point in range(64)])


def worthwhile(
    model: Model,
    plan: Plan,
    today: Floats,
    *,
    keep: Sequence[int] | Indexes = (),
    pause: Sequence[int] | Indexes = (),
    negligible: float = NEGLIGIBLE,
    eps: float = USUAL_EPS,
) -> Plan:
    """Return `plan` without the changes from `today`'s bids whose joint worth is negligible.

    The `model` is a fitted one, and `keep` and `pause` are the pins that the plan was made with. The result
    has its own value and spend, and the
    plan's bound, which holds for all bids.
    """
    today = np.array(today, np.float64)
    today[np.asarray(keep, np.int64)], today[np.asarray(pause, np.int64)] = 1.0, 0.0
    changed = np.flatnonzero(plan.bids != today)
    if not len(changed):
        return plan
    clicks = mean_clicks(model)
    value, cost = clicks * model.values, clicks * model.cpc
    guide = _Guide(plan, float((plan.bids * value).sum()), float((plan.bids * cost).sum()))
    undone_value, undone_cost = ((today - plan.bids)[changed] * part[changed] for part in (value, cost))
    order = np.argsort(guide.loss(undone_value, undone_cost), kind="stable")
    joint = guide.loss(np.cumsum(undone_value[order]), np.cumsum(undone_cost[order]))
    # The guide is rough, so making no change at all is tried wherever it comes near.
    counts = [len(order)] if joint[-1] <= negligible + 0.05 else []
    for allowed in negligible * 0.9 / 3.0 ** np.arange(MOST_TRIES - 1):
        counts += (np.flatnonzero(joint <= allowed)[-1:] + 1).tolist()
    for count in dict.fromkeys(counts):
        bids, undone = plan.bids.copy(), changed[order[:count]]
        bids[undone] = today[undone]
        found = within_reach(evaluate, model, bids, plan.budget, eps=eps)
        if found.value >= plan.value * (1 - negligible):
            return _with_bids(plan, bids, found.value, found.spend, eps)
    return plan


def mean_clicks(model: Model) -> Floats:
    """Return each keyword's mean clicks in a fitted model."""
    if isinstance(model, Fixed):
        return model.clicks
    if isinstance(model, Scenario):
        return np.asarray(model.probabilities @ model.clicks)
    if isinstance(model, Proportional):
        return np.asarray(model.shares * (model.total.support @ model.total.probabilities))
    assert isinstance(model, Independent | Mixed)
    assert isinstance(model.clicks, Poisson | NegativeBinomial)
    level = model.level.support @ model.level.probabilities if isinstance(model, Mixed) else 1.0
    return np.asarray(model.clicks.mean * level)


class _Guide:
    """A quick guess at the value of bids near a plan's, from their mean value and cost alone.

    One lognormal factor on the whole day stands for all randomness. Its spread gives the plan's own spend.
    """

    def __init__(self, plan: Plan, value: float, cost: float) -> None:
        self.value, self.cost, self.budget = value, cost, plan.budget
        spreads = np.append(0, np.geomspace(0.01, 3, 60))
        factors = np.exp(spreads[:, None] * POINTS)
        factors /= factors.mean(axis=1, keepdims=True)
        spends = np.minimum(cost * factors, plan.budget).mean(axis=1)
        self.factors = factors[np.argmin(abs(spends - plan.spend))]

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


def _with_bids(plan: Plan, bids: Floats, value: float, spend: float, eps: float) -> Plan:
    bids.setflags(write=False)
    bound = max(plan.upper_bound, value)
    closed = plan.status != "optimal" or relative_gap(value, bound) <= eps
    return replace(
        plan,
        bids=bids,
        value=value,
        spend=spend,
        upper_bound=bound,
        status=plan.status if closed else "feasible",
    )
