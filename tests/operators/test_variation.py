"""The operators' distributions against their formulas, and against pymoo."""

import math

import numpy as np
import pytest
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from scipy import stats

from twoarch_cli import Population, Problem, Search
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.search import Variation
from twoarch_cli.kernels.random_numbers import uniform
from twoarch_cli.operators import crossover, differential_evolution, mutate, reproduce, tournament
from twoarch_cli.operators.breeding import breeding, draw_spreads
from twoarch_cli.operators.mating import dominance_tournament

COUNT, N_VAR = 4000, 5
LOWER, UPPER = np.full(N_VAR, -1.0), np.full(N_VAR, 3.0)


def search(**settings):
    variation = Variation(**{"p_c": 1.0, "eta_c": 5.0, "p_m": 0.3, "eta_m": 5.0, "sbx": "clipped"} | settings)
    return Search(Problem(lambda X: X[:, :2], LOWER, UPPER, 2), 10, 100, variation, seed=1)


def rows(value):
    return np.full((COUNT, N_VAR), value)


def test_clipped_sbx_has_the_spread_of_its_formula():
    first, second = np.split(crossover(search(eta_c=20.0), rows(0.9), rows(1.1)), 2)
    np.testing.assert_allclose(first + second, 2.0)
    crossed = first != 0.9
    assert crossed.mean() == pytest.approx(0.5, abs=0.015)
    assert (first[crossed] > 1).mean() == pytest.approx(0.5, abs=0.02)  # exchanged
    beta = np.abs(first - second)[crossed] / 0.2
    assert stats.kstest(beta, lambda b: np.where(b <= 1, b**21 / 2, 1 - b**-21 / 2)).pvalue > 0.001


def test_only_clipped_sbx_piles_children_on_the_bound():
    assert (crossover(search(), rows(-0.96), rows(1.4)) == -1).mean() > 0.05
    assert crossover(search(sbx="bounded"), rows(-0.96), rows(1.4)).min() > -1


@pytest.mark.parametrize(("a", "b"), [(-0.96, 1.4), (2.9, 2.5), (1.0, 1.001)])
def test_bounded_sbx_is_distributed_as_pymoos(a, b):
    column, parents, rng = np.ones((COUNT, 1)), np.stack((rows(a), rows(b))), np.random.default_rng(1)
    theirs = cross_sbx(parents, LOWER, UPPER, 5 * column, column / 2, column / 2, random_state=rng)
    for ours, child in zip(np.split(crossover(search(sbx="bounded"), *parents), 2), theirs, strict=True):
        assert stats.ks_2samp(ours.ravel(), child.ravel()).pvalue > 0.001


def wide_search(**settings):
    """More variables than a batch holds, one of them fixed."""
    upper = np.where(np.arange(150) == 70, -1.0, 3.0)
    return Search(Problem(lambda X: X[:, :2], -1.0, upper, 2), 10, 100, search(**settings).variation, seed=1)


@pytest.mark.parametrize("eta", [0.0, 15.0])
def test_bounded_sbx_equals_its_formula_to_the_last_bit(eta):
    ours, twin = (wide_search(sbx="bounded", eta_c=eta) for _ in range(2))
    lower, upper, rng = twin.problem.lower, twin.problem.upper, np.random.default_rng(1)
    first = rng.uniform(lower, upper, (20, 150))
    second = np.clip(first + rng.normal(size=(20, 150)) * 10.0 ** rng.integers(-3, 1, (20, 1)), lower, upper)
    expected = first.copy()
    for (i, j), spread in np.ndenumerate(draw_spreads(breeding(twin), 20)):
        a, b, u = float(first[i, j]), float(second[i, j]), abs(float(spread))
        if u and abs(a - b) > 1e-14:
            upwards = (a > b) == (spread > 0)
            room = upper[j] - max(a, b) if upwards else min(a, b) - lower[j]
            alpha = 2 - math.pow(1 + 2 * room / abs(a - b), -(eta + 1))
            beta = math.pow(u * alpha if u * alpha <= 1 else 1 / (2 - u * alpha), 1 / (eta + 1))
            expected[i, j] = (a + b + (beta if upwards else -beta) * abs(a - b)) / 2
    np.testing.assert_array_equal(crossover(ours, first, second, 20), np.clip(expected, lower, upper))


@pytest.mark.parametrize("p_m", [0.005, 0.6])
def test_mutation_in_batches_equals_mutation_one_by_one(p_m):
    ours, twin = (wide_search(p_m=p_m) for _ in range(2))
    lower, upper = twin.problem.lower, twin.problem.upper
    X = np.random.default_rng(1).uniform(lower, upper, (20, 150))
    expected = X.copy()
    for x in expected:
        j = -1
        while (j := j + 1 + int(math.log(uniform(twin.stream)) / math.log1p(-p_m))) < len(x):
            u, width = uniform(twin.stream), upper[j] - lower[j]
            if width and u <= 0.5:
                x[j] += ((2 * u + (1 - 2 * u) * (1 - (x[j] - lower[j]) / width) ** 6) ** (1 / 6) - 1) * width
            elif width:
                x[j] += (
                    1 - (2 - 2 * u + (2 * u - 1) * (1 - (upper[j] - x[j]) / width) ** 6) ** (1 / 6)
                ) * width
    np.testing.assert_allclose(mutate(ours, X), expected, rtol=0, atol=1e-12)
    assert ours.stream == twin.stream


def test_pairs_are_crossed_with_probability_p_c():
    copied = (crossover(search(p_c=0.6), rows(0.0), rows(1.0), COUNT) == 0).all(axis=1)
    assert copied.mean() == pytest.approx(0.4 + 0.6 / 2**N_VAR, abs=0.025)


