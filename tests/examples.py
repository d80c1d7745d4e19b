"""Run a page's Python examples. A text block right after one is its output. Also a script: give it pages."""

import contextlib
import io
import re
import sys
from pathlib import Path

EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\s*^```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)


def run_page(page):
    """Return the output of each example that states one, beside what it states."""
    namespace, outputs = {"__name__": "example"}, []
    for code, stated in EXAMPLE.findall(page.read_text(encoding="utf-8")):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(code, str(page), "exec"), namespace)
        if stated:
            outputs.append((printed.getvalue(), stated))
    return outputs


if __name__ == "__main__":
    for name in sys.argv[1:]:
        for printed, stated in run_page(Path(name)):
            assert printed == stated, f"{name} states\n{stated}but the example prints\n{printed}"
