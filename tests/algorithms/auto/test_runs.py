"""Whole runs of auto. Each test of a part fails when that part is taken out."""

import moocore
import numpy as np
import pytest

from twoarch_cli import Problem, make_problem, minimize
from twoarch_cli.algorithms.auto.model import Model
from twoarch_cli.core.errors import InputError


def distance(problem, **settings):
    """The IGD+ of a run."""
    return moocore.igd_plus(minimize(problem, "auto", **settings).F, problem.reference_front(500))


def valleys(n=8):
    """Two rotated, ill-conditioned bowls. The square roots of their heights add up to 1 on the front."""
    rng = np.random.default_rng(1)
    shape = np.linalg.qr(rng.normal(size=(n, n)))[0] * np.geomspace(1, 30, n)
    a, b = rng.uniform(-0.5, 0.5, (2, n))

    def heights(X):
        squares = [(((X - centre) @ shape) ** 2).sum(axis=1) for centre in (a, b)]
        return np.column_stack(squares) / (((a - b) @ shape) ** 2).sum()

    t = np.linspace(0, 1, 200)
    return Problem(heights, [-1] * n, [1] * n, 2, front=np.column_stack((t**2, (1 - t) ** 2)))


def test_sweeps_cross_local_fronts():
    assert distance(make_problem("dtlz1", m=3, n_var=12), max_evals=4000, model_evals=0) < 0.05


def test_the_moves_follow_rotated_valleys():
    assert distance(valleys(), max_evals=6000, model_evals=0) < 0.004


def test_the_descent_converges_where_only_the_worst_variable_counts():
    problem = make_problem("zcat5", m=2, level=2, complicated_pareto_set=True)
    assert (
        np.median([distance(problem, max_evals=8000, model_evals=0, seed=seed) for seed in range(1, 6)]) < 0.6
    )


def test_a_pole_does_not_hide_its_objective_from_a_short_run():
    def objectives(X):
        pole = 0.01 / np.maximum(X[:, 1], 1e-14)
        return np.column_stack((X[:, 0] + X[:, 1], 1 - X[:, 0] + X[:, 2] ** 2 + pole))

    problem = Problem(objectives, [0] * 3, [1] * 3, 2)
    fronts = [minimize(problem, "auto", max_evals=200, seed=seed).F for seed in range(1, 8)]
    assert np.median([(F.sum(axis=1) < 1.25).sum() for F in fronts]) > 30  # the least sum is 1.2


def test_the_model_finds_a_smooth_front_in_150_evaluations():
    assert distance(valleys(5), max_evals=150) < 0.02


def test_a_concave_front_of_many_objectives_is_covered():
    F = minimize(make_problem("dtlz2", m=8), "auto", max_evals=6000, pop_size=100).F
    assert len(F) == 100
    assert F.max(axis=0).min() > 0.95
    assert np.median(np.linalg.norm(F, axis=1)) < 1.02


def test_credit_for_infeasible_children_leads_through_a_wall_of_constraints():
    def height(X):
        return 20 * ((X[:, 1:] - 0.3) ** 2).mean(axis=1)

    def objectives(X):
        return np.column_stack((X[:, 0], 1 - X[:, 0])) + height(X)[:, np.newaxis]

    def wall(X):  # the nearer to the front, the more it is violated, until it ends
        return np.where((height(X) > 0.002) & (height(X) < 0.5), 1 - height(X), -1.0)

    problem = Problem(objectives, [0] * 41, [1] * 41, 2, constraints=wall)
    fronts = [minimize(problem, "auto", max_evals=10_000, seed=seed).F for seed in range(1, 11)]
    assert sum(F.sum(axis=1).min() < 1.01 for F in fronts) >= 4  # without the credit, hardly any gets through


def test_the_model_keeps_to_constraints_and_away_from_failures():
    def objectives(X):
        F = np.column_stack((X[:, 0], 1 - X[:, 0])) + X[:, 1:].sum(axis=1, keepdims=True)
        return np.where(X[:, 1:2] < 0.3, np.nan, F)

    problem = Problem(objectives, [0] * 3, [1] * 3, 2, constraints=lambda X: 0.25 - X[:, 2:] ** 2)
    result = minimize(problem, "auto", max_evals=200)
    assert np.median(result.F.sum(axis=1)) < 1 + 2 * (0.3 + 0.5) + 0.15
    assert result.invalid < 100  # the front lies at the edge of the failures, so some are to be expected


def batches(n_var=3, **settings):
    """The designs of each call of the function."""
    calls, plain = [], make_problem("dtlz2", m=2, n_var=n_var)

    def watched(X):
        calls.append(X.copy())
        return plain.evaluate(X)

    minimize(Problem(watched, plain.lower, plain.upper, 2), "auto", **settings)
    return calls


def test_the_model_proposes_half_batches_then_whole_ones_until_it_ends():
    sizes = [len(X) for X in batches(max_evals=120, batch=12, model_evals=70)]
    assert sizes[:9] == [12] + [6] * 6 + [12] * 2
    assert sizes[9] > 12  # a generation without the model


