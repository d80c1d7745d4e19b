"""Find the weekdays on which an account serves ads, since a report does not state its ad schedule."""

import datetime as dt

import numpy as np

from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes

WEEK = 7
EVERY_DAY = tuple(range(WEEK))
# A weekday is off once it has missed so many clicks. Even a weekday with half the usual traffic then had
# a chance of only 1 in 1,000 to get none.
CLICKS_DUE = 14.0
# It must also have been empty twice in a row, or three times if it once had clicks: Christmas and New Year
# fall on the same weekday.
FEWEST_EMPTY, FEWEST_EMPTY_AFTER_CLICKS = 2, 3


def serving_weekdays(report: Report) -> tuple[int, ...]:
    """Return the weekdays on which the account now serves, with 0 for Monday. For a summary, all do."""
    if report.daily is None or not report.daily.height:
        return EVERY_DAY
    days = report.daily["day"].to_physical().to_numpy()
    clicks = np.bincount(days - days.min(), report.daily["clicks"].to_numpy()).astype(np.float64)
    return weekdays_with_traffic(
        dt.date(1970, 1, 1).toordinal() + days.min() + np.arange(len(clicks)), clicks
    )


def weekday_of(ordinals: Indexes) -> Indexes:
    """Return what `date.weekday` gives for each of these ordinals."""
    return (ordinals - 1) % WEEK


def weekdays_with_traffic(ordinals: Indexes, clicks: Floats) -> tuple[int, ...]:
    """Return the serving weekdays, given the clicks of some days in rising order. Other days had none."""
    active, clicks = ordinals[clicks > 0], clicks[clicks > 0]
    if len(active) < 2:
        return EVERY_DAY
    empty = np.setdiff1d(np.arange(active[0], active[-1]), active)
    after = np.searchsorted(active, empty)
    # A whole week without a click is a pause, which says nothing about any weekday.
    empty = empty[active[after] - active[after - 1] <= WEEK]

    def is_off(weekday: int) -> bool:
        last = active[weekday_of(active) == weekday].max(initial=0)
        missed = np.count_nonzero((weekday_of(empty) == weekday) & (empty > last))
        if missed < (FEWEST_EMPTY_AFTER_CLICKS if last else FEWEST_EMPTY):
            return False
        # The median day keeps one flood from making a sparse account look busy.
        since = clicks[active > last]
        share_active = len(since) / (len(since) + np.count_nonzero(empty > last) - missed)
        return bool(missed * share_active * np.median(since) >= CLICKS_DUE)

    return tuple(weekday for weekday in EVERY_DAY if not is_off(weekday))
