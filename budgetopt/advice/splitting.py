"""Choose each campaign's daily budget, in amounts that its platform takes."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from budgetopt.advice.account import Account
from budgetopt.advice.inputs import Progress, listed
from budgetopt.advice.options import OTHERS, Limit
from budgetopt.advice.pools import Pool, amounts_of, pools_of
from budgetopt.advice.selection import KeywordPlan, best_plans, settled
from budgetopt.analysis.allocation import Allocation, allocation_for
from budgetopt.fitting.panel import Mask
from budgetopt.models.results import Plan
from budgetopt.planning.changes import NEGLIGIBLE
from budgetopt.reports.writers.changes import digits_of
from budgetopt.reports.writers.uploads import least_budget
from budgetopt.utils.checks import Floats, amount
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted, figure, quoted


def plan_split(account: Account, total: float | None, progress: Progress) -> KeywordPlan:
    """Split the `total`, or the sum of today's budgets, and plan each campaign under its part."""
    pools = pools_of(account)
    before = amounts_of(pools, total)
    total = sum(before) if total is None else total
    least, most = budget_limits(pools)
    if least.sum() > total * (1 + 1e-15):
        raise InputError(
            f"The least budgets (--least) of {counted(len(pools), 'campaign')} add up to "
            f"{figure(least.sum())}, which is more than the {figure(total)} to split."
        )
    most = np.minimum(most, np.maximum(total, least))
    progress("Splitting the budget", 0, 1)
    ideal = _allocated(pools, total, least, most)
    budgets = _settable(pools, total, least, most, ideal)
    funded = _unfunded(account, [pool for pool, size in zip(pools, budgets, strict=True) if not size])
    anew = [replace(pool, account=funded) for pool in pools] if not budgets.all() else pools
    plans = best_plans(anew, budgets.tolist(), progress)
    won = sum(plan.value for plan in plans)
    if (today := _today_if_as_good(pools, total, least, most, won, progress)) is not None:
        anew, plans = pools, today
    return KeywordPlan(anew[0].account, settled(anew, plans, before), ideal.upper_bound)


def _allocated(
    pools: list[Pool], total: float, least: Floats, most: Floats, *, bound_work: float = 1.0
) -> Allocation:
    keep, pause = ([pool.pins[name] for pool in pools] for name in ("keep", "pause"))

    def allocate(eps: float) -> Allocation:
        request = replace(pools[0].request(total, eps), method="auto", bound_work=bound_work)
        return allocation_for(request, [pool.model for pool in pools], least, most, keep, pause)

    return pools[0].account.precisely(allocate)


def budget_limits(pools: list[Pool]) -> tuple[Floats, Floats]:
    """Return each pool's least and most budget."""
    options = pools[0].account.options
    least, most = _limit("least", options.least, pools, 0.0), _limit("most", options.most, pools, np.inf)
    if (crossed := np.flatnonzero(least > most)).size:
        raise InputError(f"The least budget of {quoted([pools[crossed[0]].name])} is above its most.")
    return least, most


def _limit(option: str, given: Limit, pools: list[Pool], default: float) -> Floats:
    if not isinstance(given, Mapping):
        return np.full(len(pools), default if given is None else amount(f"{option} (--{option})", given))
    account = pools[0].account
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
    return np.array([by_number.get(pool.number, others) for pool in pools])


def _today_if_as_good(
    pools: list[Pool], total: float, least: Floats, most: Floats, best: float, progress: Progress
) -> list[Plan] | None:
    """Return the plans under today's budgets, where those are allowed and a new split wins a trifle."""
    amounts = np.array(amounts_of(pools, None))
    if not (abs(amounts.sum() - total) <= 1e-9 * total and ((least <= amounts) & (amounts <= most)).all()):
        return None
    plans = best_plans(pools, amounts.tolist(), progress)
    return plans if sum(plan.value for plan in plans) >= best * (1 - NEGLIGIBLE) else None


def _settable(pools: list[Pool], total: float, least: Floats, most: Floats, ideal: Allocation) -> Floats:
    """Return budgets near the `ideal` ones, each in whole cents and either 0 or the platform's smallest."""
    report = pools[0].account.report
    cents, smallest = 10 ** digits_of(report.currency), least_budget(report)
    budgets = np.array(ideal.budgets)
    trifles = _trifles(pools, total - least.sum(), smallest, cents)
    trifles[most < smallest] = 0
    floor = np.maximum(least, np.minimum(np.maximum(trifles, smallest), most))
    closable = (least == 0) & (trifles == 0) & _can_close(pools)
    # A pool that wins something on nothing has free clicks.
    wins = np.array([plan.value > 0 for plan in ideal.plans])
    closed = closable & (np.where(budgets > 0, budgets < smallest / 2, ~wins) | (most < smallest))
    if (stuck := np.flatnonzero(~closed & (most < smallest))).size:
        raise InputError(
            f"{quoted([pools[stuck[0]].name])} must run, so its budget cannot be below {figure(smallest)}."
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
    if abs(np.clip(budgets, least, most) - budgets).sum() > NEGLIGIBLE * total:
        budgets = np.array(_allocated(pools, total, least, most, bound_work=0.0).budgets)
    return _in_cents(_filled(np.clip(budgets, least, most), total, least, most), least, most, cents)


def _trifles(pools: list[Pool], spare: float, smallest: float, cents: int) -> Floats:
    """Return a day's cost of the pools too small to be worth pausing, even together, and 0 for the rest."""
    costs = np.maximum(np.ceil(np.array([pool.demand for pool in pools]) * cents) / cents, smallest)
    order = np.argsort(costs, kind="stable")
    costs[order[np.cumsum(costs[order]) > NEGLIGIBLE / 2 * spare]] = 0
    return np.asarray(costs)


def _can_close(pools: list[Pool]) -> Mask:
    """Mark the pools all of whose spend an upload can stop, and may."""
    account = pools[0].account
    assert account.budgets is not None
    must_run = account.budgets.owners[account.overrides.keep | account.overrides.unpausable]
    return ~np.isin([pool.number or 0 for pool in pools], must_run) & (account.report.kind != "search terms")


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


def _unfunded(account: Account, pools: list[Pool]) -> Account:
    """Pause all that runs in these pools, since no platform takes a budget of 0."""
    assert account.budgets is not None
    inside: Mask = np.isin(account.budgets.owners, [pool.number or 0 for pool in pools])
    planned = account.running.copy()
    planned[account.chosen] = True
    unfunded = inside & planned & ~account.overrides.unpausable
    return replace(account, overrides=replace(account.overrides, unfunded=unfunded))
