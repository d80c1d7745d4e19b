"""Bounds on all allowed bids that need no branching. docs/methods/simple-bounds.md derives them."""

import math
from contextlib import suppress

import numpy as np

from budgetopt.solvers.common.envelope import envelope_near
from budgetopt.solvers.common.ranking import prices_of, running
from budgetopt.solvers.common.sweep import Totals, best_prefix
from budgetopt.solvers.expectation.clicks import Clicks
from budgetopt.solvers.expectation.work import OutOfReach, WorkLimit
from budgetopt.solvers.independent.incumbent import Incumbent
from budgetopt.solvers.independent.keywords import RankedKeywords
from budgetopt.utils.checks import Floats

# A bound that would take more work than this is done without.
BOUNDING = 2e9


def on_means(ranked: RankedKeywords, budget: float) -> float:
    """Return the mean, over the day factors, of the fixed optimum on each factor's mean clicks."""
    factors, chances = ranked.clicks.day_factors, ranked.clicks.chances
    with np.errstate(over="ignore"):
        reach = budget / factors
    return float((_most_value(ranked, reach) * (chances * factors)).sum())


def as_if_certain(best: Incumbent) -> None:
    """Lower the bound to the proportional optimum, times the most that the variance of clicks can add.

    Unlike `on_means`, that takes the same bids at every day factor.
    """
    ranked, budget, clicks = best.ranked, best.request.budget, best.ranked.clicks
    steady, bursty = ranked.jumps
    if (steady + bursty * clicks.mean_day_factor()) / budget < best.gap:
        totals = Totals(
            clicks.day_factors, clicks.chances * (1 + (steady + bursty * clicks.day_factors) / budget)
        )
        _, cost, value = best_prefix(ranked.items, totals, budget, ranked.threads)
        best.bound = min(best.bound, value * totals.served(cost, budget))


def at_the_ends(best: Incumbent, ratio: float) -> None:
    """Lower the bound where all keywords may leave money unspent, or the kept ones may spend it all.

    `ratio` is the value per cost of the keyword after the best prefix, or 0 if that takes them all.
    """
    ranked, budget, eps = best.ranked, best.request.budget, best.request.eps
    # Under varying day factors, a plan that neither takes all nor always runs out is far from both ends.
    if len(ranked.clicks.day_factors) > 1 and ratio and best.estimate.spend <= 0.98 * budget:
        return
    limit, price = best.limit._replace(work=BOUNDING), ranked.items.price
    cost, _, steady, bursty = ranked.breakpoints[:, -1].tolist()
    with suppress(OutOfReach):
        if cost > 0 and not cost > budget + 2 * math.sqrt(steady + bursty):
            best.bound = min(best.bound, by_spend(ranked, budget, eps / 2, limit))
        if len(ranked.kept) and best.is_open():
            least, most = (price < 0).astype(float), (price < np.inf).astype(float)
            for worth in {0.0, ratio}:
                bound = on_a_box(ranked.clicks, least, most, worth, budget, eps / 2, limit)
                best.bound = min(best.bound, bound)


def by_spend(ranked: RankedKeywords, budget: float, eps: float, limit: WorkLimit) -> float:
    """No bids spend more than all of them do, and what they buy is a part of the mean clicks."""
    clicks, keywords = ranked.clicks, np.flatnonzero(ranked.items.price < np.inf)
    _, cost = clicks.rates(keywords, 1.0, budget)
    spend = budget * float(clicks.score(keywords, cost, cost, 0, eps, "auto", limit).upper[0])
    factor = float((clicks.chances * clicks.day_factors).sum())
    return factor * float(_most_value(ranked, np.array([spend / factor]))[0])


def on_a_box(
    clicks: Clicks, least: Floats, most: Floats, ratio: float, budget: float, eps: float, limit: WorkLimit
) -> float:
    """Bound all bids from `least` to `most`, with money worth `ratio`.

    The value is ratio times the spend, which only rises with the bids, plus each keyword's surplus
    times the share of the day that the budget lasts, which only falls.
    """
    keywords = np.flatnonzero(most > 0)
    least, most = least[keywords], most[keywords]
    gain, cost = clicks.rates(keywords, 1.0, budget)
    ratio = ratio if ratio * float(clicks.model.cpc.max(initial=0.0)) < 1e120 else 0.0
    worth = ratio * clicks.model.cpc[keywords]
    parts = [(most * np.maximum(gain - worth, 0.0), least * cost)]
    if ratio:
        parts.append(((most - least) * worth + least * np.minimum(gain, worth), most * cost))
    return sum(float(clicks.score(keywords, *part, 0, eps, "auto", limit).upper[0]) for part in parts)


def _most_value(ranked: RankedKeywords, spend: Floats) -> Floats:
    """Return the most that mean clicks can win for each spend. Kept keywords count as free to drop."""
    items, histogram = ranked.items, ranked.histogram
    if len(ranked.kept):
        price = prices_of(items.cpc, ranked.clicks.model.values.copy())
        items, histogram = items._replace(price=np.where(items.price < np.inf, price, np.inf)), None
    elif histogram is None:
        taken = items.take(ranked.order)
        return np.asarray(np.interp(spend, running(0.0, taken.cost()), running(0.0, taken.value())))
    return envelope_near(items, spend, ranked.threads, histogram).at(spend)
