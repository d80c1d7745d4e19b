"""Write a file all at once or not at all, and never over an input."""

import os
import secrets
import shutil
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from budgetopt.utils.errors import InputError

PathLike = str | os.PathLike[str]


def check_output(
    path: PathLike, inputs: Iterable[PathLike] = (), *, suffixes: Collection[str] | None = None
) -> Path:
    """Return the file that writing to `path` would make, or raise the error that writing would.

    Args:
        path: The file to be written.
        inputs: The paths that must survive, under any name or link; "-" is standard input.
        suffixes: The endings that its name may have.

    Examples:
        >>> bo.reports.check_output("plan.csv", ["report.csv"]).name
        'plan.csv'
    """
    name = os.fspath(path)
    if suffixes is not None and Path(name).suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {name}: its name must end in {', '.join(suffixes)}.")
    with _failures(name):
        target = Path(os.path.realpath(os.path.expanduser(name)))
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {name}: there is no folder {target.parent}.")
        if name.endswith(os.sep) or (target.exists() and not target.is_file()):
            raise InputError(f"Cannot write {name}: it is not a regular file.")
        if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
            raise InputError(f"Cannot write {name}: permission denied.")
    for source in [inputs] if isinstance(inputs, str | os.PathLike) else inputs:
        if _same_file(source, target):
            raise InputError(
                f"Cannot write {name}: it would replace the input {source}. Choose another name."
            )
    return target


def _same_file(source: PathLike, target: Path) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        if source == "-":
            return os.path.samestat(os.fstat(sys.stdin.fileno()), target.stat())
        source = os.path.expanduser(source)
        return Path(os.path.realpath(source)) == target or target.samefile(source)
    return False


@contextmanager
def _failures(name: str) -> Iterator[None]:
    if "\0" in name:
        raise InputError(f"Cannot write {name!r}: it is not a file name.")
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {name}: {error.strerror or error}.") from error


@contextmanager
def atomic_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[BinaryIO]:
    """Give a binary file that takes the place of `path` only once the block has ended well.

    Args:
        path: The file to write.
        inputs: Files that must not be replaced.

    Examples:
        >>> with bo.reports.atomic_output("note.txt") as file:
        ...     file.write(b"whole or not at all")
        19
    """
    target = check_output(path, inputs)
    draft = target.with_name(f".budgetopt-{secrets.token_hex(8)}.tmp")
    with _failures(os.fspath(path)):
        try:
            with open(draft, "xb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
