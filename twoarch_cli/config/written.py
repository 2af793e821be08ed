"""Which settings the user's files have written, and which file came last.

A composed config does not tell a user's `runs: 20` from the default, and only the first overrides a study.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

from hydra.core.default_element import ResultDefault
from omegaconf import OmegaConf

from twoarch_cli.config.hydra_keys import SWEEPER, is_used, note_unused
from twoarch_cli.config.keys import GROUPS, NESTED, flattened
from twoarch_cli.config.source import Reading, choices_in, group_of, path_of, take_hydras_keys
from twoarch_cli.core.errors import InputError


class Written(NamedTuple):
    value: Any
    # A `choice` stands in a defaults list. Hydra merges a `nested` key, but not `algo: a` or `algo.p: 1`.
    form: Literal["choice", "nested", "whole"]


def written_settings(reading: Reading, defaults: list[ResultDefault]) -> dict[str, Written]:
    """`defaults` are the files in the order in which Hydra merges them."""
    written: dict[str, Written] = {}
    for item in _without_options(defaults):
        file, content = reading.served.get(path_of(item.config_path), (Path(), {}))  # or it is a plugin's
        if file is None:  # the built-in defaults undo the files that precede them
            undone = {*flattened(content), "algo", "problem"}
            written = {key: entry for key, entry in written.items() if key not in undone}
            continue
        for key, entry in _of_file(reading, file, content, item.package or "").items():
            earlier = written.get(key, entry).value
            if entry.form == "nested" and isinstance(earlier, dict) and isinstance(entry.value, dict):
                entry = Written(OmegaConf.to_container(OmegaConf.merge(earlier, entry.value)), "nested")
            written[key] = entry
    return written


def _without_options(defaults: list[ResultDefault]) -> Iterator[ResultDefault]:
    """The options of our groups and of Hydra's, with the files that they build on, hold only defaults."""
    parents = {item.config_path: item.parent for item in defaults}
    for item in defaults:
        path = item.config_path
        while path and path.rpartition("/")[0].partition("/")[0] not in (*GROUPS, "hydra"):
            path = parents.get(path)
        if not path:
            yield item


def _of_file(reading: Reading, file: Path, content: dict[Any, Any], package: str) -> dict[str, Written]:
    settings = {key: value for key, value in content.items() if key != "defaults"}
    for key in reversed(package.split(".") if package else []):
        settings = {key: settings} if settings else {}
    of_hydra = take_hydras_keys(settings)
    unused = [key for key in of_hydra if not (is_used(key) or key.startswith(SWEEPER))]
    note_unused(reading.files, unused, file)
    written = {key: Written(of_hydra[key], "whole") for key in of_hydra if key not in unused}
    for key, value in flattened(settings).items():
        group, dot, inner = key.partition(".")
        is_whole = key in settings and bool(dot or key in NESTED)
        if is_whole and isinstance(settings.get(group), dict) and inner in settings[group]:
            raise InputError(f"{file}: '{key}' is given twice, once under `{group}`: remove one.")
        written["backend.name" if key == "backend" else key] = Written(
            value, "whole" if is_whole else "nested"
        )
    for key, option in choices_in(content):
        earlier = content["defaults"][: content["defaults"].index({key: option})]
        comes_last = "_self_" in earlier and not key.startswith("override ")
        if group_of(key) in GROUPS and (comes_last or group_of(key) not in written):
            written[group_of(key)] = Written(None, "choice")
    return written
