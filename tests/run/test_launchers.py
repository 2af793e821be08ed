"""Hydra's launchers: joblib and submitit on this machine, and a real SLURM where one can be started."""

import json
import os
import sys
import time
from collections import Counter
from pathlib import Path

import psutil
import pytest
from fixtures.running import WINDOWS, alive, press_ctrl_c, told_trials
from fixtures.slurm import private_slurm, slurm_says

from twoarch_cli.config.settings import read_request
from twoarch_cli.run.launchers import shares
from twoarch_cli.run.plan import plan_jobs

pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
pytest.importorskip("hydra_plugins.hydra_submitit_launcher")

JOBLIB, LOCAL, SLURM = (f"hydra/launcher={name}" for name in ("joblib", "submitit_local", "submitit_slurm"))
NEEDS_SIGNALS = pytest.mark.skipif(WINDOWS, reason="submitit needs the signals of POSIX")
ON_THIS_MACHINE = pytest.mark.parametrize("launcher", [JOBLIB, pytest.param(LOCAL, marks=NEEDS_SIGNALS)])

SIMULATOR = """
import json, os, time

x = json.loads(input())["x"]
with open("calls.txt", "a") as calls:
    print(x, file=calls)
while os.path.exists("hold") and len(open("calls.txt").readlines()) > 3:
    time.sleep(0.02)
print(json.dumps({"a": x, "b": 1 - x}))
"""


@pytest.fixture
def slurm():
    with private_slurm():
        yield


@pytest.fixture
def expensive(own, tmp_path, monkeypatch):
    """The words for a run of a program, which notes its calls."""
    monkeypatch.chdir(tmp_path)
    (own / "sim.py").write_text(SIMULATOR)
    command = json.dumps([sys.executable, "-S", "sim.py"])
    description = "variables: {x: {lower: 0, upper: 1}}\nobjectives: [a, b]"
    (own / "problem/sim.yaml").write_text(f"command: {command}\n{description}")
    (own / "calls.txt").touch()
    settings = "run algo=guess problem=sim pop_size=3 max_evals=6 out=out"
    return [*settings.split(), "--config-dir", str(own)]


def started(*seeds):
    """The processes in which these runs of the toy have begun, once all of them have."""
    marks = [list(Path("marks").glob(f"{seed}-*")) for seed in seeds]
    return all(marks) and [int(mark.name.split("-")[1]) for its_marks in marks for mark in its_marks]


def calls(own):
    return (own / "calls.txt").read_text().split()


def ended(command):
    messages = command.communicate(timeout=300)[1]
    assert "Traceback" not in messages and "sacct" not in messages
    return command.returncode, messages


def test_each_job_gets_as_much_of_every_cell_and_goes_seed_by_seed():
    jobs = plan_jobs(read_request(["problem=dtlz1,dtlz2,dtlz3"]).cells)
    tasks = [(job, seed) for seed in range(6) for job in jobs]
    dealt = shares.dealt(tasks, 3)
    assert Counter(shares.run_name(*task) for share in dealt for task in share) == Counter(
        shares.run_name(*task) for task in tasks
    )
    for share in dealt:
        assert Counter(job.cell.problem for job, _ in share) == {"dtlz1": 2, "dtlz2": 2, "dtlz3": 2}
        assert [seed for _, seed in share] == sorted(seed for _, seed in share)
    assert len(shares.dealt(tasks, 50)) == 18
    assert len(shares.dealt([(jobs[0], seed) for seed in range(3000)], 2000)) == 1000


@pytest.mark.parametrize("runs, cores, jobs", [(20, 1, 1), (21, 1, 2), (6500, 1, 100), (6500, 16, 21)])
def test_the_usual_number_of_jobs(runs, cores, jobs):
    assert shares.usual_job_count(runs, cores) == jobs


@pytest.mark.parametrize(
    "launcher, setting",
    [(LOCAL, "tasks_per_node=2"), (LOCAL, "nodes=2"), (LOCAL, "cpus_per_task=0"), (JOBLIB, "n_jobs=0")],
)
def test_a_wrong_setting_is_refused(twoarch, launcher, setting):
    outcome = twoarch(f"run --dry-run {launcher} hydra.launcher.{setting}")
    assert outcome.status == 2 and f"hydra.launcher.{setting.split('=')[0]} must" in outcome.err


