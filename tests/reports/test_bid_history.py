import datetime as dt
import io
import json

import polars as pl
import pytest

import budgetopt as bo
from budgetopt.reports import example_report, read_bid_history

MARCH_3 = dt.date(2025, 3, 3).toordinal()


def text(*lines):
    return io.StringIO("\n".join(lines) + "\n")


def report_of(*headers, cells=""):
    rows = [
        f"2025-03-0{day},Camp,Group,{keyword},{match},{number},5,$2.50{cells}"
        for day in range(1, 8)
        for keyword, match, number in (("pegs", "Exact", 11), ("tent", "Broad", 12), ("tent", "Exact", 13))
    ]
    header = ",".join(["Day,Campaign,Ad group,Keyword,Match type,Keyword ID,Clicks,Cost", *headers])
    return bo.read_report(text(header, *rows))


def changes(source, report=None):
    found = read_bid_history(source, report or report_of()).changes
    return [(row, round(24 * (time - MARCH_3), 3), old, new) for row, time, old, new in found.rows()]


def test_a_plain_table_changes_bids_as_the_day_begins():
    table = text(
        "Day,Campaign,Ad group,Keyword,Match type,Old max CPC,New max CPC",
        "2025-03-04,Camp,Group,tent,Exact,1.00,1.20",
        "2025-03-03,Camp,Group,Pegs,Exact,,0.40",
        "2025-03-03,Camp,Group,stove,Exact,1,2",
    )
    assert changes(table) == [(0, 0, None, 0.4), (2, 24, 1.0, 1.2)]


def test_a_frame_keeps_its_time_of_day():
    frame = {"Time": [dt.datetime(2025, 3, 3, 18)], "Keyword": ["pegs"], "Old bid": [1], "New bid": [2]}
    assert changes(frame) == changes(pl.DataFrame(frame)) == [(0, 18, 1, 2)]


def test_amazons_times_become_the_marketplaces_and_only_bids_are_read():
    noon = int(dt.datetime(2025, 3, 3, 20, tzinfo=dt.UTC).timestamp() * 1000)
    metadata = json.dumps({"campaignName": "Camp", "adGroupName": "Group", "programType": "SP"})
    frame = pl.DataFrame(
        {"time": noon, "name": "tent", "type": ["BID_AMOUNT", "STATUS"], "from": ["0.4", "ENABLED"]}
        | {"to": ["0.45", "PAUSED"], "matchType": "BROAD", "metadata": metadata}
    )
    report = report_of("Portfolio name", cells=",All")
    assert changes(io.StringIO(frame.write_csv()), report) == [(1, 12, 0.4, 0.45)]


def test_amazons_api_is_matched_by_id():
    table = text(
        "timestamp,entityType,entityId,changeType,previousValue,newValue",
        "1740981600000,KEYWORD,13,BID_AMOUNT,1,1.1",
        "1740981600000,AD_GROUP,11,BID_AMOUNT,2,3",
    )
    assert changes(table) == [(2, 6, 1, 1.1)]


def test_microsoft_names_the_match_type_in_the_attribute():
    table = text(
        "DateTime,CampaignName,AdGroupName,Keyword,ItemChanged,AttributeChanged,OldValue,NewValue",
        "3/3/2025 1:30:00 PM,Camp,Group,tent,Keyword,Exact match bid,0.50,0.60",
        "3/3/2025 2:30:00 PM,Camp,Group,tent,Keyword,Status,Active,Paused",
    )
    assert changes(table) == [(2, 13.5, 0.5, 0.6)]


def test_googles_api_gives_micros():
    bid = "change_event.{}_resource.ad_group_criterion.cpc_bid_micros"
    table = text(
        f"change_event.change_date_time,change_event.change_resource_name,{bid.format('old')},{bid.format('new')}",
        "2025-03-03 06:00:00.123456,customers/1/adGroupCriteria/7~12,1500000,1800000",
        "2025-03-03 07:00:00.123456,customers/1/campaigns/5,,",
    )
    assert changes(table) == [(1, 6, 1.5, 1.8)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (("Date & time,User,Campaign,Ad group,Changes", "2025-03-03,me,Camp,Group,1 bid raised"), "prose"),
        (("Day,Keyword,Old bid,New bid", "2025-03-03,stove,1,2"), "keyword of the report"),
        (("Day,Keyword,Old bid,New bid", "2025-03-03,tent,1,2"), "match type"),
        (("Day,Keyword,Old bid,New bid", "2025-03-03,pegs,1,-2"), "-2"),
        (("Day,Keyword,Old bid,New bid", "2025-03-03 25:00,pegs,1,2"), "time of day"),
        (("Keyword,Old bid,New bid", "pegs,1,2"), "Day,Campaign"),
    ],
)
def test_what_cannot_be_read_is_refused(lines, message):
    with pytest.raises(bo.InputError, match=message):
        changes(text(*lines))


def test_a_name_in_two_letter_cases_is_one_keyword():
    history = {
        "Day": ["2025-03-10", "2025-03-17"],
        "Campaign": ["Camping", " CAMPING "],
        "Keyword": ["tent", "Tent"],
    }
    found = read_bid_history(history | {"Old bid": [1.0, 2.0], "New bid": [2.0, 3.0]}, example_report())
    assert found.changes["new"].to_list() == [2, 3]
