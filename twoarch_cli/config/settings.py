"""From a command's words and config files to one Request: the cells that it asks for, and how to run them."""

import math
import os
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal

from twoarch_cli.config import keys
from twoarch_cli.config.cells import CellRequest, CellResolver
from twoarch_cli.config.groups import ConfigGroups
from twoarch_cli.config.interpolation import interpolated
from twoarch_cli.config.keys import Choice, Sweep
from twoarch_cli.config.primary import Primary, default_choices, read_primary
from twoarch_cli.config.studies import Study
from twoarch_cli.config.targets import use_folder
from twoarch_cli.config.words import MAX_CELLS, parse_words
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.limits import Objectives, Seed, Snapshots
from twoarch_cli.core.parameters import Range, Seconds, Workers, checked

MAX_RUNS = 2_000_000

Runs = Annotated[int, Range(1, 100_000)]


@dataclass(frozen=True)
class Launcher:
    name: str  # as in hydra/launcher=NAME
    settings: dict[str, Any]  # all of hydra.launcher, with its `_target_`


@dataclass(frozen=True, kw_only=True)
class Request:
    cells: list[CellRequest]
    config_dir: Path | None
    seeds: list[int]
    snapshots: int
    max_seconds: float | None  # for each run, in this command
    n_jobs: int | None  # None is all cores
    backend: str
    address: str | None
    launcher: Launcher | None = None
    out: Path
    study: str | None
    report: dict[str, Any]
    notes: list[str]  # what the user should know about how the settings were read


def read_request(
    words: list[str], config_dir: Path | None = None, config_name: str = "config", multirun: bool = False
) -> Request:
    """The command line overrides the primary config, which overrides the study."""
    typed = {key: keys.values_on_command_line(setting) for key, setting in parse_words(words).items()}
    groups = ConfigGroups(config_dir, config_name)
    if groups.folder is not None:
        use_folder(groups.folder, afresh=True)
    primary = read_primary(groups)
    given = _checked_keys(primary.given) | _checked_keys(typed)
    named = _single("study", given) if "study" in given else None
    study_name = None if named is None else groups.canonical("study", named)
    study = None if study_name is None else Study(groups, study_name)
    command = _command_settings(study.command | given if study else given)

    shared = [key for key in given if keys.is_parameter(key)] + (study.shared if study else [])
    resolver = CellResolver(groups, shared, study_name)
    cells = resolver.resolve(_choices(groups, given, study))
    if command["runs"] is None:
        command["runs"] = 1 if any(cell.expensive for cell in cells) else catalog.defaults()["runs"]
    command["out"] = _chosen_folder(command["out"], primary, multirun or len(cells) > 1, groups)
    return Request(
        cells=cells,
        config_dir=groups.folder,
        seeds=_seeds(command["seed"], command["runs"], len(cells)),
        snapshots=command["snapshots"],
        max_seconds=command["max_seconds"],
        n_jobs=command["n_jobs"],
        backend=command["backend"],
        address=command["address"],
        out=_folder(command, cells[0], study_name),
        study=study_name,
        report=study.report if study else {},
        notes=groups.files.notes + (study.notes if study else []) + resolver.notes,
    )


def study_requests(name: str) -> list[CellRequest]:
    """The cells of a built-in study, as shipped."""
    groups = ConfigGroups()
    study = Study(groups, groups.canonical("study", name))
    return CellResolver(groups, study.shared, study.name).resolve(study.choices())


def _checked_keys(layer: Sweep) -> Sweep:
    renamed = {"backend" if key == "backend.name" else key: values for key, values in layer.items()}
    for key in renamed:
        keys.check_key(key)
    return renamed


