"""NSGA-III: Deb, Jain, IEEE TEVC 18(4), 2014."""

from collections.abc import Iterator

import numpy as np

from twoarch_cli.core.arrays import Bits, Floats, Indices, Mask
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.compiled import kernel
from twoarch_cli.kernels.random_numbers import below
from twoarch_cli.kernels.reductions import copy
from twoarch_cli.operators.angles import associate, directions
from twoarch_cli.operators.dominance import feasible_first, fill_fronts
from twoarch_cli.operators.mating import tournament
from twoarch_cli.operators.normalization import extent, extreme_rows, intercepts, rescale
from twoarch_cli.operators.variation import reproduce
from twoarch_cli.operators.weights import lattice


def nsga3(search: Search, *, shrink: bool) -> Iterator[Population]:
    lines = directions(lattice(search.m, search.size))[0]
    population = search.sample(len(lines) if shrink else None)
    survive = NicheSurvival(lines, search.stream)
    while True:
        yield population
        parents = tournament(search, search.size, population.violation)  # uniform among the feasible
        offspring = search.evaluate(reproduce(search, population.X.take(parents, axis=0)))
        population = feasible_first(population + offspring, search.size, survive)


class NicheSurvival:
    """Algorithm 1, lines 4 to 17. It remembers the run's ideal point."""

    def __init__(self, lines: Floats, stream: Bits) -> None:
        self.lines, self.stream = lines, stream
        self.ideal = np.full(lines.shape[1], np.inf)

    def __call__(self, F: Floats, size: int) -> Indices:
        rows, ranks = fill_fronts(F, size)
        translated, extremes, ranges = _translate(F.take(rows, axis=0), self.ideal)
        scale = intercepts(extremes, fallback=ranges)
        return rows[_choose(translated, scale, ranks, self.lines, size, self.stream)]


@kernel
def _translate(F: Floats, ideal: Floats) -> tuple[Floats, Floats, Floats]:
    """Algorithm 2 up to its plane. Lowers `ideal`, and gives F - ideal, its extreme points and its maxima."""
    m = F.shape[1]
    low, ranges = extent(F)
    for k in range(m):
        ideal[k] = min(ideal[k], low[k])
        ranges[k] -= ideal[k]
    translated, extremes = np.empty(F.shape), np.empty((m, m))
    for i in range(len(F)):
        for k in range(m):
            translated[i, k] = F[i, k] - ideal[k]
    for axis, row in enumerate(extreme_rows(translated)):
        copy(translated[row], extremes[axis])
    return translated, extremes, ranges


@kernel
def _choose(
    translated: Floats, scale: Floats, ranks: Indices, lines: Floats, size: int, stream: Bits
) -> Mask:
    """Algorithms 3 and 4, on the normalised objectives."""
    niche, distance = associate(rescale(translated, np.zeros(len(scale)), scale), lines)
    accepted, last = np.empty(len(ranks), np.bool_), ranks.max()
    for i in range(len(ranks)):
        accepted[i] = ranks[i] < last
    return fill_niches(accepted, niche, distance, len(lines), size, stream)


@kernel
def fill_niches(
    accepted: Mask, niche: Indices, distance: Floats, lines: int, size: int, stream: Bits
) -> Mask:
    """Algorithm 4: add members of the last front, each to a random one of the least filled niches."""
    chosen = accepted.copy()
    filled, waiting = np.zeros(lines, np.int64), np.zeros(lines, np.int64)
    first, following = np.full(lines, -1, np.int64), np.empty(len(niche), np.int64)  # a list for each niche
    missing = min(size, len(niche))
    for i in range(len(niche)):
        if accepted[i]:
            filled[niche[i]] += 1
            missing -= 1
        else:
            following[i], first[niche[i]] = first[niche[i]], i
            waiting[niche[i]] += 1
    least_filled = np.empty(lines, np.int64)
    level = 0
    while missing > 0:
        count = 0
        for line in range(lines):
            least_filled[count] = line
            count += filled[line] == level and waiting[line] > 0
        while count and missing:
            place = below(stream, count)
            line = least_filled[place]
            count -= 1
            least_filled[place] = least_filled[count]
            # The nearest member for an empty niche, and otherwise any.
            skip, pick, i = below(stream, waiting[line]), -1, first[line]
            while i >= 0:
                if not chosen[i]:
                    if (pick < 0 or distance[i] <= distance[pick]) if level == 0 else skip == 0:
                        pick = i
                    skip -= 1
                i = following[i]
            chosen[pick] = True
            filled[line] += 1
            waiting[line] -= 1
            missing -= 1
        level += 1
    return chosen
