"""Match the rows of another file to a report's keywords, by ID or by name."""

import polars as pl

from budgetopt.reports import platforms, vocabulary
from budgetopt.reports.readers.keywords import IDS, KINDS, distinct, identities, key_of
from budgetopt.reports.report import CAMPAIGN, IDENTITY, Report
from budgetopt.reports.tables.table import Table
from budgetopt.utils.errors import InputError

KEYS = ("keyword", "keyword_id")
# The columns that name a thing at each level of an account, from the top down.
LEVELS = {"campaign": CAMPAIGN, "ad_group": (*CAMPAIGN, "ad_group", "ad_group_id"), "keyword": IDENTITY}


def loosely(field: str) -> pl.Expr:
    """Return a name or an ID without what differs between downloads, or what editing may change."""
    cells = pl.col(field)
    if field in IDS:
        return cells.str.replace_all("-", "", literal=True).str.strip_chars_start("0")
    if field == "match_type":
        # Each kind of file has its own word for a target that is no keyword.
        return pl.when(cells.is_in(list(vocabulary.MATCH_TYPES))).then(cells)
    cells = cells.str.to_lowercase().str.replace_all(r'\\+"', '"').str.replace_all(r"\s+", " ")
    if field != "keyword":
        return cells.str.strip_chars("' ")
    return cells.str.strip_chars("'\"[] ").replace(vocabulary.AUTOMATIC_TARGETS)


def match_keywords(table: Table, report: Report) -> pl.DataFrame:
    """Return pairs of `position`, in the table, and `index`, in the report, in that order.

    A row matches the keywords that agree with it in every column that both files have. A row that
    matches none is tried again without case, punctuation and leading zeros, which editing may change.
    """
    few, position = distinct(table)
    theirs, ours = identities(few, report.platform), report.keywords.select(IDENTITY)
    shared = [field for field in IDENTITY if theirs[field].count() and ours[field].count()]
    if (
        "account" in shared
        and table.fields["account"] == table.fields.get("account_id")
        and "account_id" in shared
    ):
        shared.remove("account")
    is_named = key_of(table) == "keyword" or KINDS[key_of(table)] == report.kind != "keywords"
    has_text = is_named and ("keyword" in report.columns or report.kind != "keywords")
    if not has_text and "keyword_id" in shared:
        shared.remove("keyword")
    elif not is_named:
        raise InputError(
            f"{table.name} names keywords only by ID, and the report has no keyword ID column. Add one to "
            "the report, or a keyword column to this file."
        )
    theirs, ours = theirs.select(shared).with_row_index("few"), ours.select(shared).with_row_index("index")
    pairs = _join(theirs, ours, shared)
    if has_text:
        rest = theirs.join(pairs, on="few", how="anti")
        rest, ours = (side.with_columns(map(loosely, shared)) for side in (rest, ours))
        pairs = pl.concat([pairs, _join(rest, ours, shared)])
    rows = pl.DataFrame({"few": position}).with_row_index("position")
    return rows.join(pairs, on="few").select("position", "index").sort("position", "index")


def _join(theirs: pl.DataFrame, ours: pl.DataFrame, fields: list[str]) -> pl.DataFrame:
    return theirs.join(ours, on=fields, nulls_equal=True).select("few", "index")


def unmatched(table: Table, pairs: pl.DataFrame) -> pl.Series:
    """Tell which rows of the table are in no pair."""
    return pl.repeat(True, len(table), eager=True).scatter(pairs["position"], False)


def best_fits(ours: pl.DataFrame, theirs: pl.DataFrame, level: str, platform: str | None) -> pl.DataFrame:
    """Return the things at one level of a bulk file that each of a report's rows stands for.

    Each has the row's `index`, its own names and `state`, and whether it is `usable`: a change to the row
    can then be made to it. Of a row's fits only the liveliest are returned, as the others spend nothing.
    """
    fields, own = LEVELS[level], [level, f"{level}_id"]
    settings = ("entity", "max_cpc", "automatic_bids") if level == "keyword" else ()
    theirs = theirs.filter(pl.any_horizontal(pl.col(own).is_not_null()))
    theirs = theirs.select(*fields, *settings, state=f"{level}_state").sort("state", maintain_order=True)
    theirs = theirs.unique(fields, keep="first", maintain_order=True).with_row_index("other")
    # The rows of one campaign or ad group are matched once.
    ours = ours.select("index", *fields).with_columns(first=pl.first("index").over(fields))
    pairs = _pairs(ours.filter(pl.col("index") == pl.col("first")), theirs, level, platform)
    fits = pairs.join(theirs, "other").filter(pl.col("state") == pl.min("state").over("first"))
    # A row adds up the keywords of one campaign that the report does not tell apart. Across campaigns it need
    # not, since a report may leave some out.
    together = pl.struct(CAMPAIGN if level == "keyword" else fields).n_unique() == 1
    # What two rows lay claim to cannot follow both.
    fits = fits.with_columns(alone=pl.col("other").is_unique())
    fits = fits.with_columns(usable=(together & pl.col("alone").all()).over("first"))
    return ours.select("index", "first").join(fits, "first").sort("index", "other")


def _pairs(ours: pl.DataFrame, theirs: pl.DataFrame, level: str, platform: str | None) -> pl.DataFrame:
    """Pair `first` with `other` by IDs, then what is left by exact names, and then by loose ones."""
    shared = [field for field in LEVELS[level] if ours[field].count() and theirs[field].count()]
    if "account_id" in shared or not ours["account"].is_in(theirs["account"].implode()).any():
        shared = [field for field in shared if field != "account"]
    ids = [field for field in shared if field in IDS]
    by_name = [field for field in shared if field not in IDS or field.removesuffix("_id") not in shared]
    named = pl.col(level).is_not_null()
    # Each way has its keys, whether they are compared loosely, and the rows that it is for.
    ways = [(by_name, False, named), (by_name, True, named)] if level in shared else []
    if ways and "match_type" in by_name:
        # A report of search terms may not know a keyword's match type.
        ways.append(([key for key in by_name if key != "match_type"], True, pl.col("match_type").is_null()))
    if (own := f"{level}_id") in ids:
        # Google's keyword IDs are unique only within an ad group, and all other IDs in their account.
        is_unique = level != "keyword" or platform in platforms.UPLOADS_BY_ID
        parents = [key for key in shared if key in LEVELS["ad_group"] and f"{key}_id" not in ids]
        ways.insert(0, ([own, *([] if is_unique else parents)], True, pl.col(own).is_not_null()))
    found = pl.DataFrame(schema={"first": pl.UInt32, "other": pl.UInt32})
    for keys, is_loose, wanted in ways:
        tidy = [loosely(field) for field in {*ids, *(keys if is_loose else ())}]
        left = ours.join(found, "first", "anti").filter(wanted).with_columns(tidy)
        both = left.join(theirs.join(found, "other", "anti").with_columns(tidy), keys, nulls_equal=True)
        # The same name under another ID is another thing.
        agree = ((pl.col(key) == pl.col(f"{key}_right")).fill_null(True) for key in ids if key not in keys)
        found = pl.concat([found, both.filter(True, *agree).select("first", "other")])
    return found
