from budgetopt.solvers.expectation.sandwich import Sandwich

from budgetopt.solvers.expectation.terms import Counts
from budgetopt.utils.checks import Floats, Indexes

def score_plans(
    given: Counts,
    starts: Indexes,
    day_factors: Floats,
    chances: Floats,
    enclosure: Sandwich,
    budgets: Floats,
    scores: Floats,
) -> None: ...
