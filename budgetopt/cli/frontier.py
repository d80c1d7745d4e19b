"""`budgetopt frontier`: what would another budget buy?"""

import math
from typing import Annotated, Any

import numpy as np

import budgetopt as bo
from budgetopt.checks import Floats, amount
from budgetopt.cli.account import Account, fit_account
from budgetopt.cli.options import (
    Fitting,
    Fractional,
    Json,
    Keep,
    Pause,
    Plot,
    Reading,
    ReportFile,
    daily_budget,
    option,
)
from budgetopt.cli.pictures import check_picture, panels
from budgetopt.cli.pins import read_pins
from budgetopt.cli.source import PRICES, input_paths, money, narrowed, read_whole
from budgetopt.cli.terminal import activity, figure, ratio, say, show_json, show_notes, show_table

# The usual budgets reach this far past what all keywords cost on an average day, to cover busy days.
REACH = 1.25
ROWS = 10
# A curve takes dozens of solves, and each is several times quicker at this error than at the usual one.
CURVE_EPS = 1e-3
ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def frontier(
    report: ReportFile = None,
    *,
    budget: Annotated[
        float | None, option("--budget", "AMOUNT", "Today's daily budget, to be marked.")
    ] = None,
    at: Annotated[
        list[float] | None,
        option("--at", "AMOUNT", "A budget to try, in place of the usual ten. Repeatable."),
    ] = None,
    target_value: Annotated[
        float | None, option("--target-value", "VALUE", "Find the smallest budget that wins this much a day.")
    ] = None,
    target_cost: Annotated[
        float | None,
        option(
            "--target-cost",
            "AMOUNT",
            "Find the largest budget that keeps to this cost per click or conversion.",
        ),
    ] = None,
    keep: Keep = None,
    pause: Pause = None,
    fractional: Fractional = False,
    plot: Plot = None,
    json: Json = False,
    fitting: Fitting,
    reading: Reading,
) -> None:
    """Show what other budgets would buy."""
    check_picture(plot, input_paths(report, reading))
    today = daily_budget(budget, reading) if budget is not None or reading.example else None
    budgets = [amount("--at", size) for size in at or ()]
    questions = [
        (key, ask, amount(f"--{key.replace('_', '-')}", target))
        for key, ask, target in (
            ("target_value", bo.budget_for_value, target_value),
            ("target_cost", bo.budget_for_cost, target_cost),
        )
        if target is not None
    ]
    with activity() as working:
        part = narrowed(read_whole(report, reading), reading)
        pins = read_pins(part, keep, pause, fitting.include_paused)
        working("Fitting")
        account = fit_account(part, reading, fitting, pins)
        model = account.estimates.model(account.kind)
        options = {"integer": not fractional, "eps": CURVE_EPS, **account.pins.at(account.chosen)}
        working("Planning each budget")
        tried = np.unique([*(budgets or _usual_budgets(account)), *([] if today is None else [today])])
        result = account.precisely(bo.frontier, model, tried, **options)
        working("Searching for the target")
        answers = {
            key: _answer(target, account.precisely(ask, model, target, **options))
            for key, ask, target in questions
        }
        if plot is not None:
            from budgetopt import plot as pictures

            ax = panels(1)[0]
            pictures.budget_curve(result, budget=today, unit=account.unit, currency=part.currency, ax=ax)
            pictures.save(ax, plot)
    points = result.to_polars().to_dicts()
    if json:
        show_json(account.json() | {"budget": today, "frontier": points, **answers, "notes": account.notes()})
        return
    say(*account.lines())
    _show_points(account, points, today)
    for key, answer in answers.items():
        say("", *_sentences(account, key, answer))
    show_notes(account.notes())


def _usual_budgets(account: Account) -> Floats:
    """Return round budgets, up to more than every keyword needs."""
    least = REACH * (float(account.daily_cost.sum()) or 1.0) / ROWS
    scale = 10.0 ** math.floor(math.log10(least))
    step = next(size * scale for size in ROUND_STEPS if size * scale >= least)
    return np.array([float(f"{step * row:.6g}") for row in range(1, ROWS + 1)])


def _answer(target: float, answer: "bo.BudgetAnswer") -> dict[str, Any]:
    plan = answer.plan
    return {
        "target": target,
        "budget": answer.budget,
        "any_budget": answer.budget == math.inf,
        "value": None if plan is None else plan.value,
        "spend": None if plan is None else plan.spend,
        "reason": answer.reason,
    }


def _show_points(account: Account, points: list[dict[str, float]], today: float | None) -> None:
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
    show_table(header, rows, left=0)
    say(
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
        question = f"The smallest budget for {target} {account.unit} a day"
    else:
        question = f"The largest budget at a {PRICES[account.objective]} of {target}"
    if budget is None or answer["any_budget"]:
        return [f"{question}: {'none' if budget is None else 'no limit'}.", answer["reason"]]
    return [
        f"{question}: {money(budget, account.report)}.",
        f"It wins {figure(answer['value'])} {account.unit} and spends {figure(answer['spend'])}.",
    ]
