import json
import random
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import budgetopt as bo
from budgetopt import to_json
from budgetopt.calls.fields import Settings
from budgetopt.calls.lines import answer
from budgetopt.serial.objects import MODELS

SAMPLES = Path(__file__).with_name("version-1.jsonl").read_bytes().splitlines()
FIXED = {"version": 1, "type": "Fixed", "cpc": [1, 2], "clicks": [3, 4]}
ODD = [
    *(None, True, 0, -1, 2, 0.5, 5e-324, 1e90, 1e308, 2**53, 2**64, 10**400, "", "1", "Infinity", "\ud800"),
    *([], {}, [[]], [[], [1]], [[[1]]], [None], ["a"], [1, [2]], [2**52, 2**52], [1e90, 5e-324], [0, 0, 0]),
    *("Fixed", "Scenario", "Poisson", "Sparse", "Error", "poisson", "norm", "__class__", FIXED),
]


def fixed(**changes):
    return json.dumps(FIXED | changes)


def law(name, **parameters):
    return json.dumps({"version": 1, "type": "scipy.stats", "name": name, "parameters": parameters})


def sparse(**changes):
    matrix = {"type": "Sparse", "shape": [2, 2], "row": [0, 1], "column": [0, 1], "data": [1, 1]} | changes
    return fixed(type="Scenario", cpc=matrix, clicks=matrix)


BAD = [
    (fixed(version=2), "version is 2, but this release of budgetopt reads only 1"),
    (fixed(version=2, novelty=1), "version is 2"),
    (fixed(version=True), "version is true"),
    (fixed(version="1"), 'version is "1"'),
    ('{"type": "Fixed"}', 'add "version": 1'),
    (fixed(type="os.system"), 'type is "os.system"; it must be one of "Fixed"'),
    (fixed(type=None), "type is missing"),
    (fixed(value=[1, 1]), 'unknown field "value"; its fields are cpc, clicks, values, names'),
    (fixed(clicks=None), 'Fixed needs the field "clicks"'),
    (fixed(cpc=[1, True]), "cpc[1] is true; it must be a number"),
    (fixed(cpc=[1, "2"]), 'cpc[1] is "2"'),
    (fixed(cpc=[1, None]), "cpc[1] is null"),
    (fixed(cpc=1), "cpc is 1; it must be an array"),
    (fixed(cpc=[1, -2], names=["a", "b"]), 'cpc[1] ("b") is -2.0'),
    (fixed(cpc=[1, float("nan")]), "holds NaN"),
    (fixed(cpc=[1, 10**400]), "too large for a float"),
    (fixed().replace("2", "1e999"), "cpc[1] is inf"),
    (fixed().replace("2", "9" * 5000), "thousands of digits"),
    (fixed(names="ab"), 'names is "ab"'),
    (fixed(type="Independent", clicks={"type": "Poisson", "mean": [1, -1]}), "In clicks: mean[1] is -1.0"),
    (fixed(type="Independent", clicks={"type": "Poisson", "mean": [1], "version": 3}), "version is 3"),
    (fixed(type="Scenario", clicks=[[1, 2], [3]]), "rows have one length"),
    (fixed()[:-1] + ', "cpc": [5, 6]}', 'the field "cpc" twice'),
    (fixed() + fixed(), "Extra data"),
    (law("ttest_ind"), "not one of the distributions"),
    (law("rv_continuous"), "not one of the distributions"),
    (law("__builtins__"), "not one of the distributions"),
    (law("gamma", shape=2), 'unknown field "shape"; its fields are a, loc, scale'),
    (law("poisson", mu=2, scale=1), 'unknown field "scale"'),
    (law("gamma"), 'needs the field "a"'),
    (law("gamma", a="1+1"), 'parameters.a is "1+1"'),
    (sparse(shape=[2**45, 2]), "GiB"),
    (sparse(shape=[2, 2**45]), "GiB"),
    (sparse(shape=[2, 1e300]), "shape[1] is 1e+300"),
    (sparse(shape=[2]), "shape has length 1"),
    (sparse(row=[0, 2]), "row[1] is 2; it must be below 2"),
    (sparse(row=[0, 0.5]), "row[1] is 0.5"),
    (sparse(row=[1, 1], column=[0, 0]), "row 1, column 0 is listed twice"),
    (sparse(data=[1]), "they must match"),
    (SAMPLES[-2].replace(b"0.4", b"1.4"), "bids[1] is 1.4"),
    (SAMPLES[-2].replace(b",0.4", b""), "names has length 2, but bids has 1"),
    (SAMPLES[-2].replace(b"optimal", b"great"), 'status is "great"'),
    ('{"version": 1, "type": "Error", "line": 1, "error": "No luck."}', "an error instead: No luck."),
    ("[" * 200_000, "nested too deeply"),
    ('{"a":' * 200_000, "nested too deeply"),
    (b'{"version": "\xff"}', "not UTF-8 at byte 14"),
    (fixed().encode("utf-16"), "not UTF-8"),
    ("", "not JSON at character 1"),
    ("[]", "it must be an object"),
    (FIXED, "text is a dict"),
]


