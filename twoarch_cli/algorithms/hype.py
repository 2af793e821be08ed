"""HypE: Bader, Zitzler, Evolutionary Computation 19(1), 2011."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray

from twoarch_cli.core.arrays import Bits, Floats, Indices, Mask
from twoarch_cli.core.parameters import Range
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.bits import count_bits, lowest_bit
from twoarch_cli.kernels.chunks import (
    ROWS,
    WORDS,
    count_rows,
    empty_sets,
    list_rows,
    only,
    store_chunk,
    transposed,
)
from twoarch_cli.kernels.compiled import inline_kernel, inner_kernel, kernel
from twoarch_cli.kernels.pairwise import aligned
from twoarch_cli.kernels.random_numbers import choose_first, fill_uniform
from twoarch_cli.kernels.simd import WIDTH, load, masked, repeat, store
from twoarch_cli.operators.constraints import contenders
from twoarch_cli.operators.dominance import fill_fronts
from twoarch_cli.operators.mating import tournament
from twoarch_cli.operators.normalization import extent
from twoarch_cli.operators.sieve import excess_over, new_sieve, sift_chunk
from twoarch_cli.operators.variation import reproduce

Unsigned = NDArray[np.uint32]  # as indices they are not tested for their sign

_STEPS = 512  # of the sieve


def hype(
    search: Search, *, samples: Annotated[int, Range(1, 10**6)], resample: Literal["generation", "deletion"]
) -> Iterator[Population]:
    population = search.sample()
    low, high = extent(population.F)
    reference = high + 0.2 * np.where(high > 0, high, np.where(high > low, high - low, 1.0))

    def sample_box(F: Floats) -> Floats:
        ideal = extent(F)[0]
        return _uniform_points(ideal, np.maximum(reference, ideal), samples, search.stream)

    while True:
        yield population
        fitness = mating_fitness(population.F, sample_box(population.F))
        parents = tournament(search, search.size, population.violation, -fitness)
        offspring = search.evaluate(reproduce(search, population.X[parents]))
        population = contenders(population + offspring, search.size)
        rows, ranks = fill_fronts(population.F, search.size)
        accepted, last = rows[ranks < ranks.max()], rows[ranks == ranks.max()]
        while excess := len(accepted) + len(last) - search.size:
            F, deletions = population.F[last], excess if resample == "generation" else 1
            last = last[delete_least(F, sample_box(F), excess, deletions, search.stream)]
        population = population[np.concatenate((accepted, last))]


@kernel
def mating_fitness(F: Floats, samples: Floats) -> Floats:
    """Each sample is shared equally among the rows that dominate it."""
    sets, counts = _dominating(F, samples)
    words = (len(F) + 63) // 64
    fitness = aligned(64 * words)
    fitness[:] = 0.0
    for sample in range(len(samples)):
        _add_to_rows(sets[sample, :words], 1 / counts[sample], fitness)
    return fitness[: len(F)]


@kernel
def delete_least(F: Floats, samples: Floats, excess: int, deletions: int, stream: Bits) -> Mask:
    """Delete `deletions` of the `excess` rows that must go, each time the one of least expected loss."""
    sets, all_counts = _dominating(F, samples)
    contested = _least_shared_first(all_counts, excess)
    hits, starts = _hits(sets, contested, len(F))
    counts = all_counts[contested].astype(np.uint32)
    kept, order, weights = np.ones(len(F), np.bool_), np.arange(len(F)), np.zeros(excess + 1)
    choose_first(stream, order, len(F) - 1)  # shuffled, so that ties fall at random
    loss = math.inf
    for deleted in range(deletions):
        _fill_weights(weights, len(F) - deleted, excess - deleted)
        # The last loss is a good guess at the next one, and a low limit ends most sums early.
        for limit in (1.1 * loss + 1e-300, 2 * loss, math.inf):
            loser, loss = _least_loss(order, kept, hits, starts, counts, weights, limit)
            if loser >= 0:
                break
        kept[loser] = False
        for sample in hits[starts[loser] : starts[loser + 1]]:
            counts[sample] -= 1
    return kept


@inner_kernel
def _least_loss(
    order: Indices,
    kept: Mask,
    hits: Unsigned,
    starts: Indices,
    counts: Unsigned,
    weights: Floats,
    limit: float,
) -> tuple[int, float]:
    """The first kept row of least loss, and that loss. The row is -1 if no loss is below `limit`."""
    loser = -1
    for i in order:
        if kept[i]:
            loss = 0.0
            for place in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):  # the heaviest come first
                loss += weights[counts[hits[place]]]
                if loss >= limit:
                    break
            if loss < limit:
                loser, limit = i, loss
    return loser, limit


@inline_kernel
def _fill_weights(weights: Floats, size: int, k: int) -> None:
    """alpha_i / i, for a sample that i of `size` rows dominate, when k of them must go."""
    alpha = 1.0
    for i in range(1, len(weights)):
        weights[i] = alpha / i
        alpha = alpha * (k - i) / (size - i) if i < k else 0.0


@kernel
def _uniform_points(low: Floats, high: Floats, count: int, stream: Bits) -> Floats:
    points = np.empty((count, len(low)))
    fill_uniform(stream, points.reshape(count * len(low)))
    for i in range(count):
        for k in range(len(low)):
            points[i, k] = low[k] + points[i, k] * (high[k] - low[k])
    return points


@kernel
def _dominating(F: Floats, samples: Floats) -> tuple[Indices, Indices]:
    """For each sample, the rows that weakly dominate it as bits, and their number."""
    low, high = extent(samples)
    sieve, doubtful = new_sieve(F, low, high, _STEPS), np.empty(ROWS, np.int64)
    sets, counts = empty_sets(len(samples), len(F)), np.zeros(len(samples), np.int64)
    for sample in range(len(samples)):
        for word in range(0, sets.shape[1], WORDS):
            surely, perhaps, _ = sift_chunk(sieve, samples[sample], word)
            for place in range(list_rows(perhaps & ~surely, word, doubtful, 0)):
                if excess_over(F[doubtful[place]], samples[sample]) <= 0:
                    surely = surely | only(doubtful[place])
            store_chunk(sets, sample * sets.shape[1] + word, surely)
            counts[sample] += count_rows(surely)
    return sets, counts


@inline_kernel
def _add_to_rows(rows: Indices, amount: float, totals: Floats) -> None:
    """`rows` is a set of bits, and `totals` has 64 places for each of its words."""
    for word in range(len(rows)):
        for shift in range(0, 64, WIDTH):
            first = 64 * word + shift
            store(totals, first, load(totals, first) + masked(rows[word] >> shift, repeat(amount)))


@kernel
def _least_shared_first(counts: Indices, excess: int) -> Indices:
    """The samples that deletions can uncover. One with more than `excess` dominators stays covered."""
    ends = np.zeros(excess + 1, np.int64)
    for count in counts:
        if 0 < count <= excess:
            ends[count] += 1
    for count in range(excess):
        ends[count + 1] += ends[count]
    samples = np.empty(ends[excess], np.int64)
    for sample in range(len(counts)):
        if 0 < counts[sample] <= excess:
            ends[counts[sample]] -= 1
            samples[ends[counts[sample]]] = sample
    return samples


@kernel
def _hits(sets: Indices, samples: Indices, size: int) -> tuple[Unsigned, Indices]:
    """Row i dominates the samples at the places hits[starts[i]:starts[i + 1]] of `samples`, ascending."""
    by_row = transposed(sets, samples, size)
    starts = np.zeros(size + 1, np.int64)
    for i in range(size):
        starts[i + 1] = starts[i]
        for bits in by_row[i]:
            starts[i + 1] += count_bits(bits)
    hits, found = np.empty(starts[size] + 8, np.uint32), 0
    for i in range(size):
        for word in range(by_row.shape[1]):
            bits = by_row[i, word]
            end = found + count_bits(bits)
            for start in range(found, end, 8):  # what is written past the end is overwritten next
                for place in range(8):
                    hits[np.uint64(start + place)] = 64 * word + lowest_bit(bits)
                    bits &= bits - 1
            found = end
    return hits, starts
