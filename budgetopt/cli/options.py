"""The options that several commands share. Most reach the library as they are."""

from collections.abc import Callable, Iterable
from typing import Any

import click

from budgetopt.cli.amounts import read_amount, read_share
from budgetopt.utils.errors import InputError

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
MODELS = ("auto", "fixed", "proportional", "independent", "scenario", "mixed")
DAY = "YYYY-MM-DD"
# How a value is read follows from its name in the help. Amounts and shares are read as people write them.
READERS: dict[str, Any] = {
    **dict.fromkeys(("AMOUNT", "VALUE"), read_amount),
    "SHARE": read_share,
    **dict.fromkeys(("N", "DAYS"), int),
    **dict.fromkeys(("SECONDS", "ERROR", "TIMES"), float),
}
# About half of what the example account spends.
EXAMPLE_BUDGET = 250.0


def option(names: str, metavar: str, text: str, **more: Any) -> Decorator:
    """Declare an option that takes a value."""
    reader = READERS.get(metavar, str)
    return click.option(*names.split(), metavar=metavar, type=reader, help=text, show_default=True, **more)


def repeatable(flag: str, metavar: str, text: str, **more: Any) -> Decorator:
    """Declare an option that may be given several times."""
    return option(flag, metavar, f"{text} Repeatable.", multiple=True, **more)


def switch(names: str, text: str) -> Decorator:
    """Declare an option that takes no value."""
    return click.option(*names.split(), is_flag=True, help=text)


def choice(flag: str, choices: Iterable[str], text: str, **more: Any) -> Decorator:
    """Declare an option that takes one of some words."""
    return click.option(flag, type=click.Choice(list(choices)), help=text, show_default=True, **more)


def together(*options: Decorator) -> Decorator:
    """Join options, which the help then lists in this order."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for add in reversed(options):
            command = add(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Leave out the options that were not given, so that the library's defaults hold."""
    return {name: one for name, one in options.items() if one is not None and one is not False and one != ()}


def _limits(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> object:
    """Read the amounts of --least or --most by campaign, where "*" stands for every other."""
    flag, limits = parameter.opts[0], dict[str, float]()
    for text in texts:
        name, _, size = text.rpartition("=")
        try:
            number = read_amount(size)
        except click.BadParameter as error:
            raise InputError(f"{flag} takes AMOUNT or CAMPAIGN=AMOUNT, and {error.message}") from None
        if limits.setdefault(name or "*", number) != number:
            raise InputError(f"{flag} gives two amounts for {name or 'every campaign'}; choose one.")
    return limits or None


BUDGET = option("--budget", "AMOUNT", "The daily budget, in the report's currency.")
SPEND = option("--spend", "AMOUNT", "In place of --budget: the most to spend on an average day.")
BUDGETS = option("--budgets", "FILE", "A daily budget for each campaign, in place of --budget.")
JOURNAL = option("--journal", "FILE", "Record the advice here, so that what it pauses can come back.")
FRACTIONAL = switch("--fractional", "Allow a share of a keyword's traffic, besides keep and pause.")
JSON = switch("--json as_json", "Print one JSON object.")
SPLITTING = together(
    switch("--split", "Choose each campaign's daily budget too."),
    repeatable(
        "--least", "[CAMPAIGN=]AMOUNT", "The least budget of every campaign, or of one.", callback=_limits
    ),
    repeatable("--most", "[CAMPAIGN=]AMOUNT", "The most, in the same way.", callback=_limits),
)
LANDSCAPES = option("--landscapes", "FILE", "Bid simulator points, which say what other bids would bring.")
BID_HISTORY = option("--bid-history", "FILE", "Past bid changes, which show how clicks answer to bids.")
REBID = option("--rebid", "SHARE", "Also move each max CPC, by at most this share, such as 20%.")
BIDDING = together(REBID, BID_HISTORY, LANDSCAPES)
RULES = together(
    repeatable("--keep", "KEYWORD", "Keep it, whatever it costs."),
    repeatable("--pause", "KEYWORD", "Pause it in any case."),
    option("--max-cost", "AMOUNT", "Pause what costs more per click, conversion or unit of value."),
    option("--min-roas", "SHARE", "Pause what returns less value per cost, such as 3 or 300%."),
)
RESTRAINT = together(
    option("--max-changes", "N", "Change at most this many keywords."),
    option("--min-gain", "SHARE", "Change nothing unless the expected gain is at least this, such as 2%."),
)
SEARCH = together(
    FRACTIONAL,
    choice(
        "--method",
        ("auto", "prefix", "exact"),
        "prefix only takes keywords by price; exact goes on until the gap closes.",
        default="auto",
    ),
    option("--time-limit", "SECONDS", "Stop each budget's search with the best so far."),
)
FITTING = together(
    choice(
        "--model", MODELS, "auto is mixed, or independent for a plain plan from a summary.", default="auto"
    ),
    switch("--include-paused", "Also plan the paused keywords that an upload can start."),
    option("--lost-to-budget", "SHARE", "The share of demand missed because budgets ran out, such as 20%."),
    option("--eps", "ERROR", "The relative error allowed in a value."),
)
SCOPE = together(
    choice(
        "--objective",
        ("auto", "clicks", "conversions", "value"),
        "What to win; value is conversion value, and auto is the best that the report has enough of.",
        default="clicks",
    ),
    repeatable("--campaign", "NAME", "Only this campaign."),
    option("--since", DAY, "The first day to use."),
    option("--until", DAY, "The last day to use."),
)


def check_budget(options: dict[str, Any], example: bool) -> None:
    """Check the --budget among the `options`. The example has one, unless its money is given otherwise."""
    from budgetopt.utils.checks import amount

    if "budget" in options:
        amount("--budget", options["budget"])
    elif example and not options.keys() & {"budgets", "spend"}:
        options["budget"] = EXAMPLE_BUDGET