@pytest.mark.parametrize("x", [-1.0, -0.9, 1.5])
def test_mutation_is_distributed_as_pymoos(x):
    ones = np.ones(COUNT)
    theirs = mut_pm(rows(x), LOWER, UPPER, 5 * ones, ones, False, random_state=np.random.default_rng(1))
    ours = mutate(search(p_m=1.0), rows(x))
    assert stats.ks_2samp(ours.ravel().round(9), theirs.ravel().round(9)).pvalue > 0.001


@pytest.mark.parametrize(("p_m", "share"), [(0.0, 0), ("1/n", 0.2), (0.7, 0.7), (1.0, 1), (1e-300, 0)])
def test_every_variable_mutates_with_probability_p_m(p_m, share):
    assert (mutate(search(p_m=p_m), rows(1.0)) != 1).mean(axis=0) == pytest.approx([share] * N_VAR, abs=0.025)


@pytest.mark.parametrize("count", [0, 1, 7, 8])
def test_as_many_children_as_parents(count):
    assert reproduce(search(), rows(1.0)[:count]).shape == (count, N_VAR)


def test_parents_of_the_wrong_shape_are_refused():
    with pytest.raises(InputError, match="rows of 5 variables"):
        reproduce(search(), np.zeros((4, 9)))
    with pytest.raises(InputError, match="of 4 and 3 parents"):
        crossover(search(), rows(0.0)[:4], rows(0.0)[:3])


def test_differential_evolution_follows_its_formula():
    targets, a, b = np.random.default_rng(1).uniform(-1, 3, (3, COUNT, N_VAR))
    expected = np.clip(targets + 0.7 * (a - b), -1, 3)
    np.testing.assert_array_equal(differential_evolution(search(F=0.7), targets, a, b), expected)
    children = differential_evolution(search(F=0.7, CR=0.3), targets, a, b)
    assert ((children == expected) | (children == targets)).all()
    assert (children == expected).mean(axis=0) == pytest.approx([0.3] * N_VAR, abs=0.025)
    with pytest.raises(InputError, match="4000, 3 and 4000 rows"):
        differential_evolution(search(), targets, a[:3], b)


def test_de_moves_each_parent_by_the_difference_of_two_different_parents():
    parents, run = np.eye(N_VAR), search(operator="de", p_m=0.0)
    steps = np.concatenate([reproduce(run, parents) - parents for _ in range(100)])
    assert (np.sort(steps, axis=1) == [-0.5, 0, 0, 0, 0.5]).all()
    assert len(np.unique(steps, axis=0)) == N_VAR * (N_VAR - 1)


def test_de_moves_a_parent_by_the_difference_between_its_mate_and_another_mate():
    first, second, run = np.eye(N_VAR)[:2], np.eye(N_VAR)[2:4], search(operator="de")
    expected = np.vstack((first + (second - second[::-1]) / 2, second + (first - first[::-1]) / 2))
    np.testing.assert_array_equal(crossover(run, first, second), expected)
    np.testing.assert_array_equal(crossover(run, first[:1], second[:1], 1), (first + second)[:1] / 2)


def search_with_a_choice(**settings):
    variables = {"size": {"lower": 0, "upper": 4}, "material": {"choices": list("abcde")}}
    problem = Problem(lambda design: {"f": 0, "g": 0}, variables=variables, objectives=["f", "g"])
    return Search(problem, 10, 100, search(**settings).variation, seed=1)


def shares_of_choices(X):
    assert (X[:, 1] == X[:, 1].round()).all()
    return np.bincount(X[:, 1].astype(int), minlength=5) / len(X)


@pytest.mark.parametrize("sbx", ["clipped", "bounded"])
def test_crossover_gives_each_child_one_parents_choice(sbx):
    children = crossover(search_with_a_choice(sbx=sbx), rows(1.0)[:, :2], rows(3.0)[:, :2])
    first, second = np.split(children, 2)
    assert shares_of_choices(first) == pytest.approx([0, 0.75, 0, 0.25, 0], abs=0.02)
    assert (first[:, 1] + second[:, 1] == 4).all()
    assert len(np.unique(first[:, 0])) > 1000


@pytest.mark.parametrize("start", [0, 2, 4])
def test_a_choice_mutates_to_each_other_one_equally_often(start):
    mutants = mutate(search_with_a_choice(p_m=1.0), rows(start)[:, :2])
    assert shares_of_choices(mutants) == pytest.approx((np.arange(5) != start) / 4, abs=0.025)


def test_de_passes_a_choice_on_only_where_the_two_differ():
    run, (target, a, b) = search_with_a_choice(F=0.4, CR=0.5), (rows(x)[:, :2] for x in (0, 4, 2))
    assert shares_of_choices(differential_evolution(run, target, a, b)) == pytest.approx(
        [0.8, 0, 0, 0, 0.2], abs=0.02
    )
    assert shares_of_choices(differential_evolution(run, target, a, a))[0] == 1


def test_tournaments_are_won_by_the_lower_keys():
    shares = np.bincount(tournament(search(), 20_000, [1, 0, 0, 2], [0, 5, 4, 0])) / 20_000
    assert shares == pytest.approx(np.array([3, 5, 7, 1]) / 16, abs=0.012)


def test_dominance_tournaments_put_feasibility_first():
    F = np.array([[1.0, 1], [2, 2], [0, 3], [0, 0]])
    population = Population(np.arange(4.0)[:, np.newaxis], F, np.array([0, 0, 0, 1.0]))
    shares = np.bincount(dominance_tournament(search(), population, 20_000)[:, 0].astype(int)) / 20_000
    assert shares == pytest.approx(np.array([6, 4, 5, 1]) / 16, abs=0.012)
