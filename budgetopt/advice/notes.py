"""What a person should know before acting on a plan."""

import numpy as np

from budgetopt.advice.bid_notes import bid_notes
from budgetopt.advice.display import UNITS
from budgetopt.fitting.objective import FEWEST_CONVERSIONS
from budgetopt.planning.account import Account
from budgetopt.planning.plans import AccountPlan
from budgetopt.reports.money import assumed_limits, least_budget
from budgetopt.utils.checks import Floats
from budgetopt.utils.text import counted, figure, is_warning, quoted

# Below either of these, keywords cannot be told apart, or a week's rhythm has not been seen.
FEWEST_CLICKS, FEWEST_DAYS = 100, 7
# Totals of more days than this mix seasons, old bids and keywords that have since stopped.
LONGEST_SUMMARY = 120
# A smaller share of the conversions or of the spend is not worth a sentence.
NOTABLE = 0.01
DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def reading_notes(account: Account) -> list[str]:
    """Say what the readers and the fit found that the report's plain totals do not show."""
    notes = [*account.notes, *_fit_notes(account), *bid_notes(account)]
    if account.chose_objective:
        why = "too few conversions to plan on" if account.objective == "clicks" else "enough to plan on"
        notes.append(f"The objective is {UNITS[account.objective]}, as the report has {why}.")
    count, cost = account.unbudgeted
    if count:
        notes.append(
            f"Left alone and not counted above, for want of a budget: {counted(count, 'campaign')}."
            + (f" Expect about {figure(cost)} a day on top of the plan's spend." if cost else "")
        )
    if account.settings.split or account.options is not None:
        notes += assumed_limits(account.report)
    if (lost := account.lost).any():
        low, high = (f"{share:.0%}" for share in (lost[lost > 0].min(), lost.max()))
        where = "" if lost.all() else f" for {counted(np.count_nonzero(lost), 'row')}"
        raised = 1 / np.average(1 - lost, weights=account.estimates.mean) - 1
        notes.append(
            f"Demand was raised by {raised:.0%}, since {low if low == high else f'{low} to {high}'} was lost "
            f"to budget{where}. That takes the missed auctions to be like the others."
        )
    return notes


def _fit_notes(account: Account) -> list[str]:
    report, estimates = account.report, account.estimates
    if estimates.history is None:
        return []
    panel, demand, noun = estimates.history.panel, estimates.history.demand, report.kind[:-1]
    stopped, started = len(estimates.dead), np.count_nonzero(np.delete(demand.start, estimates.dead))
    served = ", ".join(DAY_NAMES[day] for day in panel.weekdays)
    paused = sum(day.weekday() in panel.weekdays for day in report.calendar or ()) - panel.days
    found = (
        (len(panel.weekdays) < len(DAY_NAMES), f"ads run only on {served}, and a day is one of those"),
        (paused, f"{counted(paused, 'day')} of pause left out"),
        (demand.drifts, "recent weeks count for more"),
        (started, f"{counted(started, noun)} started or came back"),
        (stopped, f"{counted(stopped, noun)} stopped"),
    )
    remarks = [remark for holds, remark in found if holds]
    return [f"In the fit: {'; '.join(remarks)}."] if remarks else []


def warnings_first(*notes: str) -> tuple[str, ...]:
    """Return the notes in the order in which results hold them."""
    return tuple(sorted(notes, key=is_warning, reverse=True))


def too_little_data(account: Account) -> str | None:
    """Name what there is too little of to plan on, if anything, and what to do about it."""
    report = account.report
    clicks, conversions = report.keywords.select("clicks", "conversions")[account.chosen].sum().row(0)
    if clicks < FEWEST_CLICKS or report.days < FEWEST_DAYS:
        return (
            f"{counted(round(clicks), 'click')} in {counted(report.days, 'day')} is too little data "
            "to go on. Download a longer period before you act on this."
        )
    if account.objective != "clicks" and 0 < conversions < FEWEST_CONVERSIONS:
        return (
            f"{counted(max(round(conversions), 1), 'conversion')} is too little data to tell "
            f"{report.kind} apart. Take a longer period, or plan for clicks."
        )
    return None


