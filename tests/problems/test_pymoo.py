"""The constrained benchmarks against pymoo's, and the adapter for its problems."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import twoarch_cli
from twoarch_cli import make_problem
from twoarch_cli.core.errors import EvaluationError, InputError
from twoarch_cli.operators.weights import lattice

pytest.importorskip("pymoo")
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.problems import get_problem


@pytest.fixture(autouse=True)
def no_download(monkeypatch):
    monkeypatch.setattr("urllib.request.urlretrieve", lambda *_: pytest.fail("pymoo tried to download"))


@pytest.mark.parametrize("m", [2, 3, 5, 10])
@pytest.mark.parametrize("name", ["c1_dtlz1", "c2_dtlz2", "c3_dtlz4"])
def test_constrained_benchmarks(name, m):
    ours = make_problem(name, m)
    theirs = get_problem(name.replace("_", ""), n_var=ours.n_var, n_obj=m)
    X = np.random.default_rng(m).random((60, ours.n_var))
    X[:30, m - 1 :] = 0.5
    for mine, expected in zip(ours.values(X), theirs.evaluate(X, return_values_of=["F", "G"]), strict=True):
        assert_allclose(mine, expected, rtol=1e-9, atol=1e-12)
    front = theirs.pareto_front(lattice(m, 300))
    assert_allclose(np.sort(ours.reference_front(300), axis=0), np.sort(front, axis=0), atol=1e-9)


class Toy(ElementwiseProblem):
    def __init__(self, **settings):
        super().__init__(**{"n_var": 2, "n_obj": 2, "xl": 0, "xu": 5, **settings})

    def _evaluate(self, x, out):
        out["F"] = [[0, 1, 4, 9, 16, 25][x[0]], 5 - x[0] + x[1]]


def test_values_constraints_and_front_carry_over():
    theirs = get_problem("bnh")
    ours = twoarch_cli.from_pymoo(theirs)
    X = np.random.default_rng(0).uniform(ours.lower, ours.upper, (5, 2))
    assert_allclose(np.hstack(ours.values(X)), np.hstack(theirs.evaluate(X)))
    assert ours.constrained
    assert (ours.upper == [5, 3]).all()
    assert (ours.reference_front() == theirs.pareto_front()).all()


def test_an_integer_problem_is_solved():
    problem = twoarch_cli.from_pymoo(Toy(vtype=int))
    result = twoarch_cli.minimize(problem, "nsga2", pop_size=20, max_evals=400)
    assert np.unique(result.F, axis=0).tolist() == [[k * k, 5 - k] for k in range(6)]


class Mixed(ElementwiseProblem):
    def __init__(self):
        variables = {
            "x": Real(bounds=(0, 1)),
            "n": Integer(bounds=(0, 3)),
            "on": Binary(),
            "metal": Choice(options=["tin", "gold"]),
            "rule": Choice(options=[min, max]),
        }
        super().__init__(vars=variables, n_obj=2, n_ieq_constr=1, n_eq_constr=1)

    def _evaluate(self, x, out):
        price = {"tin": 1, "gold": 9}[x["metal"]]
        out["F"] = [x["x"] + price + x["on"], x["rule"](1, 2) + [3, 2, 1, 0][x["n"]] - x["x"]]
        out["G"], out["H"] = [x["n"] - 2], [x["x"] - 0.5]


@pytest.mark.parametrize("expensive", [False, True])
def test_mixed_variables_and_equalities(expensive):
    problem = twoarch_cli.from_pymoo(Mixed(), tolerance=0.1, expensive=expensive)
    assert problem.evaluate([0.5, 1, True, "gold", "max"]).tolist() == [[10.5, 3.5]]
    assert_allclose(problem.values([0.2, 3, 0, 0, 0])[1], [[1, 0.2]])
    designs = twoarch_cli.minimize(problem, "nsga2", pop_size=12, max_evals=600).designs
    assert {tuple(design.values())[1:] for design in designs} == {(2, False, "tin", "min")}
    assert all(0.4 <= design["x"] <= 0.6 for design in designs)


def test_an_exception_names_the_class():
    with pytest.raises(EvaluationError, match="Toy raised TypeError"):
        twoarch_cli.from_pymoo(Toy()).evaluate([0.5, 0.5])


@pytest.mark.parametrize(("name", "settings"), [("kursawe", {}), ("wfg4", {"n_var": 8, "n_obj": 3})])
def test_a_front_that_is_downloaded_or_random_is_left_out(name, settings):
    with pytest.raises(InputError, match="no known front"):
        twoarch_cli.from_pymoo(get_problem(name, **settings)).reference_front()


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (Toy(n_obj=1), "single objective"),
        (Toy(xl=None), "no bounds"),
        (Toy(vars={"a": Real()}), "needs bounds"),
        (Toy, "an instance"),
        ("zdt1", "an instance"),
    ],
)
def test_what_is_not_supported_is_refused(problem, message):
    with pytest.raises(InputError, match=message):
        twoarch_cli.from_pymoo(problem)


def test_the_version_is_passed_on():
    assert twoarch_cli.from_pymoo(Toy(), version=2).version == "2"
