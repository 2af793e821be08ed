"""auto without state: what it proposes from a history and the pending designs."""

import itertools
import tracemalloc
from dataclasses import replace

import moocore
import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from twoarch_cli import Problem, Search, make_problem
from twoarch_cli.algorithms.auto.recall import recall, without_repeats
from twoarch_cli.algorithms.auto.replay import sweep_designs
from twoarch_cli.algorithms.auto.stateless import first_sample, natural_batch, propose
from twoarch_cli.core.population import Attempt
from twoarch_cli.core.search import Variation

VARIATION = Variation(p_c=1.0, eta_c=30.0, p_m="1/n", eta_m=20.0, sbx="clipped")
both_ways = pytest.mark.parametrize("with_model", [True, False])


def fresh(problem, seed=1):
    """A search that fails if its budget is read or spent."""
    search = Search(problem, 20, 1, VARIATION, seed)
    del search.budget
    return search


def told(problem, X):
    return Search(problem, 20, len(X), VARIATION, 1).attempt(X)


def random_history(problem, count):
    search = fresh(problem, 99)
    low, high = search.problem.lower, search.problem.upper
    return told(problem, search.rng.uniform(low, high, (count, problem.n_var)))


def asked(problem, history, count, with_model=True, pending=None, seed=1):
    """Proposals, checked against what holds for all of them."""
    search = fresh(problem, seed)
    pending = history.X[:0] if pending is None else pending
    X = propose(search, history, pending, count, with_model)
    assert X.shape == (count, problem.n_var)
    assert ((search.problem.lower <= X) & (search.problem.upper >= X)).all()
    assert (X[:, search.problem.integers] % 1 == 0).all()
    return X


def new_among(X, *taken):
    return len({*map(tuple, X)} - {*map(tuple, np.vstack(taken))})


def extended(history, problem, X):
    return Attempt(*map(np.vstack, zip(history, told(problem, X), strict=True)))


def run(problem, evals, count=8, with_model=True):
    history = told(problem, first_sample(fresh(problem)))
    while len(history.X) < evals:
        X = asked(problem, history, count, with_model, seed=len(history.X))
        history = extended(history, problem, X)
    return history


def slope(X):
    """The front is f1 + f2 = 1, where all variables but the first are 0.3."""
    return np.column_stack((X[:, 0], 1 - X[:, 0])) + ((X[:, 1:] - 0.3) ** 2).sum(axis=1, keepdims=True)


def bowl(n=4, **settings):
    return Problem(slope, [0] * n, [1] * n, 2, **settings)


def mixed():
    def outputs(design):
        extra = design["k"] / 9 + "cab".index(design["kind"]) + design["fixed"]
        return {"f": design["x"] + extra, "g": 1 / design["x"] + extra}

    variables = {
        "x": {"lower": 0.1, "upper": 10, "log": True},
        "k": {"lower": 0, "upper": 5, "integer": True},
        "kind": {"choices": ["a", "b", "c"]},
        "fixed": {"lower": 2, "upper": 2},
    }
    return Problem(outputs, variables=variables, objectives=["f", "g"])


@pytest.mark.parametrize(("n", "batch", "rows"), [(3, 1, 6), (3, 8, 8), (30, 8, 32), (60, 8, 48)])
def test_the_first_sample_is_a_latin_hypercube(n, batch, rows):
    strata = np.sort(np.floor(first_sample(fresh(bowl(n)), batch) * rows), axis=0)
    assert strata.T.tolist() == [list(range(rows))] * n


def test_batches_grow_only_without_the_model():
    search = fresh(bowl())
    assert natural_batch(search, 20, 8, True) == natural_batch(search, 20_000, 8, True) == 8
    assert 8 < natural_batch(search, 20, 8, False) < natural_batch(search, 20_000, 8, False)
    assert natural_batch(search, 20, 500, False) == 500


