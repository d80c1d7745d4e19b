"""A report and the same account's bulk file, and the uploads that they give together."""

import csv
import io

import polars as pl
import pytest
from reports import importers
from reports.accounts import AMAZON, LEGACY, MICROSOFT
from reports.test_loading import workbook

from budgetopt import InputError
from budgetopt.reports import check_upload, plan_table, read_report, write_upload
from budgetopt.reports.account import account_name, has_separate_budgets, portfolio_caps

DAILY = """\
Date,Campaign Name,Ad Group Name,Keyword,Match Type,Clicks,Spend
2026-03-01,Kites,Stunt,Stunt  Kite,EXACT,10,8
2026-03-02,Kites,Stunt,Stunt  Kite,EXACT,12,9
2026-03-01,Kites,Stunt,box kite,PHRASE,3,4
2026-03-02,Kites,Stunt,close-match,-,5,2
2026-03-02,Kites,Stunt,lost kite,EXACT,1,3
2026-03-02,reels,Stunt,reel,BROAD,2,2
2026-03-02,reels,Stunt,lost reel,BROAD,2,2
"""
EDITOR = """\
Campaign,Budget,Bid Strategy Type,Ad Group,Max CPC,Keyword,Criterion Type,Headline 1,\
Campaign Status,Ad Group Status,Status
Kites,10.00,Manual CPC,,,,,,Enabled,,
Kites,,,,,free,Campaign negative,,Enabled,,Enabled
Kites,,,Box,,,,Buy kites,Enabled,Enabled,Paused
Kites,,,Box,0.80,,,,Enabled,Enabled,
Kites,,,Box,,kite,Exact,,Enabled,Enabled,Enabled
Kites,,,Box,0.50,box kite,Exact,,Enabled,Enabled,Enabled
Kites,,,Stunt,0.60,,,,Enabled,Enabled,
Kites,,,Stunt,0.80,Kite,Exact,,Enabled,Enabled,Enabled
Kites,,,Stunt,0.70,box kite,Exact,,Enabled,Enabled,Enabled
Kites,,,Stunt,,reel,Exact,,Enabled,Enabled,Enabled
Kites,,,Old,0.10,kite,Exact,,Enabled,Enabled,Paused
Reels,5.00,Maximize clicks,,,,,,Enabled,,
Reels,,,All,0.01,reel,Exact,,Enabled,Enabled,Enabled
"""


def joined(report, bulk, **options):
    return read_report(io.StringIO(report), bulk=io.StringIO(bulk), **options)


def column(report, name):
    return dict(report.keywords.select("keyword", name).iter_rows())


def uploaded(report, target, tmp_path, pause=(), bids=None):
    """Return the rows of the upload that pauses these keywords and sets these bids."""
    rows = report.keywords.select("keyword", "status").rows()
    actions = ["pause" if text in pause or status != "enabled" else "keep" for text, status in rows]
    new = pl.Series([(bids or {}).get(text) for text, _ in rows], dtype=pl.Float64)
    table = plan_table(report, actions, [1.0] * len(rows), new_max_cpc=new)
    write_upload(table, report, target, tmp_path / "upload.csv")
    return list(csv.DictReader(io.StringIO((tmp_path / "upload.csv").read_text("utf-8-sig"))))


@pytest.mark.parametrize("bulk", [AMAZON, LEGACY, MICROSOFT], ids=["amazon", "legacy", "microsoft"])
def test_the_bulk_file_gives_ids_and_settings_and_no_traffic(bulk):
    report = joined(DAILY, bulk)
    shown = ("keyword", "campaign_id", "ad_group_id", "keyword_id", "status", "max_cpc", "can_pause", "cost")
    assert report.keywords.select(shown).rows() == [
        ("box kite", "11", "21", "32", "paused", 1.6, True, 4),
        ("close-match", "11", "21", "34", "enabled", 0.7, True, 2),
        ("lost kite", "11", "21", None, "enabled", None, False, 3),
        ("stunt kite", "11", "21", "31", "enabled", 0.9, True, 17),
        ("lost reel", "12", "22", None, "paused", None, False, 2),
        ("reel", "12", "22", "35", "paused", 1, True, 2),
    ]
    assert report.window("2026-03-02").keywords["cost"].to_list() == [0, 2, 3, 9, 2, 2]
    assert report.daily.equals(report.daily.sort("index", "day"))
    assert report.budgets.select("campaign", "budget").rows() == [("Kites", 10), ("Reels", 5)]
    assert "83% of the cost (4 of 6 keywords)" in report.notes[0]
    assert '"lost kite" in "Kites > Stunt" (3.00)' in report.notes[1]


