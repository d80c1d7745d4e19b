"""Play bid plans against rules of thumb in a made-up market, and print the tables of the manual.

    python benchmarks/market.py [--protocol week|period] [--curves NAME] [--seeds N]

A past report cannot score a bid that was never placed, so this market does. docs/methods/bid-response.md
describes it. A policy sees what an advertiser would, and answers with bids, of which 0 is a pause.
"""

import argparse
import datetime as dt
import itertools
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

import budgetopt as bo

START = dt.date(2026, 1, 5)
STEP, WEEKS, PERIOD, DAY_CAP = 0.2, 8, 28, 2
DAY_FACTORS = {0.45: 0.05, 0.7: 0.17, 0.85: 0.2, 1.0: 0.25, 1.15: 0.16, 1.4: 0.13, 2.0: 0.04}


class Regime(NamedTuple):
    """A typical keyword at its first bid."""

    # The elasticity of its clicks at very low bids, and the share that it wins of all that it could.
    slope: float
    reach: float
    # The elasticity of its cost per click, and that cost over the bid.
    price_slope: float
    price_ratio: float


REGIMES = {
    "steep": Regime(6.0, 0.25, 0.8, 1.3),
    "middle": Regime(3.0, 0.35, 0.8, 0.8),
    "flat": Regime(1.6, 0.45, 1.2, 0.6),
}


def logistic(move, slope, reach, price_slope):
    """Return the factors on clicks and cpc at `move` times the first bid. The odds of a win are a power."""
    odds = reach / (1 - reach) * move**slope
    return odds / (1 + odds) / reach, move**price_slope


def straight(move, slope, reach, price_slope):
    """Clicks follow a straight line, from none at a reserve price up to a hard ceiling."""
    return np.clip(1 + slope * (1 - reach) * (move - 1), 0, 1 / reach), move**price_slope


def auction(move, slope, reach, price_slope):
    """The best rival's bid is lognormal, and the winner pays it, so price and clicks flatten together."""
    first = ndtri(reach)
    spread = np.exp(-(first**2) / 2) / np.sqrt(2 * np.pi) / (reach * slope * (1 - reach))
    score = np.maximum(first + np.log(move) / spread, -20)
    clicks = ndtr(score) / reach
    return clicks, ndtr(score - spread) / ndtr(first - spread) / clicks


CURVES = {"logistic": logistic, "straight": straight, "auction": auction}


