"""An own algorithm: Pareto fronts first, and within the last one the points farthest from those kept."""

from functools import partial

import numpy as np

from twoarch_cli.operators import feasible_first, front_ranks, normalize, random_members, reproduce


def farthest(search, *, p: float):
    population = search.sample()
    while True:
        yield population
        parents = random_members(search, population, search.size)
        offspring = search.evaluate(reproduce(search, parents))
        population = feasible_first(population + offspring, search.size, partial(survivors, p=p))


def survivors(F, size, p):
    """The indices of `size` rows of F. Distances are in the p-norm."""
    ranks, points = front_ranks(F), normalize(F)
    gaps = np.full(len(F), np.inf)
    waiting = np.ones(len(F), dtype=bool)
    for _ in range(min(size, len(F))):
        front = np.flatnonzero(waiting & (ranks == ranks[waiting].min()))
        chosen = front[gaps[front].argmax()]
        waiting[chosen] = False
        gaps = np.minimum(gaps, (np.abs(points - points[chosen]) ** p).sum(axis=1))
    return np.flatnonzero(~waiting)
