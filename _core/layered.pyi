import numpy as np
from numpy.typing import NDArray

from budgetopt.solvers.expectation.enclosures import Enclosure
from budgetopt.solvers.expectation.terms import Terms
from budgetopt.utils.checks import Floats

SUMS: int

class Layers:
    def __init__(
        self,
        terms: Terms,
        day_factors: Floats,
        chances: Floats,
        enclosure: Enclosure,
        ratio: Floats,
        mean_cost: Floats,
        free: float,
        tolerance: float,
        rows: Floats,
        held: Floats,
        sums: Floats,
    ) -> None: ...
    @property
    def work(self) -> float: ...
    def bound(self, box: Floats, weighed: NDArray[np.uint8], effects: Floats) -> float: ...
