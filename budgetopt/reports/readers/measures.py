"""Read each row's clicks, cost, conversions, value and bid, in one currency."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.numbers import amounts, currencies, parsed
from budgetopt.reports.tables import limits
from budgetopt.reports.tables.headers import header_currency
from budgetopt.reports.tables.table import Table, blank_where
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted


def in_one_currency(table: Table, wanted: str | None) -> tuple[Table, str | None]:
    """Return the rows in the wanted currency, or all rows if they share one, and that currency."""
    if wanted is not None and (not isinstance(wanted, str) or not wanted.isprintable()):
        raise InputError(f'currency= (--currency) is {wanted!r}; it must be a code such as "EUR".')
    each = currencies(table)
    found = [] if each is None else each.drop_nulls().unique().sort().to_list()
    if not found and "cost" in table and (unit := header_currency(table.header("cost"))):
        found = [unit]
    if not wanted:
        if len(found) > 1:
            raise InputError(
                f"{table.name} has costs in several currencies ({quoted(found)}), and a budget has one. "
                f'Choose the rows to read, as in currency="{found[0]}" (--currency {found[0]}).'
            )
        return table, next(iter(found), None)
    match = next((name for name in found if name.upper() == wanted.upper()), None)
    if match is None and (len(found) > 1 or any(len(name) == 3 and name.isalpha() for name in found)):
        raise InputError(f'currency= (--currency) is "{wanted}", but {table.name} has only {quoted(found)}.')
    if each is None or len(found) <= 1:
        return table, wanted.upper()
    if "cost" in table:
        table.refuse(each.is_null() & (parsed(table, "cost") > 0), "cost", "the row must show its currency")
    chosen = table.filter(each.eq_missing(match))
    table.notes.append(f"{len(table) - len(chosen):,} rows that are not in {match} were left out.")
    return chosen, match


def measures(table: Table) -> pl.DataFrame:
    """Return each row's numbers. A missing one is 0, unless that would make clicks free or cost idle."""
    clicks, price = amounts(table, "clicks"), "cost" if "cost" in table else "average_cpc"
    cost = amounts(table, price)
    if cost.has_nulls():
        table.refuse(cost.is_null() & (clicks > 0), price, "a row with clicks needs a cost")
    if price == "average_cpc":
        cost = (cost * clicks).alias("cost")
        table.notes.append(f'There is no cost column, so cost is clicks times "{table.header(price)}".')
    if clicks.has_nulls():
        table.refuse(clicks.is_null() & (cost > 0), "clicks", "a row with a cost needs its clicks")
    outcomes = [amounts(table, field) for field in ("conversions", "value")]
    for column in outcomes:
        if column.name in table and column.has_nulls() and (gaps := column.is_null() & (clicks > 0)).any():
            table.notes.append(f"{table.cell(gaps, column.name)}; such cells were read as 0.")
    rows = pl.DataFrame([clicks, cost, *outcomes]).fill_null(0.0)
    return rows.with_columns(rows=pl.lit(1, pl.UInt32))


def bids(table: Table, few: Table, position: NDArray[np.uint32]) -> list[pl.Series]:
    """Return each row's `max_cpc` and `automatic_bids`. `few` and `position` are what `distinct` returned."""
    # An automatic strategy shows words or 0 in place of a bid, or a bid such as "auto: 1.20".
    max_cpc = parsed(table, "max_cpc")
    if "default_max_cpc" in table:
        max_cpc = max_cpc.fill_null(parsed(table, "default_max_cpc"))
    if max_cpc.count():
        max_cpc = blank_where(~max_cpc.is_between(0, limits.AMOUNT, closed="right"), max_cpc)
    automatic = pl.repeat(False, len(table), eager=True)
    if "bid_strategy" in few:
        automatic = ~few.text("bid_strategy").replace("--", None).str.contains(
            f"(?i){vocabulary.MANUAL_BIDS}"
        )
        automatic = automatic.fill_null(False).gather(position)
    if "max_cpc" in table and table.raw("max_cpc").dtype == pl.String:
        automatic |= table.raw("max_cpc").str.contains(r"(?i)^\s*(?:auto|авто|自動|자동)").fill_null(False)
    return [max_cpc.alias("max_cpc"), automatic.alias("automatic_bids")]
