"""Make a plan safe against uploads that the report cannot show yet, and add it to the journal."""

from dataclasses import replace

import numpy as np
import polars as pl

from budgetopt.fitting.bid_changes import SAME_BID
from budgetopt.fitting.estimates import is_enabled
from budgetopt.fitting.panel import Mask
from budgetopt.planning.journal.commit import Transaction
from budgetopt.planning.journal.events import OPEN, events_of, named, stretches
from budgetopt.planning.journal.file import BID, BIDS, Entry, Journal
from budgetopt.planning.journal.memory import Memory
from budgetopt.planning.journal.silences import with_status
from budgetopt.planning.plans import AccountPlan
from budgetopt.reports.report import MEASURES
from budgetopt.utils.checks import Floats

# So many of the costliest keywords tell whose journal it is.
KNOWN_BY = 20


def overriding(plan: AccountPlan, memory: Memory) -> AccountPlan:
    """Return the plan with the further changes that undo any advice since the report's last day.

    Nobody can tell whether that advice was uploaded, so the plan's upload must be right in either case.
    """
    account, report, share = plan.account, plan.account.report, plan.choice.share
    last_seen = report.last_day or memory.today
    unseen = [entry for entry in memory.journal.entries if entry.day > last_seen or entry.day == memory.today]
    if memory.is_past or not unseen:
        return plan
    events, pinned = events_of(unseen, ["pause", "enable", BID], report), account.pinned
    paused, enabled = (
        np.isin(np.arange(len(report)), events.filter(event=name)["row"]) for name in ("pause", "enable")
    )
    wake, stop = paused & pinned.running & (share != 0), enabled & ~pinned.running & (share == 0)
    # A pause that we only took to be in place, against the report, is repeated.
    stop |= paused & ~pinned.running & (share == 0) & is_enabled(memory.report)[account.covered]
    bids = report.keywords["max_cpc"].to_numpy()
    other = _other_bids(
        events.filter(event=BID), np.where(np.isnan(plan.choice.max_cpc), bids, plan.choice.max_cpc)
    )
    reset = np.isfinite(other) & np.isnan(plan.choice.max_cpc) & (share > 0)
    if not (wake | stop | reset).any():
        return plan
    report = with_status(with_status(report, "paused", wake), "enabled", stop)
    shown = pl.Series("max_cpc", np.where(reset, other, bids), nan_to_null=True)
    account = replace(account, report=replace(report, keywords=report.keywords.with_columns(shown))).pinning(
        running=pinned.running & ~wake | stop,
        keep=pinned.keep | (wake & np.isnan(share)),
        stopped=pinned.stopped & ~wake,
        undone=wake | stop | reset,
    )
    groups = []
    for one in plan.groups:
        max_cpc = np.where(reset[one.group.rows], bids[one.group.rows], one.choice.max_cpc)
        groups.append(replace(one, choice=replace(one.choice, max_cpc=max_cpc)))
    return replace(plan, account=account, groups=groups)


def _other_bids(events: pl.DataFrame, planned: Floats) -> Floats:
    """Return a bid that the `events` gave each keyword and that is not the `planned` one, or NaN."""
    row, bid, other = events["row"].to_numpy(), events[BIDS[1]].to_numpy(), np.full(len(planned), np.nan)
    differs = np.abs(bid / planned[row] - 1) > SAME_BID
    other[row[differs]] = bid[differs]
    return other


def record(plan: AccountPlan, memory: Memory, budget: float, cap: float | None, files: Transaction) -> None:
    """Add the plan's changes to the journal. Nothing in it is ever erased, and a past day adds nothing."""
    if memory.is_past:
        return
    account, journal, share = plan.account, memory.journal, plan.choice.share
    report, running, theirs = account.report, account.pinned.running, account.pinned.pause
    held = np.isin(np.arange(len(report)), stretches(journal, report).filter(end=OPEN)["row"])
    ours = memory.ours[account.covered]
    off = np.where(np.isnan(share), ~running, share == 0)
    expected = {name: np.zeros(len(report)) for name in MEASURES} | account.today.means
    bids = dict(zip(BIDS, (report.keywords["max_cpc"].to_numpy(), plan.choice.max_cpc), strict=True))

    def listed(rows: Mask, columns: dict[str, Floats]) -> list[dict[str, object]]:
        return named(report, np.flatnonzero(rows), **{name: column[rows] for name, column in columns.items()})

    events = {
        "pause": listed(off & ~theirs & (running | (ours & ~held)), expected),
        "enable": listed(~off & (held | ~running), {}),
        "release": listed(theirs & (held | ours), {}),
        BID: listed(~off & (np.minimum(*bids.values()) > 0), bids),
    }
    entry = Entry(memory.today, budget, cap, events)
    if not (journal.entries and entry.repeats(journal.entries[-1])):
        costliest = np.argsort(-memory.report.keywords["cost"].to_numpy(), kind="stable")[:KNOWN_BY]
        known, currency = tuple(named(memory.report, costliest)), memory.report.currency or journal.currency
        Journal(journal.path, currency, known, (*journal.entries, entry)).write(files)
