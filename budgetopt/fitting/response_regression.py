"""Regress clicks, or the cost per click, on the bid, with a level for each keyword and each day.

    log mean[k, t] = level[k] + day[t] + scale[k] * curve(log bid[k, t]) + lead * coming[k, t]

`coming` is the change that the bid was about to undergo. A bid cannot act before it is set, so that term
takes up the luck that made a manager change it. A keyword's scale scatters around its campaign's, and that
around 1. The fit is Fisher scoring: each round eliminates the keywords' parameters and then the days', which
leaves three equations for the curve's elasticity and saturation and for the lead.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from budgetopt.fitting.panel import Mask
from budgetopt.utils.checks import Floats, Indexes

MOST_ROUNDS, SETTLED = 15, 0.01
# No round moves a logarithm further than this, which keeps the first rounds from overshooting.
LONGEST_STEP = 1.0
# The standard deviation of `lead` before any data, which leaves it nearly free.
LEAD_ERROR = 3.0
# A run of days without a click is taken for a pause where the fit gives it less than this chance.
PAUSE_CHANCE = 1e-3
# The rounds in which such runs are looked for: once the curve is roughly right, and then never again.
PAUSE_ROUNDS = (2, 3, 4)
# The part of one click's price variance that all clicks of a keyword's day share.
SHARED_PRICE_NOISE = 0.05
# An estimate that lies more standard errors below 0 than this is taken to lie here.
LOWEST_SCORE = -6.0


@dataclass(frozen=True)
class Prior:
    """What is assumed before any data. The account's elasticity is normal, and cut off at 0."""

    elasticity: float
    elasticity_error: float
    # The standard deviations of a campaign's elasticity and of a keyword's, as shares of the account's.
    campaign_spread: float
    keyword_spread: float
    # The log odds of the share of the ceiling that a keyword has reached at its mean bid.
    saturation: float
    saturation_error: float


@dataclass(frozen=True)
class Block:
    """Keywords that share their day factors, as matrices of keywords by days."""

    # Clicks over 1 for each day that a keyword ran, or cost over clicks.
    amount: Floats
    exposure: Floats
    # The log of the bid over the keyword's mean, and of the bid a week later over this one.
    log_bid: Floats
    coming: Floats
    campaign: Indexes
    # The prior's inverse covariance of the days' log factors.
    day_precision: Floats


@dataclass(frozen=True)
class Regression:
    """The posterior of the curves. Keywords are in the order of the blocks."""

    # The account's elasticity as a normal distribution that is yet to be cut off at 0, and its mean after.
    centre: float
    error: float
    mean: float
    saturation: float
    # The scale of each campaign, and of each keyword less its campaign's.
    campaigns: Floats
    keywords: Floats


def curve(log_bid: Floats, elasticity: float, saturation: float) -> tuple[Floats, Floats]:
    """Return the log of the factor on clicks at each `log_bid`, and the elasticity there over that at 0.

    The curve is a logistic function of the log bid: a power of the bid that flattens toward a ceiling.
    """
    reached = 1 / (1 + np.exp(-saturation))
    left = (1 - reached) * np.exp(np.clip(-log_bid * elasticity / (1 - reached), -30, 30))
    return -np.log(reached + left), left / (reached + left) / (1 - reached)


def positive_mean(centre: float, error: float) -> float:
    """Return the mean of a normal distribution that is cut off at 0."""
    score = max(centre / error, LOWEST_SCORE)
    density, mass = math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi), math.erfc(-score / math.sqrt(2)) / 2
    return error * (score + density / mass)


def positive_points(centre: float, error: float) -> tuple[float, float, float]:
    """Return the 10%, 50% and 90% points of a normal distribution that is cut off at 0."""
    score = max(centre / error, LOWEST_SCORE)
    mass = math.erfc(-score / math.sqrt(2)) / 2
    low, middle, high = (
        float(error * (score - NormalDist().inv_cdf(above * mass))) for above in (0.9, 0.5, 0.1)
    )
    return low, middle, high


