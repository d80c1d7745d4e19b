"""Read a report in the light of earlier advice, and record today's."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from budgetopt.fitting.censoring import Censoring, Pauses
from budgetopt.fitting.estimates import check_report, is_enabled
from budgetopt.fitting.panel import Mask
from budgetopt.planning.account import Account
from budgetopt.planning.inputs import input_paths
from budgetopt.planning.journal.events import OPEN, located, named, still_paused, stretches
from budgetopt.planning.journal.file import Entry, Journal, Keyword, read_journal
from budgetopt.planning.journal.silences import as_paused, capped_days, last_days, with_other_pauses
from budgetopt.planning.opening import Past, open_account
from budgetopt.planning.plans import AccountPlan
from budgetopt.planning.settings import PlanSettings
from budgetopt.reports.report import MEASURES, Day, Report
from budgetopt.reports.writers.output import PathLike
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted

# So many of the costliest keywords tell whose journal it is.
KNOWN_BY = 20


@dataclass(frozen=True)
class Memory:
    """The `journal` of a `report`'s account, as of the morning of `today`."""

    journal: Journal
    report: Report
    today: dt.date

    @cached_property
    def earlier(self) -> Journal:
        """The entries before today. Today's own is made anew."""
        return self.journal.before(self.today)

    @cached_property
    def pauses(self) -> pl.DataFrame:
        """The stretches for which we paused the report's keywords."""
        return stretches(self.earlier, self.report)

    @cached_property
    def ours(self) -> Mask:
        """The keywords that are paused today on our advice, and not by the user's own will."""
        report, last = self.report, self.pauses.unique("row", keep="last")
        row, begin, end = (last[name].to_numpy() for name in ("row", "begin", "end"))
        clicked, listed = (days[row] for days in last_days(report))
        shown_paused = ~is_enabled(report)
        # A status counts only on a row from after the advice. Without one, a recent click shows that it runs.
        if "status" in report.columns:
            runs = ~shown_paused[row] & (listed > begin)
        else:
            runs = (clicked > begin) & (clicked >= self.today.toordinal() - 2)
        never_woke = (last["ended_by"] == "enable").fill_null(False).to_numpy() & (clicked < end)
        ours = np.zeros(len(report), np.bool_)
        ours[row] = np.where(end == OPEN, ~runs, never_woke & shown_paused[row])
        # An earlier run of today may have been uploaded already.
        if self._today and shown_paused.any():
            again = located(self._today["pause"], report)["row"].to_numpy()
            ours[again] |= shown_paused[again]
        return ours

    def open(
        self, settings: PlanSettings, *, own_budgets: bool = False, matured: dt.date | None = None
    ) -> Account:
        """Fit the account, with what we paused among the keywords that may run."""

        def past_of(part: Report) -> Past:
            found = self.pauses if len(part) == len(self.report) else stretches(self.earlier, part)
            pauses = Pauses(*(found[name].to_numpy() for name in ("row", "begin", "end")))
            capped = capped_days(part, self.earlier.cap_on)
            return Past(with_other_pauses(part, Censoring(pauses, capped, matured)))

        report = as_paused(self.report, self.ours)
        account = open_account(report, settings, own_budgets=own_budgets, wanted=self.ours, past_of=past_of)
        inputs = (*account.inputs, str(self.journal.path))
        return replace(account, notes=(*account.notes, *self._notes()), inputs=inputs)

    def recalled(self, account: Account, budget: float) -> Account:
        """Bring back our paused keywords that have no click left in the report, where `budget` reaches them.

        The journal's estimates place them among the others by price, and count as spend outside the rows.
        """
        whole, estimates, report = np.flatnonzero(account.covered), account.estimates, account.report
        lost = self.ours[whole] & (report.keywords["clicks"] == 0).to_numpy() & ~account.pinned.off
        lost &= report.keywords["can_start"].to_numpy()
        last = (
            self.pauses.unique("row", keep="last")
            .filter(pl.col("row").is_in(whole[lost].tolist()))
            .sort("row")
        )
        if not last.height or budget <= 0:
            return account
        means = account.today[account.chosen].means
        cost, won = (np.append(last[name], means[name]) for name in ("cost", account.objective))
        order = np.argsort(
            np.divide(cost, won, out=np.where(cost > 0, np.inf, 0), where=won > 0), kind="stable"
        )
        bought = order[np.cumsum(cost[order]) - cost[order] / 2 <= budget]
        back = last[bought[bought < last.height]]
        keep, shares = account.pinned.keep.copy(), estimates.mean / estimates.mean.sum()
        keep[np.searchsorted(whole, back["row"])] = True
        unlisted = {
            name: account.unlisted.get(name, 0.0) + float(back[name].sum()) * shares for name in MEASURES
        }
        return replace(account, unlisted=unlisted).pinning(keep=keep)

    def record(self, plan: AccountPlan, budget: float, cap: float) -> None:
        """Write today's entry in place of any that it has. Advice for an earlier day is not recorded."""
        if self.is_past:
            return
        account, bids = plan.account, plan.choice.share
        report, whole = account.report, np.flatnonzero(account.covered)
        held = np.isin(whole, self.pauses.filter(end=OPEN)["row"].to_numpy())
        off = (bids == 0) & (account.pinned.running | self.ours[whole]) | np.isnan(bids) & self.ours[whole]
        theirs = account.pinned.pause
        expected = {name: np.zeros(len(report)) for name in MEASURES} | account.today.means
        paused = np.flatnonzero(off & ~held & ~theirs)
        events = {
            "pause": named(report, paused, **{name: column[paused] for name, column in expected.items()}),
            "enable": named(report, np.flatnonzero(held & ~off & ~theirs)),
            "release": named(report, np.flatnonzero(held & theirs)),
        }
        # An earlier run of today may have planned other campaigns.
        for event, keywords in () if account.covered.all() else self._today.items():
            found = located(keywords, self.report)
            elsewhere = found.filter(~account.covered[found["row"].to_numpy()])["place"].unique().sort()
            events[event] += [keywords[place] for place in elsewhere]
        costliest = np.argsort(-self.report.keywords["cost"].to_numpy(), kind="stable")[:KNOWN_BY]
        entries = (*self.earlier.entries, Entry(self.today, budget, cap, events))
        currency = self.report.currency or self.journal.currency
        Journal(self.journal.path, currency, tuple(named(self.report, costliest)), entries).write()

    @property
    def is_past(self) -> bool:
        """Whether the journal has advice for a later day."""
        return bool(self.journal.entries) and self.journal.entries[-1].day > self.today

    @property
    def _today(self) -> dict[str, list[Keyword]]:
        """The events of an earlier run of today, if there was one."""
        return next((entry.events for entry in self.journal.entries if entry.day == self.today), {})

    def _notes(self) -> list[str]:
        notes, waiting = [], still_paused(self.earlier)
        if missing := len(waiting) - located(waiting, self.report)["place"].n_unique():
            notes.append(
                f"Warning: this report lacks {counted(missing, self.report.kind[:-1])} paused on our advice, "
                "which cannot come back without a row. Download paused rows too, or a longer period."
            )
        if self.is_past:
            notes.append(f"The journal goes on to {self.journal.entries[-1].day}, so this was not recorded.")
        return notes


def day_after(report: Report, until: Day) -> dt.date:
    """Return the day from which a plan on this report holds: today, if the report has no dates."""
    last = check_report(report).window(until=until).last_day
    return dt.date.today() if last is None else last + dt.timedelta(1)


def remember(path: PathLike, report: Report, today: dt.date, settings: PlanSettings) -> Memory:
    """Read the journal at `path`, which must be of the report's account."""
    journal = read_journal(path, input_paths(report, *settings.files))
    known = journal.keywords, still_paused(journal)
    problem = None
    if journal.currency and report.currency and journal.currency != report.currency:
        problem = f"it is in {journal.currency}, and the report in {report.currency}"
    elif any(known) and not any(located(some, report).height for some in known):
        problem = f"none of its {report.kind} is in this report"
    if problem:
        raise InputError(
            f"The journal {path} is of another account: {problem}. It was left as it is; give each account "
            "its own."
        )
    return Memory(journal, report, today)
