"""The files that a command writes. They are checked before any long work, and written all or not at all."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import Annotated, TypeVar

import budgetopt as bo
from budgetopt.cli.options import Plot, option
from budgetopt.cli.parameters import Option
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted

Result = TypeVar("Result", "bo.Advice", "bo.PlanReview")
# From a file's path to where its draft is to be written.
Draft = Callable[[Path], Path]


class Target(StrEnum):
    editor = "editor"
    google = "google"
    microsoft = "microsoft"
    amazon = "amazon"


@dataclass(frozen=True)
class Uploading:
    """Where the changes go, and for which platform."""

    upload: Annotated[
        Target | None,
        Option(help="Write only the changes, for Google Ads Editor, Google's site, Microsoft or Amazon."),
    ] = None
    upload_file: Annotated[
        Path | None, option("--upload-file", "FILE", "Where the changes go, such as upload-TARGET.csv.")
    ] = None
    set_budgets: Annotated[
        bool, Option("--set-budgets", help="Let the upload also set the budgets that you gave.")
    ] = False

    @property
    def upload_path(self) -> Path:
        """The file for the changes."""
        return self.upload_file or Path(f"upload-{self.upload}{self._suffixes[0]}")

    @property
    def _suffixes(self) -> tuple[str, ...]:
        from budgetopt.reports.writers.uploads import upload_suffixes

        return upload_suffixes(str(self.upload))

    def check_paths(self, inputs: list[str], fractional: bool = False) -> None:
        """Refuse now what could not be written later."""
        if self.upload is None:
            if self.upload_file is not None or self.set_budgets:
                flag = "--set-budgets" if self.set_budgets else "--upload-file"
                raise InputError(f"{flag} needs --upload with one of {', '.join(Target)}.")
            return
        if fractional:
            raise InputError(
                "No platform takes a share of a keyword, so --upload cannot go with --fractional."
            )
        if self.upload_path.suffix.lower() not in self._suffixes:
            raise InputError(
                f"An upload for {self.upload} ends in {' or '.join(self._suffixes)}, so {self.upload_path} "
                "will not do; name it with --upload-file."
            )
        bo.reports.check_output(self.upload_path, inputs)

    def check_report(self, report: "bo.Report", split: bool = False) -> None:
        """Refuse now a report that lacks what the upload needs."""
        if self.upload is not None:
            bo.reports.check_upload(report, self.upload.value, budgets=split or self.set_budgets)

    def write(self, result: Result) -> Result:
        """Write the files, and return the result with notes that say which is which."""
        return replace(result, notes=(*result.notes, *self._written(result)))

    def _written(self, result: "bo.Advice | bo.PlanReview") -> list[str]:
        with _all_or_none() as draft:
            return self._write(result, draft)

    def _write(self, result: "bo.Advice | bo.PlanReview", draft: Draft) -> list[str]:
        if self.upload is None:
            return []
        changes = result.upload(self.upload.value, draft(self.upload_path), set_budgets=self.set_budgets)
        said = f"Wrote {counted(changes, 'change')} to {self.upload_path}, for upload."
        is_text = self.upload_path.suffix.lower() != ".xlsx"
        return [f"{said} Its text is exact, so keep it out of spreadsheets." if is_text else said]


@dataclass(frozen=True)
class Outputs(Uploading):
    """Where the full table or the page, the changes and the picture go."""

    out: Annotated[
        Path | None,
        option("--out", "FILE", "Write the full table (.csv, .xlsx, .parquet, .json) or a page (.html)."),
    ] = None
    plot: Plot = None

    @property
    def table_path(self) -> Path | None:
        """The file for the full table or the page. Without --upload-file, --out is for the upload."""
        return self.out if self.upload is None or self.upload_file is not None else None

    @property
    def upload_path(self) -> Path:
        """The file for the changes."""
        return self.upload_file or self.out or super().upload_path

    def check_paths(self, inputs: list[str], fractional: bool = False) -> None:
        """Refuse now what could not be written later."""
        super().check_paths(inputs, fractional)
        check_picture(self.plot, inputs)
        if self.table_path is None:
            return
        bo.reports.check_output(
            self.table_path, inputs, suffixes=(*bo.reports.PLAN_SUFFIXES, ".html", ".htm")
        )
        if self.upload is not None and self.table_path.resolve() == self.upload_path.resolve():
            raise InputError("--out and --upload-file name the same file.")

    def _write(self, result: "bo.Advice | bo.PlanReview", draft: Draft) -> list[str]:
        assert isinstance(result, bo.Advice)
        notes = super()._write(result, draft)
        if self.plot is not None:
            result.plot(draft(self.plot))
        if (path := self.table_path) is not None:
            result.write(draft(path))
            if path.suffix.lower().startswith(".htm"):
                notes.append(f"Wrote the page to {path}.")
            else:
                notes.append(f"Wrote the full table to {path}, for reading and editing, not for upload.")
        return notes


@contextmanager
def _all_or_none() -> Iterator[Draft]:
    """Give a function from a path to its draft. The drafts take their places once all of them are whole."""
    drafts: dict[Path, Path] = {}
    names: dict[str, str] = {}
    with ExitStack() as cleanup:

        def draft(path: Path) -> Path:
            target = bo.reports.check_output(path)
            drafts[target] = target.with_name(f".budgetopt-{os.urandom(8).hex()}{path.suffix}")
            names[str(drafts[target])] = str(path)
            cleanup.callback(drafts[target].unlink, missing_ok=True)
            if target.exists():
                # The writer keeps the permissions of the file that it replaces.
                drafts[target].touch()
                drafts[target].chmod(target.stat().st_mode)
            return drafts[target]

        try:
            yield draft
        except InputError as error:
            message = str(error)
            for hidden, shown in names.items():
                message = message.replace(hidden, shown)
            raise InputError(message) from error
        for target, written in drafts.items():
            written.replace(target)


def check_picture(path: Path | None, inputs: list[str]) -> None:
    """Refuse a bad --plot, or a missing Matplotlib, before any long work."""
    if path is not None:
        import_module("budgetopt.plot")
        bo.reports.check_output(path, inputs, suffixes=(".png", ".svg", ".pdf"))
