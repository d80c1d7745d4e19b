"""A valid input is read whole, and any other gives a sound result or our own error."""

import datetime as dt
import gzip
import io
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from budgetopt import InputError
from budgetopt.reports import read_budgets, read_landscapes, read_plan, read_report

FEWER = settings(max_examples=settings().max_examples // 2)
NAMES = [
    "wool socks",
    "Shoes",
    "[a]",
    '"',
    "Total",
    "Total: x",
    "exact",
    "Paused",
    "keep",
    "USD",
    "\0",
    "é\n",
]
NUMBERS = ["0", "1", "7", "0.5", "2,5", "1.091", "$3", "-1", "1e400", "nan", "9" * 40, " --", ""]
DAYS = ["2026-01-05", "2026-01-19", "1/2/26", "31.12.2199", "May 5, 2026", "46000", "0000-00-00", ""]
COLUMNS = {
    **dict.fromkeys(
        ["Keyword", "Campaign", "Match type", "Status", "Currency", "Search term", "action"], NAMES
    ),
    **dict.fromkeys(["Ad group", "Budget name", "Other", "Negative", "Status reasons"], NAMES),
    "Entity": ["Keyword", "Campaign", "Ad group", "Budget", ""],
    **dict.fromkeys(
        [
            "Clicks",
            "Cost",
            "cost_micros",
            "Avg. CPC",
            "Bid",
            "Budget",
            "Keyword ID",
            "Campaign ID",
            "Parent Id",
            "Search lost IS (budget)",
            "",
        ],
        NUMBERS,
    ),
    **dict.fromkeys(["Day", "Start date", "End date", "Week", "Month", "Date range", "Loaded at"], DAYS),
}
OBJECTS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3) | st.datetimes()


@st.composite
def tables(draw, strays):
    """Draw a header and rows that are mostly plausible, so that the later stages are reached."""
    core = draw(
        st.sampled_from([["Keyword", "Clicks", "Cost", "Bid"], ["Campaign", "Budget", "Clicks", "Cost"], []])
    )
    header = draw(st.permutations(core + draw(st.lists(st.sampled_from(list(COLUMNS)), max_size=4))))
    cells = [st.sampled_from(COLUMNS[name][:3] * 8 + COLUMNS[name]) for name in header]
    rows = draw(st.lists(st.tuples(*cells).map(list), max_size=4))
    if header and rows and draw(st.booleans()):
        rows[-1][draw(st.integers(0, len(header) - 1))] = draw(strays)
    return header, rows


def check(source, daily=None, **options):
    """Give `source()` to the report reader, and with `daily` to the other readers too."""
    with suppress(InputError):
        report = read_report(source(), **options)
        sums = report.keywords.select("clicks", "cost", "conversions", "value").to_numpy()
        assert np.isfinite(sums).all()
        assert (sums >= 0).all()
        assert report.days >= 1
        assert report.rows >= len(report) == report.keywords["keyword"].count() >= 1
        assert report.daily is None or set(report.daily["day"]) <= set(report.calendar)
    if daily is not None:
        with suppress(InputError):
            assert all(0 <= bid <= 1 for bid in read_plan(source(), daily).bids)
        with suppress(InputError):
            assert all(budget >= 0 for budget in read_budgets(source(), daily).values())
        with suppress(InputError):
            assert read_landscapes(source(), daily).points["cost"].is_finite().all()


@FEWER
@given(
    tables(st.text(max_size=6)),
    st.sampled_from(",;\t"),
    st.sampled_from(["", "1/2/26 - 3/2/26\n", "2026-01-01 - 2026-01-31\n", '"\n']),
    st.sampled_from([None, 30]),
)
def test_text(daily, table, separator, title, days):
    text = title + "\n".join(map(separator.join, [table[0], *table[1]]))
    check(lambda: io.StringIO(text), daily, days=days)


@st.composite
def valid_rows(draw):
    """Draw distinct keywords and days, with their clicks and their cost in cents."""
    text = st.from_regex(r'[a-zé靴][a-z ,;"é靴]{0,8}[0-9]', fullmatch=True)
    keys = st.tuples(text, st.dates(dt.date(2026, 1, 1), dt.date(2026, 1, 9)))
    found = draw(st.dictionaries(keys, st.tuples(st.integers(1, 900), st.integers(1, 10**5)), min_size=1))
    return [(*key, clicks, cents / 100) for key, (clicks, cents) in found.items()]


