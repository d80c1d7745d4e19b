"""`budgetopt solve`: the library, for programs in other languages."""

import sys

import click

from budgetopt.cli.options import option
from budgetopt.utils.checks import amount
from budgetopt.utils.errors import InputError


@click.command()
@option("--time-limit", "SECONDS", "The most time that any one problem may search.")
@click.option("--threads", type=click.IntRange(1), help="Threads for each problem; by default all.")
def solve(time_limit: float | None, threads: int | None) -> None:
    """Read problems as JSON Lines on standard input, and write a result or an error for each as it goes.

    The exit status is 2 if any line got an error. A problem looks like this, on one line:

    {"version": 1, "budget": 10, "model": {"type": "Fixed", "cpc": [1, 2], "clicks": [6, 5]}}

    Its "call" may be optimize (the default), evaluate, frontier, allocate or advise.
    """
    from budgetopt.calls.fields import Settings
    from budgetopt.calls.lines import answer, lines_of

    if time_limit is not None:
        amount("--time-limit", time_limit)
    failures = []
    for line_number, line in enumerate(lines_of(sys.stdin.buffer), 1):
        if line is None or line.strip():
            reply, solved = answer(line, line_number, Settings(time_limit, threads))
            print(reply, flush=True)
            if not solved:
                failures.append(line_number)
    if failures:
        raise InputError(
            f"{len(failures):,} of the problems got an error, the first on line {failures[0]:,}."
        )
