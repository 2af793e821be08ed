"""An expensive run: what it pays for, what it keeps, and how it goes on."""

import json
import os
import random
import time
import warnings

import numpy as np
import pytest

from twoarch_cli import Problem, minimize
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError
from twoarch_cli.optimizer.stopping import FIRST_DESIGNS
from twoarch_cli.store.journal import Journal, read_journal

VARIABLES = {
    "thickness": {"lower": 1, "upper": 20},
    "damping": {"lower": "1e-4", "upper": 1, "log": True},
    "ribs": {"lower": 0, "upper": 8, "integer": True},
    "material": {"choices": ["steel", "aluminium", "titanium"]},
}
MATERIALS = {"steel": (7.8, 1), "aluminium": (2.7, 3), "titanium": (4.5, 9)}
ALGORITHMS = catalog.names("algo")


class Killed(BaseException):
    pass


def panel(design):
    density, price = MATERIALS[design["material"]]
    if design["ribs"] == 7:
        raise ArithmeticError("the mesh is broken")
    mass = density * (design["thickness"] + design["ribs"] / 4)
    life = (
        design["thickness"] * (1 + design["ribs"]) * price**0.5 / (1 + (np.log10(design["damping"]) + 2) ** 2)
    )
    return {"mass": mass, "cost": price * mass, "life": life, "stress": 3 - design["thickness"], "log": "ok"}


class Simulator:
    """Counts what is paid for, and can be killed during a given call."""

    def __init__(self, function=panel, **settings):
        self.calls, self.kill_at, self.function = [], None, function
        described = {"variables": VARIABLES, "objectives": ["mass", "cost", "life"], "maximize": ["life"]}
        self.problem = Problem(
            self, **described | {"constraints": ["stress"]} | settings, expensive=True, version=1
        )

    def __call__(self, design):
        if len(self.calls) == self.kill_at:
            raise Killed
        self.calls.append(design)
        return self.function(design)

    def run(self, out, algo="two_archv", max_evals=100, seed=1, **options):
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # the result has them as notes
            return minimize(
                self.problem, algo, max_evals=max_evals, seed=seed, snapshots=2, out=out, **options
            )

    def distinct(self):
        return len({tuple(design.values()) for design in self.calls})


def same(one, other):
    return (one.X.tolist(), one.F.tolist(), one.evals, one.invalid) == (
        other.X.tolist(), other.F.tolist(), other.evals, other.invalid,
    )  # fmt: skip


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def journal(out):
    (file,) = out.glob("journals/*/*.jsonl")
    return file


def told(out):
    return [trial for trial in read_journal(journal(out)).in_order() if trial.state != "pending"]


@pytest.mark.parametrize("algo", ALGORITHMS)
def test_every_algorithm_pays_once_for_each_design_and_continues_with_a_raised_budget(algo, out):
    simulator = Simulator()
    for budget in (61, 150, 151):  # the default population would grow from 8 to 12
        result = simulator.run(out, algo, budget)
        assert result.evals == len(simulator.calls) == simulator.distinct() == budget
        assert result.notes == []
    assert same(simulator.run(out, algo, 151), result)
    assert len(simulator.calls) == 151


def test_the_result_is_the_front_of_all_feasible_evaluations_in_the_users_own_values():
    simulator = Simulator()
    result = minimize(simulator.problem, "two_archv", max_evals=150)
    worked = [(design, panel(design)) for design in simulator.calls if design["ribs"] != 7]
    feasible = [(design, [v["mass"], v["cost"], -v["life"]]) for design, v in worked if v["stress"] <= 0]
    F = np.array([f for _, f in feasible])
    front = [design for design, f in feasible if not ((f >= F).all(axis=1) & (f > F).any(axis=1)).any()]
    assert result.designs == front
    assert len(front) > result.pop_size
    assert result.X.tolist() == [list(design.values()) for design in front]
    assert result.F[:, 2].tolist() == [panel(design)["life"] for design in front]
    assert result.invalid == 150 - len(worked) > 0
    assert {type(value) for value in simulator.calls[0].values()} == {float, int, str}


def test_the_journal_holds_every_evaluation(out):
    simulator = Simulator()
    simulator.run(out)
    evaluations = told(out)
    assert [item.design for item in evaluations] == simulator.calls
    assert [item.id for item in evaluations] == list(range(1, 101))
    for item in evaluations:
        if item.design["ribs"] == 7:
            assert (item.state, item.was_feasible) == ("failed", False)
            assert "ArithmeticError: the mesh is broken" in item.cause
            assert "in panel" in item.stderr
        else:
            assert item.outputs == panel(item.design)
            assert item.was_feasible == (item.design["thickness"] >= 3)


