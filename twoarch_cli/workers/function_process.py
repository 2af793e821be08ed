"""A Python function in a process of its own, which a timeout can end and whose crash harms no other."""

import json
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from typing import IO, Any

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.lent_streams import flush_users_streams, lend_streams
from twoarch_cli.workers.outcome import KEPT_ERROR_BYTES, Outcome, call_here, crashed, end_of, timed_out
from twoarch_cli.workers.supervisor import Process, Supervisor, time_limit
from twoarch_cli.workers.workspaces import output_file


def python_calling(function: Callable[[], None]) -> list[str]:
    """The command for a new Python that finds the modules of this one, and calls a function of ours."""
    # Not multiprocessing: Dask's workers may have no such children, and scripts would need a main guard.
    paths = "import json, sys; sys.path[:] = json.loads(sys.argv[1])"
    call = f"from {function.__module__} import {function.__name__}; {function.__name__}()"
    return [sys.executable, "-P", "-c", f"{paths}; {call}", json.dumps([str(entry) for entry in sys.path])]


class FunctionProcess:
    """Evaluates one design after another. After a crash or a timeout, the next design gets a new process."""

    def __init__(self, pickled_functions: bytes, supervisor: Supervisor) -> None:
        self._pickled, self._supervisor = pickled_functions, supervisor
        self._output = output_file(supervisor.scratch)
        self._process: Process | None = None

    def evaluate(self, x: Floats, timeout: float | None) -> Outcome:
        if self._process is None:
            self._process = self._started()
        process = self._process
        self._output.seek(0)
        self._output.truncate()
        start = perf_counter()
        with time_limit(process, timeout) as late:
            outcome: Outcome | None = _exchange(process, x)
            if outcome is None:
                process.wait()
        seconds = perf_counter() - start
        if outcome is None or late.is_set():
            self._process = None
            status = self._supervisor.finish(process, late)
            crash = crashed(seconds, "the function's process", status)
            outcome = outcome or (timed_out(seconds, timeout) if late.is_set() else crash)
        if outcome.status == "ok":
            return outcome
        stderr = f"{end_of(self._output)}\n{outcome.stderr}"
        return replace(outcome, stderr=stderr[-KEPT_ERROR_BYTES:].strip())

    def close(self) -> None:
        """Call it once the supervisor has ended the process."""
        self._output.close()
        if self._process is not None:
            with suppress(OSError):
                self._process.__exit__(None, None, None)

    def _started(self) -> Process:
        """Imports may be slow, so they happen before any design's clock starts."""
        process = self._supervisor.start(
            python_calling(serve), {}, stdout=subprocess.PIPE, stderr=self._output
        )
        if _exchange(process, self._pickled) is None:
            raise InputError(f"a worker process cannot load the problem's function:\n{end_of(self._output)}")
        return process


def serve() -> None:
    """The process's side. What the function reads or prints must not mix with our messages."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    lend_streams()
    functions = pickle.loads(pickle.load(requests))
    _send(replies, "ready")
    while requests.peek(1):
        outcome = call_here(functions, pickle.load(requests))
        flush_users_streams()
        _send(replies, outcome)


def _exchange(process: Process, request: Any) -> Any:
    """The process's reply, or None if it has ended."""
    assert process.stdin is not None and process.stdout is not None
    try:
        _send(process.stdin, request)
        return pickle.load(process.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        return None


def _send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
