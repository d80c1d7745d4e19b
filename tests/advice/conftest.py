import io

import pytest

import budgetopt as bo


@pytest.fixture
def read():
    """Read a made-up summary of 30 days from its lines."""
    return lambda *rows, **options: bo.read_report(io.StringIO("\n".join(rows)), **{"days": 30} | options)
