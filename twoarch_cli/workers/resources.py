"""What an expensive run is lent by whoever starts it, and what it reports back. None of it is stored."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, Literal, Protocol

Retry = Literal["failed", "incomplete"]


class Executor(Protocol):
    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]: ...


@dataclass(frozen=True)
class Progress:
    """How far an expensive run has come."""

    evals: int
    max_evals: int | None
    failures: int
    front: int  # how many feasible designs are non-dominated
    seconds_left: float | None  # None until it can be estimated
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Resources:
    n_jobs: int = 1  # how many designs are evaluated at once
    asynchronous: bool = False  # whether a free worker gets its next design at once
    retry: Retry | None = None  # the status of trials that are evaluated again
    executor: Executor | None = None  # where, if not on this machine
    isolate: bool = False  # whether a Python function gets a process of its own even for one worker
    progress: Callable[[Progress], None] | None = None  # an exception from it ends the run
    # Asked as each evaluation ends, with the `perf_counter` of its start, and with None in between. It raises
    # if the problem was edited, and gives False while it cannot tell yet. Until then nothing is written.
    is_unedited: Callable[[float | None], bool] = lambda started: True
