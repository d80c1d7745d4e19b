"""Write a plan's changes in the form that a platform imports."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.report import Report
from budgetopt.reports.writers.output import PathLike, atomic_output, check_output
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted


@dataclass(frozen=True)
class _Target:
    """An upload format. `columns` are its headers and their cells; `preamble` is a row that comes first."""

    title: str
    needs: tuple[str, ...]
    columns: Mapping[str, pl.Expr]
    bid_header: str
    preamble: Mapping[str, str] = field(default_factory=dict)


_STATUS, _MATCH = pl.col("new_status").str.to_titlecase(), pl.col("match_type").str.to_titlecase()
_BY_NAME = ("campaign", "ad_group", "keyword", "match_type")
_TARGETS = {
    "editor": _Target(
        "Google Ads Editor",
        _BY_NAME,
        {
            "Campaign": pl.col("campaign"),
            "Ad Group": pl.col("ad_group"),
            "Keyword": pl.col("keyword"),
            "Criterion Type": _MATCH,
            "Status": _STATUS,
        },
        "Max CPC",
    ),
    "google": _Target(
        "A Google Ads bulk upload",
        _BY_NAME,
        {
            "Row Type": pl.lit("Keyword"),
            "Action": pl.lit("Edit"),
            "Keyword status": _STATUS,
            "Campaign": pl.col("campaign"),
            "Ad group": pl.col("ad_group"),
            "Keyword": pl.col("keyword"),
            "Type": _MATCH + " match",
        },
        "Default max. CPC",
    ),
    "microsoft": _Target(
        "A Microsoft Advertising bulk upload",
        ("keyword_id",),
        {
            "Type": pl.lit("Keyword"),
            "Status": _STATUS.replace("Enabled", "Active"),
            "Id": pl.col("keyword_id"),
            "Parent Id": pl.col("ad_group_id"),
        },
        "Bid",
        {"Type": "Format Version", "Name": "6.0"},
    ),
}
UPLOAD_TARGETS = tuple(_TARGETS)


def check_upload(report: Report, target: str) -> None:
    """Raise an error that names the columns which an upload to `target` needs and the report lacks.

    Args:
        report: The report.
        target: One of `UPLOAD_TARGETS`.

    Examples:
        >>> bo.reports.check_upload(bo.example_report(), "editor")
    """
    if target not in UPLOAD_TARGETS:
        raise InputError(f"The upload target (--upload) is {target!r}; it must be one of {quoted(_TARGETS)}.")
    missing = [
        vocabulary.KEYWORD[name][-1 if name == "match_type" else 0].partition("|")[0]
        for name in _TARGETS[target].needs
        if not report.keywords[name].count() or (name == "keyword" and name not in report.columns)
    ]
    if missing:
        raise InputError(
            f"{_TARGETS[target].title} needs {quoted(missing)}, which the report lacks. Add to the report's "
            "columns and download it again, or name the header with columns= (--column)."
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
    """Write as CSV what `table`, a plan table of `report`, changes. Return how many keywords change.

    Text is written exactly, so this file is not safe to open in a spreadsheet.

    Args:
        table: What `plan_table` returned.
        report: The report that it was made from.
        target: One of `UPLOAD_TARGETS`.
        path: The file to write.
        budgets: Daily budgets to set, by campaign name or ID.
        inputs: Files that must not be replaced.

    Examples:
        >>> report = bo.example_report()
        >>> table = bo.reports.plan_table(report, ["pause"] * 30, [0.0] * 30)
        >>> bo.reports.write_upload(table, report, "editor", "changes.csv")
        29
    """
    check_upload(report, target)
    if budgets:
        raise InputError("Budgets cannot be uploaded to this target.")
    check_output(path, suffixes=(".csv", ".txt"))
    digits = 0 if report.currency in vocabulary.WHOLE_CURRENCIES else 2
    form, changes = _TARGETS[target], _changes(table, report, digits)
    for name in form.needs:
        known = (
            changes[name].is_in(list(vocabulary.MATCH_TYPES)) if name == "match_type" else changes[name] != ""
        )
        if (unfit := changes["keyword"].filter(~known.fill_null(False))).len():
            raise InputError(
                f"{form.title} needs the {name} of {quoted(unfit, 3)}, which the report does not give. A row "
                "that matches nothing may create a keyword, so leave these as they are with --keep."
            )
    cells = {**form.columns, form.bid_header: pl.col("new_max_cpc")}
    rows = changes.with_columns(**cells).select(list(cells))
    if form.preamble:
        rows = pl.concat([rows.clear(), pl.DataFrame([dict(form.preamble)]), rows], how="diagonal")
    with atomic_output(path, inputs) as file:
        rows.write_csv(file, include_bom=target != "google", line_terminator="\r\n", float_precision=digits)
    return changes.height


def _changes(table: pl.DataFrame, report: Report, digits: int) -> pl.DataFrame:
    """Return the keywords that change, with `new_status` and `new_max_cpc` null where they stay."""
    if "action" not in table.columns or not table["keyword"].equals(report.keywords["keyword"]):
        raise InputError(
            "The plan table must have one row for each of the report's keywords, in their order."
        )
    recommended = table.get_column("new_max_cpc", default=None)
    rows = report.keywords.with_columns(table["action"].cast(pl.String), bid=pl.lit(recommended, pl.Float64))
    action, own, bid = pl.col("action"), pl.col("own_status"), pl.col("bid")
    rounded = bid.round(digits).clip(10.0**-digits)
    pausing = pl.when((action == "pause") & (own == "enabled")).then(pl.lit("paused"))
    new_status = pausing.when((action == "keep") & (own == "paused")).then(pl.lit("enabled"))
    differs = ((rounded - pl.col("max_cpc")).abs() > 0.004).fill_null(True)
    new_max_cpc = pl.when((action == "keep") & bid.is_finite() & (bid > 0) & differs).then(rounded)
    rows = rows.with_columns(new_status=new_status, new_max_cpc=new_max_cpc).filter(
        pl.col("status") != "removed"
    )
    return rows.filter(pl.any_horizontal(pl.col("new_status", "new_max_cpc").is_not_null()))
