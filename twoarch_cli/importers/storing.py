"""Put foreign runs into a folder: all or none, and none twice."""

import math
from dataclasses import dataclass, field, replace
from itertools import count

import moocore
import numpy as np

from twoarch_cli.analysis.imports import check_import_order
from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.result import Result
from twoarch_cli.importers.cells import CellRuns
from twoarch_cli.importers.reading import ForeignRun
from twoarch_cli.store.cell import Cell, Description
from twoarch_cli.store.files import DamagedFile
from twoarch_cli.store.folder import Store, StoredCell
from twoarch_cli.store.history import Command
from twoarch_cli.store.runs import Run


@dataclass
class CellChange:
    """What an import does to one cell."""

    cell: Cell
    to_write: dict[int, Run] = field(default_factory=dict)  # by seed
    new: int = 0
    known: int = 0  # runs that the folder held already
    replaces: StoredCell | None = None  # the same runs, imported before without their m


def store_runs(
    store: Store, stored: list[StoredCell], cells: list[CellRuns], notes: list[str]
) -> list[CellChange]:
    """`stored` are the cells that the folder has."""
    earlier = [item.cell for item in stored]
    for cell, runs in cells:
        check_import_order(cell, earlier, str(runs[0].path), "name them in that order with columns=")
        earlier.append(cell)
    by_id = {item.cell.id: item for item in stored}
    changes = [_plan(cell, runs, by_id, notes) for cell, runs in cells]  # refuses before any write
    if any(change.to_write for change in changes):
        store.add_command(Command(cells=[change.cell.folder_name for change in changes], seeds=[]))
    for change in changes:
        store.add_cell(change.cell)
        for run in change.to_write.values():
            store.add_run(change.cell, run)
        if change.replaces:
            store.remove(change.replaces)
    return changes


def _plan(
    cell: Cell, incoming: list[ForeignRun], stored: dict[str, StoredCell], notes: list[str]
) -> CellChange:
    twin = _twin(cell, incoming, stored)
    if twin and cell.m is None:
        cell = replace(cell, m=twin.cell.m)
    before = stored.get(cell.id)
    cell, incoming = _with_common_choices(cell, incoming, before.cell.description if before else None, notes)
    change = CellChange(_described(cell, before))
    runs = _whole_runs(before)
    if twin and twin.cell.m is None:
        change.replaces = twin
        for seed, run in _whole_runs(twin).items():
            runs[seed] = change.to_write[seed] = _merged(runs.get(seed, run), run)
        notes.append(f"The scores that were imported without m now count as m = {cell.m}.")
    converted = [_as_run(item, cell) for item in incoming]
    for item, run, seed in zip(incoming, converted, _seeds(incoming, converted, runs, notes), strict=True):
        old = runs.get(seed)
        if old and not _agree(old, run):
            raise InputError(
                f"{item.path}: {cell.algo} on {cell.problem} already has another run {seed}. "
                "Import these under another name with algo=, or into another folder."
            )
        if old and run.scores.keys() <= old.scores.keys():
            change.known += 1
            adds_time = math.isnan(old.result.seconds) and not math.isnan(run.result.seconds)
            if not (adds_time or (run.result.X.size and not old.result.X.size)):
                continue
        else:
            change.new += 1
        run = _merged(old, run) if old else replace(run, result=replace(run.result, seed=seed))
        runs[seed] = change.to_write[seed] = run
    return change


def _described(cell: Cell, before: StoredCell | None) -> Cell:
    """What an earlier import said of the cell holds where this one is silent."""
    if before is None:
        return cell
    return replace(cell, description=replace(before.cell.description, **cell.description.stated()))


def _twin(cell: Cell, incoming: list[ForeignRun], stored: dict[str, StoredCell]) -> StoredCell | None:
    """The cell with these very scores, where just one of the two imports stated m."""
    if not any(item.scores for item in incoming):
        return None
    if cell.m is None:
        alike = (item for item in stored.values() if item.cell.m and item.cell.algo == cell.algo)
        candidates = [item for item in alike if replace(item.cell, m=None).id == cell.id]
    else:
        candidates = [item for item in [stored.get(replace(cell, m=None).id)] if item]
    for candidate in candidates:
        runs = _whole_runs(candidate)
        equal = [
            runs[item.number].scores[metric] == value
            for item in incoming
            if item.number in runs
            for metric, value in item.scores.items()
            if metric in runs[item.number].scores
        ]
        if equal and all(equal):
            return candidate
    return None


