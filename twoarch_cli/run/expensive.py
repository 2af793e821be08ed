"""Make runs on expensive problems. Each goes on in the command's process, and workers get its designs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from twoarch_cli.identity.outdated import description_family
from twoarch_cli.run.plan import Job
from twoarch_cli.run.versions import Versions
from twoarch_cli.run.worker import Failure
from twoarch_cli.store.cell import Cell
from twoarch_cli.store.folder import Store, StoredCell
from twoarch_cli.store.runs import Run, versions
from twoarch_cli.workers.resources import Progress, Resources


class ExpensiveRuns:
    """`workers` says where designs are evaluated. Each run adds its own journal to that."""

    def __init__(self, codes: Versions, store: Store, snapshots: int, workers: Resources) -> None:
        self._codes, self._store, self._snapshots, self._workers = codes, store, snapshots, workers

    def make(self, job: Job, seed: int, watch: Callable[[Job, int, Progress], None]) -> Run | Failure:
        """Ctrl-C passes through. Every finished evaluation is in the journal by then."""
        resources = replace(
            self._workers,
            journal=self._store.journal(job.cell, seed),
            other_journals=self._store.other_journals(job.cell, seed),
            isolate=True,
            progress=partial(watch, job, seed),
        )
        notes: list[str] = []
        try:
            with self._codes.watching(job, notes.append) as is_unedited:
                result = job.setup().run(seed, self._snapshots, replace(resources, is_unedited=is_unedited))
        except Exception as error:
            return Failure.of(error, job)
        result.notes.extend(notes)
        return Run(result, versions())


def changed_descriptions(cells: list[Cell], stored: list[StoredCell]) -> list[str]:
    """A note for each problem that is about to be paid for again, because its description has changed."""
    known = {item.cell.instance_name for item in stored}
    earlier = {(description_family(item.cell), item.cell.problem_code) for item in stored}
    names = [
        cell.problem
        for cell in cells
        if description_family(cell)
        and (description_family(cell), cell.problem_code) in earlier
        and not (cell.initial or cell.instance_name in known)
    ]
    return [
        f"The variables, objectives or constraints of {name} have changed, so its earlier evaluations are "
        "not looked up. To use them, write them with `twoarch export FOLDER rows=all code=outdated -o "
        "old.csv`, and add initial=old.csv."
        for name in dict.fromkeys(names)
    ]
