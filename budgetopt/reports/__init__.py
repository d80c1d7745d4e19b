"""Files in, files out.

    read_report(source, *, columns=None, days=None, date_order=None, decimal=None, encoding=None,
                separator=None, sheet=None, currency=None) -> Report
        source: a path, "-" for standard input, an open file, or a pandas or Polars frame.
        columns: {"cost": "Charges"}; date_order: "dmy", "mdy" or "ymd"; decimal: "." or ",";
        sheet: a name. Each option is the flag of its name. `--column value=` gives {"value": ""}, which
        leaves a field unread. A total that disagrees is a note that begins "Warning:"; always show those.

The other readers take the same kinds of source, and as **options date_order, decimal, encoding,
separator and sheet.

    read_landscapes(source, report, *, days=None, **options) -> BidPoints
        .notes, and .points, a frame with one row per point, per day: index (a row of report.keywords),
        max_cpc, clicks, cost, and conversions and value (null where the file has none). Sorted by index and max_cpc.
    read_budgets(source, report, **options) -> dict[str, float]
        Daily budget by campaign, in names that `Report.campaigns` takes. Campaigns may be left out.
    read_plan(source, report, **options) -> EditedPlan
        .bids: one share in [0, 1] per row of report.keywords ("no data" and unlisted keywords get 1, or
        0 where the report shows them as paused); .listed: a mask of those with a decision; .notes.

    plan_table(report, action, bid, **more) -> polars.DataFrame
        The report's keyword columns, then action ("keep", "pause" or "no data"), bid (NaN for none) and
        any more columns, each with one entry per row of report.keywords. Name a recommended bid
        `new_max_cpc`.
    write_plan(table, path, *, inputs=()) -> None
        CSV, xlsx, Parquet or JSON, by the suffix. `inputs` are paths that must not be replaced.
    write_upload(table, report, target, path, *, inputs=()) -> int
        Only the changes, for "editor", "google" or "microsoft". Returns how many there are.
    check_output(path, inputs=(), *, suffixes=None) and check_upload(report, target)
        Raise now what writing would raise later. PLAN_SUFFIXES are those of write_plan.
    atomic_output(path, inputs=())
        A context manager that gives a binary file, for any other output such as a picture.
"""

from budgetopt.reports.report import Report

__all__ = ["Report"]
