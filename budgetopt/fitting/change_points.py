"""Find the keywords that started, stopped or came back, so that older days do not blur them."""

import numpy as np

from budgetopt.fitting.panel import Panel
from budgetopt.utils.checks import Indexes

# A run of zeros is no accident where this many clicks were due: a Poisson count is then 0 once in 1,000.
CLICKS_DUE = 7.0
SHORTEST_RUN = 3
# How seldom a steady keyword may be taken for one that changed, at either end or in between.
FALSE_ALARM = 1e-4
# A run in which so many clicks were due is believed sooner: few keywords are that bursty.
MANY_DUE, FALSE_ALARM_IF_MANY = 50.0, 1e-3
# A campaign's run of zeros speaks for its rare keywords only after so many weeks. Shorter ones are common.
CAMPAIGN_WEEKS = 2
# A past bid that multiplied or divided a keyword's clicks by this much may be why its campaign had none.
MUCH = 2.0


def change_points(panel: Panel) -> tuple[Indexes, Indexes]:
    """Return each keyword's last change point, from which its days count, and the keywords that stopped.

    A change point is the day after a run of zeros that chance cannot explain. For a keyword that has
    stopped, it is the first day of that run. A pause or a low bid explains the zeros that it caused.
    """
    everyone = np.arange(panel.keywords)
    first, last = panel.day[panel.bounds[:-1]], panel.day[panel.bounds[1:] - 1]
    active = np.diff(panel.bounds)
    clicks = panel.by_keyword(panel.clicks)
    # Days on which nobody had a click say nothing about one keyword.
    telling = (panel.by_day(panel.cost) + panel.account_clicks > 0).astype(np.float64)
    log_factorial = np.concatenate([[0], np.cumsum(np.log(np.arange(1, panel.days + 1)))])
    measures = (
        (panel.exposure.pauses, telling),
        (panel.exposure, telling),
        (panel.exposure, panel.account_clicks),
    )
    wholes = [exposure.sums(by_day, everyone, 0, panel.days) for exposure, by_day in measures]

    def unexplained(keyword: Indexes, begin: Indexes, end: Indexes, places: Indexes | int = 1) -> Indexes:
        """Return which of these runs of zeros, each of which could have been in so many places, are real."""
        ran, exposed, traffic = (exposure.sums(by_day, keyword, begin, end) for exposure, by_day in measures)
        ran_else, exposed_else, traffic_else = (
            whole[keyword] - part for whole, part in zip(wholes, (ran, exposed, traffic), strict=True)
        )
        hits = active[keyword]
        # A day of the run counts for less if its bid was lower than that of the other days.
        zeros = np.rint(np.minimum(ran, exposed * ran_else / np.maximum(exposed_else, 1e-9))).astype(np.int64)
        rest = np.rint(ran_else).astype(np.int64)
        # The chance that all the keyword's active days miss the run: C(rest, hits) / C(rest + zeros, hits).
        chance = np.exp(
            log_factorial[rest]
            - log_factorial[rest - hits]
            - log_factorial[rest + zeros]
            + log_factorial[rest + zeros - hits]
        )
        due = clicks[keyword] * traffic / np.maximum(traffic_else, clicks[keyword])
        unlikely = chance * places < np.where(due >= MANY_DUE, FALSE_ALARM_IF_MANY, FALSE_ALARM)
        return np.flatnonzero(unlikely & (due >= CLICKS_DUE) & (zeros >= SHORTEST_RUN))

    start = np.zeros(panel.keywords, np.int64)
    started = unexplained(everyone, np.zeros_like(first), first)
    start[started] = first[started]

    rows = np.flatnonzero(np.diff(panel.day) > SHORTEST_RUN)
    rows = rows[panel.keyword[rows] == panel.keyword[rows + 1]]
    keyword, end = panel.keyword[rows], panel.day[rows + 1]
    resumed = unexplained(keyword, panel.day[rows] + 1, end, active[keyword])
    np.maximum.at(start, keyword[resumed], end[resumed])

    stopped = unexplained(everyone, last + 1, np.full(panel.keywords, panel.days))
    start[stopped] = last[stopped] + 1
    return start, stopped


def with_campaigns(panel: Panel, campaign: Indexes, start: Indexes) -> tuple[Indexes, Indexes]:
    """Return `start` with no keyword before its campaign's change point, and the keywords of ended campaigns.

    A rare keyword's own run of zeros proves nothing, but that of its whole campaign does.
    """
    if campaign.max() + 1 == len(campaign):
        return start, np.zeros(0, np.int64)
    begun, ended = change_points(panel.grouped(campaign))
    zeros = begun.copy()
    zeros[ended] = panel.days - begun[ended]
    begun[zeros < CAMPAIGN_WEEKS * panel.week] = 0
    # A pause explains a campaign's zeros. So does a much lower bid before it began, or a much higher one
    # before it ended.
    exposure = panel.exposure
    has_ended = np.isin(campaign[exposure.keyword], ended)
    explains = (exposure.factor == 0) | np.where(
        has_ended, exposure.factor > MUCH, exposure.factor < 1 / MUCH
    )
    begun[campaign[exposure.keyword[explains]]] = 0
    last = panel.day[panel.bounds[1:] - 1]
    over = np.isin(campaign, ended[begun[ended] > 0])
    # A keyword with no click since its campaign came back has only its older days to go by.
    later = np.where(over | (last >= begun[campaign]), np.maximum(start, begun[campaign]), start)
    return later, np.flatnonzero(over)
