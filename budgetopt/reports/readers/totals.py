"""Know total rows by their sums, check a report against them, and keep what they add to its rows."""

from dataclasses import replace
from itertools import product

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.numbers import parsed
from budgetopt.reports.readers.rows import DETAILS
from budgetopt.reports.report import MEASURES, UNLISTED_COLUMNS, Kind
from budgetopt.reports.tables.table import Table
from budgetopt.utils.text import quoted

_MATCHING = f"(?i)^(?:{vocabulary.TOTAL}) ?[:：]?$|{vocabulary.MATCHING_TOTALS}"
# A smaller share of a total is not worth a note, and may be rounding.
_NOTABLE = 0.02
_PARENTS = (("campaign", "campaign_id"), ("ad_group", "ad_group_id"))


def summed_totals(table: Table, key: str, few: Table, position: NDArray[np.uint32]) -> Table | None:
    """Return the rows that say less than the others and add them up, with their text in "label".

    `few` and `position` are what `distinct` returned. This needs no word for "total".
    """
    bare = _bare(few, key)
    suspect = (
        _largest_if_half(table)
        if bare is None
        else pl.Series(bare.to_numpy()[position] if bare.any() else [False])
    )
    if not suspect.any():
        return None
    sums = [parsed(table, field).fill_nan(None).fill_null(0.0).alias(field) for field in ("clicks", "cost")]
    places = [[field for field in fields if field in table][:1] for fields in _PARENTS]
    days = [[], ["day"]] if "day" in table else [[]]
    rows = pl.DataFrame([*sums, *(table.text(field).alias(field) for field in sum(places, days[-1]))])
    rows = rows.with_columns(everything=True)
    stated, data = rows.filter(suspect), rows.filter(~suspect)
    levels = product(days, ([], places[0], places[0] + places[1]))
    parts = [_parts(stated, data, ["everything", *day, *place]) for day, place in levels]
    # One row may equal a group's sum by chance. If all do, they are subtotals.
    adds_up = (np.max(parts, axis=0) > 0) | (stated["clicks"].to_numpy() == 0)
    found = pl.Series(adds_up if adds_up.all() and np.max(parts) > 1 else parts[0] > 1)
    if not found.any():
        return None
    totals = table.filter(suspect)
    texts = [totals.text(at) for at in range(len(table.headers))]
    words = (pl.when(text.str.contains(r"\p{L}{2}")).then(text) for text in texts)
    label = pl.select(label=pl.coalesce(totals.text(key), *words, pl.lit("Total"))).to_series()
    # The other totals of a platform begin with the same word, and a colon.
    first_word = label.str.extract("^([^:]+):")
    found |= first_word.is_in(first_word.filter(found).drop_nulls().to_list()).fill_null(False)
    return replace(totals, cells=totals.cells.with_columns(label).filter(found))


def _bare(few: Table, key: str) -> pl.Series | None:
    """Mark the rows that leave out what most rows say. Return None if rows have nothing but a name."""

    def has_any(fields: tuple[str, ...], blanks: tuple[str, ...] = ("", "--", "-")) -> pl.Series | None:
        cells = [few.raw(field).cast(pl.String) for field in fields if field in few]
        filled = [cell.str.strip_chars().is_in(blanks).not_().fill_null(False) for cell in cells]
        return pl.select(pl.any_horizontal(filled)).to_series() if filled else None

    named = has_any((key,))
    assert named is not None
    details, parents = (tuple({*fields, "search_term"} - {key}) for fields in DETAILS)
    # Amazon's targets have the match type "-".
    detailed, placed = has_any(details, vocabulary.MISSING_TEXT), has_any(parents)
    if detailed is None or placed is None or 2 * detailed.sum() <= len(few):
        known = detailed if placed is None else placed
        if known is None or 2 * known.sum() <= len(few):
            return None if named.all() else ~named
        return ~named | ~known
    return ~detailed | (~named & ~placed)


def _largest_if_half(table: Table) -> pl.Series:
    """Mark a row that has half of all clicks, unless one price for all would explain half of the cost too."""
    clicks = parsed(table, "clicks")
    largest = clicks.arg_max()
    if largest is None or "cost" not in table or 2 * clicks[largest] != clicks.sum():
        return pl.Series([False])
    prices = (parsed(table, "cost") / clicks).filter(clicks > 0).round(2)
    return pl.repeat(False, len(table), eager=True).scatter(largest, prices.n_unique() > 2)


