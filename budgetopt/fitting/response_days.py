"""Lay out the days from which the response to bids is learned, and find those that ran into a budget."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from budgetopt.fitting.bid_changes import daily_log_bids
from budgetopt.fitting.censoring import Censoring
from budgetopt.fitting.panel import Mask, daily_rows, day_numbers, running_days
from budgetopt.fitting.response_regression import Block
from budgetopt.fitting.weekdays import WEEK
from budgetopt.reports.report import CAMPAIGN, Report
from budgetopt.utils.checks import Floats, Indexes

# Auctions change, so older days are not used. The busiest keywords that fit in so many cells are.
MOST_DAYS, MOST_CELLS = 120, 150_000
# Campaigns that ran into their own budgets get their own day factors. Beyond so many, the rest are left out.
MOST_CAPPED_CAMPAIGNS = 20
# A day ran into a known budget if it spent this share of it.
NEARLY_SPENT = 0.9
# A budget that nobody gave shows as a ceiling: so many days of a fortnight cost this close to its highest.
CEILING_DAYS, CEILING_SHARE = 3, 0.98
# Days with fewer clicks than this cost the same by chance.
CEILING_CLICKS = 10
# The variances of the log day factor: its weekday's part, and a week's step of its random walk.
WEEKDAY_VARIANCE, WEEKLY_STEP = 0.02, 0.02
# The least that is assumed of its variance from day to day, and a variance that leaves it free.
LEAST_DAY_VARIANCE, FREE = 0.005, 100.0


@dataclass(frozen=True)
class Sample:
    """The report's `rows` in the blocks of `clicks`, and the `priced` ones in those of `cost`."""

    rows: Indexes
    priced: Indexes
    clicks: list[Block]
    cost: list[Block]
    # The bid changes of these keywords on these days.
    changes: int


def campaign_numbers(report: Report) -> Indexes:
    """Number each keyword's campaign, from 0 without a gap."""
    numbers = report.keywords.select(pl.struct(CAMPAIGN).rank("dense") - 1)
    return numbers.to_series().to_numpy().astype(np.int64)


def sample_days(
    report: Report, changes: pl.DataFrame, today: Floats, campaign: Indexes, censoring: Censoring | None
) -> Sample | None:
    """Return the recent days of the busiest keywords, or None where no bid of theirs changed."""
    if report.daily is None or not changes.height:
        return None
    daily, calendar = daily_rows(report)
    daily = daily.select("index", "day", "clicks", "cost").filter(pl.col("clicks") > 0)
    row, day = daily["index"].to_numpy().astype(np.int64), day_numbers(daily, calendar)
    clicks, cost = daily["clicks"].to_numpy(), daily["cost"].to_numpy()
    if not len(row):
        return None
    used = np.flatnonzero(running_days(np.bincount(day, clicks, len(calendar)).astype(np.float64)))[
        -MOST_DAYS:
    ]
    days = np.array([calendar[at].toordinal() for at in used])
    recent = np.isin(day, used)
    row, day, clicks, cost = row[recent], np.searchsorted(used, day[recent]), clicks[recent], cost[recent]
    within = changes.filter(
        pl.col("time") > days[0], pl.col("time") < days[-1] + 1, pl.col("old") != pl.col("new")
    )
    changed = np.bincount(within["index"].to_numpy(), minlength=len(report))
    rows = _busiest(
        np.bincount(row, clicks, len(report)).astype(np.float64), changed > 0, MOST_CELLS // len(days)
    )
    if not changed[rows].any():
        return None

    def table(line: Indexes, lines: Indexes, amounts: Floats) -> Floats:
        """Add up the amounts of each of `lines`, which rise, on each day."""
        place = np.searchsorted(lines, line).clip(max=len(lines) - 1)
        sums = np.bincount(place * len(days) + day, amounts * (lines[place] == line), len(lines) * len(days))
        return np.asarray(sums, np.float64).reshape(len(lines), -1)

    campaigns, owner = np.unique(campaign[rows], return_inverse=True)
    spend, traffic = table(campaign[row], campaigns, cost), table(campaign[row], campaigns, clicks)
    capped = _at_ceiling(spend, traffic) | (
        spend >= NEARLY_SPENT * _budgets(report, campaign)[campaigns, None]
    )
    everywhere = _at_ceiling(*(table(0 * row, np.zeros(1, np.int64), part) for part in (cost, clicks)))[0]
    if censoring is not None:
        everywhere |= np.isin(days, [date.toordinal() for date in censoring.capped])
    clicks, cost = table(row, rows, clicks), table(row, rows, cost)
    ran = _ran(report, rows, days, clicks, censoring)
    log_bid = daily_log_bids(changes, rows, days, today)
    coming = np.pad(log_bid, ((0, 0), (0, WEEK)))[:, WEEK:] - log_bid
    log_bid -= log_bid.mean(axis=1, keepdims=True)

    def block(lines: Indexes, amount: Floats, exposure: Floats, free: Mask) -> Block:
        totals = amount[lines].sum(axis=0) / np.maximum(exposure[lines].sum(axis=0), 1)
        precision = _day_precision(days, totals, free)
        return Block(
            amount[lines], exposure[lines], log_bid[lines], coming[lines], campaign[rows[lines]], precision
        )

    limited = np.flatnonzero(capped.any(axis=1))
    limited = limited[np.argsort(-traffic[limited].sum(axis=1), kind="stable")]
    groups = [(np.flatnonzero(~np.isin(owner, limited)), everywhere)]
    groups += [
        (np.flatnonzero(owner == at), everywhere | capped[at]) for at in limited[:MOST_CAPPED_CAMPAIGNS]
    ]
    groups = [(lines, free) for lines, free in groups if len(lines)]
    order, paid = np.concatenate([lines for lines, _ in groups]), clicks * (cost > 0)
    priced = order[paid[order].any(axis=1)]
    return Sample(
        rows[order],
        rows[priced],
        [block(lines, clicks, ran, free) for lines, free in groups],
        [block(priced, cost, paid, np.zeros(len(days), bool))] if len(priced) else [],
        int(changed[rows[order]].sum()),
    )


