"""Turn a text file in any ordinary encoding into UTF-8."""

import codecs
import re
from collections.abc import Callable

from budgetopt.utils.errors import InputError

HEAD_BYTES = 2**18
_BLOCK = 2**20
# UTF-32 stands first because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = "cp1252"
_CODE_PAGES = (_WESTERN, "cp932", "cp1251", "cp949", "gbk", "mac_roman", "cp850")
ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", *_CODE_PAGES)
# In Shift JIS most characters start with one of these, which in Western text are punctuation or rare.
_LEAD = "[‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]"
_SYMBOL = "[ƒ†‡ˆ‰˜¢¤-¨¬¯±µ¶¸¹¼-¾÷]"
# Signs that bytes are not Western text.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0€–—]{4}|[À-ÖØ-öø-ÿ]{3}"  # A run of accents
    r"|[ÂÃ][\x80-\xbf]|â€"  # UTF-8
    r"|[a-z][ƒ†‡ˆ‰‹›˜¡-¬¯-³µ¶¸-¿][a-z]"  # A symbol inside a word
    rf"|{_SYMBOL}[^\x00-\x7f\xa0]|[^\x00-\x7f\xa0]{_SYMBOL}|[ƒˆ˜]"  # Half of a character of two bytes
    rf"|(?<![A-Za-z])(?:{_LEAD}[^\x00-?\xa0]){{2}}"  # Two such characters
)
_ADVICE = 'Name its encoding, as in encoding="cp1251" (--encoding cp1251), or save it as UTF-8.'


def to_utf8(
    name: str, data: bytes, encoding: str | None, score: Callable[[str], int], notes: list[str]
) -> bytes:
    """Return `data` as UTF-8. `score` says how many known headers the start of a text holds."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    if encoding is None and data.isascii():
        return data
    try:
        if encoding and encoding != "utf-8":
            return data.decode(encoding).encode()
        # Block by block, the check needs no second copy of the file.
        for _ in codecs.iterdecode((data[at : at + _BLOCK] for at in range(0, len(data), _BLOCK)), "utf-8"):
            pass
        return data
    except UnicodeError as error:
        line = data.decode(encoding or "utf-8", "replace").partition("\ufffd")[0].count("\n") + 1
        problem = f"{name}, line {line}, is not valid {encoding or 'UTF-8'} text"
        if encoding is not None:
            raise InputError(f"{problem}; the file may be damaged. {_ADVICE}") from error
    encoding = max(_CODE_PAGES, key=lambda page: score(data[:HEAD_BYTES].decode(page, "replace")))
    text = data.decode(encoding, "replace")
    if "\ufffd" in text or "\0" in text or (encoding == _WESTERN and _NOT_WESTERN.search(text)):
        raise InputError(f"{problem}, and its code page is not plain to see. {_ADVICE}")
    notes.append(
        f"{name} is not UTF-8 and was read as {encoding}. If names look wrong, set encoding= (--encoding)."
    )
    return text.encode()


def _unmarked_utf16(data: bytes) -> str | None:
    """Know UTF-16 by the zero halves of its digits and separators."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) * 8 <= min(len(data), 4096):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
