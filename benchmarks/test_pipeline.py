"""From a large daily CSV to a plan in Python, beside only parsing that file."""

import polars as pl
import test_reports

import budgetopt as bo

made_up = test_reports.made_up


def test_fit(race, made_up):
    path, rows, daily_cost = made_up
    report = bo.read_report(path)
    race(
        f"fit, {rows:,} daily rows",
        lambda: bo.fit(report),
        "polars.read_csv",
        lambda: pl.read_csv(path),
        quality=lambda model: f"cost off by {abs(model.cpc @ model.clicks.mean / daily_cost - 1):.2%}",
    )


def test_read_fit_and_optimize(race, made_up):
    path, rows, daily_cost = made_up
    race(
        f"read_report, fit and optimize, {rows:,} daily rows",
        lambda: bo.optimize(bo.fit(bo.read_report(path)), daily_cost / 2, integer=True),
        "polars.read_csv",
        lambda: pl.read_csv(path),
        quality=lambda plan: f"gap {plan.gap:.2%}",
        target=1 / 5 if rows >= 5_000_000 else None,
    )
