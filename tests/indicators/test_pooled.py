"""A pooled front does not follow the crowd: only a run that extends or improves it moves the other scores."""

import moocore
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from twoarch_cli import Problem, make_problem, minimize
from twoarch_cli.indicators.metrics import make_metric
from twoarch_cli.indicators.pooled import PooledFront, farthest_first
from twoarch_cli.indicators.reference import ReferenceFront


def line(t):
    return np.column_stack([t, 1 - np.asarray(t)])


def scores(runs, others=(), metric="igd"):
    """Of `runs`, against the front that they make with `others`."""
    reference = ReferenceFront(PooledFront([*runs, *others], runs[0].shape[1]), population=50)
    conventions = {} if metric == "diversity" else {"normalize": True}
    return np.array(list(map(make_metric(metric, **conventions).scorer(reference), runs)))


def plain_igd(runs, others=()):
    """With every pooled point counted alike."""
    pool = np.vstack([*runs, *others])
    return np.array([moocore.igd(F / np.ptp(pool, axis=0), pool / np.ptp(pool, axis=0)) for F in runs])


def change(after, before):
    return np.abs(after / before - 1).max()


@pytest.mark.parametrize("metric", ["igd", "igd_plus"])
def test_a_crowded_line_scores_as_the_line_itself(metric):
    """From x on the line, (0, 1) is x times the root of 2 away, and x worse in one objective."""
    corner, whole, crowd = line([0.0]), line(np.linspace(0, 1, 401)), line(np.linspace(0.95, 1, 3000))
    exact = {"igd": 2**0.5 / 2, "igd_plus": 1 / 2}[metric]
    assert scores([corner], [whole, crowd], metric)[0] == pytest.approx(exact, rel=0.02)


# Curves, surfaces, a curve among five objectives, and fronts in several pieces.
@pytest.mark.parametrize(
    ("name", "m"),
    [("zdt1", 2), ("zdt3", 2), ("dtlz2", 3), ("dtlz7", 3), ("dtlz5", 5), ("dtlz1", 5), ("dtlz2", 10)],
)
@pytest.mark.parametrize("size", [15, 100], ids=["small", "usual"])
def test_a_crowd_in_one_corner_barely_moves_the_others(name, m, size):
    front, rng = make_problem(name, m).reference_front(5000), np.random.default_rng(1)
    ends = front[np.r_[front.argmin(axis=0), front.argmax(axis=0)]]
    runs = [rng.choice(front, size, replace=False) for _ in range(3)]
    runs[0] = np.vstack([runs[0], ends])  # so that the crowd extends nothing
    corner = ends[m]
    nearest = front[np.argsort(cdist([corner], front)[0])[1:11]]
    crowd = corner + rng.dirichlet(np.ones(10), 1000) @ (nearest - corner) * rng.random((1000, 1))
    crowd = crowd[[not (point <= front).all(axis=1).any() for point in crowd]] if m == 2 else crowd
    assert change(plain_igd(runs, [crowd]), plain_igd(runs)) > 0.5
    assert change(scores(runs, [crowd]), scores(runs)) < 0.1


def test_runs_that_converge_to_the_same_points_leave_no_room_for_a_crowd():
    lattice, rng = np.linspace(0, 1, 21), np.random.default_rng(1)
    near_copies = [line(lattice + rng.normal(0, 1e-5, 21)) for _ in range(5)]
    half, crowd = [line(lattice[:11])], line(np.linspace(0.97, 1, 500))
    assert change(scores(half, [*near_copies, crowd]), scores(half, near_copies)) < 0.02


def test_a_few_far_points_do_not_leave_the_rest_in_one_patch():
    runs = [line([0.0]), line([1.0]), line(np.linspace(0.3, 0.7, 50))]
    assert len(set(PooledFront(runs, 2).centres)) > 4


def test_near_copies_make_no_gaps_for_diversity():
    whole = np.linspace(0, 1, 11)
    runs = [line(whole), line(whole[:6])]
    assert scores(runs, [line(whole[:-1] + 1e-9)], "diversity") == pytest.approx(
        scores(runs, (), "diversity")
    )


