import io
import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from every_model import MODELS

import budgetopt as bo
from budgetopt.calls import lines as problems
from budgetopt.calls import solvers
from budgetopt.calls.fields import Settings

COMMAND = [sys.executable, "-c", "from budgetopt.cli import main; main()", "solve"]
FIXED = {"type": "Fixed", "cpc": [1, 2], "clicks": [6, 5], "names": ["größe", "b"]}


def problem(**changes):
    return (
        json.dumps({"version": 1, "budget": 10, "model": FIXED} | changes, ensure_ascii=False).encode()
        + b"\n"
    )


def reply_to(line, time_limit=None):
    return json.loads(problems.answer(line, 1, Settings(time_limit))[0])


def test_each_answer_comes_before_the_next_problem_is_sent():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with ThreadPoolExecutor(1) as reader, subprocess.Popen(COMMAND, **pipes) as process:
        try:
            for budget, value in ((10, 8), (3, 3)):
                process.stdin.write(problem(budget=budget))
                process.stdin.flush()
                assert bo.from_json(reader.submit(process.stdout.readline).result(60)).value == value
        finally:
            process.stdin.close()
    assert process.returncode == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_ends_the_wait_for_a_problem():
    # A test run in the background ignores SIGINT, and so would its children.
    listen = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    command = [sys.executable, "-c", listen + COMMAND[2], "solve"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(problem())
        process.stdin.flush()
        process.stdout.readline()
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) != 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_ends_the_wait_for_a_report():
    listen = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    command = [sys.executable, "-c", listen + COMMAND[2], "plan", "-", "--budget", "5"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        # This is more than a pipe holds, so the write ends only once the command is reading.
        process.stdin.write(b"a,1,1\n" * 2**18)
        process.stdin.flush()
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) != 0


def test_a_bad_line_loses_no_other():
    lines = [
        problem(id="a"),
        b"\xff{\n",
        b" \r\n",
        problem(id=4, version=2),
        problem(pause=["größe"]).rstrip(),
    ]
    run = subprocess.run(COMMAND, input=b"".join(lines), capture_output=True, timeout=60)
    first, unreadable, newer, last = map(json.loads, run.stdout.splitlines())
    assert (first["id"], first["bids"], last["bids"]) == ("a", [1, 0.4], [0, 1])
    assert (unreadable["type"], unreadable["line"], newer["id"], newer["line"]) == ("Error", 2, 4, 4)
    assert "version is 2" in newer["error"]
    assert run.returncode == 2
    assert b"the first on line 2" in run.stderr


@pytest.mark.parametrize("name", MODELS)
def test_a_saved_model_gets_the_librarys_plan(name):
    options = {"integer": True, "eps": 0.01, "method": "prefix", "keep": [2], "pause": [0]}
    reply = reply_to(problem(model=json.loads(MODELS[name].to_json()), budget=2, id=0, **options))
    assert bo.from_json(json.dumps(reply)) == bo.optimize(MODELS[name], 2, **options)
    assert reply["id"] == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"budgets": 1}, 'unknown field "budgets"'),
        ({"budget": None}, 'needs the field "budget"'),
        ({"budget": "10"}, 'budget is "10"'),
        ({"integer": 1}, "true or false"),
        ({"keep": ["c"]}, "no keyword has that name"),
        ({"keep": [0.5]}, "keep holds 0.5"),
        ({"id": []}, "a string or a number"),
        ({"model": FIXED | {"cpc": [1, "2"]}}, 'model.cpc[1] is "2"'),
        ({"model": {"type": "Poisson", "mean": [1]}}, 'model.type is "Poisson"'),
    ],
)
def test_errors_name_the_cause(changes, message):
    assert message in reply_to(problem(**changes))["error"]


def test_an_eps_out_of_reach_comes_with_one_in_reach():
    reachable = reply_to(problem(eps=1e-300))["reachable"]
    assert reply_to(problem(eps=reachable, pause=[1.0]))["value"] == 6


def test_the_commands_time_limit_caps_each_problems(monkeypatch):
    def fail(model, budget, threads, time_limit=None):
        raise RuntimeError(time_limit)

    monkeypatch.setattr(solvers, "optimize", fail)
    for own, cap, used in ((9, 2.0, 2.0), (1, 2.0, 1.0), (None, 2.0, 2.0), (None, None, None)):
        assert reply_to(problem(time_limit=own), cap)["error"] == f"Unexpected RuntimeError: {used}"


def test_a_line_that_is_too_long_is_refused_before_its_end(budgetopt, monkeypatch):
    monkeypatch.setattr(problems, "LONGEST_LINE", len(problem()) - 1)
    long = b" " * 3_000_000 + problem()
    stream = io.BytesIO(long)
    assert next(problems.lines_of(stream)) is None
    assert stream.tell() == len(problem())
    run = budgetopt("solve", stdin=problem() + long + problem() + long.rstrip())
    replies = list(map(json.loads, run.out.splitlines()))
    assert [reply.get("value") or reply["line"] for reply in replies] == [8, 2, 8, 4]
    assert "longer than" in replies[1]["error"]
