"""Pickles name the modules of their classes, so the paths of earlier releases must still lead somewhere."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old module and the one that has its classes now, both under `budgetopt`.
MODULES = {
    "curve": "analysis",
    "curve.forward": "analysis.frontier",
    "curve.inverse": "analysis.targets",
    "errors": "utils.errors",
    "history": "backtesting",
    "history.pacing": "backtesting",
    "history.pacing.backtesting": "backtesting.paced",
    "history.scores": "backtesting.scores",
    "landscapes": "models.landscapes",
    "landscapes.chains": "models.landscapes.chains",
    "landscapes.model": "models.landscapes.model",
    "landscapes.plan": "models.landscapes.plan",
    "landscapes.rungs": "models.landscapes.encoding",
    "landscapes.table": "models.landscapes.points",
    "laws": "models.distributions",
    "models.laws": "models.distributions",
    "reports.edited": "reports.readers.edited",
    "reports.simulators": "reports.readers.simulators",
    "results": "models.results",
    "simulation": "analysis.simulation",
}
CLASSES = {"Rungs": "BidEncoding"}


class _Finder:
    """Answers an import of an old path with a module that looks its names up in the new one."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "budgetopt" or old not in MODULES:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(f"budgetopt.{MODULES[module.__name__.partition('.')[2]]}")
        vars(module)["__getattr__"] = lambda name: getattr(home, CLASSES.get(name) or name)


sys.meta_path.append(_Finder())