def _command_settings(given: Sweep) -> dict[str, Any]:
    """Those that hold for all cells. `runs` and `out` are None unless they are given."""
    defaults = keys.flattened(catalog.defaults()) | {"runs": None}
    defaults["backend"] = "dask" if any(given.get("backend.address", ())) else defaults["backend.name"]

    def setting(key: str, annotation: Any) -> Any:
        return checked(key, _single(key, given) if key in given else defaults[key], annotation)

    command = {
        "runs": setting("runs", Runs) if "runs" in given else None,
        "seed": given.get("seed", [defaults["seed"]]),
        "snapshots": setting("snapshots", Snapshots),
        "max_seconds": setting("max_seconds", Seconds | None),
        "n_jobs": None if given.get("n_jobs") == [-1] else setting("n_jobs", Workers | None),
        "backend": setting("backend", Literal["local", "dask"]),
        "address": setting("backend.address", str | None),
        "out": setting("out", Any),
    }
    if command["address"] and command["backend"] != "dask":
        raise InputError("backend.address is the address of a Dask scheduler: it needs backend=dask.")
    return command


def _single(key: str, given: Sweep) -> Any:
    if len(given[key]) > 1:
        raise InputError(f"{key} takes one value, not a sweep: use one command for each.")
    return given[key][0]


def _chosen_folder(out: Any, primary: Primary, is_sweep: bool, groups: ConfigGroups) -> Any:
    """`out`, or else the folder that Hydra would use."""
    of_hydra = (primary.sweep_dir, primary.run_dir) if is_sweep else (primary.run_dir, primary.sweep_dir)
    folders = [folder for folder in of_hydra if folder is not None]
    if out is not None and folders:
        groups.files.note(f"out={out} takes the place of the config's hydra.run.dir or hydra.sweep.dir.")
    return folders[0] if out is None and folders else out


def _folder(command: dict[str, Any], first: CellRequest, study: str | None) -> Path:
    """One command writes to one folder, so a ${...} in it takes the values of the first cell."""
    out = command["out"]
    if out is None or out == "":
        return Path("outputs", study or "default")
    if not isinstance(out, str | int):  # 2024.10 has become 2024.1 by now
        raise InputError(f"out is read as {out}, not as a folder's name: put it in quotes.")
    if "${" in str(out):
        context = first.as_config() | command | {"seed": command["seed"][0]}
        names = {"algo": first.algo.name, "problem": first.problem.name, "study": study}
        out = interpolated(context, names)["out"]
    return Path(os.path.expanduser(str(out)))


def _choices(groups: ConfigGroups, given: Sweep, study: Study | None) -> list[Choice]:
    algos, problems = (
        groups.named(group, given.get(group, []), study.names(group) if study else None)
        for group in ("algo", "problem")
    )
    counts = [checked("m", m, Objectives | None) for m in given.get("m", [None])]
    swept = {key: given[key] for key in given if key not in (*keys.OF_COMMAND, "algo", "problem", "m")}
    if study is None:
        # Without `algo`, each cell gets the default for its problem.
        sweep: Sweep = {"problem": problems or [default_choices()["problem"]], "m": counts}
        return _combinations([{}], sweep | ({"algo": algos} if algos else {}) | swept)
    return _combinations(study.choices(algos, problems, [m for m in counts if m], swept), swept)


def _combinations(bases: list[Choice], sweep: Sweep) -> list[Choice]:
    cells = len(bases) * math.prod(len(values) for values in sweep.values())
    if cells > MAX_CELLS:
        raise InputError(f"this sweep has {cells:,} cells, and the limit is {MAX_CELLS:,}: split it.")
    combinations = [dict(zip(sweep, values, strict=True)) for values in product(*sweep.values())]
    return [base | combination for base in bases for combination in combinations]


def _seeds(firsts: list[Any], runs: int, cells: int) -> list[int]:
    if len(firsts) * runs * cells > MAX_RUNS:
        raise InputError(f"this sweep has more than {MAX_RUNS:,} runs, the limit: lower runs, or split it.")
    starts = [checked("seed", first, Seed) for first in firsts]
    checked("seed", max(starts) + runs - 1, Seed)
    return sorted({start + i for start in starts for i in range(runs)})
