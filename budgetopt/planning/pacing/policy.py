"""One morning's policy: the budget to set, and the model against which its keywords are chosen.

Money is worth the same on every remaining day, so the keywords that suit one suit all. They are planned for
the mean of those days, with what is left as the hard limit. That mean varies much less than one day does.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from budgetopt.fitting.background import Background
from budgetopt.fitting.estimates import BACKGROUND_DISPERSION, Estimates
from budgetopt.fitting.outlook import TrafficForecast, forecast_traffic
from budgetopt.fitting.weekdays import weekday_of
from budgetopt.models.base import Model
from budgetopt.models.distributions import Discrete, NegativeBinomial
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.proportional import Proportional
from budgetopt.planning.account import Account
from budgetopt.planning.changes import POINTS
from budgetopt.utils.checks import Floats, Indexes, amount
from budgetopt.utils.errors import InputError

# Changes that together win less than this share of the rest of the period wait for a later morning.
MINIMUM_GAIN = 0.002
# Keywords are taken by price alone. A closer fit to the pace would swap them daily, and later mornings make
# up for a loose one.
METHOD = "prefix"
# However many days are left, the fitted rates stay off by this share of one day's variance, up to a limit.
LASTING_SHARE, MOST_LASTING = 0.5, 0.05
# The points of the remaining days' factor, where it is all of the randomness and where it is not.
MANY_POINTS, FEW_POINTS = 32, 8


def check_day_cap(day_cap: float) -> float:
    """Require a number of daily budgets that a day can be billed."""
    if (cap := amount("day_cap (--day-cap)", day_cap)) < 1:
        raise InputError(f"day_cap (--day-cap) is {cap:g}; a day can be billed at least 1 daily budget.")
    return cap


def serving_days(days: Indexes, weekdays: tuple[int, ...]) -> Indexes:
    """Return those of some ordinals on which ads run. Where none is left, all count."""
    serving = days[np.isin(weekday_of(days), weekdays)]
    return serving if len(serving) else days


def daily_budget(left: float, days: int, day_cap: float) -> float:
    """Return the budget for today, with so much money and so many `days` left, today among them.

    Neither that budget on all those days, nor `day_cap` times it today, passes what is left.
    """
    parts = max(days, day_cap)
    budget = max(left, 0.0) / parts
    return budget if budget * parts <= max(left, 0.0) else float(np.nextafter(budget, 0))


@dataclass(frozen=True)
class PeriodEstimates(Estimates):
    """Estimates whose models are of the mean of the days that are left."""

    outlook: TrafficForecast
    # The variance that keywords' own noise adds to a day's log cost, for those that the money buys.
    own_noise: float

    @property
    def lasting(self) -> float:
        """The variance of an error in the rates that does not average out."""
        return min(LASTING_SHARE * (self.outlook.surge + self.outlook.noise + self.own_noise), MOST_LASTING)

    def kind(self, model: str) -> str:
        """Return the one of MODELS that `model` stands for. Over many days only their factor matters."""
        return "proportional" if model == "auto" else model

    def model(
        self,
        model: str,
        part: Indexes | slice = slice(None),
        names: list[str] | None = None,
        background: Background | None = None,
    ) -> Model:
        """Build a model as `Estimates` does. A fixed day, or a past one, stands for the mean as it is."""
        kind, days = self.kind(model), len(self.outlook.mean)
        if kind in ("fixed", "scenario"):
            return super().model(kind, part, names, background)
        cpc, mean, values = self.columns(part, background)
        variance = self.lasting + self.outlook.variance_of_mean
        if kind == "proportional":
            total = _lognormal(variance + self.own_noise / days, MANY_POINTS)
            return Proportional(cpc, mean, total, values=values, names=names)
        # All the days' clicks are counted, each at a day's share of its cost and value.
        clicks, values = mean * days, (np.ones(len(cpc)) if values is None else values) / days
        dispersion = np.full(len(cpc), BACKGROUND_DISPERSION)
        dispersion[: len(self.cpc[part])] = self.dispersion[part]
        if kind == "mixed":
            counts = NegativeBinomial(clicks, clicks + dispersion / days * clicks**2)
            return Mixed(cpc / days, counts, _lognormal(variance, FEW_POINTS), values=values, names=names)
        counts = NegativeBinomial(clicks, clicks + (dispersion / days + variance) * clicks**2)
        return Independent(cpc / days, counts, values=values, names=names)


def for_the_rest(account: Account, days: Indexes, left: float, day_cap: float) -> Account:
    """Return the account for these serving `days`, which are ordinals, with `left` to spend on them."""
    # A split's budgets are fitted to the plans of the full search.
    if account.settings.method == "auto" and not account.settings.split:
        account = replace(account, settings=replace(account.settings, method=METHOD))
    return account.for_mean_day(_period_estimates(account.estimates, days, left, day_cap), MINIMUM_GAIN)


def _period_estimates(estimates: Estimates, days: Indexes, left: float, day_cap: float) -> PeriodEstimates:
    outlook, pace = forecast_traffic(estimates.history, days), max(left, 0.0) / len(days)
    estimates = estimates.scaled(float(outlook.mean.mean()))
    cost, order = estimates.mean * estimates.cpc, estimates.by_price()
    unseen = estimates.unseen().cost
    bought = order[: np.searchsorted(unseen + np.cumsum(cost[order]), pace) + 1]
    variance = (cost * estimates.cpc + estimates.dispersion * cost**2)[bought].sum()
    whole = unseen + cost[bought].sum()
    own_noise = float(np.log1p(variance / whole**2)) if whole > 0 else 0.0
    # The day's cap cuts the busiest days short, so a keyword brings a little less than its mean.
    day = _lognormal(outlook.surge + outlook.noise + own_noise, MANY_POINTS).support
    served = float(np.minimum(day, day_cap * max(pace / whole, 1)).mean()) if whole > 0 else 1.0
    estimates = estimates.scaled(served)
    outlook = replace(outlook, mean=outlook.mean / outlook.mean.mean() / served)
    known = {item.name: getattr(estimates, item.name) for item in fields(Estimates)}
    return PeriodEstimates(**known, outlook=outlook, own_noise=own_noise)


def _lognormal(variance: float, points: int) -> Discrete:
    """Return equally likely points, with mean 1, of a distribution whose logarithm has this variance."""
    support: Floats = np.exp(np.sqrt(variance) * POINTS).reshape(points, -1).mean(axis=1)
    return Discrete(support / support.mean(), np.full(points, 1 / points))
