import numpy as np
from numpy.typing import NDArray

from budgetopt.solvers.expectation.enclosures import Enclosure
from budgetopt.solvers.expectation.terms import Counts
from budgetopt.utils.checks import Floats, Indexes

POWER_SUMS: int

def power_sums(
    given: Counts, is_small: NDArray[np.uint8], top: float, starts: Indexes, sums: Floats, threads: int
) -> None: ...
def scan(
    given: Counts,
    day_factors: Floats,
    chances: Floats,
    enclosure: Enclosure,
    sums: Floats,
    ends: Indexes,
    series: Floats | None,
    scores: Floats,
) -> None: ...
