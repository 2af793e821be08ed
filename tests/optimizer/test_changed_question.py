"""An expensive run goes on when its limits, bounds, choices, objectives or directions change."""

import csv
import json
import runpy
import shutil
import sys
from pathlib import Path

import pytest
import yaml
from fixtures.running import told_trials

from twoarch_cli import Optimizer, Problem, minimize
from twoarch_cli.config.targets import use_folder

SIMULATOR = """
import os

def simulate(design, *, load=1):
    with open("paid", "a") as file:
        print(design, file=file)
    x, y = design["x"], design["y"] + 0.1 * (design["kind"] == "b")
    return {"a": load * x + y**2, "b": 1 - x + y**2, "c": x * y, "margin": 100 * y, "note": "fine"}

def with_tolerance(design, *, tolerance, limits=None):
    return simulate(design, load=tolerance)

def factory():
    from twoarch_cli import Problem
    import json
    return Problem(simulate, **json.load(open("described.json")), expensive=True, version=1)
"""
X, Y, KIND = {"lower": 0, "upper": 1}, {"lower": 0, "upper": 1}, {"choices": ["a", "b"]}
DESCRIBED = {
    "variables": {"x": X, "y": Y, "kind": KIND},
    "objectives": ["a", "b"],
    "limits": {"margin": {"min": 20}},
}
LINE = "run --config-dir mine problem=sim n_jobs=1 out=o"


@pytest.fixture(autouse=True)
def _simulator(twoarch):
    Path("mine/problem").mkdir(parents=True)
    Path("mine/sim.py").write_text(SIMULATOR)
    describe()
    yield
    use_folder(None)


def describe(**changes):
    content = {"_target_": "sim.simulate", "expensive": True, "version": 1} | DESCRIBED | changes
    Path("mine/problem/sim.yaml").write_text(yaml.safe_dump(content, sort_keys=False))


def paid():
    return len(Path("paid").read_text().splitlines())


def rows(twoarch, words="rows=all"):
    return list(csv.DictReader(twoarch(f"export o {words}").out.splitlines()))


def plain_front(table, objectives, signs, is_allowed):
    points = [
        [s * float(row[name]) for name, s in zip(objectives, signs, strict=True)]
        for row in table
        if is_allowed(row)
    ]
    beaten = lambda p: any(q != p and all(a <= b for a, b in zip(q, p, strict=True)) for q in points)  # noqa: E731
    return sorted(p for p in points if not beaten(p))


CHANGES = {
    "the limit of margin from min 20 to min 45": (
        {"limits": {"margin": {"min": 45}}},
        lambda r: float(r["margin"]) >= 45,
    ),
    "the limit of margin from min 20 to none": ({"limits": None}, lambda r: True),
    "the bounds of x from [0, 1] to [0.5, 2]": (
        {"variables": {"x": {"lower": 0.5, "upper": 2}, "y": Y, "kind": KIND}},
        lambda r: float(r["margin"]) >= 20 and float(r["x"]) >= 0.5,
    ),
    "the choices of kind from [a, b] to [c, b]": (
        {"variables": {"kind": {"choices": ["c", "b"]}, "x": X, "y": Y}},
        lambda r: float(r["margin"]) >= 20 and r["kind"] != "a",
    ),
    "the aim for c from none to minimise": (
        {"objectives": ["c", "a", "b"]},
        lambda r: float(r["margin"]) >= 20,
    ),
    "the aim for a from minimise to maximise": ({"maximize": ["a"]}, lambda r: float(r["margin"]) >= 20),
}


@pytest.mark.parametrize("algo", ["auto", "nsga2"])
@pytest.mark.parametrize("change", CHANGES)
def test_the_trials_are_judged_anew_and_count_towards_the_budget(twoarch, change, algo):
    settings, is_allowed = CHANGES[change]
    objectives = settings.get("objectives", ["a", "b"])
    signs = [-1 if name in settings.get("maximize", ()) else 1 for name in objectives]
    twoarch(f"{LINE} algo={algo} max_evals=24")
    describe(**settings)
    for budget in (24, 40):
        outcome = twoarch(f"{LINE} algo={algo} max_evals={budget}")
        assert (outcome.status, paid(), change in outcome.err) == (0, budget, budget == 24)
        assert "other designs" not in outcome.err
        everything = rows(twoarch)
        assert [row["feasible"].lower() == "true" for row in everything] == list(map(is_allowed, everything))
        expected = plain_front(everything, objectives, signs, is_allowed)
        assert plain_front(rows(twoarch, ""), objectives, signs, lambda row: True) == expected != []
        assert "1 done, 0 missing, 0 failed, 0 outdated" in twoarch("status o").out
    describe()
    assert "The question has changed" in twoarch(f"{LINE} algo={algo} max_evals=40").err and paid() == 40


