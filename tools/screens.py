"""Run the commands in the manual's console blocks, and put today's output below them.

    python tools/screens.py [PAGE ...]

Without a PAGE it refreshes the README and every page in docs/. A page's commands run in order, in a folder
that holds only examples/. A command with no output below it is run and stays so. Output that ends in a line
of "..." is the top of a screen, and keeps its number of lines. `cat` of a file that no command made writes it
from the page.
"""

import contextlib
import io
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from budgetopt.cli import main

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```console\n.*?^```$", re.MULTILINE | re.DOTALL)
# A command, whose lines may go on after a backslash, and the lines up to the next command or the block's end.
ENTRY = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ |```$).*\n)*)", re.MULTILINE)
CUT = "...\n"


def prepare(folder: Path) -> None:
    """Give a folder the made-up files that the pages' commands read."""
    shutil.copytree(ROOT / "examples", folder / "examples")


def pages() -> list[Path]:
    """Return the pages that have a console block."""
    every = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    return [page for page in every if BLOCK.search(page.read_text("utf-8"))]


def entries(text: str) -> list[tuple[str, str]]:
    """Return each command of a page with the output that is shown below it."""
    return [entry for block in BLOCK.findall(text) for entry in ENTRY.findall(block)]


def output(command: str, shown: str) -> str:
    """Run a command, and return as much of its output as the page shows. It must succeed."""
    if (shows := re.fullmatch(r"cat (\S+)", command)) and not Path(shows[1]).exists():
        Path(shows[1]).write_text(shown, "utf-8")
    if command.startswith("budgetopt ") and not re.search(r" [|<>] ", command):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            try:
                main(shlex.split(command.replace("\\\n", " "))[1:])
            except SystemExit as stop:
                if stop.code:
                    raise RuntimeError(f"`{command}` ended with status {stop.code}.") from None
        screen = printed.getvalue()
    else:
        line = re.sub(r"(^|\| )budgetopt ", lambda at: f'{at[1]}"{sys.executable}" -m budgetopt ', command)
        # A command that hides its messages is there to show a failure.
        must_succeed = "2> /dev/null" not in line
        screen = subprocess.run(line, shell=True, check=must_succeed, capture_output=True, text=True).stdout
    if shown.endswith(CUT):
        return "".join(screen.splitlines(keepends=True)[: shown.count("\n") - 1]) + CUT
    return screen if shown else ""


def refresh(page: Path) -> None:
    """Replace the output that a page shows."""

    def entry(found: re.Match[str]) -> str:
        return f"$ {found[1]}\n{output(found[1], found[2])}"

    text = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        prepare(Path(folder))
        text = BLOCK.sub(lambda block: ENTRY.sub(entry, block[0]), text)
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:] or pages():
        refresh(Path(name))
