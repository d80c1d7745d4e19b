"""A file as people really save it gives the same result as a clean one."""

import bz2
import csv
import datetime as dt
import gzip
import io
import json
import lzma
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlwt

from budgetopt import InputError
from budgetopt.reports import read_report
from budgetopt.reports.tables import limits, xlsx


def resaved(text, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(csv.reader(io.StringIO(text)))
    return out.getvalue()


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return out.getvalue()


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


@pytest.fixture
def frame(daily_text):
    return pl.read_csv(daily_text.encode(), try_parse_dates=True)


SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: resaved(text, delimiter="\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "separate accents": lambda text: text.replace("é", "e\u0301"),
    "no-break space": lambda text: text.replace("running shoes", "running\xa0shoes", 1),
    "semicolons": lambda text: "sep=;\n" + resaved(text, delimiter=";"),
    "bars": lambda text: resaved(text, delimiter="|"),
    "all quoted, with a bom": lambda text: resaved(text, quoting=csv.QUOTE_ALL).encode("utf-8-sig"),
    "carriage returns": lambda text: text.replace("\n", "\r"),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n"),
    "padded": lambda text: resaved(text, delimiter=";", quoting=csv.QUOTE_ALL).replace(";", "; "),
    "titles": lambda text: "My report,,\n\n,,,,,,,,,,,,\n" + text,
    "title like zlib": lambda text: "x^2 report\n" + text,
    "blank lines": lambda text: text.replace("\n", "\n\n  \n,,,\n"),
    "trailing separators": lambda text: text.replace("\n", ",,\n").replace(",,\n", "\n", 1),
    "header again": lambda text: text.replace("2026-01-13", text.partition("\n")[0] + "\n2026-01-13"),
    "header case": lambda text: text.replace("Ad group", " AD_GROUP ").replace("Cost", "cost (USD)"),
    "row of units": lambda text: text.replace("\n", "\n,,,,,#,$,#,$\n", 1),
    "end mark": lambda text: text.rstrip() + "\x1a",
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": lambda text: zipped(**{"report_csv": text, "readme_txt": "hello", "MAC/_report_csv": "x"}),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_text_files(read, daily_text, same_as_daily, saving):
    same_as_daily(read(SAVINGS[saving](daily_text)))


def test_a_stray_quote_is_text(read):
    report = read('Keyword,Clicks,Cost\n5" nails,1,2\nscrews,3,4\n6" nails,5,6\n', days=1)
    assert report.keywords["keyword"].to_list() == ['5" nails', '6" nails', "screws"]


def test_code_pages(read):
    japanese = read('キーワード,クリック数,費用\n靴,3,"1,200"\n'.encode("cp932"), days=1)
    assert japanese.keywords.select("keyword", "cost").rows() == [("靴", 1200)]
    russian = "Keyword,Clicks,Cost\nобувь,1,2\n".encode("cp1251")
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        read(russian, days=1)
    assert read(russian, days=1, encoding="cp1251").keywords["keyword"][0] == "обувь"


def test_frames(frame, daily_text, same_as_daily):
    same_as_daily(read_report(frame))
    same_as_daily(read_report(frame.lazy()))
    kinds = {
        "Keyword": pl.Categorical,
        "Cost": pl.Float32,
        "Conv. value": pl.Decimal(12, 2),
        "Day": pl.Datetime,
    }
    same_as_daily(read_report(frame.cast(kinds).with_columns(labels=pl.lit([1, 2]))))
    table = pd.read_csv(io.StringIO(daily_text), parse_dates=["Day"])
    same_as_daily(read_report(table))
    same_as_daily(
        read_report(table.convert_dtypes().astype({"Keyword": "category"}).set_index(["Day", "Keyword"]))
    )
    same_as_daily(read_report(table.assign(Day=table["Day"].dt.tz_localize("Asia/Tokyo"))))
    same_as_daily(read_report(table.astype(object)))
    same_as_daily(read_report(pd.read_csv(io.StringIO("Title,,,,,,,,\n" + daily_text))))


def test_pandas_and_workbooks_need_no_pyarrow(tmp_path, frame):
    frame.write_excel(tmp_path / "r.xlsx")
    script = (
        "import sys; sys.modules['pyarrow'] = None; import pandas as pd, budgetopt as bo;"
        "frame = pd.DataFrame({'Keyword': ['a'], 'Clicks': [2], 'Cost': [1.5]});"
        "print(bo.read_report(frame, days=1).cost, bo.read_report(sys.argv[1]).cost)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path / "r.xlsx"]).split() == [
        b"1.5",
        b"2770.3",
    ]


def test_typed_files(read, frame, same_as_daily):
    for write in (frame.write_parquet, frame.write_excel, frame.write_json, frame.write_ndjson):
        out = io.BytesIO()
        write(out)
        same_as_daily(read(out.getvalue()))


def test_without_an_interpreter_to_start(read, frame, same_as_daily, monkeypatch):
    monkeypatch.setattr(sys, "executable", "")
    frame.write_parquet(out := io.BytesIO())
    same_as_daily(read(gzip.compress(out.getvalue())))
    monkeypatch.setattr(limits, "ROWS", 3)
    with pytest.raises(InputError, match="5 rows; the limit is 3"):
        read(out.getvalue())


def test_xls(read, frame, same_as_daily):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Report"), xlwt.easyxf(num_format_str="D/M/YY")
    for row, cells in enumerate([frame.columns, *frame.rows()]):
        for column, cell in enumerate(cells):
            sheet.write(
                row + 2, column + 1, cell, dated if isinstance(cell, dt.date) else xlwt.Style.default_style
            )
    book.save(out)
    same_as_daily(read(out.getvalue()))


def test_sheets(read, frame, same_as_daily):
    rows = [frame.columns, *frame.rows()]
    same_as_daily(read(workbook(About=[["Keyword", "notes"]], Data=[["Title"], [], *rows])))
    both = workbook(January=rows, Copy=rows[:2])
    with pytest.raises(InputError, match=r'"January", "Copy".*--sheet'):
        read(both)
    same_as_daily(read(both, sheet="january"))
    assert read(both, sheet=3).rows == 1
    with pytest.raises(InputError, match='no sheet "May"'):
        read(both, sheet="May")


def test_a_sheet_that_understates_its_extent(read, frame, same_as_daily):
    source, out = zipfile.ZipFile(io.BytesIO(workbook(Data=[frame.columns, *frame.rows()]))), io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(b'ref="A1:I6"', b'ref="A1"'))
    same_as_daily(read(out.getvalue()))


def test_a_number_in_a_sheet_is_never_ambiguous(read):
    rows = [["Keyword", "Clicks", "Cost"], ["a", 2, 1.091], ["b", 3, "1.091"], ["c", 1, "2,50"]]
    assert read(workbook(Data=rows), days=1).keywords["cost"].to_list() == [1.091, 1091, 2.5]


def test_nested_json_of_the_google_api(read):
    row = {
        "adGroupCriterion": {"keyword": {"text": "boots", "matchType": "EXACT"}, "criterionId": "7"},
        "metrics": {"clicks": "3", "costMicros": "1500000"},
        "segments": {"date": "2026-01-05"},
    }
    report = read(json.dumps({"results": [row, row]}))
    assert report.keywords.select("keyword", "keyword_id", "clicks", "cost").rows() == [("boots", "7", 6, 3)]


def test_standard_input_and_text_streams(monkeypatch, daily_text, same_as_daily):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(daily_text.encode("utf-16"))))
    same_as_daily(read_report("-"))
    same_as_daily(read_report(io.StringIO(daily_text)))


