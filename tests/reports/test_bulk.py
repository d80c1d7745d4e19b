"""Bulk files, whose rows are of many types."""

import csv
import io

import pytest
from reports.accounts import AMAZON, LEGACY, MICROSOFT
from reports.test_loading import workbook

from budgetopt.reports import read_budgets, read_report


@pytest.mark.parametrize(
    ("text", "platform"), [(AMAZON, "amazon"), (LEGACY, "amazon"), (MICROSOFT, "microsoft")], ids=range(3)
)
def test_keywords_and_targets_get_what_their_parents_say(read, text, platform):
    report = read(text, days=1)
    assert (report.platform, report.kind, report.clicks, report.cost) == (platform, "keywords", 21, 20)
    columns = (
        "keyword",
        "campaign",
        "ad_group",
        "campaign_id",
        "ad_group_id",
        "keyword_id",
        "status",
        "max_cpc",
    )
    assert report.keywords.select(columns).rows() == [
        ("box kite", "Kites", "Stunt", "11", "21", "32", "paused", 1.6),
        ("close-match", "Kites", "Stunt", "11", "21", "34", "enabled", 0.7),
        ("stunt kite", "Kites", "Stunt", "11", "21", "31", "enabled", 0.9),
        ("reel", "Reels", "Stunt", "12", "22", "35", "paused", 1),
    ]
    assert report.unlisted.rows() == [("Kites", 1, 1.5, 0, 0)]
    budgets = {"Kites": 10, "Reels": 5}
    assert dict(report.budgets.select("campaign", "budget").rows()) == budgets
    assert read_budgets(io.StringIO(text), report) == budgets


def test_a_workbook_is_read_by_its_main_sheet_and_dated_by_its_name(tmp_path):
    rows = list(csv.reader(io.StringIO(AMAZON.replace("20991231", "20260305"))))
    sheets = {"Sponsored Brands Campaigns": rows[:7], "Sponsored Products Campaigns": rows}
    (path := tmp_path / "bulk-a1-20260301-20260314-1770000000000.xlsx").write_bytes(workbook(**sheets))
    report = read_report(path)
    assert (len(report), report.days) == (4, 14)
    assert "Sponsored Brands Campaigns" in report.notes[0]
    assert set(report.keywords["status"]) == {"paused"}, "one campaign is paused, and the other has ended"


@pytest.mark.parametrize(
    ("word", "kind", "cost"), [("eyword,", "keywords", 18.5), (",Campaign,", "campaigns", 21.5)]
)
def test_rows_of_one_type(read, word, kind, cost):
    header, *lines = AMAZON.splitlines()
    report = read("\n".join([header, *(line for line in lines if word in line)]), days=1)
    assert (report.kind, report.cost) == (kind, cost)


def test_a_type_column_alone_makes_no_bulk_file(read):
    assert read("Type,Keyword,Clicks,Cost\nKeyword,a,1,2\nWebpage,b,1,2\n", days=1).clicks == 2
