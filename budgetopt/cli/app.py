"""Gather the commands, and turn bad input into a short message and exit status 2."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn

import click

from budgetopt.cli.backtest import backtest
from budgetopt.cli.evaluate import evaluate
from budgetopt.cli.frontier import frontier
from budgetopt.cli.pace import pace
from budgetopt.cli.plan import plan
from budgetopt.cli.solve import solve
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import printable

BAD_INPUT = 2


class _Commands(click.Group):
    """Commands in the order in which they are used. Under --json, a usage error is an object too."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.UsageError as error:
            _report(InputError(error.format_message(), code="usage"), ctx.obj)
            raise


@click.group(
    cls=_Commands,
    commands=[plan, pace, evaluate, frontier, backtest, solve],
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.option("--version", is_flag=True, help="Show the version and exit.")
@click.pass_context
def app(context: click.Context, version: bool) -> None:
    """Which search keywords to bid on when the daily budget is fixed and the clicks are random.

    To see a plan for a made-up report, run: budgetopt plan --example
    """
    if version:
        from importlib import metadata

        from budgetopt.utils.threads import describe_kernels

        print(f"budgetopt {metadata.version('budgetopt')} ({describe_kernels()})")
        context.exit()
    if context.invoked_subcommand is None:
        print(context.get_help())


def run(arguments: Sequence[str] | None) -> None:
    """Run a command, and exit with its status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A keyword may be in a script that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    as_json = "--json" in (sys.argv[1:] if arguments is None else arguments)
    try:
        try:
            status = app.main(arguments, prog_name="budgetopt", standalone_mode=False, obj=as_json)
        finally:
            _flush()
        sys.exit(status or 0)
    except click.Abort:
        raise KeyboardInterrupt from None
    except click.UsageError as error:
        error.show()
        sys.exit(BAD_INPUT)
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
