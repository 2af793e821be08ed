"""The parts of auto, each against a plain twin or a known answer."""

import numpy as np
import pytest

from twoarch_cli import Problem, Search, make_problem
from twoarch_cli.algorithms.auto import moves
from twoarch_cli.algorithms.auto.angles import duel_closest
from twoarch_cli.algorithms.auto.archives import Archives
from twoarch_cli.algorithms.auto.cube import UnitCube
from twoarch_cli.algorithms.auto.descent import PATIENCE, Descent
from twoarch_cli.algorithms.auto.frame import SteadyFrame
from twoarch_cli.algorithms.auto.portfolio import SBX_SHARE, Portfolio
from twoarch_cli.algorithms.auto.sweep import Line
from twoarch_cli.core.population import Attempt, Population


def attempt(F, G=None):
    F = np.array(F, dtype=float)
    return Attempt(F.copy(), F, np.empty((len(F), 0)) if G is None else np.array(G, dtype=float))


def test_duels_of_the_closest_pairs():
    rng = np.random.default_rng(1)
    directions, cost = rng.random((70, 4)), rng.random(70)
    gaps = np.linalg.norm(directions - directions[:, np.newaxis], axis=2) + np.diag(np.full(70, np.inf))
    rows = list(range(70))
    while len(rows) > 20:
        pair = np.unravel_index(gaps[np.ix_(rows, rows)].argmin(), (len(rows), len(rows)))
        rows.remove(max((rows[i] for i in pair), key=cost.__getitem__))
    assert duel_closest(directions, cost, 20).tolist() == rows


def test_credit_is_the_lead_and_counts_in_full_only_for_a_child_that_dominates():
    archives = Archives(2, 2, memory=100)
    archives.update(attempt([[0, 1], [0.5, 0.5], [1, 0]]), 10)
    credit = archives.update(attempt([[0.4, 0.4], [0.1, 0.8], [0.6, 0.6], [np.nan, np.nan]]), 10)
    np.testing.assert_allclose(credit, [0.1, 0.03 * 0.2, 0, 0])


def test_the_border_holds_the_infeasible_points_that_would_improve_the_front():
    archives = Archives(2, 2, memory=100)
    archives.update(attempt([[0, 1], [1, 0], [0.5, 0.5], [2, 2]], [[0], [-1], [1], [0.1]]), 10)
    assert archives.border.F.tolist() == [[0.5, 0.5]]


def test_the_result_comes_from_recent_leaders_too_and_their_number_is_bounded():
    archives, rng = Archives(2, 2, memory=100), np.random.default_rng(1)
    for t in rng.random((50, 10)):
        archives.update(attempt(np.column_stack((t, 1 - t))), 4)
    assert 100 <= sum(map(len, archives.recent)) < 110
    assert len(archives.choose(30)) == 30


def test_shares_follow_the_credit_but_starve_no_move():
    search = Search(make_problem("zdt1"), 10, 100, variation=None, seed=1)
    portfolio = Portfolio(search, UnitCube(search.problem, search.rng))
    portfolio.arms = np.arange(portfolio.credit.size)
    portfolio.reward(1.0 * (np.unravel_index(portfolio.arms, portfolio.credit.shape)[1] == moves.BALL))
    shares = portfolio.shares([True] * 3).sum(axis=(0, 2))
    assert shares.sum() == pytest.approx(1)
    assert shares[moves.BALL] > 0.6
    assert shares[moves.SBX] > SBX_SHARE
    assert shares.min() > 0.01


def test_gaussian_steps_have_the_neighbours_covariance():
    U = np.random.default_rng(1).normal(size=(17, 3)) @ [[1, 2, 0], [0, 0.1, 0], [0, 1, 1]]
    count, stream = 20_000, np.array([1], np.uint64)
    steps = moves.steps(stream, U, np.zeros(count, int), np.full(count, moves.NEAR_GAUSSIAN), np.zeros(count))
    np.testing.assert_allclose(np.cov(steps.T), 1.5**2 * np.cov(U[1:].T, bias=True), rtol=0.05, atol=0.1)


