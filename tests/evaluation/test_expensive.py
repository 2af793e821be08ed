"""An expensive run: what it pays for, what it keeps, and how it goes on."""

import json
import os
import random
import time

import numpy as np
import pytest

from twoarch_cli import Problem, minimize
from twoarch_cli.api import _algorithm
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError
from twoarch_cli.driver.initial import starting_designs
from twoarch_cli.driver.setup import prepare
from twoarch_cli.evaluation.evaluator import FIRST_DESIGNS
from twoarch_cli.evaluation.journal import open_journal, read_journal
from twoarch_cli.workers.resources import Resources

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
        self.problem = Problem(self, **described | {"constraints": ["stress"]} | settings, expensive=True)

    def __call__(self, design):
        if len(self.calls) == self.kill_at:
            raise Killed
        self.calls.append(design)
        return self.function(design)

    def run(self, journal, algo="two_archv", max_evals=100, seed=1, others=(), pop_size=None, **options):
        _, function, parameters = _algorithm(algo, {})
        setup = prepare(self.problem, function, parameters, pop_size, max_evals, {}, {}, **options)
        return setup.run(seed, 2, Resources(journal=journal, other_journals=others))

    def distinct(self):
        return len({tuple(design.values()) for design in self.calls})


def same(one, other):
    return (one.X.tolist(), one.F.tolist(), one.evals, one.invalid) == (
        other.X.tolist(), other.F.tolist(), other.evals, other.invalid,
    )  # fmt: skip


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "journals" / "seed-1.jsonl"


@pytest.mark.parametrize("algo", ALGORITHMS)
def test_every_algorithm_pays_once_for_each_design_and_continues_with_a_raised_budget(algo, journal):
    simulator = Simulator()
    for budget in (61, 150, 151):  # the default population would grow from 8 to 12
        result = simulator.run(journal, algo, budget)
        assert result.evals == len(simulator.calls) == simulator.distinct() == budget
        assert result.notes == []
    assert same(simulator.run(journal, algo, 151), result)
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


def test_the_journal_holds_every_evaluation(journal):
    simulator = Simulator()
    simulator.run(journal)
    evaluations = read_journal(journal)
    assert [item.variables for item in evaluations] == simulator.calls
    assert [item.number for item in evaluations] == list(range(1, 101))
    for item in evaluations:
        if item.variables["ribs"] == 7:
            assert (item.status, item.feasible) == ("failed", False)
            assert "ArithmeticError: the mesh is broken" in item.cause
            assert "in panel" in item.stderr
        else:
            assert item.objectives | item.constraints | {"log": "ok"} == panel(item.variables)
            assert item.feasible == (item.variables["thickness"] >= 3)


def test_a_raised_budget_gives_the_run_that_had_it_from_the_start(journal):
    simulator = Simulator()
    simulator.run(journal, "nsga2", 55, pop_size=12)
    assert same(
        simulator.run(journal, "nsga2", 90, pop_size=12), Simulator().run(None, "nsga2", 90, pop_size=12)
    )


@pytest.mark.parametrize("algo", ["two_archv", "rvea", "moead"])
def test_kills_and_torn_records_lose_nothing_and_change_nothing(algo, journal):
    undisturbed, simulator, rng = Simulator().run(None, algo, 200), Simulator(), random.Random(1)
    torn = 0
    for simulator.kill_at in sorted(rng.sample(range(200), 34)):
        with pytest.raises(Killed):
            simulator.run(journal, algo, 200)
        if simulator.calls and rng.random() < 0.3:
            journal.write_bytes(journal.read_bytes()[: -rng.randrange(1, 200)] + b"\0" * rng.randrange(2))
            torn += 1
    simulator.kill_at = None
    assert same(simulator.run(journal, algo, 200), undisturbed)
    assert simulator.distinct() == len(read_journal(journal)) == 200
    assert 200 < len(simulator.calls) <= 200 + torn


def test_a_run_that_was_killed_under_a_larger_budget_continues_under_a_smaller(journal):
    simulator = Simulator()
    simulator.kill_at = 70
    with pytest.raises(Killed):
        simulator.run(journal, "rvea", 1000, pop_size=10)
    simulator.kill_at = None
    assert simulator.run(journal, "rvea", 100, pop_size=10).notes == []
    assert simulator.run(journal, "rvea", 40, pop_size=10).evals == 40
    assert len(simulator.calls) == 100


def test_a_damaged_line_costs_one_evaluation(journal):
    simulator = Simulator()
    first = simulator.run(journal)
    lines = journal.read_text().splitlines(keepends=True)
    lines[30] = lines[30][:50] + "\n"
    journal.write_text("".join(lines))
    again = simulator.run(journal)
    assert same(first, again)
    assert len(simulator.calls) == 101
    assert "line 31" in again.notes[0]


def test_an_algorithm_that_ignores_its_seed_still_pays_no_more_than_the_budget(journal):
    unseeded = np.random.default_rng(0)

    def careless(search):
        while True:
            yield search.evaluate(unseeded.uniform(search.problem.lower, search.problem.upper, (10, 4)))

    simulator = Simulator()
    simulator.run(journal, careless, 40)
    result = simulator.run(journal, careless, 60)
    assert result.evals == len(simulator.calls) == 60
    assert "other designs than its journal" in result.notes[0]
    assert [item.number for item in read_journal(journal)] == list(range(1, 61))


