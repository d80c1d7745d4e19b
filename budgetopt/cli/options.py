"""The options that several commands share, in groups."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from click import BadParameter

from budgetopt.cli.amounts import read_amount, read_share
from budgetopt.cli.parameters import Argument, Option
from budgetopt.utils.checks import amount
from budgetopt.utils.errors import InputError


class ModelName(StrEnum):
    auto = "auto"
    fixed = "fixed"
    proportional = "proportional"
    independent = "independent"
    scenario = "scenario"
    mixed = "mixed"


class Objective(StrEnum):
    clicks = "clicks"
    conversions = "conversions"
    value = "value"


def option(flag: str, metavar: str, text: str) -> Any:
    """Describe an option that takes a value. An AMOUNT, a VALUE and a SHARE are read as people write them."""
    parser = {"AMOUNT": read_amount, "VALUE": read_amount, "SHARE": read_share}.get(metavar)
    return Option(flag, metavar=metavar, help=text, parser=parser)


ReportFile = Annotated[
    str | None,
    Argument(
        metavar="REPORT",
        help="A keyword report: CSV, TSV, xlsx, xls or Parquet, maybe zipped; - for standard input.",
    ),
]
Budget = Annotated[float | None, option("--budget", "AMOUNT", "The daily budget, in the report's currency.")]
Fractional = Annotated[
    bool, Option("--fractional", help="Allow a share of a keyword's traffic, besides keep and pause.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Plot = Annotated[Path | None, option("--plot", "FILE", "Draw a picture: .png, .svg or .pdf.")]
Budgets = Annotated[
    str | None, option("--budgets", "FILE", "A daily budget for each campaign, in place of --budget.")
]
Landscapes = Annotated[
    str | None, option("--landscapes", "FILE", "Bid simulator points: also choose each max CPC.")
]
Journal = Annotated[
    str | None, option("--journal", "FILE", "Record the advice here, so that what it pauses can come back.")
]


class Method(StrEnum):
    auto = "auto"
    prefix = "prefix"
    exact = "exact"


class Group:
    """Options that go together. Each field has the name of an option of `advise`."""

    def options(self) -> dict[str, Any]:
        """Return them as `advise` takes them."""
        return {
            name: given.value if isinstance(given, StrEnum) else given for name, given in vars(self).items()
        }


@dataclass(frozen=True)
class Rules(Group):
    """What must run and what must not, whatever the budget."""

    keep: Annotated[
        list[str] | None, option("--keep", "KEYWORD", "Keep it, whatever it costs. Repeatable.")
    ] = None
    pause: Annotated[list[str] | None, option("--pause", "KEYWORD", "Pause it in any case. Repeatable.")] = (
        None
    )
    max_cost: Annotated[
        float | None,
        option("--max-cost", "AMOUNT", "Pause what costs more per click, conversion or unit of value."),
    ] = None
    min_roas: Annotated[
        float | None,
        option("--min-roas", "SHARE", "Pause what returns less value per cost, such as 3 or 300%."),
    ] = None


@dataclass(frozen=True)
class Splitting(Group):
    """Whether the campaigns' budgets are chosen too, and within which limits."""

    split: Annotated[bool, Option("--split", help="Choose each campaign's daily budget too.")] = False
    least: Annotated[
        list[str] | None,
        option("--least", "[CAMPAIGN=]AMOUNT", "The least budget of every campaign, or of one. Repeatable."),
    ] = None
    most: Annotated[
        list[str] | None, option("--most", "[CAMPAIGN=]AMOUNT", "The most, in the same way. Repeatable.")
    ] = None

    def options(self) -> dict[str, Any]:
        """Return them as `advise` takes them."""
        return {
            "split": self.split,
            "least": _limits("--least", self.least),
            "most": _limits("--most", self.most),
        }


def _limits(flag: str, given: list[str] | None) -> dict[str, float] | None:
    limits: dict[str, float] = {}
    for text in given or ():
        name, _, size = text.rpartition("=")
        try:
            number = read_amount(size)
        except BadParameter as error:
            raise InputError(f"{flag} takes AMOUNT or CAMPAIGN=AMOUNT, and {error.message}") from None
        if limits.setdefault(name or "*", number) != number:
            raise InputError(f"{flag} gives two amounts for {name or 'every campaign'}; choose one.")
    return limits or None


