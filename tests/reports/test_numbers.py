import pytest

from budgetopt import InputError


def text(*rows, extra=""):
    return "\n".join([f"Keyword\tClicks\tCost{extra}", *(f"k{at:04}\t{row}" for at, row in enumerate(rows))])


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "123456.5",
            "123,456.50",
            "123.456,50",
            "123 456,5",
            "123\xa0456,50 €",
            "123'456.50",
            "1,23,456.50",
        ),
        *("$123,456.50", "US$ 123456.5", "123456,50 kr.", "EUR 123456.5", "1.234565E+05", "１２３４５６．５"),
        *(" 123456.5 ", "'123456.5", '="123456.5"', "+123456.5"),
    ],
)
def test_spellings(read, cell):
    assert read(text(f"1\t{cell}"), days=1).cost == 123456.5


@pytest.mark.parametrize(
    ("rows", "cost"),
    [
        (["1\t1.091", "1\t2.50"], 3.591),
        (["1\t1.091", "1\t2,50"], 1093.5),
        (["1\t1,091", "1\t0.125"], 1091.125),
        (["1.204\t1.091"], 1091),
        (["1,000\t1,091", "3\t5"], 1096),
        (["1\t¥1,091"], 1091),
        (["1\t1.091", *["1\t1"] * 1500, "1\t0,5"], 2591.5),
    ],
)
def test_the_whole_file_decides_the_mark(read, rows, cost):
    assert read(text(*rows), days=1).cost == cost


@pytest.mark.parametrize("before", [0, 1500])
def test_an_open_mark_needs_the_option(read, before):
    content = text(*["0\t0"] * before, "1\t1.091")
    with pytest.raises(InputError, match=f'row {before + 2}, column "Cost" is "1.091".*--decimal'):
        read(content, days=1)
    assert [read(content, days=1, decimal=mark).cost for mark in ".,"] == [1.091, 1091]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1\t2,50", "row 2.*decimal point.*row 3.*decimal comma"),
        ("1.091\t2", 'row 3, column "Clicks".*decimal comma'),
        *(
            (f"1\t{cell}", 'row 3, column "Cost".*a number')
            for cell in ("x", "inf", "5%", "1.2K", "1,2,3", "#REF!")
        ),
        *((f"1\t{cell}", 'row 3, column "Cost".*negative') for cell in ("-2", "(2.00)", "−$2.00")),
        *((f"1\t{cell}", 'row 3, column "Cost".*needs a cost') for cell in ("", " --", "NaN")),
        ("--\t2", 'row 3, column "Clicks".*needs its clicks'),
        ("1\t1e300", "at most"),
    ],
)
def test_a_bad_cell_is_named(read, row, message):
    with pytest.raises(InputError, match=message):
        read(text("1\t1.50", row), days=1)


def test_missing_conversions_are_noted(read):
    report = read(text("1\t2\t1", "1\t2\t--", extra="\tConversions"), days=1)
    assert report.keywords["conversions"].to_list() == [1, 0]
    assert 'row 3, column "Conversions"' in report.notes[0]


def test_automatic_bids(read):
    cells = ("auto: 1.20", "0.75 (enhanced)", "Maximize clicks", " --", "0")
    report = read(text(*(f"1\t2\t{cell}" for cell in cells), extra="\tMax. CPC"), days=1)
    assert report.keywords["max_cpc"].to_list() == [1.2, 0.75, None, None, None]


@pytest.mark.parametrize(
    ("content", "chosen"),
    [(text("1\t2\tUSD", "1\t3\teur", extra="\tCurrency"), "EUR"), (text("1\t$2", "1\t€3"), "€")],
)
def test_several_currencies(read, content, chosen):
    with pytest.raises(InputError, match=r"several currencies.*--currency"):
        read(content, days=1)
    report = read(content, days=1, currency=chosen)
    assert (report.cost, report.currency, report.rows) == (3, chosen, 1)
    with pytest.raises(InputError, match="has only"):
        read(content, days=1, currency="GBP")
