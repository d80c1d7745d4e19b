"""The problem by its definition, from a list of every possible day. It shares no code with the product."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

import budgetopt as bo


@dataclass
class Case:
    """A small account. `rows` has each keyword's (clicks, chances), or else (shares, the total's law)."""

    kind: str
    cpc: np.ndarray
    values: np.ndarray
    rows: list
    budget: float

    def model(self, order=None, scale=1.0):
        order = np.arange(len(self.cpc)) if order is None else np.array(order, int)
        cpc, values = self.cpc[order] * scale, self.values[order]
        if self.kind == "independent":
            clicks = bo.Discrete([self.rows[i][0] for i in order], [self.rows[i][1] for i in order])
            return bo.Independent(cpc, clicks, values=values)
        shares, (totals, chances) = self.rows
        if self.kind == "fixed":
            return bo.Fixed(cpc, shares[order], values=values)
        return bo.Proportional(cpc, shares[order], bo.Discrete(totals, chances), values=values)

    def days(self):
        if self.kind != "independent":
            shares, (totals, chances) = self.rows
            return np.outer(totals, shares), np.array(chances)
        clicks = np.array(list(itertools.product(*(row[0] for row in self.rows))), float)
        return clicks, np.array([math.prod(day) for day in itertools.product(*(row[1] for row in self.rows))])

    def score(self, bids):
        """Return the value and the spend of some bids, or of each row of them."""
        clicks, chances = self.days()
        won, cost = (bids * self.values) @ clicks.T, (bids * self.cpc) @ clicks.T
        lasts = np.divide(self.budget, cost, out=np.ones_like(cost), where=cost > self.budget)
        return (won * lasts) @ chances, (cost * lasts) @ chances

    def best(self, shares=(0.0, 1.0), keep=(), pause=()):
        choices = [(1.0,) if i in keep else (0.0,) if i in pause else shares for i in range(len(self.cpc))]
        return self.score(np.array(list(itertools.product(*choices))))[0].max()

    def best_prefix(self):
        useful = np.flatnonzero(self.values > 0)
        order = useful[np.argsort(self.cpc[useful] / self.values[useful], kind="stable")]
        return max(self.score(np.isin(range(len(self.cpc)), order[:k]))[0] for k in range(len(order) + 1))


def amounts(low, high):
    """Zeros and ties, and numbers from 10**low to 10**high."""
    return st.sampled_from([0.0, 1.0, 2.0]) | st.floats(low, high).map(lambda power: 10.0**power)


@st.composite
def laws(draw, most=3):
    clicks = draw(st.lists(st.integers(0, 6).map(float) | amounts(-2, 3), min_size=1, max_size=most))
    weights = np.array([draw(st.sampled_from([1.0, 1.0, 3.0, 1e-4, 0.0])) for _ in clicks])
    weights[0] += weights.sum() == 0
    return clicks, weights / weights.sum()


@st.composite
def cases(draw, kinds=("fixed", "proportional", "independent"), fewest=0, most=5):
    kind, count = draw(st.sampled_from(kinds)), draw(st.integers(fewest, most))
    span = draw(st.sampled_from([0.5, 0.5, 4]))

    def column(strategy):
        return np.array(draw(st.lists(strategy, min_size=count, max_size=count)), float)

    cpc = column(amounts(-span, span))
    values = column(amounts(-1, 1)) if draw(st.booleans()) else np.ones(count)
    if kind == "independent":
        rows = [draw(laws()) for _ in range(count)]
    else:
        rows = [column(amounts(-1, 1)), ([1.0], [1.0]) if kind == "fixed" else draw(laws(5))]
    return Case(kind, cpc, values, rows, draw(st.integers(0, 12).map(float) | amounts(-3, 4)))


def bids_for(case):
    bid = st.sampled_from([0.0, 1.0, 1.0]) | st.floats(1e-3, 1.0)
    return st.lists(bid, min_size=len(case.cpc), max_size=len(case.cpc)).map(np.array)


def pins_for(case):
    def split(pins):
        return {name: [i for i, pin in enumerate(pins) if pin == name] for name in ("keep", "pause")}

    pin = st.sampled_from(["", "", "keep", "pause"])
    return st.lists(pin, min_size=len(case.cpc), max_size=len(case.cpc)).map(split)


def random_independent(rng, count, points=3):
    """Return a made-up account whose keywords are as often bursty as steady."""
    cpc, mean = rng.lognormal(0, 0.6, count), rng.lognormal(0.5, 1, count)
    rows = []
    for i in range(count):
        size = rng.integers(1, points + 1)
        rows.append((np.round(mean[i] * rng.lognormal(0, 1.2, size)), rng.dirichlet(np.ones(size))))
    spend = sum(price * (row[0] @ row[1]) for price, row in zip(cpc, rows, strict=True))
    values = rng.lognormal(0, 0.5, count) if rng.random() < 0.5 else np.ones(count)
    return Case("independent", cpc, values, rows, rng.uniform(0.1, 0.9) * spend)


def on_cent_lattice(cents, values, pmfs, budget_cents, size):
    """Return the value and spend (in cents) of whole-cent keywords, by convolving their laws directly."""
    chance, won = np.zeros(size), np.zeros(size)
    chance[0] = 1.0
    for price, worth, pmf in zip(cents, values, pmfs, strict=True):
        before, won_before = chance, won
        chance, won = np.zeros(size), np.zeros(size)
        for clicks, share in enumerate(pmf):
            if (left := size - clicks * price) > 0:
                chance[-left:] += share * before[:left]
                won[-left:] += share * (won_before[:left] + clicks * worth * before[:left])
    assert abs(chance.sum() - 1) < 1e-9
    cost = np.arange(size)
    return won @ (1 / np.maximum(1, cost / budget_cents)), chance @ np.minimum(cost, budget_cents)


def poisson_on_cent_lattice(cents, values, means, budget_cents):
    """The same for Poisson clicks at any size, by Panjer's recursion for the law of the cost."""
    rate, worth = np.bincount(cents, means), np.bincount(cents, values * means)
    steps = np.arange(len(rate))
    size = int(rate @ steps + 12 * np.sqrt(rate @ steps**2)) + 20 * len(rate)
    chance, backward = np.zeros(size + len(rate)), (rate * steps)[:0:-1]
    chance[len(rate) - 1] = 1.0
    for cost in range(1, size):
        at = cost + len(rate) - 1
        chance[at] = backward @ chance[cost:at] / cost
        if chance[at] > 1e200:
            chance *= 1e-200
    chance = chance[len(rate) - 1 : -1] / chance.sum()
    # A Poisson click sees the day's cost plus its own price.
    won = np.convolve(chance, worth)
    value = won @ (1 / np.maximum(1, np.arange(len(won)) / budget_cents))
    return value, chance @ np.minimum(np.arange(size), budget_cents)


def assert_encloses(estimate, value, eps=1e-4, spend=None):
    """The promise of every estimate. The margins are for float rounding."""
    assert estimate.lower <= value * (1 + 1e-11)
    assert value <= estimate.upper * (1 + 1e-11)
    assert estimate.lower <= estimate.value <= estimate.upper <= (1 + eps) * estimate.lower
    if spend is not None:
        assert abs(estimate.spend - spend) <= eps * spend
