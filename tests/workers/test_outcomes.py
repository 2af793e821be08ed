"""What comes back from an evaluation: its answer, its files, and whose fault a failure is."""

import errno
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from fixtures.running import WINDOWS

from twoarch_cli import Problem, Program
from twoarch_cli.core.errors import InputError
from twoarch_cli.workers import keeping, outside
from twoarch_cli.workers.evaluating import Workers, runs_apart
from twoarch_cli.workers.outcome import answered, plain_outputs
from twoarch_cli.workers.resources import Resources

PRELUDE = """
import json, os, pathlib, signal, sys, time
answer = {"a": 1, "b": 2}
scratch = pathlib.Path(os.environ.get("TWOARCH_SCRATCH", "."))
"""
posix = pytest.mark.skipif(WINDOWS, reason="needs signals, links and pipes")


def problem_of(function, **settings):
    return Problem(function, variables={"x": {"lower": 0, "upper": 1}}, objectives=["a", "b"], **settings)


def as_program(code, **settings):
    script = f"{PRELUDE}{code}\nprint(json.dumps(answer))"
    return problem_of(Program([sys.executable, "-S", "-u", "-c", script]), **settings)


def as_function(code, **settings):
    script = PRELUDE + code

    def simulate(design):
        exec(script, names := {})
        return names["answer"]

    return problem_of(simulate, **settings)


both = pytest.mark.parametrize("simulator", [as_program, as_function])


def evaluate(problem, trial=0, keep_in=None, **resources):
    with closing(Workers(problem, Resources(**resources))) as workers:
        return workers.submit(problem.lower, trial, keep_in).result()


def texts_in(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*") if path.is_file()
    }


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize(
    ("value", "plain"),
    [
        *[(same, same) for same in (1, 1.5, True, None, "Δ", math.nan, -math.inf, [1], {"a": [1, "b"]})],
        (np.float32(0.5), 0.5),
        (np.float64(0.5), 0.5),
        (np.longdouble(0.5), 0.5),
        (np.int8(3), 3),
        (np.True_, True),
        (np.str_("steel"), "steel"),
        (np.array(2.0), 2.0),
        (np.array([[2]]), 2),
        (np.array([1, 2]), [1, 2]),
        (np.ma.masked, math.nan),
        (Decimal("1.5"), 1.5),
        (Fraction(1, 4), 0.25),
        ((1, np.int64(2)), [1, 2]),
        ({1: Decimal(2)}, {"1": 2.0}),
        (Path("mesh"), "mesh"),
        pytest.param("x" * 20_000, "x" * 10_000, id="long text"),
    ],
)
def test_outputs_become_plain(value, plain):
    assert repr(plain_outputs({7: value})) == repr({"7": plain})


def test_what_json_cannot_hold_is_left_out():
    cycle = []
    cycle += [cycle, cycle]
    strange = [object(), 1j, b"1", {1}, cycle, np.zeros(10**6), [0.123456789] * 2000, 10**5000, iter([1])]
    assert plain_outputs(dict(enumerate(strange)) | {"a": 1}) == {"a": 1}


@both
def test_the_whole_answer_comes_back_and_the_trial_is_known(simulator):
    code = "answer |= {'trial': os.environ['TWOARCH_TRIAL'], 'files': os.listdir(scratch)}"
    problem = simulator(code + "; (scratch / 'mesh').touch(); print('careful', file=sys.stderr)")
    with closing(Workers(problem, Resources(isolate=True))) as workers:
        for trial in (4, 5):
            outcome = workers.submit(problem.lower, trial).result()
            assert outcome.outputs == {"a": 1, "b": 2, "trial": str(trial), "files": []}
            assert (outcome.status, outcome.unnamed, outcome.stderr) == ("ok", {}, "careful")


@both
@pytest.mark.parametrize("answer", [{}, {"a": 1, "b": None}, {"a": 1, "b": "long"}])
def test_an_answer_is_not_judged(simulator, answer):
    outcome = evaluate(simulator(f"answer = {answer}"))
    assert (outcome.status, outcome.cause, outcome.outputs) == ("ok", "", answer)


