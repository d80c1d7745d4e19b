"""Splitting one budget among campaigns, beside optimizing each campaign once."""

import numpy as np
import pytest
import workloads

import budgetopt as bo

CAMPAIGNS, KEYWORDS = 100, 200


def campaigns(count, keywords):
    """Return the models, whose prices and sizes differ, and the budget that each would have alone."""
    models, budgets = [], []
    for seed in range(count):
        cpc, mean, variance, levels, chances, budget = workloads.account(keywords, seed)
        price, size = np.random.default_rng([seed, 1]).lognormal(0.0, [0.3, 0.7])
        clicks = bo.NegativeBinomial(size * mean, size * mean + size**2 * (variance - mean))
        models.append(bo.Mixed(price * cpc, clicks, bo.Discrete(levels, chances)))
        budgets.append(price * size * budget)
    return models, budgets


def allocate(count, keywords):
    models, budgets = campaigns(count, keywords)
    return bo.allocate(models, sum(budgets), integer=True)


def each_once(count):
    return [bo.optimize(*one, integer=True) for one in zip(*campaigns(count, KEYWORDS), strict=True)]


def best_on_a_grid(count, keywords):
    """Return the best sum of plans, with 40 budgets for each campaign and the money in 20,000 parts."""
    models, budgets = campaigns(count, keywords)
    part, best = sum(budgets) / 20_000, np.zeros(20_001)
    for model, budget in zip(models, budgets, strict=True):
        parts = np.unique(np.minimum(np.ceil(np.geomspace(0.05, 8, 40) * budget / part), 20_000)).astype(int)
        before = best.copy()
        for size, value in zip(
            parts, bo.frontier(model, parts * part, integer=True, eps=1e-3).value, strict=True
        ):
            np.maximum(best[size:], before[:-size] + value, out=best[size:])
    return best[-1]


@pytest.mark.slow
@pytest.mark.parametrize("count", [30, CAMPAIGNS])
def test_campaigns(race, count):
    grid = best_on_a_grid(count, KEYWORDS)
    race(
        f"allocate, {count} campaigns of account({KEYWORDS})",
        lambda: allocate(count, KEYWORDS),
        "optimize each once",
        lambda: each_once(count),
        target=1 / 5,
        quality=lambda split: f"{split.value / grid - 1:+.2%} on a fine grid, gap {split.gap:.2%}",
    )


@pytest.mark.slow
def test_campaigns_of_one_keyword(race):
    race(
        "allocate, 1,000 campaigns of one keyword",
        lambda: allocate(1000, 1),
        f"allocate {CAMPAIGNS} of account({KEYWORDS})",
        lambda: allocate(CAMPAIGNS, KEYWORDS),
        target=1,
        quality=lambda split: f"gap {split.gap:.3%}",
    )
