"""Hydra's own settings: those that twoarch follows, and a note on the others."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from twoarch_cli.config.interpolation import reason
from twoarch_cli.config.userfiles import UserFiles
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.wording import listed

if TYPE_CHECKING:
    from omegaconf import DictConfig

LAUNCHER = "hydra/launcher"
OF_LAUNCHER = "hydra.launcher"
RUN_DIR, SWEEP_DIR = "hydra.run.dir", "hydra.sweep.dir"
SWEEPER = "hydra.sweeper.params."
_PLUGINS = {"joblib": "joblib", "submitit_slurm": "submitit", "submitit_local": "submitit"}


@dataclass(frozen=True)
class Launcher:
    name: str  # as in hydra/launcher=NAME
    settings: dict[str, Any]  # all of hydra.launcher, with its `_target_`


def is_used(key: str) -> bool:
    return key in (RUN_DIR, SWEEP_DIR, LAUNCHER) or key.startswith(f"{OF_LAUNCHER}.")


def note_unused(files: UserFiles, hydra_keys: Iterable[str], file: Path | None = None) -> None:
    if keys := list(hydra_keys):
        place, verb = f" in {file}" if file else "", "has" if len(keys) == 1 else "have"
        files.note(f"{listed(keys, 20)}{place} {verb} no effect: twoarch starts and stores its runs itself.")


def install_hint(launcher: str) -> str:
    plugin = _PLUGINS.get(launcher)
    return f"To get it, run `pip install hydra-{plugin}-launcher`." if plugin else ""


def chosen_launcher(
    config: DictConfig, in_files: Mapping[str, Any], typed: Collection[str], out: Path, files: UserFiles
) -> Launcher | None:
    """It also completes Hydra's node of `config`, with the folder and with the launcher's keys `in_files`."""
    from hydra.core.hydra_config import HydraConfig
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    config.hydra.run.dir = config.hydra.sweep.dir = str(out).replace("${", r"\${")
    keys = [key for key in in_files if key.startswith(OF_LAUNCHER)]
    if config.hydra.launcher._target_.endswith(".BasicLauncher"):
        if keys:
            files.note(f"Without a launcher, such as {LAUNCHER}=submitit_slurm, {OF_LAUNCHER} has no effect.")
        return None
    theirs = HydraConfig.instance().cfg
    try:
        for key in keys:
            if not any(f"{key}.".startswith(f"{other}.") for other in typed):
                # Only a dictionary within the launcher's settings takes keys of any name.
                OmegaConf.update(config, key, in_files[key], force_add=key.count(".") > 2)
        HydraConfig.instance().set_config(config)  # for ${hydra:...}
        settings: Any = OmegaConf.to_container(config.hydra.launcher, resolve=True, throw_on_missing=True)
    except OmegaConfBaseException as error:
        raise InputError(f"cannot read {OF_LAUNCHER}: {reason(error)}.") from error
    finally:
        HydraConfig.instance().cfg = theirs
    return Launcher(config.hydra.runtime.choices[LAUNCHER], settings)