@pytest.mark.parametrize("before", [None, "9"])
def test_our_own_process_has_the_trial_only_meanwhile(monkeypatch, before):
    monkeypatch.setattr(os, "environ", {"TWOARCH_TRIAL": before} if before else {})
    assert evaluate(as_function("answer['seen'] = os.environ['TWOARCH_TRIAL']"), 3).outputs["seen"] == "3"
    assert os.environ.get("TWOARCH_TRIAL") == before


def test_values_by_position_are_kept_by_role():
    outcome = evaluate(problem_of(lambda design: ([1, 2], [3]), constraints=1, equalities=lambda design: 4))
    assert outcome.unnamed == {"objectives": [1, 2], "constraints": [3], "equalities": [4]}
    assert outcome.outputs == {}
    outcome = evaluate(as_function("", constraints=lambda design: [-1, -2]))
    assert (outcome.outputs, outcome.unnamed) == ({"a": 1, "b": 2}, {"constraints": [-1, -2]})


def test_a_told_answer_has_names_or_the_right_shape():
    functions = Problem(lambda X: X, lower=[0, 0], upper=[1, 1], m=2).functions
    assert answered(functions, {"f1": 1}, 0).outputs == {"f1": 1}
    assert json.dumps(answered(functions, (1, math.nan), 0).unnamed) == '{"objectives": [1.0, NaN]}'
    with pytest.raises(InputError, match="shape"):
        answered(functions, [1, 2, 3], 0)


@both
def test_a_cause_quotes_the_end_of_the_output(simulator):
    code = r"""
print("step\n" * 1000 + " \x1b[31m*ERROR   no material\n\n*****\nThe solver stops.")
print("x" * 5000 + "\nsee the log", file=sys.stderr)
os._exit(201)"""
    outcome = evaluate(simulator(code), isolate=True)
    assert "exit status 201. Output: step | " in outcome.cause
    assert outcome.cause.endswith("| *ERROR no material | The solver stops. Error output: see the log")
    assert len(outcome.cause) < 500 and len(outcome.stderr) <= 2000
    assert outcome.stderr.startswith("Standard output:\n")
    assert "stops.\nError output:\nxxx" in outcome.stderr


@both
@pytest.mark.parametrize(
    ("ending", "status"), [("", "ok"), ("1 / 0", "failed"), ("time.sleep(60)", "timeout")]
)
@pytest.mark.parametrize("remote", [False, True])
def test_files_and_output_are_kept(simulator, ending, status, remote, tmp_path):
    code = """
(scratch / "deck").mkdir()
(scratch / "deck" / "job.inp").write_text("nodes")
(scratch / "STDERR.txt").write_text("its own")
print("x" * 5000)
print("careful", file=sys.stderr)
"""
    problem = simulator(code + ending, timeout=(15 if WINDOWS else 1.5) if status == "timeout" else None)
    (tmp_path / "7").mkdir()
    (tmp_path / "7" / "older").touch()
    with ThreadPoolExecutor(1) as executor:
        outcome = evaluate(problem, 7, tmp_path / "7", executor=executor if remote else None)
    assert (outcome.status, outcome.unkept, os.listdir(tmp_path)) == (status, "", ["7"])
    texts = texts_in(tmp_path / "7")
    assert texts.pop("stdout.txt").startswith("x" * 5000 + "\n")
    errors = texts.pop("twoarch-stderr.txt")
    assert errors.startswith("careful") and ("ZeroDivisionError" in errors) == (status == "failed")
    assert texts == {"deck/job.inp": "nodes", "STDERR.txt": "its own"}


@posix
def test_links_pipes_and_empty_output_are_left_out(tmp_path):
    code = "os.mkfifo(scratch / 'p'); os.symlink(os.__file__, scratch / 'f'); os.symlink('.', scratch / 'd')"
    evaluate(as_function(code), keep_in=tmp_path / "new" / "0")
    assert os.listdir(tmp_path / "new" / "0") == []


@pytest.mark.parametrize("remote", [False, True])
def test_the_answer_survives_if_its_files_cannot_be_saved(tmp_path, monkeypatch, remote):
    monkeypatch.setattr(keeping.shutil, "copyfileobj", no_space)
    with ThreadPoolExecutor(1) as executor:
        outcome = evaluate(as_program(""), keep_in=tmp_path / "0", executor=executor if remote else None)
    assert outcome.outputs == {"a": 1, "b": 2} and "Free some space" in outcome.unkept
    assert os.listdir(tmp_path) == []


