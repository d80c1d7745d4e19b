"""Choose one point for each campaign within a total budget, by putting a price on money."""

import math
from typing import NamedTuple

import numpy as np

from budgetopt.utils.checks import Floats, Indexes


class Relaxation(NamedTuple):
    """At `price`, both the points `under` and the dearer points `over` are best. No mix beats `bound`."""

    price: float
    bound: float
    under: Indexes
    over: Indexes

    def split(self, budgets: Floats, total: float, low: Floats) -> tuple[Floats, int | None]:
        """Return budgets that add up to at most `total`, and the one campaign, if any, between its two."""
        under, over = budgets[self.under], budgets[self.over]
        moved = int((over - under).cumsum().searchsorted(total - math.fsum(under), side="right"))
        split = np.append(over[:moved], under[moved:])
        if moved < len(split):
            split[moved] = min(split[moved] + max(total - math.fsum(split), 0.0), over[moved])
        # Nobody who adds them up, in any of the usual ways, should find a last digit too many.
        freest = int((split - low).argmax())
        while split[freest] > low[freest] and max(math.fsum(split), split.sum(), sum(split.tolist())) > total:
            split[freest] = max(split[freest] - math.ulp(total), low[freest])
        between = moved < len(split) and under[moved] < split[moved] < over[moved]
        return split, moved if between else None


def relax(owner: Indexes, budgets: Floats, heights: Floats, total: float) -> Relaxation:
    """Return the price with the lowest bound. Points are grouped by owner, each group's cheapest first.

    For any price ≥ 0, price·total + Σ max(height − price·budget) is a bound. It is convex in the price and
    each choice of points is a line below it, so the next price to try is where two such lines cross.
    """
    firsts = np.flatnonzero(np.diff(owner, prepend=-1))

    def best_at(price: float) -> tuple[Indexes, float]:
        scores = heights - price * budgets
        tops = np.maximum.reduceat(scores, firsts)
        hits = np.flatnonzero(scores == tops[owner])
        return hits[hits.searchsorted(firsts)], price * total + float(tops.sum())

    price, under, (over, bound) = 0.0, firsts, best_at(0.0)
    if budgets[over].sum() <= total:
        return Relaxation(price, bound, over, over)
    for _ in range(100):
        more = float((budgets[over] - budgets[under]).sum())
        rise = float((heights[over] - heights[under]).sum())
        if not (more > 0 and 0 <= rise / more < math.inf):
            break
        price = rise / more
        choice, found = best_at(price)
        bound = min(bound, found)
        line = heights[under].sum() + price * (total - budgets[under].sum())
        if found <= line * (1 + 1e-13):
            break
        under, over = (choice, over) if budgets[choice].sum() <= total else (under, choice)
    return Relaxation(price, bound, under, np.where(budgets[over] > budgets[under], over, under))