@ON_THIS_MACHINE
def test_jobs_give_the_local_results_and_failures(toy, twoarch, stored, launcher):
    words = [*toy, "algo.fault=raise", "n_jobs=2"]
    before = set(os.listdir())
    outcome = twoarch("", *words, launcher)
    assert outcome.status == 1 and "2 jobs with 4 runs" in outcome.err
    assert "3 runs made, 0 reused, 1 failed" in outcome.err
    assert "seed 2: ZeroDivisionError: no luck" in outcome.err and "toys.py" in outcome.err
    assert len(set(started(1, 2, 3, 4))) == 2
    assert set(os.listdir()) == {*before, "out"}
    status = twoarch("status out")
    assert "3 done, 0 missing, 1 failed" in status.out and not status.err
    Path("out").rename("launched")
    twoarch("", *words)
    assert stored("launched") == stored("out") and len(stored("out")) == 3


@ON_THIS_MACHINE
@pytest.mark.parametrize("stop", [press_ctrl_c, lambda command: command.kill()], ids=["ctrl-c", "kill"])
def test_jobs_on_this_machine_end_with_the_command(toy, spawn, until, stored, launcher, stop):
    command = spawn(*toy, "algo.fault=wait", "n_jobs=1", launcher)
    until(lambda: started(3))
    family = psutil.Process(command.pid).children(recursive=True)
    stop(command)
    assert "scancel" not in ended(command)[1]
    until(lambda: not any(map(alive, family)))
    assert len(stored("out")) == 2 and not Path("out/failures").exists()


@ON_THIS_MACHINE
def test_a_job_that_is_killed_is_named_with_what_is_missing(toy, spawn, until, launcher):
    command = spawn(*toy, "algo.fault=wait", "n_jobs=1", launcher)
    (worker,) = until(lambda: started(3))
    job = psutil.Process(worker).parent()
    (job.parent() if WINDOWS else job).kill()  # there, a virtual environment's python starts the real one
    status, messages = ended(command)
    assert status == 1 and "ended early. Runs: 2 saved, 0 failed, 2 missing." in messages


def test_a_mistake_in_a_problem_shows_before_any_job(toy, own, twoarch):
    (own / "toys.py").write_text((own / "toys.py").read_text().replace("X[:, 1]", "X[:, 9]"))
    outcome = twoarch("", *toy, JOBLIB)
    assert outcome.status == 2 and "IndexError" in outcome.err and not Path("out").exists()


def test_the_runs_of_an_expensive_problem_share_one_job_and_their_designs(expensive, own, twoarch, stored):
    words = [*expensive, "algo.fault=none,other", "n_jobs=2"]  # two cells that ask for the same designs
    outcome = twoarch("", *words, JOBLIB)
    assert outcome.status == 0 and "1 job with 2 runs" in outcome.err
    assert len(calls(own)) == len(set(calls(own))) == 6
    Path("out").rename("launched")
    twoarch("", *words)
    assert stored("launched") == stored("out")


def test_a_sweep_with_a_cancelled_job_is_repeated_to_the_local_table(
    slurm, toy, spawn, until, twoarch, stored
):
    words = [*toy, "algo.fault=wait", "n_jobs=2"]
    words[words.index("algo=guess")] = "algo=guess,nsga2"
    command = spawn(*words, SLURM)
    until(lambda: started(3, 4))
    slurm_says("scancel", "1_1")
    until(lambda: slurm_says("squeue", "-h", "-o", "%i") == ["1_0"])
    Path("marks/go").touch()
    status, messages = ended(command)
    assert status == 1 and "job 1_1 got cancelled. Runs: 6 saved, 0 failed, 2 missing." in messages

    outcome = twoarch("", *words, SLURM)
    assert outcome.status == 0 and "2 runs made, 6 reused, 0 failed" in outcome.err
    assert [len(started(seed)) for seed in (1, 2, 3, 4)] == [1, 1, 1, 2]
    report = "report out metric=hv format=csv"
    table = twoarch(report)
    Path("out").rename("launched")
    assert twoarch("", *words).status == 0
    assert table.status == 0 and table.out == twoarch(report).out
    assert stored("launched") == stored("out")


