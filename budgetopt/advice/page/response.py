"""The picture of how the account's clicks and prices answer to its bids."""

from xml.etree.ElementTree import Element

import numpy as np

from budgetopt.advice.page.drawing import Chart, Series, chart_figure
from budgetopt.advice.page.markup import tag
from budgetopt.planning.account import Account
from budgetopt.planning.week import POINTS, RESPONSE_SAMPLE
from budgetopt.utils.text import counted

MOVES, DRAWS = 13, 300


def response_section(account: Account) -> list[Element]:
    """Draw what the busiest keywords would get if all their bids moved alike, where bids were planned."""
    response, step = account.response, account.settings.rebid
    if response is None or not step or account.options is None or account.options.simulated.all():
        return []
    places = np.argsort(account.estimates.mean)[-RESPONSE_SAMPLE:]
    rows, weights = account.chosen[places], account.estimates.mean[places]
    moves, found = np.linspace(-step, step, MOVES), []
    for move in moves:
        ratio = np.full(len(rows), 1 + move)
        clicks, cpc = response.factors(rows, ratio)
        drawn = response.errors(rows, ratio, np.random.default_rng(0), DRAWS)[0] * clicks
        low, _, high = np.quantile(np.average(drawn, axis=1, weights=weights), POINTS)
        found.append([*(np.average(one, weights=weights) for one in (clicks, cpc)), low, high])
    clicks, cpc, low, high = 100 * np.array(found).T
    chart = Chart(
        "Change of bid",
        "Today = 100",
        [
            Series("Clicks", "planned", 100 * moves, clicks),
            Series("Cost per click", "unchanged", 100 * moves, cpc),
            Series("Range of the clicks, 8 chances in 10", "range", 100 * moves, low, high),
        ],
        (0, "today's bid"),
        lambda move: f"{move:+g}%" if move else "0",
    )
    source = f"This was learned from {counted(response.changes, 'past change')} of bid in this account."
    if not response.changes:
        source = "No past change of bid shows this for the account, so it is a guess with a wide range."
    return [tag("h2", "How clicks answer to bids"), tag("p", source, class_="aside"), chart_figure(chart)]