def test_designs_of_other_runs_are_looked_up_but_count(journal):
    simulator, second = Simulator(), journal.with_name("nsga2.jsonl")
    simulator.run(journal, pop_size=20)
    result = simulator.run(second, "nsga2", others=[journal], pop_size=20)
    assert len(simulator.calls) == simulator.distinct() <= 180
    assert same(result, Simulator().run(None, "nsga2", pop_size=20))
    assert same(result, simulator.run(second, "nsga2", pop_size=20))


def test_two_commands_cannot_share_a_journal(journal):
    with open_journal(journal), pytest.raises(InputError, match="another command"):
        Simulator().run(journal)


@pytest.mark.parametrize("algo", ["two_archv", "moead"])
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
def test_a_run_whose_first_designs_all_fail_stops_and_tries_them_again(budget, journal):
    simulator = Simulator(lambda design: {}["licence"])
    with pytest.raises(InputError, match=r"(?s)designs failed.*KeyError: 'licence'.*material="):
        simulator.run(journal, max_evals=budget)
    assert len(simulator.calls) == len(read_journal(journal)) == min(budget, FIRST_DESIGNS)
    simulator.function = panel
    assert same(simulator.run(journal, max_evals=budget), Simulator().run(None, max_evals=budget))
    assert len(read_journal(journal)) == budget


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
def test_a_bad_value_fails_that_design_alone(answer, cause, journal):
    Simulator(lambda design: panel(design) | (answer if design["ribs"] == 2 else {})).run(journal)
    failed = [item for item in read_journal(journal) if item.variables["ribs"] == 2]
    assert failed
    assert all(item.status == "failed" and cause in item.cause for item in failed)


def test_max_seconds_ends_a_run_and_the_same_call_continues_it(journal):
    def slow(design):
        time.sleep(0.002)
        return panel(design)

    simulator, results = Simulator(slow), []
    while not results or results[-1].stopped:
        results.append(simulator.run(journal, max_evals=60, max_seconds=0.02))
        assert results[-1].evals == len(simulator.calls)
    assert len(results) > 2
    assert results[0].stopped == "time"
    assert same(results[-1], Simulator().run(None, max_evals=60))


def test_a_failure_that_uses_up_the_time_is_not_paid_again(journal):
    simulator = Simulator(lambda design: panel(design) if len(simulator.calls) > 1 else {}["first"])
    result = simulator.run(journal, max_seconds=1e-9)
    assert (result.stopped, result.evals, len(result.F)) == ("time", 1, 0)
    assert "KeyError: 'first'" in result.notes[0]
    assert simulator.run(journal).evals == len(simulator.calls) == 100


def test_starting_designs_with_results_are_free(journal):
    known = {"thickness": 3, "damping": 0.003, "ribs": 1, "material": "steel"}
    unknown = known | {"material": "titanium"}
    simulator = Simulator()
    initial = starting_designs(simulator.problem, [known | panel(known) | {"life": 1e6}, unknown])
    for _ in range(2):
        result = simulator.run(journal, max_evals=40, initial=initial)
    assert simulator.calls[0] == unknown
    assert known not in simulator.calls
    assert len(simulator.calls) == result.evals == 40
    assert result.F[:, 2].max() == 1e6
    assert [item.source for item in read_journal(journal)] == ["initial"] + ["evaluated"] * 40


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


def test_unnamed_constraints_and_equalities_survive_a_resume(journal):
    def fails_low(X):
        return X / (X[:, :1] > 0.3 or {}["low"])

    simulator = Simulator()
    simulator.problem = Problem(
        fails_low, [0, 0], [1, 1], 2, expensive=True,
        constraints=lambda X: X - 0.9, equalities=lambda X: X.sum(axis=1) - 1, tolerance=0.1,
    )  # fmt: skip
    result = simulator.run(journal, "nsga2")
    assert len(result.X)
    assert (abs(result.X.sum(axis=1) - 1) <= 0.1).all()
    size = journal.stat().st_size
    assert same(result, simulator.run(journal, "nsga2"))
    assert journal.stat().st_size == size
    assert {tuple(item.constraints) for item in read_journal(journal)} == {(), ("g1", "g2", "h1")}


def test_a_journal_of_a_newer_format_is_refused(journal):
    journal.parent.mkdir()
    journal.write_text(json.dumps({"event": "plan", "format": 99}) + "\n")
    with pytest.raises(InputError, match="upgrade twoarch"):
        Simulator().run(journal)


def test_each_record_is_forced_to_the_disk(journal, monkeypatch):
    forced = []
    monkeypatch.setattr("os.fsync", lambda descriptor: forced.append(os.fstat(descriptor).st_ino))
    Simulator().run(journal, max_evals=30)
    assert forced.count(journal.stat().st_ino) == 1 + 30  # the plan, and the evaluations


def test_a_full_disk_stops_the_run_before_more_is_paid(journal, monkeypatch):
    def full(descriptor):
        if len(simulator.calls) >= 10:
            raise OSError(28, "No space left on device")

    simulator = Simulator()
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        simulator.run(journal)
    assert len(read_journal(journal)) == len(simulator.calls) <= 11
