"""Small, awkward lists of days, and their values by the definition."""

import itertools
from dataclasses import dataclass

import numpy as np
import workloads
from brute_force import amounts, pins_for
from hypothesis import strategies as st
from scipy import sparse

import budgetopt as bo


@dataclass
class Days:
    cpc: np.ndarray
    clicks: np.ndarray
    probabilities: np.ndarray
    values: np.ndarray
    budget: float
    pins: dict
    sparse: bool = False

    def model(self, order=slice(None), scale=1.0):
        form = sparse.csc_array if self.sparse else np.asarray
        cpc = self.cpc[..., order] * scale
        return bo.Scenario(
            form(cpc) if cpc.ndim == 2 else cpc,
            form(self.clicks[:, order]),
            self.probabilities,
            values=self.values[order],
        )

    def plan(self, **options):
        return bo.optimize(self.model(), self.budget, **self.pins, **options)

    def totals(self, bids):
        return (bids * self.values) @ self.clicks.T, bids @ (self.clicks * self.cpc).T

    def value(self, bids):
        """Return the value of some bids, or of each row of them."""
        won, cost = self.totals(bids)
        lasts = np.divide(self.budget, cost, out=np.ones_like(cost), where=cost > self.budget)
        return (won * lasts) @ self.probabilities

    def pinned(self, bids):
        bids = np.array(bids, float)
        bids[..., self.pins.get("keep", [])], bids[..., self.pins.get("pause", [])] = 1.0, 0.0
        return bids

    def integer_bids(self):
        return self.pinned(list(itertools.product((0, 1), repeat=len(self.values))))

    def rivals(self, bids):
        """Return all integer bids, and fractional bids of every size, both far from `bids` and near them."""
        rng, shape = np.random.default_rng(0), (400, len(bids))
        wild = np.where(rng.random(shape) < 0.4, 10 ** rng.uniform(-13, 0, shape), rng.integers(0, 2, shape))
        steps = rng.normal(size=shape) * 10 ** rng.uniform(-5, 0, (400, 1)) * (rng.random(shape) < 0.5)
        near = (bids * np.exp(steps)).clip(0, 1)
        return self.pinned(np.concatenate([self.integer_bids(), rng.random(shape), wild, near]))


def made_up(keywords, scenarios, seed=0):
    cpc, clicks, budget = workloads.scenario(keywords, scenarios, seed)
    return Days(cpc, clicks, np.full(scenarios, 1 / scenarios), np.ones(keywords), budget, {})


@st.composite
def days(draw, most=7, pins=True):
    keywords, scenarios = draw(st.integers(1, most)), draw(st.integers(1, 5))

    def array(strategy, *shape):
        size = int(np.prod(shape))
        return np.reshape(draw(st.lists(strategy, min_size=size, max_size=size)), shape).astype(float)

    span = draw(st.sampled_from([0.5, 0.5, 6]))
    cpc = array(amounts(-span, span), *draw(st.sampled_from([(keywords,), (scenarios, keywords)])))
    clicks = array(st.integers(0, 9) | amounts(-2, 3), scenarios, keywords)
    weights = array(st.sampled_from([1.0, 3.0, 1e-6, 0.0]), scenarios)
    weights[0] += weights.sum() == 0
    values = array(amounts(-1, 1), keywords) if draw(st.booleans()) else np.ones(keywords)
    spend = float((clicks * cpc).sum(axis=1).mean())
    budget = draw(st.floats(0.02, 1.0).map(lambda share: share * spend) | amounts(-span, span))
    case = Days(cpc, clicks, weights / weights.sum(), values, budget, {}, draw(st.booleans()))
    if pins:
        case.pins = draw(pins_for(bo.Fixed(values, values)))
    return case