class Market:
    """An account after four weeks without a budget. Its `budget` is a `share` of what it then spent a day."""

    def __init__(self, regime, share=1.0, *, seed=0, changed=False, curves="logistic", keywords=300):
        """With `changed`, half of the bids moved by a tenth at the start of each week but the first."""
        rng, self.seed = np.random.default_rng(seed), seed

        def around(centre, spread):
            return centre * rng.lognormal(0, spread, keywords)

        self.first_bids = self.bids = (around(1.82, 0.35) / regime.price_ratio).round(2)
        self.cpc = around(self.bids * regime.price_ratio, 0.15)
        self.clicks = 60 / (1 + rng.permutation(keywords)) ** 0.9
        self.steadiness = around(2.72, 0.6)
        self.rates = np.minimum(around(0.042 * (self.cpc / 1.8) ** 0.7, 0.6), 0.5)
        reach = rng.beta(8 * regime.reach, 8 - 8 * regime.reach, keywords)
        # Brand names win nearly every click already.
        reach[rng.random(keywords) < 0.05] = 0.95
        shape = around(regime.slope, 0.25), reach, around(regime.price_slope, 0.2)
        self.curve = lambda move: CURVES[curves](move, *shape)
        self.budget = share * float(self.clicks @ self.cpc)
        self.running, self.days = np.ones(keywords, bool), []
        for day in range(28):
            moves = rng.choice([0.9, 1, 1, 1.1], keywords) if changed and day and day % 7 == 0 else 1
            self.run_day((self.bids * moves).round(2), np.inf)

    def means(self, bids):
        """Return the true clicks of an average day and the true cost per click."""
        clicks, cpc = self.curve(np.where(bids > 0, bids / self.first_bids, 1))
        return self.clicks * clicks * (bids > 0), self.cpc * cpc

    def worth(self, objective):
        """Return what a click truly brings."""
        return self.rates if objective == "conversions" else np.ones(len(self.rates))

    def demand(self, clicks, days, rng):
        """Draw days. The factors come first, so that all policies meet the same ones."""
        factors = rng.choice(list(DAY_FACTORS), (days, 1), p=list(DAY_FACTORS.values()))
        bursts = rng.gamma(self.steadiness, 1 / self.steadiness, (days, len(clicks)))
        return rng.poisson(factors * bursts * clicks)

    def run_day(self, bids, limit):
        """Place the bids for a day, which stops when it has cost the `limit`."""
        rng, (clicks, cpc) = np.random.default_rng([self.seed, 1, len(self.days)]), self.means(bids)
        (wanted,) = self.demand(clicks, 1, rng)
        clicks = rng.binomial(wanted, min(1, limit / max(wanted @ cpc, 1e-9)))
        cost = (cpc * rng.gamma(9 * clicks) / 9).round(2)
        cost *= min(1, limit / max(cost.sum(), 1e-9))
        self.running, self.bids = bids > 0, np.where(bids > 0, bids, self.bids)
        conversions = rng.binomial(clicks, self.rates)
        self.days.append({"bids": self.bids, "clicks": clicks, "cost": cost, "conversions": conversions})

    def expected(self, bids, objective):
        """Return what the bids win on average under the budget, over 400 days that are not played."""
        clicks, cpc = self.means(bids)
        wanted = self.demand(clicks, 400, np.random.default_rng([self.seed, 2, len(self.days)]))
        return float(np.mean(wanted @ self.worth(objective) / np.maximum(1, wanted @ cpc / self.budget)))

    def past(self, name, days=0):
        """Return a matrix of the last `days`, or of all, by keywords."""
        return np.array([day[name] for day in self.days[-days:]])

    def report(self):
        """Return a daily report. Like a platform's, it shows today's bid and status in every row."""
        day, keyword = np.nonzero(self.past("clicks"))
        columns = {name: self.past(name)[day, keyword] for name in ("clicks", "cost", "conversions")}
        columns |= {"Status": np.where(self.running, "Enabled", "Paused")[keyword], "Bid": self.bids[keyword]}
        return bo.read_report(pl.DataFrame(_named(day, keyword) | columns))

    def bid_history(self):
        """Return the bid changes, each made as its day began."""
        bids = self.past("bids")
        day, keyword = np.nonzero(bids[1:] != bids[:-1])
        changes = {"Old bid": bids[day, keyword], "New bid": bids[day + 1, keyword]}
        return pl.DataFrame(_named(day + 1, keyword) | changes)


def _named(day, keyword):
    return {"Day": np.datetime64(START) + day, "Keyword": np.char.add("keyword ", keyword.astype(str))}


def _steering(market, budget, aim):
    """Return the factor on all bids that takes last week's spend part of the way to `aim` of the budget."""
    spend = market.past("cost", 7).sum(axis=1)
    if np.count_nonzero(np.abs(spend / budget - 1) < 0.01) >= 5:
        return 0.9
    return (aim * budget / max(spend.mean(), 1e-9)) ** 0.25


def _moved(market, factor):
    return (market.bids * np.clip(factor, 1 - STEP, 1 + STEP)).round(2)


def nothing(market, objective, budget, aim):
    """Leave every bid."""
    return market.bids


def one_factor(market, objective, budget, aim):
    """Move all bids together until the spend meets the budget."""
    return _moved(market, _steering(market, budget, aim))


def target_rule(market, objective, budget, aim):
    """Move each bid halfway toward the account's cost per click or conversion, and then all together."""
    clicks, cost, won = (market.past(name, 28).sum(axis=0) for name in ("clicks", "cost", objective))
    week_clicks, week_cost = (market.past(name, 7).sum(axis=0) for name in ("clicks", "cost"))
    week_won = week_clicks * (won + 1) / (clicks + clicks.sum() / won.sum())
    known, factor = (clicks >= 10) & (week_cost > 0), np.ones(len(clicks))
    factor[known] = np.sqrt(week_won[known] / week_cost[known] * week_cost.sum() / week_won.sum())
    return _moved(market, factor / np.average(factor, weights=cost) * _steering(market, budget, aim))


