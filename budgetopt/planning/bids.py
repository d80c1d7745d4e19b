"""The bids that a plan may set, and the traffic that a simulator or the fitted response expects at each."""

from dataclasses import replace

import numpy as np
import polars as pl

from budgetopt.fitting.panel import Mask
from budgetopt.planning.account import Account
from budgetopt.planning.inputs import read_beside
from budgetopt.planning.options import BidOptions, Choice, Means
from budgetopt.planning.settings import PlanSettings
from budgetopt.reports.money import BidLimits, bid_limits
from budgetopt.reports.readers.simulators import read_landscapes
from budgetopt.reports.report import MEASURES
from budgetopt.reports.tables.loading import Source
from budgetopt.utils.checks import Floats
from budgetopt.utils.text import counted

# The moves on offer, as shares of the largest that is allowed in either direction.
MOVES = np.array([0.25, 0.5, 0.75, 1.0])


def with_options(
    account: Account, landscapes: "Source | None", may_run: Mask, earlier: Floats, edited: Floats
) -> Account:
    """Offer other bids to the keywords that `may_run`: a simulator's, steps of `rebid`, and `edited` ones.

    A step is counted from both today's bid and the `earlier` one. A keyword with other bids is too expensive
    only if all of them are.
    """
    report, pinned, rebid = account.report, account.pinned, account.settings.rebid
    bids, others, frames = report.keywords["max_cpc"].to_numpy(), edited[:, None], []
    if rebid:
        others = np.hstack([others, stepped_bids(bids, rebid, bid_limits(report), earlier)])
    automatic = report.keywords["automatic_bids"].to_numpy()
    free = may_run & ~pinned.keep & ~pinned.unpausable & ~automatic
    if landscapes is not None:
        found = read_beside(read_landscapes, landscapes, report)
        notes = [*account.notes, *found.notes]
        if ignored := np.count_nonzero(automatic[found.points["index"].unique().to_numpy()]):
            keywords = counted(ignored, "keyword")
            notes.append(f"Warning: the points of {keywords} were not used, as the platform bids by itself.")
        account = replace(account, notes=tuple(notes))
        points = found.points.filter(free[found.points["index"].to_numpy()])
        frames.append(_simulated(points, bids, others, account.today, as_given=rebid is None))
        free[points["index"].to_numpy()] = False
    if account.response is not None:
        frames.append(_fitted(account, free & ~pinned.stopped & ~pinned.pause, others))
    if not any(frame.height for frame in frames):
        return account
    options = _bid_options(account, pl.concat(frames, how="diagonal_relaxed"))
    has_any, may_run, may_stay = (
        np.bincount(options.rows[entries], minlength=len(report)) > 0
        for entries in (slice(None), options.allowed, options.allowed & options.is_today)
    )
    return replace(account, options=options).pinning(
        stopped=pinned.stopped & ~has_any,
        expensive=np.where(has_any, ~may_run & ~pinned.pause, pinned.expensive),
        overbid=may_run & ~may_stay,
    )


def stepped_bids(bids: Floats, rebid: float, limits: BidLimits, earlier: Floats) -> Floats:
    """Return a row of other bids for each of today's `bids`, with NaN where there are fewer.

    Each can be uploaded as it is, and lies within `rebid` of both today's bid and the `earlier` one.
    """
    lowest = np.ceil(np.maximum(bids, earlier) * (1 - rebid) / limits.unit - 1e-9) * limits.unit
    highest = np.floor(np.minimum(bids, earlier) * (1 + rebid) / limits.unit + 1e-9) * limits.unit
    room = np.column_stack([np.minimum(lowest - bids, 0), np.maximum(highest - bids, 0)])
    steps = limits.round(bids[:, None] + (room[:, :, None] * MOVES).reshape(len(bids), 2 * len(MOVES)))
    slack = limits.unit / 100
    # The platform's limits, or a bid of today's that is not round, can push a step out of reach.
    within = (steps > lowest[:, None] - slack) & (steps < highest[:, None] + slack)
    return np.where(within, steps, np.nan)


def beyond_limits(settings: PlanSettings, means: Means) -> Mask:
    """Mark the costs that `max_cost` or `min_roas` rules out, for what they bring."""
    cost = means["cost"] * (1 - 1e-9)
    beyond = np.zeros(len(cost), np.bool_)
    if settings.max_cost is not None:
        beyond |= cost > settings.max_cost * means[settings.objective]
    if settings.min_roas is not None:
        beyond |= cost * settings.min_roas > means["value"]
    return beyond


