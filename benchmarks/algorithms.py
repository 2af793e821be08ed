"""Time every algorithm beside its peers: DTLZ2, 80,000 evaluations, one core, CPU seconds after a warm-up."""

# ruff: noqa: E402

import os
import sys

import processor

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[_variable] = "1"
if "--avx2" in sys.argv:
    processor.switch_off_avx512()

import argparse
import cProfile
import pstats
import statistics
import time
from collections.abc import Callable
from functools import partial
from itertools import product

import moocore
import numpy as np
from peers import PEERS, SIZES, SLOW_PEERS, Run, pygmo

from twoarch_cli import Problem, make_problem, minimize
from twoarch_cli.core import catalog

EVALS = 80_000
Entry = tuple[Callable[..., Run], str, int]  # library, algorithm, m
YARDSTICK: Entry = (pygmo, "nsga3", 10)


def twoarch(algo: str, m: int, evals: int, seed: int, name: str = "dtlz2") -> Run:
    problem = make_problem(name, m=m)
    return lambda: minimize(problem, algo, pop_size=SIZES[m], max_evals=evals, seed=seed).F


ON = {name: partial(twoarch, name=name) for name in ("wfg9", "c2_dtlz2", "mw4")}
OTHER_PROBLEMS = [("wfg9", "nsga3", 10), *product(("c2_dtlz2", "mw4"), ("moead", "moeadd"), SIZES)]


def dtlz2_in_numpy(X: np.ndarray, m: int = 5) -> np.ndarray:
    radius = 1 + ((X[:, m - 1 :] - 0.5) ** 2).sum(axis=1, keepdims=True)
    angles, ones = X[:, : m - 1] * (np.pi / 2), np.ones((len(X), 1))
    cosines, sines = np.hstack((ones, np.cos(angles))), np.hstack((np.sin(angles), ones))
    return (radius * cosines.cumprod(axis=1) * sines)[:, ::-1]


def steady_state_in_python(repeats: int) -> tuple[float, float]:
    """Microseconds for a child of MOEA/D on a NumPy problem, and for a bare call of its function."""
    problem, evals = Problem(dtlz2_in_numpy, [0] * 14, [1] * 14, m=5), 20_000
    rows = np.random.default_rng(1).random((evals, 1, 14))
    minimize(problem, "moead", pop_size=SIZES[5], max_evals=1000)
    runs, calls = [], []
    for seed in range(repeats):
        start = time.process_time()
        minimize(problem, "moead", pop_size=SIZES[5], max_evals=evals, seed=seed)
        middle = time.process_time()
        for row in rows:
            dtlz2_in_numpy(row)
        runs.append(middle - start)
        calls.append(time.process_time() - middle)
    return statistics.median(runs) / evals * 1e6, statistics.median(calls) / evals * 1e6


def measure(entries: dict[Entry, int]) -> dict[Entry, tuple[float, float]]:
    """Median CPU time and IGD over so many seeds. All take turns, so a slow spell of the machine hits all."""
    fronts = {m: make_problem("dtlz2", m=m).reference_front() for m in SIZES}
    samples: dict[Entry, list[tuple[float, float]]] = {entry: [] for entry in entries}
    for library, algo, m in entries:
        library(algo, m, 10 * SIZES[m], 0)()
    for seed in range(1, max(entries.values()) + 1):
        print(f"Round {seed}", file=sys.stderr)
        for library, algo, m in (entry for entry, repeats in entries.items() if seed <= repeats):
            run = library(algo, m, EVALS, seed)
            start = time.process_time()
            F = run()
            samples[library, algo, m].append((time.process_time() - start, moocore.igd(F, fronts[m])))
    return {entry: tuple(map(statistics.median, zip(*runs, strict=True))) for entry, runs in samples.items()}


def profile(algo: str) -> str:
    """The five steps that take most of a run with m = 10."""
    run, profiler = twoarch(algo, 10, EVALS, 1), cProfile.Profile()
    run()
    profiler.runcall(run)
    steps = pstats.Stats(profiler).stats.items()
    seconds = sorted(((times[2], place[2]) for place, times in steps), reverse=True)
    whole = sum(own for own, _ in seconds)
    return ", ".join(f"{name} {own / whole:.0%}" for own, name in seconds[:5])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    ours = [name for name in catalog.names("algo") if name != "pymoo"]
    parser.add_argument("algo", nargs="*", default=ours, help="default: all built-in algorithms")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--slow", action="store_true", help="also the peers that take minutes, once each")
    parser.add_argument("--avx2", action="store_true", help="switch AVX-512 off")
    parser.add_argument("--profile", action="store_true", help="only show where one run spends its time")
    options = parser.parse_args()
    print(processor.vector_code())
    if options.profile:
        for algo in options.algo:
            print(f"`{algo}`: {profile(algo)}")
        return
    rows = [(algo, m) for algo in options.algo for m in SIZES if m == 10 or (algo, m) in PEERS]
    other_problems = [(name, algo, m) for name, algo, m in OTHER_PROBLEMS if algo in options.algo]
    entries = {YARDSTICK: options.repeats}
    for name, algo, m in other_problems:
        entries |= {(library, algo, m): options.repeats for library in (twoarch, ON[name])}
    for row in rows:
        entries |= {(library, *row): options.repeats for library in (twoarch, *PEERS.get(row, []))}
        entries |= {(library, *row): 1 for library in SLOW_PEERS.get(row, []) if options.slow}
    try:
        results = measure(entries)
    except ImportError as error:
        sys.exit(f"{error.name} is missing: pip install '.[bench]'")
    yardstick = results[YARDSTICK][0]
    print(f"pygmo's NSGA-III takes {yardstick:.2f} s at m = 10.\n")
    print("| Algorithm | m | Seconds | IGD | Speed-up over pygmo's NSGA-III | Over each peer (its IGD) |")
    print("|---" * 6 + "|")
    for algo, m in rows:
        seconds, igd = results[twoarch, algo, m]
        peers = PEERS.get((algo, m), []) + SLOW_PEERS.get((algo, m), [])
        others = sorted(
            (*results[peer, algo, m], peer.__name__) for peer in peers if (peer, algo, m) in results
        )
        text = ", ".join(f"{name} {theirs / seconds:.1f} ({score:.3f})" for theirs, score, name in others)
        print(f"| `{algo}` | {m} | {seconds:.3f} | {igd:.3f} | {yardstick / seconds:.1f} | {text} |")
    print()
    for name, algo, m in other_problems:
        ratio = results[ON[name], algo, m][0] / results[twoarch, algo, m][0]
        print(f"`{algo}` with m = {m} takes {ratio:.2f} times as long on `{name}` as on `dtlz2`.")
    if "moead" in options.algo:
        child, call = steady_state_in_python(options.repeats)
        print(
            f"On a NumPy problem, `moead` takes {child:.1f} µs a child: {child / call:.2f} times a bare call."
        )


if __name__ == "__main__":
    main()
