import json
from pathlib import Path

import pytest
from every_model import MODELS

import budgetopt as bo
from budgetopt.calls.fields import Settings
from budgetopt.calls.lines import answer

MODEL, OTHER = MODELS["proportional"], MODELS["landscapes fixed"]
FORMS = [json.loads(model.to_json()) for model in (MODEL, OTHER)]
SAMPLES = Path(__file__).with_name("answers-1.jsonl")


def line(**fields):
    return answer(json.dumps({"version": 1, "id": 7} | fields).encode(), 1, Settings())[0]


def reply(**fields):
    return json.loads(line(**fields), parse_constant=pytest.fail)


def test_each_call_answers_with_the_librarys_result():
    bids = [1, 0.5, 0, 1]
    assert bo.from_json(line(call="optimize", model=FORMS[0], budget=2)) == bo.optimize(MODEL, 2)
    assert bo.from_json(line(call="evaluate", model=FORMS[0], bids=bids, budget=2)) == bo.evaluate(
        MODEL, bids, 2
    )
    curve = line(call="frontier", model=FORMS[0], budgets=[3, 1], pause=["shoes"])
    assert bo.from_json(curve) == bo.frontier(MODEL, [3, 1], pause=["shoes"])
    options = {"least": [None, 1], "most": 2.5, "keep": [[2], None], "integer": True, "eps": 0.01}
    split = line(call="allocate", models=FORMS, budget=3, **options)
    assert bo.from_json(split) == bo.allocate([MODEL, OTHER], 3, **options)


def test_stored_answers_still_open():
    estimate, curve, split = map(bo.from_json, SAMPLES.read_text().splitlines())
    assert (estimate.value, curve.value.tolist(), split.budgets.tolist()) == (5.5, [4, 7], [6, 4])


def test_advice_on_a_file_and_on_its_text(shop):
    options = {"budgets": {"Boots": 15, "Tents": 50}, "keep": ["wax"], "model": "fixed"}
    advice = bo.advise(bo.read_report(shop), **options)
    for report in (str(shop), {"path": str(shop), "days": 10.0}, {"text": shop.read_text()}):
        found = reply(call="advise", report=report, **options)
        assert (found["type"], found["id"], found["budgets"]) == ("Advice", 7, advice.budgets)
        for name in ("budget", "value", "spend", "upper_bound", "gap", "status"):
            assert found[name] == getattr(advice, name)
        assert [row["action"] for row in found["table"]] == advice.table["action"].to_list()
        assert len(found["notes"]) == len(advice.notes)


@pytest.mark.parametrize(
    ("fields", "code", "message"),
    [
        ({"call": "simulate"}, "invalid_input", "one of optimize, evaluate"),
        ({"call": ["optimize"]}, "invalid_input", "call is an array"),
        ({"version": 2}, "version", "reads only 1"),
        ({"budget": float("nan")}, "invalid_json", "NaN"),
        ({"model": FORMS[0], "budget": 1, "eps": 1e-30}, "precision", "out of reach"),
        ({"model": FORMS[0], "budget": 1, "bids": [1]}, "invalid_input", 'unknown field "bids"'),
        ({"call": "evaluate", "model": FORMS[0], "budget": 1}, "invalid_input", 'needs the field "bids"'),
        ({"call": "allocate", "models": [FORMS[0], 3], "budget": 1}, "invalid_input", "models[1] is 3"),
        ({"call": "allocate", "models": FORMS, "budget": 1, "most": [1, "2"]}, "invalid_input", "most[1]"),
        ({"call": "advise", "report": "no such file.csv", "budget": 1}, "file_error", "no such file.csv"),
        ({"call": "advise", "report": "-", "budget": 1}, "invalid_input", "standard input"),
        ({"call": "advise", "report": "a.csv", "budgets": "-"}, "invalid_input", "standard input"),
        ({"call": "advise", "report": {"days": 3}}, "invalid_input", "either"),
        ({"call": "advise", "report": "a.csv", "fractional": "no"}, "invalid_input", "true or false"),
        ({"call": "advise", "report": "a.csv", "progress": 1}, "invalid_input", "unknown field"),
    ],
)
def test_errors_have_a_code(fields, code, message):
    error = reply(**fields)
    assert (error["type"], error["code"]) == ("Error", code)
    assert message in error["error"]


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["--example", "--budget", "5", "--keep", "no such keyword"], "invalid_input"),
        (["missing.csv", "--budget", "5"], "file_error"),
        (["--example", "--no-such-option"], "usage"),
    ],
)
def test_an_error_under_json_is_an_object(budgetopt, arguments, code):
    run = budgetopt("plan", *arguments, "--json")
    error = json.loads(run.out)
    assert (run.status, error["version"], error["type"], error["code"]) == (2, 1, "Error", code)
    assert error["error"] in run.err
    assert budgetopt("plan", *arguments).out == ""
