"""Plan tables out and back in, upload files, and safe writing."""

import csv
import io
import os

import numpy as np
import openpyxl
import polars as pl
import pytest

from budgetopt import InputError
from budgetopt.reports import (
    PLAN_SUFFIXES,
    atomic_output,
    check_upload,
    plan_table,
    read_plan,
    read_report,
    write_plan,
    write_upload,
)

AWKWARD = [
    *(
        "=cmd|' /C calc'!A0",
        "+shoes",
        "-5",
        "@home",
        "''=x",
        "007",
        "7",
        "1/2",
        "1e5",
        "true",
        "may 5",
        "{=1}",
    ),
    *("<r>x</r>", "a\x1b[31m", "_x0041_", 'a "b", c\nd', "靴", "http://shoes", "Total", "[[a]]", "A", "a"),
]


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.fixture(scope="module")
def awkward():
    ids = [str(123456789012345000 + at) for at in range(len(AWKWARD))]
    fixed = {"Campaign": "=c", "Ad group": "g", "Match type": "Broad", "Clicks": 1, "Cost": 1}
    return read_report(pl.DataFrame({"Keyword": AWKWARD, "Keyword ID": ids, **fixed}), days=1)


@pytest.mark.parametrize("suffix", PLAN_SUFFIXES)
def test_every_format_reads_back(awkward, tmp_path, suffix):
    bids = np.resize([0, 1, 0.125], len(awkward))
    table = plan_table(awkward, np.where(bids > 0, "keep", "pause"), bids, cpc=np.full(len(bids), np.nan))
    write_plan(table, tmp_path / f"plan{suffix}")
    plan = read_plan(tmp_path / f"plan{suffix}", awkward)
    assert plan.bids.tolist() == bids.tolist()
    assert plan.listed.all()


@pytest.mark.parametrize("suffix", PLAN_SUFFIXES)
def test_a_lone_share_of_three_digits_reads_back(read, tmp_path, suffix):
    report = read("Search term,Clicks,Cost\na,0,0\nb,1,1\nz,0,0\n", days=1)
    write_plan(
        plan_table(report, ["no data", "keep", "no data"], [np.nan, 0.125, np.nan]), tmp_path / f"p{suffix}"
    )
    plan = read_plan(tmp_path / f"p{suffix}", report)
    assert (plan.bids.tolist(), plan.listed.tolist()) == ([1, 0.125, 1], [False, True, False])


def test_text_stays_text_for_spreadsheets_and_exact_for_uploads(awkward, tmp_path):
    texts = awkward.keywords["keyword"].to_list()
    table = plan_table(awkward, ["pause"] * len(texts), np.zeros(len(texts)))
    write_plan(table, tmp_path / "p.csv")
    cells = {cell for row in rows_of(tmp_path / "p.csv") for cell in row}
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    assert {"'007", "'1/2", "'1e5", "'true", "'may 5", "'123456789012345000", "7"} <= cells
    write_plan(table, tmp_path / "p.xlsx")
    column = openpyxl.load_workbook(tmp_path / "p.xlsx").active["A"][1:]
    assert {cell.data_type for cell in column} == {"s"}
    assert {cell.value for cell in column} >= {text for text in texts if text.isprintable()}
    write_upload(table, awkward, "editor", tmp_path / "u.csv")
    assert [row[2] for row in rows_of(tmp_path / "u.csv")[1:]] == texts


@pytest.mark.parametrize(
    ("cells", "bid"),
    [
        *[("pause,1,keep", 0), ("Keep,0,pause", 1), ("keep,0,keep", 0), ("pause,0.5,pause", 0.5)],
        *[("keep,0.5,pause", 0.5), ("pause,,no data", 0), (",0.25,keep", 0.25), ("pause,1,", 0)],
    ],
)
def test_the_edited_column_decides(daily, cells, bid):
    plan = read_plan(io.StringIO(f"keyword,action,bid,planned_action\nwool socks,{cells}\n"), daily)
    assert plan.bids.tolist() == [1, 1, 1, bid]
    assert plan.listed.tolist() == [False, False, False, True]


def test_a_plan_that_a_spreadsheet_saved_again(read):
    report = read("Keyword,Keyword ID,Clicks,Cost\n+café,123456789012345678,1,1\nb,5,1,1\n", days=1)
    saved = "keyword;keyword_id;bid\r\nB ;5;0\r\n+café;1,23457E+17;0,5\r\n;;\r\n".encode("cp1252")
    assert read_plan(io.BytesIO(saved), report).bids.tolist() == [0.5, 0]


def test_a_plan_with_only_actions(daily):
    assert read_plan(io.StringIO("Keyword,Action\nwool socks,paused\n"), daily).bids.tolist() == [1, 1, 1, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("keyword,action\nhats,keep", 'row 2, column "keyword" is "hats"'),
        ("keyword,action\nwool socks,kepe", 'row 2, column "action" is "kepe"'),
        ("keyword,bid\nwool socks,1.5", "not a max CPC"),
        ("keyword,bid\nwool socks,1\nwool socks,0", "row 3.*otherwise"),
        ("keyword,clicks\nwool socks,1", "no action column"),
    ],
)
def test_bad_plans(daily, text, message):
    with pytest.raises(InputError, match=message):
        read_plan(io.StringIO(text), daily)


