"""Give Hydra the files of conf/ and of --config-dir.

Hydra's own source for folders reads only .yaml files in UTF-8 without a byte-order mark, as YAML 1.1.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.config_store import ConfigStore
from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import OmegaConf

from twoarch_cli.config.hydra_keys import LAUNCHER, SWEEPER, install_hint, is_used, note_unused
from twoarch_cli.config.interpolation import literal_if_invalid
from twoarch_cli.config.keys import GROUPS, NESTED, flattened
from twoarch_cli.config.userfiles import UserFiles
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError

# A composed config does not tell a user's `runs: 20` from the default, and only the first overrides a study.
# So each file of the user's lists its settings under this key, and Hydra merges those lists in its order.
WRITTEN = "_written_"
_OWN = "--config-dir"


@dataclass
class Reading:
    """What one composition reads, and what it has met in the `defaults` lists."""

    files: UserFiles
    primary: str
    plain_keys: Collection[str] = ()  # a folder of such a name is no group
    lists_settings: bool = False
    implied: list[str] = field(default_factory=list)  # groups that the primary config gets besides its own
    declared: set[str] = field(default_factory=set)
    referred_to: set[str] = field(default_factory=set)  # as in `- optional tuned: ${algo}`


class Source(ConfigSource):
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
        group, name = _split(config_path)
        return name in (self._files.of(group) if self._is_own else catalog.names(group))

    def load_config(self, config_path: str) -> ConfigResult:
        group, name = _split(config_path)
        if self._is_own:
            file = self._files.of(group)[name]
            header = self._get_header_dict(self._files.text(file))
            content = self._files.read(file)
            if not (header["package"] or group).startswith("hydra"):
                content = self._prepared(content, file, is_option=group in GROUPS)
        else:
            header, content = {"package": None}, catalog.entry(group, name)
            if not group and name != self._reading.primary:  # it undoes the user's files that precede it
                keys = {*content, *flattened(content), "algo", "problem"}
                content = self._listing(content, dict.fromkeys(keys))
        if config_path.removesuffix(".yaml") == self._reading.primary and self._reading.implied:
            implied = [{group: None} for group in self._reading.implied]
            content["defaults"] = [*implied, *(content.get("defaults") or ())]
        for key, option in _choices(content):
            if not key.startswith("override "):
                self._reading.declared.add(_group(key))
            self._reading.referred_to.update(re.findall(r"\$\{(\w+)\}", str(option)))
        return ConfigResult(self.provider, self.path, OmegaConf.create(content), header)

    def _prepared(self, content: dict[Any, Any], file: Path, is_option: bool) -> dict[Any, Any]:
        """Hydra's own keys are set aside, so that a file also works without the plugins that it names."""
        of_hydra: dict[str, Any] = {}
        for key in [key for key in content if str(key).partition(".")[0] == "hydra"]:
            of_hydra |= _dotted(key, content.pop(key))
        unused = [key for key in of_hydra if is_option or not (is_used(key) or key.startswith(SWEEPER))]
        for key, option in _choices(content):
            if _group(key).startswith("hydra/") and not self._is_launcher(_group(key), option):
                content["defaults"].remove({key: option})
                unused.append(_group(key))
        note_unused(self._files, unused, file)
        if is_option:
            return dict(literal_if_invalid(content))
        written = _written(content, file)
        written |= {key: {"value": of_hydra[key], "form": "whole"} for key in of_hydra if key not in unused}
        # `algo: [a, b]` could not be merged with an option's parameters, which have the same key.
        content = {key: item for key, item in content.items() if key not in NESTED or isinstance(item, dict)}
        return self._listing(content, written)

    def _listing(self, content: dict[Any, Any], written: dict[str, Any]) -> dict[Any, Any]:
        if not self._reading.lists_settings:
            return content
        # These go where a file of variation/ has its own list, so that the later file wins.
        for key in [key for key in written if key.startswith("variation.")]:
            content.setdefault("variation", {}).setdefault(WRITTEN, {})[key.partition(".")[2]] = written.pop(
                key
            )
        return content | {WRITTEN: written}

    def _is_launcher(self, group: str, name: Any) -> bool:
        if group != LAUNCHER:
            return False
        if f"{name}.yaml" in ConfigStore.instance().list(group) or name in self._files.of(group):
            return True
        self._files.note(f"The runs are made here, without the launcher {name}. {install_hint(str(name))}")
        return False

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        if results_filter is ObjectType.GROUP:
            return []
        return [*self._files.of(config_path)] if self._is_own else catalog.names(config_path)


class SearchPath(SearchPathPlugin):
    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        if Source.reading is None:  # the composition of another program
            return
        for element in search_path.get_path():
            if element.provider == "main":
                element.path = f"twoarch://{catalog.CONF}"
        if folder := Source.reading.files.folder:
            search_path.prepend(_OWN, f"twoarch://{folder}")


def _written(content: dict[Any, Any], file: Path) -> dict[str, Any]:
    """Each setting's value, and its form: a `choice` in the defaults list, `nested` in YAML, or `whole`."""
    written = {}
    for key, value in flattened(content).items():
        group, dot, inner = key.partition(".")
        is_whole = key in content and bool(dot or key in NESTED)
        if is_whole and isinstance(content.get(group), dict) and inner in content[group]:
            raise InputError(f"{file}: '{key}' is given twice, once under `{group}`: remove one.")
        if key != "defaults":
            written[key] = {"value": value, "form": "whole" if is_whole else "nested"}
    entries: Any = content.get("defaults")
    for key, option in _choices(content):
        is_last = "_self_" in entries[: entries.index({key: option})] and not key.startswith("override ")
        if _group(key) in GROUPS and (is_last or _group(key) not in written):
            written[_group(key)] = {"value": None, "form": "choice"}
    return written


def _split(config_path: str) -> tuple[str, str]:
    group, _, name = config_path.removesuffix(".yaml").removesuffix(".yml").rpartition("/")
    return group, name


def _choices(content: dict[Any, Any]) -> list[tuple[str, Any]]:
    """The entries of its `defaults` list that choose an option, such as ("override /algo", "sra")."""
    entries = content.get("defaults")
    mappings = [item for item in entries if isinstance(item, dict)] if isinstance(entries, list) else []
    return [(str(key), option) for item in mappings if len(item) == 1 for key, option in item.items()]


def _group(key: str) -> str:
    return key.split(" ")[-1].lstrip("/")


def _dotted(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        return {key: value}
    return {name: item for inner in value for name, item in _dotted(f"{key}.{inner}", value[inner]).items()}
