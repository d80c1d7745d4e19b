"""The best bids so far, with their proven value."""

import math
from dataclasses import dataclass

from budgetopt.models.results import Estimate
from budgetopt.solvers.expectation.clicks import Clicks
from budgetopt.solvers.expectation.work import OutOfReach, WorkLimit
from budgetopt.utils.checks import Floats


@dataclass
class Incumbent:
    """Bids, their estimate, the method that found them, and the lowest bound on all bids so far."""

    laws: Clicks
    budget: float
    bids: Floats
    estimate: Estimate
    method: str
    bound: float = math.inf

    def offer(self, bids: Floats, eps: float, limit: WorkLimit, method: str = "exact") -> None:
        """Take the bids if they score higher. Bids that cannot be scored are passed over."""
        try:
            estimate = self.laws.attempt(bids, self.budget, eps, "auto", limit)
        except OutOfReach:
            return
        if estimate.value > self.estimate.value:
            self.bids, self.estimate, self.method = bids.copy(), estimate, method
