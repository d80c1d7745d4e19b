"""Made-up accounts whose clicks and prices are known powers of the bid."""

import numpy as np
import polars as pl

import budgetopt as bo

START = np.datetime64("2025-03-03")


def at_random(rng, last_week, usual):
    return rng.choice([0.88, 1, 1, 1.12], len(usual))


def cuts_after_luck(rng, last_week, usual):
    return np.where(last_week > 1.15 * usual, 0.88, 1)


def chases_a_target(rng, last_week, usual):
    return np.select([last_week > 1.15 * usual, last_week < 0.85 * usual], [0.88, 1.12], 1)


def never(rng, last_week, usual):
    return 1


def account(elasticity, manager=at_random, *, seed=0, weeks=6, keywords=80, luck=0.0, **columns):
    """Return a report and its bid history. The `manager` moves the bids each week, and cpc goes as bid**0.8.

    `luck` is the spread of a factor on each keyword's week, of which half lasts into the next.
    """
    rng = np.random.default_rng(seed)
    first = rng.uniform(0.8, 3, keywords).round(2)
    mean, rate = 30 / np.arange(1, keywords + 1) ** 0.8, rng.uniform(0.02, 0.1, keywords)
    names, bids, mood = np.char.add("keyword ", np.arange(keywords).astype(str)), first, 0
    days, changes = [], []
    for week in range(weeks):
        mood = mood / 2 + rng.normal(0, luck, keywords)
        level = rng.lognormal(0, 0.2, (7, 1)) * rng.gamma(4, 1 / 4, (7, keywords)) * np.exp(mood)
        clicks = rng.poisson(level * mean * (bids / first) ** elasticity)
        cost = (0.7 * first * (bids / first) ** 0.8 * rng.gamma(9 * clicks) / 9).round(2)
        day, row = np.nonzero(clicks)
        measures = {"Clicks": clicks, "Cost": cost, "Conversions": rng.binomial(clicks, rate)}
        keys = {"Day": START + 7 * week + day, "Keyword": names[row]}
        days.append(pl.DataFrame(keys | {name: table[day, row] for name, table in measures.items()}))
        if week < weeks - 1:
            old, bids = bids, (bids * manager(rng, clicks.mean(axis=0), mean)).round(2)
            keys = {"Day": np.full(keywords, START + 7 * week + 7), "Keyword": names}
            changes.append(pl.DataFrame(keys | {"Old bid": old, "New bid": bids}).filter(old != bids))
    shown = pl.col("Keyword").replace_strict(names, bids).alias("Max. CPC")
    return bo.read_report(pl.concat(days).with_columns(shown, **columns)), pl.concat(changes)