def regress(blocks: list[Block], prior: Prior, campaigns: int, *, counts: bool) -> Regression:
    """Fit the curves to clicks, which are `counts`, or else to cost."""
    centre, error = prior.elasticity, prior.elasticity_error
    assumed = np.array([centre, prior.saturation, 0])
    precision = np.array([error, prior.saturation_error, LEAD_ERROR]) ** -2.0
    account, by_campaign = np.array([positive_mean(centre, error), prior.saturation, 0]), np.ones(campaigns)
    fits = [_BlockFit(block, counts) for block in blocks]
    for round_ in range(MOST_ROUNDS if fits else 0):
        information, score, influences = np.diag(precision), precision * (assumed - account), []
        for fit in fits:
            fit.linearise(account, by_campaign, find_pauses=counts and round_ in PAUSE_ROUNDS)
            own_information, own_score, influence = fit.eliminate(prior.keyword_spread)
            information, score = information + own_information, score + own_score
            influences.append(influence)
        covariance = np.linalg.inv(information)
        step = covariance @ score
        # Keywords drift, which the model leaves out. The scatter of their own scores shows how much.
        scatter = ((np.concatenate(influences) @ covariance[0]) ** 2).sum()
        centre, error = account[0] + step[0], float(np.sqrt(max(covariance[0, 0], scatter)))
        step += covariance[0] / covariance[0, 0] * (positive_mean(centre, error) - centre)
        step /= max(1.0, abs(step[1]) / LONGEST_STEP, abs(step[0]) / (2 * LONGEST_STEP))
        account += step
        moved = max(fit.advance(step) for fit in fits)
        _pool_campaigns(fits, by_campaign, prior.keyword_spread, prior.campaign_spread)
        if round_ > max(PAUSE_ROUNDS) and max(moved, abs(step[0]) / error) < SETTLED:
            break
    keywords = np.concatenate([np.zeros(0), *(fit.own[:, 1] for fit in fits)])
    return Regression(centre, error, account[0], account[1], by_campaign, keywords)


