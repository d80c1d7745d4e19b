"""Choose each campaign's daily budget, in amounts that its platform takes."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from budgetopt.analysis.allocation import Allocation, allocation_for
from budgetopt.fitting.panel import Mask
from budgetopt.models.results import Plan
from budgetopt.planning.account import MINIMUM_GAIN, Account
from budgetopt.planning.groups import BudgetGroup, best_plans, group_of, todays_budgets
from budgetopt.planning.inputs import Progress, listed, no_progress
from budgetopt.planning.settings import OTHERS, Limit
from budgetopt.reports.money import digits_of, least_budget
from budgetopt.utils.checks import Floats, amount
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted, figure, quoted


def split_budget(
    account: Account, groups: list[BudgetGroup], total: float, progress: Progress
) -> tuple[Account, list[BudgetGroup], list[Plan], float]:
    """Split the `total` and plan each group under its part. The last result is a bound on all splits.

    The account and the groups come back with the keywords paused whose campaign gets no money.
    """
    least, most = budget_limits(account, groups)
    if least.sum() > total * (1 + 1e-15):
        raise InputError(
            f"The least budgets (--least) of {counted(len(groups), 'campaign')} add up to "
            f"{figure(least.sum())}, which is more than the {figure(total)} to split."
        )
    most = np.minimum(most, np.maximum(total, least))
    progress("Splitting the budget", 0, 1)
    ideal = _allocated(groups, total, least, most)
    budgets = _settable(account, groups, total, least, most, ideal).tolist()
    pairs = list(zip(groups, budgets, strict=True))
    funded = _unfunded(account, [group for group, size in pairs if not size])
    anew = [group if size else group_of(funded, np.sort(group.rows), group.number) for group, size in pairs]
    plans = best_plans(anew, budgets, progress)
    amounts, won = np.array(todays_budgets(account, groups, None)), sum(plan.value for plan in plans)
    enough = won * min(1 - MINIMUM_GAIN, 1 / (1 + (account.settings.min_gain or 0)))
    if (today := _today_if_as_good(groups, amounts, total, (least, most), enough)) is not None:
        return account, groups, today, ideal.upper_bound
    return funded, anew, plans, ideal.upper_bound


def _allocated(
    groups: list[BudgetGroup], total: float, least: Floats, most: Floats, *, bound_work: float = 1.0
) -> Allocation:
    keep, pause = ([group.pins[name] for group in groups] for name in ("keep", "pause"))

    def allocate(eps: float) -> Allocation:
        request = replace(groups[0].request(total, eps), method="auto", bound_work=bound_work)
        return allocation_for(request, [group.model for group in groups], least, most, keep, pause)

    return groups[0].search.precisely(allocate)


def budget_limits(account: Account, groups: list[BudgetGroup]) -> tuple[Floats, Floats]:
    """Return each group's least and most budget."""
    least, most = _limit(account, "least", groups, 0.0), _limit(account, "most", groups, np.inf)
    if (crossed := np.flatnonzero(least > most)).size:
        raise InputError(f"The least budget of {quoted([groups[crossed[0]].name])} is above its most.")
    return least, most


def _limit(account: Account, option: str, groups: list[BudgetGroup], default: float) -> Floats:
    given: Limit = getattr(account.settings, option)
    if not isinstance(given, Mapping):
        return np.full(len(groups), default if given is None else amount(f"{option} (--{option})", given))
    assert account.budgets is not None
    # A budget goes by its own name, and by the name or ID of a campaign that draws on it.
    numbers: dict[str, int] = {}
    for column in ("campaign_id", "campaign"):
        numbers |= zip(account.report.keywords[column], account.budgets.owners.tolist(), strict=True)
    numbers |= {name: at for at, name in enumerate(account.budgets.names)}
    sizes = {name: amount(f'{option}["{name}"]', given[name]) for name in listed(option, given)}
    others = sizes.pop(OTHERS, default)
    for name in sizes.keys() - numbers.keys():
        near = quoted(get_close_matches(name, account.budgets.names, 3, 0))
        raise InputError(f'{option} (--{option}) names "{name}", which is not split. The nearest: {near}.')
    by_number: dict[int | None, float] = {numbers[name]: size for name, size in sizes.items()}
    return np.array([by_number.get(group.number, others) for group in groups])


def _today_if_as_good(
    groups: list[BudgetGroup], amounts: Floats, total: float, limits: tuple[Floats, Floats], enough: float
) -> list[Plan] | None:
    """Return the plans under today's budgets, if those are allowed and they win `enough`."""
    least, most = limits
    if not (abs(amounts.sum() - total) <= 1e-9 * total and ((least <= amounts) & (amounts <= most)).all()):
        return None
    plans = best_plans(groups, amounts.tolist(), no_progress)
    return plans if sum(plan.value for plan in plans) >= enough else None


