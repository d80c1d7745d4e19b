"""Build a Click command from a function whose parameters are annotated with their flags.

Typer does the same, but what it loads on every run takes longer than a small plan does.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from enum import StrEnum
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

import click


@dataclass(frozen=True)
class Option:
    """An option. Its flag is the parameter's name unless one is given, and `parser` reads its text."""

    flag: str | None = None
    metavar: str | None = None
    help: str = ""
    parser: Callable[[str], Any] | None = None
    min: int | None = None


@dataclass(frozen=True)
class Argument:
    """A positional argument, which may be left out."""

    metavar: str
    help: str


class _Command(click.Command):
    """A command whose help also describes its arguments."""

    arguments: list[tuple[str, str]]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if self.arguments:
            with formatter.section("Arguments"):
                formatter.write_dl(self.arguments)
        super().format_options(ctx, formatter)


def command_of(function: Callable[..., None]) -> click.Command:
    """Return the command. The fields of a dataclass parameter are options too, and arrive as that class."""
    parameters = inspect.signature(function).parameters
    groups = {
        name: inspect.signature(parameter.annotation).parameters
        for name, parameter in parameters.items()
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation)
    }
    flat = [member for name, own in parameters.items() for member in groups.get(name, {name: own}).values()]

    def run(**given: Any) -> None:
        typed = {one.name: _typed(one, given[one.name]) for one in flat}
        for name, members in groups.items():
            typed[name] = parameters[name].annotation(**{field: typed.pop(field) for field in members})
        function(**typed)

    command = _Command(
        function.__name__, callback=run, params=list(map(_declared, flat)), help=function.__doc__
    )
    marks = (get_args(one.annotation)[1] for one in flat)
    command.arguments = [(mark.metavar, mark.help) for mark in marks if isinstance(mark, Argument)]
    return command


def _kind_of(parameter: inspect.Parameter) -> tuple[Any, bool]:
    """Return the type of one value, and whether the parameter is a list of them."""
    kind = get_args(parameter.annotation)[0]
    if isinstance(kind, UnionType):
        (kind,) = (member for member in get_args(kind) if member is not NoneType)
    return (get_args(kind)[0], True) if get_origin(kind) is list else (kind, False)


def _declared(parameter: inspect.Parameter) -> click.Parameter:
    mark, (kind, repeats) = get_args(parameter.annotation)[1], _kind_of(parameter)
    if isinstance(mark, Argument):
        return click.Argument([parameter.name], required=False, metavar=f"[{mark.metavar}]")
    names, default = [parameter.name, mark.flag or f"--{parameter.name.replace('_', '-')}"], parameter.default
    if kind is bool:
        return click.Option(names, is_flag=True, default=default, help=mark.help)
    reader = mark.parser or (kind if mark.min is None else click.IntRange(mark.min))
    if issubclass(kind, StrEnum):
        reader, default = click.Choice([choice.value for choice in kind]), default and default.value
    elif kind is Path:
        reader = str
    return click.Option(
        names,
        type=reader,
        default=default,
        show_default=True,
        multiple=repeats,
        metavar=mark.metavar,
        help=mark.help,
    )


def _typed(parameter: inspect.Parameter, given: Any) -> Any:
    kind, repeats = _kind_of(parameter)
    if given is None or given == ():
        return None
    values = [
        kind(one) if issubclass(kind, StrEnum | Path) else one for one in (given if repeats else [given])
    ]
    return values if repeats else values[0]
