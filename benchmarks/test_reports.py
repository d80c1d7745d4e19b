"""Reading and planning a large daily report, beside merely parsing it."""

import contextlib
import datetime as dt
import io
import json

import numpy as np
import polars as pl
import pytest

import budgetopt as bo
from budgetopt.cli import main

DAYS = 100
SIZES = [5_000, pytest.param(50_000, marks=pytest.mark.slow)]


@pytest.fixture(scope="module", params=SIZES)
def made_up(request, tmp_path_factory):
    """Write a made-up report with a row for each keyword and day. Give its path, rows and daily cost."""
    keywords, rng = request.param, np.random.default_rng(0)
    keyword, day = np.tile(np.arange(keywords), DAYS), np.repeat(np.arange(DAYS), keywords)
    clicks = rng.poisson(rng.lognormal(0, 1, keywords)[keyword] * rng.gamma(25, 1 / 25, DAYS)[day])
    cost = (clicks * rng.lognormal(0, 0.5, keywords)[keyword]).round(2)
    number = pl.lit(pl.Series(keyword))
    columns = {
        "Day": dt.date(2026, 1, 1) + pl.duration(days=pl.Series(day)),
        "Campaign": pl.format("Search campaign {}", number // 1000),
        "Ad group": pl.format("Ad group {}", number // 20),
        "Keyword": pl.format("made-up keyword {}", number),
        "Match type": pl.lit("Exact match"),
        "Clicks": pl.Series(clicks),
        "Cost": pl.Series(cost),
        "Conversions": pl.Series(rng.binomial(clicks, 0.05).astype(float)),
    }
    path = tmp_path_factory.mktemp("reports") / "daily.csv"
    pl.select(**columns).write_csv(path)
    yield path, len(day), cost.sum() / DAYS
    path.unlink()


def test_read(race, made_up):
    path, rows, daily_cost = made_up
    race(
        f"read_report, {rows:,} daily rows",
        lambda: bo.read_report(path),
        "polars.read_csv",
        lambda: pl.read_csv(path),
        quality=lambda report: f"cost off by {abs(report.cost - daily_cost * DAYS):.2f}",
    )


def test_read_and_plan(race, made_up):
    path, rows, daily_cost = made_up

    def plan():
        with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.suppress(SystemExit):
            main(["plan", str(path), "--budget", str(daily_cost / 2), "--json"])
        return output.getvalue()

    race(
        f"budgetopt plan, {rows:,} daily rows",
        plan,
        "polars.read_csv",
        lambda: pl.read_csv(path),
        quality=lambda output: f"gap {json.loads(output)['gap']:.2%}",
        target=1 / 3 if rows >= 5_000_000 else None,
    )


def test_read_fit_and_optimize(race, made_up):
    path, rows, daily_cost = made_up
    race(
        f"read_report, fit and optimize, {rows:,} daily rows",
        lambda: bo.optimize(bo.fit(bo.read_report(path)), daily_cost / 2, integer=True),
        "polars.read_csv",
        lambda: pl.read_csv(path),
        quality=lambda plan: f"gap {plan.gap:.2%}",
        target=1 / 3 if rows >= 5_000_000 else None,
    )
