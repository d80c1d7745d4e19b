"""Models with other values per click, through which the ordinary solvers answer questions about spend."""

import numpy as np

from budgetopt.analysis.averages import MeanOptions, mean_amounts
from budgetopt.models.base import Model
from budgetopt.models.landscapes.encoding import BidEncoding
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.utils.checks import Floats


def revalued(model: Model, price: float) -> tuple[Model, bool]:
    """Return the model in which a click is worth its surplus, or else 0, and whether that is exact.

    It is not exact where the cost of a click differs from day to day.
    """
    if isinstance(model, LandscapeModel):
        table = model.landscapes
        cpc = np.divide(table.cost, table.clicks, out=np.zeros(len(table)), where=table.clicks > 0)
        table = table._changed(_values=np.maximum(table.values - price * cpc, 0.0))
        return model._changed(landscapes=table, _encoding=BidEncoding(table)), True
    if not price:
        return model, True
    cost, value = mean_amounts(model, np.ones(len(model)))
    kept = np.divide(np.maximum(value - price * cost, 0.0), value, out=np.zeros(len(model)), where=value > 0)
    return model._changed(_values=model.values * kept), model.cpc.ndim == 1


def dearest(model: Model, options: MeanOptions) -> tuple[Model, Floats] | None:
    """Return a model and bids whose value is their spend, and which cost no less than any of the options.

    There is none where the cost of a click differs from day to day.
    """
    bids = options.bid[np.diff(options.keyword, append=-1) != 0]
    if isinstance(model, LandscapeModel):
        model, bids = model._at(bids)
    return (model._changed(_values=model.cpc), bids) if model.cpc.ndim == 1 else None
