import numpy as np
from numpy.typing import NDArray

from budgetopt.solvers.independent.majorants import Majorants
from budgetopt.solvers.independent.taylor import Heavy
from budgetopt.utils.checks import Floats, Indexes

ALL_ROWS: int
NODE_COLUMNS: int
SUMS: int
LEVEL_LIMIT: int
OPTION_ROWS: int

class Tree:
    bound: float
    work: float
    made: int
    nodes: memoryview
    def __init__(
        self,
        heavy: Heavy,
        majorants: Majorants,
        count: int,
        whole: bool,
        bound: float,
        columns: Floats,
        nodes: Floats,
        heap: NDArray[np.intc],
    ) -> None: ...
    def propose(self, bids: Floats) -> None: ...
    def run(self, enough: float, work: float) -> bool: ...

class OptionTree(Tree):
    def set_keywords(self, starts: Indexes, room: Indexes, largest: float) -> None: ...
