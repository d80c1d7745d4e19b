"""What a row is: a keyword, a search term, a campaign, or none of them."""

import datetime as dt
import pickle

import numpy as np
import pytest

from budgetopt import InputError
from budgetopt.reports import Report

TERMS = """\
Search term,Match type,Added/Excluded,Campaign,Ad group,Clicks,Cost
cheap kite,Broad match,None,Kites,Main,10,5
cheap kite,Phrase match,None,Kites,Main,10,10
free plans,Broad match,Excluded,Kites,Main,6,1
a b c d e f g h i j k,Broad match,None,Reels,Main,1,4
Total: Search terms,,,,,27,20
Total: Other search terms,,,,,19,16
Total: Account,,,,,46,36
"""


def test_search_terms(read):
    report = read(TERMS, days=1)
    assert (report.kind, report.platform, report.cost) == ("search terms", "google", 20)
    assert report.keywords.select("keyword", "clicks", "status", "can_pause").rows() == [
        ("cheap kite", 20, "enabled", True),
        ("free plans", 6, "removed", True),
        ("a b c d e f g h i j k", 1, "enabled", False),
    ]
    assert report.unlisted.rows() == [(None, 19, 16, 0, 0)]
    assert report.campaigns("Reels").unlisted["cost"].to_list() == [pytest.approx(16 * 4 / 20)]


def test_other_terms_are_counted_once(read):
    rows = "Tablets,a,1,1\nTablets,Total: Other search terms,2,3\nPhones,Total: Other search terms,4,5\n"
    for whole in ("", ",Total: Other search terms,6,8\n"):
        assert read(f"Device,Search term,Clicks,Cost\n{rows}{whole}", days=1).unlisted["cost"][0] == 8


@pytest.mark.parametrize(
    ("header", "types"),
    [
        ("Search term,Keyword", ["broad", None]),
        ("Customer Search Term,Targeting", ["broad", "exact", "exact"]),
    ],
)
def test_the_match_type_is_the_terms_on_google_and_the_keywords_on_amazon(read, header, types):
    report = read(f"{header},Match type,Clicks,Cost\nx,a,Broad,1,1\na,a,Exact,2,2\nb,b,Exact,4,4\n", days=1)
    assert (report.kind, report.keywords["match_type"].to_list()) == ("keywords", types)


CAMPAIGNS = """\
Day,Campaign,Campaign status,Budget,Budget name,Clicks,Cost,Search lost IS (budget)
2026-03-03,Kites,Paused,"1,200.00", --,30,30.00,50.00%
2026-03-02,Kites,Enabled,20.00, --,30,20.00,< 10%
2026-03-02,Total - Reels,Enabled,9.00,Pool,10,19.00, --
"""


def test_campaigns(read):
    report = read(CAMPAIGNS)
    assert (report.kind, report.clicks) == ("campaigns", 70)
    assert report.keywords.select("keyword", "own_status", "can_start").rows() == [
        ("Kites", "paused", True),
        ("Total - Reels", "enabled", True),
    ]
    # The demand of the two days was 60 and 20, of which 50 was seen.
    assert report.budgets.select("budget", "shared_budget", "lost_to_budget").rows() == [
        (1200, None, 0.375),
        (9, "Pool", None),
    ]
    part = report.window("2026-03-03").campaigns("Kites")
    assert (part.kind, part.platform, part.budgets["campaign"].to_list()) == (
        "campaigns",
        "google",
        ["Kites"],
    )


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("ImpressionLostToBudgetPercent", "0.50"),
        ("metrics.search_budget_lost_impression_share", "0.005"),
        ("Average Time in Budget", "99.5%"),
    ],
)
def test_the_share_lost_to_budget(read, header, cell):
    assert (
        read(f"Campaign,Clicks,Cost,{header}\nA,1,2,{cell}\n", days=1).budgets["lost_to_budget"][0] == 0.005
    )


def test_a_bad_budget_does_not_refuse_the_report(read):
    assert read("Campaign,Keyword,Budget,Clicks,Cost\nA,a,shared,1,2\n", days=1).budgets["budget"][0] is None


def test_keywords_under_an_unknown_header_are_not_taken_for_campaigns(read):
    text = "Campaign,Słowo,Clicks,Cost\nA,kite,1,2\nA,reel,3,4\n"
    with pytest.raises(InputError, match='--column "keyword=Słowo"'):
        read(text, days=1)
    assert read(text, days=1, columns={"keyword": ""}).kind == "campaigns"
    assert len(read(text, days=1, columns={"keyword": "Słowo"})) == 2


