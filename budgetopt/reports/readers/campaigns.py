"""Read what a file says of each campaign: its budget, who shares it, and the share lost to it."""

import re

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.keywords import names, owners, read_ids
from budgetopt.reports.readers.numbers import parse_numbers, parsed
from budgetopt.reports.report import BUDGET_COLUMNS, CAMPAIGN, MEASURES, UNLISTED_COLUMNS
from budgetopt.reports.tables import limits
from budgetopt.reports.tables.table import Options, Table, blank_where
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted, figure

_SHARE = re.compile(r"([<>]?)\s*([0-9]*[.,]?[0-9]+)\s*(%?)")
# Google's API gives these for "under 10%" and "over 90%".
_UNDER, _OVER = 0.0999, 0.9001
_MOST_LOST = 0.99


def last_rows(table: Table, day: pl.Series | None) -> tuple[Table, pl.Series]:
    """Return each campaign's last row that shows a budget, and the share that it lost over all its rows."""
    keys = [table.raw(field).alias(field) for field in CAMPAIGN if field in table]
    shown = table.raw("budget").is_not_null() if "budget" in table else pl.lit(True)
    when = pl.lit(0) if day is None else pl.lit(day.to_physical())
    lost = pl.col("lost")
    cost = pl.lit(parsed(table, "cost") if "cost" in table and table.beside("cost", "v") is not None else 1.0)
    rows = pl.DataFrame([*keys, _lost_shares(table)]).with_row_index()
    rows = rows.with_columns(rank=pl.when(shown).then(when).otherwise(-1), cost=cost)
    # A day that lost the share L had 1 / (1 - L) of the demand that it saw.
    seen = pl.when(lost.is_not_null()).then("cost")
    weighted = (1 - seen.sum() / (seen / (1 - lost)).sum()).fill_nan(lost.mean())
    last = rows.group_by([key.name for key in keys]).agg(
        pl.col("index").gather(pl.col("rank").arg_max()).first(), lost=weighted.round(6)
    )
    last = last.sort("index")
    return table.take(last["index"]), last["lost"]


def _lost_shares(table: Table) -> pl.Series:
    """Return the least share of impressions that each row may have lost to its budget."""
    field = next((field for field in ("lost_to_budget", "time_in_budget") if field in table), None)
    if field is None:
        return table.absent("lost", pl.Float64)
    cells = table.text(field)
    found = {cell: match for cell in cells.drop_nulls().unique() if (match := _SHARE.fullmatch(cell))}
    numbers = {cell: float(match[2].replace(",", ".")) for cell, match in found.items()}
    bare = [number for cell, number in numbers.items() if not found[cell][3]]
    in_percent = max(bare, default=0) > 1 or (
        bool(re.search("(?i)percent|%", table.header(field))) and table.stored(field) is None
    )
    shares = {}
    for cell, number in numbers.items():
        share = number / 100 if found[cell][3] or in_percent else number
        share = 0.0 if found[cell][1] == "<" or share == _UNDER else 0.9 if share == _OVER else share
        shares[cell] = min(max(share if field == "lost_to_budget" else 1 - share, 0.0), _MOST_LOST)
    if not shares:
        return table.absent("lost", pl.Float64)
    return cells.replace_strict(shares, default=None, return_dtype=pl.Float64).alias("lost")


def shared_budgets(last: Table) -> pl.Series:
    """Return the name or ID of the budget that each campaign shares. An API gives every budget an ID."""
    name, ids = names(last, "shared_budget"), read_ids(last, "budget_id", needed=False)
    name, ids = blank_where(name == "-", name), blank_where(ids == "0", ids)
    shared = pl.lit(ids.is_duplicated() | ("entity" in last))
    return pl.select(shared_budget=pl.coalesce(name, pl.when(shared).then(ids))).to_series()


def is_not_daily(table: Table) -> pl.Series:
    """Mark the budgets that are for a month or for all time."""
    return names(table, "budget_type").str.contains(f"(?i){vocabulary.NOT_DAILY_BUDGET}").fill_null(False)


def read_campaigns(
    table: Table, day: pl.Series | None, options: Options, platform: str | None
) -> pl.DataFrame:
    """Return `Report.budgets` for the campaigns that `table` says anything of. A bad cell counts as empty."""
    if (
        not {"campaign", "campaign_id"} & table.fields.keys()
        or not vocabulary.BUDGET.keys() & table.fields.keys()
    ):
        return pl.DataFrame(schema=BUDGET_COLUMNS)
    last, lost = last_rows(table, day)
    try:
        budget = parsed(parse_numbers(last, ("budget",), options), "budget")
    except InputError as error:
        table.notes.append(f"The budgets were not read: {error}")
        budget = last.absent("budget", pl.Float64)
    if (other := is_not_daily(last)).any():
        table.notes.append(f"{last.cell(other, 'budget_type')}; budgets that are not daily were not read.")
    budget = blank_where(other | ~budget.is_between(0, limits.AMOUNT, closed="right"), budget)
    # `names` would make null of the empty text that stands for a cell known to be empty.
    kept = {
        name: last.raw(field) if field in last else last.absent(name, pl.String)
        for name, field in (("portfolio_id", "portfolio_id"), ("end_date", "campaign_end"))
    }
    ids = read_ids(last, "budget_id", needed=False)
    columns = {
        "budget": budget,
        "shared_budget": shared_budgets(last),
        "lost_to_budget": lost,
        "budget_id": ids,
    }
    return owners(last, platform).with_columns(**columns, **kept).select(list(BUDGET_COLUMNS))


def beyond_keywords(
    campaigns: Table, keywords: pl.DataFrame, options: Options, platform: str | None
) -> pl.DataFrame:
    """Return what the campaign rows of a bulk file spent beyond their keywords, as `Report.unlisted`."""
    if not len(campaigns) or not {"campaign", "campaign_id"} & campaigns.fields.keys():
        return pl.DataFrame(schema=UNLISTED_COLUMNS)
    campaigns = parse_numbers(campaigns, MEASURES, options)
    sums = (parsed(campaigns, field).fill_nan(None).fill_null(0.0).alias(field) for field in MEASURES)
    listed = keywords.group_by(CAMPAIGN).agg(pl.sum(*MEASURES), paid=(pl.col("cost") > 0).sum())
    both = (
        owners(campaigns, platform)
        .with_columns(sums)
        .join(listed, CAMPAIGN, "left", nulls_equal=True, maintain_order="left")
    )
    if (apart := both.filter(pl.col("paid").is_null() & (pl.col("cost") > 0))).height:
        campaigns.notes.append(
            f"{counted(apart.height, 'campaign')} without keyword or target rows, which cost "
            f"{figure(apart['cost'].to_numpy().sum())}, were left out."
        )
    extra = both.with_columns((pl.col(field) - pl.col(f"{field}_right")).clip(0) for field in MEASURES)
    # Each row's cost is rounded.
    extra = extra.filter(pl.col("clicks") > 0, pl.col("cost") > 0.005 * (pl.col("paid") + 1))
    return extra.select(list(UNLISTED_COLUMNS))
