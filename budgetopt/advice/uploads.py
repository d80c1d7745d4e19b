"""Turn decisions and budgets into the upload that brings them about."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from budgetopt.advice.table import Decisions
from budgetopt.planning.account import Account
from budgetopt.planning.campaigns import campaign_budgets
from budgetopt.reports.writers.output import PathLike
from budgetopt.reports.writers.uploads import write_upload
from budgetopt.utils.errors import InputError


def upload(
    account: Account, decisions: Decisions, budgets: Mapping[str, float], target: str, path: PathLike
) -> int:
    """Write the changes of keywords, and these `budgets` by campaign. Return how many changes that is."""
    if ((decisions.bids > 0) & (decisions.bids < 1)).any():
        raise InputError("No platform takes a share of a keyword, so a fractional plan has no upload.")
    if account.unrecorded:
        raise InputError(
            "The journal has advice for a later day and cannot record this plan, so what an upload paused "
            "could never come back. Use a fresh report, or leave out the journal (--journal)."
        )
    action = pl.when(pl.Series(decisions.decided)).then("action").otherwise(pl.lit("no data"))
    table = decisions.table.with_columns(action=action)
    return write_upload(table, account.report, target, path, budgets=budgets or None, inputs=account.inputs)


def budgets_to_set(
    account: Account, total: float, budgets: Mapping[str, float], unknown_too: bool
) -> dict[str, float]:
    """Return, by campaign, the planned budgets that differ from today's, and perhaps the `unknown_too`."""
    known, split = account.budgets, account.settings.split
    if account.settings.keep_budgets and unknown_too:
        raise InputError("A limit on spend (--spend) sets no budget, so leave out --set-budgets.")
    if known is None:
        if not unknown_too:
            return {}
        known = campaign_budgets(account.report, None)
        owners = np.unique(known.owners[account.chosen[~account.pinned.stopped[account.chosen]]])
        if len(owners) != 1 or owners[0] < 0:
            raise InputError("An upload cannot make campaigns share one budget. Use --split or --budgets.")
        budgets = {known.names[owners[0]]: total}
    # A file that comes with a split has today's budgets, while any other has those to plan for.
    today = np.where(np.isnan(known.reported) & split, known.amounts, known.reported)
    before = dict(zip(known.names, today.tolist(), strict=True))
    # No platform takes a budget of 0; the plan pauses such a campaign's keywords instead.
    new = {
        name: size
        for name, size in budgets.items()
        if size and (unknown_too or split if np.isnan(before[name]) else abs(size - before[name]) > 0.004)
    }
    return known.by_campaign(new)
