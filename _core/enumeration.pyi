from budgetopt.solvers.expectation.enclosures import Enclosure
from budgetopt.solvers.expectation.terms import Counts
from budgetopt.utils.checks import Floats, Indexes

def score_plans(
    given: Counts,
    starts: Indexes,
    day_factors: Floats,
    chances: Floats,
    enclosure: Enclosure,
    budgets: Floats,
    scores: Floats,
) -> None: ...
