"""Ask SLURM about our jobs. `squeue` works on every cluster, whereas `sacct` needs its accounting."""

import os
import subprocess
import sys
from typing import NamedTuple

from twoarch_cli.config.hydra_keys import Launcher
from twoarch_cli.core.errors import InputError

_ENDINGS = {
    "CANCELLED": "got cancelled",
    "TIMEOUT": "reached the time limit",
    "OUT_OF_MEMORY": "ran out of memory",
    "PREEMPTED": "had to give way to another job",
    "NODE_FAIL": "lost the node",
    **dict.fromkeys(["COMPLETED", "FAILED", "BOOT_FAIL", "DEADLINE"], ""),
}
_USUAL_REASONS = ("None", "Priority", "Resources", "JobArrayTaskLimit", "BeginTime")


class State(NamedTuple):
    name: str = "COMPLETED"  # SLURM forgets a job some minutes after its end
    reason: str = "None"

    @property
    def goes_on(self) -> bool:
        return self.name not in _ENDINGS

    @property
    def ending(self) -> str:
        return _ENDINGS.get(self.name, "")

    @property
    def obstacle(self) -> str:
        """Why it waits, unless it only waits for its turn."""
        return self.reason if self.name == "PENDING" and self.reason not in _USUAL_REASONS else ""


class NoAnswer(InputError):
    """From `squeue`."""


def is_slurm(launcher: Launcher | None) -> bool:
    return launcher is not None and launcher.settings["_target_"].endswith(".SlurmLauncher")


def states() -> dict[str, State]:
    """Of the user's jobs, by their ids."""
    user = "" if sys.platform == "win32" else os.getuid()
    words = [
        "squeue",
        "--noheader",
        "--all",
        "--array",
        "--states=all",
        f"--user={user}",
        "--format=%i|%T|%r",
    ]
    # The user's own defaults for squeue could hide a job.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    try:
        answer = subprocess.run(words, capture_output=True, errors="replace", env=environment, timeout=120)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise NoAnswer(f"squeue does not answer ({error})") from error
    if answer.returncode:
        raise NoAnswer(f"squeue does not answer ({' '.join(answer.stderr.split())})")
    rows = (line.strip().split("|", 2) for line in answer.stdout.splitlines())
    return {row[0]: State(*row[1:]) for row in rows if len(row) == 3}


def cancel_command(ids: list[str]) -> str:
    """The jobs of an array are called 17_0, 17_1 and so on, and 17 stands for all of them."""
    return "scancel " + " ".join(dict.fromkeys(job.partition("_")[0] for job in ids))
