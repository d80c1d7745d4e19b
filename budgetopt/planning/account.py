"""The part of a report that is planned, together with what was fitted to it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from budgetopt.fitting.background import Background
from budgetopt.fitting.estimates import Estimates
from budgetopt.fitting.panel import Mask
from budgetopt.fitting.response import FittedResponse
from budgetopt.planning.campaigns import CampaignBudgets
from budgetopt.planning.options import BidOptions, Choice, at_todays_bids
from budgetopt.planning.pins import Pinned
from budgetopt.planning.settings import PlanSettings
from budgetopt.planning.today import Today, today_of
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes

# Changes that together win less than this share of the value are left unmade.
MINIMUM_GAIN = 1e-3


@dataclass(frozen=True)
class Account:
    """The chosen days and campaigns of the `whole` report, which has their keywords where it is `covered`.

    The estimates are of the `chosen` keywords: those with a click that may run.
    """

    whole: Report
    covered: Mask
    report: Report
    settings: PlanSettings
    estimates: Estimates
    # What a click on each chosen keyword brings of each objective that the report has any of.
    rates: dict[str, Floats]
    pinned: Pinned
    # None for one shared budget.
    budgets: CampaignBudgets | None
    # For each measure, the chosen keywords' parts of a day's spend outside the rows, if there is any.
    unlisted: dict[str, Floats]
    # The share of each chosen keyword's demand that the report misses, and that the estimates add back.
    lost: Floats
    # What the readers said of the files, and the paths of those.
    notes: tuple[str, ...]
    inputs: tuple[str, ...]
    # The number of campaigns that are not planned because they have no budget, and their daily cost.
    unbudgeted: tuple[int, float]
    # Whether the objective was chosen by "auto".
    chose_objective: bool
    # The other bids that keywords may take, or None where each can only run or be paused.
    options: BidOptions | None = None
    # How clicks and prices answer to bids, or None where no bid changed or may change.
    response: FittedResponse | None = None
    minimum_gain: float = MINIMUM_GAIN
    # Whether a day stands for the mean of many, as in pacing.
    mean_day: bool = False
    # Whether there is a journal that cannot record this plan, since it goes on to a later day.
    unrecorded: bool = False

    @property
    def chosen(self) -> Indexes:
        """The rows of `report.keywords` that were fitted."""
        return self.estimates.chosen

    @property
    def kind(self) -> str:
        """The model in use. Budgets and bids that fit Poisson days would be too tight for real ones."""
        settings, kind = self.settings, self.estimates.kind(self.settings.model)
        needs_spread = self.budgets is not None or settings.keep_budgets or settings.rebid
        return "mixed" if settings.model == "auto" and kind == "independent" and needs_spread else kind

    @property
    def objective(self) -> str:
        """What value counts."""
        return self.settings.objective

    @cached_property
    def today(self) -> Choice:
        """Every keyword of the report at today's bid, as if it ran. One that is not planned has zeros."""
        fitted = at_todays_bids(len(self.report), self.estimates, self.rates)
        return fitted if self.options is None else self.options.over(fitted)

    @cached_property
    def recent(self) -> Today:
        """What the report shows that the account has lately won and spent."""
        return today_of(self.report)

    @property
    def unpausable_costs(self) -> dict[str, float]:
        """A mean day's cost of the traffic that no plan can pause, by its source."""
        return {
            "unlisted": float(self.unlisted["cost"].sum()) if self.unlisted else 0.0,
            "rows": float(self.today.means["cost"][self.pinned.unpausable].sum()),
            "unseen": self.estimates.unseen().cost,
        }

    def backgrounds(self, part: Indexes) -> dict[str, Background]:
        """Return the traffic that no plan can pause beside a `part` of the chosen, in each measure."""
        clicks = self.estimates.unseen_clicks[part]
        unseen = float(clicks.sum()), float((clicks * self.estimates.cpc[part]).sum())
        found = {}
        for measure, rate in self.rates.items():
            found[measure] = Background(*unseen, float((clicks * rate[part]).sum()))
            if self.unlisted:
                sums = (float(self.unlisted[name][part].sum()) for name in ("clicks", "cost", measure))
                found[measure] += Background(*sums)
        return found

    def pinning(self, **masks: Mask) -> "Account":
        """Return the account with other masks of `Pinned`."""
        return replace(self, pinned=replace(self.pinned, **masks))

    def for_mean_day(self, estimates: Estimates, minimum_gain: float) -> "Account":
        """Return the account with `estimates` of the mean of some days, which scale all demand alike."""
        factor = float(np.divide(estimates.mean.sum(), self.estimates.mean.sum()))
        options = None if self.options is None else self.options.scaled(factor)
        return replace(self, estimates=estimates, options=options, minimum_gain=minimum_gain, mean_day=True)
