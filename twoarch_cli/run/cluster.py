"""Send the tasks to Dask: a cluster started here on loopback, or a scheduler's. No files are shared."""

import asyncio
import hashlib
import logging
import math
import multiprocessing
import pickle
import platform
import socket
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from twoarch_cli import __version__
from twoarch_cli.config.targets import use_folder
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.fingerprint import package_digest
from twoarch_cli.core.lent_streams import lent_streams
from twoarch_cli.run import process
from twoarch_cli.run.pool import Pool, without_ctrl_c
from twoarch_cli.run.shipping import packed, unpack
from twoarch_cli.run.worker import Failure
from twoarch_cli.workers.supervisor import end_children_with_us

try:
    import dask
    import distributed
except ImportError as missing:
    raise InputError("backend=dask needs Dask: run `pip install distributed`.") from missing

_CONNECT_SECONDS = 5
_MOST_IN_FLIGHT = 1024
_LOCAL_SETTINGS = {
    "distributed.scheduler.allowed-failures": 0,  # `call` retries
    # Dask gives up for good a worker that is not back 15 s after a crash, and the runs would wait for ever.
    "distributed.deploy.lost-worker-timeout": "3650 days",
}
_NO_WORKER = "The scheduler has no worker: waiting. Start some with `dask worker --nthreads 1`."
_OTHER_SOURCE = "has another source of twoarch than this command: install the same, and restart the worker"
# A task travels as this text. A function would travel as bytecode, which crashes any other version of Python.
_COMPUTE = "(pickle := __import__('pickle')).dumps(pickle.loads(task)(archive))"


class ClusterLost(InputError):
    """The scheduler went away."""


