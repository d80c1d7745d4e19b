"""An upload, once imported, brings about the plan and changes nothing else."""

import copy
import csv
import io

import numpy as np
import openpyxl
import pytest
from reports import importers
from reports.accounts import AMAZON, LEGACY, MICROSOFT
from reports.importers import the

from budgetopt import InputError
from budgetopt.reports import check_upload, plan_table, read_budgets, write_upload

TARGETS = ("editor", "google", "microsoft", "amazon")
# Two accounts that have the same names.
GOOGLE = """\
Customer ID,Campaign,Ad group,Keyword,Match type,Keyword status,Campaign status,Max. CPC,Budget,Clicks,Cost
111-111-1111,Kites,Stunt,box kite,Phrase match,Paused,Enabled,1.6,10,6,9
111-111-1111,Kites,Stunt,stunt kite,Exact match,Enabled,Enabled,0.9,10,12,8.5
2222222222,Reels,Stunt,reel,Broad match,Enabled,Paused,1,5,1,1
"""
SOURCES = {"editor": GOOGLE, "google": GOOGLE, "microsoft": MICROSOFT, "amazon": AMAZON}


@pytest.fixture
def account():
    kites = {"account": "111-111-1111", "account_id": "7", "campaign": "Kites", "campaign_id": "11"}
    reels = {"account": "222-222-2222", "account_id": "7", "campaign": "Reels", "campaign_id": "12"}
    twin = {"account": "333-333-3333", "account_id": "8", "campaign": "Kites", "campaign_id": "13"}

    def keyword(owner, group, number, text, match, status, bid):
        cells = {
            "ad_group_id": group,
            "id": number,
            "text": text,
            "match": match,
            "status": status,
            "bid": bid,
        }
        return {"is": "keyword", "ad_group": "Stunt", **owner, **cells}

    def campaign(owner, status, budget, **more):
        return {
            "is": "campaign",
            "id": owner["campaign_id"],
            **owner,
            "status": status,
            "budget": budget,
            **more,
        }

    return [
        campaign(kites, "enabled", 10, portfolio="55", end="20991231"),
        campaign(reels, "paused", 5, portfolio="", end="", shares="61"),
        campaign(twin, "enabled", 10),
        {"is": "budget", "id": "61", "account_id": "7", "budget": 5},
        keyword(kites, "21", "31", "stunt kite", "Exact", "enabled", 0.9),
        keyword(kites, "21", "32", "box kite", "Phrase", "paused", 1.6),
        keyword(kites, "21", "34", "close-match", None, "enabled", 0.7),
        keyword(reels, "22", "35", "reel", "Broad", "enabled", 1),
        keyword(twin, "23", "36", "stunt kite", "Exact", "enabled", 0.9),
        {"is": "negative", "in": ("111-111-1111", "Kites", "Stunt"), "text": "free"},
    ]


@pytest.fixture
def apply(tmp_path, account):
    """Upload a plan, given as an action for each name, and return a copy of the account after the import."""

    def run(report, target, actions, bids=None, budgets=None, name="upload.csv"):
        names, path = report.keywords["keyword"], tmp_path / name
        decided = [actions.get(text, "no data") for text in names]
        new_max_cpc = [(bids or {}).get(text, np.nan) for text in names]
        table = plan_table(report, decided, np.zeros(len(names)), new_max_cpc=new_max_cpc)
        count = write_upload(table, report, target, path, budgets=budgets)
        if name.endswith("xlsx"):
            header, *cells = openpyxl.load_workbook(path)["Sponsored Products Campaigns"].values
            rows = [{key: cell or "" for key, cell in zip(header, row, strict=True)} for row in cells]
        else:
            rows = list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))
        assert count == len(rows) - (target == "microsoft")
        after = copy.deepcopy(account)
        for row in rows:
            getattr(importers, target)(after, row)
        return after

    return run


@pytest.mark.parametrize(
    ("target", "name"), [*((target, "u.csv") for target in TARGETS), ("amazon", "u.xlsx")]
)
def test_keywords_bids_and_budgets(read, account, apply, target, name):
    actions = {"stunt kite": "pause", "box kite": "keep", "close-match": "pause", "reel": "keep"}
    bids, budgets = {"box kite": 0.004, "reel": 1.001}, {"Kites": 12.349, "Reels": 5}
    after = apply(read(SOURCES[target], days=1), target, actions, bids, budgets, name)
    least_bid = {"microsoft": 0.05, "amazon": 0.02}.get(target, 0.01)
    the(account, "keyword", id="31").update(status="paused")
    the(account, "keyword", id="32").update(status="enabled", bid=least_bid)
    the(account, "campaign", id="11").update(budget=12.34)
    if SOURCES[target] is not GOOGLE:
        the(account, "keyword", id="34").update(status="paused")
    assert after == account


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("in_groups", [True, False])
def test_search_terms_become_negatives(read, account, apply, target, in_groups):
    number = "Account ID,7" if target == "microsoft" else "Customer ID,1111111111"
    pairs = [number, "Campaign,Kites", "Campaign ID,11", *(["Ad group,Stunt", "Ad group ID,21"] * in_groups)]
    header, cells = map(",".join, zip(*(pair.split(",") for pair in pairs), strict=True))
    terms = ("+kite plans,None", "kite shop,None", "free,Excluded", "old,Excluded")
    text = "\n".join(
        [f"{header},Search term,Added/Excluded,Clicks,Spend", *(f"{cells},{term},1,2" for term in terms)]
    )
    after = apply(
        read(text, days=1),
        target,
        {"+kite plans": "pause", "kite shop": "keep", "free": "keep", "old": "pause"},
    )
    owner = ("111-111-1111", "Kites", "Stunt" if in_groups else None)
    assert after == [*account, {"is": "negative", "in": owner, "text": "+kite plans"}]


