"""Print a result, and show progress while it is made."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from budgetopt.advice.display import Shown


def show(result: "Shown", as_json: bool) -> None:
    """Print one JSON object, or the screen. A terminal gets styles, and lines folded between words."""
    if as_json or not sys.stdout.isatty():
        print(result.to_json() if as_json else result.summary())
        return
    from rich.console import Console
    from rich.text import Text

    console = Console(highlight=False)
    for line in result._screen():
        console.print(Text(line.text, line.style), soft_wrap=not line.folds)


@contextmanager
def spinner() -> Iterator[Callable[[str, int, int], None]]:
    """Give a function that shows progress on standard error, where that is a terminal. Wipe it at the end."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda doing, done, total: None
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("Reading the report", spinner="line") as status:
        yield lambda doing, done, total: status.update(
            Text(doing if total == 1 else f"{doing}: {done:,} of {total:,} done")
        )
