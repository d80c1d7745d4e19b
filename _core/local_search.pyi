from budgetopt.solvers.independent.sandwich import Sandwich
from budgetopt.solvers.independent.terms import Terms
from budgetopt.utils.checks import Floats

class LocalSearch:
    value: float
    work: float
    def __init__(
        self,
        given: Terms,
        levels: Floats,
        chances: Floats,
        sandwich: Sandwich,
        bids: Floats,
        movable: int,
        table: Floats,
        factors: Floats,
        spare: Floats,
    ) -> None: ...
    def flips(self, gains: Floats) -> None: ...
    def swap(self, keyword: int, before: Floats, gains: Floats) -> bool: ...
    def share(self, keyword: int, mean_cost: float) -> None: ...
