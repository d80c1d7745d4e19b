"""Warnings of what a plan would lose, each with the option that prevents it."""

import numpy as np

from budgetopt.advice.display import UNITS
from budgetopt.advice.notes import NOTABLE
from budgetopt.fitting.names import names_of
from budgetopt.planning.account import Account
from budgetopt.planning.options import Choice
from budgetopt.planning.plans import AccountPlan
from budgetopt.planning.separate_budgets import SCORED, SeparateBudgets
from budgetopt.reports.account import portfolio_caps
from budgetopt.reports.report import PortfolioCap, in_campaigns
from budgetopt.utils.text import counted, figure, quoted, ratio, signed

NEEDS_SHARING = "These figures need one shared budget"
# A plan wins clearly less than the account does today below this share, and has no less money above that.
CLEARLY_LESS, NO_LESS = 0.9, 0.98
# The best sellers are the top third of the keywords that sold anything, and at most this many.
BEST_SELLERS = 10
DAYS_A_MONTH = 30.4


def loss_notes(plan: AccountPlan, separate: SeparateBudgets | None) -> list[str]:
    """Say what a plan gives up, the gravest first."""
    return [
        *_unshared(plan, separate),
        *_less_than_today(plan),
        *_overspent(plan),
        *_passed_caps(plan),
        *_lost_conversions(plan),
        *_paused_best_sellers(plan),
        *_unprofitable(plan.account, plan.choice),
    ]


def spend_option(plan: AccountPlan) -> str:
    """Return the flag that plans for the same money and leaves the campaigns' budgets alone."""
    return "--keep-budgets" if plan.account.mean_day else f"--spend {plan.money:.2f}".removesuffix(".00")


def needs_sharing(plan: AccountPlan, separate: SeparateBudgets | None) -> bool:
    """Tell whether separate budgets turn the plan's gain into a loss, or leave under half of it."""
    if separate is None or not plan.changed.any():
        return False
    gain, kept = ratio(plan.value, plan.unchanged.value) - 1, separate.gain(plan.account.objective)
    return kept < gain - NOTABLE / 10 and kept < max(gain / 2, 0)


def under_separate(separate: SeparateBudgets, objective: str) -> str:
    """Say what the plan does under separate budgets, and name a larger loss of another measure."""
    further = [name for name in _from_on(objective) if name in separate.planned]
    gain, worst = separate.gain(objective), min(reversed(further), key=separate.gain)
    words = f"{'loses' if gain < 0 else 'gains only'} {abs(gain):.1%} of the {UNITS[objective]}"
    if separate.gain(worst) < min(gain, 0) - NOTABLE / 10:
        words += f" and {'' if gain < 0 else 'loses '}{-separate.gain(worst):.1%} of the {UNITS[worst]}"
    return words


def _from_on(objective: str) -> list[str]:
    """Return the objective, and the measures that matter more."""
    return list(UNITS)[list(UNITS).index(objective) :]


def _unshared(plan: AccountPlan, separate: SeparateBudgets | None) -> list[str]:
    if separate is None:
        return []
    objective, campaigns = plan.account.objective, f"{separate.campaigns:,} campaigns"
    instead = "add" if plan.account.mean_day else "replace --budget with"
    mend = f"For separate budgets, {instead} {spend_option(plan)}, or add --split."
    if needs_sharing(plan, separate):
        have = "have separate ones" if separate.known else "may have separate ones"
        return [
            f"Warning: these figures need one shared budget, and the {campaigns} {have}. "
            f"Under those the plan {under_separate(separate, objective)}. {mend}"
        ]
    wins = "wins about" if separate.campaigns > 2 * SCORED else "wins"
    return [
        f"{NEEDS_SHARING} for the {campaigns}. With the money split as their spend is, the plan {wins} "
        f"{figure(separate.planned[objective])} {UNITS[objective]} ({signed(separate.gain(objective))}). "
        f"{mend}"
    ]


def starves(plan: AccountPlan) -> float | None:
    """Return the share of today's value that budgets of no less money lose, where that is clearly some.

    Today's figure counts only as far as the fit expects it to last, were no budget to stop the ads.
    """
    account, today = plan.account, plan.account.recent.means
    if account.settings.keep_budgets or plan.money < NO_LESS * today["cost"]:
        return None
    lasting = sum(one.group.full_day(one.group.unchanged, account.objective)[0] for one in plan.groups)
    if plan.value >= CLEARLY_LESS * min(today[account.objective], lasting):
        return None
    return 1 - plan.value / today[account.objective]


def _less_than_today(plan: AccountPlan) -> list[str]:
    if (loss := starves(plan)) is None:
        return []
    today, objective = plan.account.recent.means, plan.account.objective
    cause = (
        "Your pins and limits cost some of that"
        if plan.required.any()
        else "Budgets this tight stop ads early"
    )
    return [
        f"Warning: with no less money, this plan wins {loss:.0%} less than the account does today. "
        f"That is {figure(plan.value)} {UNITS[objective]} a day against {figure(today[objective])}. "
        f"{cause}. To keep today's budgets and limit the spend, use {spend_option(plan)}."
    ]


