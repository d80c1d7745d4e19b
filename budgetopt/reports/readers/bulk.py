"""Read a bulk file, in which campaigns, ad groups, ads and keywords share the columns."""

import datetime as dt
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.keywords import names, read_ids
from budgetopt.reports.readers.rows import refuse_short_rows
from budgetopt.reports.readers.titles import name_periods
from budgetopt.reports.tables.headers import Layout, fold, folded, is_among
from budgetopt.reports.tables.table import Table
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

_TEXT = (
    "campaign",
    "ad_group",
    "keyword",
    "status",
    "campaign_status",
    "ad_group_status",
    "currency",
    "bid_strategy",
)
_IDS = ("account_id", "campaign_id", "ad_group_id", "keyword_id", "budget_id")
_TARGETS = ("target", "page_target", "product_target")


class Bulk(NamedTuple):
    """The keyword and target rows, each with all that its parents say, and the campaign rows."""

    keywords: Table
    campaigns: Table


@cache
def _layout() -> Layout:
    return Layout(vocabulary.BULK, ())


def split_bulk(table: Table, today: dt.date | None = None, *, untyped: bool = False) -> Bulk | None:
    """Return the parts of a bulk file, or None if the table is none.

    A campaign whose end date lies before `today`, or before the last day in the file's name, has ended. With
    `untyped`, a file may leave the types of its rows unsaid, as Google Ads Editor does.
    """
    typed = any(is_among(header, "|".join(vocabulary.BULK["entity"])) for header in table.headers)
    if not typed and not untyped:
        return None
    bulk = replace(table, fields=_layout().match(table.name, table.headers))
    levels = _levels(bulk) if "entity" in bulk else None
    if levels is None and untyped:
        bulk.fields.pop("entity", None)
        bulk.fields.pop("id", None)
        levels = _apparent_levels(table)
    if levels is None:
        return None
    used = levels.is_not_null()
    refuse_short_rows(table.filter(levels == "keyword"), ("keyword", "match_type", "clicks", "cost"))
    table = replace(table, cells=table.cells.drop("width", strict=False)).filter(used)
    bulk = replace(bulk, cells=table.cells)
    rows = _linked(
        _cells(table, bulk, today).with_columns(level=levels.filter(used)).with_row_index("own_row")
    )
    # These are a campaign's own dates, and not the report's period.
    fields = {name: at for name, at in table.fields.items() if name not in vocabulary.PERIOD}
    table = _with_inherited_amounts(replace(table, fields=fields), bulk, rows)
    settings = ("entity", "resolved", "portfolio_id", "end_date")
    known = [name for name in (*_TEXT, *_IDS, *settings) if rows[name].count()]
    shown = rows.select(known).rename({"end_date": "campaign_end"}, strict=False)
    keywords, campaigns = (
        table.with_fields(shown).filter(rows["level"] == level) for level in ("keyword", "campaign")
    )
    for field in ("keyword", "keyword_id", "ad_group", "ad_group_id", "ad_group_status", "match_type"):
        campaigns.fields.pop(field, None)
    if not len(keywords) and not len(campaigns):
        raise InputError(f"{table.name} is a bulk file with no rows of keywords, targets or campaigns.")
    return Bulk(keywords, campaigns)


def _levels(bulk: Table) -> pl.Series | None:
    """Return each row's key in ENTITIES, or null for a row to pass over. Return None for no bulk file."""
    entity = bulk.text("entity").replace(vocabulary.IN_ENGLISH)
    level_of = {name: level for level, words in vocabulary.ENTITIES.items() for name in folded(words)}
    found = {word: level_of.get(fold(word)) for word in entity.drop_nulls().unique().sort().head(1000)}
    levels = set(found.values()) - {None}
    # Many a report has a "Type" of some other thing.
    if not levels or (fold(bulk.header("entity")) == "type" and "parent_id" not in bulk and len(levels) == 1):
        return None
    if skipped := [word for word, level in found.items() if level is None and fold(word) != "formatversion"]:
        bulk.notes.append(f"Rows of these types were left out of the bulk file: {quoted(skipped, 8)}.")
    level = pl.lit(entity.replace_strict(found, default=None, return_dtype=pl.String))
    # A subdivision of a product group repeats the spend of its parts.
    return pl.select(pl.when(names(bulk, "sub_type").ne_missing("Subdivision")).then(level)).to_series()


def _apparent_levels(table: Table) -> pl.Series | None:
    """Tell a row's level by the names that it fills in. Return None if no row is a parent's own."""
    if "keyword" not in table or "campaign" not in table or "day" in table:
        return None
    keyword, ad_group, campaign, status = (
        pl.lit(names(table, field).is_not_null()) for field in ("keyword", "ad_group", "campaign", "status")
    )
    # Ads and locations have a status of their own, whereas a parent's stands in a column named for it.
    is_parent = campaign & ~status
    level = pl.when(keyword).then(pl.lit("keyword")).when(is_parent & ad_group).then(pl.lit("ad_group"))
    levels = pl.select(level.when(is_parent).then(pl.lit("campaign"))).to_series()
    return levels if (levels == "campaign").any() or (levels == "ad_group").any() else None


