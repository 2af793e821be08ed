"""jMetal's and jMetalPy's trees of FUN files. Their summaries are tables of scores."""

import math
import re
from contextlib import suppress
from pathlib import Path

from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles.files import unpacked_name
from twoarch_cli.datafiles.table import read_matrix
from twoarch_cli.importers.reading import ForeignRun, Log

FRONT_NAME = re.compile(r"fun\.?([0-9]{1,9})\.[ct]sv", re.IGNORECASE)  # not BEST_* or MEDIAN_*, which repeat
SUMMARY_NAME = re.compile(r".*summary.*\.csv", re.IGNORECASE)


def read_front(path: Path, encoding: str | None, log: Log) -> ForeignRun:
    """<algorithm>/<problem>/FUN<run>.csv, with the variables and the time from the files beside it."""
    match = FRONT_NAME.fullmatch(unpacked_name(path).name)
    assert match is not None
    F = read_matrix(path, log.notes, encoding)
    X = None
    with suppress(InputError):  # variables may be bits or permutations
        X = read_matrix(_beside(path, "VAR", match[0][3:]), [], encoding)
    if X is not None and len(X) != len(F):
        X = None
    seconds = _seconds(_beside(path, "TIME", f".{match[1]}"), log)
    log.read(
        path,
        "jMetal's fronts",
        objectives="all columns of the FUN files",
        variables="" if X is None else "the VAR files",
        seconds="" if math.isnan(seconds) else "the TIME files",
        algorithm_and_problem="the names of the folders",
    )
    folder = path.absolute().parent
    return ForeignRun(
        path=path,
        origin="jMetal fronts",
        algo=folder.parent.name,
        problem=folder.name,
        number=int(match[1]),
        F=F,
        X=X,
        seconds=seconds,
    )


def _beside(path: Path, word: str, ending: str) -> Path:
    """It may be compressed like the front, or not at all."""
    plain = path.with_name((word.lower() if path.name.islower() else word) + ending)
    packing = path.name.removeprefix(unpacked_name(path).name)
    return plain if plain.exists() else plain.with_name(plain.name + packing)


def _seconds(path: Path, log: Log) -> float:
    """jMetalPy writes them to TIME.<run>."""
    if not path.exists():
        return math.nan
    with suppress(InputError):
        times = read_matrix(path, [])
        if times.size == 1 and times.item() >= 0:
            return float(times.item())
    log.notes.append(f"Left out {path}: it does not hold one number of seconds.")
    return math.nan
