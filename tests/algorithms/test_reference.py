"""Selection steps against PlatEMO's answers."""

import json
from pathlib import Path

import numpy as np
import pytest

from twoarch_cli.algorithms import knea, nsga2, rvea, spea2_sde, two_arch, two_arch2, vaea
from twoarch_cli.operators.dominance import front_ranks
from twoarch_cli.operators.epsilon import fitness_to_rank_by, indicator_survival
from twoarch_cli.operators.stochastic_ranking import shifted_density
from twoarch_cli.operators.weights import lattice, lattice_size

CASES = json.loads((Path(__file__).parents[1] / "reference" / "selection.json").read_text())


def rvea_survival(F, vectors, progress, alpha):
    penalty = F.shape[1] * progress**alpha
    return rvea.survive(F, np.zeros(len(F)), *rvea.reference_vectors(np.array(vectors)), penalty)


def knea_survival(F, n_keep, rate, r_prev=None, t_prev=None):
    return knea.survive(F, n_keep, rate, dict.fromkeys(range(len(F)), (r_prev, t_prev)) if r_prev else {})[0]


def lattice_sizes(F, m, n_requested):
    assert [len(lattice(m, n)) for n in n_requested] == [lattice_size(m, n) for n in n_requested]
    return [lattice_size(m, n) for n in n_requested]


SURVIVORS = {
    "two_arch2_ca": lambda F, n_keep, kappa: two_arch2.update_convergence(F, n_keep, kappa),
    "two_arch2_da": lambda F, n_keep, p: two_arch2.update_diversity(F, n_keep, p),
    "ibea_survival": lambda F, n_keep, kappa: indicator_survival(F, n_keep, kappa, per_solution=True)[0],
    "vaea_survival": lambda F, n_keep: vaea.survive(F, n_keep),
    "spea2_sde_survival": lambda F, n_keep: spea2_sde.survive(F, n_keep, normalize=False)[0],
    "nsga2_survival": lambda F, n_keep: nsga2.survive(F, np.zeros(len(F)), n_keep)[0],
    "rvea_survival": rvea_survival,
    "knea_survival": knea_survival,
    "knea_survival_later": knea_survival,
}
VALUES = {
    "nondominated_ranks": front_ranks,
    "sra_i1": lambda F, kappa: fitness_to_rank_by(F, kappa),
    "sra_i2": shifted_density,
    "lattice_size": lattice_sizes,
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["step"])
def test_selection_step(case):
    F, step = np.array(case["f"]), case["step"]
    if step in SURVIVORS:
        assert sorted(SURVIVORS[step](F, **case["params"])) == case["expected"]
    else:
        expected = [np.inf if value is None else value for value in case["expected"]]
        np.testing.assert_allclose(VALUES[step](F, **case["params"]), expected, rtol=1e-9, atol=1e-12)


def test_the_worked_example_of_the_two_archive_paper():
    """Section 2.3."""
    names = np.array(["1", "2", "3", "4", "A", "B"])
    F = np.array([[0.45, 0.78], [0.51, 0.75], [0.53, 0.62], [0.72, 0.49], [0.47, 0.68], [0.78, 0.44]])
    rows, in_ca = two_arch.collect(F, np.array([True, True, False, False]), limit=4)
    assert list(names[rows[in_ca]]) == ["1", "A"]
    assert list(names[rows[~in_ca]]) == ["4", "B"]
