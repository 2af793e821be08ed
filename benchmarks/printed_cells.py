"""Where our NSGA-III and MOEA/D miss a printed value, does pymoo's reach it at the same settings?

The settings are those of conf/study/two_archm.yaml and sra.yaml. It takes about 20 minutes.
"""

import statistics

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.problem import Problem as PymooProblem
from pymoo.decomposition.pbi import PBI
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize as pymoo_minimize

from twoarch_cli import make_problem, minimize
from twoarch_cli.indicators.metrics import make_metric
from twoarch_cli.operators import lattice

# Problem, m and the HV that the SRA paper prints for MOEA/D.
MOEAD_CELLS = [("wfg1", 5, 0.568), ("wfg3", 5, 0.638), ("wfg8", 5, 0.606), ("wfg5", 10, 0.395)]


class ForPymoo(PymooProblem):
    def __init__(self, problem):
        super().__init__(n_var=problem.n_var, n_obj=problem.m, xl=problem.lower, xu=problem.upper)
        self.objectives_of = problem.evaluate

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = self.objectives_of(X)


def pymoo_front(problem, algorithm, evals, seed):
    return np.array(pymoo_minimize(ForPymoo(problem), algorithm, ("n_eval", evals), seed=seed).pop.get("F"))


def show(cell, printed, who, scores):
    mean, median = statistics.mean(scores), statistics.median(scores)
    spread = f"{min(scores):.3g} to {max(scores):.3g}"
    print(
        f"| {cell} | {printed} | {who} | {len(scores)} | {mean:.3g} | {median:.3g} | {spread} |", flush=True
    )


def nsga3_on_maf3():
    problem, evals, seeds = make_problem("maf3", m=15), 240_000, range(1, 21)
    igd = make_metric("igd").scorer(problem)
    cell = "NSGA-III, MaF3, m = 15, IGD"
    for form in ("clipped", "bounded"):
        settings = {"pop_size": 375, "max_evals": evals, "variation": {"eta_c": 20, "sbx": form}}
        fronts = [minimize(problem, "nsga3", seed=seed, **settings).F for seed in seeds]
        show(cell, 0.183, f"ours, {form} SBX", [igd(F) for F in fronts])
    peer = NSGA3(
        lattice(15, 375),
        crossover=SBX(prob=1, eta=20),
        mutation=PM(prob=1, prob_var=1 / problem.n_var, eta=20),
        eliminate_duplicates=False,
    )
    show(cell, 0.183, "pymoo's", [igd(pymoo_front(problem, peer, evals, seed)) for seed in seeds])


def moead_on_wfg(name, m, printed):
    precision = {"rounding": False} if name == "wfg1" else {}
    problem, evals, seeds = make_problem(name, m=m, k=2 * (m - 1), l=20, **precision), 90_000, range(1, 4)
    weights = lattice(m, {5: 210, 10: 275}[m])
    hv = make_metric("hv", normalize=True, margin=1.1).scorer(problem)
    cell = f"MOEA/D, {name.upper()}, m = {m}, HV"
    variation = {"eta_c": 15, "p_m": 0.1, "eta_m": 15, "sbx": "bounded"}
    settings = {"pop_size": len(weights), "max_evals": evals, "variation": variation}
    for limit, who in ((2, "ours"), (None, "ours, no replacement limit")):
        parameters = {"neighbours": 20, "delta": 0.9, "max_replacements": limit}
        fronts = [minimize(problem, "moead", seed=seed, **settings, **parameters).F for seed in seeds]
        show(cell, printed, who, [hv(F) for F in fronts])
    peer = MOEAD(
        weights,
        n_neighbors=20,
        decomposition=PBI(theta=5),
        prob_neighbor_mating=0.9,
        crossover=SBX(prob=1, eta=15),
        mutation=PM(prob=1, prob_var=0.1, eta=15),
    )
    show(cell, printed, "pymoo's", [hv(pymoo_front(problem, peer, evals, seed)) for seed in seeds])


if __name__ == "__main__":
    print("| Cell | Printed | Implementation | Runs | Mean | Median | Range |\n" + "|---" * 7 + "|")
    nsga3_on_maf3()
    for moead_cell in MOEAD_CELLS:
        moead_on_wfg(*moead_cell)
