"""Close the gap by branch and bound. The time can grow exponentially with the number of keywords."""

import heapq
import itertools
from dataclasses import replace

import numpy as np

from budgetopt.models.scenario import Scenario
from budgetopt.solvers import scenario
from budgetopt.solvers.common.ranking import Items
from budgetopt.solvers.expectation.work import Expired, OutOfReach
from budgetopt.solvers.independent.bounds import on_a_box
from budgetopt.solvers.independent.incumbent import Incumbent
from budgetopt.solvers.independent.listing import likely_days
from budgetopt.utils.checks import Floats

MOST_BOXES = 2_000_000
# The most days to list for the scenario solver. Boxes of integer bids close quickly without it.
MOST_DAYS_INTEGER, MOST_DAYS = 5_000, 200_000

# A box is its parent with one keyword's range narrowed: (keyword, least, most, parent).
Box = tuple[int, float, float, "Box"] | None


def close_gap(best: Incumbent, ratio: float) -> None:
    """Improve `best` until its bound is within eps of it, or the time is up."""
    request, clicks = best.request, best.ranked.clicks
    most = MOST_DAYS_INTEGER if request.integer else MOST_DAYS
    days = likely_days(clicks, request.eps / 8 * best.estimate.lower, most)
    if days is None:
        best.bound = _branch(best, ratio)
        return
    listed = Scenario(clicks.model.cpc, days.clicks, days.chances, values=clicks.model._values)
    plan = scenario.optimize(listed, replace(request, eps=request.eps / 2))
    best.offer(plan.bids, "exact", late=True)
    best.bound = min(best.bound, plan.upper_bound + days.unlisted)


def _branch(best: Incumbent, ratio: float) -> float:
    """Always split the box of bids with the highest bound, and return the highest that is left."""
    request, clicks, items, bound = best.request, best.ranked.clicks, best.ranked.items, best.bound
    limit, eps = best.limit, request.eps / 4
    size = items.cost() / request.budget + items.value() / max(bound, 1e-300)
    boxes: list[tuple[float, int, Box]] = [(-bound, 0, None)]
    serial, settled = itertools.count(1), 0.0
    try:
        while boxes and best.estimate.value < (1 - request.eps) * -boxes[0][0] and len(boxes) < MOST_BOXES:
            limit.check_clock()
            above, _, box = boxes[0]
            least, most = _corners(box, items)
            keyword = int(((most - least) * size).argmax())
            low, high = float(least[keyword]), float(most[keyword])
            if (high - low) * size[keyword] == 0:
                best.offer(least, "exact")
                settled = max(
                    settled,
                    min(-above, on_a_box(clicks, least, most, 0.0, request.budget, eps, limit)),
                )
                heapq.heappop(boxes)
                continue
            best.offer(least if request.integer else _inside(least, most), "exact")
            middle, halves = (low + high) / 2, []
            for ends in ((0.0, 0.0), (1.0, 1.0)) if request.integer else ((low, middle), (middle, high)):
                least[keyword], most[keyword] = ends
                bounds = (
                    on_a_box(clicks, least, most, price, request.budget, eps, limit) for price in {0.0, ratio}
                )
                halves.append((max(above, -min(bounds)), -next(serial), (keyword, *ends, box)))
            # The parent leaves only now, so that an interruption loses no part of it.
            heapq.heapreplace(boxes, halves[0])
            heapq.heappush(boxes, halves[1])
    except (Expired, OutOfReach):
        pass
    return max(settled, -boxes[0][0] if boxes else 0.0)


def _inside(least: Floats, most: Floats) -> Floats:
    """Return bids to try in a box: whole where it allows that, and otherwise its middle."""
    return np.where(most == 1, most, np.where(least == 0, 0, (least + most) / 2))


def _corners(box: Box, items: Items) -> tuple[Floats, Floats]:
    least, most = (items.price < 0).astype(float), (items.price < np.inf).astype(float)
    # A free click never hurts.
    least[items.price == 0] = 1.0
    while box is not None:
        keyword, low, high, box = box
        least[keyword], most[keyword] = max(least[keyword], low), min(most[keyword], high)
    return least, most