@pytest.mark.parametrize("target", TARGETS)
def test_campaigns(read, account, apply, target):
    header, *lines = SOURCES[target].splitlines()
    text = "\n".join([header, *(line for line in lines if "Campaign," in line)])
    if SOURCES[target] is GOOGLE:
        text = "Customer ID,Campaign,Campaign status,Clicks,Cost\n"
        text += "1111111111,Kites,Enabled,1,2\n2222222222,Reels,Paused,1,2"
    after = apply(read(text, days=1), target, {"Kites": "pause", "Reels": "keep"}, budgets={"Kites": 8})
    the(account, "campaign", id="11").update(status="paused", budget=8)
    the(account, "campaign", id="12").update(status="enabled")
    assert after == account


@pytest.mark.parametrize("name", ["Reels", "Pool"])
def test_a_shared_budget_is_changed_on_its_own_row(read, account, apply, name):
    after = apply(read(MICROSOFT, days=1), "microsoft", {}, budgets={name: 7})
    the(account, "budget", id="61").update(budget=7)
    assert after == account


def test_a_microsoft_parent_goes_by_name_where_it_has_no_id(read, account, apply):
    report = read(
        "CampaignName,AdGroupName,Keyword,KeywordId,Clicks,Spend\nKites,Stunt,stunt kite,31,1,2", days=1
    )
    after = apply(report, "microsoft", {"stunt kite": "pause"})
    the(account, "keyword", id="31").update(status="paused")
    assert after == account


NAMED = "Campaign,Ad group,Keyword,Match type,Clicks,Cost"


@pytest.mark.parametrize(
    ("text", "target", "budgets", "message"),
    [
        (AMAZON, "editor", None, "report from Amazon Ads. Use --upload amazon"),
        (MICROSOFT, "amazon", None, "report from Microsoft"),
        ("Keyword,Taps,Spend\na,1,2", "google", None, "No upload target fits"),
        (AMAZON.replace("Products", "Brands"), "amazon", None, "only for Sponsored Products"),
        ("Keyword,Keyword ID,Clicks,Spend\na,1,1,2", "microsoft", None, '"Ad group ID"'),
        (f"Account,{NAMED}\nUS,C,G,a,Exact,1,2\nUK,C,G,a,Exact,1,2", "google", None, '"Customer ID"'),
        (f"{NAMED}\nC,G,a,Exact,1,2\nC,G,-,-,3,4", "editor", None, "no upload can do"),
        (f"Keyword ID,{NAMED}\n1,C,G,a,Exact,1,2\n2,C,G,a,Exact,1,3", "editor", None, "cannot tell apart"),
        (
            f"Budget name,{NAMED}\nPool,C,G,a,Exact,1,2",
            "editor",
            {"C": 3},
            'shared budget "Pool". Set it to 3',
        ),
        (GOOGLE, "editor", {"Hats": 3}, "which the report lacks"),
        (GOOGLE, "editor", {"Kites": float("nan")}, "Kites"),
        (AMAZON, "amazon", {"Kites": 0.5}, "none below 1"),
        (LEGACY, "amazon", {"Kites": 12}, "would erase it"),
        (AMAZON.replace(",55,", ",5.5E+14,"), "amazon", {"Kites": 12}, "would erase it"),
    ],
    ids=range(14),
)
def test_refusals(read, tmp_path, text, target, budgets, message):
    report = read(text, days=1)
    actions = ["pause", *["keep"] * (len(report) - 1)]
    with pytest.raises(InputError, match=message):
        write_upload(
            plan_table(report, actions, np.zeros(len(report))),
            report,
            target,
            tmp_path / "u.csv",
            budgets=budgets,
        )
    assert not list(tmp_path.iterdir())


def test_a_budget_file_says_which_budgets_are_shared(read, apply):
    report = read(GOOGLE, days=1)
    budgets = read_budgets(io.StringIO("Campaign,Budget,Budget name\nKites,30,Pool\nReels,30,Pool"), report)
    with pytest.raises(InputError, match="Pool"):
        apply(report, "editor", {}, budgets=budgets)


def test_budgets_are_checked_before_any_work(read):
    check_upload(report := read(LEGACY, days=1), "amazon")
    with pytest.raises(InputError, match='"Portfolio ID", "End Date"'):
        check_upload(report, "amazon", budgets=True)
