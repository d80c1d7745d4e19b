from budgetopt.solvers.expectation.terms import Terms
from budgetopt.utils.checks import Floats

HARMONIC_COUNT: int

def wave_means(
    given: Terms, level: float, period: float, summed: int, weights: Floats, table: Floats, means: Floats
) -> None: ...