def test_a_path_is_only_a_local_name(tmp_path, monkeypatch, daily_text, same_as_daily):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "made-up:").mkdir()
    for name in ("report [1]*.csv", "made-up://report.csv"):
        (tmp_path / name).write_text(daily_text, "utf-8")
        same_as_daily(read_report(name))
    with pytest.raises(InputError, match="No such file"):
        read_report("*.csv")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        ("Keyword,Clicks,Cost\n\n", "no rows of data"),
        ("Keyword,Clicks,Cost\na,1,2\nb,c,1,2\n", "row 3, has 4 cells"),
        ('Keyword,Clicks,Cost\na,1,2\n"b,1,2\nc,1,2\n', "row 3, cannot be split"),
        ('Keyword,Clicks,Cost\n"a,1,2\nb,1,2\nc",1,2\n', "(?s)row 2.*stray quote"),
        ("Keyword,Clicks,Cost,Conversions\na,1,2,0\nb,0,0", "row 3.*fewer cells"),
        ("Keyword,Clicks,Cost,CTR\na,1,20,3%\nb,1,2", "row 3.*cut short"),
        ("<html><table>", "HTML"),
        (b"%PDF\x00\x01\x02 and so on, for a while", "not a table"),
        (b"PAR1 and no more", "cannot be read as Parquet"),
        (gzip.compress(b"Keyword,Clicks,Cost\n" * 99)[:-9], "cut short"),
        (zipped(a_csv="x", b_csv="y"), 'several files \\("a.csv", "b.csv"'),
    ],
    ids=range(12),
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, days=1)


