"""What `auto` takes from a history of any length, in place of a memory of its own."""

import numpy as np

from twoarch_cli.algorithms.auto.archives import Archives
from twoarch_cli.algorithms.auto.cube import UnitCube
from twoarch_cli.algorithms.auto.model import squared_distances
from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.population import Attempt

OFFERS, OFFERED = 3, 200  # the archives compare every pair, so they get only so many times so many designs
LATEST, NEAREST = 250, 250  # the surrogate knows the latest designs, and the others nearest to the best


def without_repeats(history: Attempt) -> Attempt:
    """Each design once, with the mean of its results that did not fail. A model cannot pass through two."""
    places: dict[bytes, int] = {}
    groups = np.array([places.setdefault(key, len(places)) for key in keys(history.X)])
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
        archives.update(part(history, waiting[:OFFERED]), size)
        waiting = waiting[OFFERED:]
        if not len(waiting):
            break
    return archives


def surroundings(history: Attempt, archives: Archives, cube: UnitCube) -> Attempt:
    """The part of a long history that matters where the model is asked."""
    if len(history.X) <= LATEST + NEAREST:
        return history
    U, members = cube.coordinates(history.X), cube.coordinates(archives.convergence.X)
    distances = squared_distances(members, U).min(axis=0)
    distances[-LATEST:] = -1
    return part(history, np.sort(np.argsort(distances, kind="stable")[: LATEST + NEAREST]))


def whole_front(history: Attempt, archives: Archives) -> Floats:
    """The feasible results that no member dominates. A gap between members may have been filled long ago."""
    designs = history.population()[0]
    F = designs.F[designs.violation == 0]
    return F[archives.leads(F) >= 0]


def keys(X: Floats) -> list[bytes]:
    X = np.ascontiguousarray(X + 0.0)  # -0.0 becomes 0.0
    rows: list[bytes] = X.view(f"V{X.itemsize * X.shape[1]}").ravel().tolist()
    return rows


def part(history: Attempt, rows: Indices | slice) -> Attempt:
    return Attempt(*(table[rows] for table in history))
