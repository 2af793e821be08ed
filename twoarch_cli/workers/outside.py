"""Failures that are no design's fault: a full disk, and the end of the job that we run in."""

import errno
import math
import os
import re
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from twoarch_cli.core.disk import explained
from twoarch_cli.core.errors import InputError

if sys.platform == "win32":
    from twoarch_cli.core.win32 import ENDED_BY_CONSOLE

    _ENDINGS = {int(signal.SIGTERM), ENDED_BY_CONSOLE}
else:
    _SIGNALS = [
        getattr(signal, f"SIG{name}")
        for name in ("TERM", "INT", "HUP", "QUIT", "KILL", "USR1", "USR2", "XCPU")
    ]
    # Shells exit with 128 + n when their child is ended, and Python's exit(-n) gives 256 - n.
    _ENDINGS = {status for number in _SIGNALS for status in (-number, 128 + number, 256 - number)}

_SHORTEST_GRACE, _LONGEST_GRACE = 0.1, 5.0  # seconds
_outlasted: dict[int, float] = {}  # when each status last proved to be a design's own

_FULL = (errno.ENOSPC, errno.EDQUOT)
_SAYS_FULL = re.compile(
    rf"no space left on device|dis[ck] quota exceeded|not enough space on the disk"
    rf"|\[Errno ({errno.ENOSPC}|{errno.EDQUOT})\]",
    re.IGNORECASE,
)
_PROBE_BYTES = 2**16
_UNPAID = "No design is to blame: repeat the command when this is mended."


def outlast(status: int, closed: threading.Event | None = None) -> None:
    """A scheduler ends all processes in turn. After such an exit status, wait and see whether we are next.

    If designs keep ending so by themselves, the waits shrink to a tenth of the time between them.
    """
    if status in _ENDINGS:
        quiet = time.monotonic() - _outlasted.get(status, -math.inf)
        if not (closed or threading.Event()).wait(min(max(quiet / 10, _SHORTEST_GRACE), _LONGEST_GRACE)):
            _outlasted[status] = time.monotonic()


def check_room(said: str, scratch: str | None = None) -> None:
    """After a failure, raise if its messages tell of a full disk, or if the disk of `scratch` is full."""
    if scratch is not None:
        try:
            # Only a write sees quotas too. Random bytes, since some file systems compress.
            with tempfile.TemporaryFile(dir=scratch) as probe:
                probe.write(os.urandom(_PROBE_BYTES))
        except OSError as error:
            if error.errno in _FULL:
                raise _no_scratch(error) from error
    for line in said.splitlines():
        if found := _SAYS_FULL.search(line):
            shown = line[max(0, found.start() - 100) : found.end() + 100].strip()
            raise InputError(
                f"an evaluation met a full disk: {shown!r}. Free some space. If it is the disk of "
                f"TWOARCH_SCRATCH, you can also set TMPDIR to a folder on another. {_UNPAID}"
            )


@contextmanager
def making_scratch() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _no_scratch(error) from error


def _no_scratch(error: OSError) -> InputError:
    return InputError(
        f"cannot write to the temporary folder {tempfile.tempdir or 'of this machine'}: {explained(error)} "
        f"You can also set TMPDIR to another folder. {_UNPAID}"
    )
