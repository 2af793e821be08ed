"""What asking and telling cost, and how busy asynchronous workers are.

    python benchmarks/trials.py [busy] [quality] [ask] [--quick]

busy     How busy 8 and 32 workers are, if one design in five takes ten times as long.
quality  The hypervolume of `auto` with 8 designs in flight, over that with batches of 8.
ask      The time of `twoarch ask count=8` on 2,000 and on 20,000 trials.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from time import perf_counter

import moocore
import numpy as np

from twoarch_cli import Optimizer, Problem, Program, make_problem, minimize

# It logs its own start and end, so the time for starting it counts as idle.
UNEVEN = """
import json, sys, time, zlib
start, line = time.time(), input()
time.sleep(float(sys.argv[1]) * (10 if zlib.crc32(line.encode()) % 5 == 0 else 1))
x = list(json.loads(line).values())
rest = sum((value - 0.3) ** 2 for value in x[1:])
with open("spans.log", "a") as log:
    print(start, time.time(), file=log)
print(json.dumps({"a": x[0] ** 2 + rest, "b": (x[0] - 1) ** 2 + rest}))
"""
PROBLEMS = [("zdt1", 2), ("zdt3", 2), ("dtlz2", 3), ("dtlz7", 3), ("wfg4", 3), ("dtlz2", 5), ("c2_dtlz2", 3)]
PROBLEMS += [("re21", 2), ("re24", 2), ("re34", 3), ("re37", 3), ("re41", 4)]


def unit_box(count):
    return {f"x{i}": {"lower": 0, "upper": 1} for i in range(count)}


def busy(folder, is_quick):
    (folder / "uneven.py").write_text(UNEVEN, encoding="utf-8")
    program = Program([sys.executable, "-S", "uneven.py", 0.05 if is_quick else 0.5], folder)
    problem = Problem(program, variables=unit_box(6), objectives=["a", "b"], version=1)
    minimize(Problem(lambda X: X, [0, 0], [1, 1], 2, expensive=True), max_evals=24)  # which compiles
    for workers, asynchronous in ((8, False), (8, True), (32, True)):
        (folder / "spans.log").write_text("", encoding="utf-8")
        settings = {
            "n_jobs": workers,
            "asynchronous": asynchronous,
            "out": folder / f"{workers}{asynchronous}",
        }
        minimize(problem, max_evals=workers * (3 if is_quick else 20), **settings)
        starts, ends = np.loadtxt(folder / "spans.log").T
        share = (np.minimum(ends, starts.max()) - starts).sum() / (workers * np.ptp(starts))
        print(
            f"{workers} workers, asynchronous={asynchronous}: {share:.1%} busy until the last design starts"
        )


def hypervolume(problem, evals, seed, is_asynchronous):
    """On a clock of its own, with the uneven times of `busy`."""
    optimizer, rng = Optimizer(problem, seed=seed, max_evals=evals), np.random.default_rng(seed)
    ends, now = {}, 0.0
    while True:
        if is_asynchronous or not ends:
            ends |= {
                trial: now + (10 if rng.random() < 0.2 else 1) + rng.random() / 10
                for trial in optimizer.ask(8 - len(ends))
            }
        if not ends:
            break
        trial = min(ends, key=ends.get)
        now = ends.pop(trial)
        F, G = problem.values(list(trial.design.values()))
        optimizer.tell(trial, (F[0], G[0]) if G.size else F[0])
    front = problem.reference_front(1000)
    low, width = front.min(axis=0), np.ptp(front, axis=0)
    volumes = [moocore.hypervolume((F - low) / width, ref=1.1) for F in (optimizer.result().F, front)]
    return volumes[0] / volumes[1]


def quality(folder, is_quick):
    problems, seeds = (PROBLEMS[:2], range(1, 2)) if is_quick else (PROBLEMS, range(1, 6))
    for evals in (40,) if is_quick else (80, 200):
        means = []
        for name, m in problems:
            problem = make_problem(name, m, **({"n_var": 10} if name.startswith("zdt") else {}))
            means.append(
                [np.mean([hypervolume(problem, evals, s, flag) for s in seeds]) for flag in (False, True)]
            )
            print(f"  {name}, m={m}: {means[-1][0]:.3f} in batches, {means[-1][1]:.3f} in flight")
        batches, in_flight = np.mean(means, axis=0)
        print(f"{evals} evaluations: {in_flight:.3f} in flight / {batches:.3f} = {in_flight / batches:.3f}")


def ask(folder, is_quick):
    """NSGA-II's designs are told as a sheet, since `auto` would take long to make so many."""
    command = [sys.executable, "-m", "twoarch_cli"]
    for m in (3, 10):
        problem, seconds = make_problem("dtlz2", m), []
        for count in (200, 2000) if is_quick else (2000, 20_000):
            rows = []

            def logged(X, problem=problem, rows=rows):
                rows += np.hstack((X, problem.evaluate(X))).tolist()
                return problem.evaluate(X)

            minimize(Problem(logged, problem.lower, problem.upper, m), "nsga2", pop_size=100, max_evals=count)
            variables, out, sheet = unit_box(problem.n_var), folder / f"lab{m}-{count}", folder / "sheet.csv"
            Optimizer(Problem(variables=variables, m=m), out=out)
            header = ",".join([*variables, *problem.objectives])
            np.savetxt(sheet, rows, delimiter=",", header=header, comments="")
            subprocess.run([*command, "tell", out, sheet], check=True, capture_output=True)
            times = []
            for _ in range(4):  # the first may have to compile
                copy = shutil.copytree(out, folder / "copy")
                start = perf_counter()
                subprocess.run([*command, "ask", copy, "count=8"], check=True, capture_output=True)
                times.append(perf_counter() - start)
                shutil.rmtree(copy)
            seconds.append(np.median(times[1:]))
            print(
                f"m={m}, {problem.n_var} variables, {count:,} trials: ask count=8 takes {seconds[-1]:.2f} s"
            )
        print(f"m={m}: ten times the trials take {seconds[1] / seconds[0]:.1f} times as long")


def main():
    parts = {part.__name__: part for part in (busy, quality, ask)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; the default is all")
    parser.add_argument("--quick", action="store_true", help="a small size, to see that it works")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    for name in options.parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder), options.quick)


if __name__ == "__main__":
    main()
