"""A plan on one screen, beside changing nothing, with its reasons and its largest changes."""

from collections.abc import Sequence

from budgetopt.advice.display import (
    PRICES,
    UNITS,
    Facts,
    account_facts,
    budget_fact,
    count_fact,
    fact_lines,
    gap_fact,
    money,
    today_fact,
)
from budgetopt.advice.grids import (
    Grid,
    baseline_of,
    campaign_grid,
    change_figures,
    changes_of,
    forecast_grid,
    verb,
)
from budgetopt.advice.reasons import why_unspent
from budgetopt.advice.table import Decisions
from budgetopt.fitting.names import names_of
from budgetopt.planning.plans import AccountPlan
from budgetopt.planning.separate_budgets import SeparateBudgets
from budgetopt.planning.week import WeekRanges
from budgetopt.utils.text import Line, counted, figure, is_warning, lines, note_lines, signed

SHOWN_CAMPAIGNS, SHOWN_SPLIT, SHOWN_CHANGES = 6, 25, 5


def plan_screen(
    plan: AccountPlan,
    decisions: Decisions,
    separate: SeparateBudgets | None,
    week: WeekRanges,
    notes: Sequence[str],
) -> list[Line]:
    """Return the screen below the verdict. Warnings stand above the figures, and other notes last."""
    account, split = plan.account, plan.account.settings.split
    *opening, counts = fact_lines(opening_facts(plan, decisions))
    forecasts = {"This plan": plan.planned, baseline_of(plan): plan.unchanged}
    shown = [
        *opening,
        counts._replace(style="bold"),
        *note_lines([note for note in notes if is_warning(note)]),
        *forecast_grid(account, forecasts, separate).lines(),
        *lines(""),
        *fact_lines([week_fact(plan, week), *closing_facts(plan)]),
    ]
    if len(plan.groups) > 1 or split:
        shown += campaign_grid(plan, SHOWN_SPLIT if split else SHOWN_CAMPAIGNS).lines()
    return (
        shown + _change_lines(plan, decisions) + note_lines([note for note in notes if not is_warning(note)])
    )


def opening_facts(plan: AccountPlan, decisions: Decisions) -> Facts:
    """Say what was read and fitted, for how much money, and what comes of it."""
    counts = count_fact(plan.account, decisions.bids, decisions.table)
    return [*account_facts(plan.account), budget_fact(plan), counts]


def week_fact(plan: AccountPlan, week: WeekRanges) -> tuple[str, str]:
    """Give the range of the coming week."""
    low, _, high = map(figure, week.value)
    gain = f"; gain {signed(week.gain[0])} to {signed(week.gain[2])}" if any(week.gain) else ""
    return "Next week", f"{low} to {high} {UNITS[plan.account.objective]} a day, in 8 weeks of 10{gain}"


def closing_facts(plan: AccountPlan) -> Facts:
    """Say how near the best the plan is, and why it stops where it does."""
    account, noun = plan.account, plan.account.report.kind[:-1]
    facts = [today_fact(account), gap_fact(plan)]
    if account.options is not None and account.options.simulated.any():
        simulated = len(set(account.options.rows[account.options.simulated].tolist()))
        facts.append(("Bids", f"chosen for {counted(simulated, 'keyword')} with simulator points"))
    if (response := account.response) is not None and account.settings.rebid:
        effect = f"{response.clicks[1]:.1f}% more clicks, each {response.cpc[1]:.1f}% dearer"
        source = f"by {counted(response.changes, 'past change')}" if response.changes else "by assumption"
        facts.append(("Bids", f"1% higher brings {effect}, {source}"))
    if (most := account.settings.max_changes) is not None:
        facts.append(("Changes", f"at most {most:,}; the gap is to the best plan with any number of them"))
    if (len(plan.groups) > 1 or account.pinned.held.any()) and not account.settings.keep_budgets:
        return facts
    if plan.cutoff is not None:
        buys = f"; the last {money(1, account.report)} buys {figure(1 / plan.cutoff)}" if plan.cutoff else ""
        facts.append(("Cut-off", f"at a {PRICES[account.objective]} of about {figure(plan.cutoff)}{buys}"))
    elif account.options is None:
        other = "other " if account.pinned.off.any() else ""
        facts.append(("Cut-off", f"none: no {other}{noun} is worth pausing with this money"))
    if reason := why_unspent(plan):
        facts.append(("Unspent", f"{figure(plan.money - plan.spend)}: {reason}"))
    return facts


def _change_lines(plan: AccountPlan, decisions: Decisions) -> list[Line]:
    """List the changes that move the most money. Where bids change, each has its reason below it."""
    report, changes = plan.account.report, changes_of(plan, decisions)
    top, count = changes.rows[:SHOWN_CHANGES], len(changes.rows)
    title = f"Largest {len(top)} of {count:,} changes" if count > len(top) else report.kind[:-1].capitalize()
    verbs = [verb(report, decisions, row) for row in top.tolist()]
    columns = {"Do": verbs, title: names_of(report.keywords, top)} | change_figures(report, changes, top)
    shown = Grid(list(columns), [list(row) for row in zip(*columns.values(), strict=True)], left=2).lines()
    if plan.account.options is not None:
        for place, reason in reversed(list(enumerate(decisions.table["reason"].gather(top)))):
            shown.insert(3 + place, Line(f"  {reason}", "dim"))
    return shown
