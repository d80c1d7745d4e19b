"""Gather the commands, and turn bad input into a short message and exit status 2."""

import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from budgetopt.cli.backtest import backtest
from budgetopt.cli.evaluate import evaluate
from budgetopt.cli.frontier import frontier
from budgetopt.cli.options import with_groups
from budgetopt.cli.plan import plan
from budgetopt.cli.solve import solve
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import printable

BAD_INPUT = 2

# Without markup, what a user typed comes back in a usage error as they typed it.
app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (plan, evaluate, frontier, backtest, solve):
    app.command()(with_groups(command))


@app.callback(invoke_without_command=True)
def _overview(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Which search keywords to bid on when the daily budget is fixed and the clicks are random.

    To see a plan for a made-up report, run: budgetopt plan --example
    """
    if version:
        from importlib import metadata

        from budgetopt.utils.threads import describe_kernels

        typer.echo(f"budgetopt {metadata.version('budgetopt')} ({describe_kernels()})")
        raise typer.Exit
    if context.invoked_subcommand is None:
        typer.echo(context.get_help())


def run(arguments: Sequence[str] | None) -> None:
    """Run a command, and exit with its status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A keyword may be in a script that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            app(arguments, prog_name="budgetopt")
        finally:
            _flush()
    except InputError as error:
        _refuse(str(error))
    except OSError as error:
        _refuse(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
    except MemoryError:
        _refuse("This needs more memory than there is. Take fewer days or campaigns.")


def _flush() -> None:
    """Meet a full disk or a closed pipe now. At exit, Python would answer it with a traceback."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            sys.exit(1)
        raise InputError(f"Cannot write to standard output: {error.strerror}.") from error


def _refuse(message: str) -> NoReturn:
    print(f"Error: {printable(message)}", file=sys.stderr)
    sys.exit(BAD_INPUT)
