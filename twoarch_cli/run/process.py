"""Set up a worker's process. This module is light, so that it acts before the libraries have loaded."""

import os
import shutil
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from twoarch_cli.core.lent_streams import lend_streams

UNCACHED = "uncached"  # this file in the scratch folder tells the command that no cache is writable

# One thread each: the workers fill the cores already.
ENVIRONMENT = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
} | {"VECLIB_MAXIMUM_THREADS": "1"}


def start(command: int, scratch: Path, folder: Path | None) -> None:
    """`command` is the process that this one works for, and `folder` the user's --config-dir."""
    for name in ("SIGINT", "SIGBREAK"):  # these keys reach the whole group, and the command ends us
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    _print_to_stderr()
    threading.Thread(target=_end_with, args=(command, scratch), daemon=True).start()
    share_compiling(scratch)
    from twoarch_cli.config.targets import use_folder

    use_folder(folder)


def _print_to_stderr() -> None:
    """A user's print() must not mix with the results. Nor may it fail, as it can in a Windows code page."""
    if sys.stderr is None:  # on Windows, if the command has none to pass on; loky's worker would end at once
        sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
    else:
        with suppress(OSError):
            os.dup2(2, 1)
    lend_streams()


def wait_for_end(pid: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        watched = psutil.Process(pid)  # on Windows, os.getppid() stays the same when the parent has ended
        while watched.is_running() and not (psutil.POSIX and watched.status() == psutil.STATUS_ZOMBIE):
            time.sleep(0.2)


def _end_with(command: int, scratch: Path) -> None:
    """A killed command cannot end its workers, so they watch it."""
    import psutil

    wait_for_end(command)
    shutil.rmtree(scratch, ignore_errors=True)
    with suppress(psutil.Error):
        for child in psutil.Process().children(recursive=True):  # such as a simulator of the user's
            with suppress(psutil.Error):
                child.kill()
    os._exit(1)


def share_compiling(scratch: Path) -> None:
    """A lock file that appears in `scratch` also tells the command that we compile."""
    from twoarch_cli.kernels.compiled import take_turns

    if not take_turns(scratch):
        with suppress(OSError):
            (scratch / UNCACHED).touch()
