import datetime as dt

import numpy as np
import polars as pl
import pytest

import budgetopt as bo
from budgetopt.fitting.bid_changes import bids_before, daily_log_bids, merged_changes, with_todays_bids

START = dt.date(2025, 3, 1)
DAYS = START.toordinal() + np.arange(6)


def report_with(bids):
    days = [START + dt.timedelta(day) for day in range(6)]
    columns = {"Day": days, "Keyword": "tent", "Clicks": 5, "Cost": 4.0}
    return bo.read_report(pl.DataFrame(columns | ({} if bids is None else {"Max. CPC": bids})))


def frame(*rows):
    rows = [(0, DAYS[0] + float(time), old, new) for time, old, new in rows]
    return pl.DataFrame(rows, ["index", "time", "old", "new"], orient="row")


def todays_bids(report, changes):
    return with_todays_bids(report, changes).keywords["max_cpc"].to_numpy()


def daily_bids(report, changes):
    today = todays_bids(report, changes)
    return today * np.exp(daily_log_bids(changes, np.array([0]), DAYS, today))[0]


def test_a_change_that_three_sources_record_counts_once():
    report = report_with([1.0, 1.0, 1.0, 2.0, 2.0, 2.0])
    changes = merged_changes(report, frame((2.5, 1.0, 2.0)), advised=frame((2, 1.0, 2.0)))
    assert changes["time"].to_list() == [DAYS[2] + 0.5]


def test_a_change_in_mid_day_counts_for_part_of_the_day():
    report = report_with(None)
    changes = merged_changes(report, frame((2.75, 1.0, 16.0)))
    assert daily_bids(report, changes) == pytest.approx([1, 1, 2, 16, 16, 16])


def test_a_bid_that_goes_back_and_forth_keeps_every_change():
    report = report_with([1.0, 2.0, 1.0, 2.0, 2.0, 2.0])
    changes = merged_changes(report, frame((1, 1.0, 2.0), (2, 2.0, 1.0), (3, 1.0, 2.0)))
    assert daily_bids(report, changes) == pytest.approx([1, 2, 1, 2, 2, 2])
    assert bids_before(changes, DAYS[2], np.array([2.0])) == [2.0]
    assert bids_before(changes, DAYS[3], np.array([2.0])) == [1.0]


def test_the_reports_bid_is_todays_and_its_days_had_the_last_recorded_one():
    report = report_with([3.0] * 6)
    changes = merged_changes(report, frame((2, 1.0, 2.0)))
    assert todays_bids(report, changes) == [3.0]
    assert daily_bids(report, changes) == pytest.approx([1, 1, 2, 2, 2, 2])


def test_a_history_that_goes_on_without_our_advice_shows_that_it_was_not_taken():
    changes = merged_changes(
        report_with(None), frame((5, 1.0, 1.1)), advised=frame((1, 1.0, 2.0), (9, 1.1, 1.3))
    )
    assert changes["new"].to_list() == [1.1, 1.3]