class DaskPool(Pool):
    def __init__(
        self, size: int, folder: Path | None, address: str | None, say: Callable[[str], None]
    ) -> None:
        super().__init__(size)
        self._archive = packed(folder if address else None)  # a cluster on this machine sees the folder
        self._folder = (socket.gethostname(), folder) if folder else None
        self._original = None if address else self._folder
        self._digest = hashlib.sha256(self._archive).hexdigest()[:16]
        self._stack, self._say, self._had_workers = ExitStack(), say, True
        self._watch_workers = address is not None  # a local cluster's come back by themselves
        self._turns = _Turns(self.count_workers)
        try:
            self._client = self._connect(address)
            self._check_workers()
            # A task rather than scattered data, so that it survives the worker that holds it.
            self._files = self._client.submit(bytes, self._archive, key=f"twoarch-files-{self._digest}")
        except BaseException:
            self.__exit__()
            raise
        self.size = _MOST_IN_FLIGHT if address else 2 * size

    def _connect(self, address: str | None) -> Any:
        enter = self._stack.enter_context
        for name in ("distributed", "distributed.client"):  # their tracebacks would bury our own message
            log = logging.getLogger(name)
            self._stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
        if address is None:
            enter(dask.config.set(_LOCAL_SETTINGS))
            start = partial(
                distributed.LocalCluster,
                n_workers=self.size,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                memory_limit=0,
                local_directory=enter(
                    tempfile.TemporaryDirectory(prefix="twoarch-", ignore_cleanup_errors=True)
                ),
                silence_logs=60,
                plugins=[_LocalWorker(self.scratch)],
                env=process.ENVIRONMENT,
            )
            return without_ctrl_c(lambda: enter(distributed.Client(enter(start()), set_as_default=False)))
        try:
            asyncio.run(asyncio.wait_for(_greet(address), _CONNECT_SECONDS))
            return enter(distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
        except Exception as error:  # another service can answer anything
            raise InputError(
                f"no Dask scheduler answers at backend.address={address}. Start one with `dask scheduler`, "
                "and give its address as tcp://HOST:PORT."
            ) from error

    def _check_workers(self) -> None:
        def version() -> tuple[str, str]:  # nested, so that it travels as code and needs no twoarch
            number = "not installed"
            try:
                number = __import__("twoarch_cli").__version__
                return number, __import__("twoarch_cli.core.fingerprint").core.fingerprint.package_digest()
            except (ImportError, AttributeError):
                return number, ""

        if not self._client.nthreads():
            self._say(_NO_WORKER)
            self._client.wait_for_workers(1)
        if max(self._client.nthreads().values(), default=1) > 1:
            self._say(
                "A worker makes one run at a time: for more, start them with --nthreads 1 --nworkers N."
            )
        for worker, python in self._client.run(platform.python_version, on_error="ignore").items():
            if difference := _other_python(python, platform.python_version()):  # before any bytecode is sent
                raise InputError(f"the worker {worker} {difference}.")
        for worker, (found, source) in self._client.run(version, on_error="ignore").items():
            if found != __version__:
                raise InputError(
                    f"twoarch is {found} on the worker {worker}, and {__version__} here: match them."
                )
            if source != package_digest():
                raise InputError(f"the worker {worker} {_OTHER_SOURCE}.")

    @contextmanager
    def executor(self, size: int) -> Iterator["_Designs"]:
        """For the designs of an expensive run, `size` at a time."""
        self._original = self._folder  # a program starts in the user's own folder wherever it can
        threads = ThreadPoolExecutor(size)
        try:
            yield _Designs(self, threads)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        ours = platform.python_version(), package_digest()
        # Opaque, so that the scheduler imports nothing.
        task = pickle.dumps(partial(_on_worker, *ours, self._digest, self._original, function, arguments))
        names = {"task": task, "archive": self._files}
        # Dask blames every task that a dead worker held. So the second attempt has the cluster to itself.
        for alone in (False, True):
            with self._turns.take(alone):
                try:
                    return pickle.loads(self._result(self._client.submit(eval, _COMPUTE, names, pure=False)))
                except distributed.KilledWorker:
                    continue
                except ClusterLost:
                    raise
                except Exception as error:  # as on a worker that joined later, without twoarch
                    self._check_connection()
                    return Failure(f"a worker could not take the run: {type(error).__name__}: {error}")
        return Failure("its worker died each time: a crash, or too little memory", died=True)

    def _result(self, future: Any) -> bytes:
        try:
            while True:
                try:
                    return bytes(future.result(timeout=1))
                except TimeoutError:
                    self._check_connection()
                    self._turns.recount()
                    self.notice_compiling()
        finally:
            future.release()  # or Dask would compute it again when the worker that holds it dies

    def count_workers(self) -> int:
        with suppress(Exception):  # the task itself will find a lost connection
            if self._client.status == "running":
                count = len(self._client.nthreads())
                if not count and self._had_workers and self._watch_workers:
                    self._say(_NO_WORKER)
                self._had_workers = count > 0
                return count
        return 1

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise ClusterLost("the connection to the Dask scheduler was lost. Finished runs are saved.")

    def __exit__(self, *_: object) -> None:
        with suppress(Exception):
            self._stack.close()
        super().__exit__()


class _Designs:
    """Sends each design to a worker, where the user's folder is importable."""

    def __init__(self, pool: DaskPool, threads: ThreadPoolExecutor) -> None:
        self._pool, self._threads = pool, threads

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:
        return self._threads.submit(self._evaluate, function, arguments)

    def _evaluate(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        outcome = self._pool.call(function, *arguments)
        if isinstance(
            outcome, Failure
        ):  # of the cluster: the design is not to blame, and is tried again later
            raise InputError(f"a design could not be evaluated, because {outcome.cause}")
        return outcome


async def _greet(address: str) -> None:
    """A client would wait for ever on a port that is open but no scheduler's, such as the dashboard's."""
    arguments = distributed.Security().get_connection_args("client")
    async with distributed.rpc(address, connection_args=arguments) as other:
        if (await other.identity())["type"] != "Scheduler":
            raise ValueError("it is no scheduler")


class _Turns:
    """Admits two tasks for each worker, which hides the scheduler's delay, or else one task alone."""

    def __init__(self, count_workers: Callable[[], int]) -> None:
        self._count_workers = count_workers
        self._workers, self._counted = 1, -math.inf
        self._door, self._change = threading.Lock(), threading.Condition()
        self._running = 0

    @contextmanager
    def take(self, alone: bool) -> Iterator[None]:
        with self._door:
            with self._change:
                while self._running >= (1 if alone else 2 * self.recount()):
                    self._change.wait(1)
                self._running += not alone
            if alone:  # the door stays shut behind it
                yield
                return
        try:
            yield
        finally:
            with self._change:
                self._running -= 1
                self._change.notify()

    def recount(self) -> int:
        """The number of workers, which come and go."""
        with self._change:
            if time.monotonic() > self._counted + 2:
                self._workers, self._counted = max(1, self._count_workers()), time.monotonic()
            return self._workers


class _LocalWorker(distributed.WorkerPlugin):
    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch

    def setup(self, worker: Any) -> None:
        process.share_compiling(self.scratch)
        end_children_with_us()  # Dask ends a worker when the command ends, but not a simulator that it runs


_one_at_a_time = threading.Lock()  # the importable folder belongs to the process, which commands may share
_last_digest: list[str] = []


def _other_python(theirs: str, ours: str) -> str:
    """What to say of a worker's Python. Nothing if only the last number differs."""
    if theirs.split(".")[:2] == ours.split(".")[:2]:
        return ""
    return f"has Python {theirs}, and this command has {ours}: start the workers with the same Python"


def _on_worker(
    python: str,
    source: str,
    digest: str,
    original: tuple[str, Path] | None,
    function: Callable[..., Any],
    arguments: Any,
    archive: bytes,
) -> Any:
    """`original` is the command's machine and its --config-dir, of which `archive` is a copy."""
    if difference := _other_python(platform.python_version(), python):
        return Failure(f"a worker that joined later {difference}")
    if source != package_digest():
        return Failure(f"a worker that joined later {_OTHER_SOURCE}")
    # Dask starts its workers as daemons, and multiprocessing would then refuse to start a user's processes.
    multiprocessing.current_process().daemon = False
    folder = Path(distributed.get_worker().local_directory, f"twoarch-{digest}").resolve()
    with _one_at_a_time:
        if original and original[0] == socket.gethostname() and original[1].is_dir():
            folder = original[1]
        else:
            unpack(archive, folder)
        use_folder(folder, afresh=_last_digest != [digest])  # the files may have been edited since
        _last_digest[:] = [digest]
        with lent_streams():
            return function(*arguments)
