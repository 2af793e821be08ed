import numpy as np
import pytest
from plain import added, clouds, epsilon, gaps, new_stream, off_diagonal, squared
from scipy import stats

from twoarch_cli.kernels import exp_log, pairwise, random_numbers, reductions


def exp(x):
    values = np.array(x)
    exp_log.exponentiate(values, 1.0)
    return values


def test_exp_and_log_are_within_3_ulp():
    rng = np.random.default_rng(1)
    x = np.concatenate((rng.uniform(-700, 700, 2000), rng.normal(size=2000)))
    np.testing.assert_array_max_ulp(exp(x), np.exp(x), 3)
    np.testing.assert_array_max_ulp([exp_log.log(v) for v in np.exp(x)], np.log(np.exp(x)), 3)
    assert exp([-1e300, -np.inf, 0.0, 1e300] * 4).tolist() == [0, 0, 1, np.inf] * 4


def test_row_sums_are_numpys_in_every_bit():
    for m in range(1, 101):
        F = np.random.default_rng(m).normal(size=(20, m))
        assert (reductions.row_sums(F) == F.sum(axis=1)).all()


def test_the_generator_is_splitmix64():
    # The well-known first outputs for the seed 1234567.
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [random_numbers.draw(np.uint64(1234567), i) for i in range(3)] == expected


def test_draws_in_bulk_equal_draws_one_by_one_and_are_uniform():
    bulk, stream = np.empty(5000), new_stream()
    random_numbers.fill_uniform(new_stream(), bulk)
    assert list(bulk) == [random_numbers.uniform(stream) for _ in bulk]
    assert stats.kstest(bulk, "uniform").pvalue > 0.001
    assert 0 < random_numbers.fraction(np.uint64(0)) < random_numbers.fraction(np.uint64(2**64 - 1)) < 1


def test_two_below_gives_every_ordered_pair_equally_often():
    stream = new_stream()
    pairs, counts = np.unique(
        [random_numbers.two_below(stream, 4) for _ in range(3000)], axis=0, return_counts=True
    )
    assert pairs.tolist() == [[a, b] for a in range(4) for b in range(4) if a != b]
    assert stats.chisquare(counts).pvalue > 0.001
    assert random_numbers.two_below(stream, 1) == (0, 0)


@pytest.mark.parametrize("count", [1, 15, 16, 17, 47, 64])
def test_scans_equal_numpy(count):
    rng = np.random.default_rng(count)
    values = rng.integers(-4, 4, count).astype(float)
    assert reductions.total(values) == values.sum()
    values[rng.permutation(count)[: count // 3]] = np.nan
    assert (reductions.argmin(values), reductions.argmax(values)) == (
        np.nanargmin(values),
        np.nanargmax(values),
    )
    assert reductions.argmin(np.full(count, np.nan)) == -1


@clouds()
def test_measures_equal_their_definitions(F):
    chebyshev = np.abs(gaps(F, F)).max(axis=2)
    expected = {
        pairwise.DOT: added(F[:, np.newaxis] * F),
        pairwise.SQUARED: squared(F, F),
        pairwise.SHIFTED: added(np.maximum(gaps(F, F), 0) ** 2),
        pairwise.PRODUCT: gaps(F, F).cumprod(axis=2)[..., -1],
        pairwise.EPSILON_TO: epsilon(F).T,
        pairwise.EPSILON_FROM: epsilon(F),
        pairwise.EPSILON_EITHER: np.minimum(epsilon(F), epsilon(F).T),
        pairwise.CHEBYSHEV: chebyshev,
        pairwise.SQUARED_CHEBYSHEV: squared(F, F) * chebyshev**2,
    }
    tiles, row = pairwise.tiled(F)
    pairwise.remove(tiles, 2)
    for kind, matrix in expected.items():
        matrix[:, 2] = np.nan
        for i in range(len(F)):
            pairwise.measure(kind, F[i], tiles, row)
            np.testing.assert_array_equal(row[: len(F)], matrix[i])
            assert np.isnan(row[len(F) :]).all()


@clouds()
@pytest.mark.parametrize("kind", [pairwise.SQUARED, pairwise.SHIFTED])
def test_least_by_block(F, kind):
    floor = 0 if kind == pairwise.SHIFTED else -np.inf
    distances = off_diagonal(added(np.maximum(gaps(F, F), floor) ** 2))
    expected = np.minimum.reduceat(distances, np.arange(0, len(F), 16), axis=1)
    np.testing.assert_array_equal(pairwise.least_by_block(kind, F), expected)


@clouds()
def test_nearest_values_equal_a_sort(F):
    rows, ascending = np.arange(len(F)), np.sort(off_diagonal(squared(F, F)), axis=1)
    np.testing.assert_array_equal(pairwise.smallest(pairwise.SQUARED, F, rows, 7), ascending[:, :7])
    np.testing.assert_array_equal(pairwise.nearest_other(pairwise.SQUARED, F), ascending[:, 0])
    for k in (1, 3, len(F) - 1):
        np.testing.assert_array_equal(
            pairwise.kth_smallest(pairwise.SQUARED, F, rows, k), ascending[:, k - 1]
        )
    np.testing.assert_array_equal(pairwise.squared_distance_to(F, F[:3]), squared(F, F[:3]).min(axis=1))
