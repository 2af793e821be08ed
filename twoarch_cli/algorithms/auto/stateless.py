"""`auto` for an expensive problem: it proposes from the trials alone, and keeps nothing between calls."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from twoarch_cli.algorithms.auto.archives import Archives, archive_size
from twoarch_cli.algorithms.auto.cube import UnitCube
from twoarch_cli.algorithms.auto.model import squared_distances
from twoarch_cli.algorithms.auto.portfolio import Portfolio
from twoarch_cli.algorithms.auto.proposals import Rehearsal, Surrogate, first_count, one_thread, stages
from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.population import Attempt
from twoarch_cli.core.search import Search

OFFERS, OFFERED = 3, 200  # the archives compare every pair, so they get only so many times so many designs
LATEST, NEAREST = 250, 250  # the surrogate knows the latest designs, and the others nearest to the best
DRAWS, DRAWN = 8, 1000  # so many times so many random designs are searched for one that is new


def first_sample(search: Search) -> Floats:
    """The Latin hypercube that a run begins with."""
    return UnitCube(search.problem, search.rng).latin_hypercube(first_count(search.problem.n_var))


def propose(search: Search, history: Attempt, pending: Floats, count: int, with_model: bool) -> Floats:
    """Exactly `count` designs, on the search's scale and within the bounds.

    At least one design of `history` must have worked. `pending` were asked for, and have no result yet.
    """
    cube, size = UnitCube(search.problem, search.rng), archive_size(search.m, len(history.X))
    portfolio, history = Portfolio(search, cube), without_repeats(history)
    archives = recall(history, size)
    X = np.empty((0, search.problem.n_var))
    if with_model:
        with one_thread():
            X = promising(portfolio, archives, history, pending, count, size)
    supplies = chain([X], children_then_random(portfolio, archives, max(count - len(X), 1)))
    return first_new(supplies, np.vstack((history.X, *pending)), count, cube)


def natural_batch(search: Search, evaluated: int, batch: int, with_model: bool) -> int:
    """How many designs a synchronous run asks for at a time.

    Without the model it is a generation. That grows with the history, which each call has to read.
    """
    return batch if with_model else max(batch, archive_size(search.m, evaluated) // 2, evaluated // 100)


def without_repeats(history: Attempt) -> Attempt:
    """Each design once, with the mean of its results that did not fail. A model cannot pass through two."""
    places: dict[bytes, int] = {}
    groups = np.array([places.setdefault(key, len(places)) for key in _keys(history.X)])
    if len(places) == len(groups):
        return history
    worked = history.population()[1]
    counts = np.bincount(groups[worked], minlength=len(places))[:, np.newaxis]

    def means(table: Floats) -> Floats:
        sums = np.zeros((len(places), table.shape[1]))
        np.add.at(sums, groups[worked], table[worked])
        return sums / np.where(counts > 0, counts, np.nan)

    return Attempt(history.X[np.unique(groups, return_index=True)[1]], means(history.F), means(history.G))


def recall(history: Attempt, size: int) -> Archives:
    """New archives. They are offered the latest designs, and then those others that promise them most."""
    archives = Archives(history.X.shape[1], history.F.shape[1], memory=OFFERED)
    waiting = history.population()[1][::-1]
    for offer in range(OFFERS):
        if offer:
            lead, violation = archives.leads(history.F[waiting]), archives.violation(history.G[waiting])
            waiting = waiting[np.lexsort((-lead, violation, lead < 0))]
        archives.update(_rows(history, waiting[:OFFERED]), size)
        waiting = waiting[OFFERED:]
        if not len(waiting):
            break
    return archives


class RoundingSurrogate(Surrogate):
    """Crossover and mutation leave fractions. Unrounded, a known design could pass for a new one."""

    def attempt(self, X: Floats) -> Attempt:
        return super().attempt(self.cube.rounded(X))


def promising(
    portfolio: Portfolio, archives: Archives, history: Attempt, pending: Floats, count: int, size: int
) -> Floats:
    """The model's share of `count` designs."""
    cube, plan = portfolio.cube, stages(count, portfolio.cube.rng)
    X, share = history.X[:0], plan[-1][1]
    if not share:
        return X
    surrogate = RoundingSurrogate(cube, surroundings(history, archives, cube), archives)
    rehearsal = Rehearsal(surrogate, portfolio, whole_front(history, archives), size)
    if len(pending):
        rehearsal.believe(pending)
    for generations, due in plan:
        if len(X) < share:
            X = np.vstack((X, rehearsal.stage(generations, due - len(X))))
    return X


def surroundings(history: Attempt, archives: Archives, cube: UnitCube) -> Attempt:
    """The part of a long history that matters where the model is asked."""
    if len(history.X) <= LATEST + NEAREST:
        return history
    U, members = cube.coordinates(history.X), cube.coordinates(archives.convergence.X)
    distances = squared_distances(members, U).min(axis=0)
    distances[-LATEST:] = -1
    return _rows(history, np.sort(np.argsort(distances, kind="stable")[: LATEST + NEAREST]))


def whole_front(history: Attempt, archives: Archives) -> Floats:
    """The feasible results that no member dominates. A gap between members may have been filled long ago."""
    designs = history.population()[0]
    F = designs.F[designs.violation == 0]
    return F[archives.leads(F) >= 0]


def children_then_random(portfolio: Portfolio, archives: Archives, count: int) -> Iterator[Floats]:
    """Ever more designs. In a small discrete space, most of them may be known."""
    for factor in (1, 4, 16):
        # Children come sorted by their move, and only the first may be needed.
        yield portfolio.cube.rng.permutation(portfolio.breed(archives, factor * count))
    for _ in range(DRAWS):
        yield portfolio.cube.latin_hypercube(max(count, DRAWN))


def first_new(supplies: Iterable[Floats], taken: Floats, count: int, cube: UnitCube) -> Floats:
    """The first `count` designs that are new. If the supplies end before that, repeats fill them up."""
    known, new = set(_keys(taken)), list[Floats]()
    for supply in supplies:
        X = cube.rounded(supply)
        for key, x in zip(_keys(X), X, strict=True):
            if key not in known:
                known.add(key)
                new.append(x)
        if len(new) >= count:
            break
    return np.vstack((*new, X))[:count]


def _keys(X: Floats) -> list[bytes]:
    X = np.ascontiguousarray(X + 0.0)  # -0.0 becomes 0.0
    keys: list[bytes] = X.view(f"V{X.itemsize * X.shape[1]}").ravel().tolist()
    return keys


def _rows(history: Attempt, rows: Indices) -> Attempt:
    return Attempt(*(table[rows] for table in history))
