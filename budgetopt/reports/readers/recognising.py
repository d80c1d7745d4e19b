"""Tell from a table's headers which platform wrote it, and whether it has what a report needs."""

import re
from collections.abc import Mapping

from budgetopt.reports import platforms, vocabulary
from budgetopt.reports.readers.keywords import KINDS
from budgetopt.reports.readers.unread import holds_words, is_segment, strangers
from budgetopt.reports.tables.headers import Layout, fold, folded, is_among
from budgetopt.reports.tables.table import Table
from budgetopt.utils.errors import InputError

_CAMPAIGN_KEYS = ("campaign", "campaign_id")
_DOWNLOAD = "Download the keyword report itself, with the columns Keyword, Clicks and Cost."


def report_layout(columns: Mapping[str, str | None] | None) -> Layout:
    """Return the layout of a report, with the user's own headers."""
    needs = (tuple(KINDS), ("clicks",), ("cost", "average_cpc"))
    return Layout(vocabulary.REPORT, needs, columns, last_resort=_CAMPAIGN_KEYS)


def platform_of(table: Table) -> str | None:
    """Return the platform that a header or a title shows, if any does."""
    headers = {fold(header[:200]) for header in table.headers}
    for platform, names in platforms.HEADERS.items():
        pattern, beside = platforms.TITLES.get(platform, ("", ""))
        pairs = platforms.HEADER_PAIRS.get(platform, ())
        if (
            headers & folded(names)
            or any(headers.issuperset(map(fold, pair)) for pair in pairs)
            or (
                pattern
                and headers & folded(beside)
                and any(re.search(pattern, line) for line in table.titles)
            )
        ):
            return platform
    return None


def in_platform_terms(table: Table, platform: str | None) -> Table:
    """Return the table with the fields read as its platform means them."""
    if platform == "microsoft" and "account_id" in table and fold(table.header("account_id")) == "customerid":
        # There a customer holds accounts.
        del table.fields["account_id"]
    return table


def require_columns(table: Table, layout: Layout) -> None:
    """Refuse a table that lacks a field, and name all that it lacks at once."""
    unknown = [at for at in strangers(table, layout) if not is_segment(table.header(at))]
    ids = [at for at in unknown if fold(table.header(at)) == "id"]
    if ids and KINDS.keys().isdisjoint(table.fields) and not any(holds_words(table, at) for at in unknown):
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
