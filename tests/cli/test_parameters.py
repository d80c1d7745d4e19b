"""A command gets its flags as the types that its parameters declare."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import pytest

from budgetopt.cli.options import Method
from budgetopt.cli.parameters import Argument, Option, command_of


@dataclass
class Group:
    micros: Annotated[bool | None, Option("--micros/--no-micros")] = None
    methods: Annotated[list[Method] | None, Option("--method")] = None


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("", (None, None, 7, Group())),
        ("- --no-micros --fit-days 3", ("-", None, 3, Group(micros=False))),
        ("--out a.csv --micros --method exact", (None, Path("a.csv"), 7, Group(True, [Method.exact]))),
    ],
)
def test_flags_arrive_typed_and_grouped(line, expected):
    received = []

    def command(
        report: Annotated[str | None, Argument("REPORT", "A report.")] = None,
        *,
        out: Annotated[Path | None, Option()] = None,
        fit_days: Annotated[int, Option(min=1)] = 7,
        group: Group,
    ):
        received.append((report, out, fit_days, group))

    command_of(command).main(line.split(), standalone_mode=False)
    assert repr(received) == repr([expected])
