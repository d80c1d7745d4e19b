"""Show a backtest on one screen, or as JSON."""

from dataclasses import asdict, dataclass
from typing import Any

from budgetopt.advice.display import Shown, money, report_json, report_lines
from budgetopt.backtesting.paced import PaceBacktest, pace_lines
from budgetopt.backtesting.scores import Backtest, score_lines
from budgetopt.reports.report import Report
from budgetopt.utils.text import Line, counted, lines, note_lines

KEY = (
    "Figures are per day. Gain is over doing nothing, and vs avg over plain averages.",
    "Forecast is what was promised, over what was won.",
)
PACE_KEY = (
    "Figures are per period. Gain is what pacing won over that plan.",
    "Changes are of a keyword's status. Dry counts days that began without money.",
)


@dataclass(frozen=True)
class BacktestView(Shown):
    """A backtest of a report, at these `budgets` or at these `shares` of its spend."""

    report: Report
    result: Backtest | PaceBacktest
    budgets: list[float]
    shares: list[float]

    def _screen(self) -> list[Line]:
        result = self.result
        if self.shares:
            sizes = f"{', '.join(f'{100 * size:g}%' for size in self.shares)} of the fitted days' mean spend"
        else:
            sizes = f"{', '.join(money(size, self.report) for size in self.budgets)} a day"
        if isinstance(result, PaceBacktest):
            protocol = f"{counted(result.periods, 'period')} of {counted(result.period_days, 'day')}"
            table, key = pace_lines(result), PACE_KEY
        else:
            protocol = (
                f"{counted(result.windows, 'window')}: fit on {counted(result.fit_days, 'day')}, "
                f"score on the next {result.score_days:,}"
            )
            table, key = score_lines(result), KEY
        return [
            *report_lines(self.report),
            *lines(f"Backtest  {protocol}", f"Budget    {sizes}"),
            *table,
            *lines("", result.verdict(), *key),
            *note_lines([*result.notes, *self.report.notes]),
        ]

    def _members(self) -> dict[str, Any]:
        notes = [*self.result.notes, *self.report.notes]
        result = self.result
        scores = _periods_json(result) if isinstance(result, PaceBacktest) else _scores_json(result)
        return {"report": report_json(self.report), **scores, "notes": notes}


def _periods_json(result: PaceBacktest) -> dict[str, object]:
    protocol = ("objective", "fit_days", "period_days", "day_cap", "periods")
    return {name: getattr(result, name) for name in protocol} | {
        "verdict": result.verdict(),
        "plans": result.to_polars().to_dicts(),
        "trials": [
            {"start": start.isoformat(), "total": total, "value": dict(zip(result.plans, value, strict=True))}
            for start, total, value in zip(result.starts, result.totals, result.trial_value, strict=True)
        ],
    }


def _scores_json(result: Backtest) -> dict[str, object]:
    trials = zip(result.starts, result.budgets, result.trial_value, result.trial_forecast, strict=True)
    return {
        "objective": result.objective,
        "fit_days": result.fit_days,
        "score_days": result.score_days,
        "windows": result.windows,
        "coverage": result.coverage,
        "bid_errors": result.bid_errors and {name: asdict(one) for name, one in result.bid_errors.items()},
        "verdict": result.verdict(),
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
