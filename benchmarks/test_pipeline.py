"""From a large daily CSV to a plan, beside only loading that file."""

import contextlib
import io

import numpy as np
import polars as pl
import pytest

import budgetopt as bo
from budgetopt.cli import main

KEYWORDS, DAYS = 50_000, 100


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Return a made-up report with a row for every keyword and day, and half of its daily cost."""
    rng = np.random.default_rng(0)
    keyword, day = np.tile(np.arange(KEYWORDS), DAYS), np.repeat(np.arange(DAYS), KEYWORDS)
    mean = rng.lognormal(0, 1.5, KEYWORDS)[keyword] * rng.gamma(20, 1 / 20, DAYS)[day]
    clicks = rng.poisson(mean * rng.gamma(4, 1 / 4, len(day)))
    cost = (rng.lognormal(0, 0.6, KEYWORDS)[keyword] * rng.gamma(4 * clicks, 1 / 4)).round(2)
    number = pl.lit(pl.Series(keyword))
    path = tmp_path_factory.mktemp("pipeline") / "daily.csv"
    pl.select(
        pl.Series("Day", np.datetime64("2025-01-01") + day),
        pl.format("Campaign {}", number // 2_500).alias("Campaign"),
        pl.format("Ad group {}", number // 25).alias("Ad group"),
        pl.format("made-up keyword {}", number // 2).alias("Keyword"),
        pl.Series("Match type", ["Exact", "Phrase"]).gather(keyword % 2),
        pl.Series("Clicks", clicks),
        pl.Series("Cost", cost),
        pl.Series("Conversions", rng.binomial(clicks, 0.03)),
    ).write_csv(path)
    return path, cost.sum() / DAYS / 2


@pytest.mark.slow
def test_read_fit_and_plan(race, report):
    path, budget = report
    race(
        "read, fit and plan 5M daily rows",
        lambda: bo.optimize(bo.fit(bo.read_report(path)), budget, integer=True),
        "polars.read_csv",
        lambda: pl.read_csv(path),
        quality=lambda plan: f"gap {plan.gap:.2%}",
        target=1 / 5,
    )


@pytest.mark.slow
def test_the_whole_command(race, report):
    """The command also scores keeping everything, samples days and prints."""
    path, budget = report

    def command():
        with contextlib.redirect_stdout(io.StringIO()) as screen, pytest.raises(SystemExit, match="0"):
            main(["plan", str(path), "--budget", str(budget)])
        return screen.getvalue()

    race(
        "budgetopt plan, 5M daily rows",
        command,
        "polars.read_csv",
        lambda: pl.read_csv(path),
        quality=lambda screen: f"gap {screen.partition('Gap')[2].partition(':')[0].strip()}",
        target=1 / 5,
    )