def test_a_raised_budget_gives_the_run_that_had_it_from_the_start(out):
    simulator = Simulator()
    simulator.run(out, "nsga2", 55, pop_size=12)
    assert same(simulator.run(out, "nsga2", 90, pop_size=12), Simulator().run(None, "nsga2", 90, pop_size=12))


@pytest.mark.parametrize("algo", ["two_archv", "rvea", "moead", "auto"])
def test_kills_and_torn_records_lose_nothing_and_change_nothing(algo, out):
    undisturbed, simulator, rng = Simulator().run(None, algo, 200), Simulator(), random.Random(1)
    torn = 0
    for simulator.kill_at in sorted(rng.sample(range(200), 34)):
        with pytest.raises(Killed):
            simulator.run(out, algo, 200)
        if simulator.calls and rng.random() < 0.3:
            journal(out).write_bytes(
                journal(out).read_bytes()[: -rng.randrange(1, 200)] + b"\0" * rng.randrange(2)
            )
            torn += 1
    simulator.kill_at = None
    assert same(simulator.run(out, algo, 200), undisturbed)
    assert simulator.distinct() == len(told(out)) == 200
    assert 200 + (algo != "moead") <= len(simulator.calls) <= 200 + torn  # its last record is a question


def test_a_run_that_was_killed_under_a_larger_budget_continues_under_a_smaller(out):
    simulator = Simulator()
    simulator.kill_at = 70
    with pytest.raises(Killed):
        simulator.run(out, "rvea", 1000, pop_size=10)
    simulator.kill_at = None
    assert simulator.run(out, "rvea", 100, pop_size=10).notes == []
    assert simulator.run(out, "rvea", 40, pop_size=10).evals == 40
    assert len(simulator.calls) == 100


def test_a_damaged_line_costs_one_evaluation(out):
    simulator = Simulator()
    first = simulator.run(out)
    lines = journal(out).read_text().splitlines(keepends=True)
    lines[30] = lines[30][:50] + "\n"
    journal(out).write_text("".join(lines))
    again = simulator.run(out)
    assert same(first, again)
    assert len(simulator.calls) == 101
    assert "line 31" in again.notes[0]


def test_an_algorithm_that_ignores_its_seed_still_pays_no_more_than_the_budget(out):
    unseeded = np.random.default_rng(0)

    def careless(search):
        while True:
            yield search.evaluate(unseeded.uniform(search.problem.lower, search.problem.upper, (10, 4)))

    simulator = Simulator()
    simulator.run(out, careless, 40)
    result = simulator.run(out, careless, 60)
    assert result.evals == len(simulator.calls) == 60
    assert "other designs than its journal" in result.notes[0]
    assert [item.id for item in told(out)] == list(range(1, 61))


def test_designs_of_other_runs_are_looked_up_but_count(out):
    simulator = Simulator()
    simulator.run(out, pop_size=20)
    result = simulator.run(out, "nsga2", pop_size=20)
    assert len(simulator.calls) == simulator.distinct() <= 180
    assert same(result, Simulator().run(None, "nsga2", pop_size=20))
    assert same(result, simulator.run(out, "nsga2", pop_size=20))


def test_two_commands_cannot_share_a_journal(out):
    Simulator().run(out, max_evals=20)
    with Journal(journal(out)).opened(1), pytest.raises(InputError, match="another command"):
        Simulator().run(out)


@pytest.mark.parametrize("algo", ["two_archv", "moead", "auto"])
def test_an_exhausted_space_ends_the_run(algo):
    fixed = {"thickness": {"lower": 5, "upper": 5}, "damping": {"choices": [0.1, 0.01]}}
    simulator = Simulator(variables=VARIABLES | fixed)
    with pytest.warns(UserWarning, match="All 54 possible designs"):
        result = minimize(simulator.problem, algo, max_evals=400)
    assert (result.stopped, result.evals, len(simulator.calls)) == ("exhausted", 54, 54)


def test_a_space_that_a_repair_makes_small_ends_the_run_too():
    problem = Problem(lambda X: X, [0, 0], [1, 1], 2, repair=lambda X, rng: X.round(), expensive=True)
    with pytest.warns(UserWarning, match="No new design"):
        assert minimize(problem, "nsga2", max_evals=50).evals == 4


