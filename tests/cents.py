"""Made-up bursty accounts in whole cents, with the exact value of all bids on a grid. No budgetopt code."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import stats

import budgetopt as bo


@dataclass
class Account:
    cents: np.ndarray
    values: np.ndarray
    means: np.ndarray
    shapes: np.ndarray
    levels: np.ndarray
    chances: np.ndarray
    budget: float

    def model(self):
        clicks = bo.NegativeBinomial(self.means, self.means + self.means**2 / self.shapes)
        return bo.Mixed(self.cents, clicks, bo.Discrete(self.levels, self.chances), values=self.values)

    def score(self, bids):
        """Return the value and the spend of each row of bids, by a convolution that holds the whole tail."""
        bids, totals = np.atleast_2d(bids), 0
        for level, chance in zip(self.levels, self.chances, strict=True):
            laws = stats.nbinom(self.shapes, self.shapes / (self.shapes + level * self.means))
            most = laws.isf(1e-15).astype(int) + 1
            size = 1 << int(most @ self.cents).bit_length()
            pmfs, cost = laws.pmf(np.arange(most.max())[:, None]).T, np.arange(size)
            served, spent = np.fft.rfft(
                [1 / np.maximum(1, cost / self.budget), np.minimum(cost, self.budget)]
            ).conj()
            twice = np.r_[1, np.full(size // 2 - 1, 2), 1] / size
            transforms = {}
            for keyword, bid in itertools.product(range(len(most)), np.unique(bids[bids > 0])):
                clicks, pmf = np.arange(most[keyword]), pmfs[keyword, : most[keyword]]
                assert bid * self.cents[keyword] % 1 == 0
                places = clicks * int(bid * self.cents[keyword])
                masses = pmf, pmf * clicks * bid * self.values[keyword]
                transforms[keyword, bid] = np.fft.rfft([np.bincount(places, mass, size) for mass in masses])
            found = []
            for row in bids:
                law, won = np.ones(size // 2 + 1), 0
                for keyword in np.flatnonzero(row):
                    own, gain = transforms[keyword, row[keyword]]
                    law, won = law * own, won * own + law * gain
                found.append([(won * served).real @ twice, (law * spent).real @ twice])
            totals += chance * np.array(found)
        return totals.T


def bursty(seed, count):
    """Draw an account. Its prices are even, so that half a bid is still whole cents."""
    rng = np.random.default_rng(seed)
    cents = 2 * rng.integers(0 if seed % 5 == 0 else 1, 6, count)
    values = rng.lognormal(0, 0.6, count) if seed % 2 else np.ones(count)
    means = rng.lognormal(rng.choice([-1, 0, 1]), 0.7, count)
    # Some accounts are nearly Poisson, and in others a keyword's variance is up to six times its mean.
    shapes = means / (rng.choice([1e-4, 1, 5]) * rng.uniform(0.05, 1, count))
    levels = np.sort(rng.lognormal(0, 0.5, rng.integers(1, 4)))
    budget = rng.choice([0.03, 0.1, 0.3, 0.6, 1.2]) * max(cents @ means, 1)
    return Account(cents, values, means, shapes, levels, rng.dirichlet(np.ones(len(levels))), budget)


def all_bids(count, grid, keep=(), pause=()):
    """Return all the rows of bids on the grid that the pins allow."""
    choices = ([1] if i in keep else [0] if i in pause else grid for i in range(count))
    return np.array(list(itertools.product(*choices)), float)