def _cells(table: Table, bulk: Table, today: dt.date | None) -> pl.DataFrame:
    """Return the names, IDs and statuses as each row has them."""
    cells = [names(table, field) for field in _TEXT] + [
        read_ids(table, field, needed=False) for field in _IDS
    ]
    cells += [
        names(bulk, field) for field in ("entity", "end_date", "inherited_strategy", "resolved", *_TARGETS)
    ]
    cells += [
        read_ids(bulk, field, needed=False) for field in ("id", "parent_id", "target_id", "portfolio_id")
    ]
    # An upload must repeat these two, so an empty cell ("") has to differ from one that is not known.
    portfolio, end = (
        pl.col(field).fill_null("") if field in bulk else pl.col(field)
        for field in ("portfolio_id", "end_date")
    )
    end = end.str.replace(r"^(\d{4})-(\d\d)-(\d\d).*", "${1}${2}${3}")
    rows = pl.DataFrame(cells).with_columns(
        portfolio,
        pl.when(end.str.contains(r"^(\d{8})?$")).then(end),
        pl.col("entity").replace(vocabulary.IN_ENGLISH),
    )
    if last := max(
        filter(None, [today, *(end for _, end in name_periods(table.name).values())]), default=None
    ):
        ended = (pl.col("end_date") != "") & (pl.col("end_date") < f"{last:%Y%m%d}")
        rows = rows.with_columns(status=pl.when(ended).then(pl.lit("ended")).otherwise("status"))
    return rows


def _linked(rows: pl.DataFrame) -> pl.DataFrame:
    """Give each row the names, IDs and statuses of its parents."""

    def at(level: str, column: str) -> pl.Expr:
        return pl.when(pl.col("level") == level).then(column)

    def of_file(column: pl.Expr) -> pl.Expr:
        return pl.when(column.drop_nulls().n_unique() == 1).then(column.drop_nulls().first())

    def inherited(level: str, column: str, *keys: str) -> pl.Expr:
        known = pl.all_horizontal(pl.col(keys).is_not_null())
        return pl.when(known).then(at(level, column).drop_nulls().first().over(keys))

    rows = rows.with_columns(
        keyword=pl.coalesce("keyword", *_TARGETS),
        keyword_id=pl.coalesce(at("keyword", "id"), "keyword_id", "target_id"),
        ad_group_id=pl.coalesce("ad_group_id", at("ad_group", "id"), at("keyword", "parent_id")),
        campaign_id=pl.coalesce("campaign_id", at("campaign", "id"), at("ad_group", "parent_id")),
        account_id=pl.coalesce("account_id", at("campaign", "parent_id"), of_file(at("account", "id"))),
        budget_id=pl.coalesce(at("budget", "id"), "budget_id"),
        currency=pl.coalesce("currency", of_file(pl.col("currency"))),
        campaign_status=pl.coalesce(at("campaign", "status"), "campaign_status"),
        ad_group_status=pl.coalesce(at("ad_group", "status"), "ad_group_status"),
    )
    links = {
        "ad_group": (
            ("ad_group", "ad_group_id", "ad_group_status", "campaign", "campaign_id"),
            (("ad_group_id",), ("campaign_id", "ad_group"), ("campaign", "ad_group")),
        ),
        "campaign": (("campaign", "campaign_id", "account_id"), (("campaign_id",), ("campaign",))),
    }
    for level, (columns, ways) in links.items():
        rows = rows.with_columns(
            pl.coalesce(column, *(inherited(level, column, *keys) for keys in ways)) for column in columns
        )
    # The campaign's own row knows best, as it may have ended.
    own = (inherited("campaign", "campaign_status", key) for key in ("campaign_id", "campaign"))
    strategy = (inherited("campaign", "bid_strategy", key) for key in ("campaign_id", "campaign"))
    return rows.with_columns(
        campaign_status=pl.coalesce(*own, "campaign_status"),
        bid_strategy=pl.coalesce(*strategy, "inherited_strategy", "bid_strategy"),
        group_row=pl.coalesce(inherited("ad_group", "own_row", *keys) for keys in links["ad_group"][1]),
        budget_row=pl.coalesce(inherited("budget", "own_row", "budget_id"), "own_row"),
    )


def _with_inherited_amounts(table: Table, bulk: Table, rows: pl.DataFrame) -> Table:
    """Give a campaign the amount on its shared budget's row, and a keyword the bid on its ad group's row."""
    if "budget" in table:
        shared = pl.col(f"^{table.position('budget')}n?$").gather(rows["budget_row"])
        table = replace(table, cells=table.cells.with_columns(shared))
    columns = (
        table.fields.get("default_max_cpc") or bulk.fields.get("group_bid") or table.fields.get("max_cpc")
    )
    if not columns:
        return table
    # The bids go in a column of their own, since the ad group's may stand in the keywords' column.
    at, new = columns[0], len(table.headers)
    source = rows.select(
        pl.when(table.text(at).is_null()).then(pl.coalesce("group_row", "own_row")).otherwise("own_row")
    ).to_series()
    copies = table.cells.select(pl.col(f"^{at}n?$").gather(source)).rename(
        {f"{at}{suffix}": f"{new}{suffix}" for suffix in ("", "n")}, strict=False
    )
    return replace(
        table,
        headers=(*table.headers, table.header(at)),
        cells=table.cells.hstack(copies),
        fields=table.fields | {"default_max_cpc": [new]},
    )
