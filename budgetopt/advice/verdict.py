"""The first lines of any advice: whether to make its changes."""

from budgetopt.advice.display import UNITS
from budgetopt.advice.losses import lost_beside, needs_sharing, spend_option, starves, under_separate
from budgetopt.advice.notes import NOTABLE, too_little_data
from budgetopt.planning.plans import AccountPlan
from budgetopt.planning.separate_budgets import SeparateBudgets
from budgetopt.utils.text import counted, figure, ratio, signed


def verdict_of(plan: AccountPlan, separate: SeparateBudgets | None, gain: tuple[float, float, float]) -> str:
    """Judge a plan whose `gain` over the next week has these 10%, 50% and 90% points."""
    account, (low, median, high) = plan.account, gain
    unit, count = UNITS[account.objective], int(plan.changed.sum())
    # Pacing sets a budget on every day, whatever becomes of the keywords.
    nothing = f"Change no {account.report.kind[:-1]}" if account.mean_day else "Change nothing"
    changes = "this change" if count == 1 else f"these {counted(count, 'change')}"
    if plan.moves_money:
        changes = f"{changes} and the new budgets" if count else "these changes to the budgets"
    outlook = f"Next week's {unit} should change by {signed(median)} ({signed(low)} to {signed(high)})."
    if account.pinned.undone.any():
        return f"Make {changes}, to override earlier advice that may have been uploaded."
    if (loss := starves(plan)) is not None and not plan.required.any():
        return (
            f"{nothing}: with these budgets the account would win {loss:.0%} less than it does today, "
            f"for no less money. Plan with {spend_option(plan)} instead."
        )
    if not count and not plan.moves_money:
        least = account.settings.min_gain
        return f"{nothing}: {f'no plan gains {least:.1%}' if least else 'no change is worth making'}."
    if account.mean_day and not plan.money:
        return f"Make {changes}, since no money is left."
    if separate is not None and needs_sharing(plan, separate):
        outcome = f"the plan {under_separate(separate, account.objective)}"
        if separate.known:
            return (
                f"{nothing}: the campaigns have separate budgets, and under those {outcome}. "
                f"Plan with {spend_option(plan)} instead."
            )
    if plan.must_save:
        saved = 1 - ratio(plan.spend, plan.unchanged.spend)
        return f"Make {changes}, to spend {figure(plan.spend)} a day, which is {saved:.0%} less. {outlook}"
    if plan.required.any() and median < NOTABLE:
        return f"Make {changes}, to follow your pins and limits. {outlook}"
    if (lack := too_little_data(account)) is not None:
        return f"{nothing} yet: {lack}"
    other, loss = lost_beside(plan) or ("", 0.0)
    if not (low > 0 and median >= NOTABLE):
        beside = f" The plan would also lose {loss:.1%} of the {UNITS[other]}." if other else ""
        judged = "is a loss" if high < 0 else "is too small to matter" if low > 0 else "is within the noise"
        return (
            f"{nothing}: next week's change in {unit} of {signed(median)} ({signed(low)} to {signed(high)}) "
            f"{judged}.{beside}"
        )
    if loss > median:
        return (
            f"{nothing}: the plan gains {median:.1%} in {unit}, but loses {loss:.1%} of the {UNITS[other]}. "
            f"Plan with --objective {other} instead."
        )
    if separate is not None and needs_sharing(plan, separate):
        return f"Make {changes} only if the campaigns share one budget. Under separate ones {outcome}."
    return f"Make {changes}. {outlook}"
