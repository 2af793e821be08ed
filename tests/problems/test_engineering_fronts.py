"""The approximate fronts of the RE problems, against what is known without our algorithms."""

import pickle

import moocore
import numpy as np
import pytest
from scipy.optimize import differential_evolution
from scipy.spatial import KDTree

from twoarch_cli import make_problem
from twoarch_cli.core import catalog
from twoarch_cli.indicators.reference import ReferenceFront

NAMES = [n for n in catalog.names("problem") if catalog.entry("problem", n)["_about_"]["suite"] == "RE"]
# Tanabe and Ishibuchi's ideal and nadir points, as a program that uses their suite quotes them. Their RE91 is
# noisy. Their nadir points come from runs too, and those that are left out here differ from ours.
IDEALS = {
    "re21": [1237.8414230005742, 0.002761423749158419],
    "re22": [5.88, 0],
    "re23": [15.9018007813, 0],
    "re24": [60.5, 0],
    "re25": [0.037591349242869145, 0],
    "re31": [5.53731918799e-05, 0.333333333333, 0],
    "re32": [0.010205496875, 0.00043904, 0],
    "re33": [-0.721525, 1.13907203907, 0],
    "re34": [1661.7078225, 6.14280000608, 0.0394],
    "re35": [2352.34611145, 694.233587469, 0],
    "re36": [7.89473684213e-05, 12, 0],
    "re37": [0.00889341391106, 0.00488, -0.431499999825],
    "re41": [15.576004, 3.58525, 10.61064375, 0],
    "re42": [-2756.2590400638524, 3962.557843228888, 1947.880856925791, 0],
    "re61": [63840.2774, 30, 285346.896494, 183749.967061, 7.22222222222, 0],
}
NADIRS = {
    "re21": [2886.3695604236013, 0.039999999999998245],
    "re22": [361.262944647, 180.01547],
    "re23": [5852.05896876, 1288669.78054],
    "re24": [481.608088535, 44.2819047619],
    "re25": [0.40397042546, 2224669.22419],
    "re31": [500.002668442, 8246211.25124, 19359919.7502],
    "re34": [1695.2002035, 10.7454, 0.26399999965],
}


def scaled(problem, F):
    return ReferenceFront(problem).normalized(F)


def test_re21_lies_on_its_analytic_front_and_covers_it_evenly():
    """Both objectives grow with x3. Lagrange's condition makes the others t / sqrt(2), t and t."""
    problem, t = make_problem("re21"), np.linspace(1, 3 * 2**0.5, 100_000)
    X = np.clip(np.column_stack([t / 2**0.5, t, 0 * t, t]), problem.lower, problem.upper)
    true, ours = scaled(problem, problem.evaluate(X)), scaled(problem, problem.reference_front())
    assert KDTree(true).query(ours)[0].max() < 5e-4
    assert KDTree(ours).query(true)[0].max() < 2e-3


def test_re36_is_the_front_of_all_its_designs():
    teeth = np.arange(12, 61)
    products, most = np.outer(teeth, teeth).ravel(), np.maximum.outer(teeth, teeth).ravel()
    errors, sizes = np.abs(6.931 - products[:, np.newaxis] / products), np.maximum.outer(most, most)
    best = np.array([[errors[sizes == size].min(), size] for size in teeth])
    front = make_problem("re36").reference_front()
    assert front[np.argsort(front[:, 1]), :2] == pytest.approx(best[moocore.is_nondominated(best)])


@pytest.mark.parametrize("name", NAMES)
def test_scipy_finds_no_lower_value_of_any_objective(name):
    problem = make_problem(name)
    front = ReferenceFront(problem)
    for j in range(problem.m):
        least = differential_evolution(
            lambda X, j=j: front.normalized(problem.evaluate(X.T))[:, j],
            np.column_stack([problem.lower, problem.upper]),
            seed=1,
            tol=0,
            atol=1e-7,
            polish=False,
            vectorized=True,
            updating="deferred",
        ).fun
        assert least > -1e-6


@pytest.mark.parametrize("name", IDEALS)
def test_the_front_starts_where_that_of_the_authors_does(name):
    assert make_problem(name).reference_front().min(axis=0) == pytest.approx(IDEALS[name], rel=1e-6)


@pytest.mark.parametrize("name", NADIRS)
def test_the_front_ends_where_that_of_the_authors_does(name):
    assert make_problem(name).reference_front().max(axis=0) == pytest.approx(NADIRS[name], rel=1e-3)


@pytest.mark.parametrize("name", NAMES)
def test_the_front_is_non_dominated_and_no_random_design_goes_beyond_it(name):
    problem = make_problem(name)
    front = ReferenceFront(problem)
    assert moocore.is_nondominated(front.points()).all()
    X = np.random.default_rng(1).uniform(problem.lower, problem.upper, (3000, problem.n_var))
    assert front.lead(problem.evaluate(X)) < front.spacing


@pytest.mark.parametrize("name", ["re21", "re37", "re61"])
def test_fewer_points_are_evenly_spread_too(name):
    problem = make_problem(name)
    few, whole = (scaled(problem, problem.reference_front(points)) for points in (100, 10_000))
    nearest_neighbours = KDTree(few).query(few, k=[2])[0]
    assert len(few) == 100 and KDTree(few).query(whole)[0].max() <= np.median(nearest_neighbours)


def test_a_pickled_problem_draws_any_number_of_points_at_random():
    problem = pickle.loads(pickle.dumps(make_problem("re21")))
    assert len(np.unique(problem.reference_front(500, seed=1), axis=0)) == 500
    assert problem.reference_front(5000, seed=1).shape == (5000, 2)
