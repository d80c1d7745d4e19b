"""Made-up reports, and ways to save and read them."""

import io

import pytest

from budgetopt.reports import read_report

DAILY = """\
Day,Campaign,Ad group,Keyword,Match type,Clicks,Cost,Conversions,Conv. value
2026-01-11,Shoes,Road,running shoes,Exact match,1204,1530.25,12.5,2400
2026-01-11,Shoes,Road,café boots,Phrase match,3,4.1,0,0
2026-01-12,Shoes,Trail,"boots, red",Broad match,17,22.75,1,80.5
2026-01-13,Shoes,Road,running shoes,Exact match,998,1210,9,1800
2026-01-15,Socks,Wool,wool socks,Broad match,8,3.2,2,19.98
"""


@pytest.fixture(scope="session")
def daily_text():
    return DAILY


@pytest.fixture(scope="session")
def read():
    """Read a report from text or bytes."""

    def run(content, **options):
        return read_report(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)

    return run


@pytest.fixture(scope="session")
def daily(read):
    return read(DAILY)


@pytest.fixture(scope="session")
def same_as_daily(daily):
    def check(report):
        assert report.keywords.rows() == daily.keywords.rows()
        assert report.daily.rows() == daily.daily.rows()
        assert report.calendar == daily.calendar

    return check
