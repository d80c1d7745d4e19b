"""From the made-up seller's downloads in examples/ to an upload, and from there into the account."""

import csv
from pathlib import Path

import polars as pl
import pytest
from reports import importers

import budgetopt as bo

DAILY, BULK, BIDS = (
    Path(__file__).parents[2] / "examples" / f"seller-{name}.csv" for name in ("daily", "bulk", "bids")
)


def account_of(bulk):
    """Return what the platform holds, as the stand-in for its importer wants it."""
    with bulk.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["Entity"] != "Ad Group"]
    return [
        {"is": row["Entity"].lower(), "id": row["Keyword ID"] or row["Campaign ID"], "status": row["State"]}
        | {"campaign_id": row["Campaign ID"], "ad_group_id": row["Ad Group ID"], "match": row["Match Type"]}
        | {"name": row["Keyword Text"] or row["Campaign Name"]}
        | {"bid": float(row["Bid"] or 0), "budget": float(row["Daily Budget"] or 0)}
        for row in rows
    ]


@pytest.mark.parametrize("money", [["--spend", 300], ["--budget", 400, "--split"]])
def test_the_upload_leaves_the_account_exactly_as_planned(budgetopt, money):
    files = "--bulk", BULK, "--bid-history", BIDS
    answer = budgetopt.json("plan", DAILY, *files, *money, "--rebid", 0.2, "--upload", "amazon")
    account, before = account_of(BULK), {item["name"]: item for item in account_of(BULK)}
    for row in pl.read_excel("upload-amazon.xlsx", infer_schema_length=0).fill_null("").to_dicts():
        importers.amazon(account, dict.fromkeys(["Daily Budget", "Portfolio ID", "End Date"], "") | row)
    after = {item["name"]: item for item in account}
    for row in answer["keywords"]:
        name = row["keyword"]
        assert after[name]["status"] == {"keep": "enabled", "pause": "paused"}[row["action"]]
        assert after[name]["bid"] == (row["new_max_cpc"] or before[name]["bid"])
    assert {row["change"] for row in answer["keywords"]} >= {"pause", "new max CPC"}
    assert {one["campaign"]: one["budget"] for one in answer["campaigns"]} == {
        name: item["budget"] for name, item in after.items() if item["is"] == "campaign"
    }


def test_without_the_bulk_file_the_refusal_names_it(budgetopt):
    assert "--bulk" in budgetopt.refusal("plan", DAILY, "--spend", 300, "--upload", "amazon")


def test_a_campaign_that_the_bulk_file_lacks_is_left_out_of_a_split(tmp_path):
    bulk = pl.read_csv(BULK).filter(pl.col("Campaign ID") != 1002)
    report = bo.read_report(DAILY, bulk=bulk)
    advice = bo.advise(report, 300, split=True)
    lines = report.keywords.filter(campaign="Lines")["cost"].sum() / report.days
    assert set(advice.budgets) == {"Kites", "Wind toys"}
    assert any(f"about {lines:.2f} a day on top" in note for note in advice.notes)
    assert advice.upload("amazon", tmp_path / "upload.xlsx") >= 2
