"""The best plan and the lowest bound so far, which is what a time limit leaves behind."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from budgetopt.solvers.common.protocol import Request
from budgetopt.utils.checks import Floats

# The seconds by which work that would otherwise be lost may overrun a time limit.
GRACE = 0.3
# A smaller relative gain is taken for rounding, so that it cannot choose between equal plans.
NOISE = 1e-12


class OutOfTime(Exception):
    """The time limit has passed."""


class Progress:
    """Holds `bids` for the keywords of the columns, or None before the first plan."""

    def __init__(self, request: Request) -> None:
        self.bids: Floats | None = None
        self.value = -math.inf
        self.bound = math.inf
        self._grace = 0.0
        self._request = request

    def check(self) -> None:
        """Raise `OutOfTime` once the limit has passed. Kernels call this, which also lets Ctrl-C through."""
        if self._request.deadline.passed(self._grace):
            raise OutOfTime

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """Let the work inside run a little past the limit."""
        self._grace = GRACE
        try:
            yield
        finally:
            self._grace = 0.0

    def offer(self, bids: Floats, value: float) -> None:
        """Keep a copy of `bids` if they are the best so far."""
        if value > self.value * (1 + NOISE):
            self.bids, self.value = bids.copy(), value

    def prove(self, bound: float) -> None:
        """Keep `bound` if it is the lowest so far."""
        if bound < self.bound:
            self.bound = bound

    @property
    def enough(self) -> float:
        """A bound that closes the gap."""
        return self.value * (1 + 0.999 * self._request.eps)

    @property
    def closed(self) -> bool:
        """Whether the gap is within eps."""
        return self.bound <= self.enough
