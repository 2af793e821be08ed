"""What the evaluation of one design gave."""

import json
import math
import os
import re
import signal
import subprocess
import traceback
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import IO, Any, Literal

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.calls import numbers
from twoarch_cli.core.functions import Functions
from twoarch_cli.workers.outside import check_room

Status = Literal["ok", "failed", "timeout"]

KEPT_ERROR_BYTES = 2000
_LONGEST_OUTPUT = 10_000  # characters of JSON for one value
_LONGEST_QUOTE = 300  # characters of one stream in a cause
_UNPRINTABLE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x1f\x7f]")  # colours too


@dataclass(frozen=True)
class Outcome:
    status: Status  # "ok" says that it answered, and not that the answer is of use
    seconds: float
    cause: str = ""  # one line
    stderr: str = ""  # its end, after that of the standard output if something went wrong
    outputs: dict[str, Any] = field(default_factory=dict)  # all that came by name
    # What came by position, under "objectives", "constraints" and "equalities".
    unnamed: dict[str, list[float]] = field(default_factory=dict)
    unkept: str = ""  # why its files could not be saved


def answered(functions: Functions, values: Any, seconds: float) -> Outcome:
    """What the main function returned for one design. Values without names must have the right shape."""
    if isinstance(values, Mapping):
        return Outcome("ok", seconds, outputs=plain_outputs(values))
    tables = functions.read(values)
    return Outcome(
        "ok", seconds, unnamed=_rows(objectives=tables.F, constraints=tables.G, equalities=tables.H)
    )


def plain_outputs(mapping: Mapping[Any, Any]) -> dict[str, Any]:
    """An answer as JSON can hold it. A long text is cut, and any other long or strange value is left out."""
    outputs = {}
    for key in mapping:
        with suppress(Exception):  # it may be any object
            value = _plain(mapping[key])
            if isinstance(value, str | float) or len(json.dumps(value)) <= _LONGEST_OUTPUT:
                outputs[_plain(key) if isinstance(key, str) else str(key)] = value
    return outputs


def call_here(functions: Functions, x: Floats) -> tuple[Outcome, int]:
    """Evaluate one design in this process. Only Ctrl-C gets through.

    A failure comes with its whole traceback, and with the exit status that caused it, or else 0.
    """
    start = perf_counter()
    try:
        values, G, H = functions.unread(x[None])
        outcome = answered(functions, values, perf_counter() - start)
    except (Exception, SystemExit) as error:
        own = error.__cause__ or error
        lines = traceback.format_exception(type(own), own, own.__traceback__ and own.__traceback__.tb_next)
        cause = f"the function called exit({error.code})" if isinstance(error, SystemExit) else str(error)
        stderr = "".join(lines).strip() if error.__cause__ else ""
        failure = Outcome("failed", perf_counter() - start, cause=cause.partition("\n")[0], stderr=stderr)
        status = (
            own.returncode if isinstance(own, subprocess.CalledProcessError) else getattr(error, "code", 0)
        )
        return failure, int(status) if isinstance(status, int) else 0
    return replace(outcome, unnamed=outcome.unnamed | _rows(constraints=G, equalities=H)), 0


def timed_out(seconds: float, timeout: float | None) -> Outcome:
    return Outcome("timeout", seconds, cause=f"it reached the timeout of {timeout:g} s")


def crashed(seconds: float, what: str, status: int) -> Outcome:
    names = {-number: number.name for number in signal.Signals}
    ending = f"was ended by {names[status]}" if status in names else f"ended with exit status {status}"
    return Outcome("failed", seconds, cause=f"{what} {ending}")


def with_output(
    outcome: Outcome, objectives: list[str], stdout: str = "", stderr: str = "", scratch: str | None = None
) -> Outcome:
    """Add the ends of what the evaluation printed. Raise if it has gone wrong on a full disk."""
    errors = f"{stderr}\n{outcome.stderr}".strip()
    if _has_numbers(outcome, objectives):
        return replace(outcome, stderr=errors)
    check_room(f"{outcome.cause}\n{stdout}\n{errors}", scratch)
    cause = outcome.cause
    if outcome.status != "ok":
        # Solvers print their errors to standard output, over several lines.
        for label, quote in (("Output", _last_lines(stdout, 8)), ("Error output", _last_lines(stderr, 1))):
            if quote not in cause:
                cause = f"{cause.rstrip('.')}. {label}: {quote}"
    if stdout and errors:
        room = KEPT_ERROR_BYTES // 2 - 20
        errors = f"Standard output:\n{stdout[-room:]}\nError output:\n{errors[-room:]}"
    return replace(outcome, cause=cause.rstrip("."), stderr=(errors or stdout)[-KEPT_ERROR_BYTES:])


def end_of(file: IO[bytes], size: int = KEPT_ERROR_BYTES) -> str:
    """The last `size` bytes of what a process wrote."""
    file.seek(max(0, file.seek(0, os.SEEK_END) - size))
    return file.read().decode("utf-8-sig", errors="replace").strip()


def _has_numbers(outcome: Outcome, objectives: list[str]) -> bool:
    """A wrapper may answer with NaN, or without its objectives, when its solver has failed."""
    values = outcome.unnamed.get("objectives", map(outcome.outputs.get, objectives))
    return outcome.status == "ok" and all(isinstance(v, int | float) and abs(v) < math.inf for v in values)


def _last_lines(text: str, count: int) -> str:
    lines = [" ".join(_UNPRINTABLE.sub(" ", line).split()) for line in text.splitlines()]
    lines = [line for line in lines if any(map(str.isalnum, line))][-count:]
    while len(lines) > 1 and len(" | ".join(lines)) > _LONGEST_QUOTE:
        del lines[0]
    quote = " | ".join(lines)
    return quote if len(quote) <= _LONGEST_QUOTE else f"...{quote[-_LONGEST_QUOTE:]}"


def _rows(**tables: Floats | None) -> dict[str, list[float]]:
    return {role: table[0].tolist() for role, table in tables.items() if table is not None and table.size}


def _plain(value: Any) -> Any:
    """Of Python's own types alone, which any process can load. It raises if there is no such form."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        return int(value) if isinstance(value, int) else float(value)
    if isinstance(value, str | os.PathLike):
        return str.__str__(os.fsdecode(value))[:_LONGEST_OUTPUT]
    if isinstance(value, Mapping) and len(value) < _LONGEST_OUTPUT:
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple) and len(value) < _LONGEST_OUTPUT:
        return [_plain(item) for item in value]
    array = np.asanyarray(value)
    if array.size >= _LONGEST_OUTPUT:
        raise ValueError("too long")
    if array.dtype.kind not in "biuU" or np.ma.is_masked(array):
        array = numbers(array, "an output is")  # which takes whatever may be an objective, such as a Decimal
    return array.item() if array.size == 1 else array.tolist()
