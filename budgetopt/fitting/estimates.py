"""From a report to a model."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from budgetopt.fitting.background import Background, unseen_shares
from budgetopt.fitting.censoring import Censoring
from budgetopt.fitting.demand import estimate_demand
from budgetopt.fitting.errors import Errors, daily_errors, summary_errors
from budgetopt.fitting.history import History
from budgetopt.fitting.names import unique_names
from budgetopt.fitting.panel import Mask, read_panel
from budgetopt.fitting.prices import daily_prices, summary_prices
from budgetopt.fitting.values import click_values
from budgetopt.fitting.weekdays import WEEK
from budgetopt.models.base import Model
from budgetopt.models.distributions import Discrete, NegativeBinomial, Poisson
from budgetopt.models.fixed import Fixed
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.proportional import Proportional
from budgetopt.models.scenario import Scenario
from budgetopt.reports.report import MEASURES, Report
from budgetopt.utils.checks import Floats, Indexes, check_choice
from budgetopt.utils.errors import InputError

MODELS = ("fixed", "proportional", "independent", "scenario", "mixed")
OBJECTIVES = ("clicks", "conversions", "value")
# Traffic that cannot be paused is known only in all: a day's is taken to be off by half.
BACKGROUND_DISPERSION = 0.25
# A summary shows no days, so it gets what daily reports typically show: whole days that vary by a quarter
# (a standard deviation), and keywords that vary by about half beyond that and beyond counting noise.
USUAL_DISPERSION = 0.3
USUAL_LEVEL = Discrete([0.6, 0.8, 1.0, 1.2, 1.6], [0.1, 0.25, 0.35, 0.225, 0.075])
# However rare a keyword is, after so many weeks without a click it is not worth a change.
WEEKS_WITHOUT_CLICKS = 8


def fit(
    report: Report,
    model: str = "auto",
    objective: str = "clicks",
    *,
    since: dt.date | str | None = None,
    until: dt.date | str | None = None,
    include_paused: bool = False,
) -> Model:
    """Return a model of a coming day, fitted to the report's days from `since` to `until`.

    Args:
        report: What `read_report` returned.
        model: "fixed", "proportional", "independent", "scenario", "mixed" or "auto", which is Mixed for a
            daily report and Independent with Poisson clicks for a summary. With "mixed", a summary gets
            the day-to-day spread that daily reports typically show.
        objective: "clicks", "conversions" or "value" (conversion value).
        since: The first day to use.
        until: The last day to use.
        include_paused: Also fit the keywords that the report shows as paused or removed.

    Returns:
        A model of the keywords with a click, in the report's order and under unique `names`.

    Examples:
        >>> bo.fit(bo.example_report())
        Mixed(27 keywords)
    """
    check_choice("model", model, ("auto", *MODELS))
    report = check_report(report).window(since, until)
    chosen = plannable(report, is_enabled(report) | bool(include_paused))
    names = unique_names(report.keywords).gather(chosen).to_list()
    return estimate(report, chosen, objective).model(model, names=names)


@dataclass(frozen=True)
class Estimates:
    """What a report says about its `chosen` keywords. Any of the models can be built from it."""

    chosen: Indexes
    cpc: Floats
    values: Floats | None
    mean: Floats
    # None for a summary.
    history: History | None
    # The daily clicks that each keyword leads us to expect of keywords like it that were not yet seen.
    unseen_clicks: Floats
    # The last day whose conversions are all in, where later days' are not.
    matured: dt.date | None
    errors: Errors

    def kind(self, model: str) -> str:
        """Return the one of MODELS that `model` stands for."""
        if model == "auto":
            return "independent" if self.history is None else "mixed"
        return model

    @property
    def dead(self) -> Indexes:
        """The places of keywords that stopped, whose campaign ended, or that have long been silent."""
        if self.history is None:
            return np.zeros(0, np.int64)
        panel = self.history.panel
        keywords, last = np.arange(len(self.mean)), panel.day[panel.bounds[1:] - 1]
        zeros = panel.exposure.pauses.sums(np.ones(panel.days), keywords, last + 1, panel.days)
        silent = np.flatnonzero(zeros >= WEEKS_WITHOUT_CLICKS * panel.week)
        return np.union1d(self.history.demand.stopped, silent)

    @property
    def dispersion(self) -> Floats:
        """Each keyword's variance beyond Poisson, over its squared mean. A summary gets the usual one."""
        if self.history is None:
            return np.full(len(self.mean), USUAL_DISPERSION)
        return self.history.demand.dispersion

    @property
    def level(self) -> Discrete:
        """The distribution of the day factor. A summary shows none, so it gets the usual one."""
        return USUAL_LEVEL if self.history is None else self.history.level

    @property
    def week(self) -> int:
        """The number of serving days in a week."""
        return WEEK if self.history is None else self.history.panel.week

    def by_price(self) -> Indexes:
        """Return the keywords' places by rising cost per value."""
        if self.values is None:
            return np.argsort(self.cpc, kind="stable")
        prices = np.divide(self.cpc, self.values, out=np.full(len(self.cpc), np.inf), where=self.values > 0)
        return np.argsort(prices, kind="stable")

    def scaled(self, factor: Floats | float) -> "Estimates":
        """Return these estimates with each keyword's demand multiplied by a `factor`."""
        return replace(self, mean=self.mean * factor, unseen_clicks=self.unseen_clicks * factor)

    def counting(self, report: Report, objective: str) -> "Estimates":
        """Return these estimates of `report` with the values of another objective, which may all be 0."""
        if objective == "clicks":
            return replace(self, values=None, errors=replace(self.errors, values=None))
        report = report.window(until=self.matured)
        found = click_values(report, self.chosen, self.cpc, objective)
        return replace(
            self, values=found.values, errors=self.errors.valuing(report, objective, found, self.mean)
        )

    def unseen(self, part: Indexes | slice = slice(None)) -> Background:
        """Return the traffic of keywords that had no click, beside a `part` of the chosen ones."""
        clicks = self.unseen_clicks[part]
        value = clicks if self.values is None else clicks * self.values[part]
        return Background(float(clicks.sum()), float((clicks * self.cpc[part]).sum()), float(value.sum()))

    def columns(
        self, part: Indexes | slice, background: Background | None
    ) -> tuple[Floats, Floats, Floats | None]:
        """Return the prices, mean clicks and values of a `part` of the keywords and the background."""
        cpc, mean, values = (
            self.cpc[part],
            self.mean[part],
            None if self.values is None else self.values[part],
        )
        if background is None:
            return cpc, mean, values
        clicks, price, worth = background.keyword()
        if values is not None or (clicks and worth != 1):
            values = np.append(np.ones(len(cpc)) if values is None else values, worth)
        return np.append(cpc, price), np.append(mean, clicks), values

    def model(
        self,
        model: str,
        part: Indexes | slice = slice(None),
        names: list[str] | None = None,
        background: Background | None = None,
    ) -> Model:
        """Build one of MODELS, or the one for "auto", for all the chosen keywords or a `part` of them.

        A `background` is one more keyword, the last, which the caller pins to 1.
        """
        kind, (cpc, mean, values) = self.kind(model), self.columns(part, background)
        shared: dict[str, Any] = {"values": values, "names": names}
        if kind == "fixed":
            return Fixed(cpc, mean, **shared)
        dispersion = self.dispersion[part]
        if background is not None:
            dispersion = np.append(dispersion, BACKGROUND_DISPERSION)
        if kind == "mixed":
            return Mixed(cpc, NegativeBinomial(mean, mean + dispersion * mean**2), self.level, **shared)
        if self.history is None:
            if kind == "independent":
                return Independent(cpc, Poisson(mean), **shared)
            raise InputError(
                f'The model "{kind}" needs a row for each keyword and day, and this report has only totals. '
                'Choose "mixed", "independent" or "fixed", or download the report segmented by day.'
            )
        if kind == "proportional":
            return Proportional(cpc, mean, self.history.total, **shared)
        if kind == "scenario":
            return Scenario(cpc, *self.history.scenarios_of(part, mean), **shared)
        # With no day factor in the model, each keyword carries that variance itself.
        dispersion = dispersion + (1 + dispersion) * self.history.demand.factor_variance
        return Independent(cpc, NegativeBinomial(mean, mean + dispersion * mean**2), **shared)


