"""A run's checked settings, and the run that they make of a cheap problem. optimizer/ makes the others."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from twoarch_cli.core.arrays import signs
from twoarch_cli.core.budget import RunBudget
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.evaluated_rows import EarlyRows, EvaluatedRows
from twoarch_cli.core.population import Population
from twoarch_cli.core.problem import Problem
from twoarch_cli.core.result import Result
from twoarch_cli.core.search import Search, Variation
from twoarch_cli.driver.defaults import about_built_in, default_pop_size, expensive_pop_size
from twoarch_cli.driver.initial import StartingDesigns
from twoarch_cli.driver.loop import Algorithm, Stopwatch, drive, start_from
from twoarch_cli.driver.memory import check_memory
from twoarch_cli.operators.dominance import nondominated

ResultKind = Literal["population", "archive"]


@dataclass(frozen=True)
class RunSetup:
    problem: Problem
    algorithm: Algorithm
    parameters: Mapping[str, Any]
    pop_size: int | None  # None for an expensive problem's default, which a continued run must keep
    max_evals: int | None  # None if only generations or seconds limit the run
    variation: Variation
    max_generations: int | None = None
    max_seconds: float | None = None
    result: ResultKind = "population"
    initial: StartingDesigns | None = None

    def run(self, seed: int, snapshots: int, reached: int = 0) -> Result:
        """Of a cheap problem. X is in real units, with a choice as its position.

        `reached` are the evaluations of this run when max_seconds ended it before: repeated off the clock.
        """
        check_memory(self.first_pop_size, self.problem.n_var, self.problem.m, snapshots)
        with Stopwatch() as clock:
            return _cheap_run(self, seed, snapshots, reached, clock)

    @property
    def first_pop_size(self) -> int:
        """The size that the algorithm is asked for, unless the run continues an earlier one."""
        if self.pop_size is not None:
            return self.pop_size
        if (about_built_in(self.algorithm) or {}).get("any_budget"):
            return default_pop_size(self.problem.m)
        return expensive_pop_size(self.problem.m, self.max_evals)


def _cheap_run(setup: RunSetup, seed: int, snapshots: int, reached: int, clock: Stopwatch) -> Result:
    problem = setup.problem
    budget = RunBudget(
        setup.max_evals, setup.max_generations, setup.max_seconds, replayed=reached, clock=clock
    )
    search = Search(problem, setup.first_pop_size, budget, setup.variation, seed)
    evaluated = archive = None
    if not str(setup.algorithm.__module__).startswith("twoarch_cli."):
        evaluated = EvaluatedRows(problem.n_var, problem.m)
        search.observers.append(evaluated)
    if setup.result == "archive":
        from twoarch_cli.driver.archive import Archive

        archive = Archive(search)
        search.observers.append(archive)

    start = clock()
    notes = []
    if designs := setup.initial:
        known = search.adopt(
            designs.X[designs.known], problem.functions.of_results(designs.results[designs.known])
        )
        notes = start_from(search, known, problem.space.to_search_scale(designs.X[~designs.known]))
    early = EarlyRows(problem)  # after the starting designs, whose results may be the user's word
    if problem.built_in is None:
        search.observers.append(early)
    last, kept = drive(setup.algorithm, setup.parameters, search, snapshots)
    final = archive.choose(last) if archive else last
    seconds = clock() - start

    if evaluated and not all(map(evaluated.holds, [last, *kept.values()])):
        raise InputError(
            "the algorithm yields values that search.evaluate never gave. If it writes into population.X or "
            ".F, as in `F /= scale`, let it work on a copy."
        )
    best = _best(final)
    if np.any(search.problem.lower > best.X) or np.any(search.problem.upper < best.X):
        raise InputError("the algorithm's solutions leave the bounds: clip them before search.evaluate.")
    own = signs(problem.maximize)
    history = {evals: _best(snapshot).F * own for evals, snapshot in kept.items()}
    X, F = problem.space.from_search_scale(best.X), best.F * own
    result = Result(
        X, F, seed, search.evals, search.size, seconds, search.invalid, history, budget.stopped, notes
    )
    return replace(result, _early=early.table)


def _best(population: Population) -> Population:
    feasible = population[population.violation == 0]
    return feasible[nondominated(feasible.F)]