def _fitted(account: Account, free: Mask, others: Floats) -> pl.DataFrame:
    """Return the response's points at today's bid and the `others`, for `free` keywords that have any."""
    assert account.response is not None
    bids, can_bid = (account.report.keywords[name].to_numpy() for name in ("max_cpc", "can_bid"))
    rows = account.chosen[(free & can_bid)[account.chosen]]
    line, place = np.nonzero(np.abs(others[rows] / bids[rows, None] - 1) > 1e-9)
    moving = rows[np.unique(line)]
    rows, max_cpc = np.append(moving, rows[line]), np.append(bids[moving], others[rows[line], place])
    clicks, cpc = account.response.factors(rows, max_cpc / bids[rows])
    points = {
        "index": rows,
        "max_cpc": max_cpc,
        "clicks": account.today.means["clicks"][rows] * clicks,
        "cost": account.today.means["cost"][rows] * clicks * cpc,
        "today": np.arange(len(rows)) < len(moving),
    }
    distinct = pl.DataFrame(points).unique(["index", "max_cpc"], maintain_order=True)
    return distinct.with_columns(offered=True, simulated=False)


def _simulated(
    points: pl.DataFrame, bids: Floats, others: Floats, fitted: Choice, *, as_given: bool
) -> pl.DataFrame:
    """Read today's `bids` and the `others` off a simulator's `points`, which may be offered `as_given` too.

    Where today's bid is not known, it is taken to be the one whose clicks cost what the `fitted` ones do.
    That is a baseline and no option, since nobody can place it.
    """
    index, max_cpc = (points[name].to_numpy() for name in ("index", "max_cpc"))
    table = points.select(MEASURES).to_numpy().astype(np.float64)
    rows, starts = np.unique(index, return_index=True)
    found = []
    for row, own_bids, curve in zip(
        rows, np.split(max_cpc, starts)[1:], np.split(table, starts)[1:], strict=True
    ):
        today, known = bids[row], bool(np.isfinite(bids[row]))
        offers = np.unique(np.append(others[row], own_bids if as_given else []))
        offers = offers[np.isfinite(offers) & ~np.isclose(offers, today)]
        if not known and fitted.means["clicks"][row] > 0:
            prices = np.maximum.accumulate(curve[:, 1] / np.maximum(curve[:, 0], 1e-300))
            today = np.interp(fitted.means["cost"][row] / fitted.means["clicks"][row], prices, own_bids)
        for place, bid in enumerate((np.nan_to_num(today), *offers) if len(offers) or known else ()):
            means = (np.interp(bid, [0, *own_bids], [0, *column]) for column in curve.T)
            found.append((row, bid, *means, place == 0, known or place > 0))
    schema = {"index": pl.Int64, **dict.fromkeys(("max_cpc", *MEASURES), pl.Float64)}
    frame = pl.DataFrame(found, {**schema, "today": pl.Boolean, "offered": pl.Boolean}, orient="row")
    return frame.with_columns(simulated=True)


def _bid_options(account: Account, points: pl.DataFrame) -> BidOptions:
    """Return the options in a frame of `index`, `max_cpc`, `clicks`, `cost`, `today`, `offered`, `simulated`.

    A click brings what was fitted for its keyword, unless the frame has that measure too. A bid is ruled out
    where it is beyond the user's limits, or where what any raise on the way to it adds is.
    """
    points = points.sort("index", "max_cpc", ~pl.col("today"))
    rows, clicks, today = (points[name].to_numpy() for name in ("index", "clicks", "today"))
    means = {"cost": points["cost"].to_numpy()}
    for name, fitted in account.rates.items():
        # A keyword without a click has the account's rates.
        rates = np.full(len(account.report), np.average(fitted, weights=account.estimates.mean))
        rates[account.chosen] = fitted
        own = points[name].to_numpy() if name in points else np.nan
        means[name] = np.where(np.isfinite(own), own, clicks * rates[rows])
    added = {name: np.diff(column, prepend=0.0) for name, column in means.items()}
    # Each keyword has one entry for today, so this is its place for all of that keyword's entries.
    own_today = np.flatnonzero(today)[np.searchsorted(rows[today], rows)]
    too_dear = np.cumsum(beyond_limits(account.settings, added))
    allowed = points["offered"].to_numpy() & (too_dear <= too_dear[own_today])
    choices = Choice(np.ones(len(rows)), np.where(today, np.nan, points["max_cpc"].to_numpy()), means)
    return BidOptions(
        rows, choices, allowed & ~beyond_limits(account.settings, means), points["simulated"].to_numpy()
    )