@both_ways
@pytest.mark.parametrize("count", [1, 8, 500])
@pytest.mark.parametrize("rows", [1, 2, 700])
@pytest.mark.parametrize("problem", [make_problem("c2_dtlz2"), mixed()], ids=["constrained", "mixed"])
def test_proposals_are_new(problem, rows, count, with_model):
    history = random_history(problem, rows)
    pending = asked(problem, history, 32, with_model)
    X = asked(problem, history, count, with_model, pending)  # with the same seed
    assert new_among(X, history.X, pending) == count


def test_the_arguments_alone_decide_and_stay_as_they_are():
    problem = make_problem("c2_dtlz2")
    history, pending = random_history(problem, 600), first_sample(fresh(problem))
    before, results = np.hstack(history), []
    for threads in (1, 2):
        with threadpool_limits(threads):
            results.append(asked(problem, history, 8, pending=pending))
    np.testing.assert_array_equal(*results)
    np.testing.assert_array_equal(np.hstack(history), before)
    assert new_among(asked(problem, history, 8, pending=pending, seed=2), results[0]) == 8


def test_designs_asked_one_at_a_time_do_not_crowd_the_pending_ones():
    problem = bowl()
    history = random_history(problem, 60)
    history = told(problem, history.X * [0.5, 1, 1, 1])  # so half of the front is still to be found
    pending = history.X[:0]
    for seed in range(16):
        pending = np.vstack((pending, asked(problem, history, 1, pending=pending, seed=seed)))
    F = np.vstack((history.F, slope(pending)))
    assert moocore.hypervolume(F, ref=[1, 1]) > 0.39  # of 0.5; blind to them, it is about 0.35


def test_under_noise_some_designs_stray_far_from_a_front_that_has_settled():
    history = run(bowl(), 80)

    def far(noisy):
        X = np.vstack([asked(bowl(noisy=noisy), history, 8, seed=seed) for seed in range(12)])
        return (slope(X).sum(axis=1) > 1.05).mean()

    assert far(noisy=False) < 0.05 and 0.1 < far(noisy=True) < 0.3


def test_the_model_finds_a_smooth_front():
    assert np.median(run(bowl(8), 100).F[-24:].sum(axis=1)) < 1.01


def test_breeding_alone_converges():
    assert np.median(run(bowl(8), 1000, 25, with_model=False).F[-100:].sum(axis=1)) < 1.1


def test_the_model_leads_from_infeasible_designs_into_a_small_feasible_region():
    problem = bowl(6, constraints=lambda X: ((X - 0.7) ** 2).sum(axis=1) - 0.02)
    feasible = run(problem, 64).G[:, 0] <= 0
    assert not feasible[:16].any()
    assert feasible[16:].sum() > 8


@both_ways
@pytest.mark.parametrize("worked", [0, 350, 899])
def test_one_design_that_worked_among_many_failures_is_enough(worked, with_model):
    problem = make_problem("c2_dtlz2")
    history = random_history(problem, 900)
    failed = np.arange(900) != worked
    history.F[failed] = history.G[failed] = np.nan
    assert new_among(asked(problem, history, 8, with_model, history.X[:3] / 2), history.X) == 8


def test_a_repeated_design_counts_once_with_the_mean_of_what_worked():
    X = np.array([[0.0], [1], [-0.0], [2], [0], [2]])
    F = np.array([[1, 2], [5, 5], [3, 4], [np.nan] * 2, [np.nan] * 2, [np.nan] * 2])
    merged = without_repeats(Attempt(X, F, -F[:, :1]))
    np.testing.assert_array_equal(np.hstack(merged), [[0, 2, 3, -2], [1, 5, 5, -5], [2, *[np.nan] * 3]])


def test_many_noisy_repeats_do_not_push_the_other_designs_out_of_the_model():
    problem = bowl()
    X = random_history(problem, 40).X
    history = told(problem, np.vstack((X, X[:1].repeat(600, axis=0))))
    history.F[40:] += np.random.default_rng(1).normal(0, 0.01, (600, 2))
    assert np.median(slope(asked(problem, history, 8)).sum(axis=1)) < 1.05


