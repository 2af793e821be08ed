"""The time and memory of `auto` itself, on DTLZ2. CPU seconds on one core after a warm-up."""

# ruff: noqa: E402

import os

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[_variable] = "1"

import argparse
import statistics
import time
import tracemalloc
from importlib.util import find_spec

from peers import pygmo

from twoarch_cli import Problem, make_problem, minimize


def auto(m, evals, seed, n_var=None, **settings):
    problem = make_problem("dtlz2", m=m, n_var=n_var)
    return lambda: minimize(problem, "auto", max_evals=evals, seed=seed, **settings)


def expensive(m, evals, n_var):
    """Its batches do not grow, and it pays for the record of each trial."""
    plain = make_problem("dtlz2", m=m, n_var=n_var)
    problem = Problem(plain.evaluate, plain.lower, plain.upper, m, expensive=True)
    return lambda: minimize(problem, "auto", max_evals=evals, n_jobs=1)


def seconds(run):
    start = time.process_time()
    run()
    return time.process_time() - start


def megabytes(run):
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--evals", type=int, default=80_000)
    options = parser.parse_args()
    evals, seeds = options.evals, range(1, options.repeats + 1)
    auto(3, 1500, 0)()

    runs = {"auto": lambda seed: auto(10, evals, seed)}
    if find_spec("pygmo"):
        runs["pygmo's NSGA-III"] = lambda seed: pygmo("nsga3", 10, evals, seed)
    times = zip(*([seconds(make(seed)) for make in runs.values()] for seed in seeds), strict=True)
    for name, own in zip(runs, times, strict=True):
        print(f"{name}, m = 10, {evals:,} evaluations: {statistics.median(own):.2f} s")

    short, long = (auto(10, budget, 1) for budget in (evals // 4, evals // 4 * 10))
    print(
        f"From {evals // 4:,} evaluations to ten times as many: {seconds(long) / seconds(short):.1f} times",
        end=" ",
    )
    print(f"the time, and from {megabytes(short):.0f} to {megabytes(long):.0f} MB of arrays")

    designs = min(500, evals // 20)
    for m, n_var in ((3, 12), (10, 19), (15, 100), (3, 1000)):
        each = 1000 * seconds(auto(m, designs, 1, n_var)) / designs
        slow = 1000 * seconds(expensive(m, designs, n_var)) / designs
        print(f"{designs} designs, m = {m}, {n_var} variables: {each:.1f} ms each, {slow:.1f} if expensive")


if __name__ == "__main__":
    main()
