"""The files that `plan` writes. They are checked before any long work."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import polars as pl
from typer import Option

from budgetopt.cli.decisions import Decisions
from budgetopt.cli.options import option
from budgetopt.cli.terminal import counted
from budgetopt.errors import InputError
from budgetopt.reports import PLAN_SUFFIXES, Report, check_output, check_upload, write_plan, write_upload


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
            check_output(self.table_path, inputs, suffixes=PLAN_SUFFIXES)
        if self.upload is None:
            return
        if self.upload_path.suffix.lower() not in (".csv", ".txt"):
            raise InputError(f"An upload file is CSV, so {self.upload_path} will not do; use --upload-file.")
        if self.table_path is not None and self.table_path.resolve() == self.upload_path.resolve():
            raise InputError("--out and --upload-file name the same file.")
        check_output(self.upload_path, inputs)

    def check_columns(self, report: Report) -> None:
        """Refuse an upload that needs a column which the report lacks."""
        if self.upload is not None:
            check_upload(report, self.upload.value)

    def write(self, decisions: Decisions, report: Report, inputs: list[str]) -> list[str]:
        """Write the files, and say which is which."""
        notes = []
        if self.upload is not None:
            action = pl.when(pl.Series(decisions.decided)).then("action").otherwise(pl.lit("no data"))
            table = decisions.table.with_columns(action=action)
            changes = write_upload(table, report, self.upload.value, self.upload_path, inputs=inputs)
            notes.append(
                f"Wrote {counted(changes, 'change')} to {self.upload_path}, for upload. Its text is exact, "
                "so keep it out of spreadsheets."
            )
        if self.table_path is not None:
            write_plan(decisions.table, self.table_path, inputs=inputs)
            notes.append(
                f"Wrote the full table to {self.table_path}, for reading and editing, not for upload."
            )
        return notes
