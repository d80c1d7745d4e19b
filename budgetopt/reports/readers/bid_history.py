"""Read a history of bid changes: a plain table, or the change history of Amazon, Microsoft or Google."""

import datetime as dt
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Unpack

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.dates import read_days
from budgetopt.reports.readers.keywords import distinct, identities
from budgetopt.reports.readers.matching import KEYS, loosely, match_keywords, unmatched
from budgetopt.reports.readers.numbers import amounts, parse_numbers, require_currency
from budgetopt.reports.readers.titles import title_periods
from budgetopt.reports.report import IDENTITY, Report
from budgetopt.reports.tables.headers import Layout
from budgetopt.reports.tables.loading import Source, load
from budgetopt.reports.tables.table import OptionArguments, Options, Table, blank_where
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted

CHANGE_COLUMNS = {"index": pl.UInt32, "time": pl.Float64, "old": pl.Float64, "new": pl.Float64}

_NAMES = vocabulary.KEYWORD
_FIELDS: vocabulary.Fields = {
    **_NAMES,
    "keyword": (*_NAMES["keyword"], "metadata.keyword", "Name"),
    "keyword_id": (*_NAMES["keyword_id"], "Entity ID"),
    "time": (
        "DateTime|Date & time|Date and time|Timestamp|change_date_time|change_event.change_date_time"
        "|Changed at|Change time",
        *vocabulary.REPORT["day"],
        "Time",
    ),
    "clock": ("Time",),
    **{
        age: (
            f"{age} max CPC|{age} bid|{age} CPC|{age}_resource.ad_group_criterion.cpc_bid_micros"
            f"|change_event.{age}_resource.ad_group_criterion.cpc_bid_micros|{others}",
            f"{age} value|{age}|{plain}",
        )
        for age, others, plain in (
            ("old", "Previous bid|Previous max CPC|Bid before", "Previous value|From"),
            ("new", "Bid after", "To"),
        )
    },
    "currency": vocabulary.REPORT["currency"],
    # What was changed, and in what kind of thing.
    "attribute": ("AttributeChanged|Change type", "Type"),
    "item": ("ItemChanged|Entity type|eventSourceType",),
    # Amazon's.
    "metadata": ("metadata",),
    "in_words": ("targetingSecondary",),
    # Google's.
    "resource": ("change_resource_name|change_event.change_resource_name",),
    **{f"{age}_resource": (f"{age}_resource|change_event.{age}_resource",) for age in ("old", "new")},
    "prose": ("Changes",),
}
_LAYOUT = Layout(_FIELDS, (("time",), KEYS, ("new",)))
_PLAIN_TABLE = 'a table with the columns "Day,Campaign,Ad group,Keyword,Match type,Old max CPC,New max CPC"'
_BID = r"(?i)^(?:bid_amount|(?:(?:exact|phrase|broad) match |keyword )?bid|max\.? cpc)$"
_BIDDER = "(?i)^(?:keyword|(?:product_)?target(?:ing)?(?:_clause)?)$"
_CLOCK = (
    r"(?i)(?:^|[T ,])(?<hour>\d\d?):(?<minute>\d\d)[\d:.]*\s?(?<half>[AP]M)?\s?"
    r"(?<zone>Z|UTC|GMT)?(?:(?<sign>[+-])(?<hours>\d\d):?(?<minutes>\d\d)?)?$"
)
# Amazon's reports count days in the marketplace's time, which its currency gives away.
_MARKETPLACE_ZONES = {
    "America/Los_Angeles": "USD $ CAD MXN",
    "America/Sao_Paulo": "BRL R$",
    "Europe/London": "GBP £",
    "Europe/Paris": "EUR € SEK PLN zł",
    "Europe/Istanbul": "TRY ₺",
    "Africa/Cairo": "EGP",
    "Africa/Johannesburg": "ZAR",
    "Asia/Riyadh": "SAR",
    "Asia/Dubai": "AED",
    "Asia/Kolkata": "INR ₹",
    "Asia/Singapore": "SGD",
    "Asia/Tokyo": "JPY ¥ 円",
    "Australia/Sydney": "AUD",
}
_EPOCH, _DAY_SECONDS = dt.date(1970, 1, 1).toordinal(), 86_400


@dataclass(frozen=True, eq=False)
class BidChanges:
    """Past changes to the bids of a report's keywords.

    Attributes:
        changes: One row per change, sorted by keyword and time: `index` (a row of the report's keywords),
            `time`, `old` (null where not given) and `new`. `time` is the day's `date.toordinal` plus the
            part of that day that had passed.
        notes: Sentences for the user, on what was matched and what was left out.
    """

    changes: pl.DataFrame
    notes: tuple[str, ...]