def test_jobs_go_on_after_ctrl_c_and_the_next_command_waits_for_them(slurm, toy, spawn, until, twoarch):
    words = [*toy, "algo.fault=wait", "hydra.launcher.cpus_per_task=2", SLURM]
    command = spawn(*words)
    until(lambda: started(3, 4))  # at once, in one job
    press_ctrl_c(command)
    status, messages = ended(command)
    assert status == 130 and "SLURM goes on with job 1," in messages and "\n  scancel 1\n" in messages
    assert "This command makes them too" in twoarch("", *toy, "algo.fault=wait", "--dry-run").err

    words[words.index("runs=4")] = "runs=5"
    command = spawn(*words)
    until(lambda: started(5))
    Path("marks/go").touch()
    status, messages = ended(command)
    assert status == 0 and "submitted 2 of the missing runs" in messages and "1 job with 1 run," in messages
    assert "3 runs made, 2 reused" in messages and len(started(1, 2, 3, 4, 5)) == 5


def test_a_job_at_its_time_limit_may_go_back_into_the_queue(slurm, toy, spawn, until):
    limits = "hydra.launcher.timeout_min=10", "hydra.launcher.max_num_timeout=1"
    command = spawn(*toy, "algo.fault=wait", SLURM, *limits)
    until(lambda: started(3))
    slurm_says("scancel", "--signal=USR2", "1")
    until(lambda: slurm_says("squeue", "-h", "-o", "%T") == ["PENDING"])
    Path("marks/go").touch()
    time.sleep(2)  # a node refuses a job that starts again within the second in which it was ended
    slurm_says("scontrol", "update", "JobId=1", "StartTime=now")  # or it would wait for two minutes
    status, messages = ended(command)
    assert status == 0 and "4 runs made, 0 reused, 0 failed" in messages
    assert [len(started(seed)) for seed in (1, 2, 3, 4)] == [1, 1, 2, 1]
    assert "Traceback" not in Path("out/.submitit/1/1_0_log.err").read_text()


def test_an_expensive_job_near_its_time_limit_loses_nothing(slurm, expensive, own, spawn, until, twoarch):
    (own / "hold").touch()
    command = spawn(*expensive, SLURM, "hydra.launcher.timeout_min=10")
    until(lambda: len(calls(own)) == 4)
    rival = twoarch("", *expensive, SLURM, "seed=2")
    assert rival.status == 2 and "could pay for the same designs" in rival.err
    slurm_says("scancel", "--signal=USR2", "1")  # as SLURM does shortly before the limit
    status, messages = ended(command)
    assert status == 1 and "job 1 reached the time limit" in messages and "timeout_min" in messages
    (journal,) = Path("out/journals").glob("*/*.jsonl")
    assert [trial.state for trial in told_trials(journal)] == ["ok"] * 3
    (own / "hold").unlink()
    until(lambda: not slurm_says("squeue", "-h"))
    assert twoarch("", *expensive, SLURM).status == 0
    assert len(calls(own)) == 6 + 1


def test_a_job_that_cannot_start_is_explained_and_refuses_an_edit(slurm, expensive, own, spawn, twoarch):
    outcome = twoarch("", *expensive, SLURM, "hydra.launcher.partition=none_such")
    assert outcome.status == 2 and "invalid partition" in outcome.err

    command = spawn(*expensive, SLURM, "hydra.launcher.timeout_min=500")
    assert any("PartitionTimeLimit" in line for line in command.stderr)
    (own / "sim.py").write_text(SIMULATOR.replace("1 - x", "2 - x"))
    slurm_says("scontrol", "update", "PartitionName=tests", "MaxTime=600")
    status, messages = ended(command)
    assert status == 1 and "your code differs from what was submitted" in messages and not calls(own)
