"""A plan that gives each keyword a max CPC."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.results import Plan
from budgetopt.utils.checks import Floats

COLUMNS = ("max_cpc", "share", "lower_max_cpc", "lower_share", "clicks", "cost")


@dataclass(frozen=True, eq=False, kw_only=True)
class LandscapePlan(Plan):
    """A plan for a `LandscapeModel`. Every array has one number per keyword.

    A keyword bids `max_cpc` on `share` of its traffic and, where it mixes two bids, `lower_max_cpc`
    on `lower_share`. It sits out the rest. Where there is no such bid, both numbers are 0. `clicks`
    and `cost` are what that brings a day at a traffic factor of 1, before the budget stops anything.
    `bids` is the same decision in the form that `evaluate` takes.
    """

    _json_fields = (*Plan._json_fields[:-2], *COLUMNS, "gap", "names")

    max_cpc: Floats
    share: Floats
    lower_max_cpc: Floats
    lower_share: Floats
    clicks: Floats
    cost: Floats

    def summary(self) -> str:
        """Return a few lines for a person to read."""
        mixed, paused = int((self.lower_share > 0).sum()), int((self.share == 0).sum())
        whole = int(((self.share == 1) & (self.lower_share == 0)).sum())
        in_part = len(self.bids) - whole - mixed - paused
        head = f"keywords  {whole:,} at one bid, {mixed:,} at two, {in_part:,} in part, {paused:,} paused"
        return "\n".join([head, *super().summary().splitlines()[1:]])

    def _columns(self) -> dict[str, Any]:
        columns = super()._columns()
        return {
            "keyword": columns.pop("keyword"),
            **{name: getattr(self, name) for name in COLUMNS},
            **columns,
        }


def spell_out(model: LandscapeModel, plan: Plan) -> LandscapePlan:
    """Add what the plan's bids mean for each keyword."""
    encoding, table = model._encoding, model.landscapes
    mix = encoding.read(plan.bids)
    rows, shares = np.array([mix.upper, mix.lower]), np.array([mix.share, 1 - mix.share])
    shares[encoding.rank[rows] == 0] = 0.0
    limits = np.where(shares > 0, np.append(table.max_cpc, 0.0)[rows], 0.0)
    swap = (shares[0] == 0) | (limits[1] > limits[0])
    limits[:, swap], shares[:, swap] = limits[::-1, swap], shares[::-1, swap]
    arrays = {
        "max_cpc": limits[0],
        "share": shares[0],
        "lower_max_cpc": limits[1],
        "lower_share": shares[1],
        "clicks": mix.of(np.append(table.clicks, 0.0)),
        "cost": mix.of(encoding.cost),
    }
    for array in arrays.values():
        array.setflags(write=False)
    return LandscapePlan(**vars(plan), **arrays)
