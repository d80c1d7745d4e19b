"""Read a report in the light of earlier advice."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from budgetopt.fitting.censoring import Censoring
from budgetopt.fitting.estimates import check_report, is_enabled
from budgetopt.fitting.names import names_of
from budgetopt.fitting.panel import Mask
from budgetopt.planning.account import Account
from budgetopt.planning.inputs import input_paths
from budgetopt.planning.journal.events import OPEN, advised_bids, events_of, located, still_paused, stretches
from budgetopt.planning.journal.file import Journal, read_journal
from budgetopt.planning.journal.silences import (
    MISSED_CLICKS,
    capped_days,
    last_days,
    until_they_woke,
    with_other_pauses,
    with_status,
)
from budgetopt.planning.opening import Past, open_account
from budgetopt.planning.settings import PlanSettings
from budgetopt.reports.report import MEASURES, Day, Report
from budgetopt.reports.writers.output import PathLike
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted, quoted


@dataclass(frozen=True)
class Memory:
    """The `journal` of a `report`'s account, as of the morning of `today`."""

    journal: Journal
    report: Report
    today: dt.date

    @cached_property
    def earlier(self) -> Journal:
        """The entries before today. A second run of a day plans from the same start as the first."""
        return self.journal.before(self.today)

    @cached_property
    def pauses(self) -> pl.DataFrame:
        """The stretches for which we paused the report's keywords."""
        return stretches(self.earlier, self.report)

    @cached_property
    def _last_pauses(self) -> pl.DataFrame:
        """Each keyword's last pause, and whether the report shows that it `runs` or that it `never_woke`."""
        report, today, last = self.report, self.today.toordinal(), self.pauses.unique("row", keep="last")
        row, advised, end = (last[name].to_numpy() for name in ("row", "advised", "end"))
        clicked, listed = (days[row] for days in last_days(report))
        # Clicks on the day of a pause may have come before its upload.
        silent = (last["ended_by"] == "enable").fill_null(False).to_numpy() & (
            clicked < np.maximum(end, advised + 1)
        )
        if "status" in report.columns or report._origin.is_joined:
            # A status counts only on a row from the day of the advice or later, or in today's bulk file.
            enabled = is_enabled(report)[row]
            runs, never_woke = enabled & ((listed >= advised) | report._origin.is_joined), silent & ~enabled
        else:
            watched = 0 if report.daily is None else (report.last_day or self.today).toordinal() + 1 - end
            runs = (clicked > advised) & (clicked >= today - 2)
            never_woke = silent & (last["clicks"].to_numpy() * watched >= MISSED_CLICKS)
        return last.with_columns(runs=runs & (end == OPEN), never_woke=never_woke)

    @cached_property
    def ours(self) -> Mask:
        """The keywords that are paused today on our advice, and not by the user's own will."""
        ours = np.zeros(len(self.report), np.bool_)
        ours[
            self._last_pauses.filter((pl.col("end") == OPEN) & ~pl.col("runs") | pl.col("never_woke"))["row"]
        ] = True
        # An earlier run of today may have been uploaded already.
        today = [entry for entry in self.journal.entries if entry.day == self.today]
        again = events_of(today, ["pause"], self.report)["row"].to_numpy()
        ours[again] |= ~is_enabled(self.report)[again]
        return ours

    def open(
        self,
        settings: PlanSettings,
        *,
        own_budgets: bool = False,
        matured: dt.date | None = None,
        step_days: int = 0,
    ) -> Account:
        """Fit the account, with what we paused among the keywords that may run.

        The moves of a bid today and on so many `step_days` before add up to at most one step.
        """

        def past_of(part: Report) -> Past:
            found = self.pauses if len(part) == len(self.report) else stretches(self.earlier, part)
            censoring = Censoring(
                until_they_woke(found, part), capped_days(part, self.earlier.cap_on), matured
            )
            bids = advised_bids(self.journal.before(self.today + dt.timedelta(1)), part)
            # Today's own advice counts only where the report shows it.
            shown = part.keywords["max_cpc"].is_not_null().gather(bids["index"])
            bids = bids.filter("applied", shown | (bids["time"] < self.today.toordinal()))
            return Past(with_other_pauses(part, censoring), bids, self.today.toordinal() - step_days)

        report = with_status(self.report, "paused", self.ours)
        account = open_account(report, settings, own_budgets=own_budgets, wanted=self.ours, past_of=past_of)
        notes, inputs = (*account.notes, *self._notes(account)), (*account.inputs, str(self.journal.path))
        return replace(account, notes=notes, inputs=inputs, unrecorded=self.is_past)

    def recalled(self, account: Account, budget: float) -> Account:
        """Bring back our paused keywords that have no click left in the report, where `budget` reaches them.

        The journal's estimates place them among the others by price, and count as spend outside the rows.
        """
        whole, estimates, report = np.flatnonzero(account.covered), account.estimates, account.report
        lost = self.ours[whole] & (report.keywords["clicks"] == 0).to_numpy() & ~account.pinned.off
        lost &= report.keywords["can_start"].to_numpy()
        last = self._last_pauses.filter(pl.col("row").is_in(whole[lost].tolist())).sort("row")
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

    @property
    def is_past(self) -> bool:
        """Whether the journal has advice for a later day."""
        return bool(self.journal.entries) and self.journal.entries[-1].day > self.today

    def _notes(self, account: Account) -> list[str]:
        noun, waiting = self.report.kind[:-1], still_paused(self.earlier)
        notes = self._not_applied(account.covered)
        if missing := len(waiting) - located(waiting, self.report)["place"].n_unique():
            notes.append(
                f"Warning: this report lacks {counted(missing, noun)} paused on our advice, "
                "which cannot come back without a row. Download paused rows too, or a longer period."
            )
        if self.is_past:
            notes.append(f"The journal goes on to {self.journal.entries[-1].day}, so this was not recorded.")
        elif not self.earlier.entries:
            paused = self.report.keywords["own_status"].eq_missing("paused").to_numpy()
            theirs = np.count_nonzero(paused & ~self.ours & account.covered)
            notes.append(
                f"Warning: a new journal begins, so it takes {counted(theirs, 'pause')} for yours, and "
                "will not undo any. If we advised those, use the old journal, or add --include-paused."
                if theirs
                else "A new journal begins."
            )
        return notes

    def _not_applied(self, covered: Mask) -> list[str]:
        """Compare what we advised with what the report shows."""
        last, bids = self._last_pauses, advised_bids(self.earlier, self.report)
        latest = self.earlier.entries[-1].day.toordinal() if self.earlier.entries else 0
        kinds = {
            "still running": last.filter("runs")["row"],
            "still paused": last.filter("never_woke")["row"],
            "still at the old bid": bids.filter(time=latest, applied=False)["index"],
        }
        found = []
        for state, listed in kinds.items():
            if len(rows := np.sort(listed.to_numpy()[covered[listed.to_numpy()]])):
                names = quoted(names_of(self.report.keywords, rows), 2)
                found.append(f"{counted(len(rows), self.report.kind[:-1])} {state} ({names})")
        if not found:
            return []
        return [
            f"Warning: the last upload was not applied, or was undone. The report shows {'; '.join(found)}. "
            "This plan starts from that. To overrule it for good, use --keep or --pause."
        ]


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
