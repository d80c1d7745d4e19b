"""The risk in a plan, from sampled days."""

import math
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, ClassVar, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from budgetopt.models.base import Model
from budgetopt.models.results import Tabular
from budgetopt.solvers.api import check_bids
from budgetopt.solvers.dispatch import solver_of
from budgetopt.solvers.sampling import draw_days
from budgetopt.utils.checks import Floats, Indexes, amount
from budgetopt.utils.errors import InputError
from budgetopt.utils.memory import require_memory

# A day that costs the budget, give or take float rounding, has not run out.
ROUNDING = 1e-9


class Sampled(float):
    """A float that was estimated from random days, with its `standard_error`."""

    standard_error: float

    def __new__(cls, value: float, standard_error: float) -> Self:
        number = super().__new__(cls, value)
        number.__dict__["standard_error"] = float(standard_error)
        return number

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("Sampled is immutable.")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (float(self), self.standard_error)


@dataclass(frozen=True, eq=False)
class Simulation(Tabular):
    """Random days under some bids. Each figure is sampled, not proven, and has a `standard_error`.

    Attributes:
        budget: The daily budget.
        daily_value: What each day won within the budget.
        daily_cost: What each day's clicks would have cost without one.
    """

    method: ClassVar[str] = "sampled"

    budget: float
    daily_value: Floats = field(repr=False)
    daily_cost: Floats = field(repr=False)

    @property
    def days(self) -> int:
        """How many days were drawn."""
        return len(self.daily_cost)

    @property
    def daily_spend(self) -> Floats:
        """What each day spent."""
        return np.minimum(self.daily_cost, self.budget)

    @property
    def daily_lasts(self) -> Floats:
        """The share of each day's traffic for which the budget lasted."""
        return np.divide(self.budget, self.daily_cost, out=np.ones(self.days), where=self._ran_out())

    @property
    def value(self) -> Sampled:
        """The mean value of a day."""
        return _mean(self.daily_value)

    @property
    def spend(self) -> Sampled:
        """The mean spend of a day."""
        return _mean(self.daily_spend)

    @property
    def runs_out(self) -> Sampled:
        """The chance that the budget runs out before the day ends."""
        return _mean(self._ran_out().astype(np.float64))

    @property
    def lasts(self) -> Sampled:
        """The mean share of the day for which the budget lasts."""
        return _mean(self.daily_lasts)

    def value_quantile(self, share: float) -> Sampled:
        """Return the value that this `share` of days does not pass: 0.05 gives a bad day's."""
        return _quantile(self.daily_value, share)

    def spend_quantile(self, share: float) -> Sampled:
        """Return the spend that this `share` of days does not pass."""
        return _quantile(self.daily_spend, share)

    def lasts_quantile(self, share: float) -> Sampled:
        """Return the part of the day by which this `share` of days has run out, or 1."""
        return _quantile(self.daily_lasts, share)

    def summary(self) -> str:
        """Return a few lines for a person to read."""
        return (
            f"sampled   {self.days:,} days; ± is one standard error\n"
            f"runs out  on {_percent(self.runs_out)} of days\n"
            f"lasts     {_percent(self.lasts)} of the day on average\n"
            f"value     {_number(self.value)} a day; 1 day in 20 wins at most "
            f"{_number(self.value_quantile(0.05))}\n"
            f"spend     {_number(self.spend)} of {self.budget:,.6g}; 1 day in 20 spends at most "
            f"{_number(self.spend_quantile(0.05))}"
        )

    def _ran_out(self) -> NDArray[np.bool_]:
        return self.daily_cost > self.budget * (1 + ROUNDING)

    def _columns(self) -> dict[str, Any]:
        return {
            "value": self.daily_value,
            "spend": self.daily_spend,
            "cost": self.daily_cost,
            "lasts": self.daily_lasts,
        }


