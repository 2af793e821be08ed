"""AGE-II: Wagner, Neumann, GECCO 2013."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from twoarch_cli.core.arrays import Floats, Mask
from twoarch_cli.core.parameters import Range
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.bits import bit
from twoarch_cli.kernels.chunks import ROWS, WORDS, list_rows, load_chunk
from twoarch_cli.kernels.compiled import kernel
from twoarch_cli.operators.approximation import Approximation
from twoarch_cli.operators.constraints import contenders
from twoarch_cli.operators.crowding import crowding_distance
from twoarch_cli.operators.dominance import distinct, front_ranks, nondominated
from twoarch_cli.operators.mating import tournament
from twoarch_cli.operators.normalization import extent
from twoarch_cli.operators.sieve import excess_over, new_sieve, sift_chunk
from twoarch_cli.operators.variation import reproduce

_STEPS = 256  # of the sieve


def age2(search: Search, *, epsilon: Annotated[float, Range(1e-100)]) -> Iterator[Population]:
    """The archive holds the lower corner of each feasible non-dominated box, in units of epsilon."""
    population, archive = search.sample(), Approximation(search.m)
    archive.exchange(*compare_with_archive(archive.entries, _feasible(population).F / epsilon)[:2])
    while True:
        yield population
        ranks = front_ranks(population.F)
        pool = (search.rng.random(len(ranks)) * (ranks + 1) < 1).nonzero()[0]  # front i: probability 1 / i
        crowding = crowding_distance(population.F, ranks)
        parents = pool[tournament(search, search.size, population.violation[pool], -crowding[pool])]
        offspring = search.evaluate(reproduce(search, population.X[parents]))
        feasible = _feasible(offspring)
        leaving, entering, behind = compare_with_archive(archive.entries, feasible.F / epsilon)
        archive.exchange(leaving, entering)
        if np.count_nonzero(population.violation):  # even a child behind the archive beats such a member
            population = contenders(population + offspring, search.size)
        else:
            population += feasible[~behind]
        population = population[archive.best_rows(population.F / epsilon, search.size)]


def _feasible(population: Population) -> Population:
    return contenders(population, 0)


def compare_with_archive(archive: Floats, F: Floats) -> tuple[Mask, Floats, Mask]:
    """The entries that leave, the boxes that enter, and the rows of F whose box an entry dominates."""
    boxes = np.floor(F)
    leaving, covered, behind = _compare_boxes(archive, boxes)
    boxes = boxes[~covered]
    boxes = boxes[nondominated(boxes)]
    return leaving, boxes[distinct(boxes)], behind


@kernel
def _compare_boxes(archive: Floats, boxes: Floats) -> tuple[Mask, Mask, Mask]:
    low, high = extent(boxes)
    sieve, rows = new_sieve(boxes, low, high, _STEPS), np.empty(ROWS, np.int64)
    leaving = np.zeros(len(archive), np.bool_)
    covered, behind = np.zeros(len(boxes), np.bool_), np.zeros(len(boxes), np.bool_)
    settled = np.zeros(len(sieve.inside), np.int64)  # `behind`, as bits
    for word in range(0, len(settled), WORDS):
        for a in range(len(archive)):
            _, below, above = sift_chunk(sieve, archive[a], word)
            for place in range(list_rows(below | (above & ~load_chunk(settled, word)), word, rows, 0)):
                i = rows[place]
                no_worse = excess_over(boxes[i], archive[a]) <= 0
                no_better = excess_over(archive[a], boxes[i]) <= 0
                leaving[a] |= no_worse and not no_better
                covered[i] |= no_better
                if no_better and not no_worse:
                    behind[i] = True
                    settled[i >> 6] |= bit(i)
    return leaving, covered, behind
