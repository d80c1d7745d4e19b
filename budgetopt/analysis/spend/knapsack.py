"""The multiple-choice knapsack with a hard capacity: one option for each owner, and the most value."""

import math
from typing import NamedTuple

import numpy as np

from budgetopt.analysis.lagrangian import relax
from budgetopt.utils.checks import Floats, Indexes

# The integer search takes at most a few tenths of a second with these. What it leaves out stays in the bound.
MOST_STATES, MOST_OWNERS = 1000, 400


class Choice(NamedTuple):
    """Each owner's option. The owner of the option `extra` moves to it with `share` of its traffic."""

    options: Indexes
    bound: float
    extra: int = 0
    share: float = 0.0


class Knapsack(NamedTuple):
    """Options in order of owner, and each owner's in order of cost."""

    owner: Indexes
    cost: Floats
    value: Floats

    def firsts(self) -> Indexes:
        """Return each owner's cheapest option."""
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    def solve(self, capacity: float, integer: bool, eps: float) -> Choice:
        """Return the best choice found and a bound on all. If none fits, the choice is the cheapest."""
        capacity = max(capacity, float(self.cost[self.firsts()].sum()))
        price, bound, under, over = relax(*self, capacity)
        steps = self.cost[over] - self.cost[under]
        moved = int(steps.cumsum().searchsorted(capacity - self.cost[under].sum(), side="right"))
        options = np.append(over[:moved], under[moved:])
        if moved == len(options):
            return Choice(options, bound)
        slack = max(capacity - float(self.cost[options].sum()), 0.0)
        if integer:
            return self._search(options, price, slack, bound, eps)
        return Choice(options, bound, int(over[moved]), min(slack / float(steps[moved]), 1.0))

    def _search(self, start: Indexes, price: float, slack: float, bound: float, eps: float) -> Choice:
        """Improve on `start`, whose options are best at `price`, by a dynamic program over the owners.

        At that price, another option loses at least `distance` for each unit of cost that it adds or
        saves. Owners are taken by rising distance, so the next one's distance bounds what all others can do.
        """
        cost, value = self.cost - self.cost[start][self.owner], self.value - self.value[start][self.owner]
        loss, ends = np.maximum(price * cost - value, 0.0), np.append(self.firsts(), len(cost))
        with np.errstate(over="ignore"):
            distance = np.divide(loss, abs(cost), out=np.full(len(cost), np.inf), where=cost != 0)
        distance = np.minimum.reduceat(distance, ends[:-1])
        order = np.argsort(distance, kind="stable")[: MOST_OWNERS + 1]
        distances = np.append(distance[order], np.inf).tolist()
        base = float(self.value[start].sum())
        # A state is a choice for the owners so far: its unused capacity, and its gain over `start`.
        rooms, gains = np.array([slack]), np.zeros(1)
        best, found, dropped, hopes = 0.0, (-1, 0), 0.0, np.array([price * slack])
        history: list[tuple[Indexes, Indexes]] = []
        parents = np.zeros(1, np.int64)
        for step, owner in enumerate(order[:MOST_OWNERS].tolist()):
            own = slice(ends[owner], ends[owner + 1])
            before, option = np.divmod(np.arange(len(rooms) * (own.stop - own.start)), own.stop - own.start)
            rooms, gains = rooms[before] - cost[own][option], gains[before] + value[own][option]
            states = _undominated(rooms, gains)
            rooms, gains = rooms[states], gains[states]
            history.append((parents[before[states]], own.start + option[states]))
            if (fitting := int(np.count_nonzero(rooms >= 0))) and gains[fitting - 1] > best:
                best, found = float(gains[fitting - 1]), (step, fitting - 1)
            rates = np.where(rooms < 0, price + distances[step + 1], max(price - distances[step + 1], 0.0))
            with np.errstate(over="ignore"):
                hopes = gains + rates * rooms
            needed = best + eps * (base + best) / 2
            if len(hopes) > MOST_STATES:
                needed = max(needed, np.partition(hopes, -MOST_STATES)[-MOST_STATES])
            dropped = max(dropped, float(hopes.max(initial=0.0, where=hopes <= needed)))
            parents = np.flatnonzero(hopes > needed)
            rooms, gains, hopes = rooms[parents], gains[parents], hopes[parents]
            if not len(parents):
                break
        options, state = start.copy(), found[1]
        for step in range(found[0], -1, -1):
            state, options[order[step]] = (int(column[state]) for column in history[step])
        # The relaxation's bound passes this only by what `start` may fall short of being best at the price.
        shortfall = max(bound - math.fsum([base, price * slack]), 0.0)
        return Choice(options, min(bound, base + float(hopes.max(initial=max(best, dropped))) + shortfall))


def _undominated(rooms: Floats, gains: Floats) -> Indexes:
    """Return, by falling room, the states that gain more than all with as much room."""
    order = np.lexsort((-gains, -rooms))
    gains = gains[order]
    return np.asarray(order[np.append(True, gains[1:] > np.maximum.accumulate(gains)[:-1])])
