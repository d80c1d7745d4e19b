"""Which solver each model has."""

from budgetopt.models.base import Model, look_up
from budgetopt.models.fixed import Fixed
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.proportional import Proportional
from budgetopt.models.scenario import Scenario
from budgetopt.solvers import fixed, independent, landscapes, proportional, scenario
from budgetopt.solvers.common.protocol import Solver


def solver_of(model: Model) -> Solver:
    """Return the solver of `model`."""
    return look_up(SOLVERS, model)


SOLVERS: dict[type[Model], Solver] = {
    Fixed: fixed.SOLVER,
    Proportional: proportional.SOLVER,
    Independent: independent.SOLVER,
    Mixed: independent.SOLVER,
    Scenario: scenario.SOLVER,
    LandscapeModel: landscapes.solver_through(solver_of),
}
