"""Find a report's period in its title lines or its file name."""

import re
from collections.abc import Iterable
from pathlib import PurePath

from budgetopt.reports.readers.dates import ORDERS, Period, find_dates, likely_orders, spell_out

_TO = r"(?:[-–—−~〜]|to|bis|al?|ate|au|through|по)"
_BETWEEN = re.compile(rf"[ ,._]*(?:{_TO}|,|_)[ ,_]*|\W*end date\W*")
# The start of a range may borrow its year, or its month and year, from the end.
_SHORT_RANGES = (
    (rf"(?<![\d§])(\d\d?\.?) ?{_TO} ?(\d\d?\.?(?: de)? (§\d\d\.?(?: de)?,? \d{{4}}))", r"\1 \3 - \2"),
    (rf"(\d\.?(?: de)? §\d\d)\.? ?{_TO} ?(\d\d?\.?(?: de)? §\d\d\.?(?: de)?,? (\d{{4}}))", r"\1 \3 - \2"),
    (rf"(§\d\d\.? \d\d?) ?{_TO} ?(§\d\d\.? \d\d?,? (\d{{4}}))", r"\1, \3 - \2"),
    (rf"((§\d\d)\.? \d\d?) ?{_TO} ?(\d\d?,? (\d{{4}}))", r"\1, \4 - \2 \3"),
)
# A date on its own is the period only in these settings. Elsewhere it is often the day of the download.
_ONE_DAY = re.compile(r"|.*report \(|report time: ?")


def title_periods(lines: Iterable[str], order: str | None) -> dict[str, Period]:
    """Return the period under each order of day and month that fits, or nothing unless there is just one."""
    text = re.sub(r"(?i)\n(?=end date)", " ", "\n".join(lines))
    found = [periods for line in text.split("\n") if (periods := _line_periods(line, order))]
    ranges = [periods for periods in found if any(start < end for start, end in periods.values())] or found
    return ranges[0] if ranges and all(periods == ranges[0] for periods in ranges) else {}


def account_in_titles(lines: Iterable[str]) -> str | None:
    """Return the account's name from a line such as "Account: Fernway Outdoor"."""
    found = (
        re.fullmatch(r"(?i)(?:account|advertiser|konto|клиент)(?: name)? ?[:,]+ *(\S.*)", line)
        for line in lines
    )
    return next((match[1] for match in found if match), None)


def name_periods(name: str) -> dict[str, Period]:
    """Return the period in a name such as "Keywords(2026.05.01-2026.05.31)" or "bulk-20260501-20260531"."""
    name = PurePath(name).name
    ranges = re.findall(r"(?:\d{4}[-.]\d\d[-.]\d\d\D{0,5}){2,}|(?<!\d)20\d{6}[-_]20\d{6}(?!\d)", name)
    # Any other lone date may be that of the download.
    return title_periods(ranges or re.findall(r"\((\d{4}\.\d\d\.\d\d)\)", name), "ymd")


def _line_periods(line: str, order: str | None) -> dict[str, Period]:
    text = spell_out(line)
    if len(find_dates(text)[0]) < 2:
        for pattern, longhand in _SHORT_RANGES:
            text = re.sub(pattern, longhand, text)
    dates, pieces = find_dates(text)
    one_day = len(dates) == 1 and _ONE_DAY.fullmatch(pieces[0]) and pieces[1] in ("", ")")
    if not (one_day or (len(dates) == 2 and _BETWEEN.fullmatch(pieces[1]))):
        return {}
    start, end = dates[0], dates[-1]
    fitting = [o for o in ORDERS if o in start and o in end and start[o] <= end[o]]
    # Microsoft writes this line month first, whatever the account's language.
    order = "mdy" if text.startswith("report time") and "mdy" in fitting and not order else order
    return {o: (start[o], end[o]) for o in ([order] if order in fitting else likely_orders(fitting, text))}
