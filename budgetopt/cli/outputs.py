"""The files that a command writes. They are checked before any long work."""

from dataclasses import dataclass
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import Annotated

from typer import Option

import budgetopt as bo
from budgetopt.cli.options import option
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted


class Target(StrEnum):
    editor = "editor"
    google = "google"
    microsoft = "microsoft"


@dataclass(frozen=True)
class Outputs:
    """Where the full table and the upload file go."""

    out: Annotated[
        Path | None, option("--out", "FILE", "Write the full table: .csv, .xlsx, .parquet or .json.")
    ] = None
    upload: Annotated[
        Target | None,
        Option(help="Write only the changes, for Google Ads Editor, Google's site or Microsoft."),
    ] = None
    upload_file: Annotated[
        Path | None,
        option("--upload-file", "FILE", "Where the changes go. Otherwise --out, or upload-TARGET.csv."),
    ] = None

    @property
    def table_path(self) -> Path | None:
        """The file for the full table. Without --upload-file, --out is for the upload."""
        return self.out if self.upload is None or self.upload_file is not None else None

    @property
    def upload_path(self) -> Path:
        """The file for the changes."""
        return self.upload_file or self.out or Path(f"upload-{self.upload}.csv")

    def check_paths(self, inputs: list[str]) -> None:
        """Refuse now what could not be written later."""
        if self.upload is None and self.upload_file is not None:
            raise InputError("--upload-file needs --upload editor, google or microsoft.")
        if self.table_path is not None:
            bo.reports.check_output(self.table_path, inputs, suffixes=bo.reports.PLAN_SUFFIXES)
        if self.upload is None:
            return
        if self.upload_path.suffix.lower() not in (".csv", ".txt"):
            raise InputError(f"An upload file is CSV, so {self.upload_path} will not do; use --upload-file.")
        if self.table_path is not None and self.table_path.resolve() == self.upload_path.resolve():
            raise InputError("--out and --upload-file name the same file.")
        bo.reports.check_output(self.upload_path, inputs)

    def write(self, advice: "bo.Advice") -> list[str]:
        """Write the files, and say which is which."""
        notes = []
        if self.upload is not None:
            changes = advice.upload(self.upload.value, self.upload_path)
            notes.append(
                f"Wrote {counted(changes, 'change')} to {self.upload_path}, for upload. Its text is exact, "
                "so keep it out of spreadsheets."
            )
        if self.table_path is not None:
            advice.write(self.table_path)
            notes.append(
                f"Wrote the full table to {self.table_path}, for reading and editing, not for upload."
            )
        return notes


def check_picture(path: Path | None, inputs: list[str]) -> None:
    """Refuse a bad --plot, or a missing Matplotlib, before any long work."""
    if path is not None:
        import_module("budgetopt.plot")
        bo.reports.check_output(path, inputs, suffixes=(".png", ".svg", ".pdf"))