@pytest.mark.parametrize(("text", "message"), BAD, ids=[message for _, message in BAD])
def test_the_message_names_the_cause(text, message):
    with pytest.raises(bo.InputError, match=re.escape(message)):
        bo.from_json(text)


def test_what_other_languages_write_is_read():
    text = "\ufeff" + fixed(version=1.0, values=None, names=None) + "\r\n"
    assert bo.from_json(text.encode()).clicks.tolist() == [3, 4]
    assert bo.from_json(sparse(shape=[2.0, 2.0], row=[1.0, 0.0])).clicks.toarray().tolist() == [
        [0, 1],
        [1, 0],
    ]


def assert_result_or_our_error(text):
    try:
        item = bo.from_json(text)
    except bo.InputError:
        return
    assert to_json(bo.from_json(to_json(item))) == to_json(item)


def assert_plan_or_our_error(line):
    reply, solved = answer(line, 7, Settings(1.0, 1))
    found = json.loads(reply, parse_constant=pytest.fail)
    assert found["type"] in (("Plan", "LandscapePlan") if solved else ("Error",))
    assert not found.get("error", "").startswith("Unexpected"), line


def mutated(document, rng):
    """Return a copy in which one value is replaced, removed or nested."""
    copy = json.loads(json.dumps(document))
    parent, key = [copy], 0
    while isinstance(node := parent[key], dict | list) and node and (node is copy or rng.random() < 0.7):
        parent, key = node, rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
    change = rng.random()
    if change < 0.1:
        del parent[key]
    else:
        parent[key] = [node] if change < 0.15 else rng.choice(ODD)
    return copy


@pytest.mark.parametrize("sample", range(len(SAMPLES)))
def test_any_change_to_a_document_gives_a_result_or_our_error(sample):
    rng, document = random.Random(sample), json.loads(SAMPLES[sample])
    for _ in range(200):
        changed = mutated(document, rng)
        assert_result_or_our_error(json.dumps(mutated(changed, rng) if rng.random() < 0.3 else changed))
        broken = bytearray(SAMPLES[sample])
        start = rng.randrange(len(broken))
        broken[start : start + rng.randrange(3)] = rng.randbytes(rng.randrange(3))
        assert_result_or_our_error(bytes(broken))


@pytest.mark.parametrize("model", [model for model in map(json.loads, SAMPLES) if model["type"] in MODELS])
def test_any_change_to_a_problem_gives_a_plan_or_our_error(model):
    rng = random.Random(0)
    options = {
        "id": 1,
        "integer": False,
        "eps": 0.05,
        "method": "auto",
        "keep": [0],
        "pause": [],
        "time_limit": 1,
    }
    for _ in range(40):
        for problem in (
            mutated({"version": 1, "budget": 3, "model": model, **options}, rng),
            {"version": 1, "budget": 3, "eps": 0.05, "model": mutated(model, rng)},
        ):
            assert_plan_or_our_error(json.dumps(problem).encode())


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(st.binary() | st.text('{}[]",:0e-\\ntu').map(str.encode))
def test_any_bytes_give_our_error(text):
    assert_result_or_our_error(text)
    assert_plan_or_our_error(text)


@pytest.mark.parametrize("depth", [50, 300, 900, 990, 5_000])
def test_nesting_just_short_of_the_parsers_limit(depth):
    for inner in (
        "[" * depth + "]" * depth,
        '{"type":"Independent","cpc":[],"clicks":' * depth + "1" + "}" * depth,
    ):
        with pytest.raises(bo.InputError):
            bo.from_json(fixed(type="Independent", clicks="HERE").replace('"HERE"', inner))
        assert_plan_or_our_error(f'{{"version":1,"id":{inner},"budget":1,"model":{inner}}}'.encode())
