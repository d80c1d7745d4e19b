"""Tell from a table's headers which platform wrote it, and whether it has what a report needs."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import product

import polars as pl

from budgetopt.reports import platforms, vocabulary
from budgetopt.reports.readers.keywords import KINDS, names, read_ids
from budgetopt.reports.readers.unread import holds_words, is_segment, mapping, unknown_columns
from budgetopt.reports.tables.headers import Layout, fold, folded, is_among
from budgetopt.reports.tables.table import Table
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

_PARENT_KEYS = ("campaign", "campaign_id", "ad_group", "ad_group_id")
_DOWNLOAD = "Download the keyword report itself, with the columns Keyword, Clicks and Cost."


def report_layout(columns: Mapping[str, str | None] | None) -> Layout:
    """Return the layout of a report, with the user's own headers."""
    needs = (tuple(KINDS), ("clicks",), ("cost", "average_cpc"))
    return Layout(vocabulary.REPORT, needs, columns, last_resort=_PARENT_KEYS)


def platform_of(table: Table) -> str | None:
    """Return the platform that a header or a title shows, if any does."""
    headers = {fold(header[:200]) for header in table.headers}
    for platform, own in platforms.HEADERS.items():
        pattern, beside = platforms.TITLES.get(platform, ("", ""))
        pairs = platforms.HEADER_PAIRS.get(platform, ())
        if (
            headers & folded(own)
            or any(headers.issuperset(map(fold, pair)) for pair in pairs)
            or (
                pattern
                and headers & folded(beside)
                and any(re.search(pattern, line) for line in table.titles)
            )
        ):
            return platform
    return None


def product_of(table: Table, platform: str | None) -> str | None:
    """Return the ad product that a sheet of Amazon's is about."""
    columns = [at for at in table.unread() if is_among(table.header(at), vocabulary.PRODUCT)]
    if platform != "amazon" or not columns:
        return None
    products = table.text(columns[0]).drop_nulls().unique(maintain_order=True).replace(vocabulary.IN_ENGLISH)
    return next((name for name in products if name.startswith("Sponsored")), None)


def in_platform_terms(table: Table, platform: str | None, layout: Layout) -> Table:
    """Return the table with its fields as its platform means them."""
    if platform == "microsoft" and "account_id" in table and fold(table.header("account_id")) == "customerid":
        # There a customer holds accounts.
        del table.fields["account_id"]
    for field, pattern in vocabulary.GOALS.items():
        goals = [at for at in table.unread() if re.fullmatch(pattern, table.header(at))]
        if goals and field not in table and field not in layout.chosen:
            table.fields[field] = goals[:1]
            if others := [table.header(at) for at in goals[1:]]:
                table.notes.append(
                    f'Warning: only "{table.header(field)}" was read, and not {quoted(others, 4)}. '
                    f"To plan for another goal, add {mapping(field, others[0])}."
                )
    return _with_targets(table) if platform == "amazon" else _with_enum_words(table)


def _with_targets(table: Table) -> Table:
    """Fill the keyword's columns from the product target's, which Amazon keeps apart from them."""
    found = Layout(vocabulary.BULK, ()).match(table.name, table.headers)
    if "entity" in found:
        # Its rows are of many types, which `split_bulk` tells apart.
        return table
    targets, columns = replace(table, fields=found), []
    for field, other in (("keyword", "target"), ("keyword_id", "target_id")):
        if other in found and found[other] != table.fields.get(field):
            read = partial(read_ids, needed=False) if field == "keyword_id" else names
            columns.append(read(table, field).fill_null(read(targets, other)))
    return table.with_fields(pl.DataFrame(columns)) if columns else table


def _with_enum_words(table: Table) -> Table:
    """Put Google's words in place of their numbers, under the headers of its API."""
    columns = []
    for (headers, words), at in product(vocabulary.ENUMS.items(), range(len(table.headers))):
        if (
            fold(table.header(at)[:200]) in folded(headers)
            and table.raw(at).head(100).cast(pl.Int8, strict=False).count()
        ):
            columns.append(table.text(at).replace({str(number): word for number, word in enumerate(words)}))
    return replace(
        table, cells=table.cells.with_columns(columns).drop((f"{c.name}n" for c in columns), strict=False)
    )


def require_columns(table: Table, layout: Layout) -> None:
    """Refuse a table that lacks a field, and name all that it lacks at once."""
    unknown = [at for at in unknown_columns(table, layout) if not is_segment(table.header(at))]
    ids = [at for at in unknown if fold(table.header(at)) == "id"]
    if (
        ids
        and {"keyword", "search_term", "keyword_id", *_PARENT_KEYS[:2]}.isdisjoint(table.fields)
        and not any(holds_words(table, at) for at in unknown)
    ):
        # A warehouse's table of keyword statistics may have only this.
        table.fields["keyword_id"] = ids
        table.notes.append(f'Column "{table.header(ids[0])}" was read as the keyword\'s ID.')
    named = {"keyword", "search_term", "keyword_id"} & table.fields.keys()
    if not named and "keyword" not in layout.chosen:
        words = any(holds_words(table, at) for at in unknown)
        if "match_type" in table or (words and layout.lacks(table.fields)):
            # Then a campaign column is no sign of a campaign report, and the hint must ask for the keyword.
            layout = Layout(layout.fields, (("keyword",), *layout.needs[1:]))
    if not (missing := layout.lacks(table.fields)):
        return
    if any(is_among(header, vocabulary.PLANNER) for header in table.headers):
        raise InputError(
            f"{table.name} is a Keyword Planner export, which has no clicks and no cost to plan from. "
            "Download a keyword report of campaigns that have run."
        )
    if (
        table.fields
        and len(unknown) < len(missing)
        and not any(map(layout.known, map(table.header, table.unread())))
    ):
        card = "An overview card leaves out what it does not show. " if "clicks" in missing else ""
        table.require(layout, card + _DOWNLOAD)
    pairs = ", ".join(f'"{field}": "HEADER"' for field in missing)
    flags = " ".join(f"--column {field}=HEADER" for field in missing)
    table.require(layout, f"If they go by other names, give those: columns={{{pairs}}} ({flags}).")


def refuse_conversion_segment(table: Table, clicks: float) -> None:
    """Refuse a report that lost its clicks by being split by conversion."""
    for header in table.headers if not clicks else ():
        if is_among(header, vocabulary.CONVERSION_SEGMENTS):
            raise InputError(
                f'{table.name} is split by the segment "{header}", with which the platform leaves out clicks '
                "and cost. Remove that segment and download the report again."
            )
