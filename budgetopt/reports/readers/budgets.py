"""Read a daily budget for each campaign."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.bulk import split_bulk
from budgetopt.reports.readers.campaigns import is_not_daily, last_rows, shared_budgets
from budgetopt.reports.readers.dates import holds_dates, read_days
from budgetopt.reports.readers.keywords import names, read_ids
from budgetopt.reports.readers.matching import loosely
from budgetopt.reports.readers.numbers import amounts, parse_numbers, require_currency
from budgetopt.reports.readers.rows import split_rows
from budgetopt.reports.readers.statuses import is_removed, read_states
from budgetopt.reports.readers.titles import title_periods
from budgetopt.reports.report import Report
from budgetopt.reports.tables.headers import Layout
from budgetopt.reports.tables.loading import Source, load
from budgetopt.reports.tables.table import OptionArguments, Options, Table
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted, quoted

_KEYS = ("campaign", "campaign_id")


class Budgets(dict[str, float]):
    """Each campaign's daily budget. Campaigns that share one have equal parts of it, so the sum is right.

    Attributes:
        shared: For each shared budget, by its name or ID, the campaigns that draw on it.
        lost_to_budget: The share of impressions that a campaign lost to its budget, where the file says.
        notes: Sentences for the user.
    """

    def __init__(self, amounts: Iterable[tuple[str, float]] = ()) -> None:
        super().__init__(amounts)
        self.shared: dict[str, tuple[str, ...]] = {}
        self.lost_to_budget: dict[str, float] = {}
        self.notes: tuple[str, ...] = ()


def read_budgets(source: Source, report: Report, **options: Unpack[OptionArguments]) -> Budgets:
    """Return the daily budgets in a file, by the names that `report.campaigns` takes, in their order.

    The file may be a campaign report or a bulk file, and a daily one gives each campaign's last budget. It
    need not list every campaign of the report. A campaign that the report lacks is skipped, with a note.

    Args:
        source: A file or frame, as for `read_report`.
        report: The report that it belongs to.
        options: `date_order`, `decimal`, `encoding`, `separator` and `sheet`, as for `read_report`.

    Returns:
        A dict of each campaign's daily budget. Campaigns that share one have equal parts of it, and its
        attribute `shared` lists them under that budget's name. It has `lost_to_budget` and `notes` too.

    Examples:
        >>> bo.reports.read_budgets(io.StringIO("Campaign,Budget\\nBoots,120"), bo.example_report())
        {'Boots': 120.0}
    """
    settings = Options(**options)
    layout = Layout(vocabulary.BUDGETS, (_KEYS, ("budget",)))
    table = load(source, layout, settings)
    if bulk := split_bulk(table):
        table = bulk.campaigns
        table.notes.clear()
    table.require(layout, 'A file of budgets starts with the line "Campaign,Budget".')
    key = next((key for key in _KEYS if key in table and key in report.columns), None)
    if key is None:
        wanted = next(key for key in _KEYS if key in table)
        raise InputError(
            f"The report has no {wanted} column, so the budgets of {table.name} cannot be applied."
        )
    table, _ = split_rows(parse_numbers(table, ("budget",), settings), key, "budget", report.keywords[key])
    if "planned_action" in table:
        # The table of a split has no budget for the campaigns that it left alone.
        table = table.filter(amounts(table, "budget").is_not_null())
    table = _of_report(table, key, report)
    require_currency(table, report.currency)
    return _gathered(*_last_daily(table, key, settings.date_order), key)


def _last_daily(table: Table, key: str, order: str | None) -> tuple[Table, pl.Series]:
    """Return what `last_rows` does, for the campaigns that have a daily budget."""
    day = None
    if "day" in table and holds_dates(table, table.position("day")):
        (day,) = read_days(table, ("day",), order, title_periods(table.titles, order))
    _refuse_differences(table, [table.raw(key), *([] if day is None else [day])], key, "campaign")
    last, lost = last_rows(table, day)
    other, empty = is_not_daily(last), amounts(last, "budget").is_null()
    # In a list that someone typed, an empty cell is a slip. A download has one for an ended campaign.
    if (other | empty).all() or not ("day" in last or "status" in last):
        last.refuse(empty, "budget", "each campaign needs a budget")
    if (other | empty).all():
        last.refuse(other, "budget_type", "each budget must be a daily one")
    for skipped, field in ((other, "budget_type"), (empty, "budget")):
        if skipped.any():
            table.notes.append(
                f"Warning: {last.cell(skipped, field)}; budgets that are empty or not daily were skipped."
            )
    return last.filter(~(other | empty)), lost.filter(~(other | empty))


def _gathered(last: Table, lost: pl.Series, key: str) -> Budgets:
    """Return the budgets on these rows, with each shared one in equal parts."""
    _refuse_differences(last, [last.raw(key)], key, "campaign")
    rows = pl.DataFrame({"name": last.raw(key), "budget": amounts(last, "budget"), "lost": lost})
    rows = rows.with_columns(group=shared_budgets(last))
    if (grouped := rows["group"].is_not_null()).any():
        _refuse_differences(last.filter(grouped), [rows["group"].filter(grouped)], "budget", "shared budget")
    rows = rows.unique("name", keep="first").sort("name")
    sharers = pl.when(pl.col("group").is_not_null()).then(pl.len().over("group")).otherwise(1)
    budgets = Budgets(rows.select("name", pl.col("budget") / sharers).iter_rows())
    groups = rows.drop_nulls("group").group_by("group", maintain_order=True).agg("name")
    budgets.shared = {group: tuple(members) for group, members in groups.iter_rows()}
    budgets.lost_to_budget = dict(rows.select("name", "lost").drop_nulls().iter_rows())
    budgets.notes = tuple(last.notes)
    return budgets


def _of_report(table: Table, key: str, report: Report) -> Table:
    """Return the rows of the report's campaigns, under the names that it has for them."""
    known = report.keywords[key].drop_nulls().unique().sort()
    given = names(table, key) if key == "campaign" else read_ids(table, key, needed=True)
    # A name in another case or spacing, or with Amazon's backslashes, is accepted where it can mean only one.
    alone = known.filter(_loose(known).is_unique())
    spelling = dict(zip(_loose(alone), alone, strict=True))
    near = pl.Series([spelling.get(name) for name in _loose(given)], dtype=pl.String)
    campaigns = pl.select(pl.when(given.is_in(known.to_list())).then(given).otherwise(near).alias(key))
    found = campaigns[key].is_not_null()
    table.refuse(given.is_null(), key, "each budget needs its campaign")
    if not found.any():
        table.refuse(~found, key, f"it must be one of the report's campaigns: {quoted(known)}")
    if skipped := given.filter(~found).unique(maintain_order=True).to_list():
        table.notes.append(
            f"Skipped {counted(len(skipped), 'campaign')} of {table.name} with no {report.kind} in "
            f"the report: {quoted(skipped, 4)}."
        )
        groups = names(table, "shared_budget")
        if both := sorted(set(groups.filter(found).drop_nulls()) & set(groups.filter(~found))):
            table.notes.append(
                f"Warning: those also draw on {quoted(both, 4)}, so less of it is left than shown."
            )
    # A removed campaign may have left its name to another.
    removed = pl.lit(pl.Series(is_removed(read_states(replace(table, notes=[]), "campaigns"))))
    replaced = campaigns.with_columns(removed=removed).select(
        pl.col("removed") & ~pl.col("removed").all().over(key)
    )
    return table.with_fields(campaigns).filter(found & ~replaced.to_series())


def _loose(names: pl.Series) -> pl.Series:
    return names.to_frame("campaign").select(loosely("campaign")).to_series()


def _refuse_differences(table: Table, keys: list[pl.Series], column: str, owner: str) -> None:
    rows = pl.DataFrame({str(at): key for at, key in enumerate(keys)})
    differs = pl.col("budget") != pl.first("budget").over(rows.columns)
    bad = rows.with_columns(budget=amounts(table, "budget")).select(differs).to_series()
    table.refuse(bad, column, f"an earlier row gives this {owner} another budget")
