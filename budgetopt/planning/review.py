"""Score a plan that the user edited, beside the best one."""

from dataclasses import replace

import numpy as np

from budgetopt.planning.account import Account
from budgetopt.planning.inputs import Progress
from budgetopt.planning.options import Choice
from budgetopt.planning.planner import best_plan
from budgetopt.planning.plans import AccountPlan
from budgetopt.utils.checks import Floats


def edited_choice(account: Account, shares: Floats, max_cpc: Floats) -> Choice:
    """Return these shares and new bids, one for each keyword of the report, as a choice.

    A bid that is among the account's options has their traffic, and any other that of today's bid.
    """
    new = np.where(np.isclose(max_cpc, account.report.keywords["max_cpc"].to_numpy()), np.nan, max_cpc)
    choice, options = replace(account.today, max_cpc=new), account.options
    if options is not None:
        entries = np.isclose(options.choices.max_cpc, new[options.rows])
        choice = choice.put(options.rows[entries], options.choices[entries])
    return choice.taking(np.where(account.pinned.unpausable, 1.0, shares))


def score_edited(
    account: Account, choice: Choice, total: float | None, progress: Progress
) -> tuple[AccountPlan, AccountPlan]:
    """Return the plan that makes this `choice`, and the best one found, whose bound holds for both."""
    settings = replace(account.settings, fractional=not np.isin(choice.share, (0, 1)).all())
    # The choice may pause a keyword that has stopped, so the bound must cover that too.
    account = replace(account, settings=settings).pinning(
        stopped=account.pinned.stopped & (choice.share == 1)
    )
    best, groups = best_plan(account, total, progress), []
    for one in best.groups:
        own = choice[one.group.rows]
        groups.append(replace(one, choice=own, score=one.group.score(own, one.budget)))
    return replace(best, groups=groups), best
