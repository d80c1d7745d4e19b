"""Solve more budgets where they lower the bound most, and branch where a curve is not concave."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from budgetopt.analysis.allocation.campaigns import Campaigns
from budgetopt.analysis.allocation.samples import Samples
from budgetopt.analysis.lagrangian import relax
from budgetopt.solvers.common.protocol import Request
from budgetopt.utils.checks import Floats, Indexes

# The work allowed to find a split, and then to prove it, in samples of each campaign. Each of the two gets
# WORK_MORE on top, which is what closes the gap for a few small campaigns.
FOR_VALUE, FOR_PROOF, WORK_MORE = 8, 18, 30
# Once solves that search have used WORK_MORE, the split may add this much to the plans' own gap.
VALUE_GAP, PROOF_GAP = 0.001, 0.005
MOST_STEPS = 100
# The first budgets, as multiples of the campaign's share if all were cut alike.
FIRST = (0.6, 1.0, 1.6)
ROUNDING = 1e-12


@dataclass(order=True)
class _Box:
    """The splits with each budget in a range, whose ends are samples. The highest bound sorts first."""

    rank: float
    low: Floats = field(compare=False)
    high: Floats = field(compare=False)
    # What follows was worked out when there were this many samples.
    seen: int = field(default=0, compare=False)
    # The most that a mix of the samples reaches.
    hull: float = field(init=False, compare=False)
    # For each cell of the box: how far its upper envelope rises above the campaign's best sample, and where.
    excess: Floats = field(init=False, compare=False)
    peak: Floats = field(init=False, compare=False)


class Search:
    """Best first over boxes. All of them share the samples."""

    def __init__(self, campaigns: Campaigns, request: Request) -> None:
        self._campaigns, self._request = campaigns, request
        self._total, self._count = request.budget / campaigns.unit, len(campaigns.work)
        self._round = float(np.maximum(campaigns.work, 0.25).sum())
        self._work = FOR_VALUE * self._round + WORK_MORE
        self._searched = 0.0
        self._samples = campaigns.sample(np.empty(0, np.int64), np.empty(0))
        self._split, self._value = np.zeros(self._count), -np.inf
        # A search goes by the plans' bounds if it proves, and by their values if not.
        self._proving = False
        # The highest sum of those in one split. No more samples bring the upper envelope below it.
        self._floor = 0.0

    def run(self, least: Floats, most: Floats) -> tuple[Floats, float]:
        """Return the best split found, in the campaigns' unit, and a bound on all splits and bids.

        The bound is infinite for a request that wants none.
        """
        low, high = least / self._campaigns.unit, most / self._campaigns.unit
        self._start(_Box(-np.inf, low, high))
        # Where plans have gaps, their bounds point to other budgets than their values do.
        self._search(_Box(-np.inf, low, high))
        self._try(_Box(-np.inf, low, high))
        if not self._request.bound_work:
            return self._split, np.inf
        self._start_proof(low, high)
        bound = self._search(_Box(-np.inf, low, high))
        if not self._campaigns.in_turn.any():
            self._proving = False
            self._try(_Box(-np.inf, low, high))
        return self._split, bound * (1 + ROUNDING)

    def _start_proof(self, low: Floats, high: Floats) -> None:
        """Replace the samples that have no bound by some that have."""
        samples, owners = self._samples, np.arange(self._count)
        price = relax(samples.owner, samples.budget, samples.value, self._total).price
        self._campaigns.start_proof(self._split, price)
        self._work = max(self._work, 0.0) + FOR_PROOF * self._round + WORK_MORE
        self._samples = samples.take(np.flatnonzero(~self._campaigns.in_turn[samples.owner]))
        self._solve(np.tile(owners, 3), np.concatenate([low, self._split, high]))
        chosen = self._samples.within(self._split, self._split)
        self._proving, self._value, self._floor = True, float(chosen.value.sum()), float(chosen.bound.sum())

    def _search(self, root: _Box) -> float:
        """Work until the gap is closed or the work is spent. Return the highest bound of any box."""
        boxes, steps = [root], 0
        self._try(root)
        while True:
            box = heapq.heappop(boxes)
            children = [box]
            if box.seen != len(self._samples.owner):
                self._bound(box)
            else:
                steps += 1
                spent = steps > MOST_STEPS or self._work <= 0 or self._request.expired()
                if spent or self._closed(box) or not (children := self._step(box)):
                    return -box.rank
            for child in children:
                heapq.heappush(boxes, child)

    def _inside(self, box: _Box) -> Samples:
        samples = self._samples.within(box.low, box.high)
        return samples if self._proving else samples._replace(bound=samples.value)

    def _start(self, root: _Box) -> None:
        owners = np.arange(self._count)
        self._solve(np.tile(owners, 2), np.append(root.low, root.high))
        spend = self._samples.within(root.high, root.high).spend
        share = spend * min(1.0, self._total / spend.sum()) if spend.any() else spend
        # Where clicks are known, a curve ends at what the largest budget spends.
        budgets = np.minimum(np.multiply.outer(FIRST, share), spend)
        self._solve(np.tile(owners, len(FIRST)), np.clip(budgets, root.low, root.high).ravel())

    def _closed(self, box: _Box) -> bool:
        """Whether the gap is within eps, or mostly that of the plans themselves."""
        own = self._floor - self._value
        allowed = max(0.9 * self._request.eps * self._floor - own, own / 4)
        if self._searched > WORK_MORE:
            allowed = max(allowed, (PROOF_GAP if self._proving else VALUE_GAP) * self._floor)
        return -box.rank - self._floor <= allowed

    def _bound(self, box: _Box) -> None:
        samples = self._inside(box)
        corners, heights = samples.upper_envelope()
        relaxed = relax(samples.owner.repeat(corners.shape[1]), corners.ravel(), heights.ravel(), self._total)
        hull = relax(samples.owner, samples.budget, samples.bound, self._total)
        box.rank, box.seen, box.hull = max(box.rank, -relaxed.bound), len(self._samples.owner), hull.bound
        # The envelopes' price shows what holds the bound up, and the samples' what could improve a split.
        box.excess, box.peak = np.zeros((2, len(corners)))
        for price in (relaxed.price, hull.price):
            scores = heights - price * corners
            excess = (
                scores.max(axis=1) - _tops(samples, samples.bound - price * samples.budget)[samples.owner]
            )
            higher = np.flatnonzero(excess > box.excess)
            box.excess[higher], box.peak[higher] = (
                excess[higher],
                corners[higher, scores[higher].argmax(axis=1)],
            )

    def _step(self, box: _Box) -> list[_Box]:
        """Return what replaces the box: itself with more samples, its two halves, or else nothing."""
        samples = self._inside(box)
        split, between = self._try(box)
        if self._closed(box):
            return [box]
        if between is None or -box.rank - box.hull > box.hull - self._floor:
            self._refine(box, samples)
            if box.seen != len(self._samples.owner):
                return [box]
        if between is None:
            return []
        low, high = box.low.copy(), box.high.copy()
        low[between] = high[between] = split[between]
        return [_Box(box.rank, box.low, high), _Box(box.rank, low, box.high)]

    def _refine(self, box: _Box, samples: Samples) -> None:
        """Cut the cells with the most excess for their work."""
        work, tops = self._campaigns.work[samples.owner], _tops(samples, box.excess)
        worth = box.excess / work
        enough = tops.sum() / self._campaigns.work.sum() / 3
        cells = np.flatnonzero((box.excess > tops[samples.owner] / 2) & (worth > enough))
        cells = cells[np.argsort(-worth[cells], kind="stable")]
        # Mostly a third of what is left, so that the last samples go where the price has settled.
        cells = cells[
            : work[cells].cumsum().searchsorted(max(self._work / 3, self._campaigns.work.sum() / 2)) + 1
        ]
        left, right, peak = samples.budget[cells], samples.budget[samples.following()[cells]], box.peak[cells]
        # Where a sample's own line touches its bound, the peak is where two tangents meet. Elsewhere it is
        # a corner of the ray, which says little, but that the curve has flattened if it is far to the left.
        with np.errstate(all="ignore"):
            touching = samples.intercept + samples.slope * samples.budget <= samples.bound * (1 + 1e-6)
            middle = np.where(left > 0, np.sqrt(left) * np.sqrt(right), right / 3)
            middle = np.where(peak > 1.5 * left, np.fmin(middle, peak * (peak / left)), middle)
        tangents = touching[cells] & touching[samples.following()[cells]] & (left < peak) & (peak < right)
        # The lines' margins for rounding would turn a budget of 10 into 10.0000000000001.
        digits, power = np.frexp(np.where(tangents, peak, middle))
        self._solve(samples.owner[cells], np.clip(np.ldexp(np.rint(digits * 2**40), power - 40), left, right))

    def _try(self, box: _Box) -> tuple[Floats, int | None]:
        """Solve the split that the box's samples suggest. Return it, and the campaign to branch on."""
        samples = self._inside(box)
        relaxed = relax(samples.owner, samples.budget, samples.bound, self._total)
        split, between = relaxed.split(samples.budget, self._total, box.low)
        self._solve(np.arange(self._count), split)
        chosen = self._samples.within(split, split)
        value = float(chosen.value.sum())
        self._floor = max(self._floor, float(chosen.bound.sum()) if self._proving else value)
        if value > self._value * (1 + ROUNDING):
            self._split, self._value = split, value
        return split, between

    def _solve(self, owners: Indexes, budgets: Floats) -> None:
        """Add the samples that are not there yet."""
        # Complex numbers sort as pairs do.
        wanted, known = np.unique(owners + 1j * budgets), self._samples.owner + 1j * self._samples.budget
        new = wanted[np.append(known, -1)[known.searchsorted(wanted)] != wanted]
        if len(new):
            owners = new.real.astype(np.int64)
            self._samples = self._samples.merged(self._campaigns.sample(owners, new.imag))
            work = self._campaigns.work[owners] * (new.imag > 0)
            self._work -= float(work.sum())
            self._searched += float(work[self._campaigns.searches[owners]].sum())


def _tops(samples: Samples, numbers: Floats) -> Floats:
    """Return each campaign's largest number."""
    return np.maximum.reduceat(numbers, np.flatnonzero(np.diff(samples.owner, prepend=-1)))
