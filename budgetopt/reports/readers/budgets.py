"""Read a daily budget for each campaign."""

from collections.abc import Iterable
from typing import Unpack

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.keywords import names, read_ids
from budgetopt.reports.readers.numbers import amounts, parse_numbers, require_currency
from budgetopt.reports.readers.rows import split_rows
from budgetopt.reports.report import Report
from budgetopt.reports.tables.headers import Layout
from budgetopt.reports.tables.loading import Source, load
from budgetopt.reports.tables.table import OptionArguments, Options
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

_KEYS = ("campaign", "campaign_id")
_LAYOUT = Layout(vocabulary.BUDGETS, (_KEYS, ("budget",)))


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

    The file need not list every campaign of the report, but may list no other.

    Args:
        source: A file or frame, as for `read_report`.
        report: The report that it belongs to.
        options: `date_order`, `decimal`, `encoding`, `separator` and `sheet`, as for `read_report`.

    Returns:
        Each campaign's daily budget.

    Examples:
        >>> bo.reports.read_budgets(io.StringIO("Campaign,Budget\\nBoots,120"), bo.example_report())
        {'Boots': 120.0}
    """
    settings = Options(**options)
    table = load(source, _LAYOUT, settings)
    table.require(_LAYOUT, 'A file of budgets starts with the line "Campaign,Budget".')
    key = next((key for key in _KEYS if key in table and key in report.columns), None)
    if key is None:
        wanted = next(key for key in _KEYS if key in table)
        raise InputError(
            f"The report has no {wanted} column, so the budgets of {table.name} cannot be applied."
        )
    table, _ = split_rows(parse_numbers(table, ("budget",), settings), key, "budget", report.keywords[key])
    require_currency(table, report.currency)
    budgets = amounts(table, "budget")
    table.refuse(budgets.is_null(), "budget", "each campaign needs a budget")
    if "budget_type" in table:
        other = table.text("budget_type").str.contains("(?i)month|total|lifetime")
        table.refuse(other, "budget_type", "each budget must be a daily one")
    known = report.keywords[key].drop_nulls().unique().sort()
    given = names(table, key) if key == "campaign" else read_ids(table, key, needed=True)
    # A name in another case is accepted where it can mean only one campaign.
    alone = known.filter(known.str.to_lowercase().is_unique())
    spelling = dict(zip(alone.str.to_lowercase(), alone, strict=True)) | dict(zip(known, known, strict=True))
    campaigns = pl.Series(
        [name and spelling.get(name, spelling.get(name.lower())) for name in given], dtype=pl.String
    )
    table.refuse(campaigns.is_null(), key, f"it must be one of the report's campaigns: {quoted(known)}")
    rows = pl.DataFrame({"campaign": campaigns, "budget": budgets})
    differs = rows.select(pl.col("budget") != pl.first("budget").over("campaign")).to_series()
    table.refuse(differs, key, "an earlier row gives this campaign another budget")
    return Budgets(rows.sort("campaign").iter_rows())
