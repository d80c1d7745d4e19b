"""Choose the keywords to run under each budget, at today's max CPC."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from budgetopt.advice.account import Account
from budgetopt.advice.forecast import Forecast, added_up
from budgetopt.advice.inputs import Progress
from budgetopt.advice.pools import Pool
from budgetopt.models.results import Plan, relative_gap
from budgetopt.planning.changes import worthwhile
from budgetopt.planning.precision import USUAL_EPS
from budgetopt.utils.checks import Floats


@dataclass(frozen=True)
class PoolPlan:
    """A pool's plan, the `best` bids before trifling changes were undone, and two forecasts."""

    pool: Pool
    plan: Plan
    best: Floats
    planned: Forecast
    everything: Forecast

    @property
    def shares(self) -> Floats:
        """The bids on the pool's keywords."""
        return self.plan.bids[: len(self.pool.part)]


@dataclass(frozen=True)
class KeywordPlan:
    """The plans of all budgets. Where those were chosen too, `split_bound` holds over all splits."""

    account: Account
    pools: list[PoolPlan]
    split_bound: float | None = None

    @cached_property
    def planned(self) -> Forecast:
        """What all the plans bring."""
        return added_up([one.planned for one in self.pools])

    @cached_property
    def today(self) -> Forecast:
        """What keeping everything brings."""
        return added_up([one.everything for one in self.pools])

    @property
    def moves_money(self) -> bool:
        """Whether any budget differs from the one that keeping everything is scored under."""
        return any(one.plan.budget != one.everything.parts[0].budget for one in self.pools)

    @property
    def totals(self) -> dict[str, Any]:
        """The budget, value, spend, bound, gap and status of all pools together."""
        totals = totals_of([one.plan for one in self.pools])
        if self.split_bound is None:
            return totals
        bound = max(self.split_bound, totals["value"])
        gap = relative_gap(totals["value"], bound)
        closed = "optimal" if gap <= (self.account.options.eps or USUAL_EPS) else "feasible"
        status = "time_limit" if totals["status"] == "time_limit" else closed
        return totals | {
            "budget": round(totals["budget"], 6),
            "upper_bound": bound,
            "gap": gap,
            "status": status,
        }


def totals_of(plans: list[Plan]) -> dict[str, Any]:
    """Add up the plans of several budgets. The status is the weakest among them."""
    totals = {
        name: sum(getattr(plan, name) for plan in plans)
        for name in ("budget", "value", "upper_bound", "spend")
    }
    status = max((plan.status for plan in plans), key=("optimal", "feasible", "time_limit").index)
    return totals | {"gap": relative_gap(totals["value"], totals["upper_bound"]), "status": status}


def best_plans(pools: list[Pool], budgets: list[float], progress: Progress) -> list[Plan]:
    """Return the best plan found for each pool under its budget."""
    plans, total = [], sum(budgets)
    for done, (pool, budget) in enumerate(zip(pools, budgets, strict=True)):
        progress("Planning", done, len(pools))
        plans.append(pool.account.precisely(pool.best_plan, budget, total))
    return plans


def settled(pools: list[Pool], plans: list[Plan], before: list[float]) -> list[PoolPlan]:
    """Undo the changes not worth making, and forecast each plan beside keeping everything `before`."""
    mean_value, found = sum(plan.value for plan in plans) / len(plans), []
    for pool, best, budget in zip(pools, plans, before, strict=True):
        # The pools together give up a negligible share: half by their value, and half in equal parts.
        share = pool.account.negligible
        allowed = min(1.0, share * (1 + mean_value / best.value) / 2) if best.value else share
        plan = _trimmed(pool, best, allowed)
        planned = pool.forecast(plan.bids, plan.budget, plan, len(pools))
        same = budget == plan.budget and plan.bids.min() == 1
        everything = planned if same else pool.forecast(pool.bids(1.0), budget, among=len(pools))
        found.append(PoolPlan(pool, plan, best.bids, planned, everything))
    return found


def _trimmed(pool: Pool, plan: Plan, negligible: float) -> Plan:
    account = pool.account
    today = pool.bids(account.running[pool.rows].astype(float))
    # Who asks for the exact plan gets every change that wins anything.
    exact = account.options.method == "exact"
    return worthwhile(
        pool.model,
        plan,
        today,
        keep=pool.pins["keep"],
        pause=pool.pins["pause"],
        negligible=0.0 if exact else negligible,
        eps=account.options.eps or USUAL_EPS,
    )