def test_a_problem_that_keeps_files_runs_apart():
    problem = as_function("")
    assert not runs_apart(problem, Resources())
    problem.keep = "front"
    assert runs_apart(problem, Resources())


def test_cancelling_reaches_the_executor():
    class Queue(list):
        def submit(self, *_):
            self.append(Future())
            return self[-1]

    problem, queue = as_program(""), Queue()
    assert Workers(problem, Resources(executor=queue)).submit(problem.lower).cancel()
    assert queue[0].cancelled()


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EDQUOT])
@pytest.mark.parametrize(
    ("simulator", "isolate"), [(as_program, True), (as_function, True), (as_function, False)]
)
def test_a_design_that_meets_a_full_disk_has_not_failed(simulator, isolate, number):
    with pytest.raises(InputError, match=r"full disk.*Free some space"):
        evaluate(simulator(f"raise OSError({number}, 'cannot write')"), isolate=isolate)


@both
@pytest.mark.parametrize("code", ["os._exit(1)", "answer['b'] = None"])
def test_nor_has_one_that_goes_wrong_silently_while_the_disk_is_full(simulator, code, monkeypatch):
    class Full:
        tempdir, TemporaryFile = "small", no_space

    monkeypatch.setattr(outside, "tempfile", Full)
    with pytest.raises(InputError, match=r"temporary folder small.*TMPDIR"):
        evaluate(simulator(code), isolate=True)
    assert evaluate(simulator(""), isolate=True).status == "ok"


@both
@pytest.mark.parametrize("step", ["mkdtemp", "TemporaryFile", "TemporaryDirectory"])
def test_nor_has_one_without_a_workspace(simulator, step, monkeypatch):
    monkeypatch.setattr(tempfile, step, no_space)
    problem = simulator("")
    with closing(Workers(problem, Resources(isolate=True))) as workers:
        assert "TMPDIR" in str(workers.submit(problem.lower).exception())


@posix
@both
@pytest.mark.parametrize("code", ["sys.exit(143)", "os._exit(152)", "os.kill(os.getpid(), signal.SIGUSR2)"])
def test_a_design_that_ends_just_before_us_has_not_failed(simulator, code, monkeypatch):
    class Closed(threading.Event):
        def wait(self, seconds):
            waiting.set()
            return super().wait()

    waiting = threading.Event()
    monkeypatch.setattr(
        "twoarch_cli.workers.supervisor.threading",
        type("Threads", (), {"Event": Closed, "Lock": threading.Lock}),
    )
    problem = simulator(code)
    with closing(Workers(problem, Resources(isolate=True))) as workers:
        future = workers.submit(problem.lower)
        future.add_done_callback(lambda _: waiting.set())
        waiting.wait()
    assert "the run has ended" in str(future.exception())


@posix
def test_designs_that_end_so_by_themselves_fail_and_only_the_first_waits_long(monkeypatch):
    waits, clock = [], [0.0]

    class Never:
        wait = waits.append

    def solve(design):
        raise subprocess.CalledProcessError(-signal.SIGKILL, "solver")

    monkeypatch.setattr(outside, "_outlasted", {})
    monkeypatch.setattr(outside, "threading", type("Threads", (), {"Event": Never}))
    monkeypatch.setattr(outside, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    for clock[0] in (0, 0.01, 3600):
        assert evaluate(problem_of(solve)).status == "failed"
    assert evaluate(as_function("sys.exit(1)")).status == "failed"
    assert waits == [5, 0.1, 5]


def test_a_process_that_died_while_idle_costs_no_design(monkeypatch):
    monkeypatch.setattr(outside, "_LONGEST_GRACE", 0)
    problem = as_function("answer['pid'] = os.getpid()")
    with closing(Workers(problem, Resources(isolate=True))) as workers:
        pid = workers.submit(problem.lower).result().outputs["pid"]
        os.kill(pid, signal.SIGTERM)
        (worker,) = workers._processes._by_thread.values()
        worker._process.wait()
        assert workers.submit(problem.lower).result().status == "ok"
