"""`auto` against Optuna's samplers at 200 evaluations, by the median hypervolume.

Optuna is scored on all its feasible evaluations, and `auto` on the points that it returns. The box of an
instance reaches 1.1 times as far as the non-dominated points of all its runs together.
"""

# ruff: noqa: E402

import os

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[_variable] = "1"

import argparse
import re
import warnings
from pathlib import Path

import moocore
import numpy as np
from mixed_problems import MIXED

from twoarch_cli import Problem, make_problem, minimize
from twoarch_cli.indicators.metrics import make_metric

FIRST_SEED = 101


def built_in(name, **parameters):
    """The problem in the form of mixed_problems.py."""
    problem, rng = make_problem(name, **parameters), np.random.default_rng(0)
    bounds = zip(problem.variables, problem.lower, problem.upper, problem.integers, strict=True)
    variables = {
        key: {"lower": low, "upper": high, "integer": bool(whole)} for key, low, high, whole in bounds
    }

    def evaluate(design):
        x = np.array([[design[name] for name in variables]], dtype=float)
        return list(problem.evaluate(problem.admissible(x, rng))[0])

    return variables, problem.m, 0, evaluate


def instances():
    cases = {
        name.upper(): built_in(name)
        for name in ["re22", "re24", "re31", "re33", "re35", "re37", "re42", "re91"]
    }
    for name, m in (("dtlz3", 2), ("dtlz3", 3), ("dtlz4", 2), ("dtlz4", 3)):
        cases[f"rotated {name.upper()}, m = {m}"] = built_in(name, m=m, rotation=101)
    return cases | MIXED


def run_auto(case, budget, seed):
    variables, m, count, evaluate = case
    objectives, constraints = [f"f{i}" for i in range(m)], [f"g{i}" for i in range(count)]
    problem = Problem(
        lambda design: dict(zip(objectives + constraints, evaluate(design), strict=True)),
        variables=variables,
        objectives=objectives,
        constraints=constraints or 0,
    )
    return minimize(problem, "auto", max_evals=budget, seed=seed).F


def run_optuna(sampler, case, budget, seed):
    """The objectives of each trial in turn; NaN if it failed or is infeasible."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    variables, m, count, evaluate = case
    rows = []

    def objective(trial):
        values = evaluate({name: suggest(trial, name, kind) for name, kind in variables.items()})
        trial.set_user_attr("g", values[m:])
        rows.append(values[:m] if max(values[m:], default=0) <= 0 else [np.nan] * m)
        return values[:m]

    kinds = {"TPE": "TPESampler", "NSGA-II": "NSGAIISampler"}
    settings = {"constraints_func": lambda trial: trial.user_attrs["g"]} if count else {}
    chosen = getattr(optuna.samplers, kinds[sampler])(seed=seed, **settings)
    optuna.create_study(directions=["minimize"] * m, sampler=chosen).optimize(objective, n_trials=budget)
    return np.array(rows)


def suggest(trial, name, kind):
    if "choices" in kind:
        return trial.suggest_categorical(name, kind["choices"])
    if kind.get("integer"):
        return trial.suggest_int(name, int(kind["lower"]), int(kind["upper"]))
    return trial.suggest_float(name, kind["lower"], kind["upper"], log=kind.get("log", False))


def optuna_fronts(sampler, name, case, budget, options):
    """Optuna's runs are slow, so they are kept. A short run is the start of a long one."""
    fronts = []
    for seed in range(FIRST_SEED, FIRST_SEED + options.runs):
        path = options.out / (re.sub(r"\W+", "-", f"{sampler} {name} {seed}") + ".npy")
        if not path.exists() or len(np.load(path)) < budget:
            np.save(path, run_optuna(sampler, case, max(options.budgets), seed))
        F = np.load(path)[:budget]
        fronts.append(F[np.isfinite(F).all(axis=1)])
    return fronts


def median_volumes(fronts):
    pooled = np.vstack([F for runs in fronts.values() for F in runs])
    score = make_metric("hv", normalize=True, samples=65_536).scorer(pooled[moocore.is_nondominated(pooled)])
    return {name: np.median([score(F) if len(F) else 0 for F in runs]) for name, runs in fronts.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="instances, as the table names them; default: all")
    parser.add_argument("--budgets", type=int, nargs="+", default=[200])
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument(
        "--out", type=Path, default=Path("outputs/optuna"), help="where Optuna's runs are kept"
    )
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    cases = {name: case for name, case in instances().items() if name in options.names or not options.names}
    seeds, columns = range(FIRST_SEED, FIRST_SEED + options.runs), ("auto", "TPE", "NSGA-II")
    for budget in options.budgets:
        print(f"\n| {budget} evaluations | " + " | ".join(columns) + " |\n" + "|---" * 4 + "|")
        wins = 0
        for name, case in cases.items():
            fronts = {sampler: optuna_fronts(sampler, name, case, budget, options) for sampler in columns[1:]}
            volumes = median_volumes({"auto": [run_auto(case, budget, seed) for seed in seeds], **fronts})
            wins += volumes["auto"] > max(volumes["TPE"], volumes["NSGA-II"])
            cells = [f"{volumes[column]:.4f}" for column in columns]
            print(f"| {name} | " + " | ".join(cells) + " |", flush=True)
        print(f"\n`auto` is above both TPE and NSGA-II on {wins} of {len(cases)} instances.")


if __name__ == "__main__":
    main()
