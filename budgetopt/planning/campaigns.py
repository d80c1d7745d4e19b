"""Which keywords draw on which campaign's budget, or on a budget that campaigns share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from budgetopt.fitting.names import SEPARATOR
from budgetopt.fitting.panel import Mask
from budgetopt.planning.inputs import listed, read_beside
from budgetopt.reports.readers.budgets import Budgets, read_budgets
from budgetopt.reports.report import CAMPAIGN, Report
from budgetopt.reports.tables.loading import Source
from budgetopt.utils.checks import Floats, Indexes, amount
from budgetopt.utils.errors import InputError


@dataclass(frozen=True)
class CampaignBudgets:
    """Budgets by name: a campaign's, or that of a budget that its `members` share. NaN is unknown."""

    names: tuple[str, ...]
    members: tuple[tuple[str, ...], ...]
    # The daily amounts that the user gave, or else the report's; and the report's alone.
    amounts: Floats
    reported: Floats
    # For each keyword, the place of its budget, or -1.
    owners: Indexes

    def select(self, mask: Mask) -> "CampaignBudgets":
        """Return the same budgets, for a report of only these keywords."""
        return replace(self, owners=self.owners[mask])

    def columns(self, new: Mapping[str, float]) -> list[pl.Series]:
        """Return each keyword's old and `new` budget, and its name where campaigns share it."""
        columns = [
            pl.Series("old_budget", self.amounts, nan_to_null=True),
            pl.Series("budget", [new.get(name) for name in self.names], pl.Float64),
        ]
        shared = [
            None if some == (name,) else name for name, some in zip(self.names, self.members, strict=True)
        ]
        if any(shared):
            columns.append(pl.Series("shared_budget", shared))
        return [column.gather(self.owners) for column in columns]

    def by_campaign(self, amounts: Mapping[str, float]) -> Budgets:
        """Return some budgets as `write_upload` takes them: a shared one in equal parts."""
        members = {name: some for name, some in zip(self.names, self.members, strict=True) if name in amounts}
        budgets = Budgets((one, amounts[name] / len(some)) for name, some in members.items() for one in some)
        budgets.shared = {name: some for name, some in members.items() if some != (name,)}
        return budgets


def has_campaigns(report: Report) -> bool:
    """Tell whether the report names its keywords' campaigns."""
    return bool(report.keywords["campaign"].count() or report.keywords["campaign_id"].count())


def campaigns_of(report: Report) -> tuple[pl.DataFrame, Indexes]:
    """Return a row for each campaign, with a `name` of its own and its budget, and each keyword's row."""
    keys = report.keywords.select(CAMPAIGN)
    name, account = pl.col("campaign"), pl.coalesce("account", "account_id")
    longer = pl.coalesce("campaign_id", pl.concat_str(name, account, separator=SEPARATOR), name)
    rows = keys.unique(maintain_order=True).with_columns(
        name=pl.when(name.is_not_null() & name.is_unique()).then(name).otherwise(longer)
    )
    places = keys.join(rows.with_row_index(), CAMPAIGN, "left", nulls_equal=True, maintain_order="left")
    known = report.budgets.select(*CAMPAIGN, "budget", "shared_budget", "lost_to_budget")
    rows = rows.join(known.unique(CAMPAIGN), CAMPAIGN, "left", nulls_equal=True, maintain_order="left")
    return rows, places["index"].to_numpy().astype(np.int64)


def given_budgets(given: "Mapping[str, float] | Source", report: Report) -> Budgets:
    """Read a file of budgets, or check a mapping, where a name may be that of a shared budget."""
    if isinstance(given, Budgets):
        return given
    if not isinstance(given, Mapping):
        return read_beside(read_budgets, given, report)
    budgets, known = Budgets(), report.budgets
    for name in listed("budgets", given):
        sharing = known.filter(shared_budget=name).select(pl.coalesce("campaign_id", "campaign"))
        if members := tuple(sharing.to_series()):
            budgets.shared[name] = members
        size = amount(f'budgets["{name}"]', given[name])
        budgets.update(dict.fromkeys(members or [name], size / max(len(members), 1)))
    own_names = set(campaigns_of(report)[0]["name"])
    if others := [name for name in given if name not in budgets.shared and name not in own_names]:
        # This refuses whatever is no campaign's name or ID either.
        report.campaigns(others)
    return budgets


def campaign_budgets(report: Report, given: Budgets | None) -> CampaignBudgets:
    """Group the report's keywords by the `given` budgets, or else by its campaigns and their budgets."""
    if not has_campaigns(report):
        raise InputError("The report has no campaign column, so there are no campaigns to give budgets to.")
    rows, places = campaigns_of(report)
    if given is None:
        rows = rows.with_columns(group=pl.coalesce("shared_budget", "name"), amount="budget")
    else:
        shared = {one: name for name, members in given.shared.items() for one in members}
        sums = {name: round(sum(given[one] for one in members), 6) for name, members in given.shared.items()}
        key = pl.coalesce(_among(column, given) for column in ("campaign_id", "name", "campaign"))
        rows = rows.with_columns(name=key).with_columns(group=pl.col("name").replace(shared))
        amounts = [sums.get(group, given.get(group)) for group in rows["group"]]
        rows = rows.with_columns(amount=pl.Series(amounts, dtype=pl.Float64))
    groups = (
        rows.drop_nulls("group")
        .group_by("group", maintain_order=True)
        .agg(pl.col("name").unique(maintain_order=True), pl.col("amount", "budget").max())
    )
    numbers = {name: at for at, name in enumerate(groups["group"])}
    owners = np.array([numbers.get(name, -1) for name in rows["group"]], np.int64)[places]
    members = tuple(map(tuple, groups["name"].to_list()))
    return CampaignBudgets(
        tuple(numbers), members, groups["amount"].to_numpy(), groups["budget"].to_numpy(), owners
    )


def _among(column: str, names: Mapping[str, float]) -> pl.Expr:
    return pl.when(pl.col(column).is_in(pl.Series(list(names), dtype=pl.String).implode())).then(column)


def places_by_number(owners: Indexes) -> list[tuple[int, Indexes]]:
    """Return each number in `owners`, rising, with the places at which it stands."""
    order = np.argsort(owners, kind="stable")
    numbers, starts = np.unique(owners[order], return_index=True)
    return list(zip(numbers.tolist(), np.split(order, starts[1:]), strict=True))
