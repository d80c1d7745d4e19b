"""Bid simulators and budgets."""

import io
import json
import pickle

import pytest

from budgetopt import InputError
from budgetopt.reports import read_budgets, read_landscapes


@pytest.fixture
def report(read):
    return read(
        "Campaign,Campaign ID,Ad group ID,Keyword ID,Keyword,Match type,Currency,Clicks,Cost\n"
        "Shoes,5,1,7,boots,Exact,USD,1,1\nShoes,5,2,7,boots,Phrase,USD,1,1\nTotal,6,3,8,socks,Broad,USD,1,1\n",
        days=1,
    )


POINT = {"cpcBidMicros": "1500000", "clicks": "14", "costMicros": "7000000"}
SIMULATION = {"adGroupId": "2", "criterionId": "7", "startDate": "2026-01-01", "endDate": "2026-01-07"}
SIMULATORS = {
    "google": "criterion_id,ad_group_id,start_date,end_date,cpc_bid_micros,clicks,cost_micros\n"
    "7,2,2026-01-01,2026-01-07,1500000,14,7000000",
    "google json": json.dumps(
        [{"adGroupCriterionSimulation": SIMULATION | {"cpcBidPointList": {"points": [POINT]}}}]
    ),
    "microsoft": "AdGroupId,KeywordId,StartDate,EndDate,Bid,Clicks,Cost\n2,7,1/8/2026,1/14/2026,1.50,14,7.00",
    "microsoft json": json.dumps(
        {
            "KeywordId": "7",
            "AdGroupId": "2",
            "StartDate": {"Day": 1, "Month": 2, "Year": 2026},
            "EndDate": {"Day": 7, "Month": 2, "Year": 2026},
            "BidLandscapePoints": [{"Bid": 1.5, "Clicks": 14, "Cost": 7}],
        }
    ),
    "plain": 'Keyword,Max CPC,Clicks,Cost\n"""Boots""",1.5,2,1',
}


@pytest.mark.parametrize("form", SIMULATORS)
def test_simulator_forms(report, form):
    assert read_landscapes(io.StringIO(SIMULATORS[form]), report).points.rows() == [
        (1, 1.5, 2, 1, None, None)
    ]


def test_points_that_are_left_out_are_noted(report):
    text = "Keyword,Bid,Clicks,Cost,Conversions\nsocks,3,8,,\nsocks,2,4,6,1\nsocks,1,,,\nhats,1,1,1,0\n"
    found = read_landscapes(io.StringIO(text), report, days=2)
    assert found.points.rows() == [(2, 1, 0, 0, None, None), (2, 2, 2, 3, 0.5, None)]
    assert 'row 2, column "Cost"' in found.notes[0]
    assert '"hats"' in found.notes[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("KeywordId,Bid,Clicks,Cost\n7,1,1,1", "row 2.*several"),
        ("Keyword,Bid,Clicks,Cost\nhats,1,1,1", "No keyword"),
        ("Keyword,Bid,Clicks,Cost\nsocks,,1,1", "needs its bid"),
        ("Keyword,Bid,Clicks,Cost,Currency\nsocks,1,1,1,EUR", "report's currency, USD"),
        ("Keyword,Clicks,Cost\nsocks,1,1", "no max_cpc column"),
    ],
)
def test_bad_simulators(report, text, message):
    with pytest.raises(InputError, match=message):
        read_landscapes(io.StringIO(text), report)


def test_ids_need_ids_in_the_report(daily):
    with pytest.raises(InputError, match="no keyword ID column"):
        read_landscapes(io.StringIO(SIMULATORS["google"]), daily)


@pytest.mark.parametrize(
    ("text", "budgets"),
    [
        (
            "Campaign;Daily budget\nTotal;2.000,00\nshoes;12,50\nTotal: Account;2.012,50",
            {"Shoes": 12.5, "Total": 2000},
        ),
        ("campaign.id,campaign_budget.amount_micros\n5,12500000\n5,12500000", {"5": 12.5}),
    ],
)
def test_budgets(report, text, budgets):
    assert read_budgets(io.StringIO(text), report) == budgets
    assert len(report.campaigns(budgets)) >= 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Campaign,Budget\nHats,1", 'row 2.*"Hats".*"Shoes"'),
        ("Campaign,Budget\nShoes,1\nShoes,2", "row 3.*another budget"),
        ("Campaign,Budget\nShoes,", "needs a budget"),
        ("Campaign,Budget\nTotal,1\n\nShoes,", "needs a budget"),
        ("Campaign,Budget\nShoes,-1", "negative"),
        ("Campaign,Budget,Budget type\nShoes,1,Monthly", "daily"),
        ("Shoes,1", "Campaign,Budget"),
    ],
)
def test_bad_budgets(report, text, message):
    with pytest.raises(InputError, match=message):
        read_budgets(io.StringIO(text), report)


def test_campaigns_that_share_a_budget(report):
    budgets = read_budgets(io.StringIO("Campaign,Budget,Budget name\nShoes,30,Pool\nTotal,30,Pool"), report)
    assert (budgets, budgets.shared) == ({"Shoes": 15, "Total": 15}, {"Pool": ("Shoes", "Total")})
    assert pickle.loads(pickle.dumps(budgets)).shared == budgets.shared


def test_a_campaign_report_gives_the_last_budgets_of_the_reports_campaigns(read):
    report = read('Campaign,Keyword,Clicks,Cost\n"48"" kites",a,1,2\n', days=1)
    text = (
        "Date,Campaign,Campaign status,Budget,Budget type,Search lost IS (budget)\n"
        '2026-03-03,"48\\"" kites",Enabled,$4.0,Daily,20%\n2026-03-02,"48\\"" kites",Enabled,$9.0,Daily,20%\n'
        '2026-03-04,"48\\"" kites",Removed,$1.0,Daily,\n2026-03-02,Video,Enabled,$500.0,Total,\n'
    )
    budgets = read_budgets(io.StringIO(text), report)
    assert (budgets, budgets.lost_to_budget) == ({'48" kites': 4}, {'48" kites': 0.2})
    assert '"Video"' in budgets.notes[0]


def test_what_a_file_of_budgets_cannot_give_is_warned_of(report):
    text = (
        "Campaign,Budget,Budget name,Budget type\nShoes,30,Pool,Daily\nHats,30,Pool,Daily\nTotal,900,,Total"
    )
    budgets = read_budgets(io.StringIO(text), report)
    assert budgets == {"Shoes": 30}
    assert 'also draw on "Pool"' in budgets.notes[1]
    assert "not daily" in budgets.notes[2]