UPLOADS = {
    "editor": "Campaign,Ad Group,Keyword,Criterion Type,Status,Max CPC\n"
    "C,G,a,Exact,Paused,\nC,G,c,Phrase,,1.25\nC,G,e,Broad,Enabled,\n",
    "google": "Row Type,Action,Keyword status,Campaign,Ad group,Keyword,Type,Default max. CPC\n"
    "Keyword,Edit,Paused,C,G,a,Exact match,\nKeyword,Edit,,C,G,c,Phrase match,1.25\n"
    "Keyword,Edit,Enabled,C,G,e,Broad match,\n",
    "microsoft": "Type,Status,Id,Parent Id,Bid,Name\nFormat Version,,,,,6.0\n"
    "Keyword,Paused,1,9,,\nKeyword,,3,9,1.25,\nKeyword,Active,5,9,,\n",
}


@pytest.mark.parametrize("target", UPLOADS)
def test_uploads_hold_only_the_changes(read, tmp_path, target):
    keywords = (
        "[a],Enabled",
        "b,Enabled",
        '"""c""",Enabled',
        "d,Paused",
        "e,Paused",
        "f,Removed",
        "g,Enabled",
    )
    lines = [f"C,G,9,{at},{keyword},1.00,1,1" for at, keyword in enumerate(keywords, 1)]
    header = "Campaign,Ad group,Ad group ID,Keyword ID,Keyword,Keyword status,Max. CPC,Clicks,Cost"
    report = read("\n".join([header, *lines]), days=1)
    actions = ["pause", "keep", "keep", "pause", "keep", "keep", "no data"]
    table = plan_table(report, actions, np.zeros(7), new_max_cpc=[2, 1.001, 1.249, 2, np.nan, 2, 2])
    assert write_upload(table, report, target, tmp_path / "u.csv") == 3
    assert (tmp_path / "u.csv").read_text("utf-8-sig") == UPLOADS[target]
    assert target != "microsoft" or (tmp_path / "u.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_an_upload_without_changes_has_only_its_header(daily, tmp_path):
    assert write_upload(plan_table(daily, ["keep"] * 4, np.ones(4)), daily, "google", tmp_path / "u.csv") == 0
    assert len(rows_of(tmp_path / "u.csv")) == 1


@pytest.mark.parametrize(
    ("header", "target", "message"),
    [
        ("Keyword,Campaign,Match type", "editor", '"Ad group"'),
        ("Keyword ID,Campaign,Ad group", "google", '"Keyword", "Match type"'),
        ("Keyword,Campaign,Ad group", "microsoft", '"Keyword ID"'),
        ("Keyword,Campaign,Ad group", "bing", "must be one of"),
    ],
)
def test_an_upload_names_what_the_report_lacks(read, header, target, message):
    with pytest.raises(InputError, match=message):
        check_upload(read(f"{header},Clicks,Cost\na,b,exact,1,1\n", days=1), target)


def test_no_upload_row_for_what_is_not_a_keyword(read, tmp_path):
    report = read(
        "Campaign,Ad group,Keyword,Match type,Clicks,Cost\nC,G,a,Exact,1,1\nC,G,auto,-,1,1\n", days=1
    )
    with pytest.raises(InputError, match='"auto"'):
        write_upload(plan_table(report, ["pause"] * 2, [0, 0]), report, "editor", tmp_path / "u.csv")
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_an_input_is_never_replaced(daily, tmp_path, link):
    source = target = tmp_path / "report.csv"
    source.write_text("mine")
    if link:
        link(source, target := tmp_path / "link.csv")
    with pytest.raises(InputError, match="would replace the input"):
        write_plan(plan_table(daily, ["keep"] * 4, np.ones(4)), target, inputs=[source])
    assert source.read_text() == "mine"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def fail():
        with atomic_output(path) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    (path := tmp_path / "plan.csv").write_text("old")
    path.chmod(0o600)
    with pytest.raises(KeyboardInterrupt):
        fail()
    assert (os.listdir(tmp_path), path.read_text()) == (["plan.csv"], "old")
    with atomic_output(path) as file:
        file.write(b"new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize(
    ("name", "message"),
    [("plan.doc", "must end in"), ("no/plan.csv", "no folder"), ("folder.csv", "regular file")],
)
def test_bad_paths(daily, tmp_path, name, message):
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(InputError, match=message):
        write_plan(plan_table(daily, ["keep"] * 4, np.ones(4)), tmp_path / name)


@pytest.mark.parametrize(
    "text",
    [
        "Campaign,Keyword,Status,Clicks,Cost\nA,-,Enabled,1,2\nA,b,Paused,3,4",
        "Campaign,Search term,Clicks,Cost\nA,[a],1,2\nA,total,3,4",
        "Customer ID,Campaign,Clicks,Cost\n1,Total - Brand,1,2\n2,Total - Brand,3,5",
    ],
)
def test_a_table_with_more_columns_reads_back_for_every_kind_of_report(read, tmp_path, text):
    report = read(text, days=1)
    more = {name: report.keywords[name] for name in ("status", "clicks", "cost", "conversions")}
    write_plan(
        plan_table(report, ["pause", "keep"], [0, 1], reason=["Total", "paused"], **more), tmp_path / "p.csv"
    )
    edited = read_plan(tmp_path / "p.csv", report)
    assert (edited.bids.tolist(), edited.listed.all()) == ([0, 1], True)
