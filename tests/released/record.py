"""Record what a release promises. Run it with that release installed: python record.py FOLDER

The folder is named after the release's commit, and never changes afterwards.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import pickle
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np

import budgetopt as bo

PUBLIC = ("budgetopt", "budgetopt.plot", "budgetopt.reports")
BUDGETS = "Campaign,Budget\nBrand,20\nBoots,120\nCamping,110\n"
POINTS = "Keyword,Max CPC,Clicks,Cost\ntent,0.8,9,5\ntent,1.5,18,20\ntent,3,31,72\n"
# Each of these is run with --json, in a folder that has the TABLES.
COMMANDS = (
    "plan --example",
    "plan --example --objective value --model fixed",
    "plan --example --budgets budgets.csv",
    "plan --example --landscapes points.csv",
    "evaluate --example plan.csv",
    "frontier --example --model fixed --target-value 100 --target-cost 1",
    "backtest --example --model fixed",
    "plan --example --split --model fixed",
    "pace --example --total 7500 --from 2025-04-21 --to 2025-05-20",
    "pace --example --total 7500 --from 2025-04-21 --to 2025-05-20 --split --model fixed",
    "evaluate --example split.csv --budgets split.csv --model fixed",
    "backtest --example --pace --share 0.5 --period-days 3 --score-days 28",
)
TABLES = ("budgets.csv", "points.csv", "plan.csv", "split.csv", "bids.csv")


def parameters(function):
    """List each parameter's name, kind and default. One that begins with an underscore is no promise."""

    def shown(default):
        return "a function" if inspect.isfunction(default) else repr(default)

    return [
        [name, one.kind.name, None if one.default is one.empty else shown(one.default)]
        for name, one in inspect.signature(function).parameters.items()
        if not name.startswith("_")
    ]


def interface():
    """Return every public name, with its parameters where it can be called."""
    found = {}
    for module in map(import_module, PUBLIC):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            is_error = isinstance(item, type) and "__init__" not in vars(item) and issubclass(item, Exception)
            found[path] = parameters(item) if callable(item) and not is_error else None
            if not isinstance(item, type) or issubclass(item, Exception):
                continue
            annotated = (member for base in item.__mro__ for member in inspect.get_annotations(base))
            for member in sorted({*dir(item), *annotated}):
                if not member.startswith("_"):
                    value = getattr(item, member, None)
                    is_method = inspect.isroutine(value) and callable(value)
                    found[f"{path}.{member}"] = parameters(value) if is_method else None
    return found


def flags():
    """Return each command's flags as its help shows them: their defaults, choices and whether they repeat."""
    from budgetopt.cli import main

    def help_of(*command):
        with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
            main([*command, "--help"])
        return printed.getvalue()

    found = {}
    for name in re.findall(r"^  (\w+) ", help_of().partition("Commands:")[2], re.MULTILINE):
        for entry in re.split(r"^  (?=-)", help_of(name).partition("Options:")[2], flags=re.MULTILINE)[1:]:
            text = " ".join(entry.split())
            default, choices = re.search(r"default: (\w+)", text), re.search(r"\w+(\|\w+)+", text)
            found[f"{name} {re.search('--[a-z-]+', text)[0]}"] = {
                "default": default and default[1],
                "repeats": "Repeatable" in text,
                "choices": choices[0].split("|") if choices else [],
            }
    return found


def members(document, path=""):
    """Return the path of every member of a JSON document."""
    if isinstance(document, list):
        return {found for item in document for found in members(item, f"{path}[]")}
    if not isinstance(document, dict):
        return {path}
    return {path} | {found for name, item in document.items() for found in members(item, f"{path}.{name}")}


def contents(item):
    """Return all that the public attributes of an object hold, as plain data."""
    if isinstance(item, bo.Model | bo.Plan | bo.Landscapes | bo.Discrete | bo.Poisson | bo.NegativeBinomial):
        return json.loads(bo.to_json(item))
    if isinstance(item, Exception):
        return str(item)
    if dataclasses.is_dataclass(item):
        names = [field.name for field in dataclasses.fields(item) if not field.name.startswith("_")]
        return {name: contents(getattr(item, name)) for name in names}
    if hasattr(item, "to_dicts"):
        return contents(item.to_dicts())
    if isinstance(item, dict):
        return {name: contents(value) for name, value in item.items()}
    if isinstance(item, np.ndarray | tuple | list):
        return [contents(value) for value in item]
    return repr(float(item)) if isinstance(item, float) else str(item)


