import shutil
from pathlib import Path

import pytest
from advice.mornings import Shop
from made_up_history import day

import budgetopt as bo

SAMPLE = Path(__file__).parent / "journals" / "version-1.jsonl"
PERIOD = day(21), day(69)


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "journal.jsonl"


def after_a_lean_spell(journal, days=14, **options):
    """Return a shop whose three dearest keywords have been paused for so many days."""
    shop = Shop(steady=True, **options)
    shop.follow(bo.pace(shop.report(), 49 * 54, *PERIOD, journal=journal))
    assert shop.on.tolist() == [True] * 5 + [False] * 3
    shop.run(days)
    return shop


@pytest.mark.parametrize("status", [True, False])
def test_what_we_paused_keeps_its_estimate_and_comes_back_with_the_money(journal, tmp_path, status):
    shop = after_a_lean_spell(journal, status=status)
    same = bo.pace(shop.report(), 49 * 54, *PERIOD, journal=journal)
    assert same.table["change"].null_count() == 8
    advice = bo.pace(shop.report(), 20_000, *PERIOD, journal=journal)
    assert advice.table["expected_clicks"].to_list() == pytest.approx([20] * 8, rel=0.02)
    assert advice.table["change"].to_list() == [None] * 5 + ["enable"] * 3
    advice.upload("editor", tmp_path / "changes.csv")
    assert (tmp_path / "changes.csv").read_text().count("Enabled") == 3


def test_it_comes_back_after_its_clicks_have_left_the_report(journal):
    shop = after_a_lean_spell(journal, 30)
    for budget, enabled in ((54, 0), (88, 1), (500, 3)):
        advice = bo.pace(shop.report(days=21), 19 * budget, day(51), day(69), journal=journal)
        assert advice.table["change"].to_list().count("enable") == enabled
    assert advice.spend == pytest.approx(186, rel=0.02)


def test_what_the_user_paused_stays_paused(journal):
    shop = after_a_lean_spell(journal, 3)
    shop.on[0] = False
    shop.run(3)
    shop.follow(bo.pace(shop.report(), 49 * 54, *PERIOD, journal=journal, pause=["kw 0007", "kw 0001"]))
    shop.run(3)
    shop.follow(bo.pace(shop.report(), 20_000, *PERIOD, journal=journal))
    assert shop.on.tolist() == [False, False, True, True, True, True, True, False]


def test_an_enabling_that_was_not_uploaded_is_advised_again(journal):
    shop = after_a_lean_spell(journal)
    for _ in range(3):
        advice = bo.pace(shop.report(), 20_000, *PERIOD, journal=journal)
        assert advice.table["change"].to_list().count("enable") == 3
        shop.run()


def test_capped_days_are_not_quiet_days(journal):
    shop = Shop(steady=True)
    keep = [f"kw {number:04}" for number in range(8)]
    for _ in range(8):
        advice = bo.pace(shop.report(), 49 * 30, *PERIOD, journal=journal, keep=keep)
        shop.run(cap=2 * advice.budget)
    # Those days got under a third of the clicks.
    assert bo.fit(shop.report()).clicks.mean[0] < 10
    assert bo.advise(shop.report(), 100, journal=journal).table["expected_clicks"][0] > 17


def test_a_weekly_plan_uses_it_too(journal):
    shop = Shop(steady=True)
    shop.follow(bo.advise(shop.report(), 54, model="fixed", journal=journal))
    shop.run(7, cap=54)
    assert "enable" not in bo.advise(shop.report(), 500, model="fixed").table["change"]
    advice = bo.advise(shop.report(), 500, model="fixed", journal=journal)
    assert advice.value == pytest.approx(160, rel=0.1)
    assert (advice.table["action"] == "keep").all()


@pytest.mark.parametrize("status", [True, False])
def test_without_one_the_report_is_all_there_is(journal, status):
    advice = bo.pace(after_a_lean_spell(journal, status=status).report(), 20_000, *PERIOD)
    assert advice.table["change"].to_list().count("enable") == (0 if status else 3)
    assert any("Without a journal" in note for note in advice.notes)


def test_a_second_run_on_one_day_changes_nothing_even_after_the_upload(journal):
    shop = Shop()
    first = bo.pace(shop.report(), 49 * 54, *PERIOD, journal=journal)
    written = journal.read_bytes()
    assert bo.pace(shop.report(), 49 * 54, *PERIOD, journal=journal).summary() == first.summary()
    shop.follow(first)
    again = bo.pace(shop.report(), 49 * 54, *PERIOD, journal=journal)
    assert again.table["action"].equals(first.table["action"])
    assert journal.read_bytes() == written


def test_the_stored_sample_opens_and_a_past_day_is_not_recorded(journal):
    shop = after_a_lean_spell(None)
    shutil.copy(SAMPLE, journal)
    assert "not recorded" in bo.pace(shop.report(), 2000, *PERIOD, today=day(21), journal=journal).summary()
    assert journal.read_bytes() == SAMPLE.read_bytes()
    advice = bo.pace(shop.report(), 20_000, *PERIOD, journal=journal)
    assert advice.table["change"].to_list() == [None] * 5 + ["enable", "enable", None]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'{"format"', b"Keyword,Clicks\n", "not a budgetopt journal"),
        (b'"version": 1', b'"version": 3', "version 3"),
        (b'"release": []}\n', b'"rel', "damaged at line 2"),
        (b'"budget": 54.0', b'"budget": NaN', "damaged at line 2"),
        (b'"keyword": "kw 0005"', b'"keyword": 5', "damaged at line 1"),
        (b"2025-03-25", b"2025-03-20", "damaged at line 3"),
        (b'"Shop"', b'"Other"', "another account"),
    ],
)
def test_a_damaged_or_foreign_one_is_refused_and_left_alone(journal, old, new, message):
    assert old in SAMPLE.read_bytes()
    journal.write_bytes(content := SAMPLE.read_bytes().replace(old, new))
    with pytest.raises(bo.InputError, match=message):
        bo.pace(Shop().report(), 2000, *PERIOD, journal=journal)
    assert journal.read_bytes() == content


def test_no_output_replaces_it(tmp_path):
    advice = bo.pace(Shop().report(), 2000, *PERIOD, journal=tmp_path / "journal.json")
    with pytest.raises(bo.InputError, match="would replace"):
        advice.write(tmp_path / "journal.json")


def test_the_stored_sample_of_version_2_gives_its_pauses_and_bids(journal):
    shutil.copy(SAMPLE.with_name("version-2.jsonl"), journal)
    shop = after_a_lean_spell(None, 7)
    advice = bo.advise(shop.report(), 1000, rebid=0.1, journal=journal)
    assert advice.table["change"].to_list()[5:] == ["enable"] * 3
    assert advice.response.changes == 2
