"""MOEA/DD: Li, Deb, Zhang, Kwong, IEEE TEVC 19(5), 2015."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from twoarch_cli.core.arrays import Bits, Floats, Indices
from twoarch_cli.core.parameters import Count, NonNegative, Probability
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.compiled import inline_kernel, kernel
from twoarch_cli.kernels.formula import evaluate_one
from twoarch_cli.kernels.pairwise import DOT, greatest_measure, tiled
from twoarch_cli.kernels.random_numbers import two_below, uniform
from twoarch_cli.kernels.reductions import greatest
from twoarch_cli.operators.angles import directions
from twoarch_cli.operators.breeding import Breeding, breed, breeding, draw_spreads
from twoarch_cli.operators.decomposition import lower_ideal, neighbourhoods, scalarize
from twoarch_cli.operators.levels import Levels, enter, leave, no_levels
from twoarch_cli.operators.weights import lattice


class Regions(NamedTuple):
    """Which weight each of the N + 1 places belongs to. One place is vacant, for the next child."""

    vectors: Floats
    tiles: Floats
    row: Floats
    translated: Floats
    theta: float
    ideal: Floats
    of: Indices
    first: Indices  # each region's members as a linked list, which ends at -1
    following: Indices
    sizes: Indices
    sums: Floats  # of PBI; NaN until needed
    vacant: Indices


def moeadd(
    search: Search, *, theta: NonNegative, neighbours: Count | None, delta: Probability
) -> Iterator[Population]:
    weights = lattice(search.m, search.size)
    near, size = neighbourhoods(weights, neighbours), len(weights)
    places = search.sample(size)[np.arange(size + 1) % size]
    regions, levels = start(places.F, weights, theta)
    while True:
        yield places[np.arange(size + 1) != regions.vacant]
        members = places.X, places.F, places.violation
        search.steady_state(_generation, size, breeding(search), near, delta, members, regions, levels)


def start(F: Floats, weights: Floats, theta: float) -> tuple[Regions, Levels]:
    """The state for all rows of F but the last."""
    vectors, size = directions(weights)[0], len(weights)
    regions = Regions(
        vectors,
        *tiled(vectors),
        translated=np.empty(F.shape[1]),
        theta=theta,
        ideal=F[:-1].min(axis=0),
        of=np.zeros(len(F), np.int64),
        first=np.full(size, -1),
        following=np.full(len(F), -1),
        sizes=np.zeros(size, np.int64),
        sums=np.full(size, math.nan),
        vacant=np.array([len(F) - 1]),
    )
    levels = no_levels(*F.shape)
    for i in range(len(F) - 1):
        _join(i, F, regions, levels)
    return regions, levels


@kernel
def _generation(
    handle: Any,
    count: int,
    settings: Breeding,
    near: Indices,
    delta: float,
    members: tuple[Floats, Floats, Floats],
    regions: Regions,
    levels: Levels,
) -> int:
    X, F, violation = members
    spreads, pool = draw_spreads(settings, count), np.empty(len(X), np.int64)
    violation[regions.vacant[0]] = 0.0
    constrained = greatest(violation) > 0  # whether any member is infeasible
    valid = 0
    for i in range(count):
        child = regions.vacant[0]
        found = _members(near[i], regions, pool) if uniform(settings.stream) < delta else 0
        a, b = _two_members(settings.stream, pool, found, child)
        if constrained:  # each parent wins a tournament
            c, d = _two_members(settings.stream, pool, found, child)
            a = c if violation[c] < violation[a] else a
            b = d if violation[d] < violation[b] else b
        target = _two_members(settings.stream, pool, found, child)[0] if settings.differential else a
        breed(settings, X[a], X[b], X[target], spreads[i], X[child])
        violated = evaluate_one(handle, X[child], F[child])
        if math.isnan(violated):
            continue
        valid += 1
        if constrained or violated > 0:
            violation[child] = violated
            admit_with_infeasible(F, violation, regions, levels)
            constrained = greatest(violation) > 0
        else:
            admit(F, regions, levels)
    return valid


@inline_kernel
def _two_members(stream: Bits, pool: Indices, found: int, vacant: int) -> tuple[int, int]:
    """Two of the first `found` in the pool; if those are too few, two of the whole population."""
    a, b = two_below(stream, found if found >= 2 else len(pool) - 1)
    return (pool[a], pool[b]) if found >= 2 else (a + (a >= vacant), b + (b >= vacant))


@inline_kernel
def admit_with_infeasible(F: Floats, violation: Floats, regions: Regions, levels: Levels) -> None:
    """C-MOEA/DD: the child joins, and the most violating leaves, if possible one that shares its region."""
    _join(regions.vacant[0], F, regions, levels)
    loser, worst = -1, (0, 0.0)
    for i in range(len(violation)):
        key = (min(regions.sizes[regions.of[i]], 2), violation[i])
        if violation[i] > 0 and key > worst:
            loser, worst = i, key
    _part(loser, regions, levels)
    violation[loser] = 0.0  # the place is vacant now


@inline_kernel
def admit(F: Floats, regions: Regions, levels: Levels) -> None:
    """Algorithm 4: the child in the vacant place joins, and the worst of the N + 1 leaves."""
    _join(regions.vacant[0], F, regions, levels)
    ranks = levels.ranks
    last, in_last, loser = 0, 0, -1
    for i in range(len(ranks)):
        last = max(last, ranks[i])
    if last > 0:
        region = -1
        for i in range(len(ranks)):
            if ranks[i] == last:
                in_last, loser, region = in_last + 1, i, _more_crowded(region, regions.of[i], F, regions)
        if regions.sizes[region] == 1:  # an isolated region keeps its only member
            loser = -1
        elif in_last > 1:
            loser = _worst_member(region, False, F, regions, levels)
    if loser < 0:
        loser = _worst_member(_most_crowded(F, regions), True, F, regions, levels)
    _part(loser, regions, levels)


@inline_kernel
def _members(wanted: Indices, regions: Regions, pool: Indices) -> int:
    found = 0
    for region in wanted:
        i = regions.first[region]
        while i >= 0:
            pool[found] = i
            found, i = found + 1, regions.following[i]
    return found


@inline_kernel
def _join(i: int, F: Floats, regions: Regions, levels: Levels) -> None:
    if lower_ideal(regions.ideal, F[i]):
        regions.sums[:] = math.nan
    for k in range(F.shape[1]):
        regions.translated[k] = F[i, k] - regions.ideal[k]
    region = regions.of[i] = max(greatest_measure(DOT, regions.translated, regions.tiles, regions.row), 0)
    regions.following[i], regions.first[region] = regions.first[region], i
    regions.sizes[region] += 1
    regions.sums[region] = math.nan
    enter(levels, i, F[i])


@inline_kernel
def _part(i: int, regions: Regions, levels: Levels) -> None:
    region = regions.of[i]
    before = regions.first[region]
    if before == i:
        regions.first[region] = regions.following[i]
    else:
        while regions.following[before] != i:
            before = regions.following[before]
        regions.following[before] = regions.following[i]
    regions.sizes[region] -= 1
    regions.sums[region], regions.vacant[0] = math.nan, i
    leave(levels, i)


@inline_kernel
def _pbi(i: int, F: Floats, regions: Regions) -> float:
    return scalarize(F[i], regions.ideal, regions.vectors[regions.of[i]], regions.theta)


@inline_kernel
def _pbi_sum(region: int, F: Floats, regions: Regions) -> float:
    if math.isnan(regions.sums[region]):
        regions.sums[region], i = 0.0, regions.first[region]
        while i >= 0:
            regions.sums[region] += _pbi(i, F, regions)
            i = regions.following[i]
    return regions.sums[region]


@inline_kernel
def _more_crowded(a: int, b: int, F: Floats, regions: Regions) -> int:
    """By members, then by the sum of PBI. `a` may be -1, for none."""
    if a < 0 or regions.sizes[a] != regions.sizes[b]:
        return b if a < 0 or regions.sizes[b] > regions.sizes[a] else a
    return b if _pbi_sum(b, F, regions) > _pbi_sum(a, F, regions) else a


@inline_kernel
def _most_crowded(F: Floats, regions: Regions) -> int:
    sizes, most, crowded = regions.sizes, 0, -1
    for region in range(len(sizes)):
        most = max(most, sizes[region])
    for region in range(len(sizes)):
        if sizes[region] == most:
            crowded = _more_crowded(crowded, region, F, regions)
    return crowded


@inline_kernel
def _worst_member(region: int, by_rank: bool, F: Floats, regions: Regions, levels: Levels) -> int:
    """The member of largest PBI; with `by_rank`, among those of worst rank."""
    worst, worst_key, i = -1, (-1, 0.0), regions.first[region]
    while i >= 0:
        key = (levels.ranks[i] if by_rank else 0, _pbi(i, F, regions))
        if key > worst_key:
            worst, worst_key = i, key
        i = regions.following[i]
    return worst
