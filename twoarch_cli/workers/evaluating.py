"""Where designs are evaluated: in this process, in processes beside it, or on an executor's workers."""

import pickle
import threading
import weakref
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property, lru_cache

import cloudpickle

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.functions import Functions
from twoarch_cli.core.problem import Problem
from twoarch_cli.workers.function_process import FunctionProcess
from twoarch_cli.workers.outcome import Outcome, call_here
from twoarch_cli.workers.program import Program
from twoarch_cli.workers.resources import Resources
from twoarch_cli.workers.supervisor import Supervisor


class Workers:
    """Takes `count` designs at a time. It starts nothing before the first, and `close` ends it all."""

    def __init__(self, problem: Problem, resources: Resources) -> None:
        self.count = resources.n_jobs
        self._functions, self._timeout = problem.functions, problem.timeout
        self._executor = resources.executor
        self._apart = runs_apart(problem, resources)
        self._threads = ThreadPoolExecutor(self.count)  # each waits for one process
        self._processes: _Processes | None = None

    def submit(self, x: Floats) -> Future[Outcome]:
        if self._executor is not None:
            return self._executor.submit(evaluate_remotely, self._pickled, self._timeout, x)
        if self._apart:
            self._processes = self._processes or _Processes(self._functions, self._timeout)
            return self._threads.submit(self._processes.evaluate, x)
        finished: Future[Outcome] = Future()
        finished.set_result(call_here(self._functions, x))
        return finished

    def close(self) -> None:
        if self._processes is not None:
            self._processes.supervisor.close()
            self._threads.shutdown()
            self._processes.close()

    @cached_property
    def _pickled(self) -> bytes:
        return _pickled(self._functions)


def runs_apart(problem: Problem, resources: Resources) -> bool:
    """Whether designs are evaluated in other processes than this one."""
    needs_process = isinstance(problem.function, Program) or problem.timeout is not None
    return needs_process or resources.isolate or resources.n_jobs > 1


def evaluate_remotely(pickled_functions: bytes, timeout: float | None, x: Floats) -> Outcome:
    """The task that an executor's worker gets."""
    return _kept_processes(pickled_functions, timeout).evaluate(x)


class _Processes:
    """Evaluates a design in another process. Several threads may call it at once."""

    def __init__(self, functions: Functions, timeout: float | None) -> None:
        self._functions, self._timeout = functions, timeout
        self._pickled = b"" if isinstance(functions.main, Program) else _pickled(functions)
        self._by_thread: dict[int, FunctionProcess] = {}
        self.supervisor = Supervisor()
        # On an executor's worker nobody calls it, so it also runs when this is dropped, or Python ends.
        self.close = weakref.finalize(self, _close, self.supervisor, self._by_thread)

    def evaluate(self, x: Floats) -> Outcome:
        if isinstance(self._functions.main, Program):
            return self._functions.main.evaluate(self._functions, x, self.supervisor, self._timeout)
        thread = threading.get_ident()
        if thread not in self._by_thread:
            self._by_thread[thread] = FunctionProcess(self._pickled, self.supervisor)
        return self._by_thread[thread].evaluate(x, self._timeout)


def _close(supervisor: Supervisor, processes: dict[int, FunctionProcess]) -> None:
    supervisor.close()
    for process in processes.values():
        process.close()


@lru_cache(maxsize=2)
def _kept_processes(pickled_functions: bytes, timeout: float | None) -> _Processes:
    """Kept for the next design, since starting Python and importing the function takes time."""
    return _Processes(pickle.loads(pickled_functions), timeout)


def _pickled(functions: Functions) -> bytes:
    try:
        return bytes(cloudpickle.dumps(functions))
    except Exception as error:
        raise InputError(
            f"the problem's function cannot be sent to a worker process ({error}). "
            "Let it open its files and connections itself, or use one worker and no timeout."
        ) from error
