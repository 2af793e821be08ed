import errno
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from filelock import FileLock, Timeout

from twoarch_cli.core import locks
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.locks import locked

HOLDER = """
import errno, fcntl, pathlib, socket, sys
from twoarch_cli.core import locks

def flock(*_):
    raise OSError(errno.ENOSYS, "no locks")

fcntl.flock, locks._BEAT_SECONDS = flock, float(sys.argv[3])
if sys.argv[2]:
    socket.gethostname = lambda: sys.argv[2]
with locks.locked(pathlib.Path(sys.argv[1]), 0, "busy"):
    print(flush=True)
    input()
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "lock"


def refuse_locks(monkeypatch, number=errno.ENOSYS):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)


@contextmanager
def held_without_locks(path, host="", beat=0.02):
    """By another process, which is killed after the block."""
    pytest.importorskip("fcntl")
    command = [sys.executable, "-c", HOLDER, path, host, str(beat)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        try:
            assert holder.stdout.readline()
            yield
        finally:
            holder.kill()


def assert_busy(path, patience=0):
    with pytest.raises(InputError, match="in use"), locked(path, patience, "in use"):
        pass


def assert_threads_take_turns(path):
    inside = []

    def enter(_):
        with locked(path, 60, "busy"):
            inside.append(1)
            time.sleep(0.001)
            assert len(inside) == 1
            inside.pop()

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(enter, range(30)))


@pytest.mark.parametrize("refusal", [None, errno.ENOLCK, errno.ENOSYS, 524])
def test_one_holds_it_at_a_time(path, monkeypatch, refusal):
    if refusal:
        refuse_locks(monkeypatch, refusal)
    with pytest.raises(KeyError), locked(path, 0, "busy"):
        assert_busy(path)
        raise KeyError
    assert_threads_take_turns(path)
    assert set(path.parent.iterdir()) <= {path}


def test_it_is_the_lock_of_filelock(path):
    with FileLock(path):
        assert_busy(path)
    with locked(path, 0, "busy"), pytest.raises(Timeout):
        FileLock(path).acquire(timeout=0)


def test_other_errors_pass_through(path, monkeypatch):
    refuse_locks(monkeypatch, errno.EIO)
    with pytest.raises(OSError, match=os.strerror(errno.EIO)), locked(path, 0, "busy"):
        pass


def test_a_process_here_keeps_it_without_a_beat_and_loses_it_when_it_dies(path, monkeypatch):
    refuse_locks(monkeypatch)
    with held_without_locks(path, beat=1000):
        monkeypatch.setattr(locks, "_STALE_SECONDS", 0)
        assert_busy(path, 0.05)
    monkeypatch.setattr(locks, "_STALE_SECONDS", 1e9)
    assert_threads_take_turns(path)


@pytest.mark.parametrize("we_have_locks", [False, True])
def test_a_job_on_another_node_keeps_it_until_its_heartbeat_stops(path, monkeypatch, we_have_locks):
    if not we_have_locks:
        refuse_locks(monkeypatch)
    with held_without_locks(path, "node17"):
        assert_busy(path)
    monkeypatch.setattr(locks, "_STALE_SECONDS", 0.2)
    with locked(path, 0, "busy"):
        assert_busy(path)


def test_a_kill_while_a_marker_is_made_or_taken_over_blocks_nothing(path, monkeypatch):
    refuse_locks(monkeypatch)
    monkeypatch.setattr(locks, "_STALE_SECONDS", 0.05)
    path.with_name("lock.held").touch()
    path.with_name("lock.held~").touch()
    with locked(path, 0, "busy"):
        pass
    assert list(path.parent.iterdir()) == [path]
