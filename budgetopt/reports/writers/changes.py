"""Work out what must change in an account to bring a plan about, whatever the platform."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from budgetopt.reports import platforms
from budgetopt.reports.money import bid_limits, least_budget
from budgetopt.reports.money import digits_of as digits_of
from budgetopt.reports.report import CAMPAIGN, IDENTITY, Report
from budgetopt.utils.checks import amount
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

# A change is a row. `what` is "keyword", "negative", "campaign" or "shared budget". Each column that starts
# with "new_" is null where the setting stays.
COLUMNS = {
    **dict.fromkeys(("what", *IDENTITY, "entity", "own_status", "new_status"), pl.String),
    **dict.fromkeys(("budget_id", "portfolio_id", "end_date"), pl.String),
    **dict.fromkeys(("new_max_cpc", "new_budget"), pl.Float64),
}
ROW_OF_KIND = {"keywords": "keyword", "search terms": "negative", "campaigns": "campaign"}


def row_changes(table: pl.DataFrame, report: Report, platform: str) -> pl.DataFrame:
    """Return each row of the report with its `action`, and with the new status and bid that it needs."""
    if "action" not in table.columns or not table["keyword"].equals(report.keywords["keyword"]):
        raise InputError(
            "The plan table must have one row for each of the report's keywords, in their order."
        )
    wanted = table.get_column("new_max_cpc", default=None) if report.kind == "keywords" else None
    bids = np.full(len(report), np.nan) if wanted is None else wanted.cast(pl.Float64).to_numpy()
    rows = report.keywords.with_columns(
        table["action"].cast(pl.String), bid=bids, rounded=bid_limits(report, platform).round(bids)
    )
    pause, keep, can_pause = pl.col("action") == "pause", pl.col("action") == "keep", pl.col("can_pause")
    if (stuck := rows.filter(pause, ~can_pause, pl.col("status") == "enabled")).height:
        raise InputError(f"The plan pauses {quoted(stuck['keyword'], 3)}, which no upload can do. Keep it.")
    own, bid = pl.col("own_status"), pl.col("bid")
    pausing = pl.when(pause & (own == "enabled")).then(pl.lit("paused"))
    differs = pl.all_horizontal((pl.col("bid", "rounded") - pl.col("max_cpc")).abs() > 0.004).fill_null(True)
    rows = rows.filter(pl.col("status") != "removed").with_columns(
        what=pl.lit(ROW_OF_KIND[report.kind]),
        new_status=pausing.when(keep & (own == "paused") & pl.col("can_start")).then(pl.lit("enabled")),
        new_max_cpc=pl.when(keep & bid.is_finite() & (bid > 0) & differs).then("rounded"),
    )
    for unfit, why in ((~can_pause, "no upload can do"), (pl.col("automatic_bids"), "bids automatically")):
        if (stuck := rows.filter(unfit, pl.col("new_max_cpc").is_not_null())).height:
            raise InputError(
                f"The plan sets a bid for {quoted(stuck['keyword'], 3)}, which {why}. Leave its "
                "new_max_cpc empty."
            )
    return in_account(rows.filter(can_pause), report)


def in_account(rows: pl.DataFrame, report: Report) -> pl.DataFrame:
    """Replace each row that adds up several keywords of the bulk file by a row for each of those."""
    if (members := report._origin.members) is None:
        return rows
    rows = rows.join(members, IDENTITY, "left", nulls_equal=True, maintain_order="left_right")
    own = (pl.coalesce(f"member_{name}", name).alias(name) for name in (*IDENTITY, "entity"))
    return rows.with_columns(own).drop("^member_.*$")


def all_changes(
    rows: pl.DataFrame, report: Report, platform: str, budgets: Mapping[str, float] | None
) -> pl.DataFrame:
    """Return the changes, in COLUMNS: those among `rows`, which `row_changes` made, and the budgets."""
    changed = rows.filter(pl.any_horizontal(pl.col("new_status", "new_max_cpc").is_not_null()))
    amounts = _budget_changes(report, platform, budgets or {})
    if report.kind == "campaigns":
        # A campaign's status and its budget go on one row.
        settings = report.budgets.select(*CAMPAIGN, "portfolio_id", "end_date")
        changed = changed.join(settings, CAMPAIGN, "left", nulls_equal=True, maintain_order="left")
    parts = [pl.DataFrame(schema=COLUMNS), changed, amounts]
    changes = pl.concat(parts, how="diagonal").select(list(COLUMNS))
    if report.kind != "campaigns":
        return changes
    keys = ("what", *CAMPAIGN)
    return (
        changes.group_by(keys, maintain_order=True).agg(pl.all().drop_nulls().first()).select(list(COLUMNS))
    )


def _budget_changes(report: Report, platform: str, budgets: Mapping[str, float]) -> pl.DataFrame:
    """Return a row for each budget that differs from the report's. Parts of a shared one are added up."""
    if not isinstance(budgets, Mapping):
        raise InputError('budgets must map campaigns to daily amounts, as in {"Boots": 120}.')
    campaigns = _by_name(report) if budgets else {}
    given_groups = {name: group for group, names in getattr(budgets, "shared", {}).items() for name in names}
    found: dict[tuple[object, ...], dict[str, Any]] = {}
    for name, given in budgets.items():
        row = _one_campaign(campaigns, name)
        group = row["shared_budget"] or given_groups.get(name)
        key = (row["account"], row["account_id"], group) if group else tuple(row[part] for part in CAMPAIGN)
        change = found.setdefault(key, row | {"what": "shared budget" if group else "campaign", "sum": 0.0})
        if not group and "keyword" in change:
            raise InputError(f'budgets names the campaign "{name}" twice, by its name and by its ID.')
        change |= {"keyword": group or name, "sum": change["sum"] + amount(f'The budget of "{name}"', given)}
    scale, least = 10 ** digits_of(report.currency), least_budget(report, platform)
    changes = []
    for change in found.values():
        # Rounding down keeps the sum of the budgets within the plan's.
        change["new_budget"] = new = math.floor(change["sum"] * scale + 1e-6) / scale
        if change["budget"] is not None and abs(new - change["budget"]) * scale < 0.5:
            continue
        if new < least:
            raise InputError(
                f'The budget of "{change["keyword"]}" would be {change["sum"]:g}, and '
                f"{platforms.NAMES[platform]} takes none below {least:g}. Raise it, or pause the campaign."
            )
        changes.append({name: change.get(name) for name in COLUMNS})
    return pl.DataFrame(changes, schema=COLUMNS)


def _by_name(report: Report) -> dict[str, list[dict[str, Any]]]:
    """Return the rows of `report.budgets` by name, `name | account`, ID and shared budget."""
    removed = report.keywords.group_by(CAMPAIGN).agg(removed=(pl.col("status") == "removed").all())
    rows = report.budgets.join(removed, CAMPAIGN, "left", nulls_equal=True, maintain_order="left").to_dicts()
    campaigns: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        with_account = f"{row['campaign']} | {row['account'] or row['account_id']}"
        for name in {row["campaign"], row["campaign_id"], with_account} - {None}:
            campaigns.setdefault(name, []).append(row)
    return {row["shared_budget"]: [row] for row in rows if row["shared_budget"]} | campaigns


def _one_campaign(campaigns: dict[str, list[dict[str, Any]]], name: str) -> dict[str, Any]:
    if name not in campaigns:
        raise InputError(f'budgets names the campaign "{name}", which the report lacks.')
    rows = [row for row in campaigns[name] if not row["removed"]] or campaigns[name]
    if len(rows) > 1:
        raise InputError(f'Several campaigns are called "{name}", so their budgets must be given by ID.')
    return rows[0]
