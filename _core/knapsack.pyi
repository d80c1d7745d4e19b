import numpy as np
from numpy.typing import NDArray

from budgetopt.utils.checks import Floats

STATE: np.dtype[np.void]

class OpenKeywords:
    def __init__(self, cost: Floats, value: Floats) -> None: ...
    def set_closed(self, keyword: int, closed: bool) -> None: ...

class Scorer:
    tolerance: float
    loss: float
    best: float
    best_taken: int
    best_origin: int
    best_cut: int
    ceiling: float
    work: int
    def __init__(
        self, keywords: OpenKeywords, kinks: Floats, uncapped: Floats, capped: Floats, budget: float
    ) -> None: ...
    def score(self, states: NDArray[np.void], start: int, work: int) -> int: ...
    def prune(self, states: NDArray[np.void]) -> tuple[int, int]: ...

def branch(
    states: NDArray[np.void], merged: NDArray[np.void], cost: Floats, value: Floats, bit: int, slack: float
) -> tuple[int, float]: ...
