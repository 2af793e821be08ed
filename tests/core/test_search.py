"""What a user's own algorithm can rely on."""

import numpy as np
import pytest

from twoarch_cli import Problem, make_problem, minimize, operators
from twoarch_cli.core.errors import InputError


def test_one_solution_costs_one_evaluation_and_its_array_may_be_reused():
    calls = []

    def one_by_one(search):
        population, x = search.sample(), np.empty(search.problem.n_var)
        while True:
            yield population
            x[:] = search.rng.random(len(x))
            calls.append(search.evaluate(x))

    problem = make_problem("dtlz2")
    minimize(problem, one_by_one, pop_size=10, max_evals=110)
    assert len(calls) == 100
    for child in calls:
        np.testing.assert_array_equal(child.F, problem.evaluate(child.X))


@pytest.mark.parametrize("field", ["X", "F"])
@pytest.mark.parametrize("factor", [0.5, 1 - 1e-15])
def test_an_algorithm_that_changes_evaluated_values_is_refused(field, factor):
    def careless(search):
        population = search.sample()
        getattr(population, field)[:] *= factor
        yield population

    with pytest.raises(InputError, match="work on a copy"):
        minimize(make_problem("dtlz3"), careless, pop_size=10, max_evals=10)


def test_an_algorithm_may_replace_members_in_place():
    def replacing(search):
        population = search.sample()
        while True:
            yield population
            child = search.evaluate(search.rng.random(search.problem.n_var))
            population.X[0], population.F[0] = child.X[0], child.F[0]

    result = minimize(problem := make_problem("dtlz2"), replacing, pop_size=10, max_evals=50, snapshots=3)
    np.testing.assert_array_equal(result.F, problem.evaluate(result.X))


@pytest.mark.parametrize("algo", ["nsga2", "two_archv", "moead"])
def test_binary_variables_mutate(algo):
    def zeros_in_each_half(X):
        return 30 - X.reshape(len(X), 2, 30).sum(axis=2)

    problem = Problem(zeros_in_each_half, [0] * 60, [1] * 60, 2, integers=range(60))
    assert minimize(problem, algo, pop_size=20, max_evals=6000).F.sum(axis=1).min() == 0


def test_a_mutated_whole_number_always_changes_and_stays_within_its_bounds():
    def check(search):
        population = search.sample()
        mutants = operators.mutate(search, population.X)
        assert (mutants[:, :2] != population.X[:, :2]).all()
        assert [sorted(set(column)) for column in mutants.T] == [[0, 1], [-1, 0, 1, 2], [4]]
        yield population

    problem = Problem(lambda X: X[:, :2], [0, -1.5, 3.5], [1, 2.5, 4.5], 2, integers=[0, 1, 2])
    minimize(problem, check, pop_size=200, max_evals=200, variation={"p_m": 1})


@pytest.mark.parametrize("operator", ["nondominated", "front_ranks", "crowding_distance"])
@pytest.mark.parametrize("F", [[], [1.0, 2.0], [[0, np.nan], [1, np.nan]]], ids=["empty", "flat", "NaN"])
def test_objectives_that_cannot_be_ranked_are_refused(operator, F):
    with pytest.raises(InputError, match="objectives"):
        getattr(operators, operator)(F)
