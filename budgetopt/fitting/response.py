"""Learn how clicks and the cost per click answer to the bid."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from budgetopt.fitting.bid_changes import bid_steps
from budgetopt.fitting.censoring import Censoring, PastBids
from budgetopt.fitting.response_days import campaign_numbers, sample_days
from budgetopt.fitting.response_regression import Block, Prior, Regression, curve, positive_points, regress
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes

# Published elasticities of clicks run from 0.2 to 5, so the prior's 10% and 90% points are 0.4 and 5.3.
# A keyword is first taken to win about a third of the clicks that any bid could.
CLICKS = Prior(0.0, 3.2, 0.2, 0.35, -0.7, 0.8)
# The cost per click goes nearly with the bid, and its curve is a plain power: it is never near a ceiling.
CPC = Prior(0.9, 0.35, 0.1, 0.2, -20.0, 1e-3)
# However its own days turned out, a keyword keeps this share of the account's elasticity.
LEAST_SHARE = 0.1
# A curve is not trusted to say that a past bid brought over so many times today's clicks, or fewer.
FARTHEST = 10.0
# No curve has just our shape, so however much data there is, its slope is off by this share.
SHAPE_ERROR = 0.05
# The 10% and 90% points of a normal distribution are so many standard deviations apart.
_WIDTH = 2.563


@dataclass(frozen=True)
class Response:
    """How an account answers to its bids. At an elasticity of 2, a bid 1% higher brings 2% more.

    Attributes:
        clicks: The 10%, 50% and 90% points of the elasticity of its clicks, at today's bids.
        cpc: The same for its cost per click.
        changes: How many bid changes they rest on. With none, they are a wide prior.
    """

    clicks: tuple[float, float, float]
    cpc: tuple[float, float, float]
    changes: int


@dataclass(frozen=True)
class _Curves:
    """The account's curve, each keyword's scale on it, and the log of today's bid over its mean one."""

    elasticity: float
    saturation: float
    scale: Floats
    today: Floats

    def factor(self, rows: Indexes, log_ratio: Floats) -> Floats:
        """Return the factor that a bid of `exp(log_ratio)` times today's puts on each of `rows`."""
        shape, today = (self.elasticity, self.saturation), self.today[rows]
        return np.exp(self.scale[rows] * (curve(today + log_ratio, *shape)[0] - curve(today, *shape)[0]))

    def slopes(self) -> Floats:
        """Return each keyword's elasticity at today's bid."""
        return self.scale * self.elasticity * curve(self.today, self.elasticity, self.saturation)[1]


@dataclass(frozen=True, eq=False)
class FittedResponse(Response):
    """A `Response` with the curves behind it, for planning."""

    # The standard deviations of the logs of the account's click elasticity, of a keyword's around it, and
    # of the account's cpc elasticity.
    error: tuple[float, float, float]
    _clicks: _Curves = field(repr=False)
    _cpc: _Curves = field(repr=False)
    # Each stretch of days at another bid than today's: keyword, first day, day after, log of the ratio.
    _stretches: tuple[Indexes, Indexes, Indexes, Floats] = field(repr=False)

    def summary(self) -> Response:
        """Return what users are shown."""
        return Response(self.clicks, self.cpc, self.changes)

    def factors(self, rows: Indexes, ratio: Floats | float) -> tuple[Floats, Floats]:
        """Return the factors on the clicks and cpc of the report's `rows`, at `ratio` times today's bids."""
        log_ratio = np.asarray(np.log(ratio))
        return self._clicks.factor(rows, log_ratio), self._cpc.factor(rows, log_ratio)

    def errors(
        self, rows: Indexes, ratio: Floats, rng: np.random.Generator, draws: int
    ) -> tuple[Floats, Floats]:
        """Draw the true `factors` over the fitted ones, as two matrices of `draws` by `rows`.

        The account's error is shared by all keywords of a draw, so ask for all of them in one call.
        """
        account, keyword, price = self.error
        clicks, cpc = np.log(self.factors(rows, ratio))
        shared, own = rng.standard_normal((2, draws, 1)), rng.standard_normal((draws, len(rows)))
        # Scaling the move itself keeps every draw on the keyword's curve, and so below its ceiling.
        scale = np.exp(account * shared[0] + keyword * own - (account**2 + keyword**2) / 2)
        drawn = self._clicks.factor(rows, np.log(ratio) * scale)
        return drawn / np.exp(clicks), np.exp(cpc * np.expm1(price * shared[1] - price**2 / 2))

    def past_bids(self) -> PastBids:
        """Return the stretches of days at other bids than today's, and their factors on clicks and cpc."""
        row, begin, end, log_ratio = self._stretches
        clicks, cpc = self.factors(row, np.exp(log_ratio))
        return PastBids(row, begin, end, clicks.clip(1 / FARTHEST, FARTHEST), cpc)


