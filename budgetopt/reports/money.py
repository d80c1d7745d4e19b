"""The bids and budgets that a platform takes: their least, their largest and their rounding."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.reports import platforms, vocabulary
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats


class BidLimits(NamedTuple):
    """A bid is a multiple of `unit` from `least` to `most`, which is infinite where no limit is known."""

    least: float
    most: float
    unit: float

    def round(self, bids: ArrayLike) -> Floats:
        """Return the nearest bids that the platform takes, exactly as an upload writes them. NaN stays."""
        digits = round(-math.log10(self.unit))
        return np.clip(np.round(np.asarray(bids, np.float64), digits), self.least, self.most)


def digits_of(currency: str | None) -> int:
    """Return how many decimals an amount has."""
    return 0 if currency in vocabulary.WHOLE_CURRENCIES else 2


def currency_code(currency: str | None) -> str | None:
    """Return the code that a sign most often stands for."""
    return platforms.CURRENCY_OF_SIGN.get(currency or "", currency)


def _limits(report: Report, platform: str | None) -> tuple[float, float, float]:
    """Return a row of `platforms.LIMITS`. Google takes any whole number of cents."""
    listed = platforms.LIMITS.get(platform or report.platform or "")
    if listed is None:
        return 0, math.inf, 0
    least_bid, _, budget = listed["USD"]
    # The largest bid in dollars would cut ordinary bids in a smaller currency.
    return listed.get(currency_code(report.currency) or "", (least_bid, math.inf, budget))


def bid_limits(report: Report, platform: str | None = None) -> BidLimits:
    """Return the limits of a bid in the report's currency, on its own platform unless another is given."""
    (least, most, _), unit = _limits(report, platform), 1 / 10 ** digits_of(report.currency)
    return BidLimits(float(max(least, unit)), float(most), unit)


def least_budget(report: Report, platform: str | None = None) -> float:
    """Return the least daily budget that the platform takes for a campaign."""
    return max(_limits(report, platform)[2], bid_limits(report).unit)


def assumed_limits(report: Report) -> list[str]:
    """Return a note if an upload is possible, and would have to assume the limits of another currency."""
    listed = platforms.LIMITS.get(report.platform or "")
    has_ids = report.keywords["keyword_id"].count() or report.keywords["campaign_id"].count()
    if listed is None or not has_ids or currency_code(report.currency) in listed:
        return []
    assumed = f"The least bid and budget of {platforms.NAMES[report.platform or '']} in dollars were assumed"
    if report.currency is None:
        return [f"{assumed}, as no currency is named. If it is another, give currency= (--currency)."]
    return [f"{assumed}, as those in {report.currency} are not known."]
