"""Find a folder's expensive run, and set it up again without any of the user's files."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError
from twoarch_cli.driver.setup import prepare
from twoarch_cli.identity.outdated import outdated_cells
from twoarch_cli.identity.places import KEYS
from twoarch_cli.identity.revisions import built_ins, revision_of
from twoarch_cli.optimizer.optimizer import Optimizer
from twoarch_cli.store.cell import Cell, digest
from twoarch_cli.store.folder import CellPlace, Store
from twoarch_cli.store.history import Command
from twoarch_cli.store.linking import link_journals


@dataclass(frozen=True)
class FoundRun:
    """One journal, with the cell that used it last."""

    store: Store
    cell: Cell
    seed: int
    journal: Path
    time: float

    @property
    def selectors(self) -> dict[str, str]:
        """`run` tells apart those that differ in something else, such as a parameter."""
        named = {"problem": self.cell.problem, "algo": self.cell.algo, "seed": str(self.seed)}
        return named | {"run": digest(self.journal.name)[:6]}

    def words_among(self, runs: list["FoundRun"]) -> list[str]:
        """The settings that choose this one."""
        words, others = [], [run for run in runs if run.journal != self.journal]
        for key, value in self.selectors.items():
            alike = [run for run in others if run.selectors[key] == value]
            words += [f"{key}={value}"] if len(alike) < len(others) else []
            others = alike
        return words

    def for_asking(self, budget: Mapping[str, Any]) -> Optimizer:
        """`budget` may hold a new `max_evals`. That, or a later revision, is recorded as a new cell."""
        cell, function = self.cell, (revision_of(self.cell.algo_code) or [""])[0]
        built_in = next(
            item for item in built_ins().values() if (item.group, item.function) == ("algo", function)
        )
        setup = prepare(
            cell.question.problem(),
            resolve_name(built_in.target),
            built_in.added | cell.algo_params,
            cell.pop_size,
            budget.get("max_evals", cell.max_evals),
            cell.variation,
            {},
            max_generations=None if budget else cell.max_generations,
            is_told=True,
        )
        cell = replace(
            cell, max_evals=setup.max_evals, max_generations=setup.max_generations, algo_code=built_in.code
        )
        if cell.id != self.cell.id:
            stored = next(item for item in self.store.cells()[0] if item.cell.id == self.cell.id)
            link_journals(self.store, [cell], [self.seed])
            self.store.add_cell(cell, stored.front())
            self.store.add_command(Command(cells=[cell.folder_name], seeds=[self.seed]))
        return Optimizer.of(setup, self.seed, CellPlace(self.store, cell))

    def needed_code(self) -> str:
        """What of the user's own is needed for new designs, if anything."""
        stated, question = self.cell.description, self.cell.question
        needs = {
            "your own algorithm": stated.own_algo or not revision_of(self.cell.algo_code),
            "the problem's repair": stated.has_repair,
            "the problem's file, since an earlier release began it": not stated.question,
            "the function of its constraints": question.has_nameless_constraints,
        }
        return next((need for need, is_so in needs.items() if is_so), "")

    def is_edited(self) -> bool:
        """Whether the problem's files differ from those that the run was last given."""
        outdated = outdated_cells([self.store], self.store.cells()[0]).get(self.cell.id)
        return bool(outdated and outdated.problem)

    def config_dir(self) -> Path | None:
        """Where the problem's YAML file was."""
        records = [record for record in self.store.code_records() if record.code == self.cell.problem_code]
        places = [place for record in records for place in record.places]
        files = [Path(place["path"]) for place in places if place.get("part", "").startswith(KEYS)]
        return next((file.parents[1] for file in reversed(files) if file.parent.name == "problem"), None)


def runs_in(store: Store) -> list[FoundRun]:
    """Cells that share a journal are one run."""
    runs = {}
    for stored in sorted(store.cells()[0], key=lambda stored: stored.time):
        for seed in sorted({*stored.runs, *stored.planned}) if stored.cell.description.expensive else ():
            journal = store.journal(stored.cell, seed)
            runs[journal] = FoundRun(store, stored.cell, seed, journal, stored.time)
    return list(runs.values())


@contextmanager
def opened_run(folder: Path, selection: Mapping[str, str]) -> Iterator[Optimizer]:
    """For telling. While we wait for our turn, another command may give the run a new cell."""
    while True:
        run = find_run(folder, selection)
        optimizer = Optimizer.of(None, run.seed, CellPlace(run.store, run.cell))
        with optimizer.opened():
            if find_run(folder, selection).cell.id == run.cell.id:
                yield optimizer
                return


def find_run(folder: Path, selection: Mapping[str, str]) -> FoundRun:
    """The only one that has these `selectors`."""
    runs = runs_in(Store(folder)) if folder.is_dir() else []
    if not runs:
        fault = "holds no run of an expensive problem" if folder.is_dir() else "is not a folder"
        raise InputError(
            f"{folder} {fault}. A run begins with `twoarch ask --config-dir DIR problem=NAME out=FOLDER`."
        )
    found = runs
    for key, value in selection.items():
        exact = [run for run in found if run.selectors[key] == value]
        found = exact or [
            run for run in found if catalog.spelling(run.selectors[key]) == catalog.spelling(value)
        ]
    if len(found) == 1:
        return found[0]
    words = " ".join(f"{key}={value}" for key, value in selection.items())
    fault = "several runs. Add the settings of one" if found else f"no run with {words}. It holds"
    lines = [
        f"  {' '.join(run.words_among(runs) or [f'{key}={run.selectors[key]}' for key in selection])}"
        f"   (last set up on {time.strftime('%Y-%m-%d at %H:%M', time.localtime(run.time))})"
        for run in found or runs
    ]
    raise InputError("\n".join([f"{folder} holds {fault}:", *lines[:20]]))
