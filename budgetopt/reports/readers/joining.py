"""Give a report the IDs and settings of the same account's bulk file.

Campaigns are matched first, then ad groups, then keywords. So a keyword that the bulk file lacks still
belongs to its campaign, and stops with it.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from budgetopt.reports import platforms
from budgetopt.reports.money import currency_code
from budgetopt.reports.readers.coverage import coverage_notes, other_account
from budgetopt.reports.readers.keywords import PARENT_KINDS
from budgetopt.reports.readers.matching import LEVELS, best_fits, loosely
from budgetopt.reports.readers.snapshot import Snapshot
from budgetopt.reports.readers.statuses import STATUS_FIELDS, STATUSES, state_columns
from budgetopt.reports.readers.summing import can_change
from budgetopt.reports.report import BUDGET_COLUMNS, CAMPAIGN, IDENTITY, Report, with_all_campaigns
from budgetopt.utils.errors import InputError

_STATUS = pl.Enum(STATUSES)


def join_snapshot(report: Report, today: Snapshot) -> Report:
    """Return the report with today's names, IDs, statuses, bids and budgets."""
    _require_same_account(report, today)
    levels = _levels(report, today)
    rows = report.keywords.with_row_index("index")
    for level in levels:
        fits = best_fits(rows, today.rows, level, today.platform)
        fits = fits.with_columns(pl.col("usable") & _is_reachable(fits, level, today))
        rows = _with_settings(rows, fits, level, report, today)
    matched = pl.col("matched")
    rows = rows.with_columns(
        # A row that reaches nothing in the account would be refused, or would create a keyword.
        can_pause=matched & (pl.col("can_pause") | (level == "keyword")),
        can_start=pl.col("can_start") & (matched | (pl.col("status") == "enabled")),
    )
    if report.kind in PARENT_KINDS:
        rows = rows.with_columns(keyword=pl.coalesce(level, f"{level}_id", "keyword"))
    notes = coverage_notes(rows, fits, today, report.kind)
    budgets, renamed = _budgets(report, rows, today)
    rows = rows.sort(IDENTITY, maintain_order=True)
    # A search term has no ID, status or bid of its own.
    inner = {"keyword", "keyword_id", "match_type", "status", "max_cpc", "default_max_cpc"}
    inner |= set() if "ad_group" in levels else {"ad_group", "ad_group_id", "ad_group_status"}
    added = {f: header for f, header in today.columns.items() if level == "keyword" or f not in inner}
    origin = replace(
        report._origin,
        product=today.origin.product or report._origin.product,
        portfolios=today.origin.portfolios or report._origin.portfolios,
        account=report._origin.account or today.origin.account,
        is_joined=True,
        members=_members(rows, fits),
    )
    return replace(
        report,
        keywords=rows.select(report.keywords.columns),
        daily=None if report.daily is None else _reordered(report.daily, rows["index"]),
        currency=report.currency or today.currency,
        columns=added | report.columns,
        notes=(*report.notes, *notes, *today.warnings),
        platform=today.platform,
        budgets=with_all_campaigns(budgets, rows),
        unlisted=report.unlisted.with_columns(pl.col("campaign").replace(renamed)),
        _origin=origin,
    )


def _require_same_account(report: Report, today: Snapshot) -> None:
    if report.platform not in (None, today.platform):
        theirs, ours = (platforms.NAMES[name or ""] for name in (today.platform, report.platform))
        raise other_account(today, f"it is from {theirs}, and the report from {ours}")
    codes = [code for code in (today.currency, report.currency) if code and code.isalpha()]
    if len(set(map(currency_code, codes))) > 1:
        raise other_account(
            today, f"its amounts are in {today.currency}, and the report's in {report.currency}"
        )
    for field in ("account_id", "account"):
        # Where a file has no name for an account, its ID stands in.
        usable = (
            pl.col(field).is_not_null() if field == "account_id" else pl.col(field).str.contains(r"\p{L}")
        )
        sides = [
            rows.select(field).unique().filter(usable).sort(field) for rows in (today.rows, report.keywords)
        ]
        if all(side.height for side in sides):
            if set.isdisjoint(*(set(side.select(loosely(field)).to_series()) for side in sides)):
                raise other_account(
                    today, f'it is of "{sides[0][0, 0]}", and the report of "{sides[1][0, 0]}"'
                )
            return


def _levels(report: Report, today: Snapshot) -> list[str]:
    """Return the levels that both files name, down to that at which an upload changes the report's rows."""

    def has(rows: pl.DataFrame, level: str) -> bool:
        return bool(rows[level].count() or rows[f"{level}_id"].count())

    own = list(LEVELS)[: 3 if report.kind == "keywords" else 2]
    needed = [level for level in own if has(report.keywords, level)]
    if not needed:
        raise InputError(f"The report has no campaign column, by which to join it to {today.name} (--bulk).")
    if not has(today.rows, needed[-1]):
        raise InputError(
            f"{today.name} (--bulk) lists no {needed[-1].replace('_', ' ')}s. Download it again with them."
        )
    return [level for level in needed if has(today.rows, level)]


