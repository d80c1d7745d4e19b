from budgetopt.solvers.expectation.enclosures import Enclosure
from budgetopt.solvers.expectation.terms import Terms
from budgetopt.utils.checks import Floats, Indexes

class LocalSearch:
    value: float
    work: float
    def __init__(
        self,
        given: Terms,
        levels: Floats,
        chances: Floats,
        enclosure: Enclosure,
        bids: Floats,
        costs: Floats,
        table: Floats,
        factors: Floats,
        spare: Floats,
    ) -> None: ...
    def flips(self) -> None: ...
    def swap(self, keyword: int, largest: float, before: Floats) -> bool: ...
    def share(self, keyword: int) -> None: ...

class OptionSearch(LocalSearch):
    def set_keywords(self, starts: Indexes, owner: Indexes) -> None: ...
