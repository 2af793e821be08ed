"""Limits on any output, for cheap and expensive problems."""

import numpy as np
import pytest

from twoarch_cli import Optimizer, Problem, minimize
from twoarch_cli.core.errors import InputError

DESCRIBED = {"variables": {name: {"lower": 0, "upper": 1} for name in "xyz"}, "objectives": ["a", "b"]}
LIMITS = {"margin": {"min": 60}, "a": {"max": 0.9}}


def simulate(design):
    x, y, z = design.values()
    return {"a": x + y**2, "b": 1 - x + z**2, "margin": 100 * y * (1 - z), "solver": "v2"}


def with_constraints(design):
    outputs = simulate(design)
    return outputs | {"over": outputs["a"] - 0.9, "short": 60 - outputs["margin"]}


@pytest.mark.parametrize("expensive", [False, True])
@pytest.mark.parametrize("algo", ["auto", "nsga2", "moead"])
def test_limits_give_the_run_of_the_same_constraints(algo, expensive):
    settings = {"algo": algo, "pop_size": 12, "max_evals": 96}
    limited = minimize(Problem(simulate, **DESCRIBED, limits=LIMITS, expensive=expensive), **settings)
    twin = Problem(with_constraints, **DESCRIBED, constraints=["over", "short"], expensive=expensive)
    assert limited.designs == minimize(twin, **settings).designs != []
    assert all(
        simulate(design)["margin"] >= 60 and simulate(design)["a"] <= 0.9 for design in limited.designs
    )


@pytest.mark.parametrize("expensive", [False, True])
def test_a_function_of_arrays_takes_limits_on_its_objectives_beside_its_constraints(expensive):
    problem = Problem(
        lambda X: np.column_stack([X[:, 0], X[:, 0] + X[:, 1]]), [0, 0], [1, 1], 2, maximize=["f2"],
        constraints=lambda X: X[:, 1] - 0.5, limits={"f2": {"min": 0.8, "max": 1.2}}, expensive=expensive,
    )  # fmt: skip
    np.testing.assert_allclose(problem.values([0.25, 0.25])[1], [[-0.25, -0.7, 0.3]])
    result = minimize(problem, "nsga2", pop_size=10, max_evals=100)
    assert len(result.F) and (abs(result.F[:, 1] - 1) <= 0.2).all() and (result.X[:, 1] <= 0.5).all()


@pytest.mark.parametrize("algo", ["auto", "nsga2"])
def test_an_answer_that_breaks_a_limit_needs_no_objectives_and_guides_the_search(algo):
    margins = []

    def giving_up(design):
        margins.append(simulate(design)["margin"])
        return simulate(design) if margins[-1] >= 90 else {"margin": margins[-1]}

    problem = Problem(giving_up, **DESCRIBED, limits={"margin": {"min": 90}}, expensive=True)
    result = minimize(problem, algo, max_evals=200)
    assert result.invalid == 0 and len(result.F)
    assert np.mean(np.array(margins[-60:]) >= 90) > 0.2  # of random designs, 0.5% are


@pytest.mark.parametrize("expensive", [False, True])
def test_starting_designs_are_judged_by_the_limits(expensive):
    rows = [{"x": x, "y": 0, "z": 0, "a": -1, "b": -1 - x, "margin": 60 - x} for x in (0, 1)]
    problem = Problem(simulate, **DESCRIBED, limits=LIMITS, expensive=expensive)
    assert minimize(problem, "nsga2", pop_size=4, max_evals=8, initial=rows).F.tolist() == [[-1, -1]]


def test_a_truth_value_can_be_limited():
    optimizer = Optimizer(Problem(**DESCRIBED, limits={"converged": {"min": 1}}))
    for trial, flag in zip(optimizer.ask(2), (False, True), strict=True):
        optimizer.tell(trial, {"a": int(flag), "b": 0, "converged": flag})
    assert optimizer.result().F.tolist() == [[1, 0]]


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        (["margin"], "expected the outputs by name"),
        ({"margin": 60}, "say which side"),
        ({"margin": {"lower": 60}}, "expected min or max"),
        ({"margin": {"min": "high"}}, "limits.margin.min=high"),
        ({"margin": {"min": 2, "max": 1}}, "min is above its max"),
        ({"x": {"max": 0.5}}, "which is a variable"),
        ({"margn": {"min": 60}}, "returned no margn"),
        ({"solver": {"min": 60}}, "solver = 'v2'"),
    ],
)
@pytest.mark.parametrize("expensive", [False, True])
def test_a_bad_limit_is_named(limits, cause, expensive):
    with pytest.raises(InputError, match=cause):
        minimize(Problem(simulate, **DESCRIBED, limits=limits, expensive=expensive), max_evals=100)


def test_a_function_of_arrays_has_no_further_outputs():
    with pytest.raises(InputError, match="unknown name in limits"):
        Problem(lambda X: X, [0, 0], [1, 1], 2, limits={"margin": {"min": 1}})
