"""Branch and bound on the range of options that each keyword may use."""

import heapq
import math
from collections.abc import Callable

import numpy as np

from budgetopt.models.landscapes.chains import Mix, Segments
from budgetopt.solvers.landscapes.problem import Problem
from budgetopt.utils.checks import Floats, Indexes

# Past this many bytes of waiting boxes, the search goes depth first and the queue stops growing.
MOST_BYTES = 1 << 27

# Offers the problem some mixes between a low and a high one, and returns a bound on all such mixes.
Examine = Callable[[Mix, Mix], float]


def search_boxes(problem: Problem, traffic: Floats, examine: Examine, most_boxes: float = math.inf) -> None:
    """Halve the box with the highest bound until the gap closes. `traffic` is each keyword's mean factor.

    A box gives each keyword a range of positions along its chain, or for fractional bids along its hull.
    """
    chains, request = problem.chains, problem.request
    path = Segments(chains, chains.inside(problem.box)) if request.integer else problem.segments
    ends = np.array([path.first, path.first + np.diff(path.starts)], float)
    queue = [(0.0, 0, problem.bound, ends)]
    settled, boxes = 0.0, 0
    while queue and boxes < most_boxes and not request.expired():
        _, _, bound, ends = heapq.heappop(queue)
        if bound * (1 - request.eps) > problem.value:
            boxes += 1
            low, high = (_mix_at(path.points, end) for end in ends)
            bound = min(bound, examine(low, high))
        if bound * (1 - request.eps) <= problem.value or not (
            halves := _halves(problem, traffic, ends, low, high)
        ):
            settled = max(settled, bound)
            continue
        full = len(queue) * (ends.nbytes + 300) > MOST_BYTES
        for side, half in enumerate(halves):
            heapq.heappush(queue, (-math.inf if full else -bound, -2 * boxes - side, bound, half))
    problem.prove(max([settled, *(bound for _, _, bound, _ in queue)]))


def _mix_at(points: Indexes, position: Floats) -> Mix:
    upper = np.ceil(position)
    return Mix(points[position.astype(np.int64)], points[upper.astype(np.int64)], 1 - (upper - position))


def _halves(problem: Problem, traffic: Floats, ends: Floats, low: Mix, high: Mix) -> list[Floats]:
    """Cut the range that spans the largest share of the value and cost, if any can be cut."""
    spread = np.zeros(len(traffic))
    for amounts in (problem.chains.cost, problem.chains.value):
        least, most = traffic * low.of(amounts), traffic * high.of(amounts)
        spread += (most - least) / (most.sum() or 1.0)
    middle = ends.mean(axis=0)
    divisible = (ends[0] < middle) & (middle < ends[1])
    if not divisible.any():
        return []
    keyword = np.where(divisible, spread, -1.0).argmax()
    below, above = ends.copy(), ends.copy()
    below[1, keyword] = above[0, keyword] = middle[keyword]
    if problem.request.integer:
        below[1, keyword] = math.floor(middle[keyword])
        above[0, keyword] = below[1, keyword] + 1
    return [below, above]