@pytest.mark.parametrize("budget", [5, 100])
def test_a_run_whose_first_designs_all_fail_stops_and_tries_them_again(budget, out):
    simulator = Simulator(lambda design: {}["licence"])
    with pytest.raises(InputError, match=r"(?s)designs failed.*KeyError: 'licence'.*material="):
        simulator.run(out, max_evals=budget)
    assert len(simulator.calls) == len(told(out)) == min(budget, FIRST_DESIGNS)
    simulator.function = panel
    assert same(simulator.run(out, max_evals=budget), Simulator().run(None, max_evals=budget))
    assert len(told(out)) == budget


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ({"life": float("nan")}, "life is NaN"),
        ({"life": None}, "life is NaN"),
        ({"stress": float("inf")}, "stress is inf"),
        ({"life": "long"}, "life = 'long'"),
        ({"life": [1, 2]}, "expected one number"),
        ({"stress": True}, "at most 0"),
    ],
)
def test_a_bad_value_fails_that_design_alone(answer, cause, out):
    Simulator(lambda design: panel(design) | (answer if design["ribs"] == 2 else {})).run(out)
    failed = [item for item in told(out) if item.design["ribs"] == 2]
    assert failed
    assert all(item.state == "failed" and cause in item.cause for item in failed)


def test_max_seconds_ends_a_run_and_the_same_call_continues_it(out):
    def slow(design):
        time.sleep(0.002)
        return panel(design)

    simulator, results = Simulator(slow), []
    while not results or results[-1].stopped:
        results.append(simulator.run(out, max_evals=60, max_seconds=0.02))
        assert results[-1].evals == len(simulator.calls)
    assert len(results) > 2
    assert results[0].stopped == "time"
    assert same(results[-1], Simulator().run(None, max_evals=60))


def test_a_failure_that_uses_up_the_time_is_not_paid_again(out):
    simulator = Simulator(lambda design: panel(design) if len(simulator.calls) > 1 else {}["first"])
    result = simulator.run(out, max_seconds=1e-9)
    assert (result.stopped, result.evals, len(result.F)) == ("time", 1, 0)
    assert "KeyError: 'first'" in result.notes[0]
    assert simulator.run(out).evals == len(simulator.calls) == 100


def test_starting_designs_with_results_are_free(out):
    known = {"thickness": 3, "damping": 0.003, "ribs": 1, "material": "steel"}
    unknown = known | {"material": "titanium"}
    simulator = Simulator()
    initial = [known | panel(known) | {"life": 1e6}, unknown]
    for _ in range(2):
        result = simulator.run(out, max_evals=40, initial=initial)
    assert simulator.calls[0] == unknown
    assert known not in simulator.calls
    assert len(simulator.calls) == result.evals == 40
    assert result.F[:, 2].max() == 1e6
    assert [item.source for item in told(out)] == ["initial"] + ["evaluated"] * 40


def test_progress_is_reported():
    reports = []
    result = minimize(Simulator().problem, "nsga2", max_evals=100, progress=reports.append)
    first, last = reports[0], reports[-1]
    assert (first.evals, first.max_evals, first.seconds_left) == (0, 100, None)
    assert (last.evals, last.failures, last.front, last.seconds_left) == (
        100,
        result.invalid,
        len(result.F),
        0,
    )


def test_defaults():
    with pytest.raises(InputError, match="give max_evals"):
        minimize(Simulator().problem)
    assert minimize(Simulator().problem, "nsga2", max_evals=400).pop_size == 20


def test_unnamed_constraints_and_equalities_survive_a_resume(out):
    def fails_low(X):
        return X / (X[:, :1] > 0.3 or {}["low"])

    simulator = Simulator()
    simulator.problem = Problem(
        fails_low, [0, 0], [1, 1], 2, expensive=True,
        constraints=lambda X: X - 0.9, equalities=lambda X: X.sum(axis=1) - 1, tolerance=0.1,
    )  # fmt: skip
    result = simulator.run(out, "nsga2")
    assert len(result.X)
    assert (abs(result.X.sum(axis=1) - 1) <= 0.1).all()
    size = journal(out).stat().st_size
    assert same(result, simulator.run(out, "nsga2"))
    assert journal(out).stat().st_size == size
    assert {tuple(map(len, item.unnamed.values())) for item in told(out)} == {(), (2, 2, 1)}


def test_a_journal_of_a_newer_format_is_refused(out):
    Simulator().run(out, max_evals=20)
    journal(out).write_text(json.dumps({"event": "plan", "format": 99}) + "\n")
    with pytest.raises(InputError, match="upgrade twoarch"):
        Simulator().run(out)


def test_each_record_is_forced_to_the_disk(out, monkeypatch):
    forced = []
    monkeypatch.setattr("os.fsync", lambda descriptor: forced.append(os.fstat(descriptor).st_ino))
    Simulator().run(out, max_evals=30)
    assert forced.count(journal(out).stat().st_ino) == len(journal(out).read_text().splitlines()) > 30


def test_a_full_disk_stops_the_run_before_more_is_paid(out, monkeypatch):
    def full(descriptor):
        if len(simulator.calls) >= 10:
            raise OSError(28, "No space left on device")

    simulator = Simulator()
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        simulator.run(out)
    assert len(told(out)) == len(simulator.calls) <= 11
