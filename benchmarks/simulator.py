"""What an expensive run costs beside its simulator.

    python benchmarks/simulator.py [--quick]

It measures two workers against one on a program that waits 0.2 s, our own time for each evaluation beside
starting the program, and the time to resume a journal of 100,000 evaluations.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np

from twoarch_cli import Problem, minimize
from twoarch_cli.store.journal import read_journal
from twoarch_cli.workers.program import Program

VARIABLES = {
    "thickness": {"lower": 1, "upper": 20},
    "damping": {"lower": 1e-4, "upper": 1, "log": True},
    "ribs": {"lower": 0, "upper": 8, "integer": True},
    "material": {"choices": ["steel", "aluminium", "titanium"]},
}
SIMULATOR = """
import json, sys, time

def panel(design):
    density, price = {"steel": (7.8, 1), "aluminium": (2.7, 3), "titanium": (4.5, 9)}[design["material"]]
    mass = density * (design["thickness"] + design["ribs"] / 4)
    life = design["thickness"] * (1 + design["ribs"]) * price**0.5 * design["damping"] ** 0.1
    cost = price * mass + 10 * design["damping"]
    return {"mass": mass, "cost": cost, "life": life, "stress": 3 - design["thickness"]}

if __name__ == "__main__":
    time.sleep(float(sys.argv[1]))
    print(json.dumps(panel(json.load(sys.stdin))))
"""


def problem_of(evaluate, **settings):
    objectives = ["mass", "cost", "life"]
    return Problem(
        evaluate,
        variables=VARIABLES,
        objectives=objectives,
        maximize="life",
        constraints=["stress"],
        **settings,
    )


def program(folder, seconds):
    return Program([sys.executable, "-S", "panel.py", seconds], folder)


def timed(function, *arguments, **keywords):
    start = perf_counter()
    return function(*arguments, **keywords), perf_counter() - start


def two_workers(folder, evals):
    problem = problem_of(program(folder, 0.2), timeout=30)
    (one, slow), (two, fast) = (
        timed(minimize, problem, "two_archv", max_evals=evals, n_jobs=n, out=folder / f"workers{n}")
        for n in (1, 2)
    )
    identical = one.designs == two.designs and np.array_equal(one.F, two.F)
    print(f"{evals} designs of 0.2 s: one worker {slow:.1f} s, two {fast:.1f} s, ratio {slow / fast:.2f}")
    print(f"identical results: {identical}")
    return identical


def own_time(folder, evals, rounds=5):
    """The program's own time varies by more than ours, so the journal's record of it is subtracted.

    That record includes our way of starting it. So short runs take turns with plain starts, for comparison.
    """
    simulator, own, ours, plain = program(folder, 0), [], [], []
    for seed in range(1, rounds + 1):
        out, problem = folder / f"own{seed}", problem_of(simulator, timeout=30)
        _, whole = timed(minimize, problem, "two_archv", max_evals=evals, seed=seed, out=out)
        evaluations = read_journal(next(out.rglob("*.jsonl"))).in_order()
        own.append((whole - sum(evaluation.seconds for evaluation in evaluations)) / evals)
        for evaluation in evaluations:
            design = json.dumps(evaluation.design).encode()
            ours.append(evaluation.seconds)
            plain.append(
                timed(subprocess.run, simulator.command, input=design, cwd=folder, capture_output=True)[1]
            )
    each = ", ".join(f"{1000 * seconds:.2f}" for seconds in own)
    print(f"own time for each evaluation, with the journal: {1000 * np.median(own):.2f} ms ({each})")
    print(
        f"the program: {1000 * np.median(ours):.1f} ms, and {1000 * np.median(plain):.1f} ms under "
        f"subprocess.run; at its quickest {1000 * min(ours):.1f} and {1000 * min(plain):.1f} ms"
    )


def resume(folder, evals):
    from panel import panel

    settings = {"problem": problem_of(panel, expensive=True), "algo": "two_archv", "out": folder / "long"}
    first, writing = timed(minimize, max_evals=evals, **settings)
    again, resuming = timed(minimize, max_evals=evals, **settings)
    journal = next((folder / "long").rglob("*.jsonl"))
    print(
        f"{evals:,} evaluations of a function: {writing:.1f} s to make, {resuming:.1f} s to resume; "
        f"the journal has {journal.stat().st_size / 1e6:.1f} MB, and the front {len(first.F):,} designs"
    )
    return first.designs == again.designs and len(read_journal(journal).trials) == evals


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="a small size, to see that it works")
    sizes = (16, 20, 3000) if parser.parse_args().quick else (100, 150, 100_000)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "panel.py").write_text(SIMULATOR, encoding="utf-8")
        sys.path.append(name)
        minimize(problem_of(program(folder, 0)), "two_archv", max_evals=20, out=folder / "warm")
        identical = two_workers(folder, sizes[0])
        own_time(folder, sizes[1])
        resumed = resume(folder, sizes[2])
    if not (identical and resumed):
        sys.exit("The results differ.")


if __name__ == "__main__":
    main()
