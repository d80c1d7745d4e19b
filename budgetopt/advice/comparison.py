"""`compare_budgets`: what would another budget buy?"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from budgetopt.advice.display import PRICES, UNITS, Shown, account_facts, account_json, fact_lines, money
from budgetopt.advice.notes import data_notes, reading_notes
from budgetopt.analysis.frontier import Frontier, frontier
from budgetopt.analysis.targets import BudgetAnswer, budget_for_cost, budget_for_value
from budgetopt.planning.account import Account
from budgetopt.planning.groups import BudgetGroup, groups_of
from budgetopt.planning.inputs import Names, Progress, no_progress
from budgetopt.planning.opening import open_account
from budgetopt.planning.settings import PlanSettings
from budgetopt.reports.report import Day, Report
from budgetopt.reports.tables.loading import Source
from budgetopt.reports.writers.output import PathLike
from budgetopt.utils.checks import Floats, amount, amounts
from budgetopt.utils.text import Line, figure, lines, note_lines, ratio, table_lines

# The usual budgets reach this far past what all keywords cost on an average day, to cover busy days.
REACH = 1.25
ROWS = 10
# A curve takes dozens of solves, and each is several times quicker at this error than at the usual one.
CURVE_EPS = 1e-3
ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


@dataclass(frozen=True, eq=False)
class BudgetComparison(Shown):
    """What several budgets would buy on one report. `compare_budgets` builds one.

    Attributes:
        frontier: The budget curve.
        budget: Today's budget, if one was given.
        for_value: The answer to `target_value`, if one was given.
        for_cost: The answer to `target_cost`, if one was given.
        notes: Sentences for the user.
    """

    frontier: Frontier
    budget: float | None
    for_value: BudgetAnswer | None
    for_cost: BudgetAnswer | None
    notes: tuple[str, ...]
    _account: Account = field(repr=False)
    _answers: dict[str, dict[str, Any]] = field(repr=False)

    def plot(self, path: PathLike) -> None:
        """Draw the curve under its bound.

        Args:
            path: A file whose name ends in .png, .svg or .pdf. This needs Matplotlib.
        """
        from budgetopt import plot
        from budgetopt.plot.canvas import panels

        report, unit = self._account.report, UNITS[self._account.objective]
        ax = plot.budget_curve(
            self.frontier, budget=self.budget, unit=unit, currency=report.currency, ax=panels(1)[0]
        )
        plot.save(ax, path, inputs=self._account.inputs)

    def _screen(self) -> list[Line]:
        account = self._account
        shown = fact_lines(account_facts(account)) + _point_lines(
            account, self.frontier.to_polars().to_dicts(), self.budget
        )
        for key, answer in self._answers.items():
            shown += lines("", *_sentences(account, key, answer))
        return shown + note_lines(self.notes)

    def _members(self) -> dict[str, Any]:
        curve = {"budget": self.budget, "frontier": self.frontier.to_polars().to_dicts()}
        return account_json(self._account) | curve | self._answers | {"notes": self.notes}


def compare_budgets(
    report: Report,
    at: Iterable[float] = (),
    *,
    budget: float | None = None,
    target_value: float | None = None,
    target_cost: float | None = None,
    objective: str = "clicks",
    model: str = "auto",
    keep: Names = (),
    pause: Names = (),
    max_cost: float | None = None,
    min_roas: float | None = None,
    lost_to_budget: float | None = None,
    rebid: float | None = None,
    bid_history: "Source | None" = None,
    campaign: Names = (),
    since: Day = None,
    until: Day = None,
    include_paused: bool = False,
    fractional: bool = False,
    eps: float | None = None,
    progress: Progress = no_progress,
) -> BudgetComparison:
    """Show what other budgets would buy. This is `budgetopt frontier`.

    The options after `target_cost` are those of `advise`, but that `eps` is 1e-3 unless it is given.

    Args:
        report: What `read_report` returned.
        at: The daily budgets to try. Without them: ten round ones, up to more than all keywords cost.
        budget: Today's budget, which is added and marked.
        target_value: Find the smallest budget that wins this much a day.
        target_cost: Find the largest budget that keeps to this cost per unit of the objective.

    Returns:
        The budget curve, and the answers to the targets.

    Examples:
        >>> bo.compare_budgets(bo.example_report(), [100, 200]).frontier.budgets
        array([100., 200.])
    """
    settings = PlanSettings.among(locals())
    given = amounts("at", list(at), "a budget").tolist()
    today = None if budget is None else amount("budget", budget)
    targets = {
        "target_value": (budget_for_value, target_value),
        "target_cost": (budget_for_cost, target_cost),
    }
    asked = {key: (ask, amount(key, target)) for key, (ask, target) in targets.items() if target is not None}
    progress("Fitting", 0, 1)
    account = open_account(report, settings)
    group, precisely = groups_of(account)[0], settings.search.precisely
    fitted = group.model
    options: dict[str, Any] = {"integer": not fractional, "eps": CURVE_EPS, **group.pins}
    progress("Planning each budget", 0, 1)
    tried = np.unique([*(given or _usual_budgets(group)), *([] if today is None else [today])])
    curve = precisely(frontier, fitted, tried, **options)
    progress("Searching for the target", 0, 1)
    found = {key: precisely(ask, fitted, target, **options) for key, (ask, target) in asked.items()}
    answers = {key: _answer(asked[key][1], answer) for key, answer in found.items()}
    return BudgetComparison(
        curve,
        today,
        found.get("target_value"),
        found.get("target_cost"),
        (*data_notes(account), *reading_notes(account)),
        account,
        answers,
    )


def _usual_budgets(group: BudgetGroup) -> Floats:
    """Return round budgets, up to more than every keyword needs."""
    least = REACH * (group.demand or 1.0) / ROWS
    scale = 10.0 ** math.floor(math.log10(least))
    step = next(size * scale for size in ROUND_STEPS if size * scale >= least)
    return np.array([float(f"{step * row:.6g}") for row in range(1, ROWS + 1)])


def _answer(target: float, answer: BudgetAnswer) -> dict[str, Any]:
    plan = answer.plan
    return {
        "target": target,
        "budget": answer.budget,
        "any_budget": answer.budget == math.inf,
        "value": None if plan is None else plan.value,
        "spend": None if plan is None else plan.spend,
        "reason": answer.reason,
    }


def _point_lines(account: Account, points: list[dict[str, float]], today: float | None) -> list[Line]:
    rows = [
        [
            *(figure(point[name]) for name in ("budget", "value", "upper_bound", "spend")),
            figure(ratio(point["spend"], point["value"])),
            figure(_without_rounding(point)),
            "today" if point["budget"] == today else "",
        ]
        for point in points
    ]
    header = ["Budget", account.objective.capitalize(), "Bound", "Spend", "Cost each", "One more buys", ""]
    return table_lines(header, rows, left=0) + lines(
        "",
        f"All figures are for a day. The last is what raising the budget by {money(1, account.report)} adds.",
    )


def _without_rounding(point: dict[str, float]) -> float:
    """Return the marginal value, or 0 where it is only the rounding left by subtracting equal values."""
    marginal = point["marginal_value"]
    return marginal if marginal * point["budget"] >= 1e-6 * point["value"] else 0.0


def _sentences(account: Account, key: str, answer: dict[str, Any]) -> list[str]:
    target, budget = figure(answer["target"]), answer["budget"]
    if key == "target_value":
        question = f"The smallest budget for {target} {UNITS[account.objective]} a day"
    else:
        question = f"The largest budget at a {PRICES[account.objective]} of {target}"
    if budget is None or answer["any_budget"]:
        return [f"{question}: {'none' if budget is None else 'no limit'}.", answer["reason"]]
    return [
        f"{question}: {money(budget, account.report)}.",
        f"It wins {figure(answer['value'])} {UNITS[account.objective]} and spends {figure(answer['spend'])}.",
    ]