def data_notes(account: Account) -> list[str]:
    """Say where the report is a weak guide to tomorrow, and which of the spend is beyond any plan."""
    report, lack = account.report, too_little_data(account)
    notes = [] if lack is None else [f"Warning: {lack}"]
    if report.daily is None and report.days > LONGEST_SUMMARY:
        notes.append(
            f"Warning: totals of {counted(report.days, 'day')} say little of today. "
            "Download the last one to three months, segmented by day."
        )
    return notes + _unpausable_notes(account)


def _unpausable_notes(account: Account) -> list[str]:
    costs = account.unpausable_costs
    least = NOTABLE * float(account.today.means["cost"].sum())
    sources = {
        "unlisted": "outside the report's rows",
        "rows": "on some of the rows",
        "unseen": f"on {account.report.kind} with no click yet",
    }
    return [
        f"Included, as it cannot be paused: {figure(costs[name])} a day {source}."
        for name, source in sources.items()
        if costs[name] > least
    ]


def plan_notes(plan: AccountPlan, bids: Floats) -> list[str]:
    """Say what a plan takes for granted. It has these `bids` on the keywords of the report."""
    account, planned = plan.account, plan.planned
    notes = _dormant(account, bids)
    if expensive := np.count_nonzero(account.pinned.expensive & account.pinned.running):
        saved = float(account.today.means["cost"][account.pinned.expensive].sum())
        notes.append(
            f"Your limit on cost pauses {counted(expensive, account.report.kind[:-1])}, which would spend "
            f"{figure(saved)} a day."
        )
    if account.report.daily is None and account.kind == "independent" and planned.sampled_days:
        notes.append(
            "Totals hide busy and quiet days, so a real bad day is worse than the one shown. "
            "To allow for their usual spread, use --model mixed."
        )
    elif account.report.daily is None and account.kind == "mixed":
        notes.append("Totals hide busy and quiet days, so the spread that accounts usually show was assumed.")
    return notes


def budget_notes(account: Account, budgets: dict[str, float], bids: Floats) -> list[str]:
    """Speak of the campaigns that get no money, of those that were not planned, and of moving money."""
    if account.budgets is None or account.settings.keep_budgets:
        return []
    notes = []
    if unfunded := [name for name, size in budgets.items() if not size and account.settings.split]:
        smallest = least_budget(account.report)
        floor = f" No budget can be below {figure(smallest)}." if smallest >= 1 else ""
        notes.append(
            f"Warning: the split stops {counted(len(unfunded), 'campaign')}: {quoted(unfunded, 3)}.{floor} "
            "To keep one running, give it a budget with --least."
        )
    kept = (account.budgets.names[at] for at in np.unique(account.budgets.owners[bids > 0]))
    if empty := [name for name in kept if budgets.get(name) == 0]:
        notes.append(f"Warning: no platform takes a budget of 0, so pause {quoted(empty, 3)} yourself.")
    running = np.unique(account.budgets.owners[account.pinned.running])
    if silent := sum(
        len(account.budgets.members[at]) for at in running if account.budgets.names[at] not in budgets
    ):
        notes.append(
            f"Left alone and not counted above, for want of recent clicks: {counted(silent, 'campaign')}."
        )
    if len(budgets) > 1 and not account.settings.split:
        notes.append("Each campaign keeps to its budget. To move money between them, use --split.")
    return notes


def _dormant(account: Account, bids: Floats) -> list[str]:
    """Speak of the keywords that were asked for, and that no change of their own status will start."""
    report, noun = account.report, account.report.kind[:-1]
    stuck = ~account.pinned.running & ~report.keywords["can_start"].to_numpy()
    why = "An upload starts nothing that is removed, or in a paused campaign or ad group."
    notes = []
    if kept := np.count_nonzero(stuck & (bids > 0)):
        counts = "take it that you do" if stuck[account.chosen].any() else "leave that traffic out"
        notes.append(
            f"Warning: the plan keeps {counted(kept, noun)} that you must start yourself. {why} "
            f"The figures {counts}."
        )
    stuck[account.chosen] = False
    left = np.count_nonzero(stuck & (bids == 0) & (report.keywords["clicks"].to_numpy() > 0))
    if account.settings.include_paused and left:
        notes.append(f"Left out in spite of --include-paused: {counted(left, noun)}. {why}")
    return notes
