"""The bids that a plan may set, and the traffic that the fitted response expects at each."""

import numpy as np
import polars as pl

from budgetopt.fitting.response import FittedResponse
from budgetopt.reports.money import BidLimits
from budgetopt.utils.checks import Floats, Indexes

# The moves on offer, as shares of the largest that is allowed in either direction.
MOVES = np.array([0.25, 0.5, 0.75, 1.0])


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


def offered_bids(
    rows: Indexes, bids: Floats, others: Floats, means: dict[str, Floats], response: FittedResponse
) -> pl.DataFrame:
    """Return the points that `bid_options` takes, for those of the report's `rows` that have another bid.

    `bids` are today's, with a row of `others` for each. `means` has a day's clicks and cost at today's bid,
    for all of the report's keywords.
    """
    line, place = np.nonzero(np.abs(others / bids[:, None] - 1) > 1e-9)
    moving = np.unique(line)
    line, max_cpc = np.append(moving, line), np.append(bids[moving], others[line, place])
    clicks, cpc = response.factors(rows[line], max_cpc / bids[line])
    points = {
        "index": pl.Series(rows[line], dtype=pl.UInt32),
        "max_cpc": max_cpc,
        "clicks": means["clicks"][rows[line]] * clicks,
        "cost": means["cost"][rows[line]] * clicks * cpc,
        "today": np.arange(len(line)) < len(moving),
    }
    distinct = pl.DataFrame(points).unique(["index", "max_cpc"], maintain_order=True)
    return distinct.with_columns(offered=True, simulated=False)
