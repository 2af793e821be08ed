"""TwoArchA: Cai, Qu, Cheng, Information Sciences 422, 2018, as its authors' program does it."""

import math
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from twoarch_cli.core.arrays import Bits, Floats, Indices
from twoarch_cli.core.parameters import Count, Probability
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.compiled import inline_kernel, kernel
from twoarch_cli.kernels.formula import evaluate_one
from twoarch_cli.kernels.random_numbers import choose_first, two_below, uniform
from twoarch_cli.kernels.reductions import copy
from twoarch_cli.operators.angles import directions
from twoarch_cli.operators.breeding import Breeding, breed, breeding, draw_spreads
from twoarch_cli.operators.decomposition import TCHEBYCHEFF, lower_ideal, neighbourhoods, scalarize
from twoarch_cli.operators.weights import FLOOR, lattice


class WeightedArchive(NamedTuple):
    """One solution for each weight."""

    X: Floats
    F: Floats
    violation: Floats
    vectors: Floats  # CA: the factors 1 / w of its Tchebycheff value. DA: the unit directions
    for_diversity: bool
    max_replacements: int


def two_archa(
    search: Search,
    *,
    neighbours: Count,
    delta: Probability,
    max_replacements: Count,
    output: Literal["ca", "da"],
) -> Iterator[Population]:
    weights = lattice(search.m, search.size)
    convergence = search.sample(len(weights))
    diversity = convergence[:]
    lines = directions(np.where(weights > FLOOR, weights, 0.0))[0]
    ca = WeightedArchive(
        convergence.X, convergence.F, convergence.violation, 1 / weights, False, max_replacements
    )
    da = WeightedArchive(diversity.X, diversity.F, diversity.violation, lines, True, max_replacements)
    near, ideal = neighbourhoods(weights, neighbours), convergence.F.min(axis=0)
    while True:
        yield convergence if output == "ca" else diversity
        order = search.rng.permutation(search.size)
        search.steady_state(_generation, search.size, breeding(search), order, near, delta, ca, da, ideal)


@kernel
def _generation(
    handle: Any,
    count: int,
    settings: Breeding,
    order: Indices,
    near: Indices,
    delta: float,
    ca: WeightedArchive,
    da: WeightedArchive,
    ideal: Floats,
) -> int:
    """Each subproblem in `order` crosses a member of DA with one of CA, and offers the child to both."""
    spreads = draw_spreads(settings, count)
    everyone, beaten = np.arange(len(order)), np.empty(len(order), np.int64)
    x, f = np.empty(ca.X.shape[1]), np.empty(len(ideal))
    valid = 0
    for step in range(count):
        pool = near[order[step]] if uniform(settings.stream) < delta else everyone
        a, b = two_below(settings.stream, len(pool))
        breed(settings, da.X[pool[b]], ca.X[pool[a]], ca.X[order[step]], spreads[step], x)
        violation = evaluate_one(handle, x, f)
        if not math.isnan(violation):
            valid += 1
            lower_ideal(ideal, f)
            _offer(ca, x, f, violation, pool, ideal, settings.stream, beaten)
            _offer(da, x, f, violation, pool, ideal, settings.stream, beaten)
    return valid


@inline_kernel
def _offer(
    archive: WeightedArchive,
    x: Floats,
    f: Floats,
    violation: float,
    pool: Indices,
    ideal: Floats,
    stream: Bits,
    beaten: Indices,
) -> None:
    """The child replaces a random few of the members in `pool` that it strictly beats."""
    found = 0
    for j in pool:
        beaten[found] = j
        if violation == archive.violation[j]:
            found += _value(archive, j, f, ideal) < _value(archive, j, archive.F[j], ideal)
        else:
            found += violation < archive.violation[j]
    for j in beaten[: choose_first(stream, beaten[:found], archive.max_replacements)]:
        copy(x, archive.X[j])
        copy(f, archive.F[j])
        archive.violation[j] = violation


@inline_kernel
def _value(archive: WeightedArchive, j: int, f: Floats, ideal: Floats) -> float:
    """In CA the modified Tchebycheff value. In DA only the squared distance from the weight's line."""
    vector = archive.vectors[j]
    if not archive.for_diversity:
        return scalarize(f, ideal, vector, TCHEBYCHEFF)
    along = across = 0.0
    for k in range(len(f)):
        along += (f[k] - ideal[k]) * vector[k]
    for k in range(len(f)):
        across += (f[k] - ideal[k] - along * vector[k]) ** 2
    return across
