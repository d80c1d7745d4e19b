"""What a keyword report holds, whatever platform and file it came from."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

# The columns of `Report.keywords` that tell one keyword from another, in the order that sorts them.
IDENTITY = (
    "account",
    "campaign",
    "campaign_id",
    "ad_group",
    "ad_group_id",
    "keyword",
    "match_type",
    "keyword_id",
    "account_id",
)
# Those that tell one campaign from another.
CAMPAIGN = ("account", "account_id", "campaign", "campaign_id")
# The columns that add up over rows and days.
MEASURES = ("clicks", "cost", "conversions", "value")
BUDGET_COLUMNS = {
    **dict.fromkeys(("campaign", "campaign_id"), pl.String),
    "budget": pl.Float64,
    "shared_budget": pl.String,
    "lost_to_budget": pl.Float64,
    **dict.fromkeys(("account", "account_id", "budget_id", "portfolio_id", "end_date"), pl.String),
}
UNLISTED_COLUMNS = {"campaign": pl.String, **dict.fromkeys(MEASURES, pl.Float64)}

_OWN_PAUSE = pl.col("own_status").eq_missing("paused")

Kind = Literal["keywords", "search terms", "campaigns", "ad groups"]
Day = dt.date | str | None


class PortfolioCap(NamedTuple):
    """The most that the campaigns of an Amazon portfolio may spend together.

    `period` is "month" for a cap that starts anew with each calendar month, and "dates" for one cap from
    `first_day` to `last_day`. Either day may be open. `campaigns` are IDs, or else names.
    """

    name: str
    id: str
    cap: float
    period: Literal["month", "dates"]
    first_day: dt.date | None
    last_day: dt.date | None
    campaigns: tuple[str, ...] = ()


@dataclass(frozen=True)
class Origin:
    """The files that a report was read from, how they are written, and what they say beside their rows."""

    path: str | None = None
    layout: tuple[tuple[str, str], ...] = ()
    is_example: bool = False
    # The ad product of an Amazon bulk sheet.
    product: str | None = None
    # The path of the file given as `bulk`, and whether there was one, of whatever kind.
    bulk: str | None = None
    is_joined: bool = False
    # The account's name, where it stands above the header.
    account: str | None = None
    portfolios: tuple[PortfolioCap, ...] = ()
    # For each keyword that adds up several of the bulk file's, a row for each of those: the keyword's
    # IDENTITY, and their own with `entity` in columns that start with "member_".
    members: pl.DataFrame | None = field(default=None, compare=False)

    @property
    def paths(self) -> tuple[str, ...]:
        """Every file that was read, which no output may replace. "-" is standard input."""
        return tuple(path for path in (self.path, self.bulk) if path is not None)


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """A keyword report, checked and added up. `read_report` builds one.

    Attributes:
        keywords: One row per keyword, sorted by account, campaign, ad group, text and match type. Every
            column is always there. Text that the report lacks is null, and a sum that it lacks is 0.

            - `keyword`: the text without match-type punctuation, or else the search term or the ID.
            - `match_type`: "exact", "phrase", "broad", any other type in lower case, or null.
            - `campaign`, `ad_group`, `account`, `keyword_id`, `ad_group_id`, `campaign_id`: text.
            - `status`: "enabled", "paused" or "removed", on the keyword's last day. A keyword in a
              paused or removed campaign or ad group counts as paused or removed.
            - `own_status`: the same, whatever the campaign and the ad group do.
            - `max_cpc`: today's bid, which may be its ad group's, or null.
            - `clicks`, `cost`, `conversions`, `value`: Float64 sums over the period. `value` is
              conversion value.
            - `rows`: how many rows of the file were added up.
            - `can_pause`: false where no upload can stop the spend: a row with no keyword, one that lacks
              its ID or is not in the bulk file, or a search term that cannot be a negative keyword.
            - `can_start`: whether it runs, or would once it is enabled.
            - `account_id`, and `entity`, the type of its row in a bulk file: text.
            - `automatic_bids`: whether the platform sets the bids itself, and ignores `max_cpc`.
            - `can_bid`: whether today's bid is known, counts, and can be changed by an upload. It always
              follows from `kind`, `can_pause`, `automatic_bids` and `max_cpc`.
        daily: None for a summary. Otherwise one row for each keyword and day that the file has, sorted by
            keyword and then day: `index` (UInt32, a row of `keywords`), `day` (Date), `clicks`, `cost`,
            `conversions`, `value` and `rows`. A keyword-day that is absent had no clicks. Only where the
            file's bid varies from day to day within a keyword is there `max_cpc` too, null if not shown.
        days: The number to divide the sums by. For a daily report it is `len(calendar)`.
        calendar: None for a summary. Otherwise the days that count, rising: each day of the period,
            with rows or without, except for pauses (long stretches with no row at all).
        first_day: The start of the period, or None where the report does not say.
        last_day: Its end, which is included.
        currency: A code or a sign, or None where the report does not say.
        columns: For each field that the file has, the header that it was read from, such as
            `{"cost": "Spend"}`. Test `"conversions" in report.columns`, for example. "keyword" is absent
            where "search_term" or "keyword_id" stands in for the text.
        notes: Sentences for the user: the check against the total row, and whatever was assumed.
        platform: "google", "microsoft", "amazon", "apple", "yandex" or "naver", or None if nothing shows it.
        kind: What a row of `keywords` is: "keywords", "search terms", "campaigns" or "ad groups". The column
            `keyword` names it in each case.
        budgets: A row for each campaign, with null for what the report does not say: `campaign`,
            `campaign_id`, `budget` (daily, as last shown), `shared_budget` (the name or ID of a budget that
            campaigns share; each then shows all of it) and `lost_to_budget` (a share of impressions). The
            other columns hold what an upload must repeat.
        unlisted: Spend that is in no row, such as "Other search terms": `campaign` (null if unknown),
            `clicks`, `cost`, `conversions` and `value`, over the period. It is not part of `cost`.
    """

    keywords: pl.DataFrame
    daily: pl.DataFrame | None
    days: int
    calendar: tuple[dt.date, ...] | None
    first_day: dt.date | None
    last_day: dt.date | None
    currency: str | None
    columns: dict[str, str]
    notes: tuple[str, ...] = ()
    platform: str | None = field(default=None, kw_only=True)
    kind: Kind = field(default="keywords", kw_only=True)
    budgets: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=BUDGET_COLUMNS), kw_only=True)
    unlisted: pl.DataFrame = field(
        default_factory=lambda: pl.DataFrame(schema=UNLISTED_COLUMNS), kw_only=True
    )
    _origin: Origin = field(default=Origin(), kw_only=True)

    def __post_init__(self) -> None:
        """Complete a frame of keywords that has only the columns of an earlier release."""
        status, no_text = pl.col("status"), pl.lit(None, pl.String)
        later = {
            "can_pause": pl.lit(True),
            "can_start": status.is_null() | (status == "enabled") | (status == "paused") & _OWN_PAUSE,
            "account_id": no_text,
            "entity": no_text,
            "automatic_bids": pl.lit(False),
        }
        missing = {name: cells for name, cells in later.items() if name not in self.keywords.columns}
        can_bid = pl.col("can_pause") & ~pl.col("automatic_bids") & pl.col("max_cpc").is_not_null()
        keywords = self.keywords.with_columns(**missing)
        object.__setattr__(
            self, "keywords", keywords.with_columns(can_bid=can_bid & (self.kind == "keywords"))
        )
        if not self.budgets.height:
            object.__setattr__(self, "budgets", with_all_campaigns(self.budgets, self.keywords))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Open a pickle through the constructor, which fills in what an earlier release did not save."""
        if "kind" not in state and "search_term" in state["columns"] and "keyword" not in state["columns"]:
            state = state | {"kind": "search terms"}
        Report.__init__(self, **state)

    @property
    def rows(self) -> int:
        """The number of data rows, without titles, totals and blank lines."""
        return int(self.keywords["rows"].sum())

    @property
    def clicks(self) -> int | float:
        """All clicks of the period: an int, unless the report holds parts of clicks."""
        clicks = self._total("clicks")
        return int(clicks) if clicks.is_integer() else clicks

    @property
    def cost(self) -> float:
        """All cost of the period."""
        return self._total("cost")

    def _total(self, measure: str) -> float:
        return float(f"{self.keywords[measure].to_numpy().sum():.14g}")

    def __len__(self) -> int:
        return self.keywords.height

    def __repr__(self) -> str:
        return (
            f"Report({len(self):,} keywords, {self.rows:,} rows, {self.days:,} days, "
            f"{self.clicks:,} clicks, cost {self.cost:,.2f}{f' {self.currency}' if self.currency else ''})"
        )

    def window(self, since: dt.date | str | None = None, until: dt.date | str | None = None) -> "Report":
        """Return the days from `since` to `until`, both included, of a daily report.

        Every keyword keeps its row, so windows of one report line up. Its sums cover the window alone.
        """
        if since is None and until is None:
            return self
        if self.daily is None or self.calendar is None:
            raise InputError("since and until (--since, --until) need a report with a row for each day.")
        start = read_day("since (--since)", since) or self.calendar[0]
        end = read_day("until (--until)", until) or self.calendar[-1]
        calendar = tuple(day for day in self.calendar if start <= day <= end)
        if not calendar:
            raise InputError(
                f"The report has no days from {start} to {end}; it runs from {self.first_day} to "
                f"{self.last_day}. Change since or until (--since, --until)."
            )
        daily = self.daily.filter(pl.col("day").is_between(start, end))
        keywords = self.keywords.with_columns(add_up(daily, daily["index"].to_numpy(), len(self)))
        period = {"days": len(calendar), "first_day": calendar[0], "last_day": calendar[-1]}
        # Unlisted spend has no days of its own, so it is taken to follow the cost of the rows.
        share = keywords["cost"].to_numpy().sum() / self.cost if self.cost else len(calendar) / self.days
        unlisted = self.unlisted.with_columns(pl.col(MEASURES) * share)
        return replace(self, keywords=keywords, daily=daily, calendar=calendar, unlisted=unlisted, **period)  # type: ignore[arg-type]

    def campaigns(self, names: str | Iterable[str]) -> "Report":
        """Return the keywords of the campaigns with these names or IDs, over the same days."""
        wanted = [names] if isinstance(names, str) else list(names)
        if not {"campaign", "campaign_id"} & self.columns.keys():
            raise InputError("The report has no campaign column, so a campaign cannot be chosen.")
        known = set(
            pl.concat([self.keywords["campaign"], self.keywords["campaign_id"]]).drop_nulls().unique()
        )
        for name in wanted:
            if name not in known:
                near = get_close_matches(str(name), sorted(known), 3, 0)
                raise InputError(f'The report has no campaign "{name}". The nearest: {quoted(near)}.')
        return self.select(in_campaigns(self, wanted))

    def select(self, mask: NDArray[np.bool_]) -> "Report":
        """Return the keywords where `mask` is true, in the same order and over the same days.

        Their campaigns keep their budgets, and unlisted spend shrinks in proportion to the cost.
        """
        mask = np.asarray(mask)
        if mask.dtype != np.bool_ or mask.shape != (len(self),):
            raise InputError(f"mask must hold one boolean for each of the {len(self):,} keywords.")
        daily = self.daily
        if daily is not None:
            index = daily["index"].to_numpy()
            renumbered = np.cumsum(mask, dtype=np.uint32)[index] - np.uint32(1)
            daily = daily.with_columns(index=pl.Series(renumbered)).filter(mask[index])
        keywords, budgets, unlisted = self.keywords.filter(mask), self.budgets, self.unlisted
        if budgets.height and not mask.all():
            budgets = budgets.join(keywords, CAMPAIGN, "semi", nulls_equal=True, maintain_order="left")
        if unlisted.height:
            shares = [_share_of_cost(self.keywords, mask, campaign) for campaign in unlisted["campaign"]]
            unlisted = unlisted.with_columns(pl.col(MEASURES) * pl.Series(shares))
            unlisted = unlisted.filter(np.greater(shares, 0))
        return replace(self, keywords=keywords, daily=daily, budgets=budgets, unlisted=unlisted)