def _seeds(
    incoming: list[ForeignRun], converted: list[Run], stored: dict[int, Run], notes: list[str]
) -> list[int]:
    """The first that applies: the run's number; the seed of the stored run with the same points;
    the number in its file's name, if that is free; the lowest free seed.
    """
    seeds = {i: item.number for i, item in enumerate(incoming) if item.number is not None}
    # Two runs may end with the same points, so each stored one stands for one only.
    unclaimed = {seed: run for seed, run in stored.items() if seed not in seeds.values()}
    for i, item in enumerate(incoming):
        equals = (
            [] if i in seeds else [seed for seed, old in unclaimed.items() if _same_points(old, converted[i])]
        )
        if equals:
            seeds[i] = item.number_in_name if item.number_in_name in equals else equals[0]
            del unclaimed[seeds[i]]
    taken = {*stored, *seeds.values()}
    for i, item in enumerate(incoming):
        if i not in seeds and item.number_in_name is not None and item.number_in_name not in taken:
            seeds[i] = item.number_in_name
            taken.add(seeds[i])
    free = (seed for seed in count(1) if seed not in taken)
    for i, item in enumerate(incoming):
        if i not in seeds:
            seeds[i] = next(free)
            if item.number_in_name is not None:
                notes.append(
                    f"{item.path} became run {seeds[i]}, since another run is number {item.number_in_name}."
                )
    return [seeds[i] for i in range(len(incoming))]


def _whole_runs(stored: StoredCell | None) -> dict[int, Run]:
    if stored is None:
        return {}
    runs = {}
    for seed in stored.runs:
        try:
            runs[seed] = stored.load(seed)
        except DamagedFile:  # importing it again mends it
            continue
    return runs


def _same_points(one: Run, other: Run) -> bool:
    return np.array_equal(one.result.F, other.result.F)


def _agree(one: Run, other: Run) -> bool:
    shared = one.scores.keys() & other.scores.keys()
    return _same_points(one, other) and all(one.scores[metric] == other.scores[metric] for metric in shared)


def _merged(old: Run, new: Run) -> Run:
    """One run, of which two files tell different things."""
    seconds = new.result.seconds if math.isnan(old.result.seconds) else old.result.seconds
    X = old.result.X if old.result.X.size else new.result.X
    result = replace(old.result, X=X, seconds=seconds, evals=old.result.evals or new.result.evals)
    return replace(old, result=result, scores=new.scores | old.scores)


def _as_run(item: ForeignRun, cell: Cell) -> Run:
    def best(F: Floats) -> np.ndarray | slice:
        # Of an unknown problem all points stay, since which objectives are maximised may be told later.
        if cell.description.own_problem or not F.size:
            return slice(None)
        return moocore.is_nondominated(F, keep_weakly=True)

    X = np.empty((len(item.F), 0)) if item.X is None else item.X
    rows = best(item.F)
    snapshots = {evals: F[best(F)] for evals, F in item.snapshots.items()}
    result = Result(X[rows], item.F[rows], 0, item.evals, item.pop_size, item.seconds, snapshots=snapshots)
    return Run(result, scores=item.scores)


def _with_common_choices(
    cell: Cell, runs: list[ForeignRun], earlier: Description | None, notes: list[str]
) -> tuple[Cell, list[ForeignRun]]:
    """A choice is stored as its position in a list, so the runs of a cell need one list for each variable.

    `earlier` describes the runs that are stored already. Their positions keep their meaning.
    """
    described = [item for item in (earlier, *runs) if item and item.variables]
    has_choices = any(item.choices for item in described)
    if not (has_choices or (described and cell.description.own_problem)):
        return cell, runs
    first = described[0]
    choices = {name: list(words) for name, words in first.choices.items()}
    renumbered = []
    for run in runs:
        is_alike = (run.variables, run.choices.keys()) == (first.variables, choices.keys())
        # The names are stored once for the cell, and would be given to any run with as many variables.
        if run.X is not None and not is_alike and (has_choices or len(run.variables) == len(first.variables)):
            notes.append(f"The variables of {run.path} are left out, since the other runs have other ones.")
            run = replace(run, X=None)
        renumbered.append(_renumbered(run, choices))
    description = replace(cell.description, variables=first.variables, choices=choices)
    return replace(cell, description=description), renumbered


def _renumbered(run: ForeignRun, choices: dict[str, list[str]]) -> ForeignRun:
    """The run's new words are added to `choices`."""
    if run.X is None:
        return run
    X = run.X.copy()
    for name, words in run.choices.items():
        positions = {word: i for i, word in enumerate(dict.fromkeys([*choices[name], *words]))}
        choices[name] = list(positions)
        j = run.variables.index(name)
        X[:, j] = np.array([positions[word] for word in words])[X[:, j].astype(int)]
    return replace(run, X=X)
