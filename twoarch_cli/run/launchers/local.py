"""End the jobs that a launcher has started on this machine."""

import os
import signal
import sys
from contextlib import suppress

import psutil

from twoarch_cli.workers.guard import end_family, end_group

_SECONDS_TO_CLEAN_UP = 3


def end_launcher(pid: int) -> None:
    """`pid` is the plugin's process, which leads a process group."""
    if sys.platform == "win32":
        end_family(pid)
        return
    family = []
    with suppress(psutil.Error):
        family = psutil.Process(pid).children(recursive=True)
    with suppress(OSError):
        os.killpg(pid, signal.SIGTERM)  # on which a job ends its workers and simulators
    psutil.wait_procs(family, timeout=_SECONDS_TO_CLEAN_UP)
    end_group(pid)
