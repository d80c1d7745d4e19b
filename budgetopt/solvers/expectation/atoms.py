"""List the likely days that cost about the budget, where an enclosure is widest, and count them exactly.

Each listed day narrows the interval by its share of the enclosure's gap, so any part of them will do.
"""

import numpy as np

from budgetopt.solvers.expectation.enclosures import Enclosure
from budgetopt.solvers.expectation.terms import Counts
from budgetopt.solvers.expectation.work import OutOfReach, WorkLimit
from budgetopt.utils.checks import Floats

# Costs within this distance of the budget count, in at most this many atoms with this many clicks each.
NEAR, MOST_ATOMS, MOST_CLICKS = 0.03, 256, 256
# Where those atoms leave out this much of the chance, the cost is too finely spread for them to help.
MOST_LOST = 0.05
# Costs that round to one multiple of this are taken for the same. It is below the allowance for rounding.
QUANTUM = 2.0**-46


def corrections(
    terms: Counts, day_factors: Floats, chances: Floats, scanned: int, enclosure: Enclosure, limit: WorkLimit
) -> Floats:
    """Return, for each prefix, what to add to both ends of its value and to both ends of its spend."""
    count, lost = len(terms.mean), 0.0
    found = [np.zeros((3, 0))] * (scanned + 1)
    # The rows are day factors. `value` is the mean value on the days of each cost, times their chance.
    cost, chance, value = np.zeros(1), chances[:, None], np.zeros((len(day_factors), 1))
    for keyword in range(count):
        limit.check_clock()
        clicks, distribution = _first_clicks(terms, keyword, day_factors)
        sums = np.add.outer(cost, clicks * terms.cost[keyword])
        before, drawn = np.nonzero(sums <= 1 + NEAR)
        if not len(before):
            break
        _, first, atom = np.unique(
            np.rint(sums[before, drawn] / QUANTUM), return_index=True, return_inverse=True
        )
        joint = chance[:, before] * distribution[:, drawn]
        won = value[:, before] * distribution[:, drawn] + joint * (clicks[drawn] * terms.gain[keyword])
        chance, value = (np.array([np.bincount(atom, row) for row in part], float) for part in (joint, won))
        total = chance.sum(axis=0)
        likely = np.argsort(-total, kind="stable")[:MOST_ATOMS]
        lost += float(total.sum() - total[likely].sum())
        if lost > MOST_LOST:
            raise OutOfReach("the cost lies too often near the budget for the Laplace engine")
        cost, chance, value = sums[before, drawn][first[likely]], chance[:, likely], value[:, likely]
        if keyword + 1 + scanned >= count:
            near = cost >= 1 - NEAR
            found[keyword + 1 + scanned - count] = np.array([cost, value.sum(axis=0), chance.sum(axis=0)])[
                :, near
            ]
    cost, value, chance = np.hstack(found)
    costs, which = np.unique(cost, return_inverse=True)
    mark = np.arange(scanned + 1).repeat([atoms.shape[1] for atoms in found])
    # A millionth of each correction covers the rounding of the chances and of the costs.
    lower, upper = ((1 / np.maximum(costs, 1.0) - enclosure.at(costs)) * (1 - 1e-6))[:, which]
    parts = value * lower, value * upper, chance * cost * lower, chance * cost * upper
    return np.array([np.bincount(mark, part, scanned + 1) for part in parts], float)


def _first_clicks(terms: Counts, keyword: int, day_factors: Floats) -> tuple[Floats, Floats]:
    """Return the likely numbers of clicks that fit, and their chances at each day factor."""
    price, mean = float(terms.cost[keyword]), day_factors[:, None] * terms.mean[keyword]
    clicks = np.arange(
        MOST_CLICKS if price * MOST_CLICKS <= 1 + NEAR else (1 + NEAR) // price + 1, dtype=float
    )
    burst = np.maximum(day_factors[:, None] * (0.0 if terms.burst is None else terms.burst[keyword]), 1e-60)
    with np.errstate(divide="ignore"):
        steps = np.log((mean + burst * clicks[:-1]) / (1 + burst) / clicks[1:])
    distribution = np.exp(np.hstack([-mean * np.log1p(burst) / burst, steps]).cumsum(axis=1))
    likely = distribution.max(axis=0) > 1e-7
    return clicks[likely], distribution[:, likely]
