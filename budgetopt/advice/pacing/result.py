"""What `pace` returns."""

import datetime as dt
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from budgetopt.advice.display import UNITS, fact_lines, money
from budgetopt.advice.result import Advice
from budgetopt.advice.uploads import budgets_to_set
from budgetopt.planning.pacing.projection import PATHS, Projection, project
from budgetopt.planning.pacing.state import PacingState
from budgetopt.planning.week import Points
from budgetopt.reports.writers.output import PathLike
from budgetopt.reports.writers.uploads import check_upload
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import Line, counted, figure, lines

if TYPE_CHECKING:
    from budgetopt.advice.page.period import PeriodView

# The projection and today's plan are said to differ where their spend a day does by this share.
DIFFERENT = 0.05


@dataclass(frozen=True, eq=False)
class Pacing(Advice):
    """Today's `Advice` within a period. `pace` builds one.

    `budget` and `budgets` are those to set today. With `keep_budgets` none is set, and `budget` is the spend
    to aim for. `value`, `spend` and `upper_bound` are per day, for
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
    def projected_spend(self) -> Points:
        """The whole period's spend if it is paced each morning: the sampled 10%, 50% and 90% points."""
        low, middle, high = self._projection.spend[:, -1].tolist()
        return low, middle, high

    @property
    def projected_value(self) -> Points:
        """The same for its value, with what the report shows as won so far."""
        low, middle, high = self._projection.value.tolist()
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

        account = self._plan.account
        ax = period_spend(self._period, self._projection, account.report.currency, panels(1)[0])
        plot.save(ax, path, inputs=account.inputs)

    @cached_property
    def _projection(self) -> Projection:
        return project(self._plan, self._period)

    def _period_view(self) -> "PeriodView":
        from budgetopt.advice.page.period import PeriodView

        return PeriodView(self._period, self._projection, self.budget)

    def _preface(self) -> list[Line]:
        period, account = self._period, self._plan.account
        report, ahead, serving = account.report, period.spent - period.even, len(period.serving())
        standing = f"{figure(abs(ahead))} {'ahead of' if ahead > 0 else 'behind'} an even pace"
        days = counted(serving, "day") + (" on which ads run" if serving < period.days_left else "")

        def ranged(figures: Points) -> str:
            return f"{figure(figures[1])} ({figure(figures[0])} to {figure(figures[2])})"

        if account.settings.keep_budgets:
            action = f"aim to spend {money(self.budget, report)} a day"
            limit = "no budget is set, so nothing stops a busy day from passing the total"
        else:
            action = f"set the daily budget to {money(self.budget, report)}"
            limit = f"the day may be billed up to {figure(period.budgets_billed(period.today) * self.budget)}"
        facts = [
            ("Period", f"{period.first_day} to {period.last_day}, {money(period.total, report)}"),
            ("Spent", f"{figure(period.spent)}, {standing}" if abs(ahead) >= 0.005 else figure(period.spent)),
            ("Left", f"{figure(period.left)} for {days}"),
            ("Projected", f"spend {ranged(self.projected_spend)}"),
            ("", f"{UNITS[account.objective]} {ranged(self.projected_value)}"),
            ("", "sampled, for the whole period; 8 in 10 fall in these ranges"),
            ("First day" if period.early else "Today", f"{period.today}: {action}"),
            ("", limit),
        ]
        shown = fact_lines(facts)
        shown[-2] = shown[-2]._replace(style="bold")
        return [
            *shown,
            *lines("", "Below, a day is the mean of the days that are left.", *self._difference()),
        ]

    def _difference(self) -> list[str]:
        """Say why the projection spends more or less a day than today's keywords are expected to."""
        daily = (self.projected_spend[1] - self.spent) / len(self._period.serving())
        if abs(daily - self.spend) <= DIFFERENT * max(daily, self.spend):
            return []
        return [
            f"The projection spends {figure(daily)} a day, as a median in which later mornings adjust.",
            f"The {figure(self.spend)} below differs, as it is a mean in which they do not.",
        ]

    def _members(self) -> dict[str, Any]:
        period, members = self._period, super()._members()
        for campaign in members.get("campaigns", ()):
            campaign["budget"] = self.budgets.get(campaign["campaign"], campaign["budget"])
        dates = {name: getattr(period, name).isoformat() for name in ("first_day", "last_day", "today")}
        amounts = {name: getattr(period, name) for name in ("total", "spent", "left", "days_left", "day_cap")}
        ranges = {"projected_spend": self.projected_spend, "projected_value": self.projected_value}
        sampled = {
            name: dict(zip(("low", "median", "high"), figures, strict=True))
            for name, figures in ranges.items()
        }
        standing = (
            dates
            | amounts
            | {
                "serving_days_left": len(period.serving()),
                "even_spend": period.even,
                "sampled_periods": PATHS,
            }
            | sampled
        )
        return {"period": standing} | members | {"budget": self.budget}
