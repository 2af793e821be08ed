"""Give Hydra the files of conf/ and of --config-dir.

Hydra's own source for folders reads only .yaml files in UTF-8 without a byte-order mark, as YAML 1.1.
"""

import re
from collections.abc import Collection
from copy import deepcopy
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any, ClassVar

from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.config_store import ConfigStore
from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import OmegaConf

from twoarch_cli.config.hydra_keys import LAUNCHER, install_hint, note_unused
from twoarch_cli.config.interpolation import literal_if_invalid
from twoarch_cli.config.keys import GROUPS, NESTED
from twoarch_cli.config.userfiles import UserFiles
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import unknown

_OWN = "--config-dir"


@dataclass
class Reading:
    """What one composition reads, and what it has met in the `defaults` lists."""

    files: UserFiles
    primary: str
    plain_keys: Collection[str] = ()  # a folder of such a name is no group
    is_of_option: bool = False
    implied: list[str] = field(default_factory=list)  # groups that the primary config gets besides its own
    declared: set[str] = field(default_factory=set)
    referred_to: set[str] = field(default_factory=set)  # as in `- optional tuned: ${algo}`
    # By config path: the user's file, or None for one of ours, and its content.
    served: dict[str, tuple[Path | None, dict[Any, Any]]] = field(default_factory=dict)


class OurSource(ConfigSource):
    reading: ClassVar[Reading | None] = None  # Hydra creates the instances, and copies them

    @property
    def _reading(self) -> Reading:
        assert self.reading is not None
        return self.reading

    @property
    def _files(self) -> UserFiles:
        return self._reading.files

    @property
    def _is_own(self) -> bool:
        return self.provider == _OWN

    @staticmethod
    def scheme() -> str:
        return "twoarch"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return config_path not in self._reading.plain_keys and Path(self.path, config_path).is_dir()

    def is_config(self, config_path: str) -> bool:
        group, _, name = path_of(config_path).rpartition("/")
        return name in (self._files.of(group) if self._is_own else catalog.names(group))

    def load_config(self, config_path: str) -> ConfigResult:
        group, _, name = path_of(config_path).rpartition("/")
        file = self._files.of(group)[name] if self._is_own else None
        header = self._get_header_dict(self._files.text(file) if file else "")
        content = self._files.read(file) if file else catalog.entry(group, name)
        self._reading.served[path_of(config_path)] = file, deepcopy(content)
        if file and not group.startswith("hydra/"):
            content = self._prepared(content, file, self._reading.is_of_option or group in GROUPS)
        if path_of(config_path) == self._reading.primary and self._reading.implied:
            implied = [{group: None} for group in self._reading.implied]
            content["defaults"] = [*implied, *(content.get("defaults") or ())]
        for key, option in choices_in(content):
            if not key.startswith("override "):
                self._reading.declared.add(group_of(key))
            self._reading.referred_to.update(re.findall(r"\$\{(\w+)\}", str(option)))
        return ConfigResult(self.provider, self.path, OmegaConf.create(content), header)

    def _prepared(self, content: dict[Any, Any], file: Path, is_option: bool) -> dict[Any, Any]:
        """Hydra's own keys are set aside, so that a file also works without the plugins that it names."""
        of_hydra, unused = take_hydras_keys(content), []
        for key, option in choices_in(content):
            group = group_of(key)
            if group == LAUNCHER and not is_option:
                if not self._has_launcher(option):
                    content["defaults"].remove({key: option})
            elif group.startswith("hydra/"):
                content["defaults"].remove({key: option})
                unused.append(group)
        note_unused(self._files, [*of_hydra, *unused] if is_option else unused, file)
        if is_option:
            return dict(literal_if_invalid(content))
        # `algo: [a, b]` could not be merged with an option's parameters, which have the same key.
        return {key: item for key, item in content.items() if key not in NESTED or isinstance(item, dict)}

    def _has_launcher(self, name: Any) -> bool:
        """If not, a note says so."""
        own = self._files.of(LAUNCHER)
        known = [*own, *(file.removesuffix(".yaml") for file in ConfigStore.instance().list(LAUNCHER))]
        bases = self._files.read(own[name]).get("defaults") or [] if name in list(own) else []
        for needed in [name, *(base for base in bases if install_hint(str(base)))]:
            if needed in known:
                continue
            if not install_hint(str(needed)) and get_close_matches(str(needed), known, cutoff=0.8):
                raise unknown(LAUNCHER, str(needed), known)
            hint = install_hint(str(needed))
            self._files.note(f"The runs are made here, since there is no launcher {needed}. {hint}".strip())
            return False
        return True

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        if results_filter is ObjectType.GROUP:
            return []
        return [*self._files.of(config_path)] if self._is_own else catalog.names(config_path)


class SearchPath(SearchPathPlugin):
    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        if OurSource.reading is None:  # the composition of another program
            return
        for element in search_path.get_path():
            if element.provider == "main":
                element.path = f"twoarch://{catalog.CONF}"
        if folder := OurSource.reading.files.folder:
            search_path.prepend(_OWN, f"twoarch://{folder}")


def path_of(config_path: str | None) -> str:
    return (config_path or "").removesuffix(".yaml").removesuffix(".yml")


def take_hydras_keys(content: dict[Any, Any]) -> dict[str, Any]:
    """Remove them, and give them with dots, as in hydra.run.dir."""
    keys = [key for key in content if str(key).partition(".")[0] == "hydra"]
    return {name: value for key in keys for name, value in _dotted(key, content.pop(key)).items()}


def choices_in(content: dict[Any, Any]) -> list[tuple[str, Any]]:
    """The entries of its `defaults` list that choose an option, such as ("override /algo", "sra")."""
    entries = content.get("defaults")
    mappings = [item for item in entries if isinstance(item, dict)] if isinstance(entries, list) else []
    return [(str(key), option) for item in mappings if len(item) == 1 for key, option in item.items()]


def group_of(key: str) -> str:
    return key.split(" ")[-1].lstrip("/")


def _dotted(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        return {key: value}
    return {name: item for inner in value for name, item in _dotted(f"{key}.{inner}", value[inner]).items()}