@pytest.mark.parametrize(("budget", "first"), [(40, 12), (500, 50), (1500, 100)])
def test_the_first_sample_is_a_tenth_of_the_budget_within_limits(budget, first):
    assert len(batches(10, max_evals=budget)[0]) == first


def test_a_long_run_begins_as_a_run_of_1000_does_and_fits_few_models(monkeypatch):
    short, fit, models = np.vstack(batches(max_evals=1000)), Model.__init__, []
    monkeypatch.setattr(Model, "__init__", lambda *arguments: models.append(fit(*arguments)))
    np.testing.assert_array_equal(np.vstack(batches(max_evals=12_000))[:1000], short)
    assert 60 < len(models) < 100  # batches of 8 would need 1,250


def test_40_evaluations_find_the_front_of_two_bowls_in_ten_variables():
    centres = np.random.default_rng(1).uniform(-0.6, 0.6, (2, 1, 10))
    problem = Problem(lambda X: ((X - centres) ** 2).sum(axis=2).T, [-1] * 10, [1] * 10, 2)
    F = minimize(problem, "auto", max_evals=40).F
    assert (np.sqrt(F).sum(axis=1) < 1.1 * np.linalg.norm(centres[0] - centres[1])).sum() >= 5


def test_a_problem_that_always_fails_is_an_error():
    with pytest.raises(InputError, match="all 30 evaluations"):
        minimize(Problem(lambda X: X * np.nan, [0, 0], [1, 1], 2), "auto", max_evals=30)


def in_other_units(problem, rng, exact):
    """The problem with other units for its variables, objectives and constraint, and the way back for X."""

    def units(count):
        if exact:  # powers of two change no digit
            return 2.0 ** rng.integers(-30, 30, count), 0.0
        factors = 10 ** rng.uniform(-6, 6, count)
        return factors, factors * rng.normal(size=count)

    (x_unit, x_zero), (f_unit, f_zero), (g_unit, _) = units(problem.n_var), units(problem.m), units(2)

    def back(X):
        return (X - x_zero) / x_unit

    changed = Problem(
        lambda X: problem.evaluate(back(X)) * f_unit + f_zero,
        problem.lower * x_unit + x_zero,
        problem.upper * x_unit + x_zero,
        problem.m,
        constraints=lambda X: limits(back(X)) * g_unit,
    )
    return changed, back


def limits(X):
    return np.column_stack((X[:, 0] + X[:, 1] - 0.4, np.sin(3 * X[:, 2]) - 0.5))


def bowls(m):
    centres = np.random.default_rng(m).uniform(-0.5, 0.5, (m, 1, 4))
    return Problem(lambda X: np.cosh(X - centres).sum(axis=2).T, [-1] * 4, [1] * 4, m, constraints=limits)


@pytest.mark.parametrize("m", [2, 3, 6])
@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("settings", [{"max_evals": 1500, "model_evals": 0}, {"max_evals": 44}], ids=str)
def test_units_do_not_matter(m, exact, settings):
    problem = bowls(m)
    changed, back = in_other_units(problem, np.random.default_rng(m), exact)

    def agree(seed):
        X, other = (
            minimize(each, "auto", pop_size=20, seed=seed, **settings).X for each in (problem, changed)
        )
        return X.shape == other.shape and np.abs(back(other) - X).max() <= (0 if exact else 1e-6)

    # Rounding turns a near-tie in about one of seven long runs. A true dependence would change them all.
    assert sum(map(agree, range(1, 7))) >= (6 if exact else 3)


class Interrupted(BaseException):
    pass


@pytest.mark.parametrize("interrupt_at", [3, 29, 75, 235])  # first designs, model, breeding, sweep
def test_a_run_resumes_from_its_journal(interrupt_at, tmp_path):

    paid, stop = [], [interrupt_at]

    def simulate(design):
        if len(paid) in stop:
            raise Interrupted
        paid.append(design)
        if design["k"] == 3:
            raise ArithmeticError
        extra = (design["y"] - 0.3) ** 2 + design["k"] / 9 + "cab".index(design["kind"])
        return {"f": design["x"] + extra, "g": 1 / design["x"] + extra, "limit": design["x"] - 5}

    variables = {
        "x": {"lower": 0.1, "upper": 10, "log": True},
        "y": {"lower": 0, "upper": 1},
        "k": {"lower": 0, "upper": 5, "integer": True},
        "kind": {"choices": ["a", "b", "c"]},
    }
    problem = Problem(
        simulate, variables=variables, objectives=["f", "g"], constraints=["limit"], expensive=True, version=1
    )

    def run(budget, out):
        return minimize(problem, "auto", model_evals=50, max_evals=budget, out=out)

    with pytest.raises(Interrupted):
        run(260, tmp_path)
    stop.clear()
    resumed = run(300, tmp_path)  # and with a larger budget
    in_two_sittings = paid.copy()
    paid.clear()
    np.testing.assert_array_equal(run(300, None).F, resumed.F)
    assert paid == in_two_sittings
    assert len(paid) == 300
