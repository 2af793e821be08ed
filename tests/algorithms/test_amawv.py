"""AMAWV's weight adaptation against a plain twin of Section III-C of its paper."""

import numpy as np
import pytest
from plain import cloud, delete_until, off_diagonal, squared

from twoarch_cli import Population, make_problem, minimize
from twoarch_cli.algorithms import amawv


def population_of(F):
    F = np.array(F, dtype=float)
    return Population(F.copy(), F, np.zeros(len(F)))


def plain_adaptation(P, weights, A, ideal, near, normalize):
    scale = np.ptp(A, axis=0) if normalize else 1

    def distances(first, second):
        return np.sqrt(squared(first / scale, second / scale))

    def outperforms(q, p, weight):
        g_q, g_p = (((f - ideal) / weight).max() for f in (q, p))
        return g_q < g_p or (g_q == g_p and q.sum() < p.sum())  # eq. 10 and 11

    radius = np.median(off_diagonal(distances(A, A)).min(axis=1))
    members, vectors = list(P), list(weights)
    for q in A[distances(A, P).min(axis=1) > radius]:
        weight = np.maximum((q - ideal) / (q - ideal).sum(), 1e-6)  # eq. 9; g divides by it
        neighbours = np.linalg.norm(weights - weight, axis=1).argsort()[:near]
        if all(outperforms(q, p, weight) for p in P[neighbours]):
            members.append(q)
            vectors.append(weight)
    F = np.array(members)

    def most_crowded(rows):
        nearest_first = np.sort(off_diagonal(distances(F[rows], F[rows])), axis=1).tolist()
        return nearest_first.index(min(nearest_first))

    kept = delete_until(len(P), len(F), most_crowded)
    return F[kept], np.array(vectors)[kept]


def adapted(P, weights, A, ideal, near, normalize):
    population, weights = amawv.adapt_weights(
        population_of(P), weights, population_of(A), ideal, near, normalize
    )
    assert np.array_equal(population.X, population.F)
    return population.F, weights


@pytest.mark.parametrize("normalize", [True, False])
@pytest.mark.parametrize(("size", "m", "near"), [(12, 2, 2), (30, 3, 3), (30, 3, 12), (60, 5, 6)])
def test_weights_adapt_as_the_paper_says(size, m, near, normalize):
    # Eq. 10 only rejects a solution that a neighbour dominates, so the archive is no front here.
    P, A = cloud("box", size, m, 1), cloud("box", 2 * size, m, 2)
    ideal = np.vstack([P, A]).min(axis=0)
    weights = (P - ideal) / (P - ideal).sum(axis=1, keepdims=True)
    F, new_weights = adapted(P, weights, A, ideal, near, normalize)
    expected_F, expected_weights = plain_adaptation(P, weights, A, ideal, near, normalize)
    assert F.tolist() == expected_F.tolist() != P.tolist()
    assert new_weights == pytest.approx(expected_weights)


@pytest.mark.parametrize(("q", "p", "joins"), [([1, 0], [1, 5e-7], True), ([1, 1], [1, 0.5], False)])
def test_at_equal_tchebycheff_values_the_lower_sum_wins(q, p, joins):
    P = np.array([[0, 1.5], [1e-8, 1.5 - 1e-8], p])  # one of the first two would make room for q
    A = np.array([[0, 1.5], [1e-9, 1.5 - 1e-9], q])  # the niches are tiny
    weights = np.array([[0.1, 0.9], [0.2, 0.8], [0.7, 0.3]])
    for adapt in (adapted, plain_adaptation):
        assert (q in adapt(P, weights, A, np.zeros(2), 2, False)[0].tolist()) == joins


def test_the_weights_adapt_on_schedule_and_their_neighbourhoods_follow(monkeypatch):
    seen, evolve = {}, amawv.evolve

    def watched(search, population, ideal, subproblems, order):
        seen[search.evals] = 1 / subproblems.vectors, subproblems.neighbours
        return evolve(search, population, ideal, subproblems, order)

    monkeypatch.setattr(amawv, "evolve", watched)
    minimize(make_problem("idtlz2", m=3), "amawv", pop_size=20, max_evals=4000, neighbours=4, seed=1)
    changes = [evals for evals in list(seen)[1:] if not np.array_equal(seen[evals][0], seen[evals - 20][0])]
    assert len(changes) > 3 and set(changes) <= set(range(600, 3401, 200))  # 15%, 20%, ... 85% of the budget
    for weights, neighbours in seen.values():
        distances = squared(weights, weights)
        assert np.take_along_axis(distances, neighbours, axis=1) == pytest.approx(np.sort(distances)[:, :4])
