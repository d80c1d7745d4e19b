"""Lay bid options out for the kernel of Taylor's bound. docs/methods/bid-options.md names the quantities."""

import numpy as np

from budgetopt._core import branching as kernel
from budgetopt.models.landscapes.chains import NO_BID, Mask
from budgetopt.models.landscapes.model import per_click
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.expectation.terms import Counts
from budgetopt.solvers.independent import taylor
from budgetopt.solvers.independent.branching import MOST_NODES
from budgetopt.solvers.independent.majorants import Majorants
from budgetopt.solvers.landscapes.mixed.options import Ladder, Options, Points, starts_of
from budgetopt.utils.checks import Floats, Indexes

# Keywords count as certain as far as that raises the bound by at most this share.
CERTAIN = 1.5e-3
# The certain keywords' prefixes are thinned to about so many vertices.
CERTAIN_VERTICES = 48
# A heavy keyword's mixes are cut into pieces whose costs differ by about this standard deviation, in
# budgets, but into no more than so many for each pair of options.
PIECE_SPREAD, MOST_PIECES = 0.02, 12


class Root:
    """The `tree`, whose bounds count `unit` as 1, and the point of each of the heavy keywords' vertices."""

    def __init__(
        self, options: Options, request: Request, unit: float, bound: float, sums: Majorants
    ) -> None:
        """Raise FloatingPointError for sizes that the kernel's allowance for rounding would not cover."""
        # The kernel's day factor 1 is the mean day factor.
        usual, budget = options.days.mean_day_factor(), request.budget
        factors, chances = options.days.for_a_bound(kernel.LEVEL_LIMIT)
        day_factors, nodes = factors / usual, MOST_NODES[request.method]
        most, cpc, burst = options.largest * [[usual], [1], [usual]] / budget
        jump = cpc + burst
        certain = _certain(most, jump)
        uncertain = np.flatnonzero(~certain)
        weight = (most * (jump + 0.1 * most * request.integer))[uncertain]
        heavy = uncertain[taylor.heaviest(weight, len(day_factors) * len(options.whole.row) // len(most))]
        place = np.where(certain, len(most), np.arange(len(most)))
        place[heavy] -= len(most)
        points = options.whole.take(~certain[options.whole.keyword])
        points = points.take(np.argsort(place[points.keyword], kind="stable"))
        if request.integer:
            cost, value, clicks = options.at(points)
            price, piece = per_click(cost, clicks), np.arange(len(cost))
            square = cost * price
        else:
            points, piece, (cost, value, price, square) = _pieces(options, points, place < 0, budget, usual)
        self.points, count = points, len(cost)
        stand_ins = _stand_ins(options, certain, budget / usual)
        table = np.zeros((5, count + stand_ins.shape[1]))
        table[:, :count] = cost, value, price, square / budget, options.dispersion[points.keyword]
        table[:2, count:], piece = stand_ins, np.append(piece, np.full(stand_ins.shape[1], count))
        cost, value, steady, square, dispersion = table * [
            [usual / budget],
            [usual / unit],
            [1 / budget],
            [usual / budget],
            [1],
        ]
        bursty, starts = dispersion * cost, np.append(starts_of(points.keyword), len(cost))
        top = day_factors[-1]
        largest = top * float((steady + bursty).max())
        if not (np.maximum.reduceat(cost + value, starts[:-1]).sum() * top < 1e7 and largest < 1e7):
            raise FloatingPointError
        shift = steady + bursty * float((chances * day_factors**2).sum())
        pull = value - (taylor.CAUTION / 2 * cost * shift / (1 + shift))
        pieces = starts_of(piece)
        tops = np.maximum.reduceat([steady, bursty], pieces[:-1], axis=1).repeat(np.diff(pieces), axis=1)
        columns = taylor.columns_of(
            cost, value, steady, bursty, square, cost * shift, dispersion, pull, *tops, piece
        )

        exact = slice(starts[len(heavy)])
        mean = per_click(cost[exact], steady[exact])
        terms = Counts(per_click(np.ones(len(mean)), mean), steady[exact], mean, dispersion[exact] * mean)
        spreads = day_factors * (square.sum() + day_factors * (cost * bursty).sum()) + 1e-100
        chances = chances * (1 + _overstated(most[certain], cpc[certain], burst[certain], day_factors))
        room = taylor.with_room(terms, np.arange(len(mean)), day_factors, chances, spreads, sums.size)
        queue = np.empty((nodes, kernel.NODE_COLUMNS)), np.empty(nodes, np.intc)
        self.tree = kernel.OptionTree(room, sums, len(heavy), request.integer, bound / unit, columns, *queue)
        self.tree.set_keywords(starts, np.empty((kernel.OPTION_ROWS, len(starts) - 1), np.int64), 1 + largest)
        self.heavy, self.size = len(heavy), len(cost) * len(day_factors)

    def proposal(self) -> Points:
        """Return what the node with the highest bound would like the heavy keywords to do."""
        self.tree.propose(vertices := np.empty(self.heavy))
        return self.points.take(vertices.astype(np.int64))


def _certain(cost: Floats, jump: Floats) -> Mask:
    """Mark the keywords with the smallest jumps, or else those with the least variance if they are more."""
    order = np.argsort(variance := cost * jump)
    certain = np.zeros(len(cost), bool)
    certain[order[: variance[order].cumsum().searchsorted(CERTAIN)]] = True
    certain = max(certain, (jump <= CERTAIN) | (cost == 0), key=np.count_nonzero)
    # The kernel needs a keyword to branch on.
    certain[order[-1]] = False
    return certain


def _overstated(cost: Floats, cpc: Floats, burst: Floats, day_factors: Floats) -> Floats:
    """Return, for each day factor, the share by which the value may pass that with these keywords certain."""
    jump = cpc.max(initial=0.0) + day_factors * burst.max(initial=0.0)
    return np.asarray(
        np.minimum(jump, day_factors * ((cost * cpc).sum() + day_factors * (cost * burst).sum()))
    )


def _stand_ins(options: Options, certain: Mask, budget: float) -> Floats:
    """Return the costs and values of a polygon that lies above all that the certain keywords can do."""
    cost, value = Ladder(options, certain).sums[:2]
    wanted = np.geomspace(cost[0] + budget / 5, cost[-1] + budget / 5, CERTAIN_VERTICES) - budget / 5
    kept = np.unique(cost.searchsorted([cost[0], *np.maximum(wanted, cost[0]), cost[-1]], "right") - 1)
    above = np.maximum.reduceat(value - np.interp(cost, cost[kept], value[kept]), kept)
    lifted = value[kept] + np.maximum(np.maximum(above, np.append(0.0, above[:-1])), 0.0)
    dearest = max(options.largest[0, certain].sum(), cost[-1])
    return np.array([np.append(cost[kept], dearest), np.append(lifted, lifted[-1])])


def _pieces(
    options: Options, whole: Points, is_heavy: Mask, budget: float, usual: float
) -> tuple[Points, Indexes, Floats]:
    """Enclose each run of mixes by a triangle, and each other option by a point.

    Return each vertex's point, the first vertex of its piece, and four rows: its cost, value, cost per click
    and the steady variance of its cost.
    """
    mixes = options.can_mix(whole)
    ends = [options.moments(whole.keyword, row) for row in (whole.row, options.encoding.partner[whole.row])]
    apart = np.abs(ends[0] - ends[1]) * usual / budget
    spread = np.sqrt(apart[2] / budget + apart[0] ** 2 * (0.1 + options.dispersion[whole.keyword]))
    cuts = np.where(
        mixes & is_heavy[whole.keyword], np.clip(spread / PIECE_SPREAD, 1, MOST_PIECES), 1
    ).astype(int)
    source = np.arange(len(cuts)).repeat(cuts)
    number = np.arange(len(source)) - (cuts.cumsum() - cuts)[source]
    # Where all of an option costs many budgets, the pieces are spread evenly over the logarithm of the cost.
    growth = np.log1p(np.maximum(apart[0], 1e-9))[source]
    low, high = (np.expm1(growth * ((number + end) / cuts[source])) / np.expm1(growth) for end in (0, 1))
    points, low = whole.take(source), np.where(mixes[source], low, 1.0)
    sides = []
    for share in (low, high):
        cost, value, clicks = options.at(points._replace(share=share))
        sides.append(np.array([cost, value, price := per_click(cost, clicks), cost * price, clicks]))
    # The cost per click is a ratio of two linear functions. Its tangents at the ends meet at the apex.
    clicks = sides[0][4] + sides[1][4]
    apex = sides[0] + per_click(sides[0][4], clicks) * (sides[1] - sides[0])
    apex[2] = per_click(sides[0][0] + sides[1][0], clicks)
    curved = mixes[source] & (options.encoding.partner[points.row] != NO_BID)
    used = np.column_stack([mixes[source], curved, np.ones(len(source), bool)])
    counts = used.sum(axis=1)
    vertices = np.stack([sides[0][:4], apex[:4], sides[1][:4]], axis=2)[:, used]
    points = points._replace(share=high).take(np.arange(len(source)).repeat(counts))
    return points, (counts.cumsum() - counts).repeat(counts), vertices