def bids_of(advice, market):
    """Return the market's bids once the advice is applied."""
    table = advice.table
    keyword = table["keyword"].str.strip_prefix("keyword ").cast(int).to_numpy()
    today = pl.Series(market.bids[keyword])
    wanted = table.get_column("new_max_cpc", default=today).fill_null(today).to_numpy()
    bids = market.bids * market.running
    bids[keyword] = np.where(table["bid"].fill_null(pl.Series(1.0 * market.running[keyword])) > 0, wanted, 0)
    return bids


def _options(market, objective, rebid, journal):
    history = market.bid_history()
    return {"objective": objective, "rebid": rebid, "journal": journal} | (
        {"bid_history": history} if history.height else {}
    )


def weekly(market, objective, policy, journal):
    """Return the mean daily value of a rule, or of `advise` with `rebid=policy`, which plans each week."""
    won = []
    for _ in range(WEEKS):
        if callable(policy):
            # Days vary, and a quiet one cannot make up for a busy one, so the rules aim below the budget.
            bids = policy(market, objective, market.budget, 0.92)
        else:
            options = _options(market, objective, policy, journal)
            bids = bids_of(bo.advise(market.report(), market.budget, **options), market)
        assert np.all((bids == 0) | (np.abs(bids - market.bids) <= STEP * market.bids + 0.011))
        won.append(market.expected(bids, objective))
        for _ in range(7):
            market.run_day(bids, market.budget)
    return np.mean(won)


def paced(market, objective, policy, journal):
    """Return the value of a period for a rule with even pacing, or for `pace` with `rebid=policy`."""
    first = START + dt.timedelta(len(market.days))
    total = left = PERIOD * market.budget
    for day in range(PERIOD):
        budget = left / (PERIOD - day)
        if not callable(policy):
            options = _options(market, objective, policy, journal) | {"today": first + dt.timedelta(day)}
            advice = bo.pace(market.report(), total, first, first + dt.timedelta(PERIOD - 1), **options)
            bids, budget = bids_of(advice, market), advice.budget
        elif day % 7 == 0:
            bids = policy(market, objective, budget, 1.0)
        market.run_day(bids, min(DAY_CAP * budget, left))
        left = max(left - market.days[-1]["cost"].sum(), 0)
    return market.past("clicks", PERIOD).sum(axis=0) @ market.worth(objective)


POLICIES = {"One factor": one_factor, "Target rule": target_rule, "Pauses only": None, "Bids": STEP}


def gains(play: Callable, new_market: Callable, objective: str, seeds: range, policies=POLICIES):
    """Return each policy's mean gain over changing nothing, in percent. Odd seeds had bid changes before."""

    def value(policy, seed):
        with tempfile.TemporaryDirectory() as folder:
            market = new_market(seed=seed, changed=seed % 2 == 1)
            return play(market, objective, policy, Path(folder) / "journal.jsonl")

    values = np.array([[value(policy, seed) for seed in seeds] for policy in (nothing, *policies.values())])
    return 100 * (values[1:] / values[0] - 1).mean(axis=1)


def main():
    """Print a row for each setting, and the lead of the bid plans over the best of the others."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--protocol", choices=("week", "period"), default="week")
    parser.add_argument("--curves", choices=CURVES, default="logistic")
    parser.add_argument("--seeds", type=int, default=4)
    given = parser.parse_args()
    play, leads = weekly if given.protocol == "week" else paced, []
    print("| Objective | Regime | Budget |", " | ".join(POLICIES), "| Lead |\n|---|---|" + "--:|" * 6)
    for objective, regime, share in itertools.product(("clicks", "conversions"), REGIMES, (0.5, 1, 1.5)):
        new_market = partial(Market, REGIMES[regime], share, curves=given.curves)
        found = gains(play, new_market, objective, range(given.seeds))
        leads.append(found[-1] - found[:-1].max())
        cells = " | ".join(f"{gain:.1f}%" for gain in found)
        print(f"| {objective} | {regime} | {share} | {cells} | {leads[-1]:+.1f} |", flush=True)
    print(f"\nThe mean lead is {np.mean(leads):+.1f} points, and the least {min(leads):+.1f}.")


if __name__ == "__main__":
    main()
