"""Gather the commands, and turn bad input into a short message and exit status 2."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from budgetopt.cli.backtest import backtest
from budgetopt.cli.evaluate import evaluate
from budgetopt.cli.frontier import frontier
from budgetopt.cli.options import with_groups
from budgetopt.cli.plan import plan
from budgetopt.cli.solve import solve
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import printable

BAD_INPUT = 2


class _Commands(TyperGroup):
    """Under --json, a usage error is an object too."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except Exception as error:
            # Typer exports the class of its usage errors only in some releases.
            if hasattr(error, "format_message"):
                _report(InputError(error.format_message(), code="usage"), ctx.obj)
            raise


# Without markup, what a user typed comes back in a usage error as they typed it.
app = typer.Typer(
    cls=_Commands,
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
    as_json = "--json" in (sys.argv[1:] if arguments is None else arguments)
    try:
        try:
            app(arguments, prog_name="budgetopt", obj=as_json)
        finally:
            _flush()
    except (InputError, OSError, MemoryError) as error:
        _refuse(error, as_json)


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


def _refuse(error: Exception, as_json: bool) -> NoReturn:
    print(f"Error: {printable(_report(error, as_json))}", file=sys.stderr)
    sys.exit(BAD_INPUT)


def _report(error: Exception, as_json: bool) -> str:
    """Return the error's message. Under --json, also print its object where the result would have been."""
    from budgetopt.models.json_form import dump
    from budgetopt.serial.errors import error_object

    report = error_object(error)
    if as_json:
        with suppress(OSError, InputError):
            print(dump(report))
            _flush()
    return str(report["error"])
