"""Limits on the engines' work. Work counts rough nanoseconds, predicted and never measured."""

from typing import NamedTuple

from budgetopt.solvers.common.protocol import Deadline

MOST_WORK = 3e10
# One kernel call does about this much, so that Ctrl-C and time limits take effect.
CHUNK = 1e8


class OutOfReach(Exception):
    """An engine would need more work or memory than it may use."""


class Expired(Exception):
    """The time limit passed."""


class WorkLimit(NamedTuple):
    """What an engine may spend."""

    threads: int
    work: float = MOST_WORK
    deadline: Deadline | None = None

    def check_clock(self) -> None:
        """Raise Expired after the deadline."""
        if self.deadline and self.deadline.passed():
            raise Expired
