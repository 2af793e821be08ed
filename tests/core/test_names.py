"""A dictionary's values and a set's lack of order are read or refused, and never dropped."""

from collections import namedtuple

import numpy as np
import pandas as pd
import pytest

from twoarch_cli import Problem, minimize
from twoarch_cli.core.errors import InputError
from twoarch_cli.store.folder import Store

HEIGHT = {"height": {"lower": 4, "upper": 36}}
DIRECTIONS = {"mass": "minimize", "cooling": "maximize"}


def fin(design):
    return {"mass": design["height"], "cooling": design["height"] ** 0.5}


def build(**changes):
    described = {"objectives": ["mass", "cooling"], "variables": ["x", "y", "z"]}
    return Problem(lambda X: X[:, :2], lower=0, upper=5, **described | changes)


def test_an_objective_is_maximised_if_its_dictionary_says_so():
    result = minimize(Problem(fin, variables=HEIGHT, objectives=DIRECTIONS), "nsga2", max_evals=2000)
    assert result.F[:, 1].max() == pytest.approx(6)


def test_directions_share_their_runs_with_maximize_and_not_with_minimised_objectives(tmp_path):
    def cells_after(**described):
        minimize(Problem(fin, variables=HEIGHT, **described), "nsga2", pop_size=4, max_evals=8, out=tmp_path)
        return len(Store(tmp_path).cells()[0])

    assert cells_after(objectives=["mass", "cooling"]) == 1
    assert cells_after(objectives=DIRECTIONS) == 2
    assert cells_after(objectives=["mass", "cooling"], maximize="cooling") == 2


@pytest.mark.parametrize(
    "changes",
    [
        {"objectives": {"mass": "min", "cooling": "max"}},
        {"objectives": {"mass": "Minimise", "cooling": "MAXIMISE"}},
        {"objectives": DIRECTIONS, "maximize": ["cooling"]},
        {"objectives": DIRECTIONS.keys(), "maximize": {"cooling"}},
        {"maximize": {"cooling": True, "mass": False}},
        {"maximize": {"mass": 0, "cooling": np.True_}},
    ],
)
def test_ways_to_maximise_the_second_objective(changes):
    assert build(**changes).maximize.tolist() == [False, True]


def test_whole_variables_as_a_dictionary():
    assert build(integers={"z": True, "x": False}).integers.tolist() == [False, False, True]


@pytest.mark.parametrize("given", [iter(["t", "u"]), {"t": 0, "u": 0.0}, {"t": 5, "u": 5}.keys()])
def test_ways_to_name_constraints(given):
    assert build(constraints=given).constraint_names == ["t", "u"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objectives": {"mass": "min", "cooling": "high"}}, "cooling is 'high'; expected 'minimize' or"),
        ({"objectives": {"mass": -1, "cooling": 1}}, "mass is -1"),
        ({"objectives": {"mass": None, "cooling": {"goal": "max"}}}, "mass is None"),
        ({"objectives": DIRECTIONS, "maximize": "mass"}, "disagree on mass"),
        ({"objectives": DIRECTIONS, "maximize": {"cooling": False}}, "disagree on cooling"),
        ({"objectives": list(DIRECTIONS.items())}, "a list of names and nothing else"),
        ({"objectives": [{"mass": "min"}, {"cooling": "max"}]}, "a list of names and nothing else"),
        ({"objectives": {"mass", "cooling"}}, "objectives is a set"),
        ({"variables": frozenset("xyz")}, "variables is a set"),
        ({"variables": {"x": (1, 2), "y": "int"}}, "a list of names and nothing else"),
        ({"variables": [{"name": "x", "integer": True}]}, "a list of names and nothing else"),
        ({"constraints": {"t": 5}}, r"such as \['t'\].*return t - 5 for an upper limit, and 5 - t"),
        ({"constraints": {"t": ">= 0"}}, "takes no limits"),
        ({"constraints": {"t": False}}, "takes no limits"),
        ({"constraints": {"t": abs}}, "takes no limits"),
        ({"maximize": {"mass": "min"}}, "gives mass the value 'min'; expected true or false"),
        ({"maximize": {"mas": False}}, "Did you mean 'mass'"),
        ({"maximize": {True, False}}, "expected names"),
        ({"maximize": [1, 1]}, "numbers are positions"),
        ({"integers": {"x": float}}, "expected true or false"),
        ({"integers": np.array([0, 0, 1])}, "numbers are positions"),
    ],
)
def test_what_would_go_unread_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        build(**changes)


@pytest.fixture
def run_file(own, twoarch):
    """Run the problem of a YAML file, and give the outcome."""
    (own / "fins.py").write_text("def fin(x):\n    return [x[0], x[0] ** 0.5]\n")

    def run(text):
        bounds = "vectorized: false\nvariables: [height]\nlower: 4\nupper: 36\n"
        (own / "problem/fin.yaml").write_text(f"_target_: fins.fin\n{bounds}{text}")
        return twoarch("run problem=fin algo=guess runs=1 pop_size=10 max_evals=20 out=o --config-dir", own)

    return run


@pytest.mark.parametrize(
    "text",
    [
        "objectives: {mass: minimize, cooling: max}",
        "objectives: [mass, cooling]\nmaximize: {mass: false, cooling: true}\nintegers: {height: false}",
    ],
)
def test_dictionaries_in_a_file(run_file, stored, text):
    assert run_file(text).status == 0
    ((rows, _),) = stored("o").values()
    assert len(rows) == 20  # every height is a trade-off
    assert not any(height.is_integer() for height, _, _ in rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("objectives: {mass: min, cooling: up}", "cooling is 'up'"),
        ("objectives: {mass: min, cooling: max}\nmaximize: mass", "disagree on mass"),
        ("objectives:\n- mass: min\n- cooling: max", "a list of names and nothing else"),
        ("objectives: [mass, cooling]\nconstraints: {t: 5}", "return t - 5"),
    ],
)
def test_refusals_in_a_file(run_file, text, message):
    outcome = run_file(text)
    assert outcome.status == 2 and message in outcome.err


def test_a_set_of_constraints_has_one_order():
    problem = Problem(lambda X: (X, X), [0, 0], [1, 1], 2, constraints={"u", "t"})
    assert problem.constraint_names == ["t", "u"]


@pytest.mark.parametrize(
    "answer",
    [namedtuple("Answer", "b a")(2, 1), pd.Series({"b": 2, "a": 1}), pd.DataFrame({"b": [2], "a": [1]})],
)
def test_labelled_objectives_are_read_by_their_labels(answer):
    problem = Problem(lambda X: answer, [0], [1], objectives=["a", "b"])
    assert problem.evaluate([0]).tolist() == [[1, 2]]
