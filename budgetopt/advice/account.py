"""The part of a report that is planned, together with what was fitted to it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.campaigns import CampaignBudgets
from budgetopt.advice.options import Options
from budgetopt.advice.overrides import Overrides
from budgetopt.fitting.background import Background
from budgetopt.fitting.estimates import OBJECTIVES, Estimates, is_enabled
from budgetopt.fitting.panel import Mask
from budgetopt.planning.changes import NEGLIGIBLE
from budgetopt.planning.precision import Result, within_reach
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes


@dataclass(frozen=True)
class Account:
    """The chosen days and campaigns of the `whole` report, which has their keywords where it is `covered`.

    The estimates are of the `chosen` keywords: those with a click that may run.
    """

    whole: Report
    covered: Mask
    report: Report
    options: Options
    estimates: Estimates
    overrides: Overrides
    # None for one shared budget.
    budgets: CampaignBudgets | None
    # Bid simulator points, if any were given.
    points: pl.DataFrame | None
    # For each measure, the chosen keywords' parts of a day's spend outside the rows, if there is any.
    unlisted: dict[str, Floats]
    notes: tuple[str, ...]
    # The files that were read.
    inputs: tuple[str, ...]
    # The share of the value below which changes are not worth making.
    negligible: float = NEGLIGIBLE

    @property
    def chosen(self) -> Indexes:
        """The rows of `report.keywords` that are planned."""
        return self.estimates.chosen

    @property
    def kind(self) -> str:
        """The model in use."""
        return self.estimates.kind(self.options.model)

    @property
    def objective(self) -> str:
        """What value counts."""
        return self.options.objective

    @cached_property
    def running(self) -> Mask:
        """The keywords of the report that run today."""
        return is_enabled(self.report)

    @cached_property
    def daily_cost(self) -> Floats:
        """What each chosen keyword costs on an average day, if it runs all day."""
        return self.estimates.mean * self.estimates.cpc

    @cached_property
    def daily_value(self) -> Floats:
        """What it wins on such a day."""
        return self.estimates.mean * self.rates[self.objective]

    @cached_property
    def prices(self) -> Floats:
        """What a unit of value costs on each chosen keyword."""
        cpc, rate = self.estimates.cpc, self.rates[self.objective]
        return np.asarray(np.divide(cpc, rate, out=np.full(len(cpc), np.inf), where=rate > 0))

    @cached_property
    def rates(self) -> dict[str, Floats]:
        """What a click on each chosen keyword brings of each objective that the report has any of.

        A plan for clicks does not pick keywords by their luck in converting, so their own rates judge it
        fairly. Rates pulled toward the account's would hide what it loses.
        """
        keywords = self.report.keywords[self.chosen]
        plain = self.objective == "clicks" and self.options.min_roas is None
        rates: dict[str, Floats] = {}
        for name in OBJECTIVES:
            sums = np.maximum(keywords[name].to_numpy(), 0)
            if name == self.objective and self.estimates.values is not None:
                rates[name] = self.estimates.values
            elif sums.any():
                fitted = None if plain else self.estimates.counting(self.report, name).values
                rates[name] = sums / keywords["clicks"].to_numpy() if fitted is None else fitted
        return rates

    @property
    def unpausable_costs(self) -> dict[str, float]:
        """A mean day's cost of the traffic that no plan can pause, by its source."""
        return {
            "unlisted": float(self.unlisted["cost"].sum()) if self.unlisted else 0.0,
            "rows": float(self.daily_cost[self.overrides.unpausable[self.chosen]].sum()),
            "unseen": self.estimates.unseen().cost,
        }

    def background(self, part: Indexes, measure: str) -> Background:
        """Return the traffic that no plan can pause, beside a `part` of the chosen keywords."""
        unseen = self.estimates_of(measure).unseen(part)
        if not self.unlisted:
            return unseen
        sums = (float(self.unlisted[name][part].sum()) for name in ("clicks", "cost", measure))
        return unseen + Background(*sums)

    def estimates_of(self, measure: str) -> Estimates:
        """Return the estimates with the values of that objective."""
        if measure == self.objective:
            return self.estimates
        return replace(self.estimates, values=None if measure == "clicks" else self.rates[measure])

    def precisely(self, work: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
        """Call `work` with the `eps` that was given. Without one, settle for what can be reached."""
        if self.options.eps is not None:
            return work(*arguments, **options | {"eps": self.options.eps})
        return within_reach(work, *arguments, **options)
