"""Demand that a report's rows do not show: clicks lost to the budget, and spend outside the rows."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from budgetopt.planning.campaigns import campaigns_of
from budgetopt.reports.report import MEASURES, Report
from budgetopt.utils.checks import Floats

# Google shows no larger share than this, and near 1 the correction would have no limit.
MOST_LOST = 0.9


def lost_shares(report: Report, everywhere: float | None, by_campaign: Mapping[str, float]) -> Floats:
    """Return the share of each keyword's demand that was lost: as given, or else as the report says."""
    if everywhere is not None or not (by_campaign or report.budgets["lost_to_budget"].count()):
        return np.full(len(report), everywhere or 0.0)
    rows, places = campaigns_of(report)
    shares = [
        by_campaign.get(identifier, by_campaign.get(name, reported or 0.0))
        for identifier, name, reported in rows.select("campaign_id", "campaign", "lost_to_budget").iter_rows()
    ]
    return np.clip(shares, 0, MOST_LOST)[places]


def unlisted_by_keyword(report: Report, weights: Floats) -> dict[str, Floats]:
    """Share out a day's spend outside the rows over the keywords, by their `weights` within each campaign.

    Spend of no known campaign is first divided as the campaigns' cost is. A campaign without weight has
    stopped, and so has its part.
    """
    if not report.unlisted.height:
        return {}
    rows, places = campaigns_of(report)
    cost = np.bincount(places, report.keywords["cost"].to_numpy())
    totals = np.zeros((len(rows), len(MEASURES)))
    for campaign, *sums in report.unlisted.select("campaign", pl.col(MEASURES).fill_null(0)).iter_rows():
        inside = np.ones(len(rows)) if campaign is None else rows["campaign"].eq_missing(campaign).to_numpy()
        parts = cost * inside if (cost * inside).any() else inside
        totals += np.outer(parts / (parts.sum() or 1), np.maximum(sums, 0))
    whole = np.bincount(places, weights)[places]
    shares = np.divide(weights, whole, out=np.zeros(len(report)), where=whole > 0) / report.days
    return {name: totals[places, at] * shares for at, name in enumerate(MEASURES)}
