"""The steady-state kernels against plain loops that use the same random numbers."""

import numpy as np
import plain
import pytest
from golden.cases import violations
from plain import added, clouds

from twoarch_cli import Problem, Search, make_problem, minimize
from twoarch_cli.algorithms import moeadd
from twoarch_cli.core.errors import EvaluationError
from twoarch_cli.core.search import Variation
from twoarch_cli.kernels import random_numbers
from twoarch_cli.operators import breeding
from twoarch_cli.operators.decomposition import (
    TCHEBYCHEFF,
    Subproblems,
    evolve,
    neighbourhoods,
    scalarize,
    surely_above,
)
from twoarch_cli.operators.weights import lattice


@clouds()
def test_neighbourhoods(F):
    distances = plain.squared(F, F) - np.eye(len(F))
    np.testing.assert_array_equal(neighbourhoods(F, 5), distances.argsort(axis=1, kind="stable")[:, :5])


@pytest.mark.parametrize("theta", [5.0, TCHEBYCHEFF])
@pytest.mark.parametrize(("delta", "limit"), [(1.0, 99), (0.7, 2)])
@pytest.mark.parametrize(
    ("name", "m", "operator"),
    [("dtlz1", 2, "sbx"), ("dtlz1", 5, "sbx"), ("dtlz1", 5, "de"), ("c2_dtlz2", 5, "sbx")],
)
def test_moead_places_each_child_before_it_breeds_the_next(theta, delta, limit, name, m, operator):
    problem, weights = make_problem(name, m=m), lattice(m, 35)
    operators = Variation(p_c=0.7, eta_c=20.0, p_m=0.1, eta_m=20.0, sbx="clipped", operator=operator)
    ours, twin = (Search(problem, 35, 10**6, operators, seed=1) for _ in range(2))
    vectors, near = plain.units(weights) if theta > 0 else 1 / weights, neighbourhoods(weights, 6)
    order, population, start = np.arange(700) % 35, ours.sample(), twin.sample()
    evolve(ours, population, population.F.min(axis=0), Subproblems(vectors, theta, near, delta, limit), order)

    def value(f, pool):
        return plain.pbi(f, vectors[pool], theta) if theta > 0 else (f * vectors[pool]).max(axis=1)

    X, F, ideal, settings = start.X, start.F, start.F.min(axis=0), breeding.breeding(twin)
    for i, spreads in zip(order, breeding.draw_spreads(settings, len(order)), strict=True):
        pool = near[i] if random_numbers.uniform(twin.stream) < delta else np.arange(35)
        a, b = pool[list(random_numbers.two_below(twin.stream, len(pool)))]
        breeding.breed(settings, X[a], X[b], X[i], spreads, x := np.empty(problem.n_var))
        ideal = np.minimum(ideal, f := problem.evaluate(x)[0])
        no_worse = value(f - ideal, pool) <= value(F[pool] - ideal, pool)
        violated = violations(problem, x)[0]
        beaten = pool[(violated < start.violation[pool]) | (violated == start.violation[pool]) & no_worse]
        replaced = beaten[: random_numbers.choose_first(twin.stream, beaten, limit)]
        X[replaced], F[replaced], start.violation[replaced] = x, f, violated
    np.testing.assert_array_equal(population.X, X)


@pytest.mark.parametrize("theta", [0.0, 5.0, 1e6, 1e20, 1e155])
@pytest.mark.parametrize("scale", [1e-160, 1.0, 1e149])
def test_the_quick_test_of_pbi_never_turns_a_tie_away(theta, scale):
    rng, ideal = np.random.default_rng(1), np.zeros(4)
    for vector in plain.units(rng.random((200, 4))):
        f = scale * (vector + rng.random(4) * 10.0 ** rng.integers(-17, 1))  # on the line, or far from it
        assert not surely_above(f, ideal, vector, theta, scalarize(f, ideal, vector, theta))


@pytest.mark.parametrize("theta", [0.0, 5.0])
def test_the_quick_test_of_pbi_turns_a_clear_loser_away(theta):
    rng, ideal = np.random.default_rng(1), np.zeros(4)
    for vector, f in zip(plain.units(rng.random((200, 4))), rng.random((200, 4)), strict=True):
        assert surely_above(f, ideal, vector, theta, 0.999 * scalarize(f, ideal, vector, theta))


