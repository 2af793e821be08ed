"""The rivals' own kernels, each against a plain twin."""

import math
from collections import Counter

import moocore
import numpy as np
import plain
import pytest
from plain import (
    added,
    clouds,
    delete_until,
    dominates,
    filled_fronts,
    gaps,
    minmax,
    new_stream,
    off_diagonal,
    same_points,
    squared,
    without_ties,
)

from twoarch_cli.algorithms import (
    age2,
    ctaea,
    hype,
    knea,
    moead_awa,
    nsga3,
    pesa,
    spea2_sde,
    two_arch2,
)
from twoarch_cli.kernels import random_numbers
from twoarch_cli.operators.approximation import Approximation
from twoarch_cli.operators.dominance import dominators
from twoarch_cli.operators.weights import lattice


@clouds("front", "duplicates", "grid", sizes=((70, 5), (130, 10), (120, 30)))
@pytest.mark.parametrize("p", [0.1, 0.5, 2.0])
def test_two_arch2_diversity_archive(F, p):
    front = np.flatnonzero(plain.ranks_of(F) == 0)
    G, size = F[front], max(1, len(front) * 3 // 4)
    distances = added(np.abs(gaps(G, G)) ** p)
    chosen = list(dict.fromkeys([*G.argmin(axis=0), *G.argmax(axis=0)]))[:size]
    ours = set(np.searchsorted(front, two_arch2.update_diversity(F, size, p)))
    while len(chosen) < size:
        nearest = np.where(np.isin(np.arange(len(G)), chosen), -1, distances[:, chosen].min(axis=1))
        farthest = np.flatnonzero(nearest >= nearest.max() * (1 - 1e-14))
        chosen.append(min(set(farthest) & ours))  # rounding may settle a tie either way
    assert set(chosen) == ours


@clouds()
@pytest.mark.parametrize("divisions", [2, 10])
@pytest.mark.parametrize("child_loses", [False, True])
def test_pesa_archive(F, divisions, child_loses):
    def squeeze(rows):
        boxes = np.minimum((minmax(F[rows]) * divisions).astype(int), divisions - 1)
        return (boxes[:, np.newaxis] == boxes).all(axis=2).sum(axis=1)

    def leave(place):  # the last member takes the place
        rows[place] = rows[-1]
        rows.pop()

    rows, stream, capacity = [], new_stream(), max(2, len(F) // 8)
    for child in range(len(F)):
        if not (F[rows] <= F[child]).all(axis=1).any():
            for place in np.flatnonzero((F[child] <= F[rows]).all(axis=1))[::-1]:
                leave(place)
            rows.append(child)
        if len(rows) > capacity:
            crowded = np.flatnonzero(squeeze(rows) == squeeze(rows).max())
            leave(
                capacity
                if child_loses and capacity in crowded
                else crowded[random_numbers.below(stream, len(crowded))]
            )
    ours, factors = pesa.update_archive(F, 0, capacity, divisions, child_loses, new_stream())
    assert (list(ours), list(factors)) == (rows, list(squeeze(rows)))


@pytest.mark.parametrize("seed", range(20))
def test_nsga3_fills_the_emptiest_niches_first_and_starts_each_with_its_nearest(seed):
    rng = np.random.default_rng(seed)
    niche, distance, accepted = rng.integers(12, size=60), rng.random(60), rng.random(60) < 0.2
    chosen = nsga3.fill_niches(accepted, niche, distance, 12, size := 22 + seed, new_stream(seed))
    assert chosen.sum() == size
    assert chosen[accepted].all()
    filled = np.bincount(niche[chosen], minlength=12)
    assert filled[niche[chosen & ~accepted]].max() <= filled[niche[~chosen]].min() + 1
    for line in set(niche[chosen]) - set(niche[accepted]):
        assert chosen[np.where(niche == line, distance, np.inf).argmin()]


def test_nsga3_breaks_ties_evenly():
    stream, arguments = (
        new_stream(),
        (np.arange(7) < 2, np.array([0, 1, 0, 0, 1, 1, 1]), np.arange(7.0), 2, 3),
    )
    shares = np.mean([nsga3.fill_niches(*arguments, stream) for _ in range(4000)], axis=0)
    assert shares[2:] == pytest.approx([1 / 4, 1 / 4, 1 / 6, 1 / 6, 1 / 6], abs=0.025)


@clouds()
@pytest.mark.parametrize("normalize", [False, True])
def test_spea2_sde_fitness(F, normalize):
    scaled = minmax(F) if normalize else F
    shifted = np.sort(off_diagonal(np.sqrt(added(np.maximum(gaps(scaled, scaled), 0) ** 2))), axis=1)
    expected = dominates(F).sum(axis=1) @ dominates(F) + 1 / (shifted[:, math.isqrt(len(F)) - 1] + 2)
    rows, fitness = spea2_sde.survive(F, len(F) // 2, normalize)
    np.testing.assert_array_equal(fitness, expected[rows])
    assert (fitness < 1).all() or sorted(fitness) == sorted(expected)[: len(F) // 2]


@without_ties
@pytest.mark.parametrize("ratio", [0.1, 0.4, 1.0])
def test_knee_points(F, ratio):
    extremes = []
    for values in F.T:
        extremes.append(next(i for i in np.argsort(-values, kind="stable") if i not in extremes))
    *_, singular, directions = np.linalg.svd(F[extremes[1:]] - F[extremes[0]])
    knees, ours = knea._knees(F, ratio)
    if singular[-1] > 1e-9:
        away_from_origin = directions[-1] * np.sign(directions[-1] @ F[extremes[0]])
        distance = (F[extremes[0]] - F) @ away_from_origin
    elif np.abs(ours[extremes]).max() > 1e-9:  # two extreme points are copies, and fix no plane
        distance = -minmax(F).sum(axis=1)
    else:  # on some processors LAPACK's rounding hides the copy, and gives one of the planes through them
        distance = 1 - F @ np.linalg.lstsq(F, 1 - ours)[0]
    assert np.corrcoef(ours, distance)[0, 1] == pytest.approx(1, abs=1e-12)
    found = []
    for i in np.lexsort((-ours, -distance.round(9))):  # among the points on the plane, rounding decides
        if not (np.abs(F[found] - F[i]) <= ratio * np.ptp(F, axis=0)).all(axis=1).any():
            found.append(i)
    assert list(np.flatnonzero(knees)) == sorted(found[:-1])


def test_the_knees_of_a_front_drawn_on_paper():
    """The line through the ends is x + y = 10. Rows 2 and 5 bulge most, and each hides its neighbours."""
    F = np.array([[0, 10], [1, 7], [2, 5], [3.5, 4.5], [5.5, 2.5], [6, 1.5], [7.5, 1], [10, 0]])
    knees, distance = knea._knees(F, ratio=0.25)
    assert distance / distance.max() == pytest.approx(np.array([0, 2, 3, 2, 2, 2.5, 1.5, 0]) / 3)
    assert list(np.flatnonzero(knees[1:-1]) + 1) == [2, 5]


@clouds("box", "front", "duplicates", sizes=((7, 2), (33, 3), (70, 5)))
def test_hype_on_given_samples(F):
    samples = np.random.default_rng(1).uniform(F.min(axis=0), F.max(axis=0) + 0.3, (400, F.shape[1]))
    covers, size, order = (gaps(F, samples) >= 0).all(axis=2), len(F) // 2, np.arange(len(F))

    def fitness(rows, k):
        alpha = np.cumprod([1, *((k - j) / (len(rows) - j) for j in range(1, k))])
        weights = np.concatenate(([0], alpha / np.arange(1, k + 1), np.zeros(len(rows))))
        return np.array([math.fsum(weights[covers[rows].sum(axis=0)][covers[i]]) for i in rows])

    np.testing.assert_allclose(hype.mating_fitness(F, samples), fitness(list(order), len(F)))
    random_numbers.choose_first(new_stream(), order, len(F) - 1)
    left = delete_until(size, len(F), lambda rows: fitness(order[rows], len(rows) - size).argmin())
    assert same_points(
        F, hype.delete_least(F, samples, len(F) - size, len(F) - size, new_stream()), order[left]
    )


@clouds("box", "duplicates", sizes=((40, 2), (600, 4)))
def test_hype_finds_the_dominators_of_each_sample(F):
    # Samples that equal a row, and rows outside the samples' box.
    F = np.concatenate((F, F[:3] + 9, F[:3] - 9))
    samples = np.concatenate((F[:20], np.random.default_rng(1).random((200, F.shape[1]))))
    sets, counts = hype._dominating(F, samples)
    covers = (gaps(F, samples) >= 0).all(axis=2).T
    np.testing.assert_array_equal(
        np.unpackbits(sets.view(np.uint8), axis=1, bitorder="little")[:, : len(F)], covers
    )
    np.testing.assert_array_equal(counts, covers.sum(axis=1))
    chosen = np.random.default_rng(1).permutation(len(samples))[:150]
    hits, starts = hype._hits(sets, chosen, len(F))
    for i in range(len(F)):
        assert list(hits[starts[i] : starts[i + 1]]) == list(np.flatnonzero(covers[chosen, i]))


def test_hype_fitness_adds_up_to_the_hypervolume():
    F = plain.cloud("front", 20, 3, 1) + 0.5
    samples = hype._uniform_points(np.zeros(3), np.full(3, 4.0), 100_000, new_stream())
    volume = hype.mating_fitness(F, samples).sum() * 4**3 / len(samples)
    assert volume == pytest.approx(moocore.hypervolume(F, ref=4), rel=0.005)


def approximation_of(entries):
    approximation = Approximation(entries.shape[1])
    approximation.exchange(np.zeros(0, bool), entries)
    return approximation


@clouds("box", "front")
def test_age2_deletes_by_the_sorted_approximations(F):
    archive = plain.cloud("front", 200, F.shape[1], 2)
    approximation = gaps(archive, F).max(axis=2)

    def victim(rows):
        without = [
            sorted(approximation[:, [r for r in rows if r != x]].min(axis=1), reverse=True) for x in rows
        ]
        return without.index(min(without))

    size = len(F) // 2
    assert list(np.flatnonzero(approximation_of(archive).best_rows(F, size))) == delete_until(
        size, len(F), victim
    )


@clouds()
def test_age2_archive_holds_the_nondominated_boxes(F):
    archive, boxes = F[:0], np.floor(4 * F)
    for children in np.array_split(4 * F, 3):
        leaving, entering, behind = age2.compare_with_archive(archive, children)
        beats = dominates(np.concatenate((archive, np.floor(children))))
        np.testing.assert_array_equal(behind, beats[: len(archive), len(archive) :].any(axis=0))
        archive = np.concatenate((archive[~leaving], entering))
    assert sorted(map(tuple, archive)) == sorted(set(map(tuple, boxes[plain.ranks_of(boxes) == 0])))


def rows_left_by_least_loss(F, archive, size):
    approximation = gaps(archive, F).max(axis=2)

    def victim(rows):
        loss, values = np.full(len(rows), -np.inf), approximation[:, rows]
        np.maximum.at(loss, values.argmin(axis=1), np.sort(values, axis=1)[:, 1])
        return loss.argmin()

    return delete_until(size, len(F), victim)


@clouds()
def test_age2_with_ties_deletes_the_first_row_of_least_loss(F):
    archive, size = np.floor(3 * plain.cloud("front", 100, F.shape[1], 2)), len(F) // 2
    kept = approximation_of(archive).best_rows(F, size)
    assert list(np.flatnonzero(kept)) == rows_left_by_least_loss(F, archive, size)


@pytest.mark.parametrize("decimals", [0, 1, 8])
@pytest.mark.parametrize("size", [2, 12, 530])
def test_what_age2_remembers_between_generations_changes_nothing(size, decimals):
    rng = np.random.default_rng(size)
    archive, F = np.empty((0, 3)), (4 * rng.random((size, 3))).round(decimals)
    approximation = Approximation(3)
    for generation in range(12):
        leaving, entering = rng.random(len(archive)) < 0.1, np.floor(rng.uniform(-1, 3, (15, 3)))
        approximation.exchange(leaving, entering)
        expected = np.concatenate((archive[~leaving], entering))
        archive = approximation.entries.copy()
        assert sorted(map(tuple, archive)) == sorted(map(tuple, expected))
        F = np.concatenate((F, (4 * rng.random((0 if generation == 4 else 10, 3))).round(decimals)))
        F = rng.permutation(F) if generation == 8 else F  # as constraints can do
        kept = approximation.best_rows(F, size)
        assert list(np.flatnonzero(kept)) == rows_left_by_least_loss(F, archive, size)
        F = F[kept]


@clouds("box", "front")
def test_moead_awa_adds_the_sparsest_and_gives_each_weight_its_best(F):
    members, rows = len(F) // 2, list(range(len(F) // 2))
    while len(rows) < members + 3:
        rows.append(np.sort(squared(F, F[rows]), axis=1)[:, : F.shape[1]].prod(axis=1).argmax())
    assert list(moead_awa._sparsest(F, members, members + 3) + members) == rows[members:]
    weights = np.random.default_rng(1).dirichlet(np.ones(F.shape[1]), members)
    expected = ((F - F.min(axis=0)) * weights[:, np.newaxis]).max(axis=2).argmin(axis=1)
    np.testing.assert_array_equal(moead_awa._best_rows(F, np.zeros(len(F)), weights, F.min(axis=0)), expected)


@clouds("box", "front", sizes=((33, 3), (70, 5), (130, 10)))
def test_ctaea_archives(F):
    weights = lattice(F.shape[1], len(F) // 2)
    size, (regions, values) = len(weights), ctaea.subregions(F - F.min(axis=0), weights)
    rows, distances = list(filled_fronts(F, size)), off_diagonal(squared(F, F))
    while len(rows) > size:
        counts, losers = Counter(regions[rows]), []
        for region in (r for r in counts if counts[r] == max(counts.values())):
            members = [i for i in rows if regions[i] == region]
            pair = min(((a, b) for a in members for b in members), key=distances.__getitem__)
            losers.append(max(pair, key=values.__getitem__))
        rows.remove(max(losers, key=values.__getitem__))
    assert list(ctaea.update_convergence(F, np.zeros(len(F)), regions, values, size)) == rows

    taken, chosen = np.bincount(regions[rows], minlength=size), []
    for level in range(1, len(F)):
        for region in range(size):
            left = [i for i in np.flatnonzero(regions == region) if i not in chosen]
            if left and taken[region] + np.sum(regions[chosen] == region) < level:
                chosen.append(min(np.array(left)[plain.ranks_of(F[left]) == 0], key=values.__getitem__))
    assert list(ctaea.update_diversity(dominators(F), regions, values, taken)) == chosen[:size]
