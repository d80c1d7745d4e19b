"""Which search keywords to bid on when the daily budget is fixed and the clicks are random."""

from importlib import import_module
from typing import TYPE_CHECKING

try:
    import_module("budgetopt._core.arrays")
except ModuleNotFoundError as error:
    raise ImportError(
        f"budgetopt was imported from {__path__[0]}, where its kernels are not built. In a checkout, "
        "run `pip install -e .`, or start Python in another folder to use the installed package."
    ) from error

from budgetopt.api import evaluate, optimize
from budgetopt.errors import InputError, PrecisionError
from budgetopt.laws import Discrete, NegativeBinomial, Poisson
from budgetopt.models.base import Model
from budgetopt.models.fixed import Fixed
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.proportional import Proportional
from budgetopt.results import Estimate, Plan

# These load on first use, so that `import budgetopt` needs NumPy alone.
_LAZY = {
    "Backtest": "history",
    "BudgetAnswer": "curve",
    "Frontier": "curve",
    "LandscapeModel": "landscapes",
    "LandscapePlan": "landscapes",
    "Landscapes": "landscapes",
    "Report": "reports",
    "Scenario": "models.scenario",
    "Simulation": "simulation",
    "backtest": "history",
    "budget_for_cost": "curve",
    "budget_for_value": "curve",
    "fit": "history",
    "from_json": "serial",
    "frontier": "curve",
    "optimize_many": "batch",
    "read_report": "reports",
    "simulate": "simulation",
    "to_json": "serial",
}

if TYPE_CHECKING:
    from budgetopt.batch import optimize_many
    from budgetopt.curve import BudgetAnswer, Frontier, budget_for_cost, budget_for_value, frontier
    from budgetopt.history import Backtest, backtest, fit
    from budgetopt.landscapes import LandscapeModel, LandscapePlan, Landscapes
    from budgetopt.models.scenario import Scenario
    from budgetopt.reports import Report, read_report
    from budgetopt.serial import from_json, to_json
    from budgetopt.simulation import Simulation, simulate
else:

    def __getattr__(name: str) -> object:
        if name == "plot":
            return import_module("budgetopt.plot")
        if name == "__version__":
            return import_module("importlib.metadata").version("budgetopt")
        if name not in _LAZY:
            raise AttributeError(f"module 'budgetopt' has no attribute {name!r}")
        return getattr(import_module(f"budgetopt.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Backtest",
    "BudgetAnswer",
    "Discrete",
    "Estimate",
    "Fixed",
    "Frontier",
    "Independent",
    "InputError",
    "LandscapeModel",
    "LandscapePlan",
    "Landscapes",
    "Mixed",
    "Model",
    "NegativeBinomial",
    "Plan",
    "Poisson",
    "PrecisionError",
    "Proportional",
    "Report",
    "Scenario",
    "Simulation",
    "backtest",
    "budget_for_cost",
    "budget_for_value",
    "evaluate",
    "fit",
    "from_json",
    "frontier",
    "optimize",
    "optimize_many",
    "read_report",
    "simulate",
    "to_json",
]
