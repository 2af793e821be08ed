"""Make one run from checked settings: a cheap one in memory, or an expensive one through its journal."""

from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from twoarch_cli.core.budget import UNLIMITED, RunBudget
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.evaluated_rows import EarlyRows, EvaluatedRows
from twoarch_cli.core.population import Population
from twoarch_cli.core.problem import Problem
from twoarch_cli.core.result import Result
from twoarch_cli.core.search import Search, Variation
from twoarch_cli.core.wording import listed
from twoarch_cli.driver.defaults import about_built_in, default_pop_size, expensive_pop_size
from twoarch_cli.driver.initial import Designs
from twoarch_cli.driver.loop import Algorithm, Stopwatch, drive
from twoarch_cli.driver.memory import check_memory
from twoarch_cli.driver.start import start_from
from twoarch_cli.evaluation.journal import Journal, Plan, open_journal
from twoarch_cli.operators.dominance import nondominated
from twoarch_cli.workers.resources import Resources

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
    initial: Designs | None = None

    def run(self, seed: int, snapshots: int, resources: Resources | None = None) -> Result:
        """X is in real units, with a choice as its position."""
        check_memory(self.first_pop_size, self.problem.n_var, self.problem.m, snapshots)
        resources = resources or Resources()
        with Stopwatch() as clock:
            if not self.problem.expensive:
                return _cheap_run(self, seed, snapshots, resources, clock)
            with open_journal(resources.journal) as journal:
                return _expensive_run(self, seed, snapshots, resources, clock, journal)

    @property
    def first_pop_size(self) -> int:
        """The size that the algorithm is asked for, unless the run continues an earlier one."""
        if self.pop_size is not None:
            return self.pop_size
        if (about_built_in(self.algorithm) or {}).get("any_budget"):
            return default_pop_size(self.problem.m)
        return expensive_pop_size(self.problem.m, self.max_evals)


def _cheap_run(setup: RunSetup, seed: int, snapshots: int, resources: Resources, clock: Stopwatch) -> Result:
    problem = setup.problem
    budget = RunBudget(
        setup.max_evals, setup.max_generations, setup.max_seconds, replayed=resources.reached, clock=clock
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
    notes = start_from(search, problem, setup.initial) if setup.initial else []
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
    signs = np.where(problem.maximize, -1.0, 1.0)
    history = {evals: _best(snapshot).F * signs for evals, snapshot in kept.items()}
    X, F = problem.space.from_search_scale(best.X), best.F * signs
    result = Result(
        X, F, seed, search.evals, search.size, seconds, search.invalid, history, budget.stopped, notes
    )
    return replace(result, _early=early.table)


def _best(population: Population) -> Population:
    feasible = population[population.violation == 0]
    return feasible[nondominated(feasible.F)]


def _expensive_run(
    setup: RunSetup, seed: int, snapshots: int, resources: Resources, clock: Stopwatch, journal: Journal
) -> Result:
    # Cheap runs are spared these imports.
    from twoarch_cli.evaluation.evaluator import Evaluator
    from twoarch_cli.evaluation.search import ExpensiveSearch, NoPopulation

    plans = _plans(setup, journal)
    budgets = [(plan.start, plan.max_evals) for plan in plans]
    # Replaying takes no time off max_seconds: the evaluator starts the clock with the first new design.
    budget = RunBudget(
        setup.max_evals,
        setup.max_generations,
        setup.max_seconds,
        plans=budgets,
        replayed=UNLIMITED,
        clock=clock,
    )
    evaluator = Evaluator(setup.problem, budget, journal, resources)
    size = setup.pop_size or plans[-1].pop_size
    search = ExpensiveSearch(setup.problem, size, budget, setup.variation, seed, evaluator)
    if lines := journal.contents.damaged_lines:
        where = listed([str(line) for line in lines])
        evaluator.note(
            f"{resources.journal} is damaged at line {where}: what stood there is evaluated again."
        )
    if 2 * size <= setup.first_pop_size:
        evaluator.note(
            f"This run began with a smaller budget, and keeps its population of {size}. "
            f"pop_size={setup.first_pop_size} suits the present budget, and starts a new run."
        )
    with closing(evaluator.workers), suppress(NoPopulation):
        evaluator.report()
        for note in start_from(search, setup.problem, setup.initial) if setup.initial else []:
            evaluator.note(note)
        drive(setup.algorithm, setup.parameters, search, snapshots=0)
    evaluator.finish()

    history = evaluator.history
    # As if one worker had made all evaluations in one sitting, so that the figure is the same for any.
    seconds = clock() - evaluator.waited_seconds + sum(item.seconds for item in history.evaluations.values())
    counts = sorted({search.evals * (i + 1) // (snapshots + 1) for i in range(snapshots)} - {0})
    X, F = history.front()
    earlier = history.fronts_after(counts)
    return Result(
        X,
        F,
        seed,
        search.evals,
        search.size,
        seconds,
        history.failures,
        earlier,
        budget.stopped,
        evaluator.notes,
    )


def _plans(setup: RunSetup, journal: Journal) -> list[Plan]:
    """The budgets that the run has had, with this command's as the last."""
    paid = sum(evaluation.number > 0 for evaluation in journal.contents.evaluations)
    max_evals = setup.max_evals or UNLIMITED
    plans = journal.contents.plans
    if not (paid and plans):
        journal.add_plan(Plan(0, max_evals, setup.first_pop_size))
    elif max_evals > paid and max_evals != plans[-1].max_evals:
        journal.add_plan(Plan(paid, max_evals, plans[-1].pop_size))
    return journal.contents.plans
