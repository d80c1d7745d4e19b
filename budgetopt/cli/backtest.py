"""`budgetopt backtest`: would such plans have worked?"""

from typing import Annotated

from typer import Option

from budgetopt import history
from budgetopt.cli.options import Fractional, Json, ModelName, Plot, Reading, ReportFile, daily_budget, option
from budgetopt.cli.pictures import check_picture, panels
from budgetopt.cli.source import UNITS, input_paths, money, narrowed, read_whole, report_json, report_lines
from budgetopt.cli.terminal import activity, counted, figure, say, show_json, show_notes, show_table
from budgetopt.history.fitting import MODELS
from budgetopt.history.scores import AVERAGES, EVERYTHING, Backtest, interval_text, signed

LABELS = {EVERYTHING: "keep everything", AVERAGES: "plain averages", "mixed": "mixed (default)"}
# A forecast that misses by more than this deserves a word.
POOR_FORECAST = 0.05


def backtest(
    report: ReportFile = None,
    *,
    budget: Annotated[
        list[float] | None, option("--budget", "AMOUNT", "The daily budget. Repeatable.")
    ] = None,
    share: Annotated[
        list[float] | None,
        option(
            "--share", "SHARE", "The budget as a share of the fitted days' spend, such as 0.5. Repeatable."
        ),
    ] = None,
    model: Annotated[list[ModelName] | None, Option(help="Test only this model. Repeatable.")] = None,
    fit_days: Annotated[int, option("--fit-days", "N", "The days that each fit sees.")] = 21,
    score_days: Annotated[int, option("--score-days", "N", "The days on which it is then scored.")] = 7,
    fractional: Fractional = False,
    plot: Plot = None,
    json: Json = False,
    reading: Reading,
) -> None:
    """Fit on past days and score on those that followed."""
    check_picture(plot, input_paths(report, reading))
    if not budget and not share and reading.example:
        budget = [daily_budget(None, reading)]
    with activity() as working:
        part = narrowed(read_whole(report, reading), reading)
        result = history.backtest(
            part,
            budget or None,
            share=share or None,
            models=[name.value for name in model] if model else MODELS,
            objective=reading.objective.value,
            fit_days=fit_days,
            score_days=score_days,
            integer=not fractional,
            progress=lambda done, total: working("Scoring windows", done, total),
        )
        if plot is not None:
            from budgetopt import plot as pictures

            pictures.save(pictures.backtest(result, unit=UNITS[result.objective], ax=panels(1)[0]), plot)
    notes = [*result.notes, *part.notes]
    if json:
        show_json({"report": report_json(part), **_members(result), "notes": notes})
        return
    if share:
        sizes = f"{', '.join(f'{100 * size:g}%' for size in share)} of the fitted days' mean spend"
    else:
        sizes = f"{', '.join(money(size, part) for size in budget or ())} a day"
    say(
        *report_lines(part, reading),
        f"Backtest  {counted(result.windows, 'window')}: fit on {counted(fit_days, 'day')}, "
        f"score on the next {score_days:,}",
        f"Budget    {sizes}",
    )
    _show_scores(result)
    say("", *_verdict(result))
    show_notes(notes)


def _members(result: Backtest) -> dict[str, object]:
    trials = zip(result.starts, result.budgets, result.trial_value, result.trial_forecast, strict=True)
    return {
        "objective": result.objective,
        "fit_days": result.fit_days,
        "score_days": result.score_days,
        "windows": result.windows,
        "plans": result.to_polars().to_dicts(),
        "trials": [
            {
                "start": start.isoformat(),
                "budget": budget,
                "value": dict(zip(result.plans, value, strict=True)),
                "forecast": dict(zip(result.plans, forecast, strict=True)),
            }
            for start, budget, value, forecast in trials
        ],
    }


def _show_scores(result: Backtest) -> None:
    rows = []
    for at, plan in enumerate(result.plans):
        gain = ["", ""] if plan == AVERAGES else [signed(result.gain[at]), interval_text(result, at)]
        amounts = figure(result.value[at]), figure(result.spend[at])
        rows.append([LABELS.get(plan, plan), *amounts, *gain, signed(result.forecast_error[at])])
    value = f"{result.objective.capitalize()} a day"
    show_table(["Plan", value, "Spend", "Gain", "95% interval", "Forecast"], rows)


def _verdict(result: Backtest) -> list[str]:
    """Put the default model's scores in words, or else those of the last model."""
    at = result.plans.index("mixed") if "mixed" in result.plans else -1
    name, error = result.plans[at].capitalize(), result.forecast_error[at]
    if result.gain_low[at] > 0:
        lines = [f"{name} won more than plain averages, beyond chance."]
    elif result.gain_high[at] < 0:
        lines = [f"{name} won less than plain averages, beyond chance."]
    else:
        lines = [f"These days cannot tell {name.lower()} from plain averages."]
    if abs(error) > POOR_FORECAST:
        lines.append(
            f"Its forecasts were {abs(error):.0%} too {'high' if error > 0 else 'low'}; allow for that."
        )
    return ["Gain is over plain averages. Forecast is what was promised, over what was won.", " ".join(lines)]