def test_categories_and_automatic_targets_go_by_their_other_names():
    bulk = (
        "Product,Entity,Campaign ID,Ad Group ID,Product Targeting ID,Campaign Name,Ad Group Name,"
        "Product Targeting Expression,Resolved Product Targeting Expression (Informational only)\n"
        'Sponsored Products,Product Targeting,1,2,3,Kites,All,category="77",category="Kites & Spinners"\n'
        'Sponsored Products,Product Targeting,1,2,4,Kites,All,asin="B0KITE0001",asin="B0KITE0001"\n'
        "Sponsored Products,Product Targeting,1,2,5,Kites,All,loose-match,loose-match\n"
    )
    targets = ['category="kites & spinners"', 'asin="b0kite0001"', "queryBroadRelMatches"]
    frame = pl.DataFrame({"Targeting": targets, "Clicks": [3, 4, 5], "Spend": 1.5})
    frame = frame.with_columns(matchType=pl.lit("TARGETING_EXPRESSION"), campaignName=pl.lit("Kites"))
    report = read_report(frame, bulk=io.StringIO(bulk), days=1)
    assert sorted(report.keywords.select("keyword_id", "clicks").rows()) == [("3", 3), ("4", 4), ("5", 5)]


def test_ids_win_over_names():
    header = "Campaign,Ad group,Keyword,Match type,Keyword ID,Clicks,Cost\n"
    report = joined(
        header + "Old,Name,old text,Exact,31,9,9\nKites,Stunt,box kite,Phrase,99,1,1", AMAZON, days=1
    )
    assert column(report, "can_pause") == {"stunt kite": True, "box kite": False}
    assert column(report, "keyword_id") == {"stunt kite": "31", "box kite": "99"}


def test_googles_keyword_ids_are_matched_within_their_ad_groups():
    report = "ad_group.id,ad_group_criterion.criterion_id,metrics.clicks,metrics.cost_micros\n"
    report += "1,7,1,1000000\n2,7,2,3000000"
    listed = "Campaign,Ad group,Ad group ID,Keyword,Match type,Keyword ID,Keyword status\n"
    report = joined(report, listed + "K,B,1,kite,Exact,7,Paused\nK,A,2,kite,Exact,7,Enabled", days=1)
    assert report.keywords.select("ad_group", "keyword", "status", "clicks").rows() == [
        ("A", "kite", "enabled", 2),
        ("B", "kite", "paused", 1),
    ]
    check_upload(report, "editor")


def test_a_row_that_adds_up_several_keywords_changes_all_that_run(tmp_path):
    text = "Campaign,Keyword,Match type,Clicks,Cost\nKites,KITE,Exact,9,9\nKites,box kite,Exact,5,5\n"
    report = joined(text + "Kites,reel,Exact,1,1", EDITOR, days=1)
    assert column(report, "max_cpc") == {"KITE": 0.8, "box kite": None, "reel": 0.6}
    assert report.budgets["budget"].to_list() == [10]
    rows = uploaded(report, "editor", tmp_path, pause=["box kite"], bids={"KITE": 0.9})
    assert sorted((row["Ad Group"], row["Keyword"], row["Status"], row["Max CPC"]) for row in rows) == [
        ("Box", "box kite", "Paused", ""),
        ("Box", "kite", "", "0.90"),
        ("Stunt", "Kite", "", "0.90"),
        ("Stunt", "box kite", "Paused", ""),
    ]