def read_bid_history(
    source: "Source | Mapping[str, Any]", report: Report, **options: Unpack[OptionArguments]
) -> BidChanges:
    """Read past bid changes, and match them to the keywords of `report`.

    A change with a day and no time of day is taken to have been made as that day began.

    Args:
        source: A file, a frame or a dict of columns, with a time or day, the keyword, the old bid and the
            new. The change histories of Amazon, Microsoft and Google's API are read as they come.
        report: The report that it belongs to.
        options: `date_order`, `decimal`, `encoding`, `separator` and `sheet`, as for `read_report`.

    Returns:
        The changes that belong to a keyword of the report.

    Examples:
        >>> history = {"Day": ["2025-03-03"], "Keyword": ["tent"], "Old bid": [1.5], "New bid": [1.8]}
        >>> bo.reports.read_bid_history(history, bo.example_report()).changes["new"].to_list()
        [1.8]
    """
    settings = Options(**options)
    table = _bid_rows(load(_with_times_as_text(source), _LAYOUT, settings))
    table = parse_numbers(table, ("old", "new"), settings)
    require_currency(table, report.currency)
    # A bid of 0, or none, hands the keyword back to its ad group's bid, which the file does not give.
    table = table.filter((amounts(table, "new") > 0).fill_null(False))
    if not len(table):
        note = f"{table.name} has no change to a keyword's bid."
        return BidChanges(pl.DataFrame(schema=CHANGE_COLUMNS), (note,))
    old = amounts(table, "old")
    rows = pl.DataFrame([_times(table, report, settings), blank_where(old == 0, old), amounts(table, "new")])
    pairs = _one_keyword_each(table, report)
    changes = rows[pairs["position"]].insert_column(0, pairs["index"])
    if rows["time"][0] > rows["time"][-1]:
        # The newest come first, and so too among the changes of one day.
        changes = changes.reverse()
    changes = changes.unique(keep="first", maintain_order=True).sort("index", "time", maintain_order=True)
    return BidChanges(changes, tuple(table.notes))


def _with_times_as_text(source: Any) -> Any:
    """Keep the time of day in a frame's columns, which `load` would cut down to dates."""
    if isinstance(source, Mapping):
        try:
            source = pl.DataFrame(dict(source), strict=False)
        except (TypeError, ValueError, pl.exceptions.PolarsError) as error:
            raise InputError(f"bid_history must map headers to columns of one length: {error}") from error
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return source.with_columns(pl.selectors.datetime().cast(pl.String))
    if "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame):
        return source.astype({name: str for name, kind in source.dtypes.items() if kind.kind == "M"})
    return source


def _bid_rows(table: Table) -> Table:
    """Return the rows that change a keyword's bid, with any platform's columns as the plain table's."""
    if "prose" in table and "new" not in table:
        raise InputError(
            f"{table.name} looks like the change history that Google Ads lets you download, which tells of "
            f"each change in prose. Give the change_event rows of Google's API, or {_PLAIN_TABLE}."
        )
    table = _from_google(table)
    table.require(_LAYOUT, f"Give a platform's change history, or {_PLAIN_TABLE}.")
    if "attribute" in table and table.text("attribute").str.contains("(?i)^(?:exact|phrase|broad)$").all():
        table.fields.setdefault("match_type", table.fields.pop("attribute"))
    for field, pattern in (("attribute", _BID), ("item", _BIDDER)):
        if field in table:
            table = table.filter(table.text(field).str.contains(pattern).fill_null(False))
    if "attribute" in table and "match_type" not in table:
        # Microsoft writes "Exact match bid".
        kinds = table.text("attribute").str.extract(r"^(\w+) match")
        table = table.with_fields(kinds.to_frame("match_type"))
    return _from_amazon(table) if "metadata" in table and "campaign" not in table else table


def _from_google(table: Table) -> Table:
    """Take the IDs out of the resource's name, and the bids out of resources that were saved whole."""
    if "resource" in table:
        ids = table.text("resource").str.extract_groups(r"Criteria/(?<ad_group_id>\d+)~(?<keyword_id>\d+)")
        table = table.with_fields(ids.struct.unnest()).filter(ids.struct.field("keyword_id").is_not_null())
    for age in ("old", "new"):
        if age not in table and f"{age}_resource" in table:
            micros = table.text(f"{age}_resource").str.extract(r"(?i)\bcpc_?bid_?micros\W+(\d+)")
            table = table.with_fields(micros.cast(pl.Float64).to_frame(age))
            table.micros[table.position(age)] = True
    return table


def _from_amazon(table: Table) -> Table:
    """Take the names out of the JSON of Amazon's console. Its IDs are not those of any report."""
    metadata, text = table.text("metadata"), table.text("keyword" if "keyword" in table else "keyword_id")
    campaign = metadata.str.json_path_match("$.campaignName")
    if not campaign.count():
        return table
    columns = {
        "campaign": campaign,
        "ad_group": metadata.str.json_path_match("$.adGroupName"),
        # A report names a category in words, and gives no match type to a target that is no keyword.
        "keyword": table.text("in_words").fill_null(text) if "in_words" in table else text,
        "product": metadata.str.json_path_match("$.programType"),
    }
    if "match_type" in table:
        columns["match_type"] = table.text("match_type").str.replace("^TARGETING_.*", "-")
    named = {field: at for field, at in table.fields.items() if not field.endswith("_id")}
    return replace(table, fields=named).with_fields(pl.DataFrame(columns))


