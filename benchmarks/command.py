"""Time the whole command: `python benchmarks/command.py [start sweep report growth [ALGO...]]`.

Wall-clock times, so the machine must be idle. It needs Linux and two cores.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from twoarch_cli import make_problem, minimize
from twoarch_cli.core import catalog
from twoarch_cli.run.plan import study_cells
from twoarch_cli.store.folder import Run, Store

TWOARCH = [str(Path(sys.executable).with_name("twoarch"))]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
ONE_RUN = """
import re, sys
from twoarch_cli import make_problem, minimize
algo, size, evals = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
problem = make_problem("dtlz2", m=10)
minimize(problem, algo, pop_size=20, max_evals=4000)
result = minimize(problem, algo, pop_size=size, max_evals=evals)
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]  # ru_maxrss starts at the parent's
print(result.seconds, result.pop_size, int(peak) / 1024)
"""


def seconds(command: list[str], repeats: int = 1, **environment: str) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        subprocess.run(command, check=True, env=os.environ | environment, **QUIET)
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def start(folder: Path) -> Iterator[str]:
    baseline = seconds([sys.executable, "-c", "import numpy, hydra"], 9)
    for word in ("--help", "list"):
        yield f"`twoarch {word}`: {seconds([*TWOARCH, word], 9) / baseline:.2f} times `import numpy, hydra`"
    tab = seconds([*TWOARCH, "-sc", "query=fish", "twoarch report problem."], 9)  # reads every problem's file
    yield f"Tab completion: {tab:.2f} s, or {tab / baseline:.2f} times `import numpy, hydra`"
    job = [*TWOARCH, "run", "algo=two_archv", "problem=dtlz3", "m=10"]
    for cells, command in {1: job, 325: [*TWOARCH, "run", "study=two_archv"]}.items():
        dry = seconds([*command, "--dry-run", f"out={folder / 'dry'}"], 9)
        yield f"A dry run of {cells}: {dry:.2f} s, or {dry / baseline:.1f} times `import numpy, hydra`"
    cold, warm = (seconds([*job, f"out={folder / n}"], NUMBA_CACHE_DIR=str(folder / "cache")) for n in "ab")
    yield f"Two_ArchV on DTLZ3, m = 10, 20 runs: {warm:.1f} s, and {cold - warm:.1f} s more to compile"


def sweep(folder: Path) -> Iterator[str]:
    job = [*TWOARCH, "run", "study=two_archv", "runs=1"]
    seconds([*job, "max_evals=300", f"out={folder / 'warm-up'}"])
    seconds([*TWOARCH, "report", str(folder / "warm-up")])
    walls = []
    for workers in (1, 2):
        out, began = folder / str(workers), time.time()
        walls.append(seconds([*job, f"n_jobs={workers}", f"out={out}"]))
    first = min(file.stat().st_mtime for file in out.glob("cells/*/*.npz")) - began
    yield f"325 cells: first run saved after {first:.1f} s; {walls[0]:.0f} s with one worker"
    yield f"Two workers: {walls[0] / walls[1]:.2f} times as fast"
    runs = [(stored.cell, stored.load(1)) for stored in Store(out).cells()[0]]
    began, copy = time.perf_counter(), Store(folder / "copy")
    for cell, run in runs:
        copy.add_run(cell, run)
    saving, scoring = time.perf_counter() - began, seconds([*TWOARCH, "report", str(out)])
    share = (saving + scoring) / walls[1]
    yield f"Saving {saving:.1f} s and the first report {scoring:.1f} s: {share:.0%} of the two workers' time"


def report(folder: Path) -> Iterator[str]:
    """The study's cells with stand-in runs, since the time to report kept scores depends on no front."""
    results = {
        m: minimize(make_problem("dtlz2", m=m), "nsga2", pop_size=2, max_evals=2) for m in range(3, 16)
    }
    store, times = Store(folder), []
    command = [*TWOARCH, "report", str(folder), "metric.points=100"]
    for seeds in (range(20), range(20, 200)):
        for cell in study_cells("two_archv"):
            store.add_cell(cell)
            for seed in seeds:
                result = results[cell.m]
                store.add_run(cell, Run(replace(result, F=result.F + seed, seed=seed, evals=cell.max_evals)))
        seconds(command)
        times.append(seconds(command, 3))
    yield f"`report` on 6,500 scored runs: {times[0]:.1f} s; on 65,000: {times[1] / times[0]:.1f} times that"


def growth(folder: Path) -> Iterator[str]:
    def one_run(algo: str, size: int, evals: int) -> list[float]:
        output = subprocess.check_output([sys.executable, "-c", ONE_RUN, algo, str(size), str(evals)])
        return [float(word) for word in output.split()]

    yield "| Algorithm | 10 x budget: time | MB before, after | 10 x population: time a generation | MB |"
    yield "|---" * 5 + "|"
    ours = [name for name in catalog.names("algo") if name != "pymoo"]
    for algo in [name for name in sys.argv if name in ours] or ours:
        one_run(algo, 275, 11_000)  # compiles, which takes memory
        short, long = one_run(algo, 275, 11_000), one_run(algo, 275, 110_000)
        large = one_run(algo, 2750, 110_000)  # as many generations as the short run
        generation = (large[0] / 110_000 * large[1]) / (short[0] / 11_000 * short[1])
        yield (
            f"| `{algo}` | {long[0] / short[0]:.1f} | {short[2]:.0f}, {long[2]:.0f} "
            f"| {generation:.0f} | {large[2]:.0f} |"
        )


if __name__ == "__main__":
    for part in (start, sweep, report, growth):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as scratch:
                for line in part(Path(scratch)):
                    print(line, flush=True)
