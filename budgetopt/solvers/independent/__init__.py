"""The Independent and Mixed models."""

from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.results import Estimate, Plan
from budgetopt.solvers.common.protocol import Request, Solver
from budgetopt.solvers.expectation.clicks import Clicks
from budgetopt.solvers.expectation.work import WorkLimit
from budgetopt.solvers.independent.curve import curve
from budgetopt.solvers.independent.planner import Planner
from budgetopt.utils.checks import Floats
from budgetopt.utils.errors import InputError


def evaluate(
    model: Independent | Mixed, bids: Floats, budget: float, eps: float, method: str, threads: int
) -> Estimate:
    """Return the value of the bids in a proven interval."""
    clicks = Clicks(model)
    if method == "laplace" and not clicks.has_counts:
        raise InputError('method is "laplace", which takes only Poisson and NegativeBinomial clicks.')
    return clicks.estimate(bids, budget, eps, method, WorkLimit(threads))


def optimize(model: Independent | Mixed, request: Request) -> Plan:
    """Return the best plan that the request's method finds."""
    return Planner(model, request).plan(request)


SOLVER = Solver(
    evaluate,
    optimize,
    ("auto", "buckets", "fourier", "laplace"),
    curve=curve,
    prepare=lambda model, request: Planner(model, request).plan,
    prepare_bound=lambda model, request: Planner(model, request).bound,
)
