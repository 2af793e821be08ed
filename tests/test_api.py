"""What `minimize` adds to a run: its folder, and its keywords."""

import linecache
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from fixtures.running import told_trials

from twoarch_cli import Problem, make_problem, minimize
from twoarch_cli.store.folder import Store

SCRIPT = """
from twoarch_cli import Problem, minimize
LOAD = 3
calls, count = [], 0

def stiffness(t):
    return t**3

def plate(design):
    global count
    count += 1
    calls.append(design)
    return {"mass": design["t"] * {"tin": 7, "oak": 1}[design["stuff"]], "sag": LOAD / stiffness(design["t"])}

variables = {"t": {"lower": 1, "upper": 9}, "stuff": {"choices": ["tin", "oak"]}}
problem = Problem(plate, variables=variables, objectives=["mass", "sag"], expensive=True)
minimize(problem, "nsga2", max_evals=20, out="panel")
result = minimize(problem, "nsga2", max_evals=30, out="panel")
"""


def paid_by(script, tmp_path):
    (tmp_path / "script.py").write_text(script, encoding="utf-8")
    linecache.clearcache()
    return runpy.run_path(str(tmp_path / "script.py"))["count"]


def test_a_script_continues_its_run_and_the_commands_open_the_folder(twoarch, tmp_path):
    assert paid_by(SCRIPT, tmp_path) == 30
    commented = SCRIPT.replace("    global count", '    """A plate."""\n    global count  # of calls')
    assert paid_by(commented.replace("max_evals=30", "max_evals=45"), tmp_path) == 15
    assert [stored.cell.max_evals for stored in Store(tmp_path / "panel").cells()[0]] == [45]
    assert twoarch("report panel").status == 0
    assert "oak" in twoarch("pick panel").out
    assert twoarch("export panel -o designs.csv").status == 0
    assert "oak" in (tmp_path / "designs.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize(
    ("old", "new"), [("LOAD = 3", "LOAD = 4"), ("t**3", "t**2"), ('"tin": 7', '"tin": 8')]
)
def test_an_edit_that_may_change_results_reuses_nothing(old, new, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paid_by(SCRIPT, tmp_path)
    with pytest.warns(UserWarning, match="other code"):
        assert paid_by(SCRIPT.replace(old, new), tmp_path) == 30


def test_functions_that_differ_in_a_captured_value_are_told_apart(tmp_path):
    def problem_with(shift):
        return Problem(lambda X: X + shift, [0, 0], [1, 1], 2)

    minimize(problem_with(0), "nsga2", pop_size=4, max_evals=8, out=tmp_path)
    with pytest.warns(UserWarning, match="other code"):
        assert minimize(problem_with(5), "nsga2", pop_size=4, max_evals=8, out=tmp_path).F.min() >= 5


def test_a_built_in_run_is_the_one_that_the_command_would_make(twoarch, tmp_path):
    result = minimize(make_problem("wfg4"), "nsga2", pop_size=10, max_evals=50, out="both")
    assert twoarch("run algo=nsga2 problem=wfg4 pop_size=10 max_evals=50 runs=1 out=both").status == 0
    (stored,) = Store(tmp_path / "both").cells()[0]
    assert np.array_equal(stored.load(1).result.F, result.F)


def test_an_own_algorithm_keeps_a_parameter_that_minimize_has_too():
    def own(search, *, initial, out=1, n_jobs=7):
        assert (initial, out, n_jobs) == (None, "x", 7)
        yield search.sample()

    assert minimize(make_problem("dtlz2"), own, pop_size=4, max_evals=4, initial=None, out="x").evals == 4


def test_workers_for_a_cheap_problem_are_not_ignored_in_silence():
    with pytest.warns(UserWarning, match="expensive=True"):
        minimize(make_problem("dtlz2"), "nsga2", pop_size=4, max_evals=4, n_jobs=2)


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch):
    page = (Path(__file__).parents[1] / "docs/guides/python.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert names["result"].evals == len(told_trials(next(tmp_path.glob("panel/**/*.jsonl")))) == 50
