"""Why a plan is as it is: why money is left, and why each keyword gets its action."""

import numpy as np
import polars as pl

from budgetopt.advice.display import PRICES
from budgetopt.fitting.panel import Mask
from budgetopt.planning.plans import AccountPlan
from budgetopt.utils.text import figure, ratio

# Less than this share of the budget is not worth explaining.
NOTICEABLE = 0.001

# Reasons with the keywords that they apply to. A keyword gets the first that fits it.
Reasons = list[tuple[Mask, str]]


def why_unspent(plan: AccountPlan) -> str | None:
    """Return why a plan expects to spend less than its money, or None if it spends about all."""
    account, plans, money, nouns = plan.account, plan.groups, plan.money, plan.account.report.kind
    if money - plan.spend <= NOTICEABLE * money:
        return None
    if account.options is not None and plan.cutoff is None:
        return "no bid may go higher in this plan"
    if all((one.choice.share[~one.group.pinned.off] == 1).all() for one in plans) and not account.options:
        demand = sum(one.group.full_day(one.choice, account.objective)[1] for one in plans)
        other = "other " if any(one.group.pinned.off.any() for one in plans) else ""
        if demand < money:
            return f"all {other}{nouns} together cost only {figure(demand)} a day"
        if account.settings.keep_budgets:
            return "the campaigns' budgets stop them on busy days"
        return "quiet days cost less than the budget"
    if account.kind == "fixed" or account.settings.keep_budgets:
        return f"no other {nouns[:-1]} is worth adding whole"
    return f"quiet days cost less; more {'traffic' if account.options else nouns} would hurt busy days"


def row_reasons(plan: AccountPlan) -> pl.Series:
    """Return the reason for each keyword's action: a pin, what the search found, or its lack of data."""
    account = plan.account
    report, pinned, settings = account.report, account.pinned, account.settings
    limits = []
    if settings.max_cost is not None:
        limits.append(f"{PRICES[account.objective]} above {figure(settings.max_cost)}")
    if settings.min_roas is not None:
        limits.append(f"return on spend below {figure(settings.min_roas)}")
    cannot_start = ~pinned.running & ~report.keywords["can_start"].to_numpy()
    cannot_start[account.chosen] = False
    held = "to count on" if settings.max_changes is None else f"to be among the best {settings.max_changes:,}"
    reasons: Reasons = [
        (pinned.pause, "you chose to pause it"),
        (pinned.undone, "it overrides earlier advice, which may have been uploaded"),
        (pinned.keep & cannot_start, "you chose to keep it, but no upload can start it"),
        (pinned.unfunded, "the money wins more in other campaigns"),
        (pinned.keep, "you chose to keep it"),
        (pinned.unpausable, "it cannot be paused"),
        (pinned.stopped, "it has stopped getting clicks"),
        (pinned.expensive, ", or ".join(limits)),
        (pinned.held, f"a change would win too little {held}"),
        *_search_reasons(plan),
        (report.keywords["clicks"].to_numpy() <= 0, "no clicks in the period"),
        (cannot_start, "not running, and no upload can start it"),
        (~pinned.running, "paused already"),
    ]
    first = np.select([mask for mask, _ in reasons], list(range(len(reasons))), len(reasons))
    texts = pl.Series([*(text for _, text in reasons), "left as it is"]).gather(first)
    moved = np.flatnonzero(np.isfinite(plan.choice.max_cpc) & (plan.choice.share > 0) & ~pinned.undone)
    return (
        texts.scatter(moved, pl.Series([_bid_reason(plan, row) for row in moved.tolist()]))
        if len(moved)
        else texts
    )


def _search_reasons(plan: AccountPlan) -> Reasons:
    account, share = plan.account, plan.choice.share
    best, edge = plan.over_report([one.best for one in plan.groups]), np.full(len(share), np.nan)
    for one in plan.groups:
        cutoff = plan.cutoff if account.settings.keep_budgets else one.cutoff
        edge[one.group.rows] = np.inf if cutoff is None else cutoff
    cost, value = account.today.means["cost"], account.today.means[account.objective]
    price = np.divide(cost, value, out=np.full(len(cost), np.inf), where=value > 0)
    name, cheap, planned = PRICES[account.objective], price <= edge * (1 + 1e-12), ~np.isnan(edge)
    reasons = [
        (plan.choice.differs(best), "a change would win too little to count on"),
        ((share == 1) & np.isinf(edge), "the budget covers it"),
        ((share == 1) & cheap, f"{name} within the cut-off"),
        (share == 1, "above the cut-off, but it fills the budget well"),
        (share > 0, "the budget covers a part of it"),
        ((share == 0) & cheap, "too large or too uneven for the money that is left"),
        (share == 0, f"{name} above the cut-off"),
    ]
    return [(mask & planned, text) for mask, text in reasons]


def _bid_reason(plan: AccountPlan, row: int) -> str:
    """Say what the spend that a new bid adds or drops is worth."""
    objective, today = plan.account.objective, plan.account.today
    cost, value = (
        float(plan.choice.means[name][row] - today.means[name][row]) for name in ("cost", objective)
    )
    if not (cost * value > 0):
        return "its best bid for this money"
    if objective == "value":
        worth = f"returns {figure(ratio(value, cost))} for each 1.00"
    else:
        worth = f"costs {figure(ratio(cost, value))} a {objective[:-1]}"
    return f"the traffic that it adds {worth}" if cost > 0 else f"the traffic that it drops {worth}"