def learn_response(
    report: Report, chosen: Indexes, changes: pl.DataFrame, censoring: Censoring | None = None
) -> FittedResponse:
    """Fit the curves to the `changes` that `merged_changes` gave, or else return the prior's.

    The report is as `with_todays_bids` gave it. All of its keywords are learned from. The account's figures
    are means over the `chosen` ones.
    """
    today, campaign = report.keywords["max_cpc"].to_numpy(), campaign_numbers(report)
    stretches = _stretches(report, changes, today)
    sample = sample_days(report, changes, today, campaign, censoring)
    nothing: tuple[Indexes, list[Block]] = np.zeros(0, np.int64), []
    parts = (
        (nothing, nothing) if sample is None else ((sample.rows, sample.clicks), (sample.priced, sample.cost))
    )
    weights = np.zeros(len(report))
    weights[chosen] = report.keywords["clicks"].to_numpy()[chosen] + 1e-9
    curves, points = [], []
    for prior, (rows, blocks) in zip((CLICKS, CPC), parts, strict=True):
        found = regress(blocks, prior, int(campaign.max()) + 1, counts=prior is CLICKS)
        curves.append(_curves(found, rows, blocks, campaign))
        points.append(_account_points(found, curves[-1], weights))
    clicks, cpc = (float(np.log(high / low) / _WIDTH) for low, _, high in points)
    error = clicks, float(np.hypot(CLICKS.campaign_spread, CLICKS.keyword_spread)), cpc
    count = 0 if sample is None else sample.changes
    return FittedResponse(points[0], points[1], count, error, curves[0], curves[1], stretches)


def _curves(found: Regression, rows: Indexes, blocks: list[Block], campaign: Indexes) -> _Curves:
    """Give each keyword its campaign's curve, or its own where it is among the fitted `rows`."""
    scale, today = found.campaigns[campaign], np.zeros(len(campaign))
    if blocks:
        scale[rows] += found.keywords
        today[rows] = np.concatenate([block.log_bid[:, -1] + block.coming[:, -1] for block in blocks])
    return _Curves(found.mean, found.saturation, np.maximum(scale, LEAST_SHARE), today)


def _account_points(found: Regression, curves: _Curves, weights: Floats) -> tuple[float, float, float]:
    """Return the 10%, 50% and 90% points of the mean of the keywords' elasticities at today's bids."""
    scale = float(np.average(curves.slopes(), weights=weights)) / found.mean
    return positive_points(
        scale * found.centre, scale * float(np.hypot(found.error, SHAPE_ERROR * found.mean))
    )


def _stretches(
    report: Report, changes: pl.DataFrame, today: Floats
) -> tuple[Indexes, Indexes, Indexes, Floats]:
    """Return the stretches of the report's days on which a keyword's bid was not today's."""
    if report.first_day is None or report.last_day is None:
        changes, days = changes.clear(), np.zeros(1, np.int64)
    else:
        days = np.arange(report.first_day.toordinal(), report.last_day.toordinal() + 1)
    steps = pl.DataFrame(dict(zip(("row", "day", "size"), bid_steps(changes, days, today), strict=True)))
    steps = steps.filter(pl.col("day") > 0).group_by("row", "day").agg(pl.sum("size")).sort("row", "day")
    stretches = steps.select(
        "row",
        begin=pl.col("day").shift(fill_value=0).over("row") + days[0],
        end=pl.col("day") + days[0],
        log_ratio=-pl.col("size").cum_sum(reverse=True).over("row"),
    ).filter(pl.col("log_ratio").abs() > 1e-9)
    row, begin, end, log_ratio = (column.to_numpy() for column in stretches)
    return row, begin, end, log_ratio
