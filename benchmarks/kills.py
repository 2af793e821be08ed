"""Kill an expensive run at random moments, and check that nothing is lost and that no result changes.

    python benchmarks/kills.py [--kills 100] [--mode batches|asynchronous|tell]

Each kill is a real one (SIGKILL, where there is one). After a third of them the journal's last record is torn
too, as a power cut may leave it. The simulator keeps its own log of the designs that it was started with.
With `--mode tell`, the command `twoarch tell` is killed instead, around the moment at which it writes.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil
from simulator import SIMULATOR, problem_of

from twoarch_cli import Optimizer, Problem, minimize
from twoarch_cli.store.journal import read_journal
from twoarch_cli.workers.program import Program

WORKERS = 2
LOGGING_SIMULATOR = """
import json, sys, time
from panel import panel

design = json.load(sys.stdin)
with open("started.log", "a") as log:
    log.write(json.dumps(design) + "\\n")
time.sleep(0.03)
if design["ribs"] == 7:
    sys.exit("the mesh is broken")
print(json.dumps(panel(design)))
"""


def optimise(folder, evals, mode):
    """What the process that gets killed does. RVEA is chosen because it decides by the budget spent."""
    problem = problem_of(Program([sys.executable, "-S", "logged.py"], folder), timeout=60)
    method = {"asynchronous": True} if mode == "asynchronous" else {"algo": "rvea"}
    result = minimize(problem, max_evals=evals, n_jobs=WORKERS, out=folder / "out", **method)
    return result.designs, result.F.tolist(), result.invalid


def prepared(folder):
    folder.mkdir()
    (folder / "panel.py").write_text(SIMULATOR, encoding="utf-8")
    (folder / "logged.py").write_text(LOGGING_SIMULATOR, encoding="utf-8")
    (folder / "started.log").touch()
    return folder


def started(folder):
    return [json.loads(line) for line in (folder / "started.log").read_text(encoding="utf-8").splitlines()]


def kill_once(folder, evals, mode, rng):
    """Gives the designs that the simulator was started with, and how many of its processes lived on."""
    before = len(started(folder))
    command = subprocess.Popen(
        [sys.executable, __file__, "--run", str(folder), "--evals", str(evals), "--mode", mode]
    )
    if rng.random() < 0.1:  # while it starts or replays
        time.sleep(rng.uniform(0, 1.5))
    else:
        awaited = before + rng.randint(1, 7)
        while (folder / "started.log").read_bytes().count(b"\n") < awaited and command.poll() is None:
            time.sleep(0.005)
        time.sleep(rng.uniform(0, 0.06))
    if command.poll() is not None:
        sys.exit("The run ended before it was killed: raise --evals.")
    children = psutil.Process(command.pid).children(recursive=True)
    command.kill()
    command.wait()
    deadline = time.monotonic() + 10
    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.01)
    return started(folder)[before:], sum(map(is_alive, children))


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def told(journal):
    return [trial for trial in read_journal(journal).in_order() if trial.state != "pending"]


def check(root, kills, evals, mode):
    rng, folder = random.Random(1), prepared(root / "killed")
    recorded, paid_twice, most_in_flight, survivors, torn = [], 0, 0, 0, 0
    for _ in range(kills):
        designs, alive = kill_once(folder, evals, mode, rng)
        survivors += alive
        paid_twice += sum(design in recorded for design in designs)
        if (journal := next(folder.rglob("*.jsonl"), None)) is None:
            continue
        now = [trial.design for trial in told(journal)]
        if any(design not in now for design in recorded):
            sys.exit("An evaluation has vanished from the journal.")
        most_in_flight = max(most_in_flight, sum(design not in now for design in designs))
        if len(now) > len(recorded) and rng.random() < 1 / 3:
            journal.write_bytes(journal.read_bytes()[: -rng.randrange(2, 200)])
            torn += 1
        recorded = [trial.design for trial in told(journal)]
    result = optimise(folder, evals, mode)
    print(f"{kills} kills, {torn} with a torn record; by then {len(recorded)} of {evals} were evaluated")
    if mode == "asynchronous":  # its result depends on the timing
        same = len(told(journal)) == evals
        print(f"the run ends with exactly its budget: {same}")
    else:
        same = result == optimise(prepared(root / "undisturbed"), evals, mode)
        print(f"the result equals the undisturbed run's: {same}")
    print(f"recorded designs that were evaluated again: {paid_twice}")
    print(f"most designs in flight at one kill: {most_in_flight}, with {WORKERS} workers")
    print(f"processes that outlived a kill: {survivors}")
    return same and not paid_twice and most_in_flight <= WORKERS and not survivors


def check_tell(root, kills, rows=40):
    """After each kill, what was told before must be there, and the same command must store the rest."""
    rng, sheet, out = random.Random(1), root / "sheet.csv", root / "lab"
    optimizer = Optimizer(Problem(variables={"x": {"lower": 0, "upper": 1}}, objectives=["a", "b"]), out=out)
    command = [sys.executable, "-m", "twoarch_cli", "tell", out, sheet]
    expected, lost, moments = {}, 0, Counter()
    for _ in range(kills):
        new = {trial.id: {"a": rng.random(), "b": rng.random()} for trial in optimizer.ask(rows)}
        lines = [f"{number},{outputs['a']!r},{outputs['b']!r}" for number, outputs in new.items()]
        sheet.write_text("\n".join(["trial,a,b", *lines]), encoding="utf-8")
        (journal,) = out.rglob("*.jsonl")
        size, process = journal.stat().st_size, subprocess.Popen(command, stderr=subprocess.DEVNULL)
        if rng.random() < 0.3:
            time.sleep(rng.uniform(0, 0.6))
        else:
            while journal.stat().st_size == size and process.poll() is None:
                pass
            time.sleep(rng.choice([0, rng.uniform(0, 0.02)]))
        process.kill()
        has_ended = process.wait() == 0
        stored = {trial.id: trial.outputs for trial in told(journal)}
        moments["after its end" if has_ended else "after its write" if new.keys() & stored else "before"] += 1
        lost += sum(
            stored.get(number) != outputs
            for number, outputs in (expected | new if has_ended else expected).items()
        )
        subprocess.run(command, check=True, capture_output=True)
        expected |= new
    whole = {trial.id: trial.outputs for trial in told(journal)} == expected
    print(f"{kills} kills of tell, with {rows} rows each: {dict(moments)}")
    print(f"told results that were lost: {lost}; in the end the journal holds exactly what was told: {whole}")
    return whole and not lost


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--evals", type=int, help="the budget; the default is 6 for each kill")
    parser.add_argument("--mode", choices=["batches", "asynchronous", "tell"], default="batches")
    parser.add_argument("--run", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    evals = options.evals or max(6 * options.kills, 60)
    if options.run:
        optimise(options.run, evals, options.mode)
        return
    with tempfile.TemporaryDirectory() as root:
        given = Path(root), options.kills
        if not (check_tell(*given) if options.mode == "tell" else check(*given, evals, options.mode)):
            sys.exit("The check has failed.")


if __name__ == "__main__":
    main()
