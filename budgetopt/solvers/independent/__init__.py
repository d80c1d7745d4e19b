"""The Independent and Mixed models."""

from budgetopt.checks import Floats
from budgetopt.models.independent import Independent, Mixed
from budgetopt.results import Estimate, Plan
from budgetopt.solvers.independent.effort import Effort
from budgetopt.solvers.independent.planner import Planner
from budgetopt.solvers.independent.traffic import Traffic
from budgetopt.solvers.protocol import Request

METHODS = ("auto", "buckets", "fourier")


def evaluate(
    model: Independent | Mixed, bids: Floats, budget: float, eps: float, method: str, threads: int
) -> Estimate:
    """Return the value of the bids in a proven interval."""
    return Traffic(model).estimate(bids, budget, eps, method, Effort(threads))


def optimize(model: Independent | Mixed, request: Request) -> Plan:
    """Return the best plan that the request's method finds."""
    return Planner(model, request).plan(request)
