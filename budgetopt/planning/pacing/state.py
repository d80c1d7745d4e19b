"""Where a period stands on one morning: its days, and how much of its money is gone."""

import calendar
import datetime as dt
import math
from dataclasses import dataclass, field, replace

import numpy as np

from budgetopt.fitting.weekdays import serving_weekdays
from budgetopt.planning.journal.file import Journal
from budgetopt.planning.journal.silences import daily_costs
from budgetopt.planning.pacing.policy import check_day_cap, daily_budget, serving_days
from budgetopt.reports.report import Day, Report, read_day
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted, figure

ONE_DAY = dt.timedelta(1)
# How many daily budgets Google, Microsoft and, by default, Amazon may bill on one day.
USUAL_DAY_CAP = 2.0
# Once a budget changes, these bill the rest of the calendar month at most that budget times its days.
CAP_THE_MONTH = ("google", "microsoft")
# For more days than this, a guess at what was spent is no ground for a budget.
MOST_MISSING_DAYS = 3
LONGEST_PERIOD = 732


@dataclass(frozen=True)
class PacingState:
    """A period's `total`, and what was `spent` of it before `today`."""

    total: float
    first_day: dt.date
    last_day: dt.date
    today: dt.date
    # How many daily budgets a day can be billed, and whether the rest of a calendar month limits that.
    day_cap: float
    caps_the_month: bool
    # The weekdays on which ads run, with 0 for Monday.
    weekdays: tuple[int, ...]
    # By how many days the advice comes before the period.
    early: int = 0
    spent: float = 0.0
    # What each of the period's past days cost, as far as the report shows it.
    costs: dict[dt.date, float] = field(default_factory=dict)

    @property
    def days(self) -> int:
        """The length of the period."""
        return (self.last_day - self.first_day).days + 1

    @property
    def days_left(self) -> int:
        """The days from today to the end."""
        return (self.last_day - self.today).days + 1

    def serving(self, since: dt.date | None = None) -> Indexes:
        """Return the ordinals of the days on which ads run, from today or from `since` to the end."""
        days = np.arange((since or self.today).toordinal(), self.last_day.toordinal() + 1)
        return serving_days(days, self.weekdays)

    @property
    def left(self) -> float:
        """The money that is not spent."""
        return max(self.total - self.spent, 0.0)

    @property
    def budget(self) -> float:
        """Today's budget, before rounding."""
        return daily_budget(self.left, len(self.serving()), self.budgets_billed(self.today))

    @property
    def even_pace(self) -> Floats:
        """What an even pace would have spent by each morning of the period, and by its end."""
        days = self.first_day.toordinal() + np.arange(self.days)
        serves = np.isin(days, self.serving(self.first_day))
        return np.asarray(self.total * np.append(0, np.cumsum(serves)) / serves.sum())

    @property
    def even(self) -> float:
        """What it would have spent by this morning."""
        return float(self.even_pace[self.days - self.days_left])

    def budgets_billed(self, day: dt.date) -> float:
        """Return how many times its budget that `day` can be billed."""
        in_month = calendar.monthrange(day.year, day.month)[1] - day.day + 1
        return min(self.day_cap, in_month if self.caps_the_month else math.inf)

    def cap_on(self, day: dt.date) -> float | None:
        """Return the most that a past `day` could be billed, had its budget been set as today's is."""
        if not self.first_day <= day <= self.last_day:
            return None
        left = self.total - sum(cost for earlier, cost in self.costs.items() if earlier < day)
        times = self.budgets_billed(day)
        return times * daily_budget(left, len(self.serving(day)), times)


def period_of(
    report: Report, total: float, first_day: Day, last_day: Day, today: Day, day_cap: float | None
) -> PacingState:
    """Settle the days. The period is by default the calendar month, and today the day after the report."""
    first, last = read_day("first_day (--from)", first_day), read_day("last_day (--to)", last_day)
    day = read_day("today (--today)", today)
    if day is None:
        if report.last_day is None:
            raise InputError("The report has no dates, so say which day to plan: today (--today).")
        day = report.last_day + ONE_DAY
    first = first or (last or day).replace(day=1)
    last = last or first.replace(day=calendar.monthrange(first.year, first.month)[1])
    if not 0 <= (last - first).days < LONGEST_PERIOD:
        raise InputError(
            f"The period runs from {first} to {last} (--from, --to). It must end no earlier than it begins, "
            "and within two years."
        )
    if day > last:
        raise InputError(
            f"The period ended on {last}, and the day to plan is {day}, so nothing is left to pace. "
            "Give the next period (--from, --to), or an earlier day (--today)."
        )
    caps = USUAL_DAY_CAP if day_cap is None else check_day_cap(day_cap), report.platform in CAP_THE_MONTH
    weekdays = serving_weekdays(report)
    return PacingState(total, first, last, max(day, first), *caps, weekdays, max((first - day).days, 0))


def with_spend(
    period: PacingState, report: Report, spent: float | None, journal: Journal | None
) -> tuple[PacingState, list[str]]:
    """Return the period with what was spent: as given, or else as the `report` shows it."""
    first, today = period.first_day, period.today
    costs = {day: cost for day, cost in daily_costs(report).items() if first <= day < today}
    period, last = replace(period, costs=costs), report.last_day
    since = (last + ONE_DAY * later for later in range(1, (today - last).days - period.early)) if last else ()
    missing = [day for day in since if day.weekday() in period.weekdays]
    stale = (
        f"Warning: the report is stale. It ends on {last}, {counted(len(missing), 'day')} short of yesterday."
    )
    # While a budget of 0 pauses everything, no day has rows, and none can have cost anything.
    unknown = [day for day in missing if journal is None or journal.cap_on(day) != 0]
    if spent is None and len(unknown) > MOST_MISSING_DAYS:
        raise InputError(
            f"The report is stale: it ends on {last}, {counted(len(missing), 'day')} before the day to plan, "
            f"{today}. Download a fresh one, or give what was spent since {first} as spent (--spent)."
        )
    if spent is not None or today == first:
        return replace(period, spent=spent or 0.0), [stale] if missing else []
    if report.daily is None and (report.first_day, last) == (first, today - ONE_DAY):
        return replace(period, spent=report.cost + float(report.unlisted["cost"].sum())), []
    if report.daily is None or report.first_day is None or report.first_day > first:
        shows = "has only totals" if report.daily is None else f"begins on {report.first_day}"
        raise InputError(
            f"The report {shows}, so it does not show what was spent since {first}. Give that amount as "
            "spent (--spent), or download those days, segmented by day."
        )
    seen = sum(costs.values())
    for day in (day for day in missing if day >= first):
        cap = None if journal is None else journal.cap_on(day)
        costs[day] = (period.cap_on(day) or 0.0) if cap is None else cap
    notes = [stale] if missing else []
    if guessed := sum(costs.values()) - seen:
        notes[0] += (
            f" The most that could be billed since, {figure(guessed)}, counts as spent; "
            "give the true amount with --spent."
        )
    return replace(period, spent=float(f"{sum(costs.values()):.13g}")), notes
