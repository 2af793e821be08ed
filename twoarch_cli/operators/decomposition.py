"""MOEA/D's subproblems and its steady-state generation, which MOEA/D-AWA and AMAWV share."""

import math
from typing import Any, NamedTuple

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.compiled import inline_kernel, inner_kernel, kernel
from twoarch_cli.kernels.formula import evaluate_one
from twoarch_cli.kernels.pairwise import SQUARED, first_in_order, measure_others, tiled
from twoarch_cli.kernels.random_numbers import choose_first, two_below, uniform
from twoarch_cli.kernels.reductions import copy
from twoarch_cli.operators.breeding import Breeding, breed, breeding, draw_spreads

TCHEBYCHEFF = -1.0  # in place of PBI's theta


class Subproblems(NamedTuple):
    vectors: Floats  # PBI: unit directions. Tchebycheff: the factors of f - z
    theta: float
    neighbours: Indices
    delta: float  # probability of mating and replacing within the neighbourhood
    max_replacements: int


def neighbourhoods(weights: Floats, size: int | None) -> Indices:
    """Each weight's `size` nearest weights, itself included. By default a tenth of all, and at least 2."""
    return _nearest(weights, min(len(weights), max(2, size or math.ceil(len(weights) / 10))))


@inline_kernel
def scalarize(f: Floats, ideal: Floats, vector: Floats, theta: float) -> float:
    """PBI with the penalty theta, or the Tchebycheff value. f is nowhere below the ideal point."""
    along = across = 0.0
    if theta == TCHEBYCHEFF:
        for k in range(len(f)):
            along = max(along, (f[k] - ideal[k]) * vector[k])
        return along
    for k in range(len(f)):
        along += (f[k] - ideal[k]) * vector[k]
    for k in range(len(f)):
        across += (f[k] - ideal[k] - along * vector[k]) ** 2
    return along + theta * math.sqrt(across)


@inline_kernel
def surely_above(f: Floats, ideal: Floats, vector: Floats, theta: float, limit: float) -> bool:
    """Whether `scalarize` clearly exceeds `limit`. For PBI on a unit vector, Pythagoras spares the root."""
    if theta == TCHEBYCHEFF:
        above = False
        for k in range(len(f)):
            above |= (f[k] - ideal[k]) * vector[k] > limit
        return above
    if theta > 1e6:  # such a penalty would magnify what underflows
        return False
    along = squares = 0.0
    for k in range(len(f)):
        along += (f[k] - ideal[k]) * vector[k]
        squares += (f[k] - ideal[k]) ** 2
    across, room = squares * (1 - 1e-9) - along * along, limit * (1 + 1e-9) - along  # with room for rounding
    return theta * theta * across > room * abs(room) + 1e-290


@inline_kernel
def lower_ideal(ideal: Floats, f: Floats) -> bool:
    """Update the ideal point, and say whether it moved."""
    moved = False
    for k in range(len(f)):
        moved |= f[k] < ideal[k]
        ideal[k] = min(ideal[k], f[k])
    return moved


def evolve(
    search: Search, population: Population, ideal: Floats, subproblems: Subproblems, order: Indices
) -> Population:
    """One child for each subproblem in `order`, placed at once. Changes `population` and `ideal` in place.

    A lower constraint violation wins before the subproblem is asked. Returns the children.
    """
    count = len(order)
    X, F, violation = np.empty((count, search.problem.n_var)), np.empty((count, search.m)), np.empty(count)
    members, children = (population.X, population.F, population.violation), (X, F, violation)
    arguments = breeding(search), subproblems, order, ideal, members, children
    valid = search.steady_state(_generation, count, *arguments)
    return Population(X[:valid], F[:valid], violation[:valid])


@kernel
def _generation(
    handle: Any,
    count: int,
    settings: Breeding,
    subproblems: Subproblems,
    order: Indices,
    ideal: Floats,
    members: tuple[Floats, Floats, Floats],
    children: tuple[Floats, Floats, Floats],
) -> int:
    size = len(members[0])
    values = np.full(size, math.nan)  # of each member on its own subproblem, once needed
    room = np.arange(size), np.empty(size, np.int64), values
    return _place_children(
        handle, draw_spreads(settings, count), settings, subproblems, order, ideal, members, children, room
    )


@inner_kernel
def _place_children(
    handle: Any,
    spreads: Floats,
    settings: Breeding,
    subproblems: Subproblems,
    order: Indices,
    ideal: Floats,
    members: tuple[Floats, Floats, Floats],
    children: tuple[Floats, Floats, Floats],
    room: tuple[Indices, Indices, Floats],
) -> int:
    X, F, violation = members
    children_X, children_F, children_violation = children
    everyone, beaten, values = room
    valid = 0
    for step in range(len(spreads)):
        pool = (
            subproblems.neighbours[order[step]] if uniform(settings.stream) < subproblems.delta else everyone
        )
        a, b = two_below(settings.stream, len(pool))
        x, f = children_X[valid], children_F[valid]
        breed(settings, X[pool[a]], X[pool[b]], X[order[step]], spreads[step], x)
        violated = evaluate_one(handle, x, f)
        if not math.isnan(violated):
            children_violation[valid] = violated
            valid += 1
            if lower_ideal(ideal, f):
                values[:] = math.nan
            found = _find_beaten(f, violated, pool, subproblems, F, violation, ideal, values, beaten)
            for i in range(choose_first(settings.stream, beaten[:found], subproblems.max_replacements)):
                copy(x, X[beaten[i]])
                copy(f, F[beaten[i]])
                violation[beaten[i]] = violated
                values[beaten[i]] = math.nan
    return valid


@inner_kernel
def _find_beaten(
    f: Floats,
    violated: float,
    pool: Indices,
    subproblems: Subproblems,
    F: Floats,
    violation: Floats,
    ideal: Floats,
    values: Floats,
    beaten: Indices,
) -> int:
    found = 0
    for j in pool:
        vector = subproblems.vectors[j]
        if math.isnan(values[j]):
            values[j] = scalarize(F[j], ideal, vector, subproblems.theta)
        beaten[found] = j
        if violated != violation[j]:
            found += violated < violation[j]
        elif not surely_above(f, ideal, vector, subproblems.theta, values[j]):
            found += scalarize(f, ideal, vector, subproblems.theta) <= values[j]
    return found


@kernel
def _nearest(weights: Floats, size: int) -> Indices:
    tiles, row = tiled(weights)
    nearest = np.empty((len(weights), size), np.int64)
    scratch = np.empty(len(row), np.int64)
    for i in range(len(weights)):
        nearest[i, 0] = i  # before its duplicates
        measure_others(SQUARED, weights, i, tiles, row)
        first_in_order(row, nearest[i, 1:], scratch)
    return nearest
