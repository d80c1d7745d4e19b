"""What `evaluate` and `optimize` return."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from budgetopt.models.json_form import to_json
from budgetopt.utils.checks import Floats, restore
from budgetopt.utils.notebook import to_html

if TYPE_CHECKING:
    import polars

Status = Literal["optimal", "feasible", "time_limit"]


@dataclass(frozen=True)
class Estimate:
    """The expected value of some bids. The true value lies in [lower, upper], and so does `value`.

    Attributes:
        value: The best estimate of a day's value.
        lower: The lower end of the proven interval.
        upper: Its upper end.
        spend: The expected daily spend.
        method: The method that ran.
    """

    _json_fields: ClassVar[tuple[str, ...]] = ("value", "lower", "upper", "spend", "method")

    value: float
    lower: float
    upper: float
    spend: float
    method: str


class Tabular:
    """A frozen dataclass of arrays that compares by content and converts to a frame."""

    def to_pandas(self) -> Any:
        """Return the rows as a pandas DataFrame. Needs pandas."""
        import pandas

        return pandas.DataFrame(self._columns())

    def to_polars(self) -> "polars.DataFrame":
        """Return the rows as a Polars DataFrame."""
        import polars

        return polars.DataFrame(self._columns())

    def summary(self) -> str:
        """Return a few lines for a person to read."""
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            _same(getattr(self, item.name), getattr(other, item.name))
            for item in fields(self)  # type: ignore[arg-type]
        )

    def __setstate__(self, state: dict[str, object]) -> None:
        restore(self, state)

    def _columns(self) -> dict[str, Any]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return to_html(self.summary(), self._columns())


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray):
        return np.array_equal(first, second, equal_nan=first.dtype.kind == "f")
    return bool(first == second)


@dataclass(frozen=True, eq=False)
class Plan(Tabular):
    """Bids in the caller's keyword order, with what they win and what no allowed bids can beat.

    Attributes:
        bids: Each keyword's share of its traffic.
        value: The expected value of a day.
        upper_bound: Proven: no allowed bids win more.
        spend: The expected spend of a day.
        budget: The daily budget.
        status: "optimal" where `gap` is within eps, "time_limit" where time ran out first, or "feasible".
        method: What found the bids.
        names: The model's keyword names.
    """

    _json_fields: ClassVar[tuple[str, ...]] = (
        "value",
        "upper_bound",
        "spend",
        "budget",
        "status",
        "method",
        "bids",
        "gap",
        "names",
    )

    bids: Floats
    value: float
    upper_bound: float
    spend: float
    budget: float
    status: Status
    method: str
    names: tuple[str, ...] | None = field(default=None, repr=False)

    @property
    def gap(self) -> float:
        """The largest share of the best possible value that these bids may miss."""
        return relative_gap(self.value, self.upper_bound)

    def summary(self) -> str:
        """Return a few lines for a person to read."""
        whole, none = int((self.bids == 1).sum()), int((self.bids == 0).sum())
        return (
            f"keywords  {whole:,} kept, {len(self.bids) - whole - none:,} in part, {none:,} paused\n"
            f"value     {self.value:,.6g} a day; no plan beats {self.upper_bound:,.6g} (gap {self.gap:.2%})\n"
            f"spend     {self.spend:,.6g} of {self.budget:,.6g}\n"
            f"status    {self.status} ({self.method})"
        )

    def to_json(self) -> str:
        """Return the plan's JSON form, which `budgetopt.from_json` reads back exactly."""
        return to_json(self)

    def _columns(self) -> dict[str, Any]:
        return {"keyword": np.arange(len(self.bids)) if self.names is None else self.names, "bid": self.bids}


def relative_gap(value: float, upper_bound: float) -> float:
    """Return 1 − value / upper_bound, and 0 where nothing can be won."""
    return 1.0 - value / upper_bound if upper_bound > 0 else 0.0