@FEWER
@given(
    valid_rows(),
    st.permutations(["Keyword", "Day", "Clicks", "Cost"]),
    st.sampled_from([",", ";", "\t", "pandas", "polars"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_valid_table_is_read_whole(rows, order, form, encoding):
    frame = pl.DataFrame(rows, ["Keyword", "Day", "Clicks", "Cost"], orient="row").select(order)
    source = pd.DataFrame(frame.to_dict(as_series=False)) if form == "pandas" else frame
    if len(form) == 1:
        source = io.BytesIO(frame.write_csv(separator=form, float_precision=2).encode(encoding))
    report = read_report(source)
    assert (report.rows, report.clicks) == (len(rows), frame["Clicks"].sum())
    assert report.cost == pytest.approx(frame["Cost"].sum(), rel=1e-12)
    assert set(report.keywords["keyword"]) == set(frame["Keyword"])


@FEWER
@given(tables(OBJECTS | st.binary(max_size=3) | st.lists(st.integers(), max_size=2)))
def test_frames(daily, table):
    check(lambda: pd.DataFrame(table[1], columns=table[0]), daily, days=30)


@pytest.mark.parametrize("field", ["Day", "Keyword", "Cost"])
def test_columns_of_every_type(field):
    frame = pl.DataFrame({"Day": ["2026-01-05"], "Keyword": ["a"], "Clicks": [1], "Cost": [1.5]})
    cells = [None, True, b"\xff", 2**63, [1], {"a": 1}, dt.time(1), dt.timedelta(1), dt.date.min, object()]
    for column in [*(pl.Series([cell]) for cell in cells), pl.Series([2**31 - 1]).cast(pl.Date)]:
        check(lambda column=column: frame.with_columns(column.alias(field)))


@pytest.fixture(scope="module")
def files(daily_text):
    frame = pl.read_csv(daily_text.encode(), try_parse_dates=True)
    saved = {"csv": daily_text.encode(), "utf-16": daily_text.encode("utf-16")}
    saved["gzip"] = gzip.compress(saved["csv"], mtime=0)
    book = xlwt.Workbook()
    sheet = book.add_sheet("Report")
    for row, cells in enumerate([frame.columns, *frame.rows()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    writers = {
        "parquet": frame.write_parquet,
        "xlsx": frame.write_excel,
        "xls": book.save,
        "json": frame.write_json,
    }
    for kind, write in writers.items():
        write(out := io.BytesIO())
        saved[kind] = out.getvalue()
    return saved


def damaged(data, rng):
    data = bytearray(data)
    for at in rng.integers(len(data), size=rng.integers(1, 5)):
        data[at] = rng.choice([0, 34, 57, 127, 255, rng.integers(256)])
    return bytes(data[: rng.integers(len(data))] if rng.random() < 0.1 else data)


def damaged_inside(data, rng):
    source, out = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name in source.namelist():
            archive.writestr(
                name, damaged(source.read(name), rng) if "sheet1.xml" in name else source.read(name)
            )
    return out.getvalue()


@pytest.mark.parametrize("kind", ["csv", "utf-16", "gzip", "parquet", "xlsx", "xls", "json"])
def test_damaged_files(files, daily, kind):
    assert read_report(io.BytesIO(files[kind])).keywords.equals(daily.keywords)
    rng = np.random.default_rng(0)
    # Most binary files take a process of their own.
    for _ in range(settings().max_examples // (30 if kind in ("parquet", "xlsx", "xls") else 5)):
        data = (damaged_inside if kind == "xlsx" else damaged)(files[kind], rng)
        check(lambda data=data: io.BytesIO(data))


def test_a_file_that_sends_its_parser_round_in_circles(files):
    data = bytearray(files["xls"])
    # The header names the sector that chains all others. Its first link now points to itself.
    chain = 512 * (1 + int.from_bytes(data[76:80], "little"))
    data[chain : chain + 4] = bytes(4)
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        read_report(io.BytesIO(data))


@pytest.mark.parametrize("source", [None, 3, b"Keyword", ["a"], "", "a\0", ".", "x" * 9999], ids=range(8))
def test_what_is_no_source(source):
    with pytest.raises(InputError):
        read_report(source)
