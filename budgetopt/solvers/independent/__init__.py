"""The Independent and Mixed models."""

from dataclasses import replace

from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.results import Estimate, Plan, relative_gap
from budgetopt.solvers.common.curve import STEP, point_at, rows_of
from budgetopt.solvers.common.protocol import Request, Solver, clipped
from budgetopt.solvers.independent.effort import Effort
from budgetopt.solvers.independent.planner import Planner
from budgetopt.solvers.independent.traffic import Traffic
from budgetopt.utils.checks import Floats

# Where the best prefix is within this gap, on a model too large to sort, no search is worth its time.
NARROW = 0.01


def evaluate(
    model: Independent | Mixed, bids: Floats, budget: float, eps: float, method: str, threads: int
) -> Estimate:
    """Return the value of the bids in a proven interval."""
    return Traffic(model).estimate(bids, budget, eps, method, Effort(threads))


def optimize(model: Independent | Mixed, request: Request) -> Plan:
    """Return the best plan that the request's method finds."""
    return Planner(model, request).plan(request)


def curve(model: Independent | Mixed, budgets: Floats, request: Request) -> Floats:
    """Return the budget curve."""
    planner = Planner(model, request)
    points, effort = [], Effort(request.threads)
    large = planner.prefixes.histogram is not None and len(planner.traffic.levels) > 0
    for budget, bound in zip(budgets.tolist(), planner.bounds.on_means(budgets).tolist(), strict=True):
        if large and budget > 0:
            keywords, found, ratio = planner.prefixes.best(budget, request.eps, effort)
            bound = planner.bounds.tighter(budget, bound, found.value, ratio, request.eps)
            if relative_gap(found.value, bound) <= NARROW:
                # At the best prefix, more money wins as much as it would on the next keyword, when spent.
                marginal = ratio * found.spend / budget
                if not ratio:
                    bids = planner.prefixes.bids(keywords)
                    larger = planner.traffic.estimate(bids, (1 + STEP) * budget, request.eps, "auto", effort)
                    marginal = max(larger.value - found.value, 0.0) / (STEP * budget)
                points.append((clipped(found, bound), bound, found.spend, marginal))
                continue
        points.append(point_at(planner.plan, planner.traffic.model, replace(request, budget=budget)))
    return rows_of(points)


SOLVER = Solver(
    evaluate,
    optimize,
    ("auto", "buckets", "fourier"),
    curve=curve,
    prepare=lambda model, request: Planner(model, request).plan,
)
