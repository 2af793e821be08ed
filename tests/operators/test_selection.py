"""Each shared selection kernel against a plain twin."""

import numpy as np
import plain
import pytest
from plain import added, clouds, delete_until, gaps, minmax, new_stream, off_diagonal, same_points, squared
from scipy import stats

from twoarch_cli import Population
from twoarch_cli.kernels import pairwise, random_numbers
from twoarch_cli.operators import (
    angles,
    dominance,
    levels,
    normalization,
    stochastic_ranking,
)
from twoarch_cli.operators.crowding import crowding_distance
from twoarch_cli.operators.epsilon import fitness_to_rank_by, indicator_fitness, indicator_survival
from twoarch_cli.operators.truncation import truncate_by_nearest, truncate_by_sparsity
from twoarch_cli.operators.weights import lattice, uniform_design
from twoarch_cli.operators.widest_angles import widest_angles


@clouds(sizes=((64, 2), (65, 3), (300, 4), (130, 10), (512, 3), (1030, 4)))
def test_fronts(F):
    ranks = plain.ranks_of(F)
    np.testing.assert_array_equal(dominance.front_ranks(F), ranks)
    np.testing.assert_array_equal(dominance.nondominated(F), np.flatnonzero(ranks == 0))
    rows, _ = dominance.fill_fronts(F, len(F) // 2)
    np.testing.assert_array_equal(rows, np.flatnonzero(ranks <= np.sort(ranks)[len(F) // 2 - 1]))
    np.testing.assert_array_equal(dominance.distinct(F), np.sort(np.unique(F, axis=0, return_index=True)[1]))


@clouds()
def test_levels_follow_points_that_come_and_go(F):
    rng, places = np.random.default_rng(1), len(F) // 3 + 2
    state, held = levels.no_levels(places, F.shape[1]), {}
    for f in F:
        if len(held) == places:
            place = int(rng.integers(places))
            del held[place]
            levels.leave(state, place)
        place = min(set(range(places)) - set(held))
        held[place] = f
        levels.enter(state, place, f)
        np.testing.assert_array_equal(state.ranks[list(held)], plain.ranks_of(np.array(list(held.values()))))


def test_feasible_solutions_come_first():
    violation = np.array([3.0, 0, 1, 0, 2, 0])
    population = Population(np.arange(6.0)[:, np.newaxis], np.zeros((6, 2)), violation)

    def survivors(size):
        return list(dominance.feasible_first(population, size, lambda F, n: np.arange(len(F))[-n:]).X[:, 0])

    assert survivors(2) == [3, 5]
    assert survivors(5) == [1, 3, 5, 2, 4]


@clouds()
def test_crowding_distance(F):
    ranks, expected = plain.ranks_of(F), np.zeros(len(F))
    for rank in range(ranks.max() + 1):
        front = np.flatnonzero(ranks == rank)
        for values in F.T:
            order = front[np.argsort(values[front], kind="stable")]
            if np.ptp(values[order]) > 0:
                expected[order[1:-1]] += (values[order[2:]] - values[order[:-2]]) / np.ptp(values[order])
            if np.ptp(values[order]) > 0 or len(front) == 1:
                expected[order[[0, -1]]] = np.inf
    np.testing.assert_array_equal(crowding_distance(F, ranks), expected)


@clouds()
def test_normalisation_and_extreme_points(F):
    np.testing.assert_array_equal(normalization.normalize(F), minmax(F))
    translated, axes = F - F.min(axis=0), np.maximum(np.eye(F.shape[1]), 1e-6)
    expected = (translated / axes[:, np.newaxis]).max(axis=2).argmin(axis=1)
    np.testing.assert_array_equal(normalization.extreme_rows(translated), expected)


@pytest.mark.parametrize(
    ("extremes", "expected"),
    [
        ([[1, 2], [3, 0]], [3, 3]),
        ([[1, 2], [1, 2]], [5, 7]),
        ([[1, 1], [2, 3]], [5, 7]),
        ([[1, 0], [1, 2]], [5, 7]),
        ([[1e-9, 0], [0, 2]], [5, 7]),
    ],
    ids=["regular", "singular", "negative", "parallel", "vanishing"],
)
def test_intercepts(extremes, expected):
    assert normalization.intercepts(np.array(extremes, float), np.array([5.0, 7.0])) == pytest.approx(
        expected
    )


@pytest.mark.parametrize(("size", "ranges"), [(1, [1e10, 3]), (1e-9, [4e-9, 3e-9]), (1e9, [4e9, 1e19])])
def test_a_sound_plane_is_used_whatever_the_ranges(size, ranges):
    extremes = size * np.array([[1.0, 2], [3, 0]])
    assert normalization.intercepts(extremes, np.array(ranges, float)) / size == pytest.approx([3, 3])


@clouds()
def test_association_is_by_perpendicular_distance(F):
    F, lines = minmax(F), plain.units(lattice(F.shape[1], 30))
    distances = np.linalg.norm(F[:, np.newaxis] - (F @ lines.T)[..., np.newaxis] * lines, axis=2)
    nearest, distance = angles.associate(F, lines)
    np.testing.assert_allclose(distance, distances.min(axis=1), atol=1e-12)
    np.testing.assert_allclose(distance, distances[np.arange(len(F)), nearest], atol=1e-12)


@clouds("box", "front", "duplicates")
@pytest.mark.parametrize("same_direction", [1.0, 0.99, 0.8])
def test_widest_angles(F, same_direction):
    units, sums, size = plain.units(minmax(F)), minmax(F).sum(axis=1), len(F) // 2
    cosines, start = added(units[:, np.newaxis] * units), np.arange(len(F)) < 2
    chosen = start.copy()
    while chosen.sum() < size:
        chosen[np.where(chosen, np.inf, cosines[:, chosen].max(axis=1)).argmin()] = True
        across = np.where(~chosen[:, np.newaxis] & chosen, cosines, -np.inf)
        outside, inside = np.unravel_index(across.argmax(), across.shape)
        if same_direction < min(across.max(), 1) and sums[outside] < sums[inside]:
            chosen[[outside, inside]] = True, False
    assert same_points(F, widest_angles(units, start, size, sums, same_direction), chosen)


@clouds("box", "front", "duplicates")
@pytest.mark.parametrize("kappa", [0.002, 0.05, 1000])
@pytest.mark.parametrize("scale", [1, 1e6])
def test_the_quick_fitness_has_the_order_and_the_ties_of_the_exact_one(F, kappa, scale):
    F = minmax(F) * scale
    exact, quick = indicator_fitness(F, np.arange(len(F)), kappa, False)[0], fitness_to_rank_by(F, kappa)
    assert (np.less.outer(exact, exact) == np.less.outer(quick, quick)).all()


@clouds("box", "front", "duplicates", sizes=((7, 2), (33, 3), (70, 5), (130, 10), (400, 10)))
@pytest.mark.parametrize("per_solution", [False, True])
def test_indicator_survival(F, per_solution):
    indicator = plain.epsilon(minmax(F))
    c = np.abs(indicator).max(axis=0) if per_solution else np.full(len(F), np.abs(indicator).max())
    fitness = -np.exp(-off_diagonal(indicator) / c / 0.05).sum(axis=0)

    def victim(rows):
        worst = rows[fitness[rows].argmin()]
        fitness[:] += np.exp(-indicator[worst] / c[worst] / 0.05)
        return rows.index(worst)

    expected = delete_until(len(F) // 2, len(F), victim)
    rows, values = indicator_survival(F, len(F) // 2, 0.05, per_solution)
    assert same_points(F, rows, expected)
    np.testing.assert_allclose(np.sort(values), np.sort(fitness[expected]), rtol=1e-9, atol=1e-6)


@clouds()
@pytest.mark.parametrize("kind", [pairwise.SQUARED, pairwise.SHIFTED])
def test_truncation_by_nearest(F, kind):
    floor = 0 if kind == pairwise.SHIFTED else -np.inf
    distances = off_diagonal(added(np.maximum(gaps(F, F), floor) ** 2))

    def victim(rows):
        return np.lexsort(np.sort(distances[np.ix_(rows, rows)], axis=1).T[::-1])[0]

    assert list(truncate_by_nearest(F, len(F) // 3, kind)) == delete_until(len(F) // 3, len(F), victim)


@clouds("box", "front", "duplicates")
def test_truncation_by_sparsity(F):
    distances = off_diagonal(squared(F, F))

    def victim(rows):
        return np.sort(distances[np.ix_(rows, rows)], axis=1)[:, : F.shape[1]].prod(axis=1).argmin()

    assert list(truncate_by_sparsity(F, len(F) // 2)) == delete_until(len(F) // 2, len(F), victim)


@clouds()
@pytest.mark.parametrize("p_c", [0.0, 0.45, 1.0])
def test_stochastic_sort(F, p_c):
    first, second, order, stream = F[:, 0].copy(), F[:, 1].copy(), list(range(len(F))), new_stream()
    for _ in range(len(F) // 2):
        before = order.copy()
        for j in range(len(F) - 1):
            values = first if random_numbers.uniform(stream) < p_c else second
            if values[order[j]] < values[order[j + 1]]:
                order[j], order[j + 1] = order[j + 1], order[j]
        if order == before:
            break
    own_stream = new_stream()
    assert list(stochastic_ranking.stochastic_sort(first, second, p_c, own_stream)) == order
    assert own_stream == stream


def test_a_sweep_without_a_swap_ends_the_stochastic_sort():
    # Only the first two rows are in dispute, so later sweeps would often swap them.
    first, second = -np.arange(9.0), -np.array([1.0, 0, 2, 3, 4, 5, 6, 7, 8])
    ended_early = 0
    for seed in range(30):
        stream, own_stream = (np.array([seed], np.uint64) for _ in range(2))
        order, sweeps = list(range(9)), 0
        while sweeps < 4:
            draws = [random_numbers.uniform(stream) for _ in range(8)]
            by_first = draws[0] < 0.5
            before, order[:2], sweeps = order[:2], [0, 1] if by_first else [1, 0], sweeps + 1
            if order[:2] == before:
                break
        ended_early += sweeps < 4
        assert list(stochastic_ranking.stochastic_sort(first, second, 0.5, own_stream)) == order
        assert own_stream == stream
    assert 0 < ended_early < 30


@pytest.mark.parametrize("m", [2, 3, 10])
def test_the_uniform_design_has_the_margins_of_a_uniform_simplex(m):
    weights = uniform_design(m, 500)
    np.testing.assert_allclose(weights.sum(axis=1), 1, atol=1e-5)
    assert max(stats.kstest(column, stats.beta(1, m - 1).cdf).statistic for column in weights.T) < 0.06
