"""Which rows are data, which keyword each belongs to, and whether they add up."""

import polars as pl
import pytest

from budgetopt import InputError


def test_names_that_begin_with_total_are_data(read):
    report = read(
        "Campaign,Keyword,Match type,Clicks,Cost\nTotal - Brand,total,Exact,1,1\nTotal,Total: gym,Broad,2,2\n"
        "Total Gym,total gym,Broad,4,4\nTotal Gym Total,,,4,4\n,Total,,7,7\nTotal: Account, --, --,70,70\n",
        days=1,
    )
    assert (report.rows, report.clicks) == (3, 7)
    assert report.notes == ('The rows add up to the report\'s own "Total".',)


@pytest.mark.parametrize(
    ("rows", "clicks"),
    [
        ("total,9,9\na,2,2\nTotal: Account,50,50", 11),
        ("Total,1,1\na,2,2", 3),
        ("a,2,2\nTotal,,", 2),
        ("Grand Total,5,5\na,2,2\ntotal wine,3,3", 5),
        ("a,2,2\nb,3,3\ntotal,5,5", 5),
    ],
)
def test_totals_with_only_a_keyword_column(read, rows, clicks):
    assert read(f"Keyword,Clicks,Cost\n{rows}\n", days=1).clicks == clicks


@pytest.mark.parametrize(
    ("total", "note"),
    [
        ("Total: All but removed keywords,,2,2.51", "The rows add up"),
        ("Total: Filtered keywords,,2,2.00\nTotal: Filtered keywords,,3,3.50", "The rows add up"),
        ("Total: Account,,9,9.00", "No total row covers"),
        ("Total,,9,9.00", "Warning: the rows add up to 5 clicks and a cost of 5.50, but"),
        ("Total,,5,5.60", "Warning"),
    ],
)
def test_the_check_against_the_total(read, total, note):
    report = read(
        f"Keyword status,Keyword,Clicks,Cost\nEnabled,a,2,2.50\nRemoved,b,3,3.00\n{total}\n", days=1
    )
    assert report.notes[0].startswith(note)


@pytest.mark.parametrize("total", [",,", "-,Total of 2 keywords,-", "Shoes,Total: Campaign,"])
def test_other_totals(read, total):
    text = (
        f"Campaign,Keyword,Match type,Clicks,Cost\n{total},5,5\nShoes,a,Exact,2,2\nShoes,total b,Exact,3,3\n"
    )
    assert read(text, days=1).clicks == 5


def test_a_footer_is_not_a_keyword_but_a_keyword_without_numbers_is(read):
    report = read("Keyword,Clicks,Cost\na,1,2\nb,,\nc,1,2\nd,,\n\nMade by the agency\n", days=1)
    assert report.keywords["keyword"].to_list() == ["a", "b", "c", "d"]
    assert "Made by the agency" in report.notes[0]


def test_reports_of_two_periods_in_one_file(read):
    month = "2026-0{0}-01 - 2026-0{0}-28\nKeyword,Clicks,Cost\na,1,2\n".format
    assert read(month(1) + month(1)).clicks == 2
    with pytest.raises(InputError, match="row 4, starts a report of another period"):
        read(month(1) + month(2))


@pytest.mark.parametrize(("keyword", "rule"), [("", "needs a keyword"), ("#NAME?", "formula")])
def test_a_lost_keyword_is_refused(read, keyword, rule):
    with pytest.raises(InputError, match=f'row 3, column "Keyword".*{rule}'):
        read(f"Keyword,Clicks,Cost\na,1,2\n{keyword},5,6\n", days=1)


def test_text_and_match_types(read):
    bare = read(
        'Keyword,Clicks,Cost\n[a],1,1\n"""a""",1,1\n +a +b,1,1\n\'=b,1,1\nnull,1,1\n007,1,1\n', days=1
    )
    assert bare.keywords.select("keyword", "match_type").rows() == [
        *[("+a +b", "broad"), ("007", "broad"), ("=b", "broad")],
        *[("a", "exact"), ("a", "phrase"), ("null", "broad")],
    ]
    typed = read("Keyword,Match type,Clicks,Cost\n[a],Phrase,1,1\na,PHRASE,1,1\nloose-match,-,1,1\n", days=1)
    assert typed.keywords.select("keyword", "match_type", "rows").rows() == [
        ("a", "phrase", 2),
        ("loose-match", None, 1),
    ]


def test_statuses_and_bids_are_the_last_days(read):
    report = read(
        "Day,Keyword,Keyword status,Status,Max. CPC,Clicks,Cost\n"
        "2026-01-02,a,Paused,Paused,2,1,1\n2026-01-01,a,Enabled,Eligible,3,1,1\n"
        "2026-01-01,b,Enabled,Campaign paused,1,1,1\n2026-01-01,c,Removed,Removed,1,1,1\n"
        "2026-01-01,d,Removed,Removed,9,1,1\n2026-01-01,d,Enabled,Not eligible,1,1,1\n"
    )
    assert report.keywords.select("status", "own_status", "max_cpc").rows() == [
        ("paused", "paused", 2),
        ("paused", "enabled", 1),
        ("removed", "removed", 1),
        ("enabled", "enabled", 1),
    ]


@pytest.mark.parametrize("collide", [False, True])
def test_names_are_told_apart_by_their_column(read, monkeypatch, collide):
    if collide:
        hash_rows = pl.DataFrame.hash_rows
        monkeypatch.setattr(pl.DataFrame, "hash_rows", lambda rows, seed: hash_rows(rows, seed) * (seed - 1))
    names = ["a,b", "b,a", "a,", ",a", "ab,c", "a,bc", "a,a", "b,b", ","]
    report = read(
        "\n".join(["Campaign,Ad group,Keyword,Clicks,Cost", *(f"{pair},k,1,1" for pair in names * 2)]), days=1
    )
    assert report.keywords["clicks"].to_list() == [2] * len(names)


def test_rounded_ids_are_never_used(read):
    report = read("Keyword,Keyword ID,Clicks,Cost\na,1.23457E+17,1,2\n", days=1)
    assert report.keywords["keyword_id"][0] is None
    assert "rounded" in report.notes[0]
    with pytest.raises(InputError, match="rounded"):
        read("Keyword ID,Clicks,Cost\n1.23457E+17,1,2\n", days=1)


def test_campaigns_that_look_alike_are_noted(read):
    report = read("Campaign,Keyword,Clicks,Cost\nShoes,a,1,2\nSHOES,a,1,2\n", days=1)
    assert len(report) == 2
    assert '"SHOES", "Shoes"' in report.notes[0]


def test_only_brackets_around_the_whole_keyword_are_taken_off(read):
    report = read("Keyword,Match type,Clicks,Cost\n[a]x[b],Broad,1,1\n[c],Exact,1,1\n", days=1)
    assert report.keywords["keyword"].to_list() == ["[a]x[b]", "c"]
