"""The built-in algorithms, problems and defaults, as the files in conf/ give them.

Hydra composes the settings of a command from these. `list` and `minimize` only look them up.
"""

import re
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from twoarch_cli.core.errors import unknown

_PACKAGE = Path(__file__).resolve().parent.parent
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf" / "config.yaml").exists() else _PACKAGE.parent / "conf"


def names(group: str) -> list[str]:
    """The options of a config group, with dtlz2 before dtlz10."""
    return sorted((file.stem for file in (CONF / group).glob("*.yaml")), key=natural_order)


def natural_order(name: str) -> list[str | int]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]+)", name))]


def spelling(name: str) -> str:
    """What `NSGA-III`, `nsga3` and `NSGAIII` have in common."""
    bare = re.sub(r"[\W_]", "", name.lower())
    return re.sub(r"ii$", "2", re.sub(r"iii$", "3", bare))


def canonical(group: str, name: str, options: list[str] | None = None) -> str:
    """The option of `group` that `name` spells, in any letter case or as its paper does."""
    options = names(group) if options is None else options
    if name in options:
        return name
    for option in options:
        if spelling(option) == spelling(name):
            return option
    raise unknown(group, name, options)


def entry(group: str, name: str) -> dict[str, Any]:
    """A built-in option: `_target_`, the facts under `_about_`, and its parameters' defaults."""
    return deepcopy(_read(CONF / group / f"{name}.yaml"))


def parameters(option: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in option.items() if key not in ("_target_", "_about_")}


def defaults() -> dict[str, Any]:
    """conf/config.yaml."""
    return deepcopy(_read(CONF / "config.yaml"))


def default_option(group: str) -> str | None:
    """The one that the `defaults` list of conf/config.yaml names."""
    return next(item[group] for item in _read(CONF / "config.yaml")["defaults"][1:] if group in item)


@cache
def _read(file: Path) -> dict[str, Any]:
    return yaml.load(file.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