def _times(table: Table, report: Report, settings: Options) -> pl.Series:
    """Return when each change was made, in the report's own days."""
    text = table.text("time")
    if text.str.contains(r"^(?:\d{10}|\d{13})(?:\.\d*)?$").fill_null(False).all():
        count = text.cast(pl.Float64)
        return _from_utc(
            pl.select(pl.when(count > 1e11).then(count / 1000).otherwise(count))[:, 0], table, report
        )
    # A spreadsheet's number for a date holds the time of day in its decimals.
    serial = text.str.extract(r"^\d{5}[.,](\d+)$")
    order = settings.date_order
    dates = table.with_fields(
        text.str.replace(_CLOCK, "").str.replace(r"^(\d{5})[.,]\d+$", "$1").to_frame("time")
    )
    (day,) = read_days(dates, ("time",), order, title_periods(table.titles, order))
    field = "clock" if "clock" in table else "time"
    clock = table.text(field).str.extract_groups(_CLOCK).struct.unnest()
    hour, minute, hours, minutes = (
        pl.col(name).cast(pl.Int64).fill_null(0) for name in ("hour", "minute", "hours", "minutes")
    )
    table.refuse(clock.select((hour > 23) | (minute > 59))[:, 0], field, "its time of day does not exist")
    afternoon = pl.col("half").str.to_uppercase() == "PM"
    hour = (hour % 12 + 12 * afternoon).fill_null(hour)
    part = clock.select((hour + minute / 60) / 24)[:, 0] + ("0." + serial).cast(pl.Float64).fill_null(0)
    days = day.cast(pl.Int64) + part
    if report.platform == "amazon" and (clock["zone"].is_not_null() | clock["sign"].is_not_null()).all():
        ahead = clock.select(pl.when(pl.col("sign") == "-").then(-60).otherwise(60) * (60 * hours + minutes))
        return _from_utc(days * _DAY_SECONDS - ahead[:, 0], table, report)
    return (days + _EPOCH).alias("time")


def _from_utc(seconds: pl.Series, table: Table, report: Report) -> pl.Series:
    """Turn seconds since 1970 in UTC into the report's days."""
    zones = [zone for zone, currencies in _MARKETPLACE_ZONES.items() if report.currency in currencies.split()]
    zone = zones[0] if zones and report.platform == "amazon" else "UTC"
    table.notes.append(f"The times of {table.name} are in UTC. The report's days were taken to be in {zone}.")
    moments = (seconds * 1000).round().cast(pl.Int64).cast(pl.Datetime("ms", "UTC"))
    local = moments.dt.convert_time_zone(zone).dt.replace_time_zone(None)
    return (local.cast(pl.Int64) / (1000 * _DAY_SECONDS) + _EPOCH).alias("time")


def _one_keyword_each(table: Table, report: Report) -> pl.DataFrame:
    """Match each change to its keyword. Those with none, or with no one keyword, are left out and noted."""
    key = "keyword" if "keyword" in table else "keyword_id"
    if "keyword_id" in table and report.keywords["keyword_id"].count():
        # Names may have changed since, where IDs cannot.
        names = [field for field in IDENTITY if not field.endswith("_id")]
        by_id = replace(table, fields={field: at for field, at in table.fields.items() if field not in names})
        pairs = match_keywords(by_id, report)
    else:
        pairs = match_keywords(table, report)
    if "product" in table and pairs.height:
        # A report is of one ad product, and another's campaigns may have the same names.
        product = table.text("product")[pairs["position"]]
        pairs = pairs.filter(product.eq_missing(product.mode().sort()[0]))
    table.refuse(
        pl.Series([not pairs.height]), key, "neither it nor any other row is a keyword of the report"
    )
    lost = unmatched(table, pairs)
    # Two of the file's keywords may be one in a report that has fewer columns, and the other way round.
    few, position = distinct(table)
    theirs = identities(few, report.platform).select(pl.struct(map(loosely, IDENTITY)).rank("dense"))
    spelling = pl.lit(theirs.to_series().gather(position)[pairs["position"]])
    mixed = pl.col("position").is_duplicated()
    if "keyword_id" not in table or not report.keywords["keyword_id"].count():
        mixed |= pl.col("spelling").n_unique().over("index") > 1
    clear = pairs.with_columns(spelling=spelling).filter(~mixed)
    unclear = unmatched(table, clear) & ~lost
    rule = (
        "the two files do not tell its keyword from another, so give both a match type, campaign and ad group"
    )
    if not clear.height:
        table.refuse(unclear, key, rule)
    if unclear.any():
        table.notes.append(
            f"Warning: {table.cell(unclear, key)}; {rule}. Changes left out: {unclear.sum():,}."
        )
    others = f" Another {lost.sum():,} are of keywords that the report lacks." if lost.any() else ""
    table.notes.append(
        f"{table.name} has {counted(clear.height, 'bid change')} for "
        f"{counted(clear['index'].n_unique(), 'keyword')} of the report.{others}"
    )
    return clear
