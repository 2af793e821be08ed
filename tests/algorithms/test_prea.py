"""PREA against PlatEMO's answers and a plain twin."""

import numpy as np
import plain
import pytest
from plain import clouds
from rival_cases import assert_near_the_recorded_igd, cases

from twoarch_cli import Problem, minimize
from twoarch_cli.algorithms.prea import RatioSurvival, ratio_fitness


def as_ratio(fitness):
    return np.sign(fitness) * np.expm1(np.abs(fitness))


def indicator(V):
    """[i, j] is I(i, j)."""
    greatest = (V[np.newaxis] / V[:, np.newaxis]).max(axis=2)
    return plain.off_diagonal(np.where(greatest > 1, greatest - 1, 1 - greatest.T))


@cases("prea_survival")
def test_survivors_are_platemos(F, given, expected):
    assert sorted(RatioSurvival(given["ideal"])(F, given["n_keep"])) == expected


@cases("prea_fitness")
def test_fitness_is_platemos(F, given, expected):
    np.testing.assert_allclose(as_ratio(ratio_fitness(F - given["ideal"] + 1e-6)[0]), expected, rtol=1e-9)


def test_whole_runs_are_near_platemos():
    assert_near_the_recorded_igd("PREA")


@clouds()
def test_fitness_equals_its_plain_twin(F):
    V = F - F.min(axis=0) + 1e-6
    fitness, neighbours = ratio_fitness(V)
    np.testing.assert_allclose(as_ratio(fitness), indicator(V).min(axis=1), rtol=1e-9)
    np.testing.assert_allclose(as_ratio(fitness), indicator(V)[np.arange(len(V)), neighbours], rtol=1e-9)


@clouds("box", "front", "duplicates")
@pytest.mark.parametrize("share", [0.3, 0.6])
def test_survival_equals_its_plain_twin(F, share):
    V, size = F - F.min(axis=0) + 1e-6, int(share * len(F))
    values = indicator(V)

    def fitness(rows):
        return values[np.ix_(rows, rows)].min(axis=1)

    front = np.flatnonzero(values.min(axis=1) >= 0)
    expected = (-values.min(axis=1)).argsort(kind="stable")[:size]
    if len(front) > size:
        fittest = plain.delete_until(size, len(front), lambda rows: fitness(front[rows]).argmin())
        corner = V[front[fittest]].max(axis=0)
        region = front[(V[front] <= corner).all(axis=1)]
        gaps = plain.gaps(V[region], V[region]) / corner
        parallel = plain.off_diagonal((gaps**2).sum(axis=2) - gaps.sum(axis=2) ** 2 / F.shape[1])

        def less_fit_of_the_closest(rows):
            below_diagonal = np.where(np.tri(len(rows)), parallel[np.ix_(rows, rows)], np.inf)
            later, earlier = divmod(below_diagonal.argmin(), len(rows))
            return earlier if fitness(region[rows])[earlier] < fitness(region[rows])[later] else later

        expected = region[plain.delete_until(size, len(region), less_fit_of_the_closest)]
    assert plain.same_points(F, RatioSurvival(F.min(axis=0))(F, size), expected)


@pytest.mark.parametrize(("p_neighbour", "least", "most"), [(1, 1, 1), (0.7, 0.6, 0.8), (0, 0, 0.05)])
def test_members_mate_with_their_nearest_by_the_indicator(p_neighbour, least, most):
    batches = []

    def recorded(X):
        batches.append(X.copy())
        return X[:, :3]

    problem, exchange_only = Problem(recorded, np.zeros(40), np.ones(40), 3), {"eta_c": 1e6, "p_m": 0}
    minimize(problem, "prea", pop_size=200, max_evals=400, variation=exchange_only, p_neighbour=p_neighbour)
    parents, children = batches
    nearest = parents[indicator(parents[:, :3] - parents[:, :3].min(axis=0) + 1e-6).argmin(axis=1)]
    inherited = np.minimum(abs(children - parents), abs(children - nearest)).max(axis=1) < 1e-4
    assert least <= inherited.mean() <= most
