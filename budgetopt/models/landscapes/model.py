"""The model whose decision is a max CPC for each keyword."""

import re
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.models.base import Model
from budgetopt.models.landscapes.chains import NO_BID, Mix
from budgetopt.models.landscapes.encoding import BidEncoding
from budgetopt.models.landscapes.points import Landscapes
from budgetopt.utils.checks import LARGEST, Floats, amount, amounts, place
from budgetopt.utils.errors import InputError


class LandscapeModel(Model):
    """Keywords with a choice of max CPC, whose clicks and cost are multiplied by random `traffic`.

    The models' `from_landscapes` build it. `kind` is the model's class, and `traffic` is None for
    `Fixed`, one distribution for `Proportional`, one per keyword for `Independent`, and a (scenarios,
    keywords) array for `Scenario`, which alone has `probabilities`. `names` has the distinct keywords
    of `landscapes` in order of first appearance. `cpc` and `values` are those at a bid of 1.

    `Mixed` counts clicks instead of multiplying them. Its `traffic` is the distribution of the day
    factor, and it alone has a `dispersion` for each keyword. See `Mixed.from_landscapes`.

    A bid is still one number in [0, 1] per keyword. With a keyword's m options in rising order of
    max CPC, j / m is option j alone, so 0 pauses it and 1 is its highest max CPC. A bid between
    (j − 1) / m and j / m gives that part of the traffic to option j, and the rest to the option's
    neighbour on the hull. `bids_at` turns max CPCs into bids, and a plan spells its own out.

    Args:
        kind: `Fixed`, `Proportional`, `Independent`, `Mixed` or `Scenario`.
        landscapes: The options.
        traffic: The distribution of the factors, as above.
        probabilities: The scenarios' probabilities.
        dispersion: For `Mixed`, one number or one for each keyword; 0 by default.

    Examples:
        >>> model = bo.Fixed.from_landscapes(bo.Landscapes(["tent"] * 2, [0.8, 1.5], [9, 18], [5, 20]))
        >>> bo.optimize(model, budget=20).max_cpc
        array([1.5])
    """

    _json_fields = ("kind", "landscapes", "traffic", "probabilities", "dispersion")

    kind: type[Model]
    landscapes: Landscapes
    dispersion: Floats | None = None
    _encoding: BidEncoding
    # An ordinary model that has checked the traffic. Its class builds such models with `_of_traffic`,
    # and `_traffic` gives back the arguments.
    _unit: Any

    def __init__(
        self,
        kind: type[Model],
        landscapes: Landscapes,
        traffic: Any = None,
        probabilities: ArrayLike | None = None,
        dispersion: ArrayLike | None = None,
    ) -> None:
        if not isinstance(kind, type) or "_of_traffic" not in vars(kind):
            raise InputError(
                f"kind is {kind!r}; it must be Fixed, Proportional, Independent, Mixed or Scenario."
            )
        if not isinstance(landscapes, Landscapes):
            raise InputError(f"landscapes is a {type(landscapes).__name__}; it must be a Landscapes.")
        name = kind.__name__
        if (traffic is None) != (name == "Fixed"):
            raise InputError(f"{name} {'needs' if traffic is None else 'takes no'} traffic.")
        if probabilities is not None and name != "Scenario":
            raise InputError(f"{name} takes no probabilities; only Scenario does.")
        if dispersion is not None and name != "Mixed":
            raise InputError(f"{name} takes no dispersion; only Mixed does.")
        self._set(kind=kind, landscapes=landscapes, names=landscapes.names)
        ones = np.ones(len(landscapes.names))
        given = {"traffic": traffic, "probabilities": probabilities}
        arguments = {argument: value for argument, value in given.items() if value is not None}
        try:
            self._set(_unit=cast(Any, kind)._of_traffic(ones, names=self.names, **arguments))
        except InputError as error:
            message = re.sub(r"^(clicks|total)\b", "traffic", str(error))
            message = re.sub(r", but cpc has .*", f", but landscapes has {len(ones)} keywords.", message)
            raise InputError(message) from None
        if name == "Mixed":
            day_factor = float(self.traffic.support.max())
            self._set(dispersion=_checked_dispersion(landscapes, day_factor, dispersion))
        encoding = BidEncoding(landscapes)
        top = encoding.rows[encoding.starts[1:] - 1]
        clicks, values = landscapes.clicks[top], landscapes.values[top]
        cpc = per_click(landscapes.cost[top], clicks)
        cpc.setflags(write=False)
        values.setflags(write=False)
        self._set(_encoding=encoding, cpc=cpc, _values=values)

    @property
    def traffic(self) -> Any:
        """The factors on every option's clicks and cost, as the model of this `kind` holds them."""
        return self._unit._traffic().get("traffic")

    @property
    def probabilities(self) -> Floats | None:
        """The scenarios' probabilities, or None for another `kind`."""
        probabilities: Floats | None = self._unit._traffic().get("probabilities")
        return probabilities

    def bids_at(self, max_cpc: ArrayLike) -> Floats:
        """Return the bids for one `max_cpc` per keyword: its highest option at or below that, or none.

        Of several options with that max CPC it takes the one that wins most, and then the cheapest.
        """
        limits = amounts("max_cpc", max_cpc, "a max CPC", names=self.names)
        if len(limits) != len(self):
            raise InputError(f"max_cpc has length {len(limits)}, but the model has {len(self)} keywords.")
        encoding, table = self._encoding, self.landscapes
        rows = np.flatnonzero(table.max_cpc <= limits[table._owner])
        rows = rows[
            np.lexsort((-table.cost[rows], encoding.value[rows], table.max_cpc[rows], table._owner[rows]))
        ]
        rows = rows[np.diff(table._owner[rows], append=-1) != 0]
        bids = np.zeros(len(self))
        bids[table._owner[rows]] = encoding.rank[rows]
        return bids / encoding.counts

    def __setstate__(self, state: dict[str, object]) -> None:
        # The first release's pickles hold the encoding under another name and with other fields.
        if state.pop("_rungs", None) is not None:
            state["_encoding"] = BidEncoding(cast(Landscapes, state["landscapes"]))
        super().__setstate__(state)

    def __repr__(self) -> str:
        return f"{self.kind.__name__}.from_landscapes({self.landscapes!r})"

    def _amounts(self, in_use: Any, count: int | None) -> tuple[Floats, Floats | None]:
        return self._encoding.cost, self._encoding.value[:count]

    def _with_amounts(self, costs: Floats, values: Floats | None) -> Self:
        # The solvers read all costs and values from the encoding.
        return self._changed(_encoding=self._encoding.in_units(costs, cast(Floats, values)))

    def _at(self, bids: Floats) -> tuple[Model, Floats]:
        """Return an ordinary model, and bids on it, that win and cost the same on every day."""
        mix = self._encoding.read(bids)
        if self.dispersion is not None:
            return self._counted(mix)
        return self._ordinary(mix.of(self._encoding.cost), mix.of(self._encoding.value)), np.ceil(bids)

    def _counted(self, mix: Mix) -> tuple[Model, Floats]:
        """Return the `Mixed` model of a mix of rows, and shares of its traffic.

        Two options mix into one keyword with their mean clicks, cost and value. An option that mixes with
        not bidding is an ordinary keyword with a share of its traffic.
        """
        alone = mix.lower == NO_BID
        shares = np.where(alone, mix.share * (mix.upper != NO_BID), 1.0)
        mix, clicks = mix._replace(share=np.where(alone, 1.0, mix.share)), self._clicks_drawn(mix)
        cpc, values = (per_click(mix.of(one), clicks) for one in (self._encoding.cost, self._encoding.value))
        return self._unit._of_options(cpc, values, clicks, self.dispersion), shares

    def _clicks_drawn(self, mix: Mix) -> Floats:
        """Return the mean of each keyword's count, of which a mix with not bidding takes only a share."""
        whole = mix._replace(share=np.where(mix.lower == NO_BID, 1.0, mix.share))
        return whole.of(np.append(self.landscapes.clicks, 0.0))

    def _ordinary(self, cost: Floats, value: Floats) -> Model:
        """Return the model whose clicks are units of traffic, with this cost and value per keyword."""
        model: Model = self._unit._of_traffic(cost, values=value, **self._unit._traffic())
        return model


