"""Runs in NumPy's files, and in files such as F.csv and X.csv that each hold one of pymoo's arrays."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from twoarch_cli.core.errors import InputError
from twoarch_cli.core.wording import listed
from twoarch_cli.datafiles.arrays import (
    ARRAY_ENDINGS,
    CONDITIONS,
    Arrays,
    array_role,
    point_sets,
    read_arrays,
)
from twoarch_cli.datafiles.files import ending, unpacked_name
from twoarch_cli.datafiles.roles import FRONT_NAME, Role, bare, run_in_name
from twoarch_cli.datafiles.table import read_matrix
from twoarch_cli.importers.reading import PLAIN_FILES, ForeignRun, ImportRequest, Log

_COMPANION = re.compile(r"(?<![a-z])(x|g|cv|var)(?![a-z])")


def companions(files: Sequence[Path]) -> dict[Path, dict[str, Path]]:
    """For a file such as run1_F.npy, those with its other arrays: run1_X.npy and run1_G.npy."""
    by_name = {(file.parent, unpacked_name(file).name.lower()): file for file in files}
    groups: dict[Path, dict[str, Path]] = {}
    for (folder, name), file in by_name.items():
        for match in _COMPANION.finditer(name):
            word = "fun" if match[0] == "var" else "f"
            front = by_name.get((folder, name[: match.start()] + word + name[match.end() :]))
            if front and ending(front) != ".npz":
                groups.setdefault(front, {})[match[0].upper()] = file
    return groups


def read_array_fronts(
    path: Path, beside: dict[str, Path], request: ImportRequest, log: Log
) -> list[ForeignRun]:
    arrays = dict(_arrays(path, request, log))
    arrays |= {name: _arrays(file, request, log)["F"] for name, file in beside.items()}
    sets = point_sets(path, arrays, request.hints, log.notes, request.arrays)
    names = list(dict.fromkeys(point_set.name for point_set in sets))
    m = sets[0].F.shape[1]
    is_named = ending(path) == ".npz" or bool(beside)
    label = names[0] if is_named else unpacked_name(path).stem
    says_objectives = request.arrays or FRONT_NAME.fullmatch(bare(label))
    if request.hints.m is None and m > 2 and not says_objectives:
        raise InputError(f"{path} has {m} columns. If they are all objectives, add m={m}; else use columns=.")
    roles = {name: array_role(name) for name in arrays if name not in names}
    variables = [name for name in roles if roles[name] is Role.VARIABLE and sets[0].X is not None][:1]
    conditions = [name for name in roles if roles[name] in CONDITIONS and len(names) == 1]
    facts = _facts(arrays, roles) if len(sets) == 1 else {}
    log.read(
        path,
        "points",
        objectives=(listed(names) + ", " if is_named else "") + _columns(request, m),
        variables=listed(variables),
        which_rows_count=listed(conditions),
        **{role.name.lower(): name for role, name in facts.items()},
    )
    if unused := [name for name in roles if name not in [*variables, *conditions, *facts.values()]]:
        log.notes.append(f"Arrays left out: {listed(unused, 20)}.")
    if len(sets) > 1:
        log.notes.append(f"{path} holds {len(sets)} sets of points; each is taken as a run.")
    runs = [
        ForeignRun(
            path=path,
            origin=PLAIN_FILES,
            number_in_name=run_in_name(point_set.name) if len(names) == len(sets) else None,
            F=point_set.F,
            X=point_set.X,
        )
        for point_set in sets
    ]
    return [_with_facts(run, {role: arrays[name].item() for role, name in facts.items()}) for run in runs]


def _arrays(path: Path, request: ImportRequest, log: Log) -> Arrays:
    if ending(path) in ARRAY_ENDINGS:
        return read_arrays(path, log.notes)
    return {"F": read_matrix(path, log.notes, request.encoding)}


def _columns(request: ImportRequest, m: int) -> str:
    return f"columns {listed(list(request.hints.columns), 20)}" if request.hints.columns else f"{m} columns"


def _facts(arrays: Arrays, roles: dict[str, Role]) -> dict[Role, str]:
    """The names of the single numbers that state the run's seed, evaluations and time."""
    facts = {}
    for name, role in roles.items():
        array = arrays[name]
        is_number = array.size == 1 and array.dtype.kind in "fiu" and 0 <= array.item() <= 1e15
        if is_number and (role in (Role.RUN, Role.EVALUATIONS, Role.SECONDS) or name == "time"):
            facts[Role.SECONDS if name == "time" else role] = name
    return facts


def _with_facts(run: ForeignRun, facts: dict[Role, float]) -> ForeignRun:
    return replace(
        run,
        number_in_name=int(facts[Role.RUN]) if Role.RUN in facts else run.number_in_name,
        evals=int(facts.get(Role.EVALUATIONS, 0)),
        seconds=float(facts.get(Role.SECONDS, math.nan)),
    )
