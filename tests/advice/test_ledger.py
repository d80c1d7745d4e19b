"""The journal as a ledger: random months of reruns, skipped days, lost uploads, kills and runs at once."""

import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from advice.mornings import PRICES, Shop
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from made_up_history import day

import budgetopt as bo
from budgetopt.planning.journal.commit import transaction

TOTAL, PERIOD = 2400, (day(21), day(50))
# Pins and limits that make a rerun of one morning advise something else.
MOODS = st.sampled_from([{}, {"max_cost": 0.4}, {"max_cost": 1.2}, {"keep": "kw 0007"}])


class Killed(BaseException):
    pass


def imported(shop, path):
    """Apply an Editor file to the shop as the platform would, and return the budget that it sets."""
    rows = pl.read_csv(path, infer_schema=False)
    for keyword, status in rows.drop_nulls("Status").select("Keyword", "Status").rows():
        shop.on[int(keyword[3:])] = status == "Enabled"
    return next(map(float, rows["Budget"].drop_nulls()), None) if "Budget" in rows else None


class Month(RuleBasedStateMachine):
    """A manager who downloads each morning, and then does anything."""

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.journal, self.upload = (
            Path(self.folder.name, name) for name in ("journal.jsonl", "changes.csv")
        )
        self.shop, self.spent, self.theirs = Shop(steady=True), 0.0, np.zeros(8, bool)
        self.report, self.budget, self.advised = self.shop.report(), None, []

    def pace(self, mood, kill=False):
        if self.theirs[7]:
            mood = {name: one for name, one in mood.items() if name != "keep"}
        with transaction(self.journal) as files:
            advice = bo.pace(self.report, TOTAL, *PERIOD, journal=files, **mood)
            advice.upload("editor", files.draft(self.upload))
            if kill:
                raise Killed
        return advice

    @rule(mood=MOODS, applied=st.booleans())
    def run(self, mood, applied):
        advice = self.pace(mood)
        self.advised.append(advice.budget)
        if applied:
            self.budget = imported(self.shop, self.upload) or 0.0
            # Whatever became of earlier uploads, the account is now as this plan says.
            action = advice.table["action"].to_numpy()
            assert (self.shop.on == (action == "keep"))[(action != "no data") & ~self.theirs].all()

    @rule(mood=MOODS)
    def run_and_be_killed(self, mood):
        before = [path.exists() and path.read_bytes() for path in (self.journal, self.upload)]
        with pytest.raises(Killed):
            self.pace(mood, kill=True)
        assert [path.exists() and path.read_bytes() for path in (self.journal, self.upload)] == before

    @rule(moods=st.tuples(MOODS, MOODS))
    def run_twice_at_once(self, moods):
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(self.pace, moods))
        self.budget = imported(self.shop, self.upload) or 0.0

    @precondition(lambda self: len(self.shop.clicks) < 46)
    @rule(days=st.integers(1, 4))
    def let_days_pass(self, days):
        for _ in range(days):
            # The promise needs each morning's budget to be set. On other days the manager sets it by hand.
            safe = (TOTAL - self.spent) / (51 - len(self.shop.clicks))
            self.spent += self.shop.run(cap=2 * (safe if self.budget is None else self.budget))
            self.budget = None
        self.report = self.shop.report()

    @precondition(lambda self: self.journal.exists())
    @rule(keyword=st.integers(0, 7))
    def enable_by_hand(self, keyword):
        self.shop.on[keyword], self.theirs[keyword] = True, False
        self.report = self.shop.report()

    @rule()
    def pause_the_cheapest_by_hand(self):
        self.shop.on[0], self.theirs[0] = False, True
        self.report = self.shop.report()

    @invariant()
    def the_total_is_not_passed(self):
        assert self.spent <= TOTAL

    def teardown(self):
        self.shop.run(cap=1e9)
        bo.pace(self.shop.report(), 1e6, *PERIOD, journal=self.journal).upload("editor", self.upload)
        imported(self.shop, self.upload)
        self.folder.cleanup()
        assert (self.shop.on == ~self.theirs).all()


Month.TestCase.settings = settings(
    max_examples=25, stateful_step_count=14, deadline=None, phases=[Phase.generate]
)
TestMonth = Month.TestCase