@pytest.mark.parametrize(
    "text",
    [
        "campaign_id,keyword,match_type,search_term_text,taps,Spend\n7,a,EXACT,a,3,4\n7,,AUTO,sum total,2,1\n"
        "7,,AUTO,,1,3\n",
        '광고그룹,키워드,클릭수,"총비용(VAT포함,원)"\nG,a,3,4\nG,-,3,4\nH,b,0,0\nH,c,0,0\n',
    ],
)
def test_rows_without_a_keyword_spend_and_cannot_be_paused(read, text):
    rows = read(text, days=1).keywords.select("keyword", "clicks", "cost", "can_pause").rows()
    assert rows[:2] == [("(no keyword)", 3, 4, False), ("a", 3, 4, True)]


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [("ad_group_criterion.negative", "True", "False"), ("Criterion Type", "Negative Broad", "Exact")],
)
def test_a_negative_is_no_keyword(read, header, yes, no):
    report = read(f"Keyword,{header},Clicks,Cost\nfree,{yes},0,0\nkite,{no},1,2\n", days=1)
    assert report.keywords["keyword"].to_list() == ["kite"]


ROWS = "Kites,a,Exact,2,2.5\nKites,b,Exact,3,1.25\nReels,c,Broad,7,9\n"


@pytest.mark.parametrize(
    "rows",
    [
        f"Итого,,,12,12.75\n{ROWS}",
        f",Razem,,12,12.75\n{ROWS}",
        f"{ROWS},,Yhteensä,12,12.75\n",
        f"{ROWS},Łącznie: słowa,,12,12.75\n,Łącznie: konto,,90,99\n",
        f"Kites,,,5,3.75\n{ROWS}Reels,,,7,9\n",
    ],
)
def test_a_total_is_known_by_its_sums(read, rows):
    report = read(f"Campaign,Keyword,Match type,Clicks,Cost\n{rows}", days=1)
    assert (len(report), report.clicks, report.cost) == (3, 12, 12.75)


@pytest.mark.parametrize(("row", "clicks"), [("Razem,5,3.75", 5), ("kite,5,4", 10)])
def test_a_total_among_rows_with_only_a_name(read, row, clicks):
    assert read(f"Keyword,Clicks,Cost\na,2,2.5\n{row}\nb,3,1.25\n", days=1).clicks == clicks


def test_micros_under_a_plain_header(read):
    text = "Criteria,Bid,Clicks,Cost,Revenue\na,30000000,10,150000000,900000000\n"
    with pytest.raises(InputError, match=r"micros=True \(--micros\)"):
        read(text, days=1)
    assert read(text, days=1, micros=True).keywords.select("cost", "max_cpc", "value").row(0) == (
        150,
        30,
        900,
    )
    assert read(text, days=1, micros=False).cost == 150_000_000
    assert read("Keyword,Currency,Clicks,Cost\na,VND,10,450000\n", days=1).cost == 450_000


def test_whole_units_under_a_header_of_micros(read):
    text = "Keyword,Clicks,cost_micros\na,10,12.5\n"
    with pytest.raises(InputError, match="--no-micros"):
        read(text, days=1)
    assert read(text, days=1, micros=False).cost == 12.5


def test_the_last_sync_counts_and_devices_still_add_up(read):
    text = (
        "_airbyte_raw_id,_airbyte_extracted_at,Day,Device,Keyword,Clicks,Cost\n"
        "x1,2026-03-04T03:00Z,2026-03-02,Phone,a,5,5\nx2,2026-03-03T03:00Z,2026-03-02,Phone,a,4,4\n"
        "x3,2026-03-03T03:00Z,2026-03-02,Tablet,a,1,1\n"
    )
    assert (read(text).clicks, read(text, repeats="add").clicks) == (6, 10)


def test_rows_that_repeat_in_every_cell(read):
    header, day = "Day,Keyword,Clicks,Cost\n", "2026-03-02,a,1,2\n2026-03-02,b,2,3\n2026-03-02,c,4,5\n"
    with pytest.raises(InputError, match=r"3 rows .* row 5.*--repeats drop"):
        read(header + day + day)
    assert [read(header + day + day, repeats=choice).clicks for choice in ("drop", "add")] == [7, 14]
    once = read(header + day + "2026-03-02,a,1,2\n")
    assert once.clicks == 8
    assert "--repeats drop" in once.notes[0]


def test_a_conversion_segment_is_named(read):
    with pytest.raises(InputError, match='segment "Conversion action"'):
        read("Conversion action,Keyword,Clicks,Cost,Conversions\nCall,a,0,0,9\n", days=1)


def test_a_report_with_only_the_first_releases_columns_is_completed(read):
    report = read("Campaign,Keyword,Status,Clicks,Cost\nA,a,Paused,1,2\nA,b,Removed,1,2\n", days=1)
    old = report.keywords.select(report.keywords.columns[:16])
    built = pickle.loads(pickle.dumps(Report(old, None, 1, None, dt.date.min, None, None, report.columns)))
    assert built.keywords.equals(report.keywords)
    assert built.select(np.array([True, False])).budgets.equals(report.budgets)


@pytest.mark.parametrize("rows", ["A,kite,1,2\n,,9,9", "A,,1,2\nB,,3,4"])
def test_a_row_that_may_be_a_total_or_a_lost_term_is_refused(read, rows):
    with pytest.raises(InputError, match="each row needs a search term"):
        read(f"Campaign,Search term,Clicks,Cost\n{rows}\n", days=1)
