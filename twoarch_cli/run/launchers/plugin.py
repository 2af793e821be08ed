"""Call Hydra's launcher plugin. This runs as a process of its own.

A plugin changes the global state of Hydra and of `logging`, and its `launch` cannot be told to stop waiting.
"""

import json
import os
import sys
import threading
import traceback
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any

from hydra.conf import HydraConf
from hydra.experimental.callback import Callback
from hydra.types import HydraContext
from hydra.utils import get_class
from omegaconf import DictConfig, OmegaConf

from twoarch_cli.run.launchers.job import do_share
from twoarch_cli.run.launchers.local import end_launcher
from twoarch_cli.run.process import wait_for_end
from twoarch_cli.store.files import write_atomically

# With these, Hydra makes no folder, writes no file and leaves the logging alone.
_HYDRA = {
    "sweep": {"dir": ".", "subdir": "."},
    "output_subdir": None,
    "job": {"name": "twoarch", "chdir": False},
    "hydra_logging": {"root": None},
    "job_logging": {"root": None},
}


class _SweepLoader:
    """In place of Hydra's, which would compose the user's config again in each job."""

    def load_sweep_config(self, config: DictConfig, overrides: list[str]) -> Any:
        return OmegaConf.merge(deepcopy(config), OmegaConf.from_dotlist(overrides))


def main() -> None:
    launch = Path(sys.argv[-1])
    asked = json.loads((launch / "launcher.json").read_bytes())
    if not asked["slurm"]:
        threading.Thread(target=_end_with, args=(asked["command"],), daemon=True).start()
    try:
        _launch(launch, asked["settings"], asked["jobs"], asked["slurm"])
    except Exception as error:
        traceback.print_exc()
        (launch / "error.txt").write_text(str(error) or type(error).__name__, encoding="utf-8")
        sys.exit(1)


def _launch(launch: Path, settings: dict[str, Any], jobs: int, is_slurm: bool) -> None:
    launcher = get_class(settings.pop("_target_"))(**settings)
    if "submitit_folder" in settings:
        _note_submitits_jobs(launch, wait=not is_slurm)
    config = OmegaConf.create({"hydra": OmegaConf.merge(OmegaConf.structured(HydraConf), _HYDRA)})
    context = HydraContext(config_loader=_SweepLoader(), callbacks=Callback())  # type: ignore[arg-type]
    launcher.setup(hydra_context=context, task_function=partial(do_share, launch), config=config)
    launcher.launch([[f"share={number}"] for number in range(jobs)], initial_job_idx=0)


def _note_submitits_jobs(launch: Path, wait: bool) -> None:
    """The plugin tells nobody the ids of its jobs, so we take them as it submits, and end there.

    Its own waiting gives up at the first job that fails, and never ends on a SLURM without `sacct`.
    """
    from submitit import AutoExecutor

    submit = AutoExecutor.map_array

    def submit_and_note(*arguments: Any) -> None:
        jobs = submit(*arguments)
        noted = [{"id": job.job_id, "log": str(job.paths.stdout.parent)} for job in jobs]
        write_atomically(launch / "jobs.json", json.dumps(noted).encode())
        for job in jobs if wait else ():
            job.wait()
        sys.exit()

    AutoExecutor.map_array = submit_and_note  # type: ignore[assignment, method-assign]


def _end_with(command: int) -> None:
    """Jobs on the command's own machine end with it, even if it is killed."""
    wait_for_end(command)
    end_launcher(os.getpid())