def per_click(total: Floats, clicks: Floats) -> Floats:
    """Return a total over its clicks, or 0 where there are none."""
    with np.errstate(over="ignore"):
        return np.divide(total, clicks, out=np.zeros(len(clicks)), where=clicks > 0)


def _checked_dispersion(table: Landscapes, day_factor: float, given: ArrayLike | None) -> Floats:
    """Return one dispersion for each keyword, after checking that every option is a valid `Mixed` keyword."""
    count = len(table.names)
    if given is None or np.isscalar(given):
        dispersion = np.full(count, amount("dispersion", cast(float, given or 0.0)))
    else:
        dispersion = amounts("dispersion", given, "a dispersion", names=table.names)
    if len(dispersion) != count:
        raise InputError(f"dispersion has length {len(dispersion)}, but landscapes has {count} keywords.")
    burst = dispersion[table._owner] * table.clicks
    for faults, rule in (
        (table.cost > LARGEST * table.clicks, "that is too few for its cost, as only clicks cost money here"),
        (table.clicks * day_factor > LARGEST, f"times the level that passes {LARGEST:g}"),
        (
            (burst > 1e29) | (table.clicks * (1 + burst) > LARGEST),
            "its dispersion makes the variance too large",
        ),
    ):
        if faults.any():
            row = int(faults.argmax())
            raise InputError(f"{place('clicks', [row], table._row_names())} is {table.clicks[row]}; {rule}.")
    dispersion.setflags(write=False)
    return dispersion
