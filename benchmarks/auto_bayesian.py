"""`auto` against Bayesian optimisation at 40 and 80 evaluations, by the hypervolume of all evaluations.

The peers are slow, so their fronts are kept in auto_bayesian.json. Delete that file to run them again, which
needs `pip install botorch optuna`.
"""

# ruff: noqa: E402

import os

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[_variable] = "1"

import argparse
import json
import time
import warnings
from importlib.metadata import version
from pathlib import Path

import moocore
import numpy as np
from rotated_problems import rotated

from twoarch_cli import Problem, make_problem, minimize

BUDGETS, SEEDS = (40, 80), (101, 102, 103)
KEPT = Path(__file__).with_suffix(".json")
INSTANCES = {
    "RE22": make_problem("re22"),
    "RE35": make_problem("re35"),
    "RE37": make_problem("re37"),
    "UF2": make_problem("uf2", n_var=10),
    "WFG4": make_problem("wfg4", m=2, k=2, l=6),
    "ZCAT2": make_problem("zcat2", m=2, n_var=8),
    "rotated DTLZ3": make_problem("dtlz3", m=2, n_var=5, rotation=101),
    "rotated DTLZ4": make_problem("dtlz4", m=3, n_var=12, rotation=101),
    "needle, slab": rotated(["needle", "slab"], 10, seed=101),
    "soft, quartic": rotated(["soft", "quartic"], 12, seed=102),
    "creases, waves": rotated(["creases", "waves"], 10, seed=103),
    "soft, slab, waves": rotated(["soft", "slab", "waves"], 8, seed=104),
}


def outputs(problem, U):
    """The objectives of designs in the unit cube."""
    X = problem.lower + np.atleast_2d(U) * (problem.upper - problem.lower)
    return problem.evaluate(problem.admissible(X, np.random.default_rng(0)))


def run_botorch(problem, seed):
    """Eight Sobol designs, then batches of four. The reference point is inferred from the results so far."""
    import torch
    from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement as Gain
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from botorch.sampling import SobolQMCNormalSampler
    from botorch.utils.multi_objective import infer_reference_point, is_non_dominated
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.manual_seed(seed)
    bounds = torch.tensor([[0.0], [1.0]], dtype=torch.double).expand(2, problem.n_var)
    U = torch.quasirandom.SobolEngine(problem.n_var, scramble=True, seed=seed).draw(8, dtype=torch.double)
    while len(U) < max(BUDGETS):
        Y = -torch.tensor(outputs(problem, U.numpy()))
        Y = (Y - Y.mean(dim=0)) / Y.std(dim=0).clamp(min=1e-12)
        model = SingleTaskGP(U, Y)
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        sampler = SobolQMCNormalSampler(
            torch.Size([32])
        )  # with 128, a run of three objectives took over 8 min
        gain = Gain(model, infer_reference_point(Y[is_non_dominated(Y)]), U, sampler, prune_baseline=True)
        options = {"maxiter": 200}
        batch, _ = optimize_acqf(gain, bounds, 4, 10, raw_samples=512, options=options, sequential=True)
        U = torch.cat((U, batch))
    return outputs(problem, U.numpy())


def run_optuna(problem, seed):
    import optuna

    def objective(trial):
        u = [trial.suggest_float(name, 0, 1) for name in problem.variables]
        return outputs(problem, u)[0].tolist()

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.GPSampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * problem.m, sampler=sampler)
    study.optimize(objective, n_trials=max(BUDGETS))
    return np.array([trial.values for trial in study.trials])


PEERS = {"botorch": run_botorch, "optuna": run_optuna}


def front(F):
    return F[moocore.is_nondominated(F)]


def peer_runs():
    """By "peer, seed, instance". Each run is saved as it ends."""
    runs = json.loads(KEPT.read_bytes()) if KEPT.exists() else {}
    for seed in SEEDS:
        for name, problem in INSTANCES.items():
            for peer, run in PEERS.items():
                if (key := f"{peer}, {seed}, {name}") in runs:
                    continue
                start = time.process_time()
                with warnings.catch_warnings(action="ignore"):
                    F = run(problem, seed)
                runs[key] = {"version": version(peer), "seconds": round(time.process_time() - start, 1)}
                for budget in BUDGETS:
                    runs[key][str(budget)] = [[float(f"{f:.7g}") for f in row] for row in front(F[:budget])]
                lines = (f"{json.dumps(key)}: {json.dumps(kept)}" for key, kept in runs.items())
                KEPT.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    return runs


def run_auto(problem, budget, seed, expensive=False, **settings):
    """The objectives of all evaluations."""
    seen = []

    def evaluate(X):
        seen.append(problem.evaluate(X))
        return seen[-1]

    whole = np.flatnonzero(problem.integers).tolist()
    same = Problem(evaluate, problem.lower, problem.upper, problem.m, integers=whole, expensive=expensive)
    workers = {"n_jobs": 1} if expensive else {}
    minimize(same, "auto", max_evals=budget, seed=seed, **workers, **settings)
    assert len(np.vstack(seen)) == budget
    return np.vstack(seen)


OURS = {"auto": {}, "expensive": {"expensive": True}, "expensive, batch 4": {"expensive": True, "batch": 4}}


def volumes(fronts):
    """The mean for each method. The box reaches 1.1 times as far as the front of all runs together."""
    pooled = front(np.vstack([F for runs in fronts for F in runs]))
    low, width = pooled.min(axis=0), np.ptp(pooled, axis=0)

    def volume(F):
        return moocore.hypervolume((F - low) / np.where(width > 0, width, 1), ref=[1.1] * len(low))

    return [np.mean([volume(F) for F in runs]) / volume(pooled) for runs in fronts]


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    kept, methods = peer_runs(), [*OURS, *PEERS]
    for budget in BUDGETS:
        print(f"\n| {budget} evaluations | n | m | " + " | ".join(methods) + " |\n" + "|---" * 8 + "|")
        table = []
        for name, problem in INSTANCES.items():
            ours = [[run_auto(problem, budget, seed, **each) for seed in SEEDS] for each in OURS.values()]
            theirs = [[kept[f"{peer}, {seed}, {name}"][str(budget)] for seed in SEEDS] for peer in PEERS]
            table.append(volumes([[front(np.array(F)) for F in runs] for runs in ours + theirs]))
            cells = " | ".join(f"{volume:.2f}" for volume in table[-1])
            print(f"| {name} | {problem.n_var} | {problem.m} | {cells} |", flush=True)
        print("| Mean | | | " + " | ".join(f"{volume:.3f}" for volume in np.mean(table, axis=0)) + " |")
    for peer in PEERS:
        seconds = [run["seconds"] for key, run in kept.items() if key.startswith(peer)]
        print(f"{peer} took {np.mean(seconds):.0f} s a run.")


if __name__ == "__main__":
    main()
