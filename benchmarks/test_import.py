"""What `import budgetopt` costs a new interpreter."""

import subprocess
import sys


def test_import(race):
    def start(module):
        return subprocess.run([sys.executable, "-c", f"import {module}"], check=True)

    race(
        "import budgetopt",
        lambda: start("budgetopt"),
        "import numpy",
        lambda: start("numpy"),
        quality=lambda _: "",
        target=0.5,
        threads=1,
    )
