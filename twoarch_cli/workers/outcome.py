"""What the evaluation of one design gave."""

import os
import signal
import traceback
from dataclasses import dataclass, field
from time import perf_counter
from typing import IO, Literal

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.functions import Functions, Outputs, fault_of

Status = Literal["ok", "failed", "timeout"]

KEPT_ERROR_BYTES = 2000


@dataclass(frozen=True)
class Outcome:
    status: Status
    seconds: float
    objectives: dict[str, float] = field(default_factory=dict)
    constraints: dict[str, float] = field(default_factory=dict)  # the equalities come last
    equalities: int = 0  # how many they are
    cause: str = ""
    stderr: str = ""  # its end, if the design failed


def judged(functions: Functions, outputs: Outputs, seconds: float, row: int = 0) -> Outcome:
    """One row of `outputs` by name, or a failure if it holds a value that no algorithm can use."""
    F, G, H = (table[row].tolist() for table in outputs)
    objectives = dict(zip(functions.objectives, F, strict=True))
    constraints = _named(functions.constraints.names, "g", G) | _named(functions.equalities.names, "h", H)
    for name, value in (*objectives.items(), *constraints.items()):
        if cause := fault_of(name, value):
            return Outcome("failed", seconds, cause=cause)
    return Outcome("ok", seconds, objectives, constraints, len(H))


def call_here(functions: Functions, x: Floats) -> Outcome:
    """Evaluate one design in this process. Only Ctrl-C gets through."""
    start = perf_counter()
    try:
        outputs = functions(x[None])
    except (Exception, SystemExit) as error:
        own = error.__cause__ or error
        lines = traceback.format_exception(type(own), own, own.__traceback__ and own.__traceback__.tb_next)
        cause = f"the function called exit({error.code})" if isinstance(error, SystemExit) else str(error)
        stderr = "".join(lines)[-KEPT_ERROR_BYTES:].strip() if error.__cause__ else ""
        return Outcome("failed", perf_counter() - start, cause=cause.partition("\n")[0], stderr=stderr)
    return judged(functions, outputs, perf_counter() - start)


def timed_out(seconds: float, timeout: float | None) -> Outcome:
    return Outcome("timeout", seconds, cause=f"it reached the timeout of {timeout:g} s")


def crashed(seconds: float, what: str, status: int) -> Outcome:
    names = {-number: number.name for number in signal.Signals}
    ending = f"was ended by {names[status]}" if status in names else f"ended with exit status {status}"
    return Outcome("failed", seconds, cause=f"{what} {ending}")


def end_of(file: IO[bytes], size: int = KEPT_ERROR_BYTES) -> str:
    """The last `size` bytes of what a process wrote."""
    file.seek(max(0, file.seek(0, os.SEEK_END) - size))
    return file.read().decode("utf-8-sig", errors="replace").strip()


def _named(names: list[str], prefix: str, values: list[float]) -> dict[str, float]:
    return dict(zip(names or (f"{prefix}{i + 1}" for i in range(len(values))), values, strict=True))
