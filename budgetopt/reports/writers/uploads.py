"""Write a plan's changes in the form that a platform imports."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import polars as pl
import polars.selectors as cs

from budgetopt.reports import platforms, vocabulary
from budgetopt.reports.money import digits_of
from budgetopt.reports.money import least_budget as least_budget
from budgetopt.reports.report import Report
from budgetopt.reports.writers.changes import ROW_OF_KIND, all_changes, in_account, row_changes
from budgetopt.reports.writers.output import PathLike, atomic_output, check_output
from budgetopt.reports.writers.plans import write_csv, write_sheet
from budgetopt.reports.writers.targets import TARGETS, Needs, Target, in_ad_groups
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

UPLOAD_TARGETS = tuple(TARGETS)
_HEADERS = {
    "campaign": "Campaign",
    "ad_group": "Ad group",
    "keyword": "Keyword",
    "match_type": "Match type",
    "portfolio_id": "Portfolio ID",
    "end_date": "End Date",
    **{
        f"{name}_id": f"{name.capitalize().replace('_', ' ')} ID"
        for name in ("account", "campaign", "ad_group", "keyword", "budget")
    },
}
_BULK = "give it beside the report with bulk= (--bulk FILE)"
_OR_COLUMNS = "Or download the report with those columns, or name their headers with columns= (--column)."
_DOWNLOADS = {
    "amazon": "Under Bulk operations in the Amazon Ads console, download a Sponsored Products spreadsheet "
    f"that includes paused items and those with no impressions, and {_BULK}.",
    "microsoft": f"Download a bulk file of campaigns, ad groups and keywords, and {_BULK}. {_OR_COLUMNS}",
    "google": f"Export the account from Google Ads Editor as CSV, and {_BULK}. {_OR_COLUMNS}",
}


def upload_suffixes(target: str) -> tuple[str, ...]:
    """Return the endings that the name of an upload to `target` may have, the usual one first."""
    return _target(target).suffixes


def _target(name: str, in_groups: bool = True) -> Target:
    if name not in UPLOAD_TARGETS:
        raise InputError(f"The upload target (--upload) is {name!r}; it must be one of {quoted(TARGETS)}.")
    return TARGETS[name](in_groups)


def check_upload(report: Report, target: str, *, budgets: bool = False) -> None:
    """Raise an error if the report is another platform's, or lacks columns that an upload needs.

    Args:
        report: The report.
        target: One of `UPLOAD_TARGETS`.
        budgets: Whether campaign budgets will be written too.

    Examples:
        >>> bo.reports.check_upload(bo.example_report(), "editor")
    """
    form = _target(target, in_ad_groups(report))
    _check_account(report, form)
    if report.kind not in ROW_OF_KIND:
        raise InputError(f"No upload changes {report.kind}. Write the plan with --out, and apply it by hand.")
    keywords = in_account(report.keywords, report)
    if report.kind == "campaigns":
        keywords = report.budgets
    elif "keyword" not in report.columns:
        keywords = keywords.with_columns(keyword=None)
    _require_columns(form, form.rows[ROW_OF_KIND[report.kind]].needs, keywords)
    if budgets:
        _require_columns(form, form.rows["campaign"].needs, report.budgets)


def _check_account(report: Report, form: Target) -> None:
    """Refuse a file that would reach the wrong platform, account or ad product."""
    if report.platform not in (None, form.platform):
        fitting = [name for name in TARGETS if _target(name).platform == report.platform]
        advice = (
            f"Use --upload {' or '.join(fitting)}." if fitting else "No upload target fits it; use --out."
        )
        raise InputError(
            f"{form.title} is for {platforms.NAMES[form.platform]}, but this is a report from "
            f"{platforms.NAMES.get(report.platform or '', report.platform)}. {advice}"
        )
    if report._origin.product not in (None, "Sponsored Products"):
        raise InputError(
            f"{form.title} is written only for Sponsored Products, not {report._origin.product}."
        )
    accounts = report.keywords.select("account", "account_id").unique(maintain_order=True)
    if accounts.height > 1 and form.account and accounts["account_id"].has_nulls():
        raise InputError(
            f"The report has several accounts ({quoted(accounts['account'].drop_nulls(), 3)}), so "
            "each row of "
            f"an upload needs its {quoted(form.account)}. Add that column and download the report again."
        )


def _require_columns(form: Target, needs: Needs, rows: pl.DataFrame) -> None:
    missing = [_HEADERS[need[0]] for need in needs if not any(rows[name].count() for name in need)]
    if missing:
        raise InputError(
            f"{form.title} needs {quoted(dict.fromkeys(missing))}, which the report lacks. "
            f"{_DOWNLOADS[form.platform]}"
        )


def write_upload(
    table: pl.DataFrame,
    report: Report,
    target: str,
    path: PathLike,
    *,
    budgets: Mapping[str, float] | None = None,
    inputs: Iterable[PathLike] = (),
) -> int:
    """Write what `table`, a plan table of `report`, changes in the account.

    A paused search term becomes a negative exact keyword. Text is written exactly, so a CSV file is not safe
    to open in a spreadsheet.

    Args:
        table: What `plan_table` returned.
        report: The report that it was made from.
        target: One of `UPLOAD_TARGETS`.
        path: The file to write: .csv or .txt, or for Amazon .xlsx.
        budgets: Daily budgets to set, by the name or ID of a campaign or of a shared budget.
        inputs: Files that must not be replaced.

    Returns:
        The number of changes.

    Examples:
        >>> report = bo.example_report()
        >>> table = bo.reports.plan_table(report, ["pause"] * 30, [0.0] * 30)
        >>> bo.reports.write_upload(table, report, "editor", "changes.csv", budgets={"Boots": 120})
        30
    """
    check_upload(report, target)
    form = _target(target, in_ad_groups(report))
    check_output(path, suffixes=form.suffixes)
    rows = row_changes(table, report, form.platform)
    _refuse_conflicts(rows, form, ROW_OF_KIND[report.kind])
    changes = all_changes(rows, report, form.platform, budgets)
    sheet = _sheet(changes, form)
    with atomic_output(path, inputs) as file:
        if Path(path).suffix.lower() == ".xlsx":
            write_sheet(sheet, file, vocabulary.MAIN_SHEETS[0])
        else:
            digits, marked = digits_of(report.currency), target in ("editor", "microsoft")
            write_csv(sheet, file, include_bom=marked, line_terminator="\r\n", float_precision=digits)
    return changes.height


def _refuse_conflicts(rows: pl.DataFrame, form: Target, what: str) -> None:
    """Refuse a change that would also reach a row of the same name which the plan treats otherwise."""
    needs = form.rows[what].needs
    keys = [pl.coalesce(need).alias(str(at)) for at, need in enumerate(needs) if need[0] in rows.columns]
    keys += [pl.col("account_id"), *([pl.col("keyword")] if what == "negative" else [])]
    action = pl.col("action")
    clash = pl.col("new_status").is_not_null() & (
        action.filter(action != "no data").n_unique().over(keys) > 1
    )
    if (conflicting := rows.filter(clash)).height:
        raise InputError(
            f"{form.title} cannot tell apart the rows called "
            f"{quoted(conflicting['keyword'].unique(maintain_order=True), 3)}, of which the "
            "plan keeps one and pauses another. Decide them alike with --keep or --pause."
        )


def _sheet(changes: pl.DataFrame, form: Target) -> pl.DataFrame:
    """Return the cells of the file. A row that lacks what identifies it is refused."""
    parts = [pl.DataFrame(schema=dict.fromkeys(form.headers, pl.Null))]
    if form.preamble:
        parts.append(pl.DataFrame([dict(form.preamble)]))
    for (what,), rows in changes.group_by("what", maintain_order=True):
        if what not in form.rows:
            raise InputError(
                f"{form.title} cannot change the shared budget {quoted(rows['keyword'], 3)}. Set it to "
                f"{rows['new_budget'][0]:g} on the platform."
            )
        row = form.rows[str(what)]
        for need in row.needs:
            known = pl.any_horizontal(pl.col(need).is_not_null())
            if need == ("match_type",):
                known = pl.col(need).is_in(list(vocabulary.MATCH_TYPES)).fill_null(False)
            if (unfit := rows.filter(~known)["keyword"]).len():
                raise InputError(_lacking(form, str(what), need[0], unfit))
        cells = {**row.cells, **form.account}
        parts.append(rows.with_columns(**cells).select(list(cells)))
    sheet = pl.concat(parts, how="diagonal_relaxed").with_columns(cs.by_dtype(pl.Null).cast(pl.String))
    sheet = sheet.with_columns(cs.string().replace("", None))
    return sheet.select(column.name for column in sheet if column.name in form.headers or column.count())


def _lacking(form: Target, what: str, column: str, names: pl.Series) -> str:
    if column in ("portfolio_id", "end_date"):
        risk = f"An empty cell would erase it, so download a bulk file with its campaign rows, and {_BULK}."
    elif what == "keyword":
        risk = "A row that matches nothing may create a keyword, so leave these as they are with --keep."
    else:
        risk = "Add that column and download the report again."
    return (
        f'{form.title} needs the "{_HEADERS[column]}" of {quoted(names, 3)}, which the report does not '
        f"give. {risk}"
    )
