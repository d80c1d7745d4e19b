"""What mean clicks prove about a model at every budget, without a solve."""

from typing import NamedTuple

import numpy as np

from budgetopt.models.base import Model
from budgetopt.models.distributions import Discrete
from budgetopt.models.fixed import Fixed
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.pins import FREE, KEEP, PAUSE, Pins
from budgetopt.models.proportional import Proportional
from budgetopt.models.scenario import Scenario
from budgetopt.solvers.common.envelope import Envelope, envelope_of
from budgetopt.solvers.common.ranking import items_of
from budgetopt.solvers.common.rounding import mean_of
from budgetopt.solvers.scenario.totals import by_keyword
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.errors import InputError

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


def _means(distribution: Discrete) -> Floats:
    return np.add.reduceat(distribution._support * distribution._probabilities, distribution._starts[:-1])


class MeanOptions(NamedTuple):
    """The options that the pins allow, in order of keyword and then of cost, on an average day.

    A keyword takes an option with the share of traffic `bid`. An ordinary one has two: 0 and 1.
    """

    keyword: Indexes
    bid: Floats
    cost: Floats
    value: Floats


def mean_options(model: Model, pins: Pins | None) -> MeanOptions:
    """Return every keyword's options, with what each costs and wins where no budget stops it."""
    count = len(model)
    if isinstance(model, LandscapeModel):
        table, encoding = model.landscapes, model._encoding
        keyword = np.append(np.arange(count), table._owner)
        bid = np.append(np.zeros(count), encoding.rank[:-1] / encoding.counts[table._owner])
        traffic = _finite_clicks(model._unit)[keyword]
        cost, value = (
            np.append(np.zeros(count), one[:-1]) * traffic for one in (encoding.cost, encoding.value)
        )
        order = np.lexsort((bid, -value, cost, keyword))
        keyword, bid, cost, value = keyword[order], bid[order], cost[order], value[order]
    else:
        keyword, (bid, cost, value) = np.arange(count).repeat(2), np.zeros((3, 2 * count))
        bid[1::2], (cost[1::2], value[1::2]) = 1.0, mean_amounts(model, np.ones(count))
    if pins is None:
        return MeanOptions(keyword, bid, cost, value)
    allowed = np.flatnonzero(pins[keyword] != np.where(bid > 0, PAUSE, KEEP))
    return MeanOptions(keyword[allowed], bid[allowed], cost[allowed], value[allowed])


def mean_amounts(model: Model, bids: Floats) -> tuple[Floats, Floats]:
    """Return each keyword's mean cost and mean value under `bids`, where no budget stops them."""
    if isinstance(model, LandscapeModel):
        encoding, traffic = model._encoding, _finite_clicks(model._unit)
        mix = encoding.read(bids)
        return mix.of(encoding.cost) * traffic, mix.of(encoding.value) * traffic
    if isinstance(model, Scenario) and model.cpc.ndim == 2:
        cost, clicks = (
            by_keyword(one, model.probabilities) for one in (model.cpc * model.clicks, model.clicks)
        )
        return bids * cost, bids * model.values * clicks
    clicks = bids * _finite_clicks(model)
    return model.cpc * clicks, model.values * clicks


def _finite_clicks(model: Model) -> Floats:
    if (clicks := mean_clicks(model)) is None:
        raise InputError("total has no finite mean, and a limit on expected spend needs one.")
    return clicks
