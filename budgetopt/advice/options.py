"""The options of `advise`, checked once for all that take them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from budgetopt.advice.inputs import Day, Names, listed
from budgetopt.fitting.estimates import MODELS
from budgetopt.reports.tables.loading import Source
from budgetopt.utils.checks import amount, check_choice
from budgetopt.utils.errors import InputError

# One amount for every campaign, or an amount by campaign, where the name OTHERS stands for the rest.
Limit = float | Mapping[str, float] | None
OTHERS = "*"


@dataclass(frozen=True)
class Options:
    """Each field is the option of `advise` that has its name."""

    budgets: "Mapping[str, float] | Source | None" = None
    split: bool = False
    least: Limit = None
    most: Limit = None
    objective: str = "clicks"
    model: str = "auto"
    keep: Names = ()
    pause: Names = ()
    max_cost: float | None = None
    min_roas: float | None = None
    lost_to_budget: float | None = None
    landscapes: "Source | None" = None
    campaign: Names = ()
    since: Day = None
    until: Day = None
    include_paused: bool = False
    fractional: bool = False
    method: str = "auto"
    time_limit: float | None = None
    eps: float | None = None

    def __post_init__(self) -> None:
        check_choice("model", self.model, ("auto", *MODELS))
        check_choice("method", self.method, ("auto", "prefix", "exact"))
        for name in ("keep", "pause", "campaign"):
            object.__setattr__(self, name, listed(name, getattr(self, name)))
        for name in ("max_cost", "min_roas", "lost_to_budget"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, amount(f"{name} (--{name.replace('_', '-')})", given))
        if self.lost_to_budget is not None and self.lost_to_budget >= 1:
            raise InputError(
                f"lost_to_budget (--lost-to-budget) is {self.lost_to_budget:g}; it must be a share below 1, "
                "such as 0.2 for 20%."
            )
        if not self.split and (self.least is not None or self.most is not None):
            raise InputError(
                "least and most (--least, --most) limit the budgets that split (--split) chooses."
            )
        if self.landscapes is not None and (self.budgets is not None or self.split):
            raise InputError("--landscapes plans one --budget; choose its campaigns with --campaign.")

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the options out of a function's arguments."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls) if field.name in arguments})

    @property
    def search(self) -> dict[str, Any]:
        """The options of `optimize`, but for `eps` and the pins."""
        return {"integer": not self.fractional, "method": self.method, "time_limit": self.time_limit}


def one_budget(budget: float | None, options: Options) -> float | None:
    """Return the amount that all campaigns share or split, or None where each has its own."""
    if budget is None:
        if options.landscapes is not None:
            raise InputError("--landscapes plans one shared budget; give it, as in --budget 500.")
        return None
    if options.budgets is not None and not options.split:
        raise InputError(
            "Give one shared budget (--budget) or each campaign's budgets (--budgets), but not both."
        )
    return amount("budget", budget)
