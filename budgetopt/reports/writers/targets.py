"""The files that the platforms import: for each kind of change its cells, and what the report must give."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import polars as pl

from budgetopt.reports.report import Report

# Each need is met by any one of its columns.
Needs = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Row:
    """The cells of one kind of change, by header."""

    needs: Needs
    cells: Mapping[str, pl.Expr]


@dataclass(frozen=True)
class Target:
    """An upload format. `headers` are always written, and those of other cells only where they are used."""

    title: str
    platform: str
    headers: tuple[str, ...]
    rows: Mapping[str, Row]
    account: Mapping[str, pl.Expr] = field(default_factory=dict)
    preamble: Mapping[str, str] = field(default_factory=dict)
    suffixes: tuple[str, ...] = (".csv", ".txt")


def _each(*columns: str) -> Needs:
    return tuple((column,) for column in columns)


def _row(needs: Needs, fixed: Mapping[str, str], cells: Mapping[str, str | pl.Expr]) -> Row:
    """Make a row of `fixed` words, and of `cells` that name a column or work something out."""
    columns = {header: pl.col(cell) if isinstance(cell, str) else cell for header, cell in cells.items()}
    return Row(needs, {header: pl.lit(word) for header, word in fixed.items()} | columns)


def _titled(column: str) -> pl.Expr:
    return pl.col(column).str.to_titlecase()


def _customer() -> dict[str, pl.Expr]:
    """Google wants an account's ID with dashes."""
    return {"Customer ID": pl.col("account_id").str.replace(r"^(\d{3})(\d{3})(\d{4})$", "${1}-${2}-${3}")}


def _editor(in_groups: bool) -> Target:
    place = {"Campaign": "campaign", "Ad Group": "ad_group", "Keyword": "keyword"}
    keyword: dict[str, str | pl.Expr] = {
        "Criterion Type": _titled("match_type"),
        "Status": _titled("new_status"),
        "Max CPC": "new_max_cpc",
    }
    rows = {
        "keyword": _row(_each("campaign", "ad_group", "keyword", "match_type"), {}, place | keyword),
        "negative": _row(
            _each("campaign", "ad_group") if in_groups else _each("campaign"),
            {"Criterion Type": "Negative Exact" if in_groups else "Campaign Negative Exact"},
            place,
        ),
        "campaign": _row(
            _each("campaign"),
            {},
            {"Campaign": "campaign", "Campaign Status": _titled("new_status"), "Budget": "new_budget"},
        ),
    }
    return Target("A Google Ads Editor file", "google", (*place, *keyword), rows, _customer())


def _google(in_groups: bool) -> Target:
    place = {"Campaign": "campaign", "Ad group": "ad_group"}
    keyword = _row(
        _each("campaign", "ad_group", "keyword", "match_type"),
        {"Row Type": "Keyword", "Action": "Edit"},
        {
            "Keyword status": _titled("new_status"),
            **place,
            "Keyword": "keyword",
            "Type": _titled("match_type") + " match",
            "Default max. CPC": "new_max_cpc",
        },
    )
    level = "Ad group" if in_groups else "Campaign"
    rows = {
        "keyword": keyword,
        "negative": _row(
            _each("campaign", "ad_group") if in_groups else _each("campaign"),
            {"Row Type": "Negative keyword", "Action": "Add", "Level": level, "Type": "Exact match"},
            place | {"Negative keyword": "keyword"},
        ),
        "campaign": _row(
            _each("campaign"),
            {"Row Type": "Campaign", "Action": "Edit"},
            {"Campaign": "campaign", "Campaign status": _titled("new_status"), "Budget": "new_budget"},
        ),
    }
    return Target("A Google Ads bulk upload", "google", tuple(keyword.cells), rows, _customer())