@pytest.mark.parametrize("algo", ["moead", "moeadd", "two_archa"])
def test_a_function_in_python_gives_the_run_of_the_compiled_problem(algo):
    compiled = make_problem("dtlz2", m=3)
    in_python = Problem(lambda X: compiled.evaluate(X), compiled.lower, compiled.upper, 3)
    first, second = (minimize(p, algo, pop_size=15, max_evals=400, seed=1) for p in (compiled, in_python))
    np.testing.assert_array_equal(first.X, second.X)


@pytest.mark.parametrize("algo", ["moead", "moeadd", "two_archa"])
@pytest.mark.parametrize("result", ["population", "archive"])
@pytest.mark.parametrize(
    ("name", "m"), [("c2_dtlz2", 3), ("c3_dtlz4", 10), ("mw3", 2), ("mw9", 2), ("mw11", 2)]
)
def test_compiled_constraints_give_the_run_of_python_ones(algo, result, name, m):
    compiled = make_problem(name, m)
    count = compiled.values(compiled.upper)[1].shape[1]
    in_python = Problem(lambda X: compiled.values(X), compiled.lower, compiled.upper, m, constraints=count)
    settings = {"pop_size": 15, "max_evals": 4000, "seed": 1, "result": result, "snapshots": 4}
    first, second = (minimize(problem, algo, **settings) for problem in (compiled, in_python))
    np.testing.assert_array_equal(first.X, second.X)


def test_a_kernel_evaluates_built_in_constraints_without_python(monkeypatch):
    monkeypatch.delattr(Search, "_evaluate_one")
    assert minimize(make_problem("mw4"), "moead", pop_size=15, max_evals=400).evals == 400


def test_a_limit_on_a_built_in_problem_with_constraints_still_counts():
    base = make_problem("c2_dtlz2")
    limits = {"f1": {"max": 0.3}}
    problem = Problem(base.function, base.lower, base.upper, 3, constraints=1, limits=limits)
    assert minimize(problem, "moead", pop_size=15, max_evals=2000).F[:, 0].max() <= 0.3


@pytest.mark.parametrize("algo", ["moead", "moeadd", "two_archa"])
@pytest.mark.parametrize(
    ("raised", "caught"), [(ValueError, EvaluationError), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_an_exception_passes_through_a_generation_at_once(algo, raised, caught):
    rows = []

    def function(X):
        rows.extend(X)
        if len(rows) == 20:
            raise raised("the twentieth")
        return X

    with pytest.raises(caught, match="the twentieth"):
        minimize(Problem(function, [0] * 3, [1] * 3, 3), algo, pop_size=15, max_evals=400, seed=1)
    assert len(rows) == 20


@clouds("box", "front", "duplicates", sizes=((60, 2), (120, 3), (130, 10)))
def test_moeadd_deletes_as_its_algorithm_4_says(F):
    weights = lattice(F.shape[1], 21)
    vectors, size = plain.units(weights), len(weights)
    places, ideal = F[: size + 1].copy(), F[:size].min(axis=0)
    regions, levels = moeadd.start(places, weights, 5.0)
    of = added((places - ideal)[:, np.newaxis] * vectors).argmax(axis=1)
    for f in F[size:]:
        child, ideal = regions.vacant[0], np.minimum(ideal, f)
        places[child], of[child] = f, added((f - ideal) * vectors).argmax()
        ranks, pbi = plain.ranks_of(places), plain.pbi(places - ideal, vectors[of], 5)
        crowding = list(zip(np.bincount(of), np.bincount(of, pbi), strict=True))
        last = np.flatnonzero(ranks == ranks.max())
        region = max(of[last], key=crowding.__getitem__)
        if ranks.max() > 0 and crowding[region][0] > 1:
            loser = last[0] if len(last) == 1 else np.where(of == region, pbi, -1).argmax()
        else:
            loser = np.lexsort((pbi, ranks, of == max(of, key=crowding.__getitem__)))[-1]
        moeadd.admit(places, regions, levels)
        np.testing.assert_array_equal(places[regions.vacant[0]], places[loser])


@pytest.mark.parametrize(
    ("violation", "loser"),
    [([9, 1, 0, 2], 3), ([9, 1, 0, 0], 1), ([3, 0, 4, 0], 2)],
    ids=["the most violating that shares a region", "the only one that does", "all are alone"],
)
def test_constrained_moeadd_spares_an_infeasible_member_that_is_alone_in_its_region(violation, loser):
    F = np.array([[1, 0], [0.5, 0.5], [0, 1], [0.6, 0.6]])  # the child, last, joins the region of row 1
    regions, levels = moeadd.start(F, lattice(2, 3), 5.0)
    moeadd.admit_with_infeasible(F, np.array(violation, float), regions, levels)
    assert regions.vacant[0] == loser