def with_all_campaigns(budgets: pl.DataFrame, keywords: pl.DataFrame) -> pl.DataFrame:
    """Return `budgets` in order, with a row of nulls for each campaign of `keywords` that it lacks."""
    campaigns = keywords.select(CAMPAIGN).filter(
        pl.col("campaign").is_not_null() | pl.col("campaign_id").is_not_null()
    )
    parts = [pl.DataFrame(schema=BUDGET_COLUMNS), budgets, campaigns]
    return pl.concat(parts, how="diagonal").unique(CAMPAIGN, keep="first").sort(CAMPAIGN)


def _share_of_cost(keywords: pl.DataFrame, mask: NDArray[np.bool_], campaign: str | None) -> float:
    """Return the part of a campaign's cost, or of all cost, that the keywords in `mask` have."""
    inside = np.ones_like(mask) if campaign is None else keywords["campaign"].eq_missing(campaign).to_numpy()
    cost = keywords["cost"].to_numpy() * inside
    weights = cost if cost.any() else inside
    return float(weights[mask].sum() / weights.sum()) if weights.any() else float(mask.all())


def in_campaigns(report: Report, names: list[str]) -> NDArray[np.bool_]:
    """Mark the keywords of the campaigns with these names or IDs."""
    chosen = report.keywords.select(pl.col("campaign").is_in(names) | pl.col("campaign_id").is_in(names))
    return chosen.to_series().fill_null(False).to_numpy()


def add_up(rows: pl.DataFrame, group: NDArray[np.integer], groups: int) -> list[pl.Series]:
    """Return each group's sums of the measures and of `rows`.

    Rounding to 12 digits hides the order of addition, so that shuffled rows give the same sums.
    """
    group = group.astype(np.intp, copy=False)

    def summed(name: str) -> pl.Series:
        weights = rows[name].to_numpy()
        return pl.Series(name, np.bincount(group, weights, groups) if weights.any() else np.zeros(groups))

    return [*(summed(name).round_sig_figs(12) for name in MEASURES), summed("rows").cast(pl.UInt32)]


def read_day(option: str, given: dt.date | str | None) -> dt.date | None:
    """Return the day that an option gives, if it gives one."""
    if given is None:
        return None
    if isinstance(given, dt.date):
        return dt.date(given.year, given.month, given.day)
    try:
        return dt.date.fromisoformat(given)
    except (TypeError, ValueError):
        raise InputError(f"{option} is {given!r}; write a day as 2026-01-31.") from None
