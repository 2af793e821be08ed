"""Programs, and Python functions in processes of their own."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from fixtures.running import WINDOWS

from twoarch_cli import Problem, minimize
from twoarch_cli.core.errors import EvaluationError, InputError
from twoarch_cli.workers.evaluating import Workers
from twoarch_cli.workers.program import Program
from twoarch_cli.workers.resources import Resources

SIMULATOR = """
import json, os, subprocess, sys, time

def simulate(design):
    x, mood = design["x"], design.get("mood")
    print("meshing, \\u0394 = 1", flush=True)
    if mood != "fine":
        print("x" * 5000 + "last words", file=sys.stderr, flush=True)
    if mood == "hangs":
        sleeper = [sys.executable, "-S", "-c", "import time; time.sleep(60)"]
        children = [subprocess.Popen(sleeper, start_new_session=apart) for apart in (False, True)]
        with open(os.path.join(os.path.dirname(__file__), "draft"), "w") as file:
            print(os.getpid(), *(child.pid for child in children), file=file)
        os.replace(file.name, os.path.join(os.path.dirname(__file__), "pids"))
        time.sleep(60)
    if mood == "crashes":
        os._exit(3)
    time.sleep(0.02 * (x < 0.5))  # so that designs overtake each other
    faulty = {"mumbles": "done", "forgets": {"a": x}, "nan": {"a": x, "b": float("nan")}}
    return faulty.get(mood, {"a": x, "b": 1 - x})

if __name__ == "__main__":
    scratch = os.environ["TWOARCH_SCRATCH"]
    assert os.listdir(scratch) == [] and os.path.exists("simulator.py")
    open(os.path.join(scratch, "mesh"), "w").close()
    print(json.dumps(simulate(json.load(sys.stdin))), end="\\r\\n\\n")
"""
X = {"x": {"lower": 0, "upper": 1}}
XS = [step / 8 for step in range(9)]
MOODS = ["fine", "hangs", "crashes", "mumbles", "forgets", "nan"]


@pytest.fixture(params=["program", "function"])
def simulator(request, tmp_path, monkeypatch):
    folder = tmp_path / "my földer"
    folder.mkdir()
    (folder / "simulator.py").write_text(SIMULATOR, encoding="utf-8")
    if request.param == "program":
        return Program([sys.executable, "-S", "simulator.py"], folder)
    monkeypatch.setattr(sys, "path", [str(folder), *sys.path])
    monkeypatch.delitem(sys.modules, "simulator", raising=False)
    return __import__("simulator").simulate


def problem_of(evaluate, moods=("fine",), **settings):
    variables = X | {"mood": {"choices": moods}}
    return Problem(evaluate, variables=variables, objectives=["a", "b"], expensive=True, **settings)


def run(problem, n_jobs, executor=None):
    designs = problem.space.rows([[x, "fine"] for x in XS], "the test has")
    with closing(Workers(problem, Resources(n_jobs=n_jobs, executor=executor))) as workers:
        futures = [workers.submit(x) for x in designs]
        return [future.result().outputs for future in futures]


def have_ended(pids):
    def is_alive(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return eventually(lambda: not any(map(is_alive, pids)))


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def pids_in(tmp_path):
    return [int(pid) for pid in (tmp_path / "my földer" / "pids").read_text().split()]


def test_each_kind_of_failure_costs_its_own_design_alone(simulator, tmp_path):
    timeout = 15 if WINDOWS else 2  # a process can take seconds to start there
    problem, moods = problem_of(simulator, MOODS, timeout=timeout), MOODS[::-1]
    designs = problem.space.rows([[0.75, mood] for mood in moods], "the test has")
    with closing(Workers(problem, Resources())) as workers:
        found = {mood: workers.submit(x).result() for mood, x in zip(moods, designs, strict=True)}
    assert [found[mood].status for mood in MOODS] == ["ok", "timeout", "failed", "failed", "ok", "ok"]
    assert (found["fine"].outputs, found["fine"].stderr) == ({"a": 0.75, "b": 0.25}, "")
    assert found["forgets"].outputs == {"a": 0.75}
    assert repr(found["nan"].outputs) == "{'a': 0.75, 'b': nan}"
    causes = {"crashes": "exit status 3", "mumbles": "done", "hangs": f"timeout of {timeout} s"}
    for mood, cause in causes.items():
        assert cause in found[mood].cause and not found[mood].outputs
    for mood in MOODS[1:]:
        assert "meshing, Δ = 1" in found[mood].stderr and found[mood].stderr.endswith("xlast words")
        assert len(found[mood].stderr) <= 2000
    assert have_ended(pids_in(tmp_path))


def test_a_child_that_a_program_leaves_behind_is_ended():
    code = """
