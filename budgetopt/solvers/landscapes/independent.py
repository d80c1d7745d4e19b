"""Landscapes with independent traffic. A keyword's segments share one draw, so they are not independent."""

import math

import numpy as np

from budgetopt.models.distributions import Discrete
from budgetopt.models.landscapes.chains import Mix
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.scenario import Scenario
from budgetopt.solvers.common.knapsack import by_price
from budgetopt.solvers.common.listing import joint_days
from budgetopt.solvers.common.ranking import running
from budgetopt.solvers.expectation.clicks import Clicks
from budgetopt.solvers.landscapes.boxes import search_boxes
from budgetopt.solvers.landscapes.problem import Problem, bound_on_means
from budgetopt.utils.checks import LARGEST, Floats, Indexes

# Up to this many days, and entries for all options, every joint outcome is listed.
LISTED_DAYS, LISTED_ENTRIES = 4096, 200_000
# Up to this many segments every prefix is scored. Otherwise the search starts at these budget shares.
EVERY_PREFIX = 64
FIRST_SPENDS = (1.0, 0.8, 1.25, 0.5, 2.0, 0.2, 5.0, 0.0, math.inf)
ZOOMS = 16
# What a unit of variance costs, in units of one over the standard deviation of the day's cost.
AVERSIONS = (0.3, 2.0)


def as_days(model: LandscapeModel) -> LandscapeModel:
    """Return the same model as a list of all its days, or unchanged where they are too many."""
    distribution = model.traffic
    if not isinstance(distribution, Discrete) or not 0 < len(model) <= LISTED_ENTRIES:
        return model
    days = joint_days(
        zip(distribution.support, distribution.probabilities, strict=True),
        int(min(LISTED_DAYS, LISTED_ENTRIES / len(model.landscapes))),
    )
    return model if days is None else model._changed(kind=Scenario, _unit=Scenario(model._unit.cpc, *days))


def solve(problem: Problem) -> None:
    """Score prefixes, and then bids that allow for variance."""
    request, segments, distributions = problem.request, problem.segments, Clicks(problem.model._unit)
    mean = distributions.mean
    problem.prove(bound_on_means(problem, mean, np.ones(1), np.ones(1)))
    _search_prefixes(problem, mean, by_price(segments.cost, segments.value), "prefix")
    if not problem.finished():
        problem.prove(problem.corner_bound(*map(Mix.whole, problem.box)))
    if request.method == "prefix" or problem.finished():
        return
    for order in _cautious_orders(problem, distributions):
        _search_prefixes(problem, mean, order, "local search")

    def examine(low: Mix, high: Mix) -> float:
        bound = problem.corner_bound(low, high)
        if bound > problem.value:
            problem.offer(low, "branch and bound")
        return bound

    if request.method == "exact":
        search_boxes(problem, mean, examine)


def _search_prefixes(problem: Problem, mean: Floats, order: Indexes, method: str) -> None:
    """Offer prefixes of the segments in `order`, closing in on the best of a first few."""
    request, segments, chains = problem.request, problem.segments, problem.chains
    traffic = mean[segments.owner[order]]
    costs = running((chains.cost[segments.base] * mean).sum(), segments.cost[order] * traffic)
    values = running((chains.value[segments.base] * mean).sum(), segments.value[order] * traffic)
    scores: dict[float, float] = {}

    def score(length: float) -> None:
        if length in scores or (problem.value > -math.inf and problem.finished()):
            return
        # Not even all the clicks of a short prefix would match the best so far.
        if values[math.ceil(length)] < max(scores.values(), default=0.0):
            scores[length] = float(values[math.ceil(length)])
            return
        bids = np.zeros(len(order))
        bids[order] = np.clip(length - np.arange(len(order)), 0.0, 1.0)
        scores[length] = problem.offer(segments.mix(bids), method)

    first = np.maximum(
        costs.searchsorted(request.budget * np.array(FIRST_SPENDS), side="right") - 1, 0
    ).tolist()
    for length in [*first, *(range(len(order) + 1) if len(order) <= EVERY_PREFIX else ())]:
        score(length)
    whole = request.integer or request.method == "prefix"
    for _ in range(ZOOMS if scores else 0):
        lengths = sorted(scores)
        best = max(lengths, key=scores.__getitem__)
        at = lengths.index(best)
        for other in lengths[max(at - 1, 0) : at + 2]:
            if scores[other] < scores[best] * (1 - request.eps):
                score((best + other) // 2 if whole or abs(best - other) >= 2 else (best + other) / 2)


def _cautious_orders(problem: Problem, distributions: Clicks) -> list[Indexes]:
    """Return orders in which a segment also pays for the variance that it adds to the day's cost."""
    segments, chains, encoding = problem.segments, problem.chains, problem.model._encoding
    mean = distributions.mean
    # An infinite variance counts as a large one.
    variance = np.minimum(
        distributions.steady + (0.0 if distributions.bursty is None else distributions.bursty),
        1e6 * mean * (1 + mean),
    )
    with np.errstate(all="ignore"):
        spread = math.sqrt((encoding.read(problem.bids).of(encoding.cost) ** 2 * variance).sum())
        burst = (variance / mean)[segments.owner] * (
            chains.cost[segments.lower] + chains.cost[segments.upper]
        )
        risk = np.nan_to_num(burst / min(spread or math.inf, problem.request.budget))
        # Within a keyword the risk rises with the cost, so its segments stay in order.
        costs = [segments.cost * np.minimum(1 + aversion * risk, LARGEST) for aversion in AVERSIONS]
    return [by_price(cost, segments.value) for cost in costs]