@pytest.mark.parametrize("count", [2, 3, 11, 150])
def test_each_point_of_an_even_pool_counts_alike(count):
    whole = line(np.linspace(0, 1, count))
    runs = [whole, whole[::2], whole[: count // 2]]
    assert scores(runs) == pytest.approx([moocore.igd(F, whole) for F in runs])


def test_a_tiny_pool_counts_each_point_alike_unless_it_has_a_crowd():
    corner, whole = line([0.0]), line(np.linspace(0, 1, 11))
    pairs, crowd = line(np.linspace(0.701, 0.901, 3)), line(np.linspace(0.99, 0.999, 20))
    assert scores([corner], [whole, pairs]) == pytest.approx(plain_igd([corner], [whole[1:], pairs]))
    assert change(scores([corner], [whole, crowd]), scores([corner], [whole])) < 0.01


def test_distances_to_the_front_use_all_of_its_points():
    dense, sparse = line(np.linspace(0, 1, 5000)), line([0.1234, 0.777])
    for metric in ("gd", "convergence"):
        assert scores([dense, sparse], metric=metric).tolist() == [0, 0]


def test_a_run_that_extends_the_front_does_move_the_others():
    half = line(np.linspace(0, 0.5, 51))
    assert scores([half])[0] == 0
    # Half of the line is then missed, at a mean distance of a quarter of its length.
    assert scores([half], [line(np.linspace(0.5, 1, 51))])[0] == pytest.approx(2**0.5 / 8, rel=0.02)


@pytest.fixture(scope="module")
def truss_runs():
    """RE21 as a problem of a user's, which has no front. MOEA/D-DE ends in one corner of it."""
    re21 = make_problem("re21")
    truss = Problem(re21.evaluate, re21.lower, re21.upper, 2)
    return {
        algo: [minimize(truss, algo, max_evals=5000, seed=seed).F for seed in range(1, 6)]
        for algo in ("nsga3", "rvea", "ccmo", "two_archv", "moead_de")
    }


@pytest.mark.parametrize("metric", ["igd", "igd_plus", "gd", "convergence", "epsilon", "hv", "diversity"])
def test_the_weakest_rival_on_a_truss_barely_moves_the_others(truss_runs, metric):
    *others, weakest = truss_runs.values()
    runs = [F for column in others for F in column]
    before, after = (scores(runs, added, metric).reshape(4, 5).mean(axis=1) for added in ((), weakest))
    assert change(after, before) < 0.1


def test_order_copies_units_and_dominated_runs_change_nothing():
    rng = np.random.default_rng(1)
    runs = [rng.dirichlet(np.full(3, concentration), 200) for concentration in (1, 5, 50)]
    expected = scores(runs).tolist()
    assert scores([F[::-1] for F in runs[::-1]])[::-1].tolist() == expected
    assert scores(runs, [runs[2], runs[0] + 0.01, np.full((1, 3), 1e140)]).tolist() == expected
    assert scores([F * [1e-9, 3, 1e7] + [0, -40, 0] for F in runs]) == pytest.approx(expected)


def test_an_objective_that_varies_only_by_rounding_does_not_cut_the_front():
    runs, rng = (
        [line([0.0]), line(np.linspace(0, 1, 21)), line(np.linspace(0.9, 1, 500))],
        np.random.default_rng(1),
    )
    noisy = [np.column_stack([F, 1 + 1e-15 * rng.random(len(F))]) for F in runs]
    assert scores(noisy) == pytest.approx(scores(runs), rel=0.01)


def test_farthest_first_agrees_with_its_plain_twin():
    Z = np.random.default_rng(1).random((40, 3))
    rows = [7, 2]
    while len(rows) < 40:
        rows.append(cdist(Z, Z[rows]).min(axis=1).argmax())
    assert [row for row, _ in farthest_first(np.vstack([Z, Z]), [7, 2, 7])] == rows