def _is_reachable(fits: pl.DataFrame, level: str, today: Snapshot) -> pl.Expr:
    """Mark the fits of the rows whose every keyword an upload can name."""
    if level != "keyword":
        return pl.lit(True)
    has_name = pl.col("keyword").is_not_null() | (today.platform in platforms.UPLOADS_BY_ID)
    return (has_name & can_change(fits, "keywords", today.platform)).all().over("index")


def _with_settings(
    rows: pl.DataFrame, fits: pl.DataFrame, level: str, report: Report, today: Snapshot
) -> pl.DataFrame:
    """Give each row what all of its `fits` have in common, and mark it as `matched`."""
    named = [name for name in (*IDENTITY, "entity", "max_cpc") if name in fits.columns]
    common = (
        fits.filter("usable")
        .group_by("index")
        .agg(
            *(pl.when(pl.col(name).n_unique() == 1).then(pl.first(name)) for name in named),
            pl.first("state"),
            pl.col("^automatic_bids$").any(),
            has_bid=pl.col("max_cpc").count() > 0 if level == "keyword" else False,
        )
    )
    rows = rows.join(
        common.rename(lambda name: f"new_{name}"),
        left_on="index",
        right_on="new_index",
        how="left",
        maintain_order="left",
    )
    matched = pl.col("new_state").is_not_null()
    changes = {name: pl.coalesce(f"new_{name}", name) for name in named}
    # The bulk file's `account` may be a mere ID.
    changes["account"] = pl.coalesce("account", "new_account")
    if level == "keyword":
        changes["max_cpc"] = pl.when("new_has_bid").then("new_max_cpc").otherwise("max_cpc")
        stays = pl.col("automatic_bids") & (~matched | ("bid_strategy" not in today.columns))
        changes["automatic_bids"] = stays | pl.col("new_automatic_bids").fill_null(False)
    is_own = level == "keyword" or PARENT_KINDS.get(report.kind) == level
    changes |= {
        name: pl.when(matched).then(cells).otherwise(name) for name, cells in _statuses(is_own, today).items()
    }
    return rows.with_columns(**changes, matched=matched).drop("^new_.*$")


def _statuses(is_own: bool, today: Snapshot) -> dict[str, pl.Expr]:
    """Return the status columns under `new_state`, which is either the row's own or its parent's."""
    if today.columns.keys().isdisjoint(STATUS_FIELDS):
        return {}
    new = state_columns(pl.col("new_state").fill_null(0))
    least_alive = pl.max_horizontal(
        pl.col("status").cast(_STATUS).to_physical(), new["status"].cast(_STATUS).to_physical()
    )
    held = {
        "status": pl.lit(pl.Series(STATUSES)).gather(least_alive),
        "can_start": pl.col("can_start") & (new["status"] == "enabled"),
    }
    if not is_own or {"status", "campaign_status", "ad_group_status"}.isdisjoint(today.columns):
        return held
    if "campaign_status" in today.columns:
        return new
    # The file is silent on campaigns, so a pause that the report has from a parent stands.
    inherited = pl.col("status") != pl.col("own_status")
    return new | {name: pl.when(inherited).then(cells).otherwise(new[name]) for name, cells in held.items()}


def _members(rows: pl.DataFrame, fits: pl.DataFrame) -> pl.DataFrame | None:
    """Return `Origin.members`."""
    several = fits.filter("usable", pl.col("index").is_duplicated())
    if not several.height:
        return None
    own = several.select("index", pl.col(*IDENTITY, "entity").name.prefix("member_"))
    return rows.select("index", *IDENTITY).join(own, "index", maintain_order="left_right").drop("index")


def _budgets(report: Report, rows: pl.DataFrame, today: Snapshot) -> tuple[pl.DataFrame, dict[str, str]]:
    """Return today's budgets for the campaigns of `rows`, and today's name for each of the report's."""
    before = report.keywords.select(CAMPAIGN).join(
        report.budgets, CAMPAIGN, "left", nulls_equal=True, maintain_order="left"
    )
    known = before.with_columns(rows.select(CAMPAIGN), was="campaign").unique(
        CAMPAIGN, keep="first", maintain_order=True
    )
    known = known.filter(pl.col("campaign").is_not_null() | pl.col("campaign_id").is_not_null())
    renamed = dict(known.select("was", "campaign").drop_nulls().iter_rows())
    if keys := [key for key in ("account_id", "campaign", "campaign_id") if today.budgets[key].count()]:
        known = known.join(
            today.budgets.unique(keys, keep="last"), keys, "left", nulls_equal=True, suffix="_today"
        )
        settings = [name for name in BUDGET_COLUMNS if name not in CAMPAIGN]
        known = known.with_columns(pl.coalesce(f"{name}_today", name).alias(name) for name in settings)
    return known.select(list(BUDGET_COLUMNS)), renamed


def _reordered(daily: pl.DataFrame, order: pl.Series) -> pl.DataFrame:
    """Return `Report.daily` for the keywords in this order."""
    if order.is_sorted():
        return daily
    index = np.argsort(order.to_numpy()).astype(np.uint32)[daily["index"].to_numpy()]
    return daily.with_columns(index=pl.Series(index)).sort("index", maintain_order=True)
