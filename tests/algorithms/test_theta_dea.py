"""θ-DEA against PlatEMO's answers and a plain twin."""

import numpy as np
import plain
from plain import clouds
from rival_cases import assert_near_the_recorded_igd, cases

from twoarch_cli.algorithms.theta_dea import ThetaSurvival
from twoarch_cli.operators import lattice


def survival(given):
    survive = ThetaSurvival(given["vectors"], 5.0, given["nadir"], np.random.default_rng(1))
    survive.ideal = given["ideal"]
    return survive


@cases("theta_dea_survival")
def test_survivors_are_platemos(F, given, expected):
    assert sorted(survival(given)(F, given["n_keep"])) == expected


@cases("theta_dea_nadir")
def test_the_nadir_is_platemos(F, given, expected):
    survive = survival(given)
    survive(F, given["n_keep"])
    np.testing.assert_allclose(survive.nadir, expected, rtol=1e-9)


def test_whole_runs_are_near_platemos():
    assert_near_the_recorded_igd("theta-DEA")


@clouds("box", "front", "duplicates")
def test_survival_equals_its_plain_twin(F):
    m, size = F.shape[1], len(F) // 2
    weights, old_nadir = lattice(m, size), F.max(axis=0) * np.linspace(1, 3, m)
    rows = plain.filled_fronts(F, size)
    translated = F[rows] - F.min(axis=0)
    before = translated / (old_nadir - F.min(axis=0))
    extremes = [(before / np.maximum(axis, 1e-6)).max(axis=1).argmin() for axis in np.eye(m)]
    cuts = 1 / np.linalg.solve(translated[extremes], np.ones(m)) if len(set(extremes)) == m else np.zeros(m)
    V = translated / (cuts if (cuts > 0).all() else translated.max(axis=0))
    lines = plain.units(weights)
    cluster = (V @ lines.T).argmax(axis=1)
    score = plain.pbi(V, lines[cluster], np.where(weights.max(axis=1) == 1, 1e6, 5)[cluster])
    order = score.argsort(kind="stable")
    levels = {i: sum(cluster[order[:place]] == cluster[i]) for place, i in enumerate(order)}
    luck = np.random.default_rng(1).random(len(V))
    expected = rows[sorted(range(len(V)), key=lambda i: (levels[i], luck[i]))[:size]]
    assert sorted(ThetaSurvival(weights, 5.0, old_nadir, np.random.default_rng(1))(F, size)) == sorted(
        expected
    )
