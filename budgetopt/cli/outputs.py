"""The files that a command writes. They are checked before any long work, and written all or not at all."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import budgetopt as bo
from budgetopt.cli.options import choice, option, switch, together
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted

Result = TypeVar("Result", "bo.Advice", "bo.PlanReview")
TARGETS = ("editor", "google", "microsoft", "amazon")
UPLOADING = together(
    choice(
        "--upload",
        TARGETS,
        "Write only the changes, for Google Ads Editor, Google's site, Microsoft or Amazon.",
    ),
    option("--upload-file", "FILE", "Where the changes go, such as upload-TARGET.csv."),
    switch("--set-budgets", "Let the upload also set the budgets that you gave."),
)
PLOT = option("--plot", "FILE", "Draw a picture: .png, .svg or .pdf.")
OUTPUTS = together(
    UPLOADING,
    option("--out", "FILE", "Write the full table (.csv, .xlsx, .parquet, .json) or a page (.html)."),
    PLOT,
)


@dataclass(frozen=True)
class Outputs:
    """The platform to `upload` to, and the files for the changes, the full table or page, and the picture."""

    upload: str | None
    upload_file: str | None
    set_budgets: bool
    out: str | None
    plot: str | None

    @classmethod
    def take(cls, options: dict[str, Any], inputs: list[str]) -> "Outputs":
        """Take these out of a command's `options`, and refuse now what could not be written later."""
        outputs = cls(**{field.name: options.pop(field.name, None) for field in fields(cls)})
        if outputs.upload is not None:
            outputs = outputs._with_upload_file(inputs, options.get("fractional", False))
        elif outputs.upload_file is not None or outputs.set_budgets:
            flag = "--set-budgets" if outputs.set_budgets else "--upload-file"
            raise InputError(f"{flag} needs --upload with one of {', '.join(TARGETS)}.")
        check_picture(outputs.plot, inputs)
        if outputs.out is not None:
            suffixes = (*bo.reports.PLAN_SUFFIXES, ".html", ".htm")
            table = bo.reports.check_output(outputs.out, inputs, suffixes=suffixes)
            if outputs.upload_file is not None and table == bo.reports.check_output(outputs.upload_file):
                raise InputError("--out and --upload-file name the same file.")
        return outputs

    def _with_upload_file(self, inputs: list[str], fractional: bool) -> "Outputs":
        """Settle where the changes go. Without --upload-file, --out is for them and not for the table."""
        from budgetopt.reports.writers.uploads import upload_suffixes

        if fractional:
            raise InputError(
                "No platform takes a share of a keyword, so --upload cannot go with --fractional."
            )
        suffixes = upload_suffixes(str(self.upload))
        path = self.upload_file or self.out or f"upload-{self.upload}{suffixes[0]}"
        if Path(path).suffix.lower() not in suffixes:
            raise InputError(
                f"An upload for {self.upload} ends in {' or '.join(suffixes)}, so {path} will not do; "
                "name it with --upload-file."
            )
        bo.reports.check_output(path, inputs)
        return replace(self, upload_file=path, out=self.out if self.upload_file else None)

    def check_report(self, report: "bo.Report", split: bool = False) -> None:
        """Refuse now a report that lacks what the upload needs."""
        if self.upload is not None:
            bo.reports.check_upload(report, self.upload, budgets=split or self.set_budgets)

    def write(self, result: Result, draft: Callable[[str], Path]) -> Result:
        """Write each file to its `draft`, and return the result with notes that say which is which."""
        notes = list(result.notes)
        if self.upload is not None and self.upload_file is not None:
            changes = result.upload(self.upload, draft(self.upload_file), set_budgets=self.set_budgets)
            notes.append(f"Wrote {counted(changes, 'change')} to {self.upload_file}, for upload.")
            if Path(self.upload_file).suffix.lower() != ".xlsx":
                notes[-1] += " Its text is exact, so keep it out of spreadsheets."
            if changes and isinstance(result, bo.Advice) and result.verdict().startswith("Change nothing"):
                notes[-1] += " The verdict above advises against importing it."
        if isinstance(result, bo.Advice) and self.plot is not None:
            result.plot(draft(self.plot))
        if isinstance(result, bo.Advice) and self.out is not None:
            result.write(draft(self.out))
            if Path(self.out).suffix.lower().startswith(".htm"):
                notes.append(f"Wrote the page to {self.out}.")
            else:
                notes.append(f"Wrote the full table to {self.out}, for reading and editing, not for upload.")
        return replace(result, notes=tuple(notes))


def check_picture(path: str | None, inputs: list[str]) -> None:
    """Refuse a bad --plot, or a missing Matplotlib, before any long work."""
    if path is not None:
        import_module("budgetopt.plot")
        bo.reports.check_output(path, inputs, suffixes=(".png", ".svg", ".pdf"))
