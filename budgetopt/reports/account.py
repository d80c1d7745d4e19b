"""What a report shows of its account as a whole."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.reports.report import CAMPAIGN, PortfolioCap, Report


def account_name(report: Report) -> str | None:
    """Return the account's name, where the files give one and the report is of one account."""
    accounts = report.keywords.select("account", "account_id").unique()
    if accounts.height > 1:
        return None
    name, number = accounts.row(0) if accounts.height else (None, None)
    # An ID stands in `account` where the file has no name.
    return name if name and any(map(str.isalpha, name)) and name != number else report._origin.account


def portfolio_caps(report: Report) -> list[PortfolioCap]:
    """Return the Amazon portfolios that have a cap and hold some of the report's campaigns."""
    found = []
    for portfolio in report._origin.portfolios:
        inside = report.budgets.filter(portfolio_id=portfolio.id)
        if campaigns := tuple(inside.select(pl.coalesce("campaign_id", "campaign")).to_series()):
            found.append(portfolio._replace(campaigns=campaigns))
    return found


def has_separate_budgets(report: Report) -> bool:
    """Tell whether the report shows that its running campaigns do not all share one budget."""
    running = report.keywords.filter(pl.col("status") == "enabled")
    budgets = report.budgets.join(running, CAMPAIGN, "semi", nulls_equal=True)
    if report.platform == "amazon":
        return budgets.height > 1
    budgets = budgets.drop_nulls("budget")
    if budgets["budget"].n_unique() > 1:
        return True
    # Equal amounts may be one shared budget, unless the file would have named it.
    shared = budgets["shared_budget"]
    would_name = not {"shared_budget", "budget_id"}.isdisjoint(report.columns)
    return would_name and shared.null_count() + shared.drop_nulls().n_unique() > 1


def can_set_budget(report: Report) -> NDArray[np.bool_]:
    """Mark the keywords whose campaigns an upload can reach: all, unless a bulk file lacks some."""
    reached = (pl.col("can_pause").any() | pl.col("campaign_id").is_not_null().any()).over(CAMPAIGN)
    return report.keywords.select(reached | (not report._origin.is_joined)).to_series().to_numpy()
