"""The best bids so far, with their proven value."""

import math
from dataclasses import dataclass

from budgetopt.models.results import Estimate
from budgetopt.solvers.independent.effort import Effort, OutOfReach
from budgetopt.solvers.independent.traffic import Traffic
from budgetopt.utils.checks import Floats


@dataclass
class Incumbent:
    """Bids, their estimate, the method that found them, and the lowest bound on all bids so far."""

    traffic: Traffic
    budget: float
    bids: Floats
    estimate: Estimate
    method: str
    bound: float = math.inf

    def offer(self, bids: Floats, eps: float, effort: Effort, method: str = "exact") -> None:
        """Take the bids if they score higher. Bids that cannot be scored are passed over."""
        try:
            estimate = self.traffic.attempt(bids, self.budget, eps, "auto", effort)
        except OutOfReach:
            return
        if estimate.value > self.estimate.value:
            self.bids, self.estimate, self.method = bids.copy(), estimate, method