def _microsoft(in_groups: bool) -> Target:
    status, unnumbered = _titled("new_status").replace("Enabled", "Active"), pl.col("ad_group_id").is_null()
    # A parent goes by its ID, or else by its name. An ad group's name is unique only in its campaign.
    group: Needs = (("ad_group_id", "ad_group"), ("ad_group_id", "campaign"))
    in_group = {
        "Parent Id": pl.col("ad_group_id"),
        "Campaign": pl.when(unnumbered).then("campaign"),
        "Ad Group": pl.when(unnumbered).then("ad_group"),
    }
    in_campaign = {"Parent Id": pl.col("campaign_id"), "Campaign": pl.col("campaign")}
    rows = {
        "keyword": _row(
            (("keyword_id",), *group),
            {},
            {
                "Type": pl.col("entity").fill_null("Keyword"),
                "Status": status,
                "Id": "keyword_id",
                "Bid": "new_max_cpc",
                **in_group,
            },
        ),
        # Always "Active": a negative row that says "Deleted" and has no ID deletes all of its parent's.
        "negative": _row(
            group if in_groups else (("campaign_id", "campaign"),),
            {
                "Type": f"{'Ad Group' if in_groups else 'Campaign'} Negative Keyword",
                "Status": "Active",
                "Match Type": "Exact",
            },
            (in_group if in_groups else in_campaign) | {"Keyword": pl.col("keyword")},
        ),
        "campaign": _row(
            _each("campaign_id", "account_id"),
            {"Type": "Campaign"},
            {"Status": status, "Id": "campaign_id", "Parent Id": "account_id", "Budget": "new_budget"},
        ),
        "shared budget": _row(
            _each("budget_id"),
            {"Type": "Budget"},
            {"Id": "budget_id", "Parent Id": "account_id", "Budget": "new_budget"},
        ),
    }
    return Target(
        "A Microsoft Advertising bulk upload",
        "microsoft",
        ("Type", "Status", "Id", "Parent Id", "Bid", "Name"),
        rows,
        {"Account ID": pl.col("account_id")},
        {"Type": "Format Version", "Name": "6.0"},
    )


def _amazon(in_groups: bool) -> Target:
    product = {"Product": "Sponsored Products"}
    parents = {"Campaign ID": "campaign_id", "Ad Group ID": "ad_group_id"}
    by_match_type = pl.col("match_type").is_in(["exact", "phrase", "broad"]).fill_null(False)
    is_keyword = (pl.col("entity").str.to_lowercase() == "keyword").fill_null(by_match_type)
    # A search term that is an ASIN stands for a product's page, which no keyword blocks.
    is_asin = pl.col("keyword").str.contains("(?i)^b0[0-9a-z]{8}$") & in_groups
    negative = "Negative Keyword" if in_groups else "Campaign Negative Keyword"
    rows = {
        "keyword": _row(
            _each("campaign_id", "ad_group_id", "keyword_id"),
            product | {"Operation": "Update"},
            {
                "Entity": pl.when(is_keyword).then(pl.lit("Keyword")).otherwise(pl.lit("Product Targeting")),
                **parents,
                "Keyword ID": pl.when(is_keyword).then("keyword_id"),
                "Product Targeting ID": pl.when(~is_keyword).then("keyword_id"),
                "State": "new_status",
                "Bid": "new_max_cpc",
            },
        ),
        "negative": _row(
            _each("campaign_id", "ad_group_id") if in_groups else _each("campaign_id"),
            product | {"Operation": "Create", "State": "enabled"},
            {
                "Entity": pl.when(is_asin)
                .then(pl.lit("Negative Product Targeting"))
                .otherwise(pl.lit(negative)),
                **parents,
                "Keyword Text": pl.when(~is_asin).then("keyword"),
                "Match Type": pl.when(~is_asin).then(pl.lit("negativeExact")),
                "Product Targeting Expression": pl.when(is_asin).then(
                    'asin="' + pl.col("keyword").str.to_uppercase() + '"'
                ),
            },
        ),
        # A campaign row that leaves its portfolio or its end date empty erases it.
        "campaign": _row(
            _each("campaign_id", "portfolio_id", "end_date"),
            product | {"Entity": "Campaign", "Operation": "Update"},
            {
                "Campaign ID": "campaign_id",
                "Portfolio ID": "portfolio_id",
                "End Date": "end_date",
                "State": "new_status",
                "Daily Budget": "new_budget",
            },
        ),
    }
    headers = (
        "Product",
        "Entity",
        "Operation",
        *parents,
        "Portfolio ID",
        "Keyword ID",
        "Product Targeting ID",
    )
    headers += ("End Date", "State", "Daily Budget", "Bid", "Keyword Text", "Match Type")
    return Target("An Amazon bulk sheet", "amazon", headers, rows, suffixes=(".xlsx", ".csv", ".txt"))


TARGETS: dict[str, Callable[[bool], Target]] = {
    "editor": _editor,
    "google": _google,
    "microsoft": _microsoft,
    "amazon": _amazon,
}


def in_ad_groups(report: Report) -> bool:
    """Tell whether negative keywords go into ad groups, and not into whole campaigns."""
    return bool(report.keywords["ad_group"].count() or report.keywords["ad_group_id"].count())
