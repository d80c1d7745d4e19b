"""Choose what to plan for, from how many conversions a report has."""

import polars as pl

from budgetopt.reports.report import Report

# With fewer conversions than this, chance alone moves the account's own rate by about a fifth, and those of
# its keywords by far more.
FEWEST_CONVERSIONS = 30
# Value is planned for only if at least this share of the conversions has one. The others would count as 0.
LEAST_VALUED = 0.5


def resolve_objective(report: Report, objective: str) -> str:
    """Return `objective`, or for "auto" the first of value, conversions and clicks that has enough data."""
    if objective != "auto":
        return objective
    rows = (report.keywords if report.daily is None else report.daily).lazy()
    # A row with value had a conversion, even where the report does not count them.
    has_value, counted = pl.col("value") > 0, pl.col("conversions").clip(0)
    conversions, valued = (
        rows.select(all=counted.sum(), valued=(counted + (counted == 0)).filter(has_value).sum())
        .collect()
        .row(0)
    )
    if valued >= max(FEWEST_CONVERSIONS, LEAST_VALUED * conversions):
        return "value"
    return "conversions" if conversions >= FEWEST_CONVERSIONS else "clicks"
