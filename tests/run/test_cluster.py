"""backend=dask, with a real scheduler and real workers on 127.0.0.1."""

import gc
import json
import platform
import shutil
import socket
import subprocess
import time
import zipfile
from io import BytesIO
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from fixtures.running import STARTS_DASK, link, press_ctrl_c

from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.fingerprint import PACKAGE, package_digest
from twoarch_cli.run import shipping

distributed = pytest.importorskip("distributed")

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@pytest.fixture
def cluster(spawn, until, tmp_path):
    """A scheduler, and a way to start its workers."""
    record = tmp_path / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = spawn("scheduler", *loopback, "--port", 0, "--scheduler-file", record, module="dask", **QUIET)
    until(lambda: record.exists() and record.read_text().rstrip().endswith("}"))
    address = json.loads(record.read_text())["address"]

    def start_worker(name, **options):
        words = ["--nthreads", 1, "--no-nanny", "--local-directory", tmp_path / name]
        return spawn("worker", address, *loopback, *words, module="dask", **QUIET, **options)

    with distributed.Client(address, set_as_default=False) as client:
        yield SimpleNamespace(
            scheduler=scheduler, client=client, start_worker=start_worker, word=f"backend.address={address}"
        )


@pytest.fixture
def logged(spawn, tmp_path):
    """Start a command whose messages can be read while it runs."""

    def start(*words):
        with (tmp_path / "log").open("w") as file:
            return spawn(*words, stdout=file, stderr=file), tmp_path / "log"

    return start


@STARTS_DASK
def test_a_scheduler_gives_the_local_arrays_although_a_worker_is_killed(
    cluster, toy, own, logged, until, twoarch, stored
):
    words = [*toy, "algo.fault=wait", "n_jobs=1"]
    words[words.index("algo=guess")] = "algo=guess,nsga2"
    command, log = logged(*words, "backend=dask", cluster.word)
    until(lambda: "has no worker" in log.read_text())
    shutil.move(own, "elsewhere")  # before any worker exists, so they can only use the copy that was sent
    workers = [cluster.start_worker(name) for name in "ab"]
    cluster.client.wait_for_workers(2, timeout=120)
    mark = until(lambda: next(Path("marks").glob("3-*"), None))
    victim = int(mark.name.split("-")[1])
    parent = psutil.Process(victim).ppid()  # on Windows, a virtual environment's python starts the real one
    assert {victim, parent} & {worker.pid for worker in workers}
    psutil.Process(victim).kill()
    Path("marks/go").touch()
    assert command.wait(timeout=240) == 0, log.read_text()
    assert len(list(Path("marks").glob("3-*"))) == 2
    shutil.move("elsewhere", own)
    Path("out").rename("remote")
    assert twoarch("", *words).status == 0
    assert stored("remote") == stored("out") and len(stored("out")) == 8


@STARTS_DASK
def test_workers_with_another_twoarch_and_a_lost_scheduler(cluster, toy, logged, until, twoarch, tmp_path):
    other = shutil.copytree(PACKAGE, tmp_path / "other/twoarch_cli", ignore=lambda *_: ["__pycache__"])
    shutil.copytree(catalog.CONF, other / "conf", dirs_exist_ok=True)
    source = (other / "problems/zdt.py").read_text()
    (other / "problems/zdt.py").write_text(f"{source}# older\n")
    words = [*toy, "algo.fault=wait", cluster.word]
    stale = cluster.start_worker("a", env={"PYTHONPATH": str(other.parent)})
    for _ in range(2):
        outcome = twoarch("", *words)
        assert outcome.status == 2 and "restart the worker" in outcome.err
        (other / "problems/zdt.py").write_text(source)  # an upgrade, of which the process knows nothing
    cluster.client.run(exec, "import twoarch_cli; twoarch_cli.__version__ = '0.0.1'")
    outcome = twoarch("", *words)
    assert outcome.status == 2 and "twoarch is 0.0.1 on the worker" in outcome.err
    cluster.client.run(exec, "import sys; sys.version = '2.7.18 ' + sys.version.partition(' ')[2]")
    outcome = twoarch("", *words)
    assert outcome.status == 2 and "has Python 2.7.18, and this command has 3." in outcome.err
    (address,) = cluster.client.nthreads()
    assert "no Dask scheduler answers" in twoarch(f"run backend.address={address}").err
    stale.kill()
    until(lambda: not cluster.client.nthreads())

    worker = cluster.start_worker("b")
    cluster.client.wait_for_workers(1, timeout=120)
    command, log = logged(*words)
    until(lambda: list(Path("marks").glob("3-*")) or list(Path("marks").glob("4-*")))
    worker.kill()
    until(lambda: "has no worker" in log.read_text())
    cluster.scheduler.kill()
    assert command.wait(timeout=120) == 1
    messages = log.read_text()
    assert "connection to the Dask scheduler was lost" in messages and "Traceback" not in messages


