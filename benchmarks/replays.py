"""Replay the default advice and pacing on real histories, and print the tables of the manual.

    python benchmarks/replays.py FOLDER [--protocol week|period] [--only NAME ...]

FOLDER holds daily reports. Those that STRETCHES names are cut as it says; any other is taken whole.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import budgetopt as bo

SHARES = (0.25, 0.5, 0.75)
# The unbroken stretches of the public reports that docs/methods/fitting.md describes.
STRETCHES: dict[str, list[tuple[str | None, str | None]]] = {
    "google-daily": [
        ("2024-07-05", "2024-10-14"),
        ("2024-11-02", "2025-02-10"),
        ("2025-06-09", "2025-09-24"),
        ("2025-10-14", "2026-01-11"),
    ],
    "google-campaigns-daily": [("2025-06-01", None)],
}
# Three weeks to fit and a period of four.
FEWEST_DAYS = 49


def histories(folder: Path, only: list[str]) -> Iterator[tuple[str, bo.Report]]:
    """Yield each history that is long enough, with its name."""
    for path in sorted(folder.iterdir()):
        if only and path.stem not in only:
            continue
        try:
            report = bo.read_report(path)
        except bo.InputError:
            continue
        if report.daily is not None and report.days >= FEWEST_DAYS:
            stretches = STRETCHES.get(path.stem, [(None, None)])
            for number, days in enumerate(stretches, 1):
                yield f"{path.stem} {number}" if len(stretches) > 1 else path.stem, report.window(*days)


def week(report: bo.Report, objective: str) -> tuple[int, str, list[str]]:
    """Return the windows, the first gain's interval, both gains, the forecast's error and the coverage."""
    result = bo.backtest(report, share=SHARES, models="auto", objective=objective, integer=True)
    figures = [result.over_nothing[-1], result.gain[-1], result.forecast_error[-1]]
    shown = [*(f"{one:+.1%}" for one in figures), f"{result.coverage:.0%}"]
    return result.windows, interval(result.over_nothing_low[-1], result.over_nothing_high[-1]), shown


def period(report: bo.Report, objective: str) -> tuple[int, str, list[str]]:
    """Return the periods, the first gain's interval, three gains and the changes against daily averages'."""
    result = bo.backtest_pace(report, share=SHARES, objective=objective)
    figures = [*result.gain[:-1], result.changes[-1] / result.changes[-2] - 1]
    return (
        result.periods,
        interval(result.gain_low[0], result.gain_high[0]),
        [f"{one:+.1%}" for one in figures],
    )


def interval(low: float, high: float) -> str:
    """Write a 95% interval."""
    return f"{low:+.0%} to {high:+.0%}" if np.isfinite(low) else "n/a"


PROTOCOLS = {
    "week": (
        week,
        "Windows | Over doing nothing | 95% interval | Over averages | Forecast error | Range held",
    ),
    "period": (
        period,
        "Periods | Over doing nothing | 95% interval | Over one plan | Over daily averages | Changes",
    ),
}


def main() -> None:
    """Print a table for each protocol and objective."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--protocol", choices=PROTOCOLS, action="append")
    parser.add_argument("--only", nargs="+", default=[], help="file names, without their endings")
    arguments = parser.parse_args()
    reports = list(histories(arguments.folder, arguments.only))
    for protocol in arguments.protocol or PROTOCOLS:
        replay, header = PROTOCOLS[protocol]
        print(f"\n| History | Objective | {header} |\n|---|---|{'--:|' * (header.count('|') + 1)}")
        for objective in ("clicks", "value"):
            for name, report in reports:
                won = objective if objective in ("clicks", *report.columns) else "conversions"
                if won == "clicks" or won in report.columns:
                    count, ends, (first, *others) = replay(report, won)
                    cells = [name, won, str(count), first, ends, *others]
                    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
