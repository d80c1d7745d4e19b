"""Say how much of a report its bulk file covers, and refuse one that covers next to nothing."""

import polars as pl

from budgetopt.reports.readers.matching import loosely
from budgetopt.reports.readers.snapshot import Snapshot
from budgetopt.reports.report import CAMPAIGN, Kind
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted, figure, quoted

# Two accounts may share a few names, such as "Brand". A file of the same account either covers more of the
# cost than this, or is a download of a few campaigns, most of which are then in the report.
_LEAST_SHARE = 0.2
# Fewer keywords than this are found together in another ad group too easily to suggest a new name.
_FEWEST_TO_SUGGEST = 5
_SHOWN = 3


def other_account(today: Snapshot, reason: str) -> InputError:
    """Return the error for a bulk file that does not belong to the report."""
    return InputError(f"{today.name} (--bulk) is not of the report's account: {reason}.")


def coverage_notes(rows: pl.DataFrame, fits: pl.DataFrame, today: Snapshot, kind: Kind) -> list[str]:
    """Return notes on the report's `rows`, which have `matched`, and on their `fits` in the bulk file."""
    noun, weight = kind[:-1], rows["cost"] if rows["cost"].sum() else rows["rows"]
    found = rows["index"].is_in(fits["index"].implode())
    campaigns = today.rows.select(CAMPAIGN).n_unique()
    if not found.any():
        raise other_account(today, f"none of the report's {kind} is in it")
    share = float(weight.filter(found).sum()) / float(weight.sum())
    if share < _LEAST_SHARE and 2 * fits.select(CAMPAIGN).n_unique() <= campaigns:
        raise other_account(today, f"it has only {share:.0%} of the report's cost, and other campaigns")
    share = float(weight.filter(rows["matched"]).sum()) / float(weight.sum())
    percent = min(round(100 * share), 100 if rows["matched"].all() else 99)
    notes = [
        f"The bulk file matches {percent}% of the cost ({rows['matched'].sum():,} of "
        f"{counted(rows.height, noun)}). Its statuses, bids and budgets were used."
    ]
    if several := fits.filter("usable", pl.col("index").is_duplicated())["index"].n_unique():
        notes.append(f"For {counted(several, noun)} it has several rows. A change is made to all of them.")
    running = rows.filter(~pl.col("matched"), pl.col("status") == "enabled", pl.col("cost") > 0)
    is_unclear = pl.col("index").is_in(fits["index"].implode())
    for left, why in (
        (running.filter(~is_unclear), "the bulk file lacks"),
        (running.filter(is_unclear), "no upload could single out"),
    ):
        if left.height:
            notes.append(
                f"Warning: {counted(left.height, noun)} that {why} cannot be changed, and cost "
                f"{figure(float(left['cost'].sum()))}. The costliest: {_costliest(left)}."
            )
    if kind == "keywords" and (renamed := _renamed(running, rows, today.rows)):
        notes.append(
            f"Names seem to have changed between the downloads: {renamed}. Download both on the same day."
        )
    return notes


def _place() -> pl.Expr:
    return pl.concat_str("campaign", "ad_group", separator=" > ", ignore_nulls=True)


def _costliest(rows: pl.DataFrame) -> str:
    top = rows.sort("cost", descending=True, maintain_order=True).head(_SHOWN)
    return ", ".join(
        quoted([keyword])
        + (f" in {quoted([place])}" if place not in ("", keyword) else "")
        + f" ({figure(cost)})"
        for keyword, place, cost in top.select("keyword", _place(), "cost").iter_rows()
    )


def _renamed(lacking: pl.DataFrame, rows: pl.DataFrame, theirs: pl.DataFrame) -> str:
    """Name the costliest ad group whose keywords are all in one other, which the report does not know.

    This is no proof, for the other may be a copy that advertises something else. So its IDs are not used.
    """
    keys = loosely("keyword"), loosely("match_type")
    places = lacking.group_by(place=_place()).agg(pl.sum("cost"))
    ours = rows.select(*keys, place=_place()).unique().join(places, "place")
    ours = ours.with_columns(size=pl.len().over("place")).filter(pl.col("size") >= _FEWEST_TO_SUGGEST)
    new = theirs.select(*keys, new=_place()).unique()
    new = new.join(rows.select(new=_place()), "new", "anti")
    shared = (
        ours.join(new, ["keyword", "match_type"], nulls_equal=True)
        .group_by("place", "new", "size", "cost")
        .len()
    )
    whole = shared.filter(pl.col("len") == pl.col("size")).filter(pl.col("place").is_unique())
    if not whole.height:
        return ""
    place, name = whole.sort("cost", "place", descending=True).row(0)[:2]
    more = f", and likewise {counted(whole.height - 1, 'other ad group')}" if whole.height > 1 else ""
    return f"the keywords of {quoted([place])} are now in {quoted([name])}{more}"
