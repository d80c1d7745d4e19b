"""Check a report's sums against its own total rows."""

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.numbers import parsed
from budgetopt.reports.tables.table import Table
from budgetopt.utils.text import quoted

_MATCHING = f"(?i)^(?:{vocabulary.TOTAL}) ?[:：]?$|{vocabulary.MATCHING_TOTALS}"


def check_totals(totals: Table, rows: pl.DataFrame, removed: pl.Series) -> str | None:
    """Return a note on how the clicks and cost of `rows` compare with the totals, if there are any."""
    if not len(totals):
        return None
    stated = pl.DataFrame(
        {"label": totals.cells["label"]}
        | {field: parsed(totals, field).fill_nan(None) for field in ("clicks", "cost")}
    ).drop_nulls("clicks")
    # A total may be given once, for each segment, or both.
    summed = stated.group_by("label", maintain_order=True).agg(
        pl.when(pl.all().count() > 0).then(pl.all().sum())
    )
    stated = pl.concat([stated, summed]).with_columns(matching=pl.col("label").str.contains(_MATCHING))
    stated = stated.sort("matching", descending=True, maintain_order=True)
    cost = rows["cost"]
    # Each row's cost is rounded, to cents or to whole units.
    slack = (int((cost > 0).sum()) + 1) * (0.5 if (cost == cost.round()).all() else 0.005)
    for part in (rows, rows.filter(~removed)):
        near_cost = ((pl.col("cost") - part["cost"].sum()).abs() <= slack * (1 + 1e-6)).fill_null(True)
        agreeing = stated.filter((pl.col("clicks") - part["clicks"].sum()).abs() < 0.5, near_cost)
        if agreeing.height:
            return f"The rows add up to the report's own {quoted(agreeing['label'][:1])}."
    matching = stated.filter("matching")
    if not matching.height:
        return "No total row covers just these keywords, so the sums were not checked."
    label, clicks, total_cost, _ = matching.sort(
        (pl.col("clicks") - rows["clicks"].sum()).abs(), maintain_order=True
    ).row(0)
    own = _sums(*rows.select("clicks", "cost").sum().row(0))
    return (
        f"Warning: the rows add up to {own}, but the report's own "
        f"{quoted([label])} has {_sums(clicks, total_cost)}. Rows may be missing or changed."
    )


def _sums(clicks: float, cost: float | None) -> str:
    return f"{clicks:,.0f} clicks" + ("" if cost is None else f" and a cost of {cost:,.2f}")
