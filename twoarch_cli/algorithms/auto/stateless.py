"""`auto` for an expensive problem: it proposes from the trials alone, and keeps nothing between calls."""

import numpy as np

from twoarch_cli.algorithms.auto.archives import Archives, archive_size
from twoarch_cli.algorithms.auto.cube import UnitCube
from twoarch_cli.algorithms.auto.portfolio import Portfolio
from twoarch_cli.algorithms.auto.proposals import Rehearsal, Surrogate, first_count, one_thread, stages
from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.population import Attempt
from twoarch_cli.core.search import Search

CHUNK = 250  # designs that are offered to the archives at once, since they compare every pair


def first_sample(search: Search) -> Floats:
    """The Latin hypercube that a run begins with."""
    return UnitCube(search.problem, search.rng).latin_hypercube(first_count(search.problem.n_var))


def propose(search: Search, history: Attempt, pending: Floats, count: int, with_model: bool) -> Floats:
    """Exactly `count` designs, on the search's scale and within the bounds."""
    cube, size = UnitCube(search.problem, search.rng), archive_size(search.m, len(history.X))
    archives, portfolio = recalled(history, size), Portfolio(search, cube)
    X = np.empty((0, search.problem.n_var))
    if with_model:
        with one_thread():
            rehearsal = Rehearsal(Surrogate(cube, history, archives), portfolio, archives.front(), size)
            if len(pending):
                rehearsal.believe(pending)
            X = rehearsal.promising(stages(count, search.rng))
    if len(X) < count:
        X = np.vstack((X, portfolio.breed(archives, count - len(X))))
    return np.clip(X, cube.lower, cube.upper)


def natural_batch(search: Search, evaluated: int, batch: int, with_model: bool) -> int:
    """How many designs a synchronous run asks for at a time."""
    return batch if with_model else max(batch, archive_size(search.m, evaluated))


def recalled(history: Attempt, size: int) -> Archives:
    archives = Archives(history.X.shape[1], history.F.shape[1], memory=CHUNK)
    for start in range(0, len(history.X), CHUNK):
        archives.update(Attempt(*(table[start : start + CHUNK] for table in history)), size)
    return archives
