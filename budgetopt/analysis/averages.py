"""What mean clicks prove about a model at every budget, without a solve."""

import numpy as np

from budgetopt.models.base import Model
from budgetopt.models.distributions import Discrete
from budgetopt.models.fixed import Fixed
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.pins import FREE, Pins
from budgetopt.models.proportional import Proportional
from budgetopt.models.scenario import Scenario
from budgetopt.solvers.common.envelope import Envelope, envelope_of
from budgetopt.solvers.common.ranking import items_of
from budgetopt.solvers.common.rounding import mean_of
from budgetopt.solvers.scenario.totals import by_keyword
from budgetopt.utils.checks import Floats

# Outside this range, a product of a price or a value with mean clicks may have lost digits.
LEAST, MOST = 1e-90, 1e100


def mean_envelope(model: Model, pins: Pins | None) -> Envelope | None:
    """Return a line that no plan's (spend, value) lies above, or None where there is no such line at hand.

    A plan is served some share of each keyword's mean clicks, and spends and wins in proportion. That
    share can be below 1 for a kept keyword too, so only pauses count.
    """
    clicks = mean_clicks(model)
    if clicks is None:
        return None
    for numbers in (clicks, model.cpc, model.values):
        if numbers.max(initial=0.0) > MOST or numbers.min(initial=1.0, where=numbers > 0) < LEAST:
            return None
    return envelope_of(items_of(model, clicks, None if pins is None else np.minimum(pins, FREE)))


def mean_clicks(model: Model) -> Floats | None:
    """Return each keyword's mean clicks, or None where it has no single price or no finite mean."""
    if isinstance(model, Fixed):
        return model.clicks
    if isinstance(model, Proportional):
        total = _means(model.total)[0] if isinstance(model.total, Discrete) else mean_of(model.total)
        return np.asarray(model.shares * total) if total < np.inf else None
    if isinstance(model, Mixed):
        return np.asarray(model.clicks.mean * _means(model.level)[0])
    if isinstance(model, Independent):
        if isinstance(model.clicks, tuple):
            return model._means
        return _means(model.clicks) if isinstance(model.clicks, Discrete) else model.clicks.mean
    if isinstance(model, Scenario) and model.cpc.ndim == 1:
        return by_keyword(model.clicks, model.probabilities)
    return None


def _means(law: Discrete) -> Floats:
    return np.add.reduceat(law._support * law._probabilities, law._starts[:-1])