def _parts(stated: pl.DataFrame, data: pl.DataFrame, group: list[str]) -> NDArray[np.int64]:
    """Return how many rows with clicks each stated row adds up in its group, or 0 if it does not."""
    sums = data.group_by(group).agg(
        pl.sum("clicks", "cost"), parts=(pl.col("clicks") > 0).sum(), paid=(pl.col("cost") > 0).sum()
    )
    both = stated.join(sums, group, "left", maintain_order="left")
    # Each row's cost is rounded, to cents or to whole units.
    slack = (pl.col("paid") + 1) * (0.4 if (data["cost"] == data["cost"].round()).all() else 0.005)
    agrees = ((pl.col("clicks") - pl.col("clicks_right")).abs() < 1e-6) & (
        (pl.col("cost") - pl.col("cost_right")).abs() <= slack
    )
    return both.select(pl.when(agrees).then("parts").otherwise(0).cast(pl.Int64)).to_series().to_numpy()


def unlisted_spend(totals: Table, rows: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Return what the totals show to be spent from the same budget beyond the `rows`, as `Report.unlisted`.

    Spend that may as well be that of removed keywords is only named in a note.
    """
    if not len(totals) or kind == "campaigns":
        return pl.DataFrame(schema=UNLISTED_COLUMNS)
    listed, extra = rows.select(MEASURES).sum(), _total(totals, vocabulary.OTHER_TERMS)[1]
    label, whole = _total(totals, f"^(?:{vocabulary.TOTAL})\\W*(?:{vocabulary.CAMPAIGN_WORDS})\\w*$")
    if (beyond := (whole - listed - extra)["cost"][0]) > _NOTABLE * whole["cost"][0]:
        found = f"{quoted([label])} has a cost of {beyond:,.2f} more than the report's {kind}"
        is_filtered = totals.cells["label"].str.contains(f"(?i){vocabulary.FILTERED}").any()
        if kind == "search terms" and not is_filtered:
            totals.notes.append(f"{found}. That is counted as spend that cannot be paused.")
            extra = whole - listed
        else:
            totals.notes.append(f"{found}. The plan leaves that out, so leave it out of the budget too.")
    return extra.select(pl.lit(None, pl.String).alias("campaign"), pl.all().clip(0)).filter(
        pl.col("cost") > 0
    )


def _total(totals: Table, pattern: str) -> tuple[str | None, pl.DataFrame]:
    """Return the label that fits `pattern` and its measures, which are 0 if no total has such a label."""
    totals = totals.filter(totals.cells["label"].str.contains(f"(?i){pattern}"))
    rows = (
        pl.DataFrame([parsed(totals, field).alias(field) for field in MEASURES]).fill_nan(None).fill_null(0.0)
    )
    if not len(totals):
        return None, rows.sum()
    # The total may be given once, for each segment, or both. A segment's row has more cells.
    filled = pl.select(pl.sum_horizontal(totals.text(at).is_not_null() for at in range(len(totals.headers))))
    whole = (filled.to_series() < filled.to_series().max()) & (2 * rows["clicks"] == rows["clicks"].sum())
    return totals.cells["label"][0], rows.filter(whole) if whole.sum() == 1 else rows.sum()


def _stated(totals: Table) -> pl.DataFrame:
    """Return each total's `label`, `clicks` and `cost`. Those `matching` the report's rows come first."""
    stated = pl.DataFrame(
        {"label": totals.cells["label"]}
        | {field: parsed(totals, field).fill_nan(None) for field in ("clicks", "cost")}
    ).drop_nulls("clicks")
    # A total may be given once, for each segment, or both.
    summed = stated.group_by("label", maintain_order=True).agg(
        pl.when(pl.all().count() > 0).then(pl.all().sum())
    )
    stated = pl.concat([stated, summed]).with_columns(matching=pl.col("label").str.contains(_MATCHING))
    return stated.sort("matching", descending=True, maintain_order=True)


def agreeing_total(totals: Table, rows: pl.DataFrame) -> str | None:
    """Return the label of a total that the clicks and cost of `rows` add up to."""
    if not len(totals):
        return None
    cost = rows["cost"]
    # Each row's cost is rounded, to cents or to whole units.
    slack = (int((cost > 0).sum()) + 1) * (0.5 if (cost == cost.round()).all() else 0.005)
    near_cost = ((pl.col("cost") - cost.sum()).abs() <= slack * (1 + 1e-6)).fill_null(True)
    agreeing = _stated(totals).filter((pl.col("clicks") - rows["clicks"].sum()).abs() < 0.5, near_cost)
    return next(iter(agreeing["label"]), None)


def check_totals(totals: Table, rows: pl.DataFrame, removed: NDArray[np.bool_]) -> str:
    """Return a note on how the clicks and cost of `rows` compare with the totals."""
    if label := agreeing_total(totals, rows) or agreeing_total(totals, rows.filter(~removed)):
        return f"The rows add up to the report's own {quoted([label])}."
    matching = _stated(totals).filter("matching")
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
