"""Points in NumPy's files: one array of objectives, or named arrays such as pymoo's F, X and G."""

import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.errors import InputError, unknown
from twoarch_cli.core.wording import counted, listed
from twoarch_cli.datafiles.arrayfile import parse_npy, plain_members
from twoarch_cli.datafiles.columns import Hints
from twoarch_cli.datafiles.files import ending, read_file
from twoarch_cli.datafiles.roles import FRONT_NAME, Role, bare, role_of, run_in_name
from twoarch_cli.datafiles.table import find_columns

ARRAY_ENDINGS = (".npy", ".npz")

_VARIABLES = re.compile(r"(res|result|final|pop)?(x|decs?|vars?|variables)")
CONDITIONS = (Role.CONSTRAINT, Role.VIOLATION, Role.FEASIBLE)

Arrays = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class PointSet:
    name: str  # of the array
    F: Floats
    X: Floats | None


def read_arrays(path: Path, notes: list[str]) -> Arrays:
    """By name. That of a .npy file is called F."""
    data = read_file(path)
    try:
        if ending(path) == ".npy":
            return {"F": parse_npy(data)}
        arrays, others = plain_members(data)
    except (ValueError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{path} is not an array of numbers ({error}): write one with numpy.save or numpy.savez."
        ) from error
    if others:
        notes.append(f"{path}: left out {listed(others)}, since Python objects are never unpickled.")
    return arrays


def point_sets(
    path: Path, arrays: Arrays, hints: Hints, notes: list[str], names: Sequence[str] = ()
) -> list[PointSet]:
    """The feasible points of each run. `names` are the user's choice among the arrays."""
    names = _objective_arrays(path, arrays, names)
    sets = []
    for name in names:
        runs = _as_runs(path, arrays[name])
        chosen = _objective_columns(path, runs.shape[2], hints)
        beside = {key: array for key, array in arrays.items() if key != name} if len(names) == 1 else {}
        usable = _usable_points(path, runs[:, :, chosen], beside, notes)
        variables = [_like(runs, array) for key, array in beside.items() if _VARIABLES.fullmatch(bare(key))]
        X = variables[0] if variables else None
        for i, rows in enumerate(usable):
            sets.append(PointSet(name, runs[i][rows][:, chosen], None if X is None else X[i][rows]))
    return sets


def array_role(name: str) -> Role:
    return Role.VARIABLE if _VARIABLES.fullmatch(bare(name)) else role_of(name)


def _objective_arrays(path: Path, arrays: Arrays, names: Sequence[str]) -> list[str]:
    for name in names:
        if name not in arrays:
            raise unknown(f"array of {path}", name, arrays)
    tables = [name for name, array in arrays.items() if array.ndim > 1 and array_role(name) is Role.UNKNOWN]
    runs = [name for name in tables if run_in_name(name) is not None]
    one_series = len({re.sub("[0-9]+", "", name) for name in runs}) == 1
    fronts = [name for name in arrays if FRONT_NAME.fullmatch(bare(name))]
    # Beside F, an array called pf is the true front.
    fronts = [name for name in fronts if bare(name) == "f"] or fronts
    if names or len(fronts) == 1 or len(tables) == 1:
        return list(names) or (fronts if len(fronts) == 1 else tables)
    if one_series and not fronts:
        return runs
    there = listed([f"{name} {array.shape}" for name, array in arrays.items()], 10) or "no array of numbers"
    raise InputError(
        f"{path} holds {there}. Name the array of objectives F, or choose it by importing with array=NAME."
    )


def _as_runs(path: Path, array: np.ndarray) -> Floats:
    if array.dtype.kind in "Ub" or array.ndim not in (2, 3) or not array.size:
        raise InputError(
            f"{path} has shape {array.shape} and type {array.dtype}; "
            "expected numbers of shape (points, m) or (runs, points, m)."
        )
    return np.array(array, dtype=float, ndmin=3)


def _objective_columns(path: Path, width: int, hints: Hints) -> list[int]:
    if hints.run_column or hints.constraints or hints.variables:
        raise InputError(
            f"run_column=, constraints= and variables= are for tables. Save {path} with numpy.savez, as F of "
            "shape (runs, points, m), with G for the constraints and X for the variables."
        )
    ignored = find_columns(str(path), [], width, hints.ignore)
    chosen = find_columns(str(path), [], width, hints.columns) or [
        j for j in range(width) if j not in ignored
    ]
    if len(chosen) < 2 or hints.m not in (None, len(chosen)):
        remedy = "name the objectives with columns=" if hints.can_ask else "save the objectives alone"
        raise InputError(
            f"{path} gives {len(chosen)} column(s) for {hints.m or 'two or more'} objectives: "
            f"check m=, or {remedy}."
        )
    return chosen


def _like(runs: Floats, array: np.ndarray) -> Floats | None:
    """The array in the shape (runs, points, any), if it has a row for each point."""
    count, points = runs.shape[:2]
    fits = array.shape[:2] == (count, points) or (count == 1 and array.shape[:1] == (points,))
    return (
        array.astype(float).reshape(count, points, -1)
        if fits and array.size and array.dtype.kind != "U"
        else None
    )


def _usable_points(path: Path, runs: Floats, beside: Arrays, notes: list[str]) -> np.ndarray:
    """For each run and point, whether it counts."""
    finite = np.isfinite(runs)
    usable = finite.all(axis=2)
    if (finite.any(axis=2) != usable).any() or not usable.any():
        raise InputError(f"{path} holds NaN or infinity: remove those points.")
    if not usable.all():  # runs of different lengths are padded like this
        notes.append(f"{path}: {counted(int((~usable).sum()), 'row')} of NaN or infinity left out.")
    for name, array in beside.items():
        role = array_role(name)
        if role not in CONDITIONS or not array.size:
            continue
        if (values := _like(runs, array)) is None:
            raise InputError(
                f"{path}: {name} seems to tell which points are feasible, but has not a row for each."
            )
        feasible = (values != 0 if role is Role.FEASIBLE else values <= 0).all(axis=2)
        if count := int((usable & ~feasible).sum()):
            rule = "false" if role is Role.FEASIBLE else "above 0"
            notes.append(
                f"{path}: {counted(count, 'point')} left out as infeasible, because {name} is {rule}."
            )
        usable &= feasible
    return np.asarray(usable)