def _settable(
    account: Account, groups: list[BudgetGroup], total: float, least: Floats, most: Floats, ideal: Allocation
) -> Floats:
    """Return budgets near the `ideal` ones, in whole cents.

    Each is either 0, or at least the platform's smallest and enough to pay for a click.
    """
    report = account.report
    cents, smallest = 10 ** digits_of(report.currency), least_budget(report)
    budgets = np.array(ideal.budgets)
    tiny = _tiny_costs(groups, total - least.sum(), smallest, cents)
    tiny[most < smallest] = 0
    closable = (least == 0) & (tiny == 0) & _can_close(account, groups)
    floor = np.maximum(least, np.minimum(np.maximum(tiny, smallest), most))
    one_click = np.maximum(floor, np.minimum(np.ceil(_click_costs(account, groups) * cents) / cents, most))
    if one_click[~closable].sum() <= total:
        floor = one_click
    # A group that wins something on nothing has free clicks.
    wins = np.array([plan.value > 0 for plan in ideal.plans])
    closed = closable & (np.where(budgets > 0, budgets < smallest / 2, ~wins) | (most < smallest))
    if (stuck := np.flatnonzero(~closed & (most < smallest))).size:
        raise InputError(
            f"{quoted([groups[stuck[0]].name])} must run, so its budget cannot be below {figure(smallest)}."
        )
    for at in np.flatnonzero(closable & ~closed)[np.argsort(budgets[closable & ~closed], kind="stable")]:
        if floor[~closed].sum() <= total:
            break
        closed[at] = True
    if floor[~closed].sum() > total * (1 + 1e-15):
        raise InputError(
            f"A campaign's budget is at least {figure(smallest)}, so {figure(total)} is too little for the "
            f"{counted(np.count_nonzero(~closed), 'campaign')} that must run."
        )
    least, most = np.where(closed, 0.0, floor), np.where(closed, 0.0, most)
    if abs(np.clip(budgets, least, most) - budgets).sum() > MINIMUM_GAIN * total:
        budgets = np.array(_allocated(groups, total, least, most, bound_work=0.0).budgets)
    return _in_cents(_filled(np.clip(budgets, least, most), total, least, most), least, most, cents)


def _click_costs(account: Account, groups: list[BudgetGroup]) -> Floats:
    """Return each group's mean cost per click: the report's or the fit's, whichever is higher."""
    clicks, cost = (account.report.keywords[name].to_numpy() for name in ("clicks", "cost"))
    pairs = (
        ((cost[one.rows], clicks[one.rows]), (one.today.means["cost"], one.today.means["clicks"]))
        for one in groups
    )
    return np.array([max(paid.sum() / (count.sum() or 1) for paid, count in pair) for pair in pairs])


def _tiny_costs(groups: list[BudgetGroup], spare: float, smallest: float, cents: int) -> Floats:
    """Return a day's cost of the groups too small to be worth pausing, even together, and 0 for the rest."""
    costs = np.maximum(np.ceil(np.array([group.demand for group in groups]) * cents) / cents, smallest)
    order = np.argsort(costs, kind="stable")
    costs[order[np.cumsum(costs[order]) > MINIMUM_GAIN / 2 * spare]] = 0
    return np.asarray(costs)


def _can_close(account: Account, groups: list[BudgetGroup]) -> Mask:
    """Mark the groups all of whose spend an upload can stop, and may."""
    assert account.budgets is not None
    pinned = account.pinned
    must_run = account.budgets.owners[pinned.keep | pinned.unpausable]
    # Stopping a campaign pauses all of its keywords, which is no way to spare changes.
    may_stop = account.report.kind != "search terms" and not pinned.held.any()
    return ~np.isin([group.number or 0 for group in groups], must_run) & may_stop


def _filled(budgets: Floats, total: float, least: Floats, most: Floats) -> Floats:
    """Scale the budgets within their limits until they add up to the total. More never wins less."""
    low, high = 0.0, float(np.max(most / np.where(budgets > 0, budgets, np.inf), initial=1.0))
    for _ in range(200):
        middle = (low + high) / 2
        low, high = (middle, high) if np.clip(middle * budgets, least, most).sum() <= total else (low, middle)
    return np.clip(low * budgets, least, most)


def _in_cents(budgets: Floats, least: Floats, most: Floats, cents: int) -> Floats:
    """Round by largest remainders, so that the sum does not grow. A limit between two cents holds."""
    steps = np.floor(budgets * cents + 1e-6)
    rounded = np.clip(steps / cents, least, most)
    spare = int(max((budgets - rounded).sum() * cents + 1e-6, 0))
    order = np.argsort(rounded - budgets, kind="stable")
    raised = order[((steps + 1) / cents <= most)[order]][:spare]
    rounded[raised] = (steps[raised] + 1) / cents
    return np.asarray(rounded)


def _unfunded(account: Account, groups: list[BudgetGroup]) -> Account:
    """Pause all that runs in these groups, since no platform takes a budget of 0."""
    assert account.budgets is not None
    inside: Mask = np.isin(account.budgets.owners, [group.number or 0 for group in groups])
    planned = account.pinned.running.copy()
    planned[account.chosen] = True
    return account.pinning(unfunded=account.pinned.unfunded | (inside & planned & ~account.pinned.unpausable))
