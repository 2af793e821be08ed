import csv
import io
from pathlib import Path

import numpy as np
import pytest

ABOUT = {"objectives": ["mass_kg", "life_h"], "maximize": [False, True]}
LINE = [[10 + i, 1000 + 100 * i] for i in range(11)]  # each kilogram buys 100 hours


@pytest.fixture
def picked(twoarch):
    def call(line="", *columns):
        outcome = twoarch(f"pick format=csv {line}")
        assert outcome.status == 0, outcome.err
        rows = list(csv.DictReader(io.StringIO(outcome.out)))
        return [[row[name] for name in columns] for row in rows] if columns else rows

    return call


@pytest.fixture
def masses(folder, picked):
    folder.add("a", [LINE[:6], [*LINE[5:], [20, 1000]]], front=None, about=ABOUT)
    return lambda line="": [float(row["mass_kg"]) for row in picked(line)]


def test_the_middle_comes_first_and_then_the_ends(masses, picked):
    assert masses("count=3") == [15, 10, 20]
    assert picked("count=3", "why") == [["best compromise"], ["lowest mass_kg"], ["highest life_h"]]
    assert sorted(masses("count=99")) == list(range(10, 21))


def test_each_pick_is_the_farthest_from_all_earlier_ones(folder, picked):
    folder.add("a", [[[x, 100 - x] for x in (0, 1, 10, 26, 50, 80, 99, 100)]], front=None)
    assert [float(row["f1"]) for row in picked("count=6")] == [50, 0, 100, 26, 80, 10]


def test_the_compromise_of_a_concave_front_is_its_middle(folder, picked):
    angles = np.radians(np.arange(0, 91, 5))
    folder.add("a", [np.column_stack([np.cos(angles), np.sin(angles)])])
    assert float(picked()[0]["f1"]) == pytest.approx(np.sqrt(0.5))


def test_limits_hold_and_include_their_ends(masses):
    assert masses("max.mass_kg=16 min.LIFE_H=1200") == [14, 12, 16, 13, 15]


def test_weights_move_the_compromise(masses):
    # 4 * 0.2 = 1 * 0.8
    assert [masses(f"weight.{word}")[0] for word in ("mass_kg=4", "life_h=4", "life_h=0")] == [12, 18, 10]


def test_a_dominated_design_is_picked_if_only_it_meets_the_limits(masses):
    assert masses("min.mass_kg=19 max.life_h=1500") == [20]


def test_the_nearest_are_shown_with_what_they_miss_by(masses, picked, twoarch):
    line = "max.mass_kg=8 count=2"
    assert picked(line, "mass_kg", "miss.max.mass_kg") == [["10.0", "2.0"], ["11.0", "3.0"]]
    text = " ".join(twoarch("pick max.mass_kg=12 min.life_h=1800 count=1").out.split())
    assert "no design meets the limits" in text and "mass_kg too high by 3; life_h too low by 300" in text


@pytest.mark.parametrize("limit", [0.9, -0.1])
@pytest.mark.parametrize("seed", range(4))
def test_units_zero_points_and_signs_change_no_choice(new_folder, picked, seed, limit):
    F = np.random.default_rng(seed).dirichlet(np.ones(3), 60).round(1 + seed)  # with ties
    factors, offsets = np.array([1000, -1 / 3600, 1]), np.array([0, 0, 273.15])
    plain, other = new_folder("plain"), new_folder("other")
    plain.add("a", [F], m=3, front=None)
    other.add("a", [F * factors + offsets], m=3, front=None, about={"maximize": [False, True, False]})
    first = picked(f"{plain.path} weight.f2=2 max.f1=0.555 max.f3={limit + 0.005}", "f1", "f2", "f3")
    second = picked(f"{other.path} weight.f2=2 max.f1=555 max.f3={limit + 273.155}", "f1", "f2", "f3")
    assert len(first) == 5
    assert np.array(second, float) == pytest.approx(np.array(first, float) * factors + offsets)


def test_algorithms_and_imports_are_pooled(folder, picked):
    folder.add("a", [[[1, 3]]])
    folder.add("b", [[[3, 1]]], origin="plain files")
    assert picked("", "algo", "seed", "f1") == [["a", "1", "1.0"], ["b", "1", "3.0"]]


def test_the_results_of_the_first_release_can_be_picked(picked):
    results = Path(__file__).parents[1] / "compatibility" / "release_68befc5" / "results"
    assert len(picked(f"{results} problem=dtlz2 m=3 count=4")) == 4
    assert picked(f"{results} problem=beam")[0]["why"] == "best compromise"


@pytest.mark.parametrize(
    ("file_format", "text"),
    [("terminal", "mass_kg"), ("markdown", "| 15 "), ("latex", r"mass\_kg"), ("html", "<td>1500</td>")],
)
def test_every_format(masses, twoarch, file_format, text):
    assert text in twoarch(f"pick format={file_format}").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("max.mas_kg=3", "mass_kg"),
        ("max.mass_kg=heavy", "give a number"),
        ("max.mass_kg=3 min.mass_kg=4", "no design can meet"),
        ("weight.x1=2", "unknown objective"),
        ("weight.mass_kg=-1", "at least 0"),
        ("weight.mass_kg=0 weight.life_h=0", "every weight is 0"),
        ("count=0", "at least 1"),
        ("cuont=3", "'count'"),
    ],
)
def test_bad_settings_are_refused(masses, twoarch, line, message):
    outcome = twoarch(f"pick {line}")
    assert outcome.status == 2 and message in outcome.err


def test_several_problems_are_not_mixed(trio, twoarch):
    assert "toy1 (m=2) and toy2 (m=2)" in twoarch("pick").err


def test_designs_of_an_earlier_version_of_the_problem_are_left_out(folder, picked, twoarch):
    folder.add("a", [[[1, 1]]], problem_code="old")
    folder.add("a", [[[2, 2]]], problem_code="new")
    assert picked("", "f1") == [["2.0"]] and "earlier versions" in twoarch("pick format=csv").err
    assert picked("code=outdated", "f1") == [["1.0"]]
    assert "code has changed" in twoarch("pick format=csv code=outdated").err


def test_a_continued_run_stands_for_its_shorter_self(folder, twoarch):
    about = {"expensive": True, "objectives": ["f1", "f2"], "variables": ["x1"], "integers": [False]}
    for budget, level in ((400, 2), (500, 1)):
        folder.add("a", [[[level, level]]], max_evals=budget, about=about)
    assert twoarch("export").out == "seed,x1,f1,f2\n1,0.0,1.0,1.0\n"
