"""The stages of one solve, from cheap to expensive. Each is skipped once the gap has closed."""

import math
from collections.abc import Iterable

import numpy as np

from budgetopt._core.scenario_bound import Relaxation
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.scenario.branch import Tree
from budgetopt.solvers.scenario.columns import Columns
from budgetopt.solvers.scenario.improve import Improver
from budgetopt.solvers.scenario.progress import Progress
from budgetopt.solvers.scenario.shares import tighten_shares
from budgetopt.solvers.scenario.starts import Starts
from budgetopt.utils.checks import Floats, Indexes

# A large model gets more than the fewest steps on its bound only while the gap is above this.
FAIR_GAP = 0.05


def solve(columns: Columns, starts: Starts, request: Request, progress: Progress) -> None:
    """Offer ever better plans and bounds to `progress`, until the method ends or `OutOfTime` is raised."""
    # With no budget, a fractional bid spoils the same scenarios as a whole one and wins less.
    improver = Improver(columns, progress, request.integer or columns.budget == 0)
    relaxation = Relaxation(columns)
    size = len(columns) + len(columns.probabilities)
    lower, upper = np.zeros(size), np.ones(size)
    with progress.overtime():
        prefix = improver.prefix(np.arange(len(columns), dtype=np.int64))
        relaxation.enter(lower, upper)
        # In a large model this bound only has to rank the scenarios, since a better one follows.
        rough = request.method != "prefix" and columns.passes(1e7, 0, 8) < 8
        progress.prove(relaxation.foresight(64, 0.2 if rough else 1e-12))
    if request.method == "prefix" or progress.closed:
        return
    relaxed = _search(columns, improver, prefix, starts.orders(columns, relaxation.day_bounds))
    if progress.closed:
        return
    # The steps converge soonest from inside the box, with the rates at which the best plan buys.
    point = np.concatenate([0.25 + 0.5 * relaxed, (lower + upper)[len(columns) :] / 2])
    relaxation.start(point, improver.rates(relaxed))
    try:
        relaxation.tighten(columns.passes(5e6, 1, 25), 8, progress.enough, 1000)
        if relaxation.lowest > (fair := progress.value / (1 - FAIR_GAP)):
            relaxation.tighten(4, 8, fair, 1000)
    finally:
        progress.prove(relaxation.lowest)
    if not progress.closed:
        improver.kick()
        tighten_shares(columns, relaxation, lower, upper, progress)
    boxes: float = columns.passes(5e5, 0, 128)
    if request.method == "exact":
        # Integer bids run out of boxes in the end. Fractional bids do only where the bounds converge.
        boxes = 2000 if not improver.integer and columns.extreme() else math.inf
    if boxes > 2 and not progress.closed:
        Tree(columns, relaxation, improver, progress).close(boxes)


def _search(
    columns: Columns, improver: Improver, prefix: tuple[float, Floats], orders: Iterable[Indexes]
) -> Floats:
    """Improve the best few starts, and return the best one's fractional bids."""
    starts = [prefix]
    for order in orders:
        starts.append(improver.prefix(order))
        # Rounding, which a change of currency moves, must not choose among equals.
        starts.sort(key=lambda start: -float(f"{start[0]:.10g}"))
        del starts[columns.passes(4e5, 1, 8) :]
    relaxed = [improver.relax(bids) for _, bids in starts[:3]]
    for bids in relaxed + [bids for _, bids in starts[: columns.passes(2e6, 0, 8)]]:
        improver.settle(bids)
    return relaxed[0]
