"""What keeps the stored runs of built-in algorithms and problems in use after an upgrade.

Their code is identified by the `_about_.revision` of their YAML file. Raise it only to correct a wrong
result, because every user then loses those runs.

A setting that a later release adds is left out of a cell while it has its default, so that the cells
stored before it keep their ids. A YAML file lists such parameters under `_about_.added`.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from twoarch_cli.core import catalog

_FIRST_VARIATION = ("p_c", "eta_c", "p_m", "eta_m", "sbx")


@dataclass(frozen=True)
class BuiltIn:
    """A function that one of the package's YAML files names."""

    group: str
    target: str
    names: tuple[str, ...]  # some names share a function
    revision: int
    added: dict[str, Any]  # the later parameters, with their defaults

    @property
    def function(self) -> str:
        return self.target.rpartition(".")[2]

    @property
    def code(self) -> str:
        """What a cell stores for it."""
        if self.revision == 1 and self.target in _first_codes():
            return _first_codes()[self.target]
        return f"r{self.revision}:{self.function}"


@cache
def built_ins() -> dict[str, BuiltIn]:
    """By the dotted name of the function."""
    found: dict[str, BuiltIn] = {}
    for group in ("algo", "problem"):
        for name in catalog.names(group):
            entry = catalog.entry(group, name)
            target, about = entry["_target_"], entry["_about_"]
            earlier = found.get(target, BuiltIn(group, target, (), 1, {}))
            revision = max(about.get("revision", 1), earlier.revision)
            added = {key: entry[key] for key in about.get("added", [])}
            found[target] = BuiltIn(group, target, (*earlier.names, name), revision, added | earlier.added)
    return found


def built_in_code(target: str) -> str | None:
    """What a cell stores for the function with this dotted name, or None if that is not a built-in."""
    built_in = built_ins().get(target)
    return built_in.code if built_in else None


def revision_of(code: str) -> tuple[str, int] | None:
    """The name of the built-in function and the revision that a stored code stands for, if it does."""
    if match := re.fullmatch(r"r([0-9]{1,9}):(\w+)", code):
        return match[2], int(match[1])
    for target, first in _first_codes().items():
        if code == first:
            return target.rpartition(".")[2], 1
    return None


def code_label(code: str) -> str:
    """A stored code as a table or message shows it."""
    known = revision_of(code)
    return f"revision {known[1]}" if known else code[:6]


def stored_parameters(target: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that a cell stores for the function with this dotted name."""
    built_in = built_ins().get(target)
    return _without(parameters, built_in.added if built_in else {})


def stored_variation(variation: Mapping[str, Any]) -> dict[str, Any]:
    """The `variation.*` settings that a cell stores."""
    return _without(variation, _later_variation())


def _without(settings: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key not in defaults or value != defaults[key]}


@cache
def _later_variation() -> dict[str, Any]:
    defaults = catalog.defaults()["variation"]
    return {key: value for key, value in defaults.items() if key not in _FIRST_VARIATION}


@cache
def _first_codes() -> dict[str, str]:
    """Release 68befc5 stored a digest of the source. That is the name of revision 1, so its cells go on."""
    return dict(json.loads(Path(__file__).with_name("format1_codes.json").read_bytes()))