def _busiest(clicks: Floats, changed: Mask, most: int) -> Indexes:
    """Return the keywords that tell most. One whose bid stayed only shows how busy each day was."""
    order = np.argsort(-clicks * np.where(changed, 1, 0.1), kind="stable")[:most]
    return np.sort(order[clicks[order] > 0])


def _budgets(report: Report, campaign: Indexes) -> Floats:
    """Return each campaign's daily budget, or NaN."""
    first = report.keywords.select(CAMPAIGN)[np.unique(campaign, return_index=True)[1]]
    return first.join(report.budgets, CAMPAIGN, "left", nulls_equal=True, maintain_order="left")[
        "budget"
    ].to_numpy()


def _at_ceiling(cost: Floats, clicks: Floats) -> Mask:
    """Mark the days whose cost is one of several at the top of the fortnight before them, or after."""
    reach = 2 * WEEK - 1
    windows = sliding_window_view(np.pad(cost, ((0, 0), (reach, reach))), reach + 1, axis=1)
    top = CEILING_SHARE * windows.max(axis=2)
    ceiling = np.where((windows > top[..., None]).sum(axis=2) >= CEILING_DAYS, top, np.inf)
    return np.asarray(
        (cost > np.minimum(ceiling[:, :-reach], ceiling[:, reach:])) & (clicks >= CEILING_CLICKS)
    )


def _ran(report: Report, rows: Indexes, days: Indexes, clicks: Floats, censoring: Censoring | None) -> Floats:
    """Return 1 for each keyword and day, but 0 in pauses and after a stopped keyword's last click."""
    stopped = (report.keywords["status"].fill_null("enabled") != "enabled").to_numpy()[rows]
    off = stopped[:, None] & (np.cumsum(clicks[:, ::-1], axis=1)[:, ::-1] == 0)
    if censoring is not None:
        pauses = censoring.pauses
        ours, edges = np.isin(pauses.keyword, rows), np.zeros((len(rows), len(days) + 1))
        for day, sign in ((pauses.begin, 1), (pauses.end, -1)):
            np.add.at(
                edges, (np.searchsorted(rows, pauses.keyword[ours]), np.searchsorted(days, day[ours])), sign
            )
        off |= np.cumsum(edges, axis=1)[:, :-1] > 0
    return np.asarray(~off | (clicks > 0), np.float64)


def _day_precision(days: Indexes, totals: Floats, capped: Mask) -> Floats:
    """Return the inverse of the prior covariance of the log day factors.

    A capped day says nothing of its demand, so its factor is free. So are those of the days around it,
    which escaped the cap only by being quiet.
    """
    moves = np.diff(np.log(totals[totals > 0]))
    variance = max(float(moves @ moves + 0.1) / (2 * len(moves) + 1), LEAST_DAY_VARIANCE)
    apart = np.abs(days[:, None] - days)
    free = ((apart <= WEEK // 2) & capped).any(axis=1)
    walk = WEEKLY_STEP * np.minimum.outer(days - days[0], days - days[0]) / WEEK
    covariance = 1 + walk + WEEKDAY_VARIANCE * (apart % WEEK == 0) + np.diag(np.where(free, FREE, variance))
    return np.asarray(np.linalg.inv(covariance), np.float64)
