from budgetopt.solvers.expectation.enclosures import Enclosure
from budgetopt.solvers.expectation.terms import Counts
from budgetopt.utils.checks import Floats

def scan(
    given: Counts,
    levels: Floats,
    chances: Floats,
    enclosure: Enclosure,
    sums: Floats,
    first: int,
    stop: int,
    scores: Floats,
) -> None: ...
