"""The options of `advise`, checked once for all that take them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self, TypeVar

from budgetopt.fitting.estimates import MODELS, OBJECTIVES
from budgetopt.planning.inputs import Names, listed, whole_number
from budgetopt.reports.report import Day
from budgetopt.reports.tables.loading import Source
from budgetopt.utils.checks import amount, check_choice
from budgetopt.utils.errors import InputError, PrecisionError

# One amount for every campaign, or an amount by campaign, where the name OTHERS stands for the rest.
Limit = float | Mapping[str, float] | None
OTHERS = "*"
# A fitted model is far less exact than even the loosest of these.
USUAL_EPS, LOOSEST_EPS = 1e-4, 1e-2

Result = TypeVar("Result")


@dataclass(frozen=True)
class PlanSettings:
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
    max_changes: int | None = None
    min_gain: float | None = None
    rebid: float | None = None
    bid_history: "Source | None" = None
    # The money is a limit on the expected spend, and campaigns keep their budgets. `spend` sets this.
    keep_budgets: bool = False

    def __post_init__(self) -> None:
        check_choice("model", self.model, ("auto", *MODELS))
        check_choice("method", self.method, ("auto", "prefix", "exact"))
        for name in ("keep", "pause", "campaign"):
            object.__setattr__(self, name, listed(name, getattr(self, name)))
        for name in ("max_cost", "min_roas", "lost_to_budget", "min_gain", "rebid"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, amount(f"{name} (--{name.replace('_', '-')})", given))
        for name in ("lost_to_budget", "rebid"):
            if (given := getattr(self, name)) is not None and given >= 1:
                raise InputError(
                    f"{name} (--{name.replace('_', '-')}) is {given:g}; it must be a share below 1, "
                    "such as 0.2 for 20%."
                )
        if self.max_changes is not None:
            whole_number("max_changes (--max-changes)", self.max_changes, least=0)
        if not self.split and (self.least is not None or self.most is not None):
            raise InputError(
                "least and most (--least, --most) limit the budgets that split (--split) chooses."
            )
        if self.split and self.keep_budgets:
            raise InputError(
                "split (--split) chooses the campaigns' budgets, while spend (--spend) and keep_budgets "
                "(--keep-budgets) leave them as they are. Choose one."
            )
        if self.model == "scenario" and (self.landscapes is not None or self.rebid):
            raise InputError("Past days say nothing of other bids, so choose another --model than scenario.")
        check_choice("objective", self.objective, ("auto", *OBJECTIVES))

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the settings out of a function's arguments."""
        given = {field.name: arguments[field.name] for field in fields(cls) if field.name in arguments}
        given["keep_budgets"] = arguments.get("spend") is not None
        return cls(**given)

    @property
    def files(self) -> tuple[object, ...]:
        """What is read beside the report."""
        return self.budgets, self.landscapes, self.bid_history

    @property
    def search(self) -> "Effort":
        """How a plan is looked for."""
        return Effort(not self.fractional, self.method, self.time_limit, self.eps)


class Effort(NamedTuple):
    """The options of `optimize`, but for the pins. Without an `eps`, one that can be reached will do."""

    integer: bool
    method: str
    time_limit: float | None
    eps: float | None

    def precisely(
        self, work: Callable[..., Result], *arguments: Any, eps: float = USUAL_EPS, **options: Any
    ) -> Result:
        """Call `work` with the user's `eps`. Without one, try this `eps` and then looser ones."""
        if self.eps is not None:
            return work(*arguments, eps=self.eps, **options)
        while True:
            try:
                return work(*arguments, eps=eps, **options)
            except PrecisionError as error:
                if not eps < error.reachable <= LOOSEST_EPS:
                    raise
                eps = error.reachable


def daily_money(budget: float | None, spend: float | None, settings: PlanSettings) -> float | None:
    """Return the amount that all campaigns share, split or may spend, or None where each has its own."""
    if spend is not None:
        if budget is not None:
            raise InputError("Give a daily budget (--budget) or a limit on spend (--spend), but not both.")
        return amount("spend (--spend)", spend)
    if budget is None:
        return None
    if settings.budgets is not None and not settings.split:
        raise InputError(
            "Give one shared budget (--budget) or each campaign's budgets (--budgets), but not both."
        )
    return amount("budget", budget)
