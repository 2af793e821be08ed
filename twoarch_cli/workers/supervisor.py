"""Start processes that cannot outlive their time, nor this process."""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from twoarch_cli.workers import guard
from twoarch_cli.workers.outside import making_scratch, outlast
from twoarch_cli.workers.workspaces import Workspaces

Process = subprocess.Popen[bytes]

# In a group of its own, a process gets no Ctrl-C from the terminal, which would count as its design's crash.
if sys.platform == "win32":
    import psutil

    from twoarch_cli.core import win32

    _APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}

    def _start_group(arguments: Sequence[str], **options: Any) -> tuple[Process, Callable[[], None]]:
        """It starts suspended, so that it has no child before it is in its job."""
        flags = _APART["creationflags"] | win32.CREATE_SUSPENDED
        process = subprocess.Popen(arguments, creationflags=flags, **options)
        job = win32.JobObject(process.pid)
        psutil.Process(process.pid).resume()
        return process, job.close

else:
    _APART: dict[str, Any] = {"start_new_session": True}

    def _start_group(arguments: Sequence[str], **options: Any) -> tuple[Process, Callable[[], None]]:
        """A process, and a function that ends whatever it has left behind."""
        process = subprocess.Popen(arguments, **options, **_APART)
        return process, lambda: guard.end_group(process.pid)


class Supervisor:
    """Safe in threads. `close` ends every process that is left, and removes the folder `scratch`."""

    def __init__(self) -> None:
        with making_scratch():
            self.scratch = tempfile.mkdtemp(prefix="twoarch-")
        self.workspaces = Workspaces(self.scratch)
        self._guard = _start_guard(self.scratch)
        self._running: dict[Process, Callable[[], None]] = {}  # with the function that ends its group
        self._lock, self._closed = threading.Lock(), threading.Event()

    def start(self, arguments: Sequence[str], variables: Mapping[str, str], **options: Any) -> Process:
        """The process reads from a pipe, and also gets these `variables`. Pass it to `finish` in the end."""
        # We read its output as UTF-8. In a Windows code page, a script's print("Δ") would even fail.
        environment = {**os.environ, "PYTHONIOENCODING": "utf-8:backslashreplace", **variables}
        with self._lock:
            if self._closed.is_set():
                raise RuntimeError("the run has ended")
            process, end_group = _start_group(arguments, stdin=subprocess.PIPE, env=environment, **options)
            self._running[process] = end_group
            self._tell_guard(f"+{process.pid}")
        return process

    def finish(self, process: Process, timed_out: threading.Event) -> int:
        """Wait for a process, end the children that it leaves behind, and give its exit status."""
        status = process.wait()
        self._release(process)
        _close_pipes(process)
        if status and not timed_out.is_set():
            self.outlast(status)
        return status

    def outlast(self, status: int) -> None:
        """Call it before a design is blamed for an exit status. It raises if the run's end is the cause."""
        outlast(status, self._closed)
        if self._closed.is_set():
            raise RuntimeError("the run has ended")

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            left = list(self._running)
        for process in left:
            guard.end_family(process.pid)
            process.wait()
            self._release(process)
        self.workspaces.close()
        _close_pipes(self._guard)
        self._guard.wait()

    def _release(self, process: Process) -> None:
        """End the children that a process has left behind, and forget it."""
        with self._lock:
            if end_group := self._running.pop(process, None):
                end_group()
                self._tell_guard(f"-{process.pid}")

    def _tell_guard(self, line: str) -> None:
        assert self._guard.stdin is not None
        with suppress(OSError, ValueError):  # without its guard, the run still works
            self._guard.stdin.write(f"{line}\n".encode())


@cache  # which keeps the job or the guard until this process ends
def end_children_with_us() -> object:
    """From now on, whatever this process starts ends when it does, however that happens."""
    if sys.platform == "win32":
        return win32.JobObject(os.getpid())
    os.setsid()
    watcher = _start_guard()
    assert watcher.stdin is not None
    watcher.stdin.write(f"+{os.getpid()}\n".encode())
    return watcher


def _start_guard(*scratch: str) -> Process:
    return subprocess.Popen(
        [sys.executable, "-P", guard.__file__, *scratch],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        **_APART,
    )


@contextmanager
def time_limit(process: Process, seconds: float | None) -> Iterator[threading.Event]:
    """Kill the process and its children if the block lasts that long. The event tells that it did."""
    timed_out = threading.Event()
    if seconds is None:
        yield timed_out
        return

    def expire() -> None:
        timed_out.set()
        guard.end_family(process.pid)

    # Popen.wait(timeout) polls, and would notice a program's end up to 50 ms late.
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), expire)
    timer.daemon = True
    timer.start()
    try:
        yield timed_out
    finally:
        timer.cancel()
        timer.join()


def _close_pipes(process: Process) -> None:
    for pipe in (process.stdin, process.stdout):
        if pipe is not None:
            with suppress(OSError):
                pipe.close()
