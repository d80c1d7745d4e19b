"""The model whose decision is a max CPC for each keyword."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.checks import Floats, amounts
from budgetopt.errors import InputError
from budgetopt.landscapes.rungs import Rungs
from budgetopt.landscapes.table import Landscapes
from budgetopt.models.base import Model
from budgetopt.models.fixed import Fixed
from budgetopt.models.independent import Independent
from budgetopt.models.proportional import Proportional
from budgetopt.models.scenario import Scenario


class LandscapeModel(Model):
    """Keywords with a choice of max CPC, whose clicks and cost are multiplied by random `traffic`.

    The models' `from_landscapes` build it. `kind` is the model's class, and `traffic` is None for
    `Fixed`, one law for `Proportional`, a law per keyword for `Independent`, and a (scenarios,
    keywords) array for `Scenario`, which alone has `probabilities`. `names` has the distinct keywords
    of `landscapes` in order of first appearance. `cpc` and `values` are those at a bid of 1.

    A bid is still one number in [0, 1] per keyword. With a keyword's m options in rising order of
    max CPC, j / m is option j alone, so 0 pauses it and 1 is its highest max CPC. A bid between
    (j − 1) / m and j / m gives that part of the traffic to option j, and the rest to the option's
    neighbour on the hull. `bids_at` turns max CPCs into bids, and a plan spells its own out.
    """

    _solver = "budgetopt.landscapes.solver"

    kind: type[Model]
    landscapes: Landscapes
    _rungs: Rungs
    # An ordinary model that has checked the traffic, and holds it as its clicks.
    _unit: Any

    def __init__(
        self,
        kind: type[Model],
        landscapes: Landscapes,
        traffic: Any = None,
        probabilities: ArrayLike | None = None,
    ) -> None:
        if not any(kind is known for known in (Fixed, Proportional, Independent, Scenario)):
            raise InputError(f"kind is {kind!r}; it must be Fixed, Proportional, Independent or Scenario.")
        if not isinstance(landscapes, Landscapes):
            raise InputError(f"landscapes is a {type(landscapes).__name__}; it must be a Landscapes.")
        if (traffic is None) != (kind is Fixed):
            raise InputError(f"{kind.__name__} {'takes no' if kind is Fixed else 'needs'} traffic.")
        if probabilities is not None and kind is not Scenario:
            raise InputError(f"{kind.__name__} takes no probabilities; only Scenario does.")
        self._set(kind=kind, landscapes=landscapes, names=landscapes.names)
        ones = np.ones(len(landscapes.names))
        try:
            self._set(_unit=_build(kind, ones, None, traffic, probabilities, self.names))
        except InputError as error:
            message = re.sub(r"^(clicks|total)\b", "traffic", str(error))
            message = re.sub(r", but cpc has .*", f", but landscapes has {len(ones)} keywords.", message)
            raise InputError(message) from None
        rungs = Rungs(landscapes)
        top = rungs.rows[rungs.starts[1:] - 1]
        clicks, values = landscapes.clicks[top], landscapes.values[top]
        with np.errstate(over="ignore"):
            cpc = np.divide(landscapes.cost[top], clicks, out=np.zeros(len(top)), where=clicks > 0)
        cpc.setflags(write=False)
        values.setflags(write=False)
        self._set(_rungs=rungs, cpc=cpc, _values=values)

    @property
    def traffic(self) -> Any:
        """The factors on every option's clicks and cost, as the model of this `kind` holds them."""
        return (
            None
            if self.kind is Fixed
            else self._unit.total
            if self.kind is Proportional
            else self._unit.clicks
        )

    @property
    def probabilities(self) -> Floats | None:
        """The scenarios' probabilities, or None for another `kind`."""
        return self._unit.probabilities if self.kind is Scenario else None

    def bids_at(self, max_cpc: ArrayLike) -> Floats:
        """Return the bids for one `max_cpc` per keyword: its highest option at or below that, or none.

        Of several options with that max CPC it takes the one that wins most, and then the cheapest.
        """
        limits = amounts("max_cpc", max_cpc, "a max CPC", names=self.names)
        if len(limits) != len(self):
            raise InputError(f"max_cpc has length {len(limits)}, but the model has {len(self)} keywords.")
        rungs, table = self._rungs, self.landscapes
        rows = np.flatnonzero(table.max_cpc <= limits[table._owner])
        rows = rows[
            np.lexsort((-table.cost[rows], rungs.value[rows], table.max_cpc[rows], table._owner[rows]))
        ]
        rows = rows[np.diff(table._owner[rows], append=-1) != 0]
        bids = np.zeros(len(self))
        bids[table._owner[rows]] = rungs.rung[rows]
        return bids / rungs.counts

    def __repr__(self) -> str:
        return f"{self.kind.__name__}.from_landscapes({self.landscapes!r})"

    def _at(self, bids: Floats) -> tuple[Model, Floats]:
        """Return an ordinary model, and bids on it, that win and cost the same on every day."""
        mix = self._rungs.read(bids)
        return self._ordinary(mix.of(self._rungs.cost), mix.of(self._rungs.value)), np.ceil(bids)

    def _ordinary(self, cost: Floats, value: Floats) -> Model:
        """Return the model whose clicks are units of traffic, with this cost and value per keyword."""
        return _build(self.kind, cost, value, self.traffic, self.probabilities, None)


def _build(
    kind: type[Model],
    cost: Floats,
    value: Floats | None,
    traffic: Any,
    probabilities: ArrayLike | None,
    names: tuple[str, ...] | None,
) -> Model:
    if kind is Independent:
        return Independent(cost, traffic, values=value, names=names)
    if kind is Scenario:
        return Scenario(cost, traffic, probabilities, values=value, names=names)
    if kind is Proportional:
        return Proportional(cost, np.ones(len(cost)), traffic, values=value)
    return Fixed(cost, np.ones(len(cost)), values=value)
