"""Show a result in a notebook."""

from html import escape
from typing import Any

SHOWN_ROWS = 10


def to_html(summary: str, columns: dict[str, Any]) -> str:
    """Return the summary above the first rows, with users' text escaped."""
    count = len(next(iter(columns.values())))
    header = "".join(f"<th>{escape(name)}</th>" for name in columns)
    rows = "".join(
        "<tr>" + "".join(f"<td>{_cell(column[row])}</td>" for column in columns.values()) + "</tr>"
        for row in range(min(count, SHOWN_ROWS))
    )
    more = f"<p>and {count - SHOWN_ROWS:,} more rows</p>" if count > SHOWN_ROWS else ""
    # The classes keep MathJax from reading a keyword's dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><pre>{escape(summary)}</pre>'
        f"<table><thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table>{more}</div>"
    )


def _cell(content: object) -> str:
    return f"{content:,.6g}" if isinstance(content, float) else escape(str(content))
