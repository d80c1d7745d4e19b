"""The steps from estimates to bids that the default advice takes, for a replay to repeat."""

import numpy as np

from budgetopt.fitting.estimates import Estimates
from budgetopt.models.results import Plan
from budgetopt.planning.changes import NEGLIGIBLE, worthwhile
from budgetopt.planning.precision import within_reach
from budgetopt.reports.report import Report
from budgetopt.solvers.api import optimize
from budgetopt.utils.checks import Floats


def advised(
    report: Report,
    estimates: Estimates,
    kind: str,
    budget: float,
    today: Floats,
    *,
    integer: bool = True,
    method: str = "auto",
    negligible: float = NEGLIGIBLE,
) -> Plan:
    """Plan the chosen keywords, whose bids are `today`'s. A further bid is that of the unseen traffic."""
    unseen = estimates.unseen()
    model = estimates.model(kind, background=unseen if unseen.clicks else None)
    pinned = ~report.keywords["can_pause"].to_numpy()[estimates.chosen]
    pinned[estimates.dead] = True
    more = np.ones(len(model) - len(today))
    keep = np.flatnonzero(np.append(pinned * today, more))
    plan = within_reach(optimize, model, budget, integer=integer, method=method, keep=keep)
    # Part bids have no upload, so there are no changes to spare anyone.
    return (
        worthwhile(model, plan, np.append(today, more), keep=keep, negligible=negligible) if integer else plan
    )
