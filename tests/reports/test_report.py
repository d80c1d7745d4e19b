import datetime as dt
import pickle
import random
from collections import defaultdict

import numpy as np
import pytest

from budgetopt import InputError


def test_totals_and_tables(daily):
    assert (daily.rows, len(daily), daily.days, daily.clicks, daily.cost) == (5, 4, 5, 2230, 2770.3)
    assert (daily.first_day, daily.last_day) == (dt.date(2026, 1, 11), dt.date(2026, 1, 15))
    assert daily.keywords.select(
        "keyword", "match_type", "clicks", "cost", "conversions", "value"
    ).rows() == [
        ("café boots", "phrase", 3, 4.1, 0, 0),
        ("running shoes", "exact", 2202, 2740.25, 21.5, 4200),
        ("boots, red", "broad", 17, 22.75, 1, 80.5),
        ("wool socks", "broad", 8, 3.2, 2, 19.98),
    ]
    assert daily.daily.select("index", "clicks").rows() == [(0, 3), (1, 1204), (1, 998), (2, 17), (3, 8)]
    assert repr(daily) == "Report(4 keywords, 5 rows, 5 days, 2,230 clicks, cost 2,770.30)"


def test_sums_match_a_plain_loop_in_any_row_order(read):
    rng = random.Random(0)
    rows = [
        (rng.randint(1, 28), f"k{rng.randrange(30)}", rng.randint(1, 9), rng.randrange(999))
        for _ in range(900)
    ]
    expected = defaultdict(lambda: np.zeros(2, int))
    for day, keyword, *numbers in rows:
        expected[keyword, day] += numbers
    reports = []
    for _ in range(2):
        rng.shuffle(rows)
        lines = [f"2026-02-{day:02},{keyword},{clicks},{cents / 100}" for day, keyword, clicks, cents in rows]
        reports.append(read("\n".join(["Day,Keyword,Clicks,Cost", *lines])))
    first, second = reports
    assert first.keywords.equals(second.keywords)
    assert first.daily.equals(second.daily)
    names = first.keywords["keyword"]
    found = {(names[row[0]], row[1].day): row[2:4] for row in first.daily.rows()}
    assert found == {key: (clicks, cents / 100) for key, (clicks, cents) in expected.items()}


def test_a_window_keeps_every_keyword(daily):
    part = daily.window("2026-01-12", dt.datetime(2026, 1, 14, 9))
    assert (part.days, part.rows, part.clicks, part.cost) == (3, 2, 1015, 1232.75)
    assert part.keywords["clicks"].to_list() == [0, 998, 17, 0]
    assert daily.window("2026-01-14", "2026-01-14").clicks == 0


def test_campaigns_renumber_the_days(daily):
    socks = daily.campaigns("Socks")
    assert socks.daily.select("index", "clicks").rows() == [(0, 8)]
    assert (socks.days, socks.rows, socks.cost) == (5, 1, 3.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda report: report.window("2026-02-01"), "no days from"),
        (lambda report: report.window(until="soon"), "--until"),
        (lambda report: report.campaigns(["Sock"]), 'no campaign "Sock".*"Socks"'),
        (lambda report: report.select([1, 2]), "one boolean"),
    ],
)
def test_bad_cuts(daily, call, message):
    with pytest.raises(InputError, match=message):
        call(daily)


def test_pickles(daily, same_as_daily):
    same_as_daily(pickle.loads(pickle.dumps(daily)))
