"""`auto` for an expensive problem: it proposes from the trials alone, and keeps nothing between calls."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from twoarch_cli.algorithms.auto.archives import Archives, archive_size
from twoarch_cli.algorithms.auto.cube import UnitCube
from twoarch_cli.algorithms.auto.portfolio import Portfolio
from twoarch_cli.algorithms.auto.proposals import first_count, promising
from twoarch_cli.algorithms.auto.recall import keys, recall, without_repeats
from twoarch_cli.algorithms.auto.replay import sweep_designs
from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.population import Attempt
from twoarch_cli.core.search import Search

STRAYS = 0.25  # of a noisy problem's designs. Noise hides the faint slope that leads to another valley
DRAWS, DRAWN = 8, 1000  # so many times so many random designs are searched for one that is new


def first_sample(search: Search, batch: int = 1) -> Floats:
    """The Latin hypercube that a run begins with. It fills a batch, so that no worker is idle."""
    count = max(first_count(search.problem.n_var, search.m), batch)
    return UnitCube(search.problem, search.rng).latin_hypercube(count)


def propose(search: Search, history: Attempt, pending: Floats, count: int, with_model: bool) -> Floats:
    """Exactly `count` designs, on the search's scale and within the bounds.

    At least one design of `history` must have worked. `pending` were asked for, and have no result yet.
    """
    cube, size = UnitCube(search.problem, search.rng), archive_size(search.m, len(history.X))
    portfolio, history = Portfolio(search, cube), without_repeats(history)
    archives = recall(history, size)
    pending = pending.reshape(-1, search.problem.n_var)
    X = sweep_designs(search, history, pending, count, with_model)
    if search.problem.noisy:
        X = np.vstack((X, strays(cube, archives, search.rng.binomial(count - len(X), STRAYS))))
    if with_model and len(X) < count:
        guided = promising(portfolio, archives, history, np.vstack((pending, X)), count - len(X), size)
        X = np.vstack((X, guided))
    supplies = chain([X], children_then_random(portfolio, archives, max(count - len(X), 1)))
    return first_new(supplies, np.vstack((history.X, pending)), count, cube)


def natural_batch(search: Search, evaluated: int, batch: int, with_model: bool) -> int:
    """How many designs a synchronous run asks for at a time.

    Without the model it is a generation. That grows with the history, which each call has to read.
    """
    return batch if with_model else max(batch, archive_size(search.m, evaluated) // 2, evaluated // 100)


def strays(cube: UnitCube, archives: Archives, count: int) -> Floats:
    """Members, each moved a random part of the way to a random design."""
    X = archives.convergence.X[cube.rng.integers(len(archives.convergence), size=count)]
    ways = cube.coordinates(cube.latin_hypercube(count)) - cube.coordinates(X)
    return cube.moved(X, cube.rng.random((count, 1)) * ways)


def children_then_random(portfolio: Portfolio, archives: Archives, count: int) -> Iterator[Floats]:
    """Ever more designs. In a small discrete space, most of them may be known."""
    for factor in (1, 4, 16):
        # Children come sorted by their move, and only the first may be needed.
        yield portfolio.cube.rng.permutation(portfolio.breed(archives, factor * count))
    for _ in range(DRAWS):
        yield portfolio.cube.latin_hypercube(max(count, DRAWN))


def first_new(supplies: Iterable[Floats], taken: Floats, count: int, cube: UnitCube) -> Floats:
    """The first `count` designs that are new. If the supplies end before that, repeats fill them up."""
    known, new = set(keys(taken)), list[Floats]()
    for supply in supplies:
        X = cube.rounded(supply)
        for key, x in zip(keys(X), X, strict=True):
            if key not in known:
                known.add(key)
                new.append(x)
        if len(new) >= count:
            break
    return np.vstack((*new, X))[:count]
