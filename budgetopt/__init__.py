"""Which search keywords to bid on when the daily budget is fixed and the clicks are random."""

from importlib import import_module
from typing import TYPE_CHECKING

try:
    import_module("budgetopt._core._support")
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
    "Response": "fitting.response",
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
    # isort: off
    from budgetopt import plot as plot, reports as reports
    from budgetopt.advice.advising import advise as advise
    from budgetopt.advice.comparison import (
        BudgetComparison as BudgetComparison,
        compare_budgets as compare_budgets,
    )
    from budgetopt.advice.pacing.planning import pace as pace
    from budgetopt.advice.pacing.result import Pacing as Pacing
    from budgetopt.advice.result import Advice as Advice
    from budgetopt.advice.review import PlanReview as PlanReview, review_plan as review_plan
    from budgetopt.analysis.allocation import Allocation as Allocation, allocate as allocate
    from budgetopt.analysis.batch import optimize_many as optimize_many
    from budgetopt.analysis.frontier import Frontier as Frontier, frontier as frontier
    from budgetopt.analysis.simulation import Simulation as Simulation, simulate as simulate
    from budgetopt.analysis.targets import (
        BudgetAnswer as BudgetAnswer,
        budget_for_cost as budget_for_cost,
        budget_for_value as budget_for_value,
    )
    from budgetopt.backtesting.paced import PaceBacktest as PaceBacktest, backtest_pace as backtest_pace
    from budgetopt.backtesting.scores import Backtest as Backtest
    from budgetopt.backtesting.weekly import backtest as backtest
    from budgetopt.fitting.estimates import fit as fit
    from budgetopt.fitting.response import Response as Response
    from budgetopt.models.base import Model as Model
    from budgetopt.models.distributions import (
        Discrete as Discrete,
        NegativeBinomial as NegativeBinomial,
        Poisson as Poisson,
    )
    from budgetopt.models.fixed import Fixed as Fixed
    from budgetopt.models.independent import Independent as Independent, Mixed as Mixed
    from budgetopt.models.json_form import to_json as to_json
    from budgetopt.models.landscapes.model import LandscapeModel as LandscapeModel
    from budgetopt.models.landscapes.plan import LandscapePlan as LandscapePlan
    from budgetopt.models.landscapes.points import Landscapes as Landscapes
    from budgetopt.models.proportional import Proportional as Proportional
    from budgetopt.models.results import Estimate as Estimate, Plan as Plan
    from budgetopt.models.scenario import Scenario as Scenario
    from budgetopt.reports import (
        Report as Report,
        example_report as example_report,
        read_report as read_report,
    )
    from budgetopt.serial import from_json as from_json
    from budgetopt.solvers.api import evaluate as evaluate, optimize as optimize
    from budgetopt.utils.errors import InputError as InputError, PrecisionError as PrecisionError
else:
    __all__ = sorted(_LAZY)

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