def test_a_worker_that_joins_later_with_another_source_or_python_makes_no_run():
    from twoarch_cli.run.cluster import _on_worker

    task = "", None, print, (), b""
    assert "another source" in _on_worker(platform.python_version(), "another digest", *task).cause
    assert "this command has 2.7.18" in _on_worker("2.7.18", package_digest(), *task).cause


@STARTS_DASK
def test_a_local_cluster_outlives_a_run_that_kills_its_worker(toy, twoarch, spawn, stored):
    impatient = {"DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT": "0s"}  # as if each restart were slow
    command = spawn(*toy, "algo.fault=die", "backend=dask", "n_jobs=1", env=impatient)
    _, messages = command.communicate(timeout=300)
    assert command.returncode == 1
    assert "seed 2: its worker died" in messages
    assert [seed for _, _, seed in stored("out")] == [1, 3, 4]


@STARTS_DASK
def test_the_scheduler_forgets_a_finished_task(cluster, until):
    from twoarch_cli.run.cluster import DaskPool

    cluster.start_worker("a")
    with DaskPool(1, None, cluster.client.scheduler.address, print) as pool:
        gc.disable()  # which would free the task by chance
        try:
            pool.call(time.sleep, 1.5)
            # The scheduler computes again every result that it still knows and has lost.
            until(lambda: [key.startswith("twoarch-files") for key in cluster.client.who_has()] == [True])
        finally:
            gc.enable()


@STARTS_DASK
def test_ctrl_c_while_a_local_cluster_starts_shows_no_traceback(toy, spawn, until):
    command = spawn(*toy, "algo.fault=wait", "backend=dask", "n_jobs=1")
    parent = psutil.Process(command.pid)
    until(lambda: any("spawn_main" in " ".join(child.cmdline()) for child in parent.children(recursive=True)))
    press_ctrl_c(command)
    _, messages = command.communicate(timeout=120)
    assert command.returncode == 130 and "Traceback" not in messages


@pytest.mark.parametrize("listening", [False, True])
@STARTS_DASK
def test_an_unreachable_scheduler_is_an_error(twoarch, monkeypatch, listening):
    monkeypatch.setattr("twoarch_cli.run.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:  # a closed port, or one that never answers
        deaf.bind(("127.0.0.1", 0))
        if listening:
            deaf.listen()
        outcome = twoarch(f"run backend.address=tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert outcome.status == 2 and "no Dask scheduler answers" in outcome.err
    assert not Path("outputs").exists()


def test_what_is_sent_to_the_workers(tmp_path, monkeypatch):
    names = "a.py .git/b linked/c.py env/pyvenv.cfg env/d.py out/cells/e out/commands/f __pycache__/g"
    for file in (tmp_path / "mine" / name for name in names.split()):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text("text")
    (tmp_path / "mine/linked").rename(tmp_path / "outside")
    link(tmp_path / "mine/linked", tmp_path / "outside")
    link(tmp_path / "outside/circle", tmp_path / "mine")
    assert zipfile.ZipFile(BytesIO(shipping.packed(tmp_path / "mine"))).namelist() == ["a.py", "linked/c.py"]
    monkeypatch.setattr(shipping, "MAX_SHIPPED_BYTES", 7)
    with pytest.raises(InputError, match="move large files"):
        shipping.packed(tmp_path / "mine")
