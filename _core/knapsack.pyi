from collections.abc import Callable

from budgetopt.models.pins import Pins
from budgetopt.utils.checks import Floats, Indexes

def sift(
    cost: Floats, value: Floats, pins: Pins | None, bids: Floats, price: Floats
) -> tuple[float, float, int, bool]: ...

class Search:
    def __init__(
        self,
        cost: Floats,
        value: Floats,
        spent: float,
        won: float,
        totals: Floats,
        probabilities: Floats,
        budget: float,
        menus: tuple[Indexes, Indexes, Indexes, Indexes, Indexes, Floats, Floats] | None,
        limits: tuple[int, int, int, float, int, int],
    ) -> None: ...
    def run(self, eps: float, most_work: float, expired: Callable[[], bool]) -> float: ...
    def choice(self) -> tuple[int, list[int], list[int]]: ...