@dataclass(frozen=True)
class Search(Group):
    """How the plan is looked for."""

    fractional: Fractional = False
    method: Annotated[
        Method, Option(help="prefix only takes keywords by price; exact goes on until the gap closes.")
    ] = Method.auto
    time_limit: Annotated[
        float | None, option("--time-limit", "SECONDS", "Stop each budget's search with the best so far.")
    ] = None


@dataclass(frozen=True)
class Fitting(Group):
    """Which model is fitted, and to which keywords."""

    model: Annotated[
        ModelName, Option(help="auto is mixed for a daily report and independent for a summary.")
    ] = ModelName.auto
    include_paused: Annotated[
        bool, Option("--include-paused", help="Also plan the paused keywords that an upload can start.")
    ] = False
    lost_to_budget: Annotated[
        float | None,
        option(
            "--lost-to-budget", "SHARE", "The share of demand missed because budgets ran out, such as 20%."
        ),
    ] = None
    eps: Annotated[float | None, option("--eps", "ERROR", "The relative error allowed in a value.")] = None


@dataclass(frozen=True)
class Reading:
    """How the report is read, and which part of it counts."""

    objective: Annotated[Objective, Option(help="What to win; value is conversion value.")] = Objective.clicks
    example: Annotated[bool, Option("--example", help="Use the made-up example report.")] = False
    campaign: Annotated[list[str] | None, option("--campaign", "NAME", "Only this campaign. Repeatable.")] = (
        None
    )
    since: Annotated[str | None, option("--since", "YYYY-MM-DD", "The first day to use.")] = None
    until: Annotated[str | None, option("--until", "YYYY-MM-DD", "The last day to use.")] = None
    days: Annotated[int | None, option("--days", "N", "The days that a summary report covers.")] = None
    column: Annotated[
        list[str] | None, option("--column", "FIELD=HEADER", "Map a column, as in cost=Charges. Repeatable.")
    ] = None
    date_order: Annotated[str | None, option("--date-order", "dmy|mdy|ymd", "How dates are written.")] = None
    decimal: Annotated[str | None, option("--decimal", ".|,", "The decimal mark.")] = None
    encoding: Annotated[str | None, option("--encoding", "NAME", "The encoding, such as cp1252.")] = None
    separator: Annotated[str | None, option("--separator", "CHAR", "What stands between cells.")] = None
    sheet: Annotated[str | None, option("--sheet", "NAME", "The sheet of a workbook.")] = None
    currency: Annotated[str | None, option("--currency", "CODE", "Only the rows in this currency.")] = None
    micros: Annotated[
        bool | None, Option("--micros/--no-micros", help="Whether costs are in millionths.")
    ] = None
    repeats: Annotated[str | None, option("--repeats", "drop|add", "What to do with rows loaded twice.")] = (
        None
    )

    def __post_init__(self) -> None:
        for text in [*(self.campaign or ()), *(self.column or ()), self.sheet, self.separator]:
            check_text(text or "")

    def columns(self) -> dict[str, str]:
        """Return the header that --column gives for each field."""
        headers: dict[str, str] = {}
        for pair in self.column or ():
            field, equals, header = pair.partition("=")
            if not equals:
                raise InputError(f'--column is "{pair}"; write it as FIELD=HEADER, such as cost=Charges.')
            if headers.setdefault(field.strip(), header) != header:
                raise InputError(f'--column gives two headers for "{field}"; choose one.')
        return headers

    def scope(self) -> dict[str, Any]:
        """Return the options of `advise` that say what counts."""
        return {
            "objective": self.objective.value,
            "campaign": self.campaign,
            "since": self.since,
            "until": self.until,
        }


def check_text(text: str) -> None:
    """Refuse an argument whose bytes the shell's encoding could not explain."""
    if text.encode(errors="ignore").decode() != text:
        raise InputError(f'"{text}" is not valid UTF-8 text.')


# About half of what the example account spends.
EXAMPLE_BUDGET = 250.0


def daily_budget(budget: float | None, reading: Reading) -> float:
    """Return --budget, which only the example can do without."""
    if budget is None and not reading.example:
        raise InputError("Give the daily budget, as in --budget 500.")
    return amount("--budget", EXAMPLE_BUDGET if budget is None else budget)


def given_budget(budget: float | None, budgets: str | None, reading: Reading) -> float | None:
    """Return --budget, or None where each campaign has its own: in --budgets, or else in the report."""
    if budget is None and (budgets is not None or not reading.example):
        return None
    return daily_budget(budget, reading)
