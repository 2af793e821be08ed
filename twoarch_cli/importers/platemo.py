"""PlatEMO's Data/<algorithm>/<algorithm>_<problem>_M<m>_D<n>_<run>.mat."""

import math
import re
import warnings
import zlib
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from twoarch_cli.core import catalog
from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles.files import read_file, unpacked_name
from twoarch_cli.importers.reading import ForeignRun, Log

# Releases up to 2019 leave D out.
FILE_NAME = re.compile(r"(.+_.+)_M[0-9]+(?:_D[0-9]+)?_([0-9]{1,9})\.mat", re.IGNORECASE)
_MAX_INFLATED_BYTES = 512 * 2**20


def read_run(path: Path, log: Log) -> ForeignRun:
    content = _load(path)
    try:
        # One row per saved population: the evaluations spent, and the solutions.
        saved = [(int(np.ravel(evals)[0]), *_feasible(solutions)) for evals, solutions in content["result"]]
        evals, X, F = saved[-1]
        if any(earlier.shape[1] != F.shape[1] for *_, earlier in saved):
            raise ValueError("the number of objectives changes")
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{path} holds no `result` with populations, as PlatEMO saves it.") from error
    match = FILE_NAME.fullmatch(unpacked_name(path).name)
    algo, problem = _names(match[1], path.absolute().parent.name) if match else (None, None)
    log.read(
        path,
        "PlatEMO's results",
        points="the feasible members of the last population; the earlier populations are snapshots",
        algorithm_and_problem="the names of the files",
    )
    return ForeignRun(
        path=path,
        origin="PlatEMO",
        algo=algo,
        problem=problem,
        number=int(match[2]) if match else None,
        F=F,
        X=X,
        settings={"problem.n_var": X.shape[1]},
        pop_size=np.size(content["result"][-1][1]),
        evals=evals,
        seconds=_runtime(content),
        snapshots={spent: earlier for spent, _, earlier in saved if 0 <= spent < evals},
    )


def _load(path: Path) -> dict[str, Any]:
    try:
        from matio import load_from_mat
    except ImportError as error:
        raise InputError("reading .mat files needs mat-io: run `pip install mat-io`.") from error
    data = read_file(path)
    try:
        _check_packing(path, data)
        with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            copy = Path(folder, "run.mat")  # mat-io reads only by name, and ours may be compressed
            copy.write_bytes(data)
            return dict(load_from_mat(str(copy)))
    except InputError:
        raise
    except Exception as error:  # a damaged file can raise anything
        raise InputError(f"{path} is not a whole MATLAB file ({error}): copy or save it again.") from error


def _check_packing(path: Path, data: bytes) -> None:
    """Unpack each variable once without keeping it, so that the parser meets no damaged or huge one."""
    order = {b"\x00\x01IM": "little", b"\x01\x00MI": "big"}.get(data[124:128])
    if order is None:
        raise InputError(f"{path} is not in MATLAB's default format: save it again with save(..., '-v7').")
    start, inflated = 128, 0
    while start < len(data):
        kind, size = (int.from_bytes(data[at : at + 4], order) for at in (start, start + 4))  # type: ignore[arg-type]
        packed, start = data[start + 8 : start + 8 + size], start + 8 + size
        if start > len(data):
            raise ValueError("it ends early")
        stream = zlib.decompressobj()
        for at in range(0, size if kind == 15 else 0, 2**14):  # 15 marks a compressed variable
            inflated += len(stream.decompress(packed[at : at + 2**14]))
            if inflated > _MAX_INFLATED_BYTES:
                raise InputError(
                    f"{path} unpacks to over {_MAX_INFLATED_BYTES // 2**20} MB, which is the limit."
                )


def _feasible(solutions: Any) -> tuple[Floats, Floats]:
    """The variables and objectives of the members that break no constraint and have finite objectives."""
    members = [member.properties for member in np.ravel(solutions)]
    X, F, G = (
        np.array([np.ravel(member[key]) for member in members], float) for key in ("dec", "obj", "con")
    )
    keep = (G <= 0).all(axis=1) & np.isfinite(F).all(axis=1)
    return X[keep], F[keep]


def _runtime(content: dict[str, Any]) -> float:
    try:
        return float(np.ravel(np.ravel(content["metric"])[0]["runtime"])[0])
    except (IndexError, KeyError, TypeError, ValueError):
        return math.nan


def _names(both: str, folder: str) -> tuple[str | None, str | None]:
    """The algorithm and the problem. Either may hold an underscore, so the folder tells where to cut."""
    cuts = [(both[:i], both[i + 1 :]) for i, character in enumerate(both) if character == "_"]
    problems = {catalog.spelling(name) for name in catalog.names("problem")}
    fitting = [cut for cut in cuts if cut[0].lower() == folder.lower()]
    fitting += [cut for cut in cuts if len(cuts) == 1 or catalog.spelling(cut[1]) in problems]
    return fitting[0] if fitting else (None, None)
