import numpy as np
from numpy.typing import NDArray

from budgetopt.solvers.independent.branching import Grid
from budgetopt.solvers.independent.sandwich import Sandwich
from budgetopt.solvers.independent.terms import Terms
from budgetopt.utils.checks import Floats

FIXED_ROWS: int
TILT_COUNT: int
NODE_COLUMNS: int

class Tree:
    bound: float
    work: float
    visited: int
    made: int
    nodes: memoryview
    def __init__(
        self,
        given: Terms,
        levels: Floats,
        chances: Floats,
        sandwich: Sandwich,
        grid: Grid,
        count: int,
        kept_cost: float,
        kept_value: float,
        bound: float,
        columns: Floats,
        nodes: Floats,
        heap: NDArray[np.intc],
        slots: NDArray[np.intc],
        transforms: Floats,
        curves: Floats,
    ) -> None: ...
    def propose(self, bids: Floats) -> None: ...
    def run(self, enough: float, work: float, branch: bool) -> bool: ...
