"""The page stands alone, says what the screen says, and keeps users' text as text."""

import math
from html.parser import HTMLParser
from pathlib import Path

import polars as pl
import pytest
from made_up_bids import account

import budgetopt as bo
from budgetopt.planning.curve import FACTORS, budget_curve
from budgetopt.reports.readers.report import EXAMPLE

AWKWARD = '</td><script>alert(1)</script><img src="a.png"> &amp; 靴'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("options", [{}, {"split": True}, {"fractional": True}])
def test_text_stays_text_and_nothing_is_fetched(tmp_path, options):
    frame = pl.DataFrame(
        {"Keyword": ["a", AWKWARD, "b"], "Campaign": [AWKWARD, AWKWARD, "B"], "Clicks": 1000}
    )
    advice = bo.advise(
        bo.read_report(frame.with_columns(Cost=pl.Series([10, 900, 20])), days=1), 31, **options
    )
    advice.write(tmp_path / "plan.html")
    page = Page(tmp_path / "plan.html")
    assert page.texts.count(AWKWARD) >= 2
    assert not {"script", "img", "link", "iframe"} & page.tags
    assert not {"src", "href"} & page.attributes
    assert not any("url(" in text or "@import" in text for text in page.texts)
    assert {f"{advice.value:,.2f}", "cost per click above the cut-off"} <= set(page.texts)
    assert all(any(note.removeprefix("Warning:") in text for text in page.texts) for note in advice.notes)


def test_the_curve_is_that_of_other_budgets(shop):
    report = bo.read_report(shop)
    curve = budget_curve(bo.advise(report, 60, model="fixed", fractional=True)._plan)
    assert curve.planned == pytest.approx([60, 125, 200, 237.5, 275, 306.25, 325, 362.5], rel=0.01)
    assert curve.unchanged == pytest.approx(60 * FACTORS * 400 / 150, rel=0.01)


@pytest.mark.parametrize("flags", ["--budget 0", "--budget 1e90", "--landscapes points.csv"])
def test_the_command_writes_it(budgetopt, flags):
    Path("points.csv").write_text("Keyword,Max CPC,Clicks,Cost\ntent,0.8,9,5\ntent,1.5,18,20\n")
    said = budgetopt.text("plan", "--example", "--model", "fixed", "--out", "plan.html", *flags.split())
    assert "Wrote the page to plan.html" in said
    assert {"Before and after", "Campaigns", "For whoever runs the tool"} <= set(Page("plan.html").texts)


def test_the_curve_of_a_split_is_near_that_of_other_splits(shop):
    report, options = bo.read_report(shop), {"split": True, "least": 4, "model": "fixed", "fractional": True}
    curve = budget_curve(bo.advise(report, 60, **options)._plan)
    assert math.isnan(curve.planned[0])
    others = [bo.advise(report, total, **options).value for total in curve.budgets[1:]]
    assert curve.planned[1:] == pytest.approx(others, rel=0.05)


def test_it_opens_for_a_client_and_ends_with_the_flags_and_the_gap(tmp_path):
    frame = pl.read_csv(EXAMPLE, skip_rows=1).with_columns(Account=pl.lit("Made-up Outfitters"))
    advice = bo.advise(bo.read_report(frame), 250)
    advice.write(tmp_path / "plan.html")
    texts = Page(tmp_path / "plan.html").texts
    start, closing = texts.index("Made-up Outfitters"), texts.index("For whoever runs the tool")
    assert advice.verdict().startswith(texts[start + 2])
    assert f"{advice.week_value[0]:,.2f} to {advice.week_value[2]:,.2f}" in texts[start + 3]
    assert not any("--" in text or text == "Gap" for text in texts[start:closing])
    assert "Gap" in texts[closing:]
    assert any("--spend 250" in text for text in texts[closing:])


def test_a_paced_period_has_cards_and_a_chart_and_bids_have_a_table(tmp_path):
    report, history = account(3, keywords=30)
    advice = bo.pace(report, 4_000, rebid=0.2, bid_history=history)
    advice.write(tmp_path / "plan.html")
    page = Page(tmp_path / "plan.html")
    assert "pre" not in page.tags
    assert {f"{advice.spent:,.2f}", f"{advice.projected_spend[1]:,.2f}", "Even pace"} <= set(page.texts)
    assert {"Bid changes", "How clicks answer to bids"} <= set(page.texts)
