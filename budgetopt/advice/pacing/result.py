"""What `pace` returns."""

import datetime as dt
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.display import UNITS, fact_lines, money
from budgetopt.advice.result import Advice
from budgetopt.advice.uploads import budgets_to_set
from budgetopt.fitting.values import ORDER_NOISE, USUAL_CONVERSION_RATE
from budgetopt.planning.pacing.policy import PeriodEstimates
from budgetopt.planning.pacing.projection import PATHS, QUANTILES, Menu, sample_rest
from budgetopt.planning.pacing.state import PacingState
from budgetopt.reports.writers.output import PathLike
from budgetopt.reports.writers.uploads import check_upload
from budgetopt.utils.checks import Floats
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import Line, counted, figure, lines

# A low figure, the median and a high one.
Range = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class Pacing(Advice):
    """Today's `Advice` within a period. `pace` builds one.

    `budget` and `budgets` are those to set today. `value`, `spend` and `upper_bound` are per day, for
    today's keywords over all the days that are left.

    Examples:
        >>> advice = bo.pace(bo.example_report(), 9_000, "2025-04-28", "2025-05-27")
        >>> advice.spent, advice.left, advice.days_left
        (0.0, 9000.0, 30)
    """

    _period: PacingState = field(repr=False, kw_only=True)

    @property
    def today(self) -> dt.date:
        """The day that is planned."""
        return self._period.today

    @property
    def spent(self) -> float:
        """What was spent in the period before today."""
        return self._period.spent

    @property
    def left(self) -> float:
        """What is left of the total."""
        return self._period.left

    @property
    def days_left(self) -> int:
        """The days to the period's end, today among them."""
        return self._period.days_left

    @property
    def projected_spend(self) -> Range:
        """The whole period's spend if it is paced each morning: the sampled 10%, 50% and 90% points."""
        low, middle, high = self._projection[0][:, -1].tolist()
        return low, middle, high

    @property
    def projected_value(self) -> Range:
        """The same for its value, with what the report shows as won so far."""
        low, middle, high = self._projection[1].tolist()
        return low, middle, high

    def upload(self, target: str, path: PathLike, *, set_budgets: bool = False) -> int:
        """Write the changes as `Advice.upload` does, and today's budgets wherever a file can set them.

        It cannot set one budget that several campaigns share. `set_budgets` makes that an error.
        """
        return super().upload(target, path, set_budgets=set_budgets or self.sets_budgets(target))

    def sets_budgets(self, target: str) -> bool:
        """Tell whether an upload for `target` carries today's budgets. If not, set them by hand."""
        account = self._plan.account
        try:
            check_upload(account.report, target, budgets=True)
            budgets_to_set(account, self.budget, self.budgets, True)
        except InputError:
            return False
        return True

    def plot(self, path: PathLike) -> None:
        """Draw the spend to date and its projected range against the total.

        Args:
            path: A file whose name ends in .png, .svg or .pdf. This needs Matplotlib.
        """
        from budgetopt import plot
        from budgetopt.plot.canvas import panels
        from budgetopt.plot.pacing import period_spend

        period, account = self._period, self._plan.account
        past = [period.first_day + dt.timedelta(day) for day in range(period.days - period.days_left)]
        costs = np.cumsum([period.costs.get(day, 0.0) for day in past])
        # The amount that was given stands, and the report says only how it came about.
        shares = costs / costs[-1] if costs.any() else np.linspace(0, 1, len(past) + 1)[1:]
        ax = period_spend(
            period.first_day,
            period.total,
            period.spent * shares,
            self._projection[0],
            account.report.currency,
            panels(1)[0],
        )
        plot.save(ax, path, inputs=account.inputs)

    @cached_property
    def _projection(self) -> tuple[Floats, Floats]:
        """The range of the period's spend by the end of each day that is left, and that of its value."""
        period, account = self._period, self._plan.account
        assert isinstance(account.estimates, PeriodEstimates)
        left = period.left if self.budget else 0.0
        spend, value = sample_rest(account.estimates, *self._choices(), left, period.day_cap, self._lump())
        return period.spent + np.quantile(spend, QUANTILES, axis=0), self._won() + np.quantile(
            value, QUANTILES
        )

    def _choices(self) -> tuple[Menu, tuple[float, float]]:
        """Return the plans that later mornings can choose, and the mean cost and value of today's."""
        account = self._plan.account
        chosen, order, objective = account.chosen, account.estimates.by_price(), account.objective
        on, off = account.pinned.on[chosen], account.pinned.off[chosen]
        free, means = order[~(on | off)[order]], account.today[chosen].means
        rest = account.backgrounds(np.arange(len(chosen)))[objective]
        pairs = (means["cost"], rest.cost), (means[objective], rest.value)
        cost, value = (np.cumsum(np.append(daily[on].sum() + fixed, daily[free])) for daily, fixed in pairs)
        won, spent = np.sum([one.group.full_day(one.choice, objective) for one in self._plan.groups], axis=0)
        return Menu(cost, value), (float(spent), float(won))

    def _lump(self) -> float:
        """Return the variance of the value won over its mean, beyond that of the clicks."""
        account = self._plan.account
        if account.objective != "value":
            return float(account.objective == "conversions")
        clicks, conversions, value = (
            account.report.keywords.select("clicks", "conversions", "value").sum().row(0)
        )
        return max(float((1 + ORDER_NOISE) * value / (conversions or USUAL_CONVERSION_RATE * clicks)), 0.0)

    def _won(self) -> float:
        """Return what the report shows as won in the period so far."""
        account, period = self._plan.account, self._period
        report = account.whole.select(account.covered)
        if report.daily is not None:
            return float(report.daily.filter(pl.col("day") >= period.first_day)[account.objective].sum())
        # Totals do not say when they were won, so the spend so far gets their mean return.
        return float(report.keywords[account.objective].sum()) * period.spent / (report.cost or np.inf)

    def _preface(self) -> list[Line]:
        period, account = self._period, self._plan.account
        report, ahead = account.report, period.spent - period.even
        standing = f"{figure(abs(ahead))} {'ahead of' if ahead > 0 else 'behind'} an even pace"

        def ranged(figures: Range) -> str:
            return f"{figure(figures[1])} ({figure(figures[0])} to {figure(figures[2])})"

        facts = [
            ("Period", f"{period.first_day} to {period.last_day}, {money(period.total, report)}"),
            ("Spent", f"{figure(period.spent)}, {standing}" if abs(ahead) >= 0.005 else figure(period.spent)),
            ("Left", f"{figure(period.left)} for {counted(period.days_left, 'day')}"),
            ("Projected", f"spend {ranged(self.projected_spend)}"),
            ("", f"{UNITS[account.objective]} {ranged(self.projected_value)}"),
            ("", "sampled, for the whole period; 8 in 10 fall in these ranges"),
            (
                "First day" if period.early else "Today",
                f"{period.today}: set the daily budget to {money(self.budget, report)}",
            ),
            ("", f"the day may be billed up to {figure(period.day_cap * self.budget)}"),
        ]
        shown = fact_lines(facts)
        shown[-2] = shown[-2]._replace(style="bold")
        return [*shown, *lines("", "Below, a day is the mean of the days that are left.")]

    def _members(self) -> dict[str, Any]:
        period, members = self._period, super()._members()
        for campaign in members.get("campaigns", ()):
            campaign["budget"] = self.budgets[campaign["campaign"]]
        dates = {name: getattr(period, name).isoformat() for name in ("first_day", "last_day", "today")}
        amounts = {name: getattr(period, name) for name in ("total", "spent", "left", "days_left", "day_cap")}
        ranges = {"projected_spend": self.projected_spend, "projected_value": self.projected_value}
        sampled = {
            name: dict(zip(("low", "median", "high"), figures, strict=True))
            for name, figures in ranges.items()
        }
        standing = dates | amounts | {"even_spend": period.even, "sampled_periods": PATHS} | sampled
        return {"period": standing} | members | {"budget": self.budget}
