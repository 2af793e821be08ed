"""The Python interface. `twoarch run` makes its runs through the same code."""

import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.limits import Objectives, Snapshots
from twoarch_cli.core.parameters import checked, checked_arguments
from twoarch_cli.core.problem import BuiltInProblem, Problem
from twoarch_cli.core.result import Result, in_own_values
from twoarch_cli.driver.loop import Algorithm
from twoarch_cli.python.arguments import Call, warn
from twoarch_cli.workers.resources import Progress


def make_problem(name: str, m: int | None = None, **parameters: Any) -> Problem:
    """A built-in problem. `twoarch list problem` shows them all.

    Args:
        name: Its name, in any letter case.
        m: The number of objectives. The default is the problem's fixed number, or else 3.
        parameters: Further keywords set its parameters, such as WFG's k and l.

    >>> problem = make_problem("wfg4", m=5, k=8, l=20)
    >>> problem.m, problem.n_var
    (5, 28)
    """
    name = catalog.canonical("problem", str(name))
    entry = catalog.entry("problem", name)
    m = objective_count(name, m, entry["_about_"].get("m"), is_built_in=True)
    build = resolve_name(entry["_target_"])
    arguments = checked_arguments("problem", build, catalog.parameters(entry) | parameters)
    problem: Problem = build(m, **arguments)
    problem.built_in = BuiltInProblem(name, arguments)
    return problem


def objective_count(problem: str, m: Any, fixed: int | None, is_built_in: bool = False) -> int:
    m = checked("m", (fixed or catalog.defaults()["default_m"]) if m is None else m, Objectives)
    if fixed not in (None, m):
        raise InputError(f"m={m} is not valid for {problem}, which has {fixed} objectives: leave m out.")
    if m == 1 and is_built_in:
        raise InputError(
            f"m=1 is not valid for {problem}: the built-in problems have two or more objectives. "
            "Your own problem may have one."
        )
    return int(m)


def minimize(
    problem: Problem,
    algo: str | Algorithm | None = None,
    *,
    pop_size: int | None = None,
    max_evals: float | None = None,
    max_generations: int | None = None,
    max_seconds: float | None = None,
    seed: int | None = None,
    variation: Mapping[str, Any] | None = None,
    snapshots: int = 0,
    result: str | None = None,
    initial: Any = None,
    n_jobs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    same_results: bool | None = None,
    progress: Callable[[Progress], None] | None = None,
    asynchronous: bool | None = None,
    retry: str | None = None,
    **parameters: Any,
) -> Result:
    """Make one run, and return its feasible non-dominated designs.

    What is left out has the default of `twoarch run`, which gives the same numbers for the same seed.
    Bad input raises a ValueError. An exception in your function becomes the cause of a RuntimeError.

    Args:
        problem: What is optimised.
        algo: A built-in algorithm's name, or a function. The default is "two_archv", or "auto" for a
            problem that is expensive or has one objective.
        pop_size: The size of the population.
        max_evals: The budget in evaluations. An expensive problem has no default budget.
        max_generations: The budget in generations after the first population.
        max_seconds: End the run after this time, with what it has. Evaluations that are under way are
            finished first, and compiling does not count.
        seed: Every random number comes from it.
        variation: Settings of crossover and mutation, such as {"eta_c": 15} or {"operator": "de"}.
        snapshots: How many earlier fronts to keep.
        result: "archive" chooses `pop_size` designs from all evaluations, in place of the last population.
        initial: Starting designs: a file with named columns, a list of dictionaries or rows, or an earlier
            result. Those that come with their objectives and constraints are not evaluated again.
        n_jobs: How many designs of an expensive problem are evaluated at once; -1 is one for each core.
        out: A folder in which to store the run. The same call then continues a run that was interrupted.
        same_results: True says that your last edit changed no result, so that those in `out` are reused.
        progress: A function that is told how far an expensive run has come, a few times a second.
        asynchronous: True gives a free worker its next design at once. The result then depends on the timing.
        retry: "failed" evaluates the failed designs again, and "incomplete" those that lack an output.
        parameters: Further keywords set the algorithm's parameters. If your own algorithm has a parameter
            with a name from this list, it gets the value, except for `pop_size`, `max_evals`, `seed`,
            `variation` and `snapshots`.

    >>> result = minimize(make_problem("dtlz2", m=3), "nsga3", pop_size=15, max_evals=600, seed=1)
    >>> result.evals, result.X.shape[1], result.F.shape[1]
    (600, 12, 3)
    """
    settings = {"pop_size": pop_size, "max_evals": max_evals, "variation": variation, "seed": seed}
    options: dict[str, Any] = {
        "max_generations": max_generations,
        "max_seconds": max_seconds,
        "result": result,
        "initial": initial,
        "n_jobs": n_jobs,
        "out": out,
        "same_results": same_results,
        "progress": progress,
        "asynchronous": asynchronous,
        "retry": retry,
    }
    call = Call(problem, algo, settings, options, parameters)
    snapshots = checked("snapshots", snapshots, Snapshots)
    if problem.expensive:
        found = _expensive_run(call, snapshots)
    else:
        stored = call.stored()
        found = stored.cheap_result(snapshots) if stored else call.setup.run(call.seed, snapshots)
    warn(*found.notes)
    return in_own_values(found, problem.space)


def _expensive_run(call: Call, snapshots: int) -> Result:
    # Cheap runs are spared these imports.
    from twoarch_cli.optimizer.optimizer import Optimizer
    from twoarch_cli.optimizer.running import run_to_the_end
    from twoarch_cli.optimizer.stopping import DoubtfulEnd
    from twoarch_cli.store.runs import Run, versions

    stored = call.stored()
    optimizer = Optimizer.of(call.setup, call.seed, stored.place if stored else None)
    with stored.watching() if stored else nullcontext(call.resources.is_unedited) as is_unedited:
        try:
            result = run_to_the_end(optimizer, replace(call.resources, is_unedited=is_unedited), snapshots)
        except DoubtfulEnd as doubt:  # an exception would cost the caller a whole result
            result = replace(doubt.result, notes=[*doubt.result.notes, f"Warning: {doubt}"])
    if stored:
        stored.place.save(Run(result, versions()))
    return result
