import numpy as np
from numpy.typing import NDArray

from budgetopt.solvers.common.ranking import Items
from budgetopt.utils.checks import Floats, Indexes

def price_of_value(cpc: Floats, values: Floats, most: float, price: Floats) -> int: ...
def tally(
    price: Floats,
    cpc: Floats,
    values: Floats | None,
    clicks: Floats,
    lowest: int,
    shift: int,
    bins: NDArray[np.uint16],
    sums: Floats,
    threads: int,
) -> None: ...
def bid_below(bins: NDArray[np.uint16], index: int, bids: Floats, threads: int) -> None: ...
def in_bins(bins: NDArray[np.uint16], first: int, last: int, found: Indexes | None) -> int: ...
def buy_cheapest(items: Items, budget: float, bids: Floats) -> tuple[float, float]: ...
def weigh(bids: Floats, cpc: Floats, values: Floats | None, clicks: Floats) -> tuple[float, float]: ...
