import csv
import itertools
from pathlib import Path

import numpy as np
import pytest
from made_up_history import daily_frame

import budgetopt as bo
from budgetopt.reports.readers.report import EXAMPLE

REAL = Path(__file__).parents[3] / "shared" / "real"


def actions(answer):
    return {f"{row['keyword']} {row['match_type']}": row["action"] for row in answer["keywords"]}


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def test_json_gives_the_best_of_all_whole_plans(budgetopt, shop):
    answer = budgetopt.json("plan", shop, "--budget", 32)
    model = bo.fit(bo.read_report(shop))
    values = [bo.evaluate(model, bids, 32).value for bids in itertools.product([0, 1], repeat=4)]
    assert answer["value"] == pytest.approx(max(values), rel=2e-4)
    assert answer["keep_everything"]["value"] == pytest.approx(values[-1], rel=2e-4)
    assert answer["gap"] == pytest.approx(1 - answer["value"] / answer["upper_bound"])
    assert answer["spend"] + answer["unspent"] == pytest.approx(32)
    assert answer["cutoff"] == pytest.approx(0.2, rel=0.01)
    assert (answer["model"], answer["budget"]) == ("independent", 32)
    read = {"rows": 7, "keywords": 7, "days": 10, "clicks": 6000, "cost": 1600}
    assert read.items() <= answer["report"].items()
    assert {"keyword", "match_type", "campaign", "ad_group", "action"} <= answer["keywords"][0].keys()
    assert actions(answer) == {
        "laces exact": "keep",
        "wax exact": "keep",
        "pegs exact": "pause",
        "poles exact": "pause",
        "poles broad": "pause",
        "skis exact": "pause",
        "spork exact": "no data",
    }


def test_the_example_fits_on_one_screen_and_never_varies(budgetopt):
    screen = budgetopt.text("plan", "--example")
    assert len(screen.splitlines()) <= 34
    assert max(map(len, screen.splitlines())) <= 80
    assert all(part in screen for part in ("made-up", "No change", "(sampled)", "Cut-off", "Gap"))
    assert screen == budgetopt.text("plan", "--example")


def test_standard_input_and_reading_options(budgetopt):
    text = "Term|Taps|Charges\ncafé|1.500|30\n".encode("cp1252")
    options = ("--column", "keyword=Term", "--column", "cost=Charges", "--decimal", ",", "--days", 3)
    layout = ("--separator", "|", "--encoding", "cp1252", "--currency", "EUR")
    answer = budgetopt.json("plan", "-", "--budget", 1000, *options, *layout, stdin=text)
    assert answer["value"] == pytest.approx(500, rel=1e-4)
    assert (answer["keywords"][0]["keyword"], answer["report"]["currency"]) == ("café", "EUR")
    assert answer["cutoff"] is None
    assert "cost only 10.00" in answer["unspent_reason"]


def test_fractional_spends_what_whole_keywords_cannot(budgetopt, shop):
    answer = budgetopt.json("plan", shop, "--budget", 50, "--model", "fixed", "--fractional")
    assert answer["value"] == pytest.approx(250, rel=1e-3)
    assert answer["keywords"][2]["bid"] == pytest.approx(0.5, rel=1e-2)
    assert "take 50%" in budgetopt.text("plan", shop, "--budget", 50, "--model", "fixed", "--fractional")


def test_the_objective_changes_the_plan(budgetopt, shop):
    answer = budgetopt.json("plan", shop, "--budget", 80, "--objective", "conversions")
    assert actions(answer)["poles exact"] == "keep"
    assert answer["value"] == pytest.approx(29, rel=0.05)


def test_pins_hold_and_leave_paused_copies_asleep(budgetopt, shop):
    pins = ("--keep", "POLES", "--pause", "[laces]", "--pause", "spork | Tents")
    done = actions(budgetopt.json("plan", shop, "--budget", 32, *pins))
    assert (done["poles exact"], done["poles broad"]) == ("keep", "pause")
    assert done["laces exact"] == done["spork exact"] == "pause"
    assert (
        actions(budgetopt.json("plan", shop, "--budget", 32, "--keep", "poles | broad"))["poles broad"]
        == "keep"
    )
    woken = actions(budgetopt.json("plan", shop, "--budget", 32, "--include-paused"))
    assert (woken["poles broad"], woken["skis exact"]) == ("keep", "pause")


def test_keeping_a_keyword_of_a_paused_campaign_is_warned_of(budgetopt, shop):
    assert "Warning: the plan keeps 1 keyword" in budgetopt.text(
        "plan", shop, "--budget", 32, "--keep", "skis"
    )
    assert "start yourself" not in budgetopt.text("plan", shop, "--budget", 32, "--keep", "poles | broad")


def test_a_keyword_that_stopped_is_left_alone(budgetopt):
    clicks = np.full((40, 3), 20)
    clicks[25:, 2] = 0
    daily_frame(clicks, [1.0, 3.0, 9.0]).write_csv("daily.csv")
    answer = budgetopt.json("plan", "daily.csv", "--budget", 22)
    assert [row["action"] for row in answer["keywords"]] == ["keep", "pause", "no data"]
    earlier = budgetopt.json(
        "plan", "daily.csv", "--budget", 22, "--since", "2025-03-05", "--until", "2025-03-14"
    )
    assert (earlier["report"]["days"], earlier["keywords"][2]["action"]) == (10, "pause")


