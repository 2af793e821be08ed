"""`twoarch tune` against the defaults, random search and Optuna's TPE, judged on unseen instances.

    python benchmarks/tuning.py outputs/tuning-benchmark.json

The file keeps each finished tuning, so the command resumes. docs/evidence/tuning.md has the method.
"""

import json
import math
import sys
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np
import optuna
from scipy.stats import ttest_1samp

from twoarch_cli import make_problem, minimize
from twoarch_cli.config.words import Interval
from twoarch_cli.indicators.metrics import make_metric
from twoarch_cli.store.files import write_atomically
from twoarch_cli.tuning.blocks import racing_blocks
from twoarch_cli.tuning.racing import iterated_race
from twoarch_cli.tuning.space import value_at

MAX_RUNS, REPEATS, MAX_EVALS, TEST_RUNS = 500, 5, 4000, 40
# A rival's setting runs once on each training instance, in this many rounds. Both ways are reported.
ROUNDS = (1, 3)


@dataclass(frozen=True)
class Task:
    algo: str
    m: int
    space: dict  # for each key, its default and its domain
    training: str
    unseen: str


ETA = Interval(2.0, 100.0, log=True)
TASKS = {
    "NSGA-III on WFG": Task(
        "nsga3",
        3,
        {
            "variation.eta_c": (30.0, ETA),
            "variation.eta_m": (20.0, ETA),
            "variation.p_c": (1.0, Interval(0.2, 1.0)),
        },
        "wfg1 wfg3 wfg5 wfg7 wfg9",
        "wfg2 wfg4 wfg6 wfg8",
    ),
    "MOEA/D on DTLZ": Task(
        "moead",
        3,
        {
            "algo.scalarizing": ("pbi", ["pbi", "tchebycheff", "modified_tchebycheff"]),
            "algo.neighbours": (None, Interval(3, 40, whole=True)),
            "algo.delta": (1.0, Interval(0.3, 1.0)),
            "variation.eta_c": (30.0, ETA),
        },
        "dtlz1 dtlz2 dtlz5 dtlz7",
        "dtlz3 dtlz4 dtlz6 cdtlz2",
    ),
    "RVEA on ZCAT": Task(
        "rvea",
        3,
        {
            "algo.alpha": (2.0, Interval(0.5, 9.0)),
            "algo.adapt_every": (0.1, Interval(0.02, 1.0, log=True)),
            "variation.eta_c": (30.0, ETA),
            "variation.eta_m": (20.0, ETA),
        },
        "zcat1 zcat3 zcat5 zcat7 zcat9",
        "zcat2 zcat4 zcat6 zcat8 zcat10",
    ),
    "MOEA/D-DE on UF": Task(
        "moead_de",
        2,
        {
            "variation.F": (0.5, Interval(0.1, 1.0)),
            "variation.CR": (1.0, Interval(0.0, 1.0)),
            "algo.delta": (0.9, Interval(0.3, 1.0)),
            "algo.max_replacements": (2, Interval(1, 10, whole=True)),
        },
        "uf1 uf3 uf5 uf7",
        "uf2 uf4 uf6",
    ),
}


@cache
def instance(name, m):
    problem = make_problem(name, m)
    return problem, make_metric("igd", points=1000).scorer(problem)


def igd(task, values, name, seed):
    problem, score = instance(name, task.m)
    groups = {"algo": {}, "variation": {}}
    for key, value in zip(task.space, values, strict=True):
        group, _, parameter = key.partition(".")
        groups[group][parameter] = value
    result = minimize(
        problem, task.algo, max_evals=MAX_EVALS, seed=seed, variation=groups["variation"], **groups["algo"]
    )
    return score(result.F)


def defaults(task):
    return tuple(default for default, _ in task.space.values())


def domains(task):
    return [domain for _, domain in task.space.values()]


def by_racing(task, repeat):
    names = task.training.split()
    blocks = racing_blocks(len(names), MAX_RUNS, repeat)

    def measure(runs):
        return [igd(task, values, names[blocks[block][0]], blocks[block][1]) for values, block in runs]

    rng = np.random.default_rng([repeat, 1])
    return next(iter(iterated_race(domains(task), defaults(task), MAX_RUNS, rng, measure).elites))


def by_rival(task, repeat, rival, rounds):
    """Its settings share the race's first blocks and begin with the defaults. The logarithm evens scales."""
    names = task.training.split()
    blocks = racing_blocks(len(names), rounds * len(names), repeat)

    def loss(values):
        return float(np.mean([np.log(igd(task, values, names[i], seed)) for i, seed in blocks]))

    rng = np.random.default_rng([repeat, 2])
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=repeat))
    losses = {defaults(task): loss(defaults(task))}
    for _ in range(math.ceil(MAX_RUNS / len(blocks)) - 1):
        if rival == "random":
            values = tuple(value_at(domain, rng.random()) for domain in domains(task))
            losses[values] = loss(values)
        else:
            trial = study.ask()
            values = tuple(suggested(trial, key, domain) for key, (_, domain) in task.space.items())
            losses[values] = loss(values)
            study.tell(trial, losses[values])
    return min(losses, key=losses.get)


def suggested(trial, key, domain):
    if isinstance(domain, list):
        return trial.suggest_categorical(key, domain)
    suggest = trial.suggest_int if domain.whole else trial.suggest_float
    return suggest(key, domain.low, domain.high, log=domain.log)


def tested(task, values, repeat):
    """Every method of a repeat gets the same unseen instances and seeds."""
    names = task.unseen.split()
    runs = range(math.ceil(TEST_RUNS / len(names)))
    return [
        igd(task, values, name, 1000 * repeat + 100 * i + j) for i, name in enumerate(names) for j in runs
    ]


def summary(results):
    """Mean IGD as a ratio to the defaults', by geometric means; and each method's test against racing."""
    for name in TASKS:
        print(name)
        logs = {method: np.log([run["igd"] for run in runs]) for method, runs in results[name].items()}
        for method, own in logs.items():
            ratios = np.exp((own - logs["defaults"]).mean(axis=1))
            line = (
                f"  {method:9} {np.exp(np.log(ratios).mean()):.3f} ({min(ratios):.3f} to {max(ratios):.3f})"
            )
            if method != "racing":
                gaps = (logs["racing"] - own).mean(axis=1)
                p = ttest_1samp(gaps, 0).pvalue if gaps.any() else 1.0
                line += f"  racing is ahead in {sum(gaps < 0)} of {len(gaps)} repeats, p = {p:.2g}"
            print(line)


def main(file):
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    methods = {"defaults": lambda task, _: defaults(task), "racing": by_racing}
    for rival, rounds in product(("random", "tpe"), ROUNDS):
        methods[f"{rival} {rounds}"] = partial(by_rival, rival=rival, rounds=rounds)
    results = json.loads(file.read_text()) if file.exists() else {}
    for repeat, (name, task), method in product(range(1, REPEATS + 1), TASKS.items(), methods):
        runs = results.setdefault(name, {}).setdefault(method, [])
        if len(runs) < repeat:
            values = methods[method](task, repeat)
            runs.append({"settings": values, "igd": tested(task, values, repeat)})
            write_atomically(file, json.dumps(results).encode())
    summary(results)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
