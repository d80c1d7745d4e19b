"""Find the keywords that started, stopped or came back, so that older days do not blur them."""

import numpy as np

from budgetopt.fitting.panel import Panel
from budgetopt.utils.checks import Floats, Indexes

# A silence is no accident where this many clicks were due: a Poisson count is then 0 once in 1,000 times.
CLICKS_DUE = 7.0
SHORTEST_SILENCE = 3
# How seldom a steady keyword may be taken for one that changed, at either end or in between.
FALSE_ALARM = 1e-4
# A silence in which so many clicks were due is believed sooner: few keywords are that bursty.
MANY_DUE, FALSE_ALARM_IF_MANY = 50.0, 1e-3
# Campaigns that are silent for fewer days than this often come back.
CAMPAIGN_SILENCE = 14


def current_spells(panel: Panel) -> tuple[Indexes, Indexes]:
    """Return the day on which each keyword's current spell began, and the keywords that have stopped.

    A spell begins after the last silence that chance cannot explain. For a keyword that has
    stopped, the spell is that silence itself. Days on which we paused it are no silence.
    """
    count = len(panel.bounds) - 1
    everyone = np.arange(count)
    first, last = panel.day[panel.bounds[:-1]], panel.day[panel.bounds[1:] - 1]
    active = np.diff(panel.bounds)
    clicks = panel.by_keyword(panel.clicks)
    totals = panel.by_day(panel.clicks)
    # Days on which nobody had a click say nothing about one keyword.
    days_before = np.concatenate([[0], np.cumsum(panel.by_day(panel.cost) + totals > 0)])
    clicks_before = np.concatenate([[0], np.cumsum(totals)])
    log_factorial = np.concatenate([[0], np.cumsum(np.log(np.arange(1, panel.days + 1)))])

    def unexplained(keyword: Indexes, begin: Indexes, end: Indexes, places: Indexes | int = 1) -> Indexes:
        """Return which of these silences, each of which could have been in so many places, are real."""
        days = _running(panel, days_before, keyword, 0, panel.days).astype(np.int64)
        rest = days - _running(panel, days_before, keyword, begin, end).astype(np.int64)
        hits = active[keyword]
        # The chance that all the keyword's active days miss the silence: C(rest, hits) / C(days, hits).
        chance: Floats = np.exp(
            log_factorial[rest]
            - log_factorial[rest - hits]
            - log_factorial[days]
            + log_factorial[days - hits]
        )
        others = _running(panel, clicks_before, keyword, begin, end)
        elsewhere = _running(panel, clicks_before, keyword, 0, panel.days) - others
        due = clicks[keyword] * others / np.maximum(elsewhere, clicks[keyword])
        unlikely = chance * places < np.where(due >= MANY_DUE, FALSE_ALARM_IF_MANY, FALSE_ALARM)
        return np.flatnonzero(unlikely & (due >= CLICKS_DUE) & (days - rest >= SHORTEST_SILENCE))

    start = np.zeros(count, np.int64)
    started = unexplained(everyone, np.zeros_like(first), first)
    start[started] = first[started]

    rows = np.flatnonzero(np.diff(panel.day) > SHORTEST_SILENCE)
    rows = rows[panel.keyword[rows] == panel.keyword[rows + 1]]
    keyword, end = panel.keyword[rows], panel.day[rows + 1]
    resumed = unexplained(keyword, panel.day[rows] + 1, end, active[keyword])
    np.maximum.at(start, keyword[resumed], end[resumed])

    stopped = unexplained(everyone, last + 1, np.full(count, panel.days))
    start[stopped] = last[stopped] + 1
    return start, stopped


def with_campaigns(panel: Panel, campaign: Indexes, start: Indexes) -> tuple[Indexes, Indexes]:
    """Return `start` with no keyword before its campaign's spell, and the keywords of ended campaigns.

    A rare keyword's own silence proves nothing, but that of its whole campaign does.
    """
    campaigns = int(campaign.max()) + 1
    if campaigns in (1, len(campaign)):
        return start, np.zeros(0, np.int64)
    begun, ended = current_spells(panel.grouped(campaign))
    silence = begun.copy()
    silence[ended] = panel.days - begun[ended]
    begun[silence < CAMPAIGN_SILENCE] = 0
    # A campaign in which we paused keywords may be silent for that reason.
    begun[campaign[panel.pauses.keyword]] = 0
    last = panel.day[panel.bounds[1:] - 1]
    over = np.isin(campaign, ended[begun[ended] > 0])
    # A keyword with no click since its campaign came back has only its older days to go by.
    later = np.where(over | (last >= begun[campaign]), np.maximum(start, begun[campaign]), start)
    return later, np.flatnonzero(over)


def _running(
    panel: Panel, before: Floats, keyword: Indexes, begin: Indexes | int, end: Indexes | int
) -> Floats:
    """Add up a number per day, given as running sums, over the days of each stretch that were not paused."""
    return np.asarray(before[end] - before[begin] - panel.pauses.within(before, keyword, begin, end))