def estimate(
    report: Report, chosen: Indexes, objective: str, censoring: Censoring | None = None
) -> Estimates:
    """Estimate the prices, values and traffic of the `chosen` keywords, each of which has a click."""
    check_objective(report, objective)
    keywords = report.keywords.select(MEASURES)[chosen]
    if report.daily is None:
        clicks = keywords["clicks"].to_numpy()
        prices, mean, history = summary_prices(keywords), clicks / report.days, None
        errors = summary_errors(clicks, prices)
        unseen = mean * unseen_shares(clicks, np.inf)
    else:
        panel = read_panel(report, chosen, censoring)
        demand = estimate_demand(panel, _campaign_numbers(report, chosen))
        prices, mean, history = daily_prices(panel), demand.mean, History(panel, demand)
        errors = daily_errors(history, prices)
        ran = panel.exposure.pauses.sums(np.ones(panel.days), np.arange(len(chosen)), 0, panel.days)
        unseen = mean * unseen_shares(np.diff(panel.bounds).astype(np.float64), ran)
    matured = None if censoring is None else censoring.matured
    found = Estimates(chosen, prices.cpc, None, mean - unseen, history, unseen, matured, errors)
    found = found.counting(report, objective)
    if found.values is not None and not found.values.any():
        raise InputError(
            f"The keywords to plan have no {_noun(objective)} in this period. "
            "Plan for clicks (--objective clicks), or take a longer period."
        )
    return found


