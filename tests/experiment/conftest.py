import ctypes
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from twoarch_cli.experiment.store import Store
from twoarch_cli.experiment.targets import use_folder


@pytest.fixture
def own(tmp_path):
    """A --config-dir with the toy problem `line` and the toy algorithm `guess`, which a test may edit."""
    yield Path(shutil.copytree(Path(__file__).with_name("own"), tmp_path / "my files (é) [1]"))
    use_folder(None)


@pytest.fixture
def toy(own, tmp_path, monkeypatch):
    """The words for four quick runs, each of which leaves a mark in marks/."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "marks").mkdir()
    settings = "run algo=guess problem=line pop_size=10 max_evals=50 runs=4 out=out"
    return [*settings.split(), f"algo.marks='{tmp_path / 'marks'}'", "--config-dir", str(own)]


@pytest.fixture
def spawn(tmp_path):
    """Start `python -m MODULE ...` in a process group of its own, which ends with the test."""
    started = []

    def start(*words, module="twoarch_cli", env=None, **options):
        process = subprocess.Popen(
            [sys.executable, "-m", module, *map(str, words)],
            cwd=tmp_path, env=os.environ | (env or {}), start_new_session=True, text=True,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
        )  # fmt: skip
        started.append(process)
        return process

    yield start
    for process in started:
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.communicate()


@pytest.fixture
def until():
    """Wait for a condition. The limit only keeps a broken test from hanging."""

    def wait(condition):
        limit = time.monotonic() + 120
        while not (value := condition()):
            assert time.monotonic() < limit
            time.sleep(0.02)
        return value

    return wait


@pytest.fixture
def stored():
    """Every run in a folder, by algorithm, problem and seed, in a form that `==` compares exactly."""

    def read(folder):
        cells, skipped = Store(Path(folder)).cells()
        assert not skipped
        results = {(c.cell.algo, c.cell.problem, seed): c.load(seed).result for c in cells for seed in c.runs}
        return {key: (np.hstack([r.X, r.F]).tolist(), r.evals) for key, r in results.items()}

    return read


@pytest.fixture
def unprivileged():
    """Options for `spawn` under which file permissions hold, even if the tests run as root."""
    if os.geteuid():
        return {}

    def drop():
        # PR_CAPBSET_DROP, of CAP_DAC_OVERRIDE and CAP_DAC_READ_SEARCH
        if any(ctypes.CDLL(None).prctl(24, right, 0, 0, 0) for right in (1, 2)):
            os._exit(1)

    if sys.platform != "linux" or subprocess.run(["test", "-r", "."], preexec_fn=drop).returncode:
        pytest.skip("root cannot give up its right to write everywhere here")
    return {"preexec_fn": drop}
