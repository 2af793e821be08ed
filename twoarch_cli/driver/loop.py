"""Run an algorithm from its starting designs to the end of its budget."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from time import perf_counter
from typing import Any, Self

import numpy as np
from numba.core import event

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.population import Attempt, Population
from twoarch_cli.core.search import Search
from twoarch_cli.operators.crowding import crowding_distance

Algorithm = Callable[..., Iterator[Population]]

_MOST_IDLE_GENERATIONS = 1000


class Stopwatch:
    """The seconds since it was entered, without those in which numba compiles or loads kernels."""

    def __enter__(self) -> Self:
        self._compiling = event.TimingListener()
        self._listening = ExitStack()
        self._listening.enter_context(event.install_listener("numba:compiler_lock", self._compiling))
        self._start = perf_counter()
        return self

    def __call__(self) -> float:
        compiling = self._compiling.duration if self._compiling.done else 0.0
        return float(perf_counter() - self._start - compiling)

    def __exit__(self, *_: object) -> None:
        self._listening.close()


def start_from(search: Search, known: Attempt, unknown: Floats) -> list[str]:
    """Evaluate the starting designs that lack results, and make them all `search.initial`. Gives notes."""
    attempts = [known] * bool(len(known.X)) + ([search.attempt(unknown)] if len(unknown) else [])
    X, F, G = (np.concatenate(tables) for tables in zip(*attempts, strict=True))
    order = _best_first(Attempt(X, F, G))
    search.initial = Attempt(X[order], F[order], G[order])
    count = len(known.X) + len(unknown)
    if left_out := count - len(X):
        return [f"The run ended before {left_out:,} of the {count:,} starting designs were evaluated."]
    return []


def drive(
    algorithm: Algorithm, parameters: Mapping[str, Any], search: Search, snapshots: int
) -> tuple[Population, dict[int, Population]]:
    """The last population that `algorithm` yields, and up to `snapshots` earlier ones, evenly spaced."""
    np.empty(30 << 20, np.uint8)  # once glibc has freed so much, it stops returning each generation's arrays
    kept = {}
    due = 0
    for population in _generations(algorithm, parameters, search):
        if snapshots and not search.budget.is_spent and search.evals * snapshots >= due * search.max_evals:
            kept[search.evals] = population[:]
            due = search.evals * snapshots // search.max_evals + 1
    return population, kept


def _generations(algorithm: Algorithm, parameters: Mapping[str, Any], search: Search) -> Iterator[Population]:
    name = getattr(algorithm, "__name__", "the algorithm")
    generations = algorithm(search, **parameters)
    if not isinstance(generations, Iterator):
        raise InputError(f"{name} must yield its population once per generation, not return it.")
    spent = idle = 0
    for population in generations:
        if not isinstance(population, Population):
            raise InputError(f"{name} yielded a {type(population).__name__}; expected a Population.")
        search.budget.end_generation()
        yield population
        if search.budget.is_spent:
            return
        idle = idle + 1 if search.evals == spent else 0
        spent = search.evals
        if idle > _MOST_IDLE_GENERATIONS:
            raise InputError(f"{name} keeps yielding without a call to search.evaluate.")
    raise InputError(
        f"{name} stopped after {spent} of {search.max_evals} evaluations; loop with `while True`, "
        "so that every algorithm has the same budget."
    )


def _best_first(attempt: Attempt) -> Indices:
    """The feasible rows by front and crowding, then the others by violation, then those that failed."""
    import moocore  # our own sorting needs memory for every pair

    population, rows = attempt.population()
    feasible = population.violation == 0
    ranks, crowding = np.zeros(len(rows), np.int64), np.zeros(len(rows))
    if feasible.any():
        ranks[feasible] = moocore.pareto_rank(population.F[feasible])
        crowding[feasible] = crowding_distance(population.F[feasible], ranks[feasible])
    failed = np.setdiff1d(np.arange(len(attempt.X)), rows)
    return np.concatenate((rows[np.lexsort((-crowding, ranks, population.violation))], failed))