def function():
    return runpy.run_path("mine/sim.py")["simulate"]


def problem(**changes):
    return Problem(function(), **DESCRIBED | changes, expensive=True, version=1)


@pytest.mark.filterwarnings("ignore:The question has changed")
@pytest.mark.parametrize("algo", ["auto", "nsga2"])
def test_the_earlier_trials_guide_what_comes_next(algo):
    """A run that began anew would sample at random, and meet the new limit in a tenth of its designs."""
    for minimum, budget in ((80, 120), (90, 144)):
        minimize(problem(limits={"margin": {"min": minimum}}), algo, max_evals=budget, out="o")
    trials = told_trials(next(Path("o").glob("journals/*/*.jsonl")))
    assert sum(trial.outputs["margin"] >= 90 for trial in trials[120:]) >= 8


@pytest.mark.filterwarnings("ignore:The question has changed")
def test_a_budget_in_generations_is_not_paid_again():
    for minimum, generations in ((20, 3), (60, 3), (60, 5)):
        limits = {"margin": {"min": minimum}}
        minimize(problem(limits=limits), "nsga2", pop_size=8, max_generations=generations, out="o")
        assert 8 * generations < paid() <= 8 * (generations + 1)


def test_other_seeds_and_algorithms_stay_independent(twoarch):
    twoarch(f"{LINE} max_evals=12")
    describe(limits={"margin": {"min": 45}})
    assert (
        "question"
        not in twoarch(f"{LINE} max_evals=12 seed=2").err + twoarch(f"{LINE} max_evals=12 algo=nsga2").err
    )
    assert paid() == 36


def test_the_values_of_a_sweep_stay_independent_and_each_goes_on(twoarch):
    def sweep(out, values, budget=20):
        limits = ",".join(f"{{margin:{{min:{value}}}}}" for value in values)
        assert (
            twoarch(
                f"{LINE} max_evals={budget} problem.limits={limits}".replace("out=o", f"out={out}")
            ).status
            == 0
        )
        journals = [told_trials(file) for file in Path(out).glob("journals/*/*.jsonl")]
        return sorted([list(trial.design.values()) for trial in trials] for trials in journals)

    alone = sorted(sweep("a", [20]) + sweep("b", [70]))
    assert alone[0] != alone[1] and sweep("both", [20, 70]) == alone
    assert sweep("a", [20, 70]) == alone
    assert len(sweep("b", [30, 40])) == 3  # neither has a claim to the earlier run
    before = paid()
    describe(maximize=["a"])
    assert sweep("both", [20, 70]) == alone and paid() == before


def test_a_value_that_another_has_continued_gets_a_journal_of_its_own_in_a_sweep(twoarch):
    for words in ("{margin:{min:20}}", "{margin:{min:70}}", "{margin:{min:20}},{margin:{min:70}}"):
        assert twoarch(f"{LINE} max_evals=12 problem.limits={words}").status == 0
    assert len(list(Path("o").glob("journals/*/*.jsonl"))) == 2 and paid() == 12  # they are looked up
    assert "2 done, 0 missing, 0 failed, 0 outdated" in twoarch("status o").out


def test_a_parameter_is_no_part_of_the_question_whatever_its_name(twoarch):
    describe(_target_="sim.with_tolerance", tolerance=1, limits=[1, 2])
    for words in ("", "problem.tolerance=2", "problem.limits=[3]"):
        assert "question" not in twoarch(f"{LINE} max_evals=5 {words}").err
    assert paid() == 15


def test_another_parameter_is_another_problem_and_no_new_version(twoarch):
    twoarch(f"{LINE} max_evals=9")
    assert "changed" not in twoarch(f"{LINE} max_evals=9 problem.load=2").err
    assert "2 done, 0 missing, 0 failed, 0 outdated" in twoarch("status o").out


def test_another_variable_begins_a_new_run(twoarch):
    twoarch(f"{LINE} max_evals=5")
    describe(variables=DESCRIBED["variables"] | {"z": X})
    assert "has other variables than before" in twoarch(f"{LINE} max_evals=5").err and paid() == 10


