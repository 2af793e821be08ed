"""Compose a config with Hydra, from conf/ and the user's files."""

import io
import logging
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, redirect_stdout
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.core.plugins import Plugins
from hydra.errors import ConfigCompositionException, HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, read_write
from omegaconf.errors import OmegaConfBaseException

from twoarch_cli.config.hydra_keys import LAUNCHER, install_hint
from twoarch_cli.config.interpolation import reason
from twoarch_cli.config.keys import GROUPS
from twoarch_cli.config.source import OurSource, Reading, SearchPath
from twoarch_cli.config.userfiles import UserFiles
from twoarch_cli.config.written import Written, written_settings
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError, unknown


@dataclass(frozen=True)
class Composition:
    config: DictConfig  # with Hydra's own node
    content: dict[str, Any]  # without it, and with every ${...} as it was written
    written: dict[str, Written]  # the settings in the user's files
    overrides: list[str]
    reading: Reading

    def choice(self, group: str) -> str | None:
        chosen: str | None = self.config.hydra.runtime.choices.get(group)
        return chosen

    def facts(self) -> dict[str, str | None]:
        """What a folder's name may refer to, as in ${hydra:runtime.choices.experiment}."""
        hydra: Any = OmegaConf.to_container(self.config.hydra)
        choices = {f"runtime.choices.{group}": name for group, name in hydra["runtime"]["choices"].items()}
        return choices | {"job.override_dirname": hydra["job"]["override_dirname"]}

    def hydras_settings(self, resolve: bool) -> dict[str, Any]:
        """Without its help texts, as Hydra shows them."""
        node = deepcopy(self.config).hydra
        if resolve:
            with _hydra(self.reading), read_write(node):
                OmegaConf.resolve(node)
        settings: Any = OmegaConf.to_container(node, enum_to_str=True)
        return {key: value for key, value in settings.items() if key not in ("help", "hydra_help")}

    def info(self, topic: str) -> str:
        """What Hydra prints for --info."""
        root, text = logging.getLogger(), io.StringIO()
        handlers, level = list(root.handlers), root.level
        try:
            with _hydra(self.reading), redirect_stdout(text):
                hydra = GlobalHydra.instance().hydra
                assert hydra is not None
                hydra.show_info(topic, self.reading.primary, self.overrides)
        finally:  # it prints through the root logger
            root.handlers = handlers
            root.setLevel(level)
        return text.getvalue().strip("\n")


def composed(files: UserFiles, overrides: list[str], plain_keys: Collection[str]) -> Composition:
    """The primary config with these overrides. `plain_keys` are the command's keys that name no group."""
    reading = Reading(files, files.primary, plain_keys)
    with _hydra(reading):
        try:
            config = compose(files.primary, overrides, return_hydra_config=True)
        except ConfigCompositionException:
            # A user's primary config need not list our groups, but Hydra overrides only those it finds.
            reading.implied = [group for group in GROUPS if group not in {*reading.declared, *plain_keys}]
            if not reading.implied:
                raise
            config = compose(files.primary, overrides, return_hydra_config=True)
        written = {}
        if any(file for file, _ in reading.served.values()):
            loader = GlobalHydra.instance().config_loader()
            order = loader.compute_defaults_list(files.primary, overrides, RunMode.RUN).defaults
            written = written_settings(reading, order)
    return Composition(config, _content(config), written, overrides, reading)


def composed_option(files: UserFiles, group: str, name: str) -> dict[str, Any]:
    """All that an option sets, from the top of the config."""
    with _hydra(Reading(files, f"{group}/{name}", is_of_option=True)):
        return _content(compose(f"{group}/{name}"))


@contextmanager
def _hydra(reading: Reading) -> Iterator[None]:
    """Hydra is a singleton, which the program that calls us and the user's own code may use too."""
    for plugin in (OurSource, SearchPath):
        Plugins.instance().register(plugin)
    theirs, GlobalHydra.instance().hydra = GlobalHydra.instance().hydra, None
    OurSource.reading = reading
    try:
        with warnings.catch_warnings(), initialize_config_dir(str(catalog.CONF), "twoarch", "1.3"):
            warnings.simplefilter("ignore")  # about a `defaults` list without _self_, which then comes last
            yield
    except InputError:
        raise
    except (HydraException, OmegaConfBaseException, OSError, ValueError, TypeError, RecursionError) as error:
        raise _explained(error, reading.primary) from error
    finally:
        OurSource.reading = None
        GlobalHydra.instance().hydra = theirs


def _explained(error: Exception, primary: str) -> InputError:
    if isinstance(error, MissingConfigException):
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        if group == LAUNCHER and install_hint(name):
            return InputError(f"the launcher {name} is not installed. {install_hint(name)}")
        if group and error.options:
            return unknown(group, name, error.options)
    if "BasicLauncherConf" in str(error.__cause__):
        return InputError(f"{reason(error)}: choose a launcher too, as in {LAUNCHER}=submitit_slurm.")
    if isinstance(error.__cause__, OmegaConfBaseException):  # a wrong key or type, which Hydra does not name
        return InputError(f"{reason(error)}: {reason(error.__cause__)}.")
    advice = re.search(r"^(To append to|Available options).*", str(error), re.M | re.S)
    sentences = [reason(error), " ".join(advice[0].split()).rstrip(".?") if advice else ""]
    if re.search(r"Could not override '\w+@", str(error)):  # the file's keys stand under its group's name
        sentences[1] = "Make `# @package _global_` the first line of that file"
    return InputError(f"cannot compose the config '{primary}': {'. '.join(filter(None, sentences))}.")


def _content(config: DictConfig) -> dict[str, Any]:
    content: Any = OmegaConf.to_container(config)
    return {key: value for key, value in content.items() if key != "hydra"}
