"""A name for each keyword that a person can read and that no other keyword has."""

import numpy as np
import polars as pl

from budgetopt.utils.checks import Indexes

# What is added to a keyword's text, in this order, for as long as it takes to tell it from the others.
DETAILS = ("match_type", "campaign", "ad_group", "account", "campaign_id", "ad_group_id", "keyword_id")
SEPARATOR = " | "


def unique_names(keywords: pl.DataFrame) -> pl.Series:
    """Return names such as `shoes`, `shoes | exact` and `shoes | exact | Summer sale`."""
    name = pl.col("name")
    named = keywords.select(*DETAILS, name=pl.col("keyword").fill_null(""))
    for detail in DETAILS:
        if named[detail].null_count() == len(named):
            continue
        if named["name"].n_unique() == len(named):
            return named["name"]
        helps = pl.col(detail).n_unique().over(name) > 1
        longer = pl.concat_str(name, detail, separator=SEPARATOR, ignore_nulls=True)
        named = named.with_columns(name=pl.when(helps).then(longer).otherwise(name))
    # A keyword's own text may look like another's longer name.
    while named["name"].n_unique() < len(named):
        repeat = pl.int_range(pl.len()).over(name)
        numbered = pl.concat_str(name, repeat + 1, separator=SEPARATOR)
        named = named.with_columns(name=pl.when(repeat > 0).then(numbered).otherwise(name))
    return named["name"]


def names_of(keywords: pl.DataFrame, rows: Indexes) -> list[str]:
    """Return a few keywords' names, without naming the whole account."""
    if not len(rows):
        return []
    text = keywords["keyword"]
    alike = text.is_in(text.gather(rows).to_list()).fill_null(True).to_numpy()
    return unique_names(keywords.filter(alike)).gather(np.cumsum(alike)[rows] - 1).to_list()