def test_a_row_that_fits_keywords_of_several_campaigns_is_left():
    report = joined("Keyword,Match type,Clicks,Cost\nreel,Exact,1,1\nbox kite,Exact,5,5", EDITOR, days=1)
    assert column(report, "can_pause") == {"box kite": True, "reel": False}
    assert (
        'no upload could single out cannot be changed, and cost 1.00. The costliest: "reel"'
        in report.notes[2]
    )


def test_todays_strategy_counts():
    report = joined(
        "Campaign,Keyword,Max. CPC,Clicks,Cost\nReels,reel,2,1,1\nKites,reel,2,1,1", EDITOR, days=1
    )
    assert report.keywords.select("campaign", "max_cpc", "can_bid").rows() == [
        ("Kites", 0.6, True),
        ("Reels", 0.01, False),
    ]


def test_a_keyword_report_serves_with_its_totals_and_its_last_day():
    listed = (
        "Keyword report\nDay,Keyword,Campaign,Ad group,Match type,Keyword status,Max. CPC,Clicks,Cost\n"
        "2026-03-09,kite,Kites,Box,Exact,Paused,2,1,1\n2026-03-08,kite,Kites,Box,Exact,Enabled,1,1,1\n"
        ",Total: Account,,,,,,2,2"
    )
    report = joined("Campaign,Campaign status,Keyword,Clicks,Cost\nKites,Paused,kite,7,7", listed, days=1)
    assert report.keywords.select("ad_group", "own_status", "max_cpc", "clicks", "can_start").rows() == [
        ("Box", "paused", 2, 7, False)
    ]


def test_search_terms_and_campaigns_get_their_parents(tmp_path):
    text = (
        "Campaign,Ad group,Customer Search Term,Clicks,Spend\nKites,Stunt,free kite,5,5\nKites,Gone,kite,1,1"
    )
    terms = joined(text, AMAZON, days=1)
    assert column(terms, "can_pause") == {"kite": False, "free kite": True}
    (row,) = uploaded(terms, "amazon", tmp_path, pause=["free kite"])
    assert (row["Campaign ID"], row["Ad Group ID"], row["Keyword Text"]) == ("11", "21", "free kite")
    campaigns = joined("Campaign,Clicks,Spend\nkites,5,5\nReels,1,1", AMAZON, days=1)
    assert column(campaigns, "status") == {"Kites": "enabled", "Reels": "paused"}
    (row,) = uploaded(campaigns, "amazon", tmp_path, pause=["Kites"])
    assert (row["Campaign ID"], row["Portfolio ID"], row["End Date"]) == ("11", "55", "20991231")


def test_a_likely_new_name_is_suggested_and_not_used():
    def account(group):
        lines = [f"Kites,{name},kite {n},1,1\n" for name in ("Box", group) for n in range(5)]
        return "Campaign,Ad group,Keyword,Clicks,Cost\n" + "".join(lines)

    report = joined(account("Stunt"), account("Trick"), days=1)
    assert report.keywords["can_pause"].to_list() == [True] * 5 + [False] * 5
    assert '"Kites > Stunt" are now in "Kites > Trick"' in report.notes[-1]


@pytest.mark.parametrize(
    ("report", "bulk", "reason"),
    [
        ("Campaign,Keyword,Clicks,Cost\nPots,urn,1,1", AMAZON, "none of the report's keywords"),
        ("Campaign,Keyword,Clicks,Cost\nPots,urn,9,99\nReels,reel,1,1", AMAZON, "only 1% of"),
        ("Campaign,Search keyword,Clicks,Cost\nReels,reel,1,1", AMAZON, "it is from Amazon Ads"),
        ("Account ID,Campaign,Keyword,Clicks,Cost\n8,Reels,reel,1,1", MICROSOFT, 'it is of "7"'),
        ("Keyword,Currency,Clicks,Cost\nreel,USD,1,1", "Keyword,Currency\nreel,EUR", "amounts are in EUR"),
    ],
    ids=range(5),
)
def test_another_accounts_file_is_refused(report, bulk, reason):
    with pytest.raises(InputError, match=f"not of the report's account: .*{reason}"):
        joined(report, bulk, days=1)


