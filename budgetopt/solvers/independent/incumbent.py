"""The state of one solve: the best bids so far, their proven value, and the lowest bound on all bids."""

from dataclasses import dataclass
from functools import cached_property

from budgetopt.models.results import Estimate, relative_gap
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.expectation.work import OutOfReach, WorkLimit
from budgetopt.solvers.independent.keywords import Merged, RankedKeywords
from budgetopt.utils.checks import Floats


@dataclass
class Incumbent:
    """Each step of the planner offers it bids, or lowers its `bound`. `method` is what found the bids."""

    ranked: RankedKeywords
    request: Request
    bids: Floats
    estimate: Estimate
    bound: float
    method: str = "prefix"

    @property
    def value(self) -> float:
        """What the bids win."""
        return self.estimate.value

    @property
    def gap(self) -> float:
        """The share of the bound by which the bids may fall short."""
        return relative_gap(self.estimate.value, self.bound)

    @property
    def limit(self) -> WorkLimit:
        """What an engine may spend."""
        return WorkLimit(self.request.threads, deadline=self.request.deadline)

    @cached_property
    def merged(self) -> Merged:
        """The keywords as the local search and the branching see them."""
        return self.ranked.merged(self.request.budget)

    def is_open(self) -> bool:
        """Whether the gap is wider than eps. After the time limit, raise Expired."""
        self.limit.check_clock()
        return self.gap > self.request.eps

    def offer(self, bids: Floats, method: str = "search", *, late: bool = False) -> None:
        """Take the bids if they score higher. Bids that cannot be scored are passed over.

        The exact method's are scored more finely, to leave room for its bound. `late` ignores the time limit.
        """
        request = self.request
        eps = request.eps / 4 if method == "exact" else request.eps
        limit = WorkLimit(request.threads) if late else self.limit
        limit.check_clock()
        try:
            estimate = self.ranked.clicks.attempt(bids, request.budget, eps, "auto", limit)
        except OutOfReach:
            return
        if estimate.value > self.estimate.value:
            self.bids, self.estimate, self.method = bids.copy(), estimate, method
