"""Starting designs."""

import numpy as np
import pytest

from twoarch_cli import Problem, minimize
from twoarch_cli.core.errors import InputError
from twoarch_cli.driver.initial import starting_designs

VARIABLES = {
    "t": {"lower": 0.001, "upper": 20, "log": True},
    "ribs": {"lower": 0, "upper": 8, "integer": True},
    "alloy": {"choices": ["steel", "010", 6061, 0.5, True]},
}


def build(calls=None):
    def plate(design):
        if calls is not None:
            calls.append(design)
        return {"mass": design["t"] + design["ribs"], "life": design["t"], "stress": 1 - design["t"]}

    return Problem(
        plate, variables=VARIABLES, objectives=["mass", "life"], maximize="life", constraints=["stress"]
    )


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "known.csv").write_text(text, encoding=encoding)
    return starting_designs(build(), tmp_path / "known.csv")


def test_a_spreadsheets_file_is_read_by_column_name(tmp_path):
    text = (
        "note;Alloy;life;T;ribs;mass;stress;status\n"
        "old;Steel;9;2,5;1;3,5;-1,5;ok\nnew;010;;3;2;;;\n;6061;1;4;3;NaN;0;\n;0,5;1;5;4;1;1;timeout\n;TRUE;;6;5;;;\n"
    )
    designs = read(tmp_path, text, "utf-16")
    assert designs.X.tolist() == [[2.5, 1, 0], [3, 2, 1], [4, 3, 2], [5, 4, 3], [6, 5, 4]]
    assert designs.known.tolist() == [True, False, False, False, False]
    assert designs.results[0].tolist() == [3.5, 9, -1.5]
    assert any("1 row" in note and "evaluated again" in note for note in designs.notes)


def test_all_bad_rows_are_named(tmp_path):
    text = "t,ribs,alloy,mass\n1,1,steel,\nthin,1,steel,\n1,1,,\n,1,steel,\n2,1,steel,heavy\n"
    with pytest.raises(InputError) as caught:
        read(tmp_path, text)
    lines = str(caught.value).splitlines()
    faults = ["'thin'; expected a number", "alloy has no value", "t has no value", "'heavy'"]
    assert "4 bad rows" in lines[0]
    for number, (line, fault) in enumerate(zip(lines[1:], faults, strict=True), start=3):
        assert f"known.csv, line {number}:" in line
        assert fault in line


def test_a_missing_column_is_named(tmp_path):
    with pytest.raises(InputError, match="no column for ribs"):
        read(tmp_path, "t,alloy\n1,steel\n")


@pytest.mark.parametrize(
    "given",
    [
        {"t": 2, "ribs": 1, "alloy": 6061},
        [{"alloy": 6061.0, "t": 2, "ribs": 1, "colour": "red"}] * 2,
        {"t": [2], "ribs": [1], "alloy": [6061]},
        [2, 1, 6061],
        np.array([[2, 1, 6061]]),
    ],
)
def test_python_objects_give_the_same_designs(given, tmp_path):
    assert starting_designs(build(), given).digest == read(tmp_path, "t,ribs,alloy\n2,1,6061\n").digest


def test_truth_values_count_as_numbers():
    switches = Problem(lambda X: X, [0, 0], [1, 1], 2, integers=[0, 1])
    assert starting_designs(switches, np.eye(2, dtype=bool)).X.tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize("given", [[], 3, [[1, 2]], {"t": [1], "ribs": [1, 2]}, "no such file.csv"])
def test_what_holds_no_designs_is_refused(given):
    with pytest.raises(InputError):
        starting_designs(build(), given)


def test_the_best_starting_designs_make_the_first_population_and_known_ones_are_free():
    calls, firsts = [], []
    known = [
        {"t": t, "ribs": 0, "alloy": "steel", "mass": t, "life": t, "stress": 1 - t} for t in (0.5, 2, 3)
    ]
    unknown = [{"t": 4, "ribs": ribs, "alloy": "steel"} for ribs in (5, 0)]

    def look(search):
        while True:
            firsts.append(search.sample())
            yield firsts[-1]

    result = minimize(build(calls), look, pop_size=3, max_evals=3, initial=known + unknown)
    assert sorted(firsts[0].F.tolist()) == [[2, -2], [3, -3], [4, -4]]
    assert firsts[1].F[:2].tolist() == [[9, -4], [0.5, -0.5]]
    assert calls[:2] == unknown
    assert result.evals == len(calls) == 3


@pytest.mark.filterwarnings("ignore:initial repeats")
def test_an_earlier_result_is_continued():
    problem = Problem(lambda X: np.column_stack((X[:, 0], X[:, 1] + 1 / X[:, 0])), [0.1, 0], [1, 9], 2)
    first = minimize(problem, "nsga2", pop_size=10, max_evals=500)
    second = minimize(problem, "nsga2", pop_size=10, max_evals=10, initial=first, seed=2)
    assert second.X[:, 1].max() < 0.5
