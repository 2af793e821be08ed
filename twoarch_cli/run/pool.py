"""One pool for all runs of a command.

joblib hands out the tasks, and each of its threads waits on a worker process of its own. A worker's death
thus costs only its own task, and shows which task that was: in a shared executor it would abort them all.
"""

import logging
import os
import re
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Self

from joblib import Parallel, delayed

# joblib makes no promise about its copy of loky, so pyproject.toml gives joblib an upper bound.
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor
from joblib.externals.loky.backend import resource_tracker

from twoarch_cli.run import process
from twoarch_cli.run.worker import Failure

ATTEMPTS = 3  # of a task whose worker dies


class Pool:
    """Where tasks are computed. A context manager: leaving it ends every worker."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._scratch = tempfile.TemporaryDirectory(prefix="twoarch-", ignore_cleanup_errors=True)
        self.scratch = Path(self._scratch.name)
        self._compiling = False

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """`function(*arguments)` from a worker, or a Failure if it keeps dying. Safe in threads."""
        raise NotImplementedError

    def each(self, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> Iterator[Any]:
        """`function(*task)` for every task, as they finish. It runs in a thread here, and uses `call`."""
        threads = max(1, min(self.size, len(tasks)))
        parallel = Parallel(threads, backend="threading", return_as="generator_unordered", batch_size=1)
        return parallel(delayed(function)(*task) for task in tasks)

    def notice_compiling(self) -> None:
        if not self._compiling and any(self.scratch.glob("*")):
            self._compiling = True
            log = logging.getLogger("twoarch.compile")
            if (self.scratch / process.UNCACHED).exists():
                log.warning(
                    "No folder can keep the kernels, so every command compiles them: set NUMBA_CACHE_DIR."
                )
            else:
                log.info("compiling in a worker")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.cleanup()


class LocalPool(Pool):
    def __init__(self, size: int, folder: Path | None) -> None:
        super().__init__(size)
        self._folder = folder
        self._lock, self._closed = threading.Lock(), False
        self._executors: dict[int, ProcessPoolExecutor] = {}
        self._idle: SimpleQueue[int] = SimpleQueue()
        for place in range(size):
            self._idle.put(place)
        _allow_open_files(16 * size + 256)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        place = self._idle.get()
        try:
            for _ in range(ATTEMPTS):
                try:
                    future = self._submit(place, function, arguments)
                    while not wait([future], timeout=0.25).done:
                        self.notice_compiling()
                    return future.result()
                except BrokenProcessPool as error:
                    codes = re.search(r"exit codes of the workers are \{(.*?)\}", str(error))
                    with self._lock:
                        self._executors.pop(place, None)
            ending = f" ({codes[1]})" if codes else ""
            return Failure(
                f"its worker died {ATTEMPTS} times{ending}: a crash, or too little memory", died=True
            )
        finally:
            self._idle.put(place)

    def _submit(self, place: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Future[Any]:
        with self._lock:
            if self._closed:
                raise RuntimeError("the pool is closed")
            if place in self._executors:
                return self._executors[place].submit(function, *arguments)
            _start_trackers()
            self._executors[place] = executor = ProcessPoolExecutor(
                1,
                initializer=process.start,
                initargs=(os.getpid(), self.scratch, self._folder),
                env=process.ENVIRONMENT,
            )
            return without_ctrl_c(lambda: executor.submit(function, *arguments))

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._closed = True
            executors = list(self._executors.values())
        interrupted = any(error)  # else they are idle, and end by themselves
        for executor in executors:
            executor.shutdown(wait=interrupted, kill_workers=interrupted)
        super().__exit__()


def without_ctrl_c(spawn: Callable[[], Any]) -> Any:
    """A new process inherits blocked signals. Otherwise Ctrl-C would show a traceback of its imports."""
    if sys.platform == "win32":
        from twoarch_cli.core.win32 import ignoring_ctrl_c

        with ignoring_ctrl_c():
            return spawn()
    _start_trackers()  # starting one unblocks the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        return spawn()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_trackers() -> None:
    """They clean up after the workers, and must outlive the SIGUSR2 that SLURM sends near a time limit."""
    if sys.platform == "win32":
        return
    from multiprocessing import resource_tracker as standard_tracker

    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR2])
    try:
        for tracker in (resource_tracker, standard_tracker):
            tracker.ensure_running()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _allow_open_files(count: int) -> None:
    """Each worker costs this process some pipes, and the usual soft limit is 256 or 1024."""
    if sys.platform == "win32":  # which has no such limit
        return
    with suppress(ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < count:
            resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))
