"""Look into an xlsx file before its parser does."""

import io
import re
import zipfile

import polars as pl

from budgetopt.reports.tables import limits

_FILLED_CELL = r"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["'][A-Za-z]+[0-9]+["'](?:[^>]*[^/>])?>"""
_BLOCK_BYTES = 2**24
# A sheet in which each cell states its place in the usual way, within 104 columns and 99,999 rows. Any other
# tag may be anything, so long as it is not called "c".
_LETTER = r"[^<>/: \t\r\n]"
_PLAIN_SHEET = (
    r"^(?:[^<]|<[/?!]|<(?:[a-z0-9]+:)?(?:"
    r'c r="[A-C]?[A-Z][0-9]{1,5}"(?: (?:s|t|cm|vm)="[A-Za-z0-9]*")* ?/?>'
    rf"|(?:[a-bd-zA-Z]{_LETTER}*|c{_LETTER}+)[/> \t\r\n]))*$"
)
_PLAIN_BYTES, _PLAIN_SHEETS, _PLAIN_TEXT = 2**27, 12, 2**30
_ERROR_TYPE = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=)(["'])e\2""")


def inspect(name: str, data: bytes) -> tuple[bytes, bool]:
    """Return the file with its error cells as text, and whether it is plain. Refuse one that is too large.

    The parser takes memory for the rectangle around a sheet's cells, for the stated number of shared
    strings, and for each use of one. In a plain file all three are small, so it needs no process of its own.
    """
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {member: archive.read(member) for member in archive.namelist()}
    is_small = sum(map(len, members.values())) <= _PLAIN_BYTES
    plain = is_small and len(members) == len(archive.infolist()) and _is_plain(members)
    if not plain:
        _check_extents(name, archive)
    return _with_errors_as_text(members) or data, plain


def _is_plain(members: dict[str, bytes]) -> bool:
    names = {member.lower() for member in members}
    if "xl/workbook.xml" not in names or not names.isdisjoint(("xl/workbook.bin", "content.xml")):
        return False
    sheets = [content for content in members.values() if b"sheetData" in content]
    strings = [content for member, content in members.items() if "sharedstrings" in member.lower()]
    longest = max((len(text) for content in strings for text in content.split(b"</si>")), default=0)
    return (
        len(sheets) <= _PLAIN_SHEETS
        and not any(re.search(rb"Count\s*=\s*.[^\"']{8}", content) for content in strings)
        and longest * sum(content.count(b' t="s"') for content in sheets) <= _PLAIN_TEXT
        and pl.Series([content.decode(errors="replace") for content in sheets], dtype=pl.String)
        .str.contains(_PLAIN_SHEET)
        .all()
    )


def _with_errors_as_text(members: dict[str, bytes]) -> bytes | None:
    """Return the file anew if it has error cells, which the parser would give as empty ones."""
    marked = [member for member, content in members.items() if b't="e"' in content or b"t='e'" in content]
    if not marked:
        return None
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for member, content in members.items():
            archive.writestr(member, _ERROR_TYPE.sub(rb'\1"str"', content) if member in marked else content)
    return out.getvalue()


def _check_extents(name: str, archive: zipfile.ZipFile) -> None:
    """Refuse a sheet with a far-flung cell, for which the whole rectangle would be allocated.

    The extent that a sheet declares is often wrong, so this goes by the cells themselves.
    """
    for member in archive.namelist():
        rows = columns = 0
        with archive.open(member) as file:
            carried = b""
            while block := file.read(_BLOCK_BYTES):
                text, carried = (carried + block).decode(errors="ignore"), block[-256:]
                cells = pl.Series([text]).str.extract_all(_FILLED_CELL)[0]
                places = cells.str.extract_groups(r"""\sr=["']([A-Za-z]+)([0-9]{1,18})""").struct.unnest()
                rows = max(rows, places[:, 1].cast(pl.Int64).max() or 0)
                columns = max([columns, *map(_column_number, places[:, 0].unique())])
        limits.require(name, rows * columns, limits.SHEET_CELLS, "cells up to a sheet's last row and column")
        limits.require_shape(name, rows, columns)


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters.upper()[:8][::-1]))
