"""End the processes of a command that was killed, and so could not end them itself.

This file runs as a process of its own. It reads a line "+PID" when a process starts and "-PID" when it has
ended. Its input closes when the command ends, however that happens. It imports nothing of twoarch.
"""

import os
import shutil
import signal
import sys
from contextlib import suppress


def end_group(pid: int) -> None:
    """Kill the process group that `pid` leads or led. On Windows, a job object does this."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def end_family(pid: int) -> None:
    """Kill a process with all its descendants, also those that have left its group."""
    import psutil

    family = []
    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        family = [parent, *parent.children(recursive=True)]
    end_group(pid)
    for member in family:
        with suppress(psutil.Error):
            member.kill()


def main(scratch_folders: list[str]) -> None:
    running = set()
    for line in sys.stdin:
        if line.startswith("+"):
            running.add(int(line[1:]))
        else:
            running.discard(int(line[1:]))
    for pid in running:
        end_family(pid)
    for folder in scratch_folders:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1:])
