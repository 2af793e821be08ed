"""Check the arguments of a call from Python."""

import os
import sys
import warnings
from collections.abc import Mapping
from copy import copy
from itertools import takewhile
from pathlib import Path
from pkgutil import resolve_name
from traceback import walk_stack
from typing import TYPE_CHECKING, Any

from twoarch_cli.algorithms.pymoo_targets import adapted
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.limits import Seed
from twoarch_cli.core.parameters import Workers, checked
from twoarch_cli.core.problem import Problem
from twoarch_cli.driver.initial import starting_designs
from twoarch_cli.driver.loop import Algorithm
from twoarch_cli.driver.setup import default_algorithm, keywords, left_to_us, prepare
from twoarch_cli.workers.resources import Resources, Retry

if TYPE_CHECKING:
    from twoarch_cli.python.storing import StoredRun


class Call:
    """`settings` have been arguments since the first release, and `options` came later."""

    def __init__(
        self,
        problem: Problem,
        algo: Any,
        settings: dict[str, Any],
        options: dict[str, Any],
        parameters: dict[str, Any],
        is_told: bool = False,
    ) -> None:
        _check_kinds("Optimizer" if is_told else "minimize", problem, settings["variation"], parameters)
        if is_told and not problem.expensive:
            problem = copy(problem)
            problem.expensive = True
        algo = default_algorithm(problem) if algo is None else algo
        self._name, algorithm, parameters = _algorithm(algo, parameters)
        if self._name is None:
            _hand_over(options, algorithm, parameters)
        self._folder = _folder(options["out"])
        self.resources = _resources(problem, options)
        self._same_results = bool(checked("same_results", options["same_results"], bool | None))
        initial = None if options["initial"] is None else starting_designs(problem, options["initial"])
        warn(*initial.notes if initial else ())
        self.setup = prepare(
            problem,
            algorithm,
            parameters,
            settings["pop_size"],
            settings["max_evals"],
            settings["variation"] or {},
            {},
            **{key: options.get(key) for key in ("max_generations", "max_seconds", "result")},
            initial=initial,
            is_told=is_told,
        )
        seed = settings["seed"]
        self.seed: int = checked("seed", catalog.defaults()["seed"] if seed is None else seed, Seed)

    def stored(self) -> "StoredRun | None":
        """The run in its folder, if it has one."""
        if self._folder is None:
            return None
        from twoarch_cli.python.storing import StoredRun

        return StoredRun(
            self._folder, self.setup, self.seed, self._name, self.resources, self._same_results, warn
        )


def _check_kinds(caller: str, problem: Any, variation: Any, parameters: dict[str, Any]) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"{caller} needs a Problem, not a {type(problem).__name__}: "
            "build one with make_problem(name) or Problem(evaluate, lower, upper, m)."
        )
    if "algorithm" in parameters:
        raise InputError(f"the algorithm is the second argument of {caller}, named algo.")
    if not isinstance(variation, Mapping | None):
        raise InputError("variation must be a dictionary, such as {'eta_c': 20}.")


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
    """Move into `parameters` the options that a user's algorithm takes itself."""
    for key in options.keys() - left_to_us(options, [algorithm]):
        parameter = keywords(algorithm)[key]
        if options[key] is not None or parameter.default is parameter.empty:
            parameters[key], options[key] = options[key], None


def _resources(problem: Problem, options: dict[str, Any]) -> Resources:
    n_jobs, progress = options.get("n_jobs"), options.get("progress")
    if not (progress is None or callable(progress)):
        raise InputError(f"progress must be a function, not a {type(progress).__name__}.")
    if n_jobs == -1:
        from joblib import cpu_count

        n_jobs = cpu_count()
    workers = checked("n_jobs", 1 if n_jobs is None else n_jobs, Workers)
    asynchronous = bool(checked("asynchronous", options.get("asynchronous"), bool | None))
    retry = checked("retry", options.get("retry"), Retry | None)
    if not problem.expensive and (workers > 1 or progress):
        warn("n_jobs and progress apply to expensive problems only: give the Problem expensive=True.")
    if not problem.expensive and (asynchronous or retry):
        warn("asynchronous and retry apply to expensive problems only: give the Problem expensive=True.")
    if problem.keep != "none" and options["out"] is None:
        warn(f"keep={problem.keep} saves files in the run's folder, so without `out` none are kept.")
    return Resources(n_jobs=workers, progress=progress, asynchronous=asynchronous, retry=retry)


def _folder(out: Any) -> Path | None:
    if out is None:
        return None
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out must be a folder's name, not a {type(out).__name__}.")
    if (folder := Path(os.path.expanduser(out))).is_file():
        raise InputError(f"out={out} is a file: give a folder.")
    return folder


def warn(*notes: str) -> None:
    """At the line of the user's that called us."""
    if not notes:
        return
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe()))
    level = 1 + len(list(takewhile(lambda name: name.startswith(("twoarch_cli.", "contextlib")), modules)))
    for note in notes:
        warnings.warn(note, stacklevel=level)