def objects(folder):
    """Return one of everything that a user may have pickled."""
    import every_model as made_up

    from budgetopt import reports

    # A report that was read from a path would carry that path into its pickle.
    data = next(Path(bo.__path__[0]).rglob("example.csv")).read_bytes()
    models, example = made_up.MODELS, bo.read_report(io.BytesIO(data))
    fixed = models["fixed"]
    days = bo.simulate(made_up.MODELS["poisson"], [1, 1, 1, 1], 2, days=5, rng=0)
    return {
        **models,
        **{f"plan for {name}": bo.optimize(model, 2, eps=1e-2) for name, model in models.items()},
        "discrete": made_up.LEVEL,
        "ragged law": made_up.RAGGED,
        "poisson law": bo.Poisson(made_up.MEAN),
        "negative binomial law": made_up.BURSTY,
        "landscapes": made_up.TABLE,
        "estimate": bo.evaluate(fixed, [1, 1, 0, 0], 2),
        "frontier": bo.frontier(fixed, [1, 2]),
        "budget answer": bo.budget_for_value(fixed, 3),
        "simulation": days,
        "sampled": days.value,
        "backtest": bo.backtest(example, share=0.5, models="fixed"),
        "pace backtest": bo.backtest_pace(example, share=0.5, period_days=3, step_days=28),
        "allocation": bo.allocate([fixed, models["poisson"]], 3),
        "edited plan": reports.read_plan(folder / "plan.csv", example),
        "report": example.campaigns("Brand").window("2025-04-25"),
        "bid points": reports.read_landscapes(io.StringIO(POINTS), example),
        "precision error": bo.PrecisionError(1e-9, 1e-3, "a reason"),
    }


def morning(journal, day, budget, paused=(), **options):
    """Pace a made-up account on a `day` of March 2025. `paused` has the day on which each keyword stopped."""
    paused, rows = dict(paused), ["Day,Campaign,Ad group,Keyword,Match type,Keyword status,Clicks,Cost"]
    for keyword, cpc in {"laces": 0.2, "wax": 0.5, "pegs": 1, "poles": 2, "tents": 4}.items():
        status = "Paused" if keyword in paused else "Enabled"
        for past in range(1, day):
            clicks = 20 * (past < paused.get(keyword, day))
            rows.append(f"2025-03-{past:02},Shop,All,{keyword},Exact,{status},{clicks},{clicks * cpc}")
    report = bo.read_report(io.StringIO("\n".join(rows)))
    advice = bo.pace(report, budget * (32 - day), f"2025-03-{day}", journal=journal, **options)
    return {row["keyword"]: row["change"] for row in advice.table.to_dicts() if row["change"]}


def keep_journal(path):
    """Leave a journal with each kind of event. In the end, only the pause of "poles" is ours."""
    assert morning(path, 22, 13) == dict.fromkeys(("pegs", "poles", "tents"), "pause")
    paused = dict.fromkeys(("pegs", "poles", "tents"), 22)
    assert morning(path, 23, 33, paused, pause="tents") == {"pegs": "enable"}


def record(folder):
    def run(*arguments):
        command = [sys.executable, "-m", "budgetopt", *arguments]
        return subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout

    def save(name, content):
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        (folder / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")

    folder.mkdir()
    (folder / "budgets.csv").write_text(BUDGETS)
    (folder / "points.csv").write_text(POINTS)
    for suffix in ("csv", "xlsx", "parquet", "json"):
        run("plan", "--example", "--fractional", "--out", f"plan.{suffix}")
    run("plan", "--example", "--split", "--out", "split.csv")
    run("plan", "--example", "--landscapes", "points.csv", "--out", "bids.csv")
    keep_journal(folder / "journal.jsonl")
    save("interface.json", interface())
    save("flags.json", flags())
    save(
        "members.json", {line: sorted(members(json.loads(run(*line.split(), "--json")))) for line in COMMANDS}
    )
    items = objects(folder)
    (folder / "objects.pickle").write_bytes(
        pickle.dumps({name: pickle.dumps(item) for name, item in items.items()})
    )
    save("objects.json", {name: contents(item) for name, item in items.items()})


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[1]))
    record(Path(sys.argv[1]).resolve())
