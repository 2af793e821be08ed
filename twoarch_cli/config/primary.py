"""Let Hydra compose a command's primary config with its words, and find what the user has set in it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from twoarch_cli.config.composing import Composition, composed
from twoarch_cli.config.groups import ConfigGroups
from twoarch_cli.config.interpolation import literal_if_invalid
from twoarch_cli.config.keys import GROUPS, flattened
from twoarch_cli.config.overrides import Overrides
from twoarch_cli.config.words import quoted
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError, unknown

_HYDRAS_KEY = re.compile(r"[A-Za-z_][\w-]*(\.[A-Za-z_][\w-]*)?", re.ASCII)


@dataclass(frozen=True)
class Primary:
    composition: Composition
    in_files: dict[str, Any]  # what the user's files set, under the keys of the command line
    of_hydra: dict[str, Any]  # and what they set for Hydra, such as "hydra.run.dir"
    shaped_by: set[str]  # the groups whose other options would give other settings


def compose_primary(
    groups: ConfigGroups,
    built_in: str,
    plain_keys: Collection[str],
    overrides: Overrides,
    variant: list[str],
    values: Mapping[str, str],
    options: Mapping[str, str],
) -> Primary:
    """`values` are in Hydra's grammar, `options` are those of our groups, and `variant` has the user's."""
    files = groups.files
    is_own = files.primary in files.of("")
    if not is_own and files.primary != built_in:
        raise unknown("--config-name", files.primary, [*files.of(""), built_in])
    words = [*variant, *(f"{group}={quoted(name)}" for group, name in options.items())]
    for key in filter(_HYDRAS_KEY.fullmatch, values):
        if values[key].startswith(("{", "[")):  # it replaces what is there, whereas Hydra would merge
            words.append(f"++{key}=null")
        # ++, because a parameter need not be in its option's file.
        words.append(f"++{key}={values[key]}")
    for key in filter(_HYDRAS_KEY.fullmatch, overrides.deleted):
        if value := overrides.deleted[key]:
            words.append(f"~{key}={value}")
        elif key in plain_keys or key not in GROUPS:
            words += [f"++{key}=0", f"~{key}"]  # Hydra refuses to delete a null, which a study may set later
    composition = composed(files, words, plain_keys)
    task = [literal_if_invalid(word) for word in overrides.words if not word.lstrip("+").startswith("hydra")]
    composition.config.hydra.overrides.task = task
    composition.config.hydra.job.override_dirname = ",".join(sorted(task))
    found = _set_in_files(groups, composition, catalog.entry(".", built_in), is_own)
    typed = {*overrides.settings, *overrides.deleted}
    in_files = {key: found[key] for key in found if key not in typed and not key.startswith("hydra.")}
    for key, value in in_files.items():
        if isinstance(value, dict) and files.options(key):
            raise InputError(
                f"a file of {key}/ sets its keys under `{key}`. To make them settings of the command, "
                "begin the file with the line `# @package _global_`."
            )
    merged = {key.partition(".")[0] for key, value in in_files.items() if isinstance(value, dict)}
    return Primary(
        composition,
        in_files,
        {key: value for key, value in found.items() if key.startswith("hydra.")},
        {*merged, *composition.reading.referred_to} & {"algo", "problem"},
    )


def _set_in_files(
    groups: ConfigGroups, composition: Composition, defaults: dict[str, Any], is_own: bool
) -> dict[str, Any]:
    found = {}
    for group in GROUPS:
        if choice := composition.choice(group):
            defaults[group] = literal_if_invalid(groups.option(group, choice))
            if group in composition.written or choice != catalog.default_option(group):
                found[group] = choice
    unchanged = flattened(defaults)
    nested = flattened({key: value for key, value in composition.content.items() if "." not in str(key)})
    for key, value in flattened(composition.content).items():
        # repr, since NaN is not equal to itself. An empty file leaves {} under its group's name.
        if repr(unchanged.get(key, {})) != repr(value):
            found[key] = value
    for key, entry in composition.written.items():
        if entry.form == "choice":
            continue
        group, _, name = key.partition(".")
        # A primary config of the user's replaces a dictionary of an option that it did not choose itself.
        replaces = is_own and isinstance(entry.value, dict) and not _is_chosen(composition, group)
        if entry.form == "whole" or replaces:
            found[key] = entry.value
        elif name != "_target_" or not composition.choice(group):  # --cfg job shows an option's function
            found[key] = nested.get(key, entry.value)  # backend=dask has replaced all under `backend`
    return found


def _is_chosen(composition: Composition, group: str) -> bool:
    return group in composition.written and composition.written[group].form == "choice"