def test_a_factory_may_change_its_question_under_one_version(twoarch):
    Path("mine/problem/sim.yaml").write_text("_target_: sim.factory")
    for minimum in (20, 60):
        Path("described.json").write_text(json.dumps(DESCRIBED | {"limits": {"margin": {"min": minimum}}}))
        assert twoarch(f"{LINE} max_evals=12").status == 0
    assert paid() == 12 and all(float(row["y"]) >= 0.5 for row in rows(twoarch, ""))


def test_starting_designs_do_not_tie_a_run_to_its_question(twoarch):
    Path("known.csv").write_text("x,y,kind,a,b,margin\n0.1,0.1,b,-5,-5,30\n0.9,0.9,a,,,\n")
    twoarch(f"{LINE} max_evals=9 initial=known.csv")
    assert [row["a"] for row in rows(twoarch, "")] == ["-5.0"]
    describe(variables={"x": {"lower": 0.2, "upper": 1}, "y": Y, "kind": KIND})
    assert "The question has changed" in twoarch(f"{LINE} max_evals=9 initial=known.csv").err
    assert paid() == 9 and "-5.0" not in [row["a"] for row in rows(twoarch, "")]


def test_a_misspelt_limit_costs_nothing_once_it_is_mended(twoarch):
    describe(limits={"margn": {"min": 20}})
    outcome = twoarch(f"{LINE} max_evals=20")
    assert (outcome.status, paid()) == (1, 12) and "returned no margn" in outcome.err
    describe()
    assert (twoarch(f"{LINE} max_evals=20").status, paid()) == (0, 20)
    assert {row["status"] for row in rows(twoarch)} == {"ok"}


def test_a_trial_that_lacks_a_newly_needed_output_is_named_and_can_be_completed():
    optimizer = Optimizer(Problem(**DESCRIBED), out="o")
    for trial in optimizer.ask(3):
        optimizer.tell(
            trial, {"a": trial.id, "b": trial.id, "margin": 50} | ({"heat": 1} if trial.id == 3 else {})
        )
    with pytest.warns(UserWarning) as said:
        optimizer = Optimizer(Problem(**DESCRIBED | {"limits": {"heat": {"max": 5}}}), out="o")
    assert "2 trials cannot be judged, for lack of heat: 1 and 2" in str(said[-1].message)
    assert (optimizer.result().F.tolist(), optimizer.result().evals) == ([[3, 3]], 3)
    optimizer.tell(2, {"heat": 4})
    assert optimizer.result().F.tolist() == [[2, 2]]


def test_a_journal_of_the_release_goes_on_under_a_new_question(twoarch):
    shutil.copytree(Path(__file__).parents[1] / "compatibility/release_0ec25f8", ".", dirs_exist_ok=True)
    line = "run --config-dir own problem=plate algo=nsga2 pop_size=6 max_evals=17 n_jobs=1 out=command_nsga2"
    assert (
        "the limit of mass from none to max 20" in twoarch(f"{line} problem.limits={{mass:{{max:20}}}}").err
    )
    masses = [float(row["mass"]) for row in csv.DictReader(twoarch("export command_nsga2").out.splitlines())]
    assert masses and max(masses) <= 20
    assert (
        "17 trials cannot be judged, for lack of heat"
        in twoarch(f"{line} problem.limits={{heat:{{max:1}}}}").err
    )
    assert not list(Path().glob("**/paid.txt"))
    twoarch(f"{line} problem.limits={{heat:{{max:1}}}} retry=incomplete")
    assert list(Path().glob("**/paid.txt"))


@pytest.mark.filterwarnings("ignore:The question has changed")
def test_the_names_of_a_function_of_arrays_are_only_labels():
    def run(names):
        described = {"objectives": names, "limits": {"big": {"min": 100}}, "expensive": True, "version": 1}
        return minimize(Problem(lambda X: X * [1, 1000], [0, 0], [1, 1], **described), max_evals=8, out="o")

    assert len(run(["big", "small"]).F) == 0
    result = run(["small", "big"])
    assert len(result.F) and result.F.tolist() == (result.X * [1, 1000]).tolist()