def test_a_line_finds_the_floors_of_its_valleys():
    line, t = Line(0, 0.0, 0.0, 1.0, 1), np.linspace(0.05, 1, 20)
    line.add(t, np.minimum((t - 0.21) ** 2 - 0.21**2, 2 * (t - 0.83) ** 2 - 0.06)[:, np.newaxis])
    np.testing.assert_allclose(line.floors(5), [0.83, 0.21])


def test_choices_have_no_order():
    variables = {"kind": {"choices": list("abcde")}, "k": {"lower": 0, "upper": 9, "integer": True}}
    cube = UnitCube(Problem(print, variables=variables, objectives=["f", "g"]), np.random.default_rng(1))
    first, last = cube.coordinates(np.array([[0.0, 0], [4, 9]]))
    X = cube.moved(np.zeros((2000, 2)), np.tile(0.5 * (last - first), (2000, 1)))
    assert [set(column) for column in X.T] == [{0, 4}, {4, 5}]
    np.testing.assert_allclose(X.mean(axis=0), [2, 4.5], atol=0.15)


def test_the_points_nearest_to_the_axes_stay_with_many_objectives():
    F = np.random.default_rng(1).random((200, 10))
    F /= F.sum(axis=1, keepdims=True)
    archives = Archives(10, 10, memory=100)
    archives.update(attempt(F), 12)
    Z = archives.frame.normalized(F)
    nearest = [np.linalg.norm(np.delete(Z, k, axis=1), axis=1).argmin() for k in range(10)]
    assert len(archives.convergence) == 12
    assert set(F[nearest, 0]) <= set(archives.convergence.F[:, 0])


def descent_in(n):
    cube = UnitCube(Problem(lambda X: X[:, :2], [0] * n, [1] * n, 2), np.random.default_rng(1))
    X = cube.latin_hypercube(20)
    return Descent(cube, m=2), Population(X, X[:, :2], np.zeros(20))


@pytest.mark.parametrize(("n", "condition", "generations"), [(6, 1e6, 400), (120, 1, 1500)])
def test_a_descent_finds_the_floor_of_a_rotated_bowl(n, condition, generations):
    descent, members = descent_in(n)
    axes = np.linalg.qr(np.random.default_rng(2).normal(size=(n, n)))[0] * np.geomspace(1, condition**0.5, n)
    for _ in range(generations):
        heights = (((descent.sample(members) - 0.4) @ axes) ** 2).sum(axis=1)
        descent.learn(heights.argsort(), np.ones(descent.count), breeding_rate=1)
    np.testing.assert_allclose(descent.mean, 0.4, atol=1e-6)


def test_a_descent_that_earns_nothing_gets_the_least_share_and_starts_again():
    descent, members = descent_in(6)
    starts = []
    for _ in range(2 * PATIENCE + 1):
        descent.sample(members)
        starts.append(descent.start)
        descent.learn(np.arange(descent.count), np.zeros(descent.count), breeding_rate=0.1)
    assert len(set(map(id, starts))) == 3
    assert descent.children_beside(0.1, most=70) == 70


def test_samples_are_ranked_by_failure_then_violation_then_merit():
    archives = Archives(2, 2, 100)
    archives.update(attempt([[0, 1], [1, 0]], [[-1.0], [-1.0]]), 2)
    F = [[np.nan] * 2, [0, 0], [0.6, 0.6], [0, 0], [0.2, 0.2], [-0.3, 9], [0, 0]]
    G = [[np.nan], [2], [0], [1], [0], [0], [0]]
    assert list(archives.ranking(attempt(F, G), 6)) == [4, 2, 5, 3, 1, 0]


def test_a_frame_holds_an_outlier_only_while_nothing_dominates_it():
    front = np.column_stack((np.linspace(0, 1, 11), np.linspace(1, 0, 11)))
    frame = SteadyFrame(2)
    frame.follow(np.vstack((front, [[0.5, 1e12]])), 12, 0)
    assert frame.width[1] < 4
    frame.follow(np.vstack((front, [[-1, 1e12]])), 12, 0)
    assert frame.width[1] == 1e12
    frame.follow(front / 100, 11, 0)
    assert 1 < frame.width[1] < 4  # and it shrinks slowly
