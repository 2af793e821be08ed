"""Programs, and Python functions in processes of their own."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from fixtures.running import WINDOWS

from twoarch_cli import Problem, minimize
from twoarch_cli.algorithms.nsga2 import nsga2
from twoarch_cli.core.errors import EvaluationError, InputError
from twoarch_cli.driver.initial import starting_designs
from twoarch_cli.driver.setup import prepare
from twoarch_cli.evaluation.journal import read_journal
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


def run(problem, max_evals, initial=None, **resources):
    setup = prepare(problem, nsga2, {}, 6, max_evals, {}, {}, initial=initial)
    return setup.run(1, 0, Resources(**resources))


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
    problem = problem_of(simulator, MOODS, timeout=timeout)
    initial = starting_designs(problem, [[0.75, mood] for mood in reversed(MOODS)])
    result = run(problem, 6, initial, journal=tmp_path / "journal")
    assert (result.F.tolist(), result.invalid) == ([[0.75, 0.25]], 5)
    found = {item.variables["mood"]: item for item in read_journal(tmp_path / "journal")}
    assert [found[mood].status for mood in MOODS] == ["ok", "timeout", *["failed"] * 4]
    causes = {"crashes": "exit status 3", "mumbles": "done", "forgets": "no b", "nan": "b is NaN"}
    for mood, cause in (causes | {"hangs": f"timeout of {timeout} s"}).items():
        assert cause in found[mood].cause
        assert found[mood].stderr.endswith("xlast words")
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
    one, three = run(problem, 16), run(problem, 16, n_jobs=3)
    assert set(psutil.Process().children()) <= before
    with ThreadPoolExecutor(2) as executor:
        elsewhere = run(problem, 16, n_jobs=2, executor=executor)
    assert one.X.tolist() == three.X.tolist() == elsewhere.X.tolist()
    assert len(one.X) == 16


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


def test_ctrl_c_ends_the_processes_and_blames_no_design(simulator, tmp_path):
    def interrupt(progress):
        if (tmp_path / "my földer" / "pids").exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(
            problem_of(simulator, ["hangs"]),
            6,
            journal=tmp_path / "journal",
            isolate=True,
            progress=interrupt,
        )
    assert have_ended(pids_in(tmp_path))
    assert read_journal(tmp_path / "journal") == []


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


def test_a_program_that_cannot_start_is_no_failed_design(tmp_path):
    with pytest.raises(InputError, match="cannot start no-such-simulator"):
        run(problem_of(Program(["no-such-simulator"])), 6, journal=tmp_path / "journal")
    assert read_journal(tmp_path / "journal") == []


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
