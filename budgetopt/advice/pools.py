"""The keywords that share a budget, as a model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from budgetopt.advice.account import Account
from budgetopt.advice.campaigns import groups_of
from budgetopt.advice.forecast import Bidding, Forecast
from budgetopt.advice.risk import DAYS
from budgetopt.fitting.background import Background
from budgetopt.models.base import Model
from budgetopt.models.results import Estimate, Plan
from budgetopt.planning.changes import mean_clicks
from budgetopt.solvers.api import check_request, evaluate
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.dispatch import solver_of
from budgetopt.utils.checks import Floats, Indexes

# However many campaigns there are, about this many days are sampled for all of them together.
ALL_DAYS, FEWEST_DAYS = 40_000, 200
# The error allowed in figures that are shown beside the objective's, and that decide nothing.
SIDE_EPS = 1e-3


@dataclass(frozen=True)
class Pool:
    """A `part` of the account's chosen keywords, and the traffic beside them that cannot be paused.

    That traffic, where there is any, is the last keyword of the model.
    """

    account: Account
    part: Indexes
    # The place of its budget in `account.budgets`, or None for one budget that all share.
    number: int | None = None

    @property
    def name(self) -> str | None:
        """The campaign's name, or that of the budget that several share."""
        budgets = self.account.budgets
        return None if budgets is None or self.number is None else budgets.names[self.number]

    @cached_property
    def rows(self) -> Indexes:
        """Its keywords' rows in the report."""
        return self.account.chosen[self.part]

    @cached_property
    def background(self) -> Background:
        """The traffic that is in none of its rows."""
        return self.account.background(self.part, self.account.objective)

    @cached_property
    def model(self) -> Model:
        """The fitted model."""
        return self._model_of(self.account.objective)

    @cached_property
    def pins(self) -> dict[str, Indexes]:
        """`keep` and `pause` for the model."""
        pins = self.account.overrides.pins(self.rows)
        return pins | {"keep": np.append(pins["keep"], np.arange(len(self.part), len(self.model)))}

    @property
    def demand(self) -> float:
        """What all of its traffic costs on an average day."""
        return float(self.account.daily_cost[self.part].sum()) + self.background.cost

    @property
    def has_stopped(self) -> bool:
        """Whether none of its keywords gets clicks any more."""
        return bool(self.account.overrides.idle[self.rows].all())

    def bids(self, shares: Floats | float) -> Floats:
        """Return the model's bids for these shares of its keywords' traffic."""
        bids = np.ones(len(self.model))
        bids[: len(self.part)] = shares
        return bids

    def request(self, budget: float, eps: float) -> Request:
        """Return what the account's options ask of a solver for this pool."""
        keep, pause, search = self.pins["keep"], self.pins["pause"], self.account.options.search
        return check_request(self.model, budget, eps=eps, keep=keep, pause=pause, threads=None, **search)

    def best_plan(self, budget: float, total: float, eps: float) -> Plan:
        """Return the best plan found for a `budget` that is part of this `total`."""
        return solver_of(self.model).plan(self.model, self.request(budget, eps).part_of(total))

    def forecast(
        self, bids: Floats, budget: float, known: Plan | Estimate | None = None, among: int = 1
    ) -> Forecast:
        """Return what the model's `bids` bring, unless it is `known`. This is one `among` so many pools."""
        account = self.account
        found = known or account.precisely(evaluate, self.model, bids, budget)
        measures = {
            name: found.value if name == account.objective else self._won(name, bids, budget, found.spend)
            for name in account.rates
        }
        days = int(np.clip(ALL_DAYS // among, FEWEST_DAYS, DAYS))
        return Forecast(found.value, found.spend, measures, (Bidding(self.model, bids, budget),), days)

    def _won(self, measure: str, bids: Floats, budget: float, spend: float) -> float:
        model = self._model_of(measure)
        clicks = bids * mean_clicks(model)
        # Where all clicks move together, each measure loses the same share as the cost does.
        if self.account.kind in ("fixed", "proportional") or np.count_nonzero(clicks) <= 1:
            cost = float((clicks * model.cpc).sum())
            return float((clicks * model.values).sum()) * (spend / cost if cost else 1.0)
        return self.account.precisely(evaluate, model, bids, budget, eps=SIDE_EPS).value

    def _model_of(self, measure: str) -> Model:
        account, has_any = self.account, self.background.clicks or self.background.cost
        background = account.background(self.part, measure) if has_any else None
        return account.estimates_of(measure).model(account.kind, self.part, background=background)


def pools_of(account: Account) -> list[Pool]:
    """Return the one shared pool, or one for each campaign budget that has a keyword to plan."""
    if account.budgets is None:
        return [Pool(account, np.arange(len(account.chosen)))]
    pools = [Pool(account, part, at) for at, part in groups_of(account.budgets.owners[account.chosen])]
    if account.options.budgets is not None and not account.options.split:
        return pools
    return [pool for pool in pools if not pool.has_stopped] or pools


def amounts_of(pools: list[Pool], total: float | None) -> list[float]:
    """Return each pool's budget as it was given or reported, scaled to a `total` if there is one."""
    budgets = pools[0].account.budgets
    if budgets is None:
        assert total is not None
        return [total]
    amounts = np.array([budgets.amounts[pool.number] for pool in pools])
    if total is None:
        return list(map(float, amounts))
    # Where budgets are not known, money is taken to be divided as the traffic's cost is.
    if not (np.isfinite(amounts).all() and amounts.any()):
        amounts = np.array([pool.demand for pool in pools])
    shares = amounts / amounts.sum() if amounts.any() else np.full(len(pools), 1 / len(pools))
    return list(map(float, total * shares))
