"""What the runs of a row are scored against."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from twoarch_cli.analysis.instances import Row, build_problem
from twoarch_cli.analysis.labels import differing
from twoarch_cli.analysis.score_cache import json_digest
from twoarch_cli.core import catalog
from twoarch_cli.core.arrays import Floats, signs
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.fingerprint import PACKAGE, fingerprint
from twoarch_cli.core.problem import Problem
from twoarch_cli.core.wording import listed
from twoarch_cli.indicators.metrics import Metric, Scorer, non_dominated
from twoarch_cli.indicators.pooled import PooledFront
from twoarch_cli.indicators.reference import ReferenceFront
from twoarch_cli.store.cell import Cell
from twoarch_cli.store.folder import DamagedFile, StoredCell


@dataclass(frozen=True, eq=False)
class Reference:
    kind: Literal["none", "known", "approximate", "file", "stored", "pooled"]
    cell: Cell
    identity: str = ""  # changes whenever the reference may have
    points: Floats | None = None  # of a file or a stored front, in the problem's own signs
    pool: list[StoredCell] = field(default_factory=list)
    population: int = 0  # the largest in the row, if the metric asks for it

    @property
    def signs(self) -> Floats:
        return signs(self.cell.description.maximize or False)

    @property
    def is_built_in(self) -> bool:
        return self.kind in ("known", "approximate")

    def front(self) -> Floats:
        """The given or pooled points, all objectives minimised."""
        return self._pooled().points if self.points is None else self.points * self.signs

    def scorer(self, metric: Metric) -> Scorer:
        target: Problem | PooledFront | Floats | None = None
        if self.is_built_in:
            target = build_problem(self.cell)
        elif self.kind == "pooled":
            target = self._pooled()
        elif self.kind != "none":
            target = self.front()
        try:
            return metric.scorer(ReferenceFront(target, self.signs, self.population))
        except InputError as error:
            raise InputError(f"{self.cell.problem}, m={self.cell.m}: {error}") from error

    def _pooled(self) -> PooledFront:
        return PooledFront([non_dominated(F * self.signs) for F in _fronts(self.pool)], self.cell.m or 0)


def _fronts(cells: Iterable[StoredCell]) -> Iterator[Floats]:
    for stored in cells:
        for seed in stored.runs:
            with suppress(DamagedFile):  # named when it is scored itself
                F = stored.load(seed).result.F
                if F.size:
                    yield F


def population_of(row: Row) -> int:
    """The largest that was asked for. Of imports alone, the largest number of points in a run."""
    asked = max(source.cell.pop_size or 0 for source in row.sources)
    if asked:
        return asked
    copies = [stored for source in row.sources for stored in source.copies]
    return max(map(len, _fronts(copies)), default=0)


def reference_of(row: Row, given: Floats | None, run_digests: list[str], skipped: list[str]) -> Reference:
    """The user's file; else a built-in front, or the one stored with the problem; else the pooled runs."""
    cell = row.cell
    if given is not None:
        return Reference("file", cell, _digest_of(given), given)
    problem = build_problem(cell)
    if problem is not None and problem.front is not None:
        return _built_in_reference(cell, problem)
    copies = [stored for source in sorted(row.sources, key=lambda s: -s.time) for stored in source.copies]
    fronts: list[Floats] = []
    for stored in copies:
        try:
            points = stored.front()
        except DamagedFile as error:
            skipped.append(str(error))
            continue
        if points is not None:
            fronts.append(points)
            if not np.array_equal(points, fronts[0]):
                skipped.append(f"{stored.path / 'front.npy'} differs from the newest front of {row.title}")
    if fronts:
        return Reference("stored", cell, _digest_of(fronts[0]), fronts[0])
    return Reference("pooled", cell, json_digest(sorted(set(run_digests))), pool=copies)


def read_front(path: str, rows: list[Row], remarks: list[str]) -> Floats:
    """The file of `metric.front`, the front of one problem. `remarks` gets what the user should know."""
    from twoarch_cli.datafiles.points import read_points

    keys = [f"problem.{key}=" for key in differing([row.cell.problem_params for row in rows])]
    if len({(row.cell.problem, row.cell.m) for row in rows}) > 1:
        keys = ["problem=", "m="]
    if keys:
        raise InputError(f"metric.front is the front of one instance: choose that with {listed(keys)}.")
    cell = rows[0].cell
    problem = build_problem(cell)
    names = problem.objectives if problem else cell.description.objectives
    return read_points(Path(os.path.expanduser(path)), cell.m, names, remarks)


@cache
def code_of(module: str) -> str:
    """The fingerprint of one of our modules, or of all in a package."""
    path = PACKAGE.parent.joinpath(*module.split("."))
    return fingerprint(*(path.glob("[!_]*.py") if path.is_dir() else [path.with_suffix(".py")]))


def has_approximate_front(problem: str) -> bool:
    """For a built-in problem."""
    return bool(catalog.entry("problem", problem)["_about_"].get("front", "").startswith("approximate"))


def _built_in_reference(cell: Cell, problem: Problem) -> Reference:
    entry = catalog.entry("problem", cell.problem)
    code = code_of(entry["_target_"].rpartition(".")[0])
    if has_approximate_front(cell.problem):  # its points are data, and not code
        return Reference("approximate", cell, json_digest([code, _digest_of(problem.reference_front())]))
    parameters = catalog.parameters(entry) | cell.problem_params
    return Reference("known", cell, json_digest([code, cell.problem, cell.m, parameters]))


def _digest_of(points: Floats) -> str:
    return hashlib.sha256(points.tobytes()).hexdigest()