def test_each_campaign_keeps_to_its_own_budget(budgetopt, shop):
    Path("budgets.csv").write_text("Campaign,Budget\nBoots,10\nTents,500\n")
    answer = budgetopt.json("plan", shop, "--budgets", "budgets.csv", "--model", "fixed")
    assert [campaign["value"] for campaign in answer["campaigns"]] == pytest.approx([100, 200], rel=0.01)
    assert (answer["budget"], answer["value"]) == (510, pytest.approx(300, rel=0.01))
    assert (actions(answer)["wax exact"], actions(answer)["poles exact"]) == ("pause", "keep")
    assert "1 campaign" in budgetopt.text("plan", shop, "--budgets", "budgets.csv")
    alone = budgetopt.json("plan", shop, "--budget", 500, "--campaign", "Tents", "--model", "fixed")
    assert (alone["value"], alone["report"]["keywords"]) == (200, 4)


@pytest.mark.parametrize("model", ["proportional", "scenario", "mixed"])
def test_ample_campaign_budgets_win_every_click(budgetopt, model):
    Path("budgets.csv").write_text("Campaign,Budget\nBoots,1e6\nBrand,1e6\nCamping,1e6\n")
    answer = budgetopt.json("plan", "--example", "--budgets", "budgets.csv", "--model", model)
    clicks = bo.fit(bo.read_report(EXAMPLE), "fixed").clicks.sum()
    assert answer["value"] == pytest.approx(clicks, rel=1e-3)


def test_an_upload_has_only_what_the_plan_changes(budgetopt, shop):
    said = budgetopt.text("plan", shop, "--budget", 32, "--upload", "editor")
    assert "2 changes to upload-editor.csv" in said
    changes = [(row["Keyword"], row["Criterion Type"], row["Status"]) for row in rows("upload-editor.csv")]
    assert changes == [("pegs", "Exact", "Paused"), ("poles", "Exact", "Paused")]
    budgetopt.text("plan", shop, "--budget", 32, "--upload", "google", "--out", "google.csv")
    assert len(rows("google.csv")) == 2
    budgetopt.text(
        "plan", shop, "--budget", 32, "--upload", "google", "--upload-file", "a.csv", "--out", "b.csv"
    )
    assert (len(rows("a.csv")), len(rows("b.csv"))) == (2, 7)


@pytest.fixture
def points(budgetopt):
    Path("points.csv").write_text(
        "Keyword,Match type,Max CPC,Clicks,Cost\n"
        "pegs,Exact,0.15,50,5\npegs,Exact,0.60,100,40\npoles,Exact,0.30,40,10\npoles,Exact,1.00,100,80\n"
    )
    return ("--landscapes", "points.csv", "--model", "fixed")


def test_landscapes_choose_a_max_cpc(budgetopt, shop, points):
    answer = budgetopt.json("plan", shop, "--budget", 45.1, *points, "--upload", "editor")
    assert answer["value"] == pytest.approx(100 + 100 + 50 + 40)
    assert [row["new_max_cpc"] for row in answer["keywords"]] == [None, None, 0.15, None, 0.3, None, None]
    assert [(row["Keyword"], row["Max CPC"]) for row in rows("upload-editor.csv")] == [
        ("pegs", "0.15"),
        ("poles", "0.30"),
    ]
    assert "bid 0.30" in budgetopt.text("plan", shop, "--budget", 45.1, *points)


def test_landscapes_mix_two_bids_and_leave_a_kept_keyword_at_its_own(budgetopt, shop, points):
    mixed = budgetopt.json("plan", shop, "--budget", 62.5, *points, "--fractional")["keywords"][2]
    assert (mixed["new_max_cpc"], mixed["lower_max_cpc"], mixed["bid"]) == (0.6, 0.15, 1)
    assert mixed["lower_share"] == pytest.approx(0.5, abs=0.01)
    kept = budgetopt.json("plan", shop, "--budget", 45.1, *points, "--keep", "pegs")["keywords"][2]
    assert (kept["action"], kept["new_max_cpc"]) == ("keep", None)


def test_landscapes_value_clicks_as_the_history_does(budgetopt, shop, points):
    answer = budgetopt.json("plan", shop, "--budget", 80, *points, "--objective", "conversions")
    assert answer["keywords"][4]["new_max_cpc"] == 1


@pytest.mark.skipif(not REAL.exists(), reason="the real reports are not part of the project")
def test_a_real_report(budgetopt):
    answer = budgetopt.json("plan", REAL / "google-90-days.csv", "--budget", 1000)
    assert {"rows": 3074, "clicks": 131537, "cost": 237661.61, "days": 90}.items() <= answer["report"].items()
    assert answer["upper_bound"] >= answer["value"] > 1.5 * answer["keep_everything"]["value"]
