"""Tell whether money is in micros, the millionths that APIs count in, where a header does not say."""

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.numbers import parsed
from budgetopt.reports.tables.headers import in_millionths
from budgetopt.reports.tables.table import Table
from budgetopt.utils.errors import InputError

CENT = 10_000
_OPTION = "micros=True (--micros) if they are, and micros=False (--no-micros) if not"


def set_unit(table: Table, micros: bool | None, currency: str | None) -> None:
    """Record the user's word on the unit of the cost, or else refuse a unit that cannot be right."""
    if micros is not None and not isinstance(micros, bool):
        raise InputError(f"micros= (--micros) is {micros!r}; it must be True, False or None.")
    price = "cost" if "cost" in table else "average_cpc"
    if micros is None:
        _check(table, price, currency)
        return
    table.micros.update(dict.fromkeys(table.fields[price], micros))
    for field in ("max_cpc", "default_max_cpc", "budget") if micros else ():
        if field in table and _is_whole_and_large(table.text(field).cast(pl.Float64, strict=False)):
            table.micros.update(dict.fromkeys(table.fields[field], True))
    # Yandex gives revenue in micros too, and Google does not. No ad earns a thousand times its cost.
    if micros and "value" in table and parsed(table, "value").sum() > 1_000 * parsed(table, price).sum() > 0:
        table.micros.update(dict.fromkeys(table.fields["value"], True))
        table.notes.append(f'"{table.header("value")}" is so large that it was read as micros too.')


def _is_whole_and_large(amounts: pl.Series) -> bool:
    paid = amounts.filter(amounts > 0)
    return bool(((paid >= CENT) & (paid == paid.floor())).all())


def _check(table: Table, price: str, currency: str | None) -> None:
    cost, clicks, header = parsed(table, price), parsed(table, "clicks"), table.header(price)
    if not (count := float(clicks.sum() if price == "cost" else (cost > 0).sum())) > 0:
        return
    cpc = float(cost.sum()) / count
    if in_millionths(header):
        written = table.cells[f"{table.position(price)}v"]
        if 0 < cpc < 1e-3 and not (written == written.floor()).all():
            raise InputError(
                f'{table.name}: column "{header}" stands for micros, but then a click would cost {cpc:.2g}. '
                f"Say whether its amounts are micros: {_OPTION}."
            )
        return
    is_small = currency in vocabulary.SMALL_CURRENCIES
    if not (500 if is_small else 2) * CENT <= cpc < 1e13 or not (cost == cost.floor()).all():
        return
    doubt = f'by column "{header}" a click costs {cpc:,.0f}, so its amounts may be micros (millionths)'
    if currency is not None or cpc >= 100 * CENT or (cost % CENT == 0).all():
        raise InputError(f"{table.name}: {doubt}. Say so with {_OPTION}.")
    table.notes.append(f"Warning: {doubt}. They were read as whole units. Say so with {_OPTION}.")
