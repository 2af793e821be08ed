"""The Python interface. `twoarch run` makes its runs through the same code."""

import os
import sys
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from pkgutil import resolve_name
from traceback import walk_stack
from typing import Any

from twoarch_cli.algorithms.pymoo_targets import adapted
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.limits import Objectives, Seed, Snapshots
from twoarch_cli.core.parameters import Workers, checked, checked_arguments
from twoarch_cli.core.problem import BuiltInProblem, Problem
from twoarch_cli.core.result import Result
from twoarch_cli.driver.initial import starting_designs
from twoarch_cli.driver.loop import Algorithm
from twoarch_cli.driver.setup import default_algorithm, keywords, prepare
from twoarch_cli.workers.resources import Progress, Resources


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
    m = objective_count(name, m, entry["_about_"].get("m"))
    build = resolve_name(entry["_target_"])
    arguments = checked_arguments("problem", build, catalog.parameters(entry) | parameters)
    problem: Problem = build(m, **arguments)
    problem.built_in = BuiltInProblem(name, arguments)
    return problem


def objective_count(problem: str, m: Any, fixed: int | None) -> int:
    m = checked("m", (fixed or catalog.defaults()["default_m"]) if m is None else m, Objectives)
    if fixed not in (None, m):
        raise InputError(f"m={m} is not valid for {problem}, which has {fixed} objectives: leave m out.")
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
    **parameters: Any,
) -> Result:
    """Make one run, and return its feasible non-dominated designs.

    What is left out has the default of `twoarch run`, which gives the same numbers for the same seed.

    Args:
        problem: What is optimised.
        algo: A built-in algorithm's name, or a function. The default is "two_archv", or "auto" for an
            expensive problem.
        pop_size: The size of the population.
        max_evals: The budget in evaluations. An expensive problem has no default budget.
        max_generations: The budget in generations after the first population.
        max_seconds: End the run after this time, with what it has.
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
        parameters: Further keywords set the algorithm's parameters.

    >>> result = minimize(make_problem("dtlz2", m=3), "nsga3", pop_size=15, max_evals=600, seed=1)
    >>> result.evals, result.X.shape[1], result.F.shape[1]
    (600, 12, 3)
    """
    if not isinstance(problem, Problem):
        raise InputError(
            f"minimize needs a Problem, not a {type(problem).__name__}: "
            "build one with make_problem(name) or Problem(evaluate, lower, upper, m)."
        )
    if "algorithm" in parameters:
        raise InputError("the algorithm is the second argument of minimize, named algo.")
    if not isinstance(variation, Mapping | None):
        raise InputError("variation must be a dictionary, such as {'eta_c': 20}.")
    name, algorithm, parameters = _algorithm(default_algorithm(problem) if algo is None else algo, parameters)
    options: dict[str, Any] = {
        "max_generations": max_generations,
        "max_seconds": max_seconds,
        "result": result,
        "initial": initial,
        "n_jobs": n_jobs,
        "out": out,
        "same_results": same_results,
        "progress": progress,
    }
    if name is None:
        _hand_over(options, algorithm, parameters)
    resources = _resources(problem, options.pop("n_jobs"), options.pop("progress"))
    folder = _folder(options.pop("out"))
    same_results = checked("same_results", options.pop("same_results"), bool | None)
    if options["initial"] is not None:
        options["initial"] = starting_designs(problem, options["initial"])
        _warn(*options["initial"].notes)
    setup = prepare(problem, algorithm, parameters, pop_size, max_evals, variation or {}, {}, **options)
    seed = checked("seed", catalog.defaults()["seed"] if seed is None else seed, Seed)
    snapshots = checked("snapshots", snapshots, Snapshots)
    if folder is None:
        found = setup.run(seed, snapshots, resources)
    else:
        from twoarch_cli.python_run import StoredRun

        found = StoredRun(folder, setup, name, resources, bool(same_results), _warn).result(seed, snapshots)
    _warn(*found.notes)
    return replace(found, X=problem.space.own_table(found.X), designs=problem.space.designs(found.X))


def _algorithm(algo: Any, given: dict[str, Any]) -> tuple[str | None, Algorithm, dict[str, Any]]:
    """Its name if it is given by one, its function, and its parameters."""
    if isinstance(algo, str):
        name = catalog.canonical("algo", algo)
        entry = catalog.entry("algo", name)
        return name, resolve_name(entry["_target_"]), catalog.parameters(entry) | given
    function = adapted(algo, given)
    if not callable(function):
        raise InputError(f"algo must be an algorithm's name or a function, not a {type(algo).__name__}.")
    return None, function, given


def _hand_over(options: dict[str, Any], algorithm: Algorithm, parameters: dict[str, Any]) -> None:
    """These keywords are younger than some users' algorithms. One with such a parameter still gets it."""
    for key, parameter in keywords(algorithm).items():
        if key in options and (options[key] is not None or parameter.default is parameter.empty):
            parameters[key] = options[key]
            options[key] = None


def _resources(problem: Problem, n_jobs: Any, progress: Any) -> Resources:
    if not (progress is None or callable(progress)):
        raise InputError(f"progress must be a function, not a {type(progress).__name__}.")
    if n_jobs == -1:
        from joblib import cpu_count

        n_jobs = cpu_count()
    workers = checked("n_jobs", 1 if n_jobs is None else n_jobs, Workers)
    if not problem.expensive and (workers > 1 or progress):
        _warn("n_jobs and progress apply to expensive problems only: give the Problem expensive=True.")
    return Resources(n_jobs=workers, progress=progress)


def _folder(out: Any) -> Path | None:
    if out is None:
        return None
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out must be a folder's name, not a {type(out).__name__}.")
    if (folder := Path(os.path.expanduser(out))).is_file():
        raise InputError(f"out={out} is a file: give a folder.")
    return folder


def _warn(*notes: str) -> None:
    """At the line of the user's that called us."""
    if not notes:
        return
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe()))
    level = 1 + len(list(takewhile(lambda name: name.startswith("twoarch_cli."), modules)))
    for note in notes:
        warnings.warn(note, stacklevel=level)