def _campaign_numbers(report: Report, chosen: Indexes) -> Indexes:
    names = [name for name in ("account", "campaign", "campaign_id") if name in report.columns]
    if not names:
        return np.zeros(len(chosen), np.int64)
    # The keywords are sorted by these columns.
    runs = report.keywords.select(names)[chosen].select(pl.struct(names).rle_id())
    return runs.to_series().to_numpy().astype(np.int64)


def plannable(report: Report, allowed: Mask) -> Indexes:
    """Return the keywords that have a click, among those that are `allowed` to run."""
    clicked = report.keywords["clicks"].to_numpy() > 0
    if not clicked.any():
        raise InputError(
            f"None of the report's {len(report):,} keywords had a click in this period, so there are no "
            "prices to plan from. Take a longer period."
        )
    chosen = np.flatnonzero(clicked & allowed)
    if not len(chosen):
        raise InputError(
            "Every keyword with a click is paused or removed, or in a campaign or ad group that is. "
            "To plan them all the same, use include_paused (--include-paused)."
        )
    return chosen


def is_enabled(report: Report) -> Mask:
    """Mark the keywords that the report does not show as paused or removed."""
    return (report.keywords["status"].fill_null("enabled") == "enabled").to_numpy()


def check_report(report: object) -> Report:
    """Require a `Report`."""
    if not isinstance(report, Report):
        raise InputError(f"report is a {type(report).__name__}; read it with budgetopt.read_report first.")
    return report


def check_objective(report: Report, objective: str) -> None:
    """Require an objective that the report has a column for."""
    check_choice("objective", objective, OBJECTIVES)
    if objective != "clicks" and objective not in report.columns:
        raise InputError(
            f"The report has no column of {_noun(objective)}. Add one, name it with "
            f"--column {objective}=HEADER, or plan for clicks."
        )


def _noun(objective: str) -> str:
    return "conversion value" if objective == "value" else objective