@pytest.mark.parametrize("algo", ["auto", "nsga2"])
def test_python_and_the_command_continue_each_other_under_one_version(twoarch, algo):
    minimize(problem(), algo, max_evals=16, out="o")
    assert (twoarch(f"{LINE} algo={algo} max_evals=24").status, paid()) == (0, 24)
    result = minimize(problem(), algo, max_evals=32, out="o")
    assert (paid(), result.notes) == (32, [])
    assert "1 done, 0 missing, 0 failed, 0 outdated" in twoarch("status o").out
    assert len(Optimizer(Problem(**DESCRIBED, version=1), algo, out="o").trials) == 32


@pytest.mark.parametrize("words", ["problem.load=2", "problem.version=2"])
def test_they_do_not_if_the_version_or_a_parameter_differs(twoarch, words):
    minimize(problem(), max_evals=6, out="o")
    twoarch(f"{LINE} max_evals=6 {words}")
    assert paid() == 12


def test_a_population_that_the_budget_has_outgrown_is_pointed_out(twoarch):
    twoarch(f"{LINE} algo=nsga2 max_evals=9")
    assert "keeps its population of 8. pop_size=16" in twoarch(f"{LINE} algo=nsga2 max_evals=256").err


PROGRAM = """
import json, os, sys
x = json.load(sys.stdin)["x"]
print(x, file=open("../paid", "a"))
open(os.environ["TWOARCH_SCRATCH"] + "/deck", "w").write(mode := open("../mode").read())
assert mode != "down", "no licence"
print(json.dumps({"a": x, "b": (x - 0.2) ** 2, "pm": 100 * x} | ({"heat": x} if mode == "more" else {})))
"""


@pytest.fixture
def program(twoarch):
    Path("mine/program.py").write_text(PROGRAM)

    def run(words="", mode="up", argument="none", **changes):
        Path("mode").write_text(mode)
        content = {"command": [sys.executable, "-S", "program.py", argument], "version": 1}
        content |= {"variables": {"x": X}, "objectives": ["a", "b"]} | changes
        Path("mine/problem/sim.yaml").write_text(yaml.safe_dump(content))
        return twoarch(f"{LINE} {words or 'max_evals=20'}")

    return run


def decks():
    return {deck.parent.name: deck.read_text() for deck in Path("o/files").rglob("deck")}


@pytest.mark.parametrize(("mode", "cause"), [("down", "no licence"), ("up", "returned no heat")])
def test_a_second_evaluation_that_is_of_no_use_loses_nothing(twoarch, program, mode, cause):
    program(keep="all")
    before, hot = rows(twoarch), {"keep": "all", "limits": {"heat": {"max": 1}}}
    outcome = program("max_evals=20 retry=incomplete", mode, **hot)
    assert (outcome.status, paid()) == (1, 32) and cause in outcome.err
    assert (program(keep="all").status, paid(), rows(twoarch)) == (0, 32, before)
    assert decks() == {str(number): "up" for number in range(1, 21)}
    outcome = program("max_evals=20 retry=incomplete", "more", **hot)
    assert (outcome.status, paid()) == (0, 52) and "cannot be judged" not in outcome.err
    assert [row["heat"] for row in rows(twoarch)] == [row["x"] for row in before]
    assert decks() == {str(number): "more" for number in range(1, 21)}


def test_the_front_within_narrowed_bounds_keeps_its_files(twoarch, program):
    program(keep="front")
    program("max_evals=30", keep="front", variables={"x": {"lower": 0.5, "upper": 1}})
    (best,) = rows(twoarch, "")
    assert int(best["trial"]) > 20 and best["trial"] in decks()


def test_files_that_were_kept_for_another_reason_stay(program):
    narrow = {"variables": {"x": {"lower": 0.5, "upper": 1}}}
    program("max_evals=4", keep="all", **narrow)
    program(keep="front", **narrow)
    assert decks().keys() > set("1234")


@pytest.mark.parametrize(("argument", "calls"), [("none", 20), ("${problem.pm}", 40)])
def test_a_key_that_only_a_limit_refers_to_is_a_part_of_the_question(program, argument, calls):
    for pm in (10, 15):
        limits = {"pm": {"min": "${problem.pm}"}}
        assert program(f"max_evals=20 problem.pm={pm}", argument=argument, pm=1, limits=limits).status == 0
    assert paid() == calls


@pytest.mark.parametrize("key", ["keep", "limits"])
def test_a_command_still_gets_its_own_parameter_of_such_a_name(program, key):
    for value in (5, 6):
        assert program("max_evals=4", argument=f"${{problem.{key}}}", **{key: value}).status == 0
    assert paid() == 8