import json, subprocess, sys
child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
print(json.dumps({"pid": child.pid}))
"""
    assert have_ended([Program([sys.executable, "-S", "-c", code])({})["pid"]])


def test_a_script_may_print_what_the_code_page_lacks(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    code = """print('{"\\u0394": 1}')"""
    assert Program([sys.executable, "-S", "-c", code])({}) == {"Δ": 1}


def test_the_result_does_not_depend_on_the_workers(simulator):
    problem, before = problem_of(simulator), set(psutil.Process().children())
    one, three = run(problem, 1), run(problem, 3)
    assert set(psutil.Process().children()) <= before
    with ThreadPoolExecutor(2) as executor:
        elsewhere = run(problem, 2, executor)
    assert one == three == elsewhere == [{"a": x, "b": 1 - x} for x in XS]


def test_two_workers_work_at_the_same_time(tmp_path):
    def waits_for_the_other(design):
        (tmp_path / str(os.getpid())).touch()
        deadline = time.monotonic() + 30
        while len(os.listdir(tmp_path)) < 2:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return [design["x"], -design["x"]]

    assert minimize(problem_of(waits_for_the_other), "nsga2", max_evals=4, n_jobs=2).invalid == 0


def test_an_algorithm_that_makes_one_child_at_a_time_says_so():
    with pytest.warns(UserWarning, match="one child at a time.*2 workers"):
        minimize(problem_of(lambda design: [design["x"], 1]), "moead", max_evals=10, n_jobs=2)


def test_closing_ends_the_processes_and_blames_no_design(simulator, tmp_path):
    problem = problem_of(simulator, ["hangs"])
    with closing(Workers(problem, Resources(isolate=True))) as workers:
        future = workers.submit(problem.lower)
        assert eventually((tmp_path / "my földer" / "pids").exists)
    assert have_ended(pids_in(tmp_path))
    assert "the run has ended" in str(future.exception())


def test_the_processes_end_when_we_are_killed(simulator, tmp_path):
    script = f"""
import sys
sys.path.append(sys.argv[1])
from simulator import simulate
from twoarch_cli.core.problem import Problem
from twoarch_cli.workers.program import Program
from twoarch_cli.workers.resources import Resources
from twoarch_cli.workers.evaluating import Workers
program = Program([sys.executable, "simulator.py"], sys.argv[1])
evaluate = {"program" if isinstance(simulator, Program) else "simulate"}
problem = Problem(evaluate, variables={X | {"mood": {"choices": ["hangs"]}}}, m=2)
Workers(problem, Resources(isolate=True)).submit(problem.lower).result()
"""
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    environment = os.environ | {"TMPDIR": str(temporary)}
    command = subprocess.Popen([sys.executable, "-c", script, tmp_path / "my földer"], env=environment)
    try:
        assert eventually((tmp_path / "my földer" / "pids").exists)
        assert os.listdir(temporary)
    finally:
        command.kill()
        command.wait()
    assert have_ended(pids_in(tmp_path))
    assert eventually(lambda: not os.listdir(temporary))


def test_a_program_that_cannot_start_is_no_failed_design():
    problem = problem_of(Program(["no-such-simulator"]))
    with (
        closing(Workers(problem, Resources())) as workers,
        pytest.raises(InputError, match="cannot start no-such"),
    ):
        workers.submit(problem.lower).result()


def test_no_shell_reads_the_command(monkeypatch):
    monkeypatch.setenv("PATH", "")  # `python` then means ours
    code = "import json, sys; print(json.dumps({'words': sys.argv[1:]}))"
    assert Program(["python", "-c", code, "$HOME; *", 3, Path("a b")])({}) == {
        "words": ["$HOME; *", "3", "a b"]
    }
    with pytest.raises(EvaluationError, match="printed nothing"):
        Program(["python", "-c", ""])({})


@pytest.mark.parametrize("command", ["python simulate.py", [], [["python"]], None])
def test_a_command_is_a_list_of_words(command):
    with pytest.raises(InputError, match=r"such as \[python, simulate.py\]"):
        Program(command)


def test_a_function_that_cannot_travel_is_refused():
    unpicklable = (x for x in ())
    with pytest.raises(InputError, match="cannot be sent to a worker"):
        minimize(problem_of(lambda design: next(unpicklable)), "nsga2", max_evals=10, n_jobs=2)