def simulate(
    model: Model,
    bids: ArrayLike,
    budget: float,
    days: int = 10_000,
    rng: np.random.Generator | int | None = None,
) -> Simulation:
    """Draw whole `days` from the model, for the chance of running out and the spread of value and spend.

    For the expected value alone, `evaluate` is quicker and proves its answer.

    Args:
        model: The keywords and the distribution of their clicks.
        bids: Each keyword's share of its traffic.
        budget: The daily budget.
        days: How many days to draw.
        rng: A NumPy generator or a seed. Without one, each call draws different days.

    Returns:
        The days, and figures from them with their standard errors.

    Examples:
        >>> days = bo.simulate(bo.Independent([1.0], bo.Poisson([100])), [1], budget=100, rng=0)
        >>> round(days.runs_out, 1)
        0.5
    """
    solver_of(model)
    shares, budget = check_bids(model, bids), amount("budget", budget)
    if isinstance(days, bool) or not isinstance(days, Integral) or days < 1:
        raise InputError(f"days is {days!r}; it must be a whole number of at least 1.")
    require_memory(64 * amount("days", days), f"simulating {days:,} days")
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"rng is {rng!r}; it must be a NumPy Generator, a seed from 0 up or None."
        ) from error
    # Beside a budget this small, costs that would round to 0 matter, so they are drawn larger.
    scale = 2.0**300 if budget < 1e-250 else 1.0
    value, cost = draw_days(model, shares, int(days), scale, generator)
    value = _within_budget(value, cost, budget * scale)
    cost = np.maximum(cost / scale, np.minimum(cost, math.ulp(0.0)))
    value.setflags(write=False)
    cost.setflags(write=False)
    return Simulation(budget, value, cost)


def _within_budget(value: Floats, cost: Floats, budget: float) -> Floats:
    """Return value / max(1, cost / budget), through no step that can leave the range of floats."""
    served, over = value.copy(), cost > budget
    mantissa, exponent = np.frexp(cost[over])
    limit, shift = math.frexp(budget)
    served[over] = np.ldexp(value[over] * (limit / mantissa), shift - exponent)
    return served


def _mean(sample: Floats) -> Sampled:
    least, width = sample.min(), np.ptp(sample)
    if len(sample) == 1 or width == 0:
        return Sampled(least, 0.0 if len(sample) > 1 else math.inf)
    # On a scale of 0 to 1, squares neither overflow nor vanish.
    unit = (sample - least) / width
    return Sampled(least + width * unit.mean(), width * unit.std(ddof=1) / math.sqrt(len(sample)))


def _quantile(sample: Floats, share: float) -> Sampled:
    """Return an order statistic, with its exact standard deviation under resampling.

    That needs no density, so it holds on whole clicks and at the pile of days that spend the budget.
    """
    days = len(sample)
    rank = max(1, math.ceil(amount("share", share, most=1.0) * days * (1 - 1e-15)))
    ordered = np.sort(sample)
    # Ranks further off than this have a chance below 1e-20 together.
    reach = 50 + 5 * math.isqrt(days)
    first, last = max(0, rank - reach), min(days, rank + reach)
    chances = _rank_chances(rank, days, np.arange(first, last))
    offsets = ordered[first:last] - ordered[rank - 1]
    if days == 1 or (width := np.ptp(offsets)) == 0:
        return Sampled(ordered[rank - 1], 0.0 if days > 1 else math.inf)
    unit = offsets / width
    variance = (chances * (unit - (chances * unit).sum()) ** 2).sum()
    return Sampled(ordered[rank - 1], width * math.sqrt(variance))


def _rank_chances(rank: int, days: int, places: Indexes) -> Floats:
    """Return the chance that a resample's `rank`-th day is the sample's day at each of these `places`.

    That is the mass of Beta(rank, days − rank + 1) on each step of 1 / days. Quadrature finds it in less
    time than SciPy takes to load.
    """
    nodes, weights = np.polynomial.legendre.leggauss(8)
    share = (places[:, None] + (nodes + 1) / 2) / days
    log_density = (rank - 1) * np.log(share) + (days - rank) * np.log1p(-share)
    mass: Floats = (np.exp(log_density - log_density.max()) * weights).sum(axis=1)
    return np.asarray(mass / mass.sum())


def _number(figure: Sampled) -> str:
    return f"{figure:,.6g} ± {float(format(figure.standard_error, '.2g')):,g}"


def _percent(figure: Sampled) -> str:
    return f"{figure:.1%} ± {100 * figure.standard_error:.2g}%"
