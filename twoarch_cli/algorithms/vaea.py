"""VaEA: Xiang, Zhou, Li, Chen, IEEE TEVC 21(1), 2017, in the form that PlatEMO gives it."""

from collections.abc import Iterator

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.operators.dominance import feasible_first, fill_fronts
from twoarch_cli.operators.mating import random_members
from twoarch_cli.operators.normalization import normalize
from twoarch_cli.operators.variation import reproduce
from twoarch_cli.operators.widest_angles import vector_angle_survival


def vaea(search: Search) -> Iterator[Population]:
    population = search.sample()
    while True:
        yield population
        population += search.evaluate(reproduce(search, random_members(search, population, search.size)))
        population = feasible_first(population, search.size, survive)


def survive(F: Floats, size: int) -> Indices:
    rows, ranks = fill_fronts(F, size)
    F = F.take(rows, axis=0)
    return rows[vector_angle_survival(normalize(F), ranks, size, axes_from=F)]
