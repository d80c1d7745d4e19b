from budgetopt.solvers.expectation.sandwich import Sandwich
from budgetopt.solvers.expectation.terms import Counts
from budgetopt.utils.checks import Floats

def scan(
    given: Counts,
    levels: Floats,
    chances: Floats,
    sandwich: Sandwich,
    sums: Floats,
    first: int,
    stop: int,
    scores: Floats,
) -> None: ...
