import datetime as dt
from contextlib import nullcontext

import pytest

from budgetopt import InputError
from budgetopt.reports import read_report

SUMMARY = "Keyword,Clicks,Cost\na,1,2\n"
WEEKLY, LAST_DAY = "Report Aggregation: Weekly", "Last Completed Available Day: 2/11/2026 10:15:00 PM (GMT)"


def on(*days, clicks=1, title=""):
    return title + "\n".join(["Day;Keyword;Clicks;Cost", *(f"{day};a;{clicks};2" for day in days)])


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-03-14", "2026/3/14", "20260314", "14/03/2026", "3/14/26", "14.03.2026", "14-Mar-26", "46095"),
        *("Mar 14, 2026", "Sat, March 14th, 2026", "14. März 2026", "14 de marzo de 2026", "2026年3月14日"),
        *("2026-03-14T23:30:00-08:00", "3/14/2026 12:00:00 AM", "2026-03-14|7", "2026-03-14 00:00:00 UTC"),
    ],
)
def test_spellings(read, cell):
    assert read(on(cell)).calendar == (dt.date(2026, 3, 14),)


def test_day_and_month(read):
    content = on("01/02/2026", "02/02/2026")
    with pytest.raises(InputError, match=r"row 2.*2026-01-02 or 2026-02-01.*--date-order"):
        read(content)
    assert [read(content, date_order=order).first_day.month for order in ("dmy", "mdy")] == [2, 1]
    assert read("1 February 2026 - 3 February 2026\n" + content).days == 3
    assert read(on("01/02/2026", "13/02/2026")).days == 13
    assert read(on("01.02.2026", "02.02.2026")).days == 2


@pytest.mark.parametrize(
    "cell", ["", "soon", "2026-02-30", "1900-01-01", "02/13/2026", "2026-02-01 - 2026-02-07"]
)
def test_a_bad_day_is_named(read, cell):
    with pytest.raises(InputError, match='row 4, column "Day"'):
        read(on("13/02/2026", "14/02/2026", cell))


@pytest.mark.parametrize(
    ("title", "days"),
    [
        ('"August 8, 2020 - August 14, 2020"', 7),
        ("August 8, 2020 – August 14, 2020,,", 7),
        ("22 May 2021 - 01 June 2021", 11),
        ("Keyword report (Jun 14, 2016)", 1),
        ("Keyword report (Jun 1, 2016-Jun 30, 2016)", 30),
        ("Jun 1 - Jul 2, 2016", 32),
        ("1.-30. Juni 2021", 30),
        ("Downloaded 2026-03-01\nDate range: 2026-01-01 to 2026-01-31", 31),
        ("Report Time: 1/1/2026,2/1/2026", 32),
    ],
)
def test_titles(read, title, days):
    assert read(f"{title}\n{SUMMARY}").days == days


@pytest.mark.parametrize("title", ["", "All time", "Downloaded 2026-03-01", "01/01/2026 - 01/02/2026"])
def test_no_clear_period_needs_days(read, title):
    with pytest.raises(InputError, match=r"days=.*--days"):
        read(f"{title}\n{SUMMARY}")
    assert read(f"{title}\n{SUMMARY}", days=12).days == 12


def test_the_period_in_a_file_name(tmp_path):
    path = tmp_path / "Search_keywords(2026.05.01-2026.05.31).csv"
    path.write_text(SUMMARY)
    assert read_report(path).days == 31


def test_silence_is_a_pause_only_where_clicks_were_due(read):
    days = ("2026-01-01", "2026-01-03", "2026-01-20")
    assert read(on(*days)).days == 20
    busy = read(on(*days, clicks=50))
    assert [day.day for day in busy.calendar] == [1, 2, 3, 20]
    assert "16 days" in busy.notes[0]


def test_days_on_a_daily_report(read):
    content = on("2026-01-05", "2026-01-07")
    assert len(read(content, days=10).calendar) == 10
    with pytest.raises(InputError, match="--since"):
        read(content, days=2)


@pytest.mark.parametrize(
    ("content", "days"),
    [
        (on("2026-01-05", "2026-01-12", "2026-01-19"), 21),
        (on("2026-01-01", "2026-02-01", "2026-03-01"), 90),
        (on("2026-01-05", title="Report Time: 1/5/2026,1/11/2026\nReport Aggregation: Weekly\n"), 7),
    ],
)
def test_weeks_and_months_are_not_days(read, content, days):
    report = read(content)
    assert (report.days, report.daily) == (days, None)


def test_two_columns_of_days(read):
    text = "Day,Date,Keyword,Clicks,Cost\n{},2026-01-05,a,1,2\n".format
    assert read(text("Monday")).days == read(text("5 Jan 2026")).days == 1
    with pytest.raises(InputError, match="day=Date"):
        read(text("6 Jan 2026"))
    with pytest.raises(InputError, match="--column day="):
        read(on("Monday"))


def test_too_many_days(read):
    with pytest.raises(InputError, match=r"2126-01-02.*limit"):
        read(on("2026-01-01", "2126-01-02"))


@pytest.mark.parametrize(
    ("header", "cells", "title", "days"),
    [
        ("Week", ("2026-03-02", "2026-03-16"), "All time", 21),
        ("Week", ("2026-03-02", "2026-03-09"), "March 4, 2026 - March 10, 2026", 7),
        ("Неделя", ("02.03.2026 - 08.03.2026", "09.03.2026 - 11.03.2026"), "", 10),
        ("Month", ("January 2026", "February 2026"), "", 59),
        ("Month", ("2026-01", "2026-02"), "", 59),
        ("Date", ("2026-01-31", "2026-02-28", "2026-03-31"), "", 90),
        ("Date", ("2026-03-02", "2026-03-09", "2026-03-23"), "", 28),
        ("Date range", ("Mar 01, 2026 - Mar 20, 2026", "Mar 05, 2026 - Mar 30, 2026"), "", 30),
        ("TimePeriod", ("2026-02-01", "2026-02-08"), "Report Time: 2/4/2026,2/24/2026\n" + WEEKLY, 28),
        (
            "TimePeriod",
            ("2026-02-01", "2026-02-08"),
            f"Report Time: 2/4/2026,2/9/2026\n{WEEKLY}\n{LAST_DAY}",
            11,
        ),
        (
            "TimePeriod",
            ("2026-01-01", "2026-02-01"),
            "Report Time: 1/9/2026,2/9/2026\nReport Aggregation: Monthly",
            59,
        ),
    ],
)
def test_rows_of_several_days(read, header, cells, title, days):
    rows = [f"{cell};a;{'Paused' if cell == cells[-1] else 'Enabled'};1;2" for cell in cells]
    report = read("\n".join([title, f"{header};Keyword;Status;Clicks;Spend", *rows]))
    assert (report.days, report.daily, report.keywords["status"][0]) == (days, None, "paused")


@pytest.mark.parametrize(
    ("name", "days"), [("Keywords(2026.03.05).csv", 1), ("Keywords 2026-03-05.csv", None)]
)
def test_one_day_in_a_file_name(tmp_path, name, days):
    (path := tmp_path / name).write_text(SUMMARY)
    with nullcontext() if days else pytest.raises(InputError, match="--days"):
        assert read_report(path).days == days


def test_a_campaigns_own_dates_are_no_period(read):
    with pytest.raises(InputError, match="does not state its period"):
        read("Start Date,End Date,Campaign,Clicks,Cost\n2019-08-22,,A,1,2\n")