class _BlockFit:
    """The parameters of one block's keywords and days, as they are being fitted."""

    def __init__(self, block: Block, counts: bool) -> None:
        self.block, self.counts, self.exposure = block, counts, block.exposure
        # For each keyword: its level, and its scale less its campaign's.
        self.own = np.zeros((len(block.amount), 2))
        self.days = np.zeros(block.amount.shape[1])
        self.noise = 0.3

    def linearise(self, account: Floats, by_campaign: Floats, *, find_pauses: bool) -> None:
        """Work out each cell's relative miss, its weight, and the slopes of its log mean."""
        block, (elasticity, saturation, lead) = self.block, account
        lift, flattening = curve(block.log_bid, elasticity, saturation)
        own_lift = (by_campaign[block.campaign] + self.own[:, 1])[:, None] * lift
        rate = np.exp(np.clip(self.own[:, :1] + self.days + own_lift + lead * block.coming, -30, 30))
        if find_pauses:
            self.exposure = block.exposure * ~_unlikely_zeros(block.amount, rate * block.exposure, self.noise)
        # Setting each level outright is cheap, and spares the scoring its longest steps.
        weights = self._weights(rate)
        seen = np.divide(block.amount, self.exposure, out=np.zeros_like(rate), where=self.exposure > 0)
        scale = (weights * seen / rate).sum(axis=1) / weights.sum(axis=1)
        self.own[:, 0] += np.log(scale)
        rate *= scale[:, None]
        self.misses = seen / rate - 1
        self._measure_noise(rate)
        self.weights = self._weights(rate)
        # The account's slopes are taken at a scale of 1. With the fitted scales in them, the fit would
        # favour a steep curve merely because that lets small differences in scale explain more noise.
        reached, by_elasticity = 1 / (1 + np.exp(-saturation)), block.log_bid * flattening
        by_saturation = reached * (elasticity * by_elasticity + (1 - reached) * (flattening - np.exp(lift)))
        self.slopes = np.stack([np.ones_like(rate), lift, by_elasticity, by_saturation, block.coming], axis=1)

    def _weights(self, rate: Floats) -> Floats:
        """Return the reciprocal of the variance of each cell's relative miss."""
        if self.counts:
            return self.exposure * rate / (1 + self.noise * rate)
        return self.exposure / (1 + SHARED_PRICE_NOISE * self.exposure) / self.noise

    def _measure_noise(self, rate: Floats) -> None:
        """Estimate the variance of clicks beyond Poisson, or that of one click's price, by moments."""
        weights, ran = self._weights(rate), (self.exposure > 0).sum(axis=1, keepdims=True)
        # Fitting a keyword's level took one of its days.
        squares = self.misses**2 * ran / np.maximum(ran - 1, 1)
        if self.counts:
            excess = (weights**2 * (squares - 1 / rate)).sum()
            self.noise = float(np.clip((excess + 0.3) / ((weights**2).sum() + 1), 0, 5))
        else:
            total = self.noise * (weights * self.misses**2).sum()
            self.noise = max(float((total + 0.25) / ((ran - 1).sum() + 1)), 1e-4)

    def eliminate(self, spread: float) -> tuple[Floats, Floats, Floats]:
        """Return the information and the score for the account's parameters, and each keyword's score."""
        weighted, days = self.slopes * self.weights[:, None], self.block.day_precision
        products = weighted @ self.slopes.transpose(0, 2, 1)
        scores = np.einsum("kpt,kt->kp", weighted, self.misses)
        precision = np.array([1e-9, spread**-2])
        self.inverse = np.linalg.inv(products[:, :2, :2] + np.diag(precision))
        # The shared parameters are the account's three, and then the days.
        cross = np.concatenate([products[:, :2, 2:], weighted[:, :2]], axis=2)
        self.alone = np.einsum("kpq,kq->kp", self.inverse, scores[:, :2] - precision * self.own)
        self.follow = self.inverse @ cross
        mixed, by_day = weighted[:, 2:].sum(axis=0), np.diag(self.weights.sum(axis=0)) + days
        shared = np.block([[products[:, 2:, 2:].sum(axis=0), mixed], [mixed.T, by_day]])
        shared -= np.tensordot(cross, self.follow, ([0, 1], [0, 1]))
        each = np.hstack([scores[:, 2:], self.weights * self.misses])
        each -= np.einsum("kps,kp->ks", cross, self.alone)
        day_score = each[:, 3:].sum(axis=0) - days @ self.days
        solved = np.linalg.solve(shared[3:, 3:], np.column_stack([day_score, shared[3:, :3]]))
        self.days_alone, self.days_follow = solved[:, 0], solved[:, 1:]
        return (
            shared[:3, :3] - shared[:3, 3:] @ self.days_follow,
            each[:, :3].sum(axis=0) - day_score @ self.days_follow,
            each[:, :3] - each[:, 3:] @ self.days_follow,
        )

    def advance(self, account_step: Floats) -> float:
        """Move the days and the keywords along with the account. Return the days' longest step."""
        day_step = self.days_alone - self.days_follow @ account_step
        own_step = self.alone - self.follow @ np.append(account_step, day_step)
        self.days += day_step.clip(-LONGEST_STEP, LONGEST_STEP)
        self.own += own_step / np.maximum(np.abs(own_step).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
        return float(np.abs(day_step).max())


def _pool_campaigns(
    fits: list[_BlockFit], by_campaign: Floats, spread: float, campaign_spread: float
) -> None:
    """Move each campaign's scale to its posterior mean, given what its keywords show."""
    campaign = np.concatenate([fit.block.campaign for fit in fits])
    own = np.concatenate([fit.own[:, 1] for fit in fits])
    # The share of a keyword's estimate that comes from its own data.
    trust = np.maximum(1 - np.concatenate([fit.inverse[:, 1, 1] for fit in fits]) / spread**2, 0)
    shown, weight = (np.bincount(campaign, part, len(by_campaign)) for part in (own, trust))
    assumed = (spread / campaign_spread) ** 2
    step = (shown + weight * by_campaign + assumed) / (weight + assumed) - by_campaign
    by_campaign += step
    moves = np.split(trust * step[campaign], np.cumsum([len(fit.own) for fit in fits])[:-1])
    for fit, move in zip(fits, moves, strict=True):
        fit.own[:, 1] -= move


def _unlikely_zeros(clicks: Floats, mean: Floats, dispersion: float) -> Mask:
    """Mark the runs of days without a click that a negative binomial distribution cannot explain."""
    dispersion = max(dispersion, 1e-6)
    starts = clicks > 0
    starts[:, 0] = True
    run = np.cumsum(starts.ravel())
    surprise = np.bincount(run, (np.log1p(dispersion * mean) / dispersion * (clicks == 0)).ravel())
    return np.asarray((surprise[run] > -np.log(PAUSE_CHANCE)).reshape(clicks.shape) & (clicks == 0))
