"""Keep text as text in a CSV file that a spreadsheet will open, and get it back."""

import polars as pl

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet would run as a formula or turn into something else: a number that it cannot show
# as written, a date, a time or a truth value. Apostrophes may come first, so that guarding can be undone.
_AT_RISK = (
    r"(?is)^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠]|(?:0[0-9]+|[0-9]{12,}|[0-9]+e[+-]?[0-9]+|true|false"
    rf"|[$(.]?[0-9]*[.,/:%)$-][0-9.,/:%)$-]*|{_MONTH}[ -][0-9]+|[0-9]+[ -]{_MONTH})$)"
)


def guard(text: pl.Expr) -> pl.Expr:
    """Put an apostrophe before each text that is at risk."""
    return pl.when(text.str.contains(_AT_RISK)).then(text.str.replace("^", "'")).otherwise(text)


def unguard(text: pl.Expr) -> pl.Expr:
    """Undo `guard`, and the other common guard, which is ="text"."""
    bare = pl.when(text.str.contains(_AT_RISK)).then(text.str.strip_prefix("'")).otherwise(text)
    return bare.str.replace(r'^="([^"]*)"$', "${1}")
