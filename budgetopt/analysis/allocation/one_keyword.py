"""Campaigns in which one keyword has all the clicks, by a formula and all at once.

A full bid is best, and wins value·E[min(clicks, budget / cpc)]. That is concave in the budget.
"""

import numpy as np

from budgetopt.analysis.averages import LEAST, mean_clicks
from budgetopt.models.base import Model
from budgetopt.models.distributions import Discrete, NegativeBinomial, Poisson
from budgetopt.models.fixed import Fixed
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.pins import KEEP, PAUSE
from budgetopt.models.proportional import Proportional
from budgetopt.models.results import Plan
from budgetopt.models.scenario import Scenario
from budgetopt.solvers.common.protocol import Request, make_plan
from budgetopt.utils.checks import Floats, Indexes

# Larger models are not searched for a single keyword with clicks.
MOST_KEYWORDS, MOST_PARTS = 4, 1024
# Up to this mean, and this variance over the mean, the formulas for counts have this relative error.
MOST_COUNTED, ERROR = 1e5, 1e-9
# In place of a dispersion, this marks clicks that equal their mean.
CERTAIN = -1.0


class OneKeyword:
    """The models that `has` marks. Their clicks are mixtures of parts with a chance, mean and dispersion."""

    def __init__(self, models: list[Model], requests: list[Request]) -> None:
        self._models, self._requests = models, requests
        self._keyword, self._sizes = np.zeros((2, len(models)), np.int64)
        self._cpc, self._values = np.ones((2, len(models)))
        parts = [np.empty((3, 0))]
        for owner, (model, request) in enumerate(zip(models, requests, strict=True)):
            keyword = _only_keyword(model, request)
            if keyword is not None and (own := _parts(model, keyword, request.eps)) is not None:
                self._keyword[owner], self._sizes[owner] = keyword, own.shape[1]
                self._cpc[owner], self._values[owner] = model.cpc[keyword], model.values[keyword]
                parts.append(own)
        self._parts, self._starts = np.hstack(parts), self._sizes.cumsum() - self._sizes
        self.has = self._sizes > 0

    def rows(self, owners: Indexes, budgets: Floats) -> Floats:
        """Return value, bound and spend, and the intercept and slope of the tangent."""
        sizes, cpc, values = self._sizes[owners], self._cpc[owners], self._values[owners]
        firsts = sizes.cumsum() - sizes
        chance, mean, dispersion = self._parts[
            :, np.arange(sizes.sum()) + (self._starts[owners] - firsts).repeat(sizes)
        ]
        paid_for = budgets / cpc
        below, above = _cut(mean, dispersion, paid_for.repeat(sizes))
        margin = np.where(np.maximum.reduceat(dispersion, firsts) == CERTAIN, 1.0, 1 + ERROR)
        below, above = np.add.reduceat(chance * below, firsts), np.add.reduceat(chance * above, firsts)
        served, most = below + above * paid_for, values * margin
        spend = np.minimum(cpc * served, budgets)
        # Far in the tail the slope's own error, which is absolute, would show in the line.
        intercept = most * below + values * (margin - 1) * served
        return np.array([values * served, most * served, spend, intercept, most * above / cpc])

    def plans(self, budgets: Floats) -> dict[int, Plan]:
        """Return the plans of these campaigns, given the budgets of all."""
        owners, plans = np.flatnonzero(self.has), {}
        rows = self.rows(owners, budgets[owners])[:3].T.tolist() if len(owners) else []
        for owner, (value, bound, spend) in zip(owners.tolist(), rows, strict=True):
            model, request = self._models[owner], self._requests[owner]
            request.budget = float(budgets[owner])
            bids = np.zeros(len(model)) if request.pins is None else (request.pins == KEEP).astype(float)
            if request.budget > 0:
                bids[self._keyword[owner]] = 1.0
            plans[owner] = make_plan(
                model.names, request, bids, value=value, spend=spend, upper_bound=bound, method="prefix"
            )
        return plans


def _only_keyword(model: Model, request: Request) -> int | None:
    """Return the only keyword that can get clicks, if its price and value are ordinary numbers."""
    if len(model) > MOST_KEYWORDS or (means := mean_clicks(model)) is None:
        return None
    live = np.flatnonzero(means if request.pins is None else means * (request.pins != PAUSE))
    if len(live) != 1:
        return None
    keyword = int(live[0])
    return keyword if min(model.cpc[keyword], model.values[keyword], means[keyword]) >= LEAST else None


def _parts(model: Model, keyword: int, eps: float) -> Floats | None:
    """Return rows of chance, mean and dispersion, or None where the formulas do not apply."""
    one, dispersion = np.ones(1), CERTAIN
    if isinstance(model, Fixed):
        chances, means = one, one * model.clicks[keyword]
    elif isinstance(model, Proportional) and isinstance(model.total, Discrete):
        chances, means = model.total.probabilities, model.total.support * model.shares[keyword]
    elif isinstance(model, Scenario) and isinstance(model.clicks, np.ndarray):
        chances, means = model.probabilities, model.clicks[:, keyword]
    elif isinstance(model, Independent) and isinstance(model.clicks, Discrete):
        chances, means = model.clicks.probabilities[keyword], model.clicks.support[keyword]
    elif isinstance(model, Independent | Mixed) and isinstance(model.clicks, Poisson | NegativeBinomial):
        mean = float(model.clicks.mean[keyword])
        chances, levels = (
            (model.level.probabilities, model.level.support) if isinstance(model, Mixed) else (one, one)
        )
        means, dispersion = mean * levels, (float(model.clicks.variance[keyword]) / mean - 1) / mean
        if means.max() * max(1.0, dispersion) > MOST_COUNTED or 0 < dispersion < 1e-6 or eps < 10 * ERROR:
            return None
    else:
        return None
    return np.array([chances, means, np.full(len(means), dispersion)]) if len(means) <= MOST_PARTS else None


def _cut(mean: Floats, dispersion: Floats, clicks: Floats) -> tuple[Floats, Floats]:
    """Return E[N; N ≤ clicks] and P(N > clicks).

    For counts the first is mean·P(M ≤ clicks − 1), where M is N again if that is Poisson, and has a
    shape larger by 1 if it is negative binomial.
    """
    above = (mean > clicks).astype(float)
    below = mean * (1 - above)
    if (dispersion == CERTAIN).all():
        return below, above
    from scipy.special import betainc, gammainc, gammaincc

    whole = np.floor(np.minimum(clicks, 1e12))
    at = np.flatnonzero(dispersion == 0)
    above[at] = gammainc(whole[at] + 1, mean[at])
    below[at] = mean[at] * gammaincc(np.maximum(whole[at], 1), mean[at]) * (whole[at] > 0)
    at = np.flatnonzero(dispersion > 0)
    shape = 1 / dispersion[at]
    odds = mean[at] / (mean[at] + shape)
    above[at] = betainc(whole[at] + 1, shape, odds)
    below[at] = mean[at] * (1 - betainc(np.maximum(whole[at], 1), shape + 1, odds)) * (whole[at] > 0)
    return below, above