def _overspent(plan: AccountPlan) -> list[str]:
    if not plan.overspends:
        return []
    return [
        f"Warning: this plan spends {figure(plan.spend)} a day, over the limit of {figure(plan.money)}. "
        "The keywords that are pinned, held or cannot be paused count toward it."
    ]


def _passed_caps(plan: AccountPlan) -> list[str]:
    """Name the portfolios whose cap would stop their campaigns before its period ends."""
    report, notes = plan.account.report, []
    for cap in portfolio_caps(report):
        days = DAYS_A_MONTH if cap.period == "month" else _days_of(cap)
        spend = float(plan.spend_by_keyword[in_campaigns(report, list(cap.campaigns))].sum())
        if days is None:
            if spend:
                notes.append(
                    f"The portfolio {quoted([cap.name])} has a cap of {figure(cap.cap)} in all, which lasts "
                    f"{counted(int(cap.cap / spend), 'day')} at this plan's {figure(spend)} a day."
                )
        elif spend * days > cap.cap:
            period = "a month" if cap.period == "month" else f"for {counted(days, 'day')}"
            notes.append(
                f"Warning: the portfolio {quoted([cap.name])} has a cap of {figure(cap.cap)} {period}, "
                f"and this plan would spend {figure(spend * days)} in it. Amazon would stop its campaigns. "
                f"Raise the cap, or plan those campaigns with --spend {cap.cap / days:.2f}."
            )
    return notes


def _days_of(cap: PortfolioCap) -> int | None:
    return None if cap.first_day is None or cap.last_day is None else (cap.last_day - cap.first_day).days + 1


def lost_beside(plan: AccountPlan) -> tuple[str, float] | None:
    """Return a measure that matters more than the objective and that the plan loses, and the share lost.

    Where the plan must save money, only a loss beyond the share of the money that it saves counts.
    """
    before, after = plan.unchanged, plan.planned
    saved = min(ratio(after.spend, before.spend), 1) if plan.must_save else 1
    further = _from_on(plan.account.objective)[1:]
    kept = {
        name: ratio(after.measures[name], before.measures[name]) for name in further if name in after.measures
    }
    losses = [(name, 1 - share) for name, share in kept.items() if share < saved * (1 - NOTABLE)]
    return max(losses, key=lambda loss: round(loss[1], 3), default=None)


def _lost_conversions(plan: AccountPlan) -> list[str]:
    if (found := lost_beside(plan)) is None:
        return []
    name, loss = found
    before, after = (figure(one.measures[name]) for one in (plan.unchanged, plan.planned))
    return [
        f"Warning: this plan loses {loss:.0%} of the {UNITS[name]}: {before} a day falls to {after}. "
        f"To plan for {UNITS[name]}, use --objective {name}."
    ]


def _paused_best_sellers(plan: AccountPlan) -> list[str]:
    account, keywords = plan.account, plan.account.report.keywords
    measure = "value" if (keywords["value"] > 0).any() else "conversions"
    sold = keywords[measure].to_numpy() * account.pinned.running
    count = min(-(-np.count_nonzero(sold > 0) // 3), BEST_SELLERS)
    best = np.flatnonzero(sold > 0)[np.argsort(-sold[sold > 0], kind="stable")[:count]]
    paused = best[(plan.choice.share[best] == 0) & ~account.pinned.pause[best]]
    if not len(paused):
        return []
    which = "the best seller" if count == 1 else f"{len(paused)} of the {count} best sellers"
    other = (
        "use --objective auto, or " if account.objective == "clicks" and not account.chose_objective else ""
    )
    return [
        f"Warning: the plan pauses {which}: {quoted(names_of(keywords, paused))}. "
        f"That is {sold[paused].sum() / sold[sold > 0].sum():.0%} of the report's {UNITS[measure]}. "
        f"To spare one, {other}name it with --keep."
    ]


def _unprofitable(account: Account, choice: Choice) -> list[str]:
    if account.objective != "value" or account.settings.min_roas is not None:
        return []
    dailies = choice.means["cost"], choice.means["value"]
    kept = np.nan_to_num(choice.share) * (dailies[0] > dailies[1]) * ~account.pinned.unpausable
    if kept @ dailies[0] <= NOTABLE * (np.nan_to_num(choice.share) @ dailies[0]):
        return []
    cost, value = (figure(float((kept * daily).sum())) for daily in dailies)
    keywords = counted(np.count_nonzero(kept), account.report.kind[:-1])
    fault = "returns less than it costs" if np.count_nonzero(kept) == 1 else "return less than they cost"
    return [
        f"Warning: the plan keeps {keywords} that {fault}. "
        f"That is {value} of value a day for a cost of {cost}. To rule that out, use --min-roas 1."
    ]