def test_runs_at_once_for_two_campaigns_record_both(tmp_path):
    def plan(name):
        return bo.advise(bo.example_report(), 40, campaign=name, model="fixed", journal=tmp_path / "j")

    with ThreadPoolExecutor(2) as pool:
        paused = [
            one.table["change"].to_list().count("pause") for one in pool.map(plan, ("Boots", "Camping"))
        ]
    entries = [json.loads(line) for line in (tmp_path / "j").read_text().splitlines()[1:]]
    assert sorted(len(entry["pause"]) for entry in entries) == sorted(paused)
    assert min(paused) > 0


def test_an_upload_that_was_not_applied_is_named_and_advised_again(tmp_path):
    shop = Shop(steady=True)
    first = bo.pace(shop.report(), 30 * 54, *PERIOD, journal=tmp_path / "j")
    shop.run(cap=108)
    again = bo.pace(shop.report(), 30 * 54, *PERIOD, journal=tmp_path / "j")
    assert again.table["change"].equals(first.table["change"])
    assert "not applied, or was undone" in again.notes[0]
    assert "3 keywords still running" in again.notes[0]


def test_without_statuses_an_enabling_that_brought_no_click_is_advised_again(tmp_path):
    shop = Shop(steady=True, status=False)
    shop.follow(bo.pace(shop.report(), 30 * 54, *PERIOD, journal=tmp_path / "j"))
    for _ in range(3):
        shop.run(2)
        advice = bo.pace(shop.report(), 1e5, *PERIOD, journal=tmp_path / "j")
        assert advice.table["change"].to_list().count("enable") == 3


def test_a_new_journal_says_whose_the_pauses_are(tmp_path):
    shop = Shop()
    shop.on[6:] = False
    shop.run(2)
    assert "takes 2 pauses for yours" in bo.advise(shop.report(), 500, journal=tmp_path / "j").notes[0]


def test_advice_for_a_day_that_the_journal_has_passed_has_no_upload(tmp_path):
    shop = Shop()
    old = shop.report()
    shop.run(2)
    bo.advise(shop.report(), 500, journal=tmp_path / "j")
    with pytest.raises(bo.InputError, match="cannot record"):
        bo.advise(old, 20, journal=tmp_path / "j").upload("editor", tmp_path / "changes.csv")


def test_a_period_that_is_far_off_does_not_shut_out_today(tmp_path):
    report = Shop().report()
    bo.pace(report, 3000, day(60), day(80), journal=tmp_path / "j")
    assert "not recorded" not in bo.pace(report, 3000, *PERIOD, journal=tmp_path / "j").summary()
    with pytest.raises(bo.InputError, match="stale"):
        bo.pace(report, 3000, day(60), day(80), today=day(60), journal=tmp_path / "j")


def bids_of(advice, path):
    advice.upload("editor", path)
    rows = pl.read_csv(path).drop_nulls("Max CPC")
    return {int(keyword[3:]): float(bid) for keyword, bid in rows.select("Keyword", "Max CPC").rows()}


def with_bids(shop, bids):
    return shop.report(**{"Max. CPC": bids.copy()})


def test_in_pace_a_bid_moves_by_one_step_in_seven_days(tmp_path):
    shop, bids, seen = Shop(steady=True), 2 * PRICES, [2 * PRICES]
    for _ in range(9):
        advice = bo.pace(with_bids(shop, bids), 1e5, *PERIOD, rebid=0.1, journal=tmp_path / "j")
        for keyword, bid in bids_of(advice, tmp_path / "changes.csv").items():
            bids[keyword] = bid
        seen.append(bids.copy())
        shop.run()
    assert seen[7] == pytest.approx(1.1 * seen[0], abs=0.01)
    assert (seen[8] > seen[7]).any()
    assert (seen[9] <= 1.1 * seen[7] + 1e-9).all()


def test_a_rerun_sets_bids_back_and_an_unapplied_bid_teaches_nothing(tmp_path):
    shop, journal = Shop(steady=True), tmp_path / "j"
    report = with_bids(shop, 2 * PRICES)
    raised = bids_of(bo.advise(report, 1000, rebid=0.2, journal=journal), tmp_path / "changes.csv")
    assert len(raised) == 8
    back = bids_of(bo.advise(report, 1000, journal=journal), tmp_path / "changes.csv")
    assert back == pytest.approx(dict(enumerate(2 * PRICES)))
    bo.advise(report, 1000, rebid=0.2, journal=journal)
    shop.run(7)
    later = bo.advise(with_bids(shop, 2 * PRICES), 1000, rebid=0.2, journal=journal)
    assert later.response.changes == 0
    assert any("8 keywords still at the old bid" in note for note in later.notes)