@pytest.mark.parametrize(
    "options",
    [
        {"days": 0},
        {"days": 1.5},
        {"decimal": ";"},
        {"date_order": "x"},
        {"encoding": "hex"},
        {"separator": "ab"},
    ],
)
def test_bad_options_are_named(read, daily_text, options):
    with pytest.raises(InputError, match=f"{next(iter(options))}= \\(--"):
        read(daily_text, **options)


@pytest.mark.parametrize(
    ("limit", "unit"),
    [("ROWS", "rows"), ("COLUMNS", "columns"), ("BYTES", "bytes"), ("KEYWORD_DAYS", "keyword-days")],
)
def test_limits(read, daily_text, monkeypatch, limit, unit):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match=f"{unit}.*the limit is 3"):
        read(daily_text)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(a_csv=data)])
def test_a_file_that_unpacks_too_far(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "FREELY_UNPACKED", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(pack(b"\n" * 1_000_000))


def test_a_far_cell_is_refused_before_the_sheet_is_allocated(read):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(out)
    with pytest.raises(InputError, match="last row and column"):
        read(out.getvalue())


@pytest.mark.parametrize(
    ("cells", "column"), [(["a", 1, 2, "#DIV/0!"], "Conversions"), (["#REF!", 1, 2, 0], "Keyword")]
)
def test_an_error_cell_is_called_that(read, cells, column):
    with pytest.raises(InputError, match=f'row 2, column "{column}" is "#.*error cell'):
        read(workbook(Data=[["Keyword", "Clicks", "Cost", "Conversions"], cells]), days=1)


@pytest.mark.parametrize(
    ("old", "new", "plain"),
    [
        (b"", b"", True),
        (b'r="B2"', b'r="ZZ2"', False),
        (b'r="B2"', b'r="B2" r="ZZ2"', False),
        (b'<c r="B2"', b"<c", False),
        (b'uniqueCount="', b'uniqueCount="99999999', False),
    ],
)
def test_only_a_plain_workbook_is_parsed_in_this_process(frame, old, new, plain):
    frame.write_excel(saved := io.BytesIO())
    source, out = zipfile.ZipFile(saved), io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(old, new))
    assert xlsx.inspect("the file", out.getvalue())[1] == plain


def test_a_sheet_of_keywords_comes_before_one_of_campaigns(read, frame, same_as_daily):
    campaigns = [["Campaign", "Clicks", "Cost"], ["Shoes", 1, 2]]
    same_as_daily(read(workbook(Campaigns=campaigns, Keywords=[frame.columns, *frame.rows()])))


def test_a_header_that_lies_too_far_down(read):
    rows = [["t"]] * 120 + [["Keyword", "Clicks", "Cost"], ["a", "1", "2"]]
    for content in ("\n".join(map(",".join, rows)), workbook(Data=rows)):
        with pytest.raises(InputError, match="No header was found in the first 100 rows"):
            read(content, days=1)


@pytest.mark.parametrize(
    ("line", "message", "reads"),
    [(b"y\n", "No header", 1), (b"Keyword,Clicks,Cost\n", "limit for a stream", 3)],
)
def test_a_stream_without_end(monkeypatch, line, message, reads):
    class Endless:
        calls = 0

        def read(self, size):
            self.calls += 1
            return line * (size // len(line) + 1)

    monkeypatch.setattr(limits, "STREAM_BYTES", 40 * 2**20)
    with pytest.raises(InputError, match=message):
        read_report(stream := Endless())
    assert stream.calls == reads