@pytest.mark.parametrize("target", ["editor", "google", "microsoft", "amazon"])
def test_a_refused_upload_says_what_to_download(read, target):
    with pytest.raises(InputError, match=r"(?i)(download|export) .*--bulk"):
        check_upload(read("Keyword,Clicks,Cost\nkite,1,1", days=1), target)


@pytest.mark.parametrize(("target", "bulk"), [("amazon", AMAZON), ("microsoft", MICROSOFT)], ids=range(2))
def test_new_bids_reach_the_account_within_its_limits(target, bulk, tmp_path):
    place = {"is": "keyword", "campaign_id": "11", "ad_group_id": "21"}
    account = [place | {"id": "31", "match": "exact"}, place | {"id": "34", "match": None}]
    bids = {"stunt kite": 5000, "close-match": 0.001}
    rows = uploaded(joined(DAILY, bulk, currency="USD"), target, tmp_path, bids=bids)
    for row in rows:
        if row.get("Id", row.get("Keyword ID")) != "35":
            getattr(importers, target)(account, row | {"Account ID": None})
    assert [item["bid"] for item in account] == [1000, 0.02 if target == "amazon" else 0.05]


def test_portfolio_caps_are_read_from_a_report_or_its_bulk_file():
    portfolios = """\
Portfolio ID,Portfolio Name,Budget Amount,Budget Currency Code,Budget Policy,Budget Start Date,Budget End Date
55,Toys,750,EUR,dateRange,20260301,20260415
56,Empty,100,EUR,monthlyRecurring,,
57,Free,,EUR,noCap,,
"""
    sheets = {"Portfolios": portfolios, "Sponsored Products Campaigns": AMAZON}
    book = workbook(**{name: list(csv.reader(io.StringIO(text))) for name, text in sheets.items()})
    for report in (
        read_report(io.BytesIO(book), days=1),
        read_report(io.StringIO(DAILY), bulk=io.BytesIO(book)),
    ):
        (cap,) = portfolio_caps(report)
        assert (cap.name, cap.cap, cap.period, cap.campaigns) == ("Toys", 750, "dates", ("11",))
        assert (str(cap.first_day), str(cap.last_day), report.currency) == ("2026-03-01", "2026-04-15", "EUR")
        assert not portfolio_caps(report.campaigns("Reels"))


@pytest.mark.parametrize(
    ("more", "first", "second", "separate"),
    [
        ("Budget", "25", "10", True),
        ("Budget", "25", "25", False),
        ("Budget,Budget name", "25,--", "25,--", True),
        ("Budget,Budget name", "25,All", "25,All", False),
        ("Budget,Campaign status", "25,Enabled", "10,Paused", False),
        ("Portfolio name", "A", "A", True),
        ("Impressions", "7", "7", False),
    ],
)
def test_separate_budgets(read, more, first, second, separate):
    report = read(f"Campaign,Clicks,Cost,{more}\nPots,1,1,{first}\nUrns,1,1,{second}", days=1)
    assert has_separate_budgets(report) == separate


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Account,Keyword,Clicks,Cost\nKite Shop,a,1,1", "Kite Shop"),
        ("Account name: Kite Shop\nKeyword,Clicks,Cost\na,1,1", "Kite Shop"),
        ("Customer ID,Keyword,Clicks,Cost\n123-456-7890,a,1,1", None),
        ("Account,Keyword,Clicks,Cost\nKite Shop,a,1,1\nPot Shop,a,1,1", None),
    ],
)
def test_account_name(read, text, name):
    assert account_name(read(text, days=1)) == name