@both_ways
def test_a_small_discrete_space_is_used_up_before_a_design_is_repeated(with_model):
    problem = Problem(slope, [0] * 3, [5] * 3, 2, integers=[0, 1, 2])
    grid = np.array(list(itertools.product(range(6), repeat=3)), dtype=float)
    history, pending = told(problem, grid[:200]), grid[200:210]
    assert new_among(asked(problem, history, 6, with_model, pending), grid[:210]) == 6
    assert new_among(asked(problem, history, 20, with_model, pending), grid[:210]) == 6


@both_ways
@pytest.mark.parametrize("sbx", ["clipped", "bounded"])
def test_the_history_may_lie_outside_narrowed_bounds(sbx, with_model):
    search, history = fresh(Problem(slope, [0.4] * 4, [0.6] * 4, 2)), random_history(bowl(), 50)
    search.variation = replace(VARIATION, sbx=sbx)
    X = propose(search, history, history.X[:0], 200, with_model)
    assert ((X >= 0.4) & (X <= 0.6)).all()


@pytest.mark.parametrize("limit", [np.inf, 0.02, -1])
def test_the_best_designs_are_recalled_from_anywhere_in_a_long_history(limit):
    problem = bowl(constraints=lambda X: X[:, 1] - min(limit, 1))
    history = random_history(problem, 5000)
    designs, members = history.population()[0], recall(history, 50).convergence
    best = designs[designs.violation == designs.violation.min()]
    found = members[members.violation == members.violation.min()]
    assert moocore.hypervolume(found.F, ref=[3, 3]) > 0.995 * moocore.hypervolume(best.F, ref=[3, 3])


def test_a_long_history_needs_no_memory_for_every_pair():
    problem = make_problem("dtlz2", m=10)
    history = random_history(problem, 20_000)
    asked(problem, random_history(problem, 700), 8)  # loads the kernels
    tracemalloc.start()
    try:
        asked(problem, history, 8)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 60e6


def test_sweeps_cross_local_fronts():
    problem = make_problem("dtlz1", m=3, n_var=10)
    history = run(problem, 2000, 32, with_model=False)
    assert moocore.igd_plus(history.F, problem.reference_front(500)) < 0.3


def on_lines(X):
    """Whether all rows differ from one design in one variable at most."""
    return len(X) > 0 and ((np.median(X, axis=0) != X).sum(axis=1) <= 1).all()


@both_ways
def test_a_sweep_goes_on_from_call_to_call_beside_pending_and_failed_designs(with_model):
    variables = {f"x{j}": {"lower": 0.01, "upper": 1, "log": j % 2 == 0} for j in range(10)}

    def outputs(design):
        return dict(zip("fg", slope(np.array([list(design.values())]))[0], strict=True))

    problem = Problem(outputs, variables=variables, objectives=["f", "g"])
    history = random_history(problem, 1101)
    pending, probes = history.X[:0], []
    for seed in range(17):
        probes.append(asked(problem, history, 4, with_model, pending, seed))
        if len(pending):
            history = extended(history, problem, pending)
            history.F[-1] = np.nan
        pending = probes[-1]
    assert on_lines(np.vstack(probes))
    assert new_among(np.vstack(probes), history.X[:1101]) == 68


def test_a_sweep_is_given_up_if_its_designs_are_told_with_other_settings():
    problem = bowl(10)
    history, sizes = random_history(problem, 1101), []
    for seed in range(3):
        X = sweep_designs(fresh(problem, seed), history, history.X[:0], 8, True)
        sizes.append(len(X))
        history = extended(history, problem, X.round(2)) if len(X) else history
    assert sizes == [8, 8, 0]


@pytest.mark.parametrize("rows", [1000, 1500, 2000])
def test_an_imported_history_is_not_answered_by_a_sweep(rows):
    history = random_history(bowl(), rows)
    assert not len(sweep_designs(fresh(bowl()), history, history.X[:0], 8, True))
