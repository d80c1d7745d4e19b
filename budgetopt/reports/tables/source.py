"""Get the bytes of a local file, an open file or standard input, and unpack them."""

import bz2
import gzip
import io
import lzma
import os
import stat
import sys
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from budgetopt.reports.tables import limits
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

_CHUNK = 2**24
_PACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".json", ".gz"}
_DEEPEST_PACKING = 3
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, OverflowError)
_UNPACKING_ERRORS = (*_DAMAGE, zipfile.BadZipFile, zlib.error, lzma.LZMAError)

Check = Callable[[str, bytes | str], None]


def read_bytes(source: object, check: Check) -> tuple[str, bytes | str]:
    """Return a name for messages, and the content. A path is always a local file, whatever it looks like.

    `check` gets the name and the start of a long stream, and may refuse it before the rest is read.
    """
    if isinstance(source, str) and source == "-":
        return "standard input", _drain("standard input", getattr(sys.stdin, "buffer", sys.stdin), check)
    if isinstance(source, str | os.PathLike):
        name = os.fsdecode(source)
        try:
            with open(name if os.path.exists(name) else os.path.expanduser(name), "rb") as file:
                size = os.fstat(file.fileno()).st_size
                limits.require(name, size, limits.BYTES, "bytes")
                return name, file.read(size) if size else _drain(name, file, check)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot read {name[:300]}: {getattr(error, 'strerror', error)}.") from error
    if not hasattr(source, "read"):
        raise InputError(
            f"source is of type {type(source).__name__}; give a path, an open file, "
            "or a pandas or Polars DataFrame."
        )
    name = label if isinstance(label := getattr(source, "name", None), str) else "the file"
    return name, _drain(name, source, check)


def _drain(name: str, file: Any, check: Check) -> bytes | str:
    """Read a stream of unknown length, which may never end."""
    chunks: list[Any] = []
    size, most = 0, limits.BYTES if _has_end(file) else min(limits.BYTES, limits.STREAM_BYTES)
    try:
        while size <= most and (chunk := file.read(_CHUNK)):
            chunks.append(chunk)
            if size < _CHUNK <= size + len(chunk):
                check(name, chunk[:0].join(chunks))
            size += len(chunk)
    except InputError:
        raise
    except (*_UNPACKING_ERRORS, AttributeError) as error:
        raise InputError(f"Cannot read {name}: {error}. Pass its path, or open it in binary mode.") from error
    if size > most and most < limits.BYTES:
        raise InputError(
            f"{name} has more than {most:,} bytes, the limit for a stream. Save it as a file, which may have "
            f"{limits.BYTES:,}, and give its path."
        )
    limits.require(name, size, limits.BYTES, "bytes or more")
    return "".join(chunks) if chunks and isinstance(chunks[0], str) else b"".join(chunks)


def _has_end(file: Any) -> bool:
    """Tell whether a stream is a regular file, or lies in memory."""
    with suppress(*_DAMAGE, AttributeError, TypeError):
        return isinstance(file, io.BytesIO | io.StringIO) or stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    return False


def is_packed(data: bytes) -> bool:
    """Tell whether these are the first bytes of an archive."""
    return data.startswith((*_ZIP, *_PACKERS))


def unpack(name: str, data: bytes) -> tuple[str, bytes]:
    """Undo gzip, bzip2, xz and zip. A workbook is a zip too, and stays as it is."""
    most = min(limits.BYTES, max(limits.FREELY_UNPACKED, limits.PACKING_RATIO * len(data)))
    try:
        for _ in range(_DEEPEST_PACKING + 1):
            if data.startswith(_ZIP):
                archive = zipfile.ZipFile(io.BytesIO(data))
                if sum(member.file_size for member in archive.infolist()) > most:
                    raise _too_large(name, most)
                if "[Content_Types].xml" in archive.namelist():
                    return name, data
                member = _only_table(name, archive)
                name, data = f"{name} ({member})", _inflate(name, archive.open(member), most)
            elif opener := next((_PACKERS[magic] for magic in _PACKERS if data.startswith(magic)), None):
                data = _inflate(name, opener(io.BytesIO(data)), most)
            else:
                return name, data
    except InputError:
        raise
    except _UNPACKING_ERRORS as error:
        raise InputError(
            f"{name} cannot be unpacked: it is damaged, cut short or locked ({error})."
        ) from error
    raise InputError(f"{name} is packed more than {_DEEPEST_PACKING} times over; unpack it first.")


def _inflate(name: str, file: Any, most: int) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(_CHUNK):
        chunks.append(chunk)
        if (size := size + len(chunk)) > most:
            raise _too_large(name, most)
    return b"".join(chunks)


def _too_large(name: str, most: int) -> InputError:
    return InputError(f"{name} unpacks to more than {most:,} bytes, the limit for a file of its size.")


def _only_table(name: str, archive: zipfile.ZipFile) -> str:
    """Return the one member that is a table, passing over folders, hidden files and a read-me."""
    members = [
        member
        for member in archive.namelist()
        if not member.endswith("/") and not PurePosixPath(member).name.startswith(".")
    ]
    tables = [member for member in members if Path(member).suffix.lower() in _TABLE_SUFFIXES] or members
    if len(tables) != 1:
        found = f"several files ({quoted(tables)}); unpack it and choose one" if tables else "no file"
        raise InputError(f"{name} holds {found}.")
    return tables[0]
