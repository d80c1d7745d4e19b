"""What a person should know of the bids in a plan: where none is set, and what the others rest on."""

import numpy as np

from budgetopt.planning.account import Account
from budgetopt.utils.text import counted

# A response is well known where its 90% point is at most so many times its 10% point.
WELL_KNOWN = 3.0


def bid_notes(account: Account) -> list[str]:
    """Say which keywords can take no bid, and how far the fitted response can be trusted."""
    options, notes = account.options, _without_bids(account) if account.settings.rebid else []
    if account.response is None or options is None or options.simulated.all():
        return notes
    low, _, high = account.response.clicks
    effect = f"a bid 1% higher brings {low:.1f}% to {high:.1f}% more clicks"
    if not account.response.changes:
        remedy = "a daily report and --bid-history, or keep a --journal"
        notes.append(
            f"Warning: no past bid change shows how clicks answer to bids, so a wide prior was used: "
            f"{effect}. To learn it, give {remedy}."
        )
    elif high > WELL_KNOWN * low:
        notes.append(f"Past bid changes leave the response unclear: {effect}. Take small steps.")
    return [*notes, "The proven gap is within the fitted curves of clicks and prices, which are estimates."]


def _without_bids(account: Account) -> list[str]:
    keywords, cost = account.report.keywords, account.today.means["cost"] * account.pinned.running
    if account.report.kind != "keywords":
        return [f"Warning: no bid is set, since these rows are {account.report.kind}. Give a keyword report."]
    automatic, notes = keywords["automatic_bids"].to_numpy(), []
    unknown = ~automatic & (keywords["max_cpc"].is_null() & keywords["can_pause"]).to_numpy()
    for unset, why in (
        (automatic, "the platform bids by itself"),
        (unknown, "today's is not known (--bulk or --bid-history can give it)"),
    ):
        if count := np.count_nonzero(cost[unset]):
            share = cost[unset].sum() / cost.sum()
            notes.append(
                f"{'Warning: no' if share > 0.5 else 'No'} bid is set where {why}: "
                f"{counted(count, 'keyword')} with {share:.0%} of the cost, which can only be kept or paused."
            )
    return notes
