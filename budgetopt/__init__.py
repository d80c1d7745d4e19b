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

from budgetopt import _moved  # noqa: F401

# Names load on first use. So a program pays for what it calls, and the command can catch an early Ctrl-C.
_LAZY = {
    "Advice": "advice.result",
    "Allocation": "analysis.allocation",
    "Backtest": "backtesting.scores",
    "BudgetAnswer": "analysis.targets",
    "BudgetComparison": "advice.comparison",
    "Discrete": "models.distributions",
    "Estimate": "models.results",
    "Fixed": "models.fixed",
    "Frontier": "analysis.frontier",
    "Independent": "models.independent",
    "InputError": "utils.errors",
    "LandscapeModel": "models.landscapes.model",
    "LandscapePlan": "models.landscapes.plan",
    "Landscapes": "models.landscapes.points",
    "Mixed": "models.independent",
    "Model": "models.base",
    "NegativeBinomial": "models.distributions",
    "Plan": "models.results",
    "PaceBacktest": "backtesting.paced",
    "Pacing": "advice.pacing.result",
    "PlanReview": "advice.review",
    "Poisson": "models.distributions",
    "PrecisionError": "utils.errors",
    "Proportional": "models.proportional",
    "Report": "reports",
    "Scenario": "models.scenario",
    "Simulation": "analysis.simulation",
    "advise": "advice.advising",
    "allocate": "analysis.allocation",
    "backtest": "backtesting.weekly",
    "budget_for_cost": "analysis.targets",
    "budget_for_value": "analysis.targets",
    "backtest_pace": "backtesting.paced",
    "compare_budgets": "advice.comparison",
    "evaluate": "solvers.api",
    "example_report": "reports",
    "fit": "fitting.estimates",
    "from_json": "serial",
    "frontier": "analysis.frontier",
    "optimize": "solvers.api",
    "optimize_many": "analysis.batch",
    "read_report": "reports",
    "pace": "advice.pacing.planning",
    "review_plan": "advice.review",
    "simulate": "analysis.simulation",
    "to_json": "models.json_form",
}

if TYPE_CHECKING:
    from budgetopt import plot as plot
    from budgetopt import reports as reports
    from budgetopt.advice.advising import advise
    from budgetopt.advice.comparison import BudgetComparison, compare_budgets
    from budgetopt.advice.pacing.planning import pace
    from budgetopt.advice.pacing.result import Pacing
    from budgetopt.advice.result import Advice
    from budgetopt.advice.review import PlanReview, review_plan
    from budgetopt.analysis.allocation import Allocation, allocate
    from budgetopt.analysis.batch import optimize_many
    from budgetopt.analysis.frontier import Frontier, frontier
    from budgetopt.analysis.simulation import Simulation, simulate
    from budgetopt.analysis.targets import BudgetAnswer, budget_for_cost, budget_for_value
    from budgetopt.backtesting.paced import PaceBacktest, backtest_pace
    from budgetopt.backtesting.scores import Backtest
    from budgetopt.backtesting.weekly import backtest
    from budgetopt.fitting.estimates import fit
    from budgetopt.models.base import Model
    from budgetopt.models.distributions import Discrete, NegativeBinomial, Poisson
    from budgetopt.models.fixed import Fixed
    from budgetopt.models.independent import Independent, Mixed
    from budgetopt.models.json_form import to_json
    from budgetopt.models.landscapes.model import LandscapeModel
    from budgetopt.models.landscapes.plan import LandscapePlan
    from budgetopt.models.landscapes.points import Landscapes
    from budgetopt.models.proportional import Proportional
    from budgetopt.models.results import Estimate, Plan
    from budgetopt.models.scenario import Scenario
    from budgetopt.reports import Report, example_report, read_report
    from budgetopt.serial import from_json
    from budgetopt.solvers.api import evaluate, optimize
    from budgetopt.utils.errors import InputError, PrecisionError
else:

    def __getattr__(name: str) -> object:
        if name in ("plot", "reports"):
            return import_module(f"budgetopt.{name}")
        if name == "__version__":
            return import_module("importlib.metadata").version("budgetopt")
        if name not in _LAZY:
            raise AttributeError(f"module 'budgetopt' has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module(f"budgetopt.{_LAZY[name]}"), name))

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Advice",
    "Allocation",
    "Backtest",
    "BudgetAnswer",
    "BudgetComparison",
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
    "PaceBacktest",
    "Pacing",
    "Plan",
    "PlanReview",
    "Poisson",
    "PrecisionError",
    "Proportional",
    "Report",
    "Scenario",
    "Simulation",
    "advise",
    "allocate",
    "backtest",
    "backtest_pace",
    "budget_for_cost",
    "budget_for_value",
    "compare_budgets",
    "evaluate",
    "example_report",
    "fit",
    "from_json",
    "frontier",
    "optimize",
    "optimize_many",
    "pace",
    "read_report",
    "review_plan",
    "simulate",
    "to_json",
]
