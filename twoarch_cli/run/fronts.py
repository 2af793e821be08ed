"""The reference fronts of a user's own problems, which `report` needs without running their code."""

from contextlib import suppress

import numpy as np

from twoarch_cli.config.targets import users_code
from twoarch_cli.core.arrays import Floats
from twoarch_cli.datafiles.points import read_points
from twoarch_cli.run.plan import Job
from twoarch_cli.store.cell import Cell
from twoarch_cli.store.files import DamagedFile
from twoarch_cli.store.folder import StoredCell
from twoarch_cli.store.history import EqualCodes


class Fronts:
    def __init__(self, jobs: list[Job]) -> None:
        self.notes: list[str] = []
        own = {job.instance: job for job in jobs if job.request.problem.own}
        self._fronts = {instance: self._front(job) for instance, job in own.items()}
        self.by_cell: list[tuple[Cell, Floats | None]] = []  # what the folder is to hold

    def renew(self, jobs: list[Job], cells: list[StoredCell], codes: EqualCodes) -> list[str]:
        """Give all stored cells of an instance its present front, or scores would depend on the selection."""
        self.by_cell = [(job.cell, self._fronts.get(job.instance)) for job in jobs]
        own = [(cell, front) for cell, front in self.by_cell if cell.description.own_problem]
        present = {codes.newest(cell).instance_name: front for cell, front in own}
        notes = {}
        for stored in cells if present else ():
            if stored.cell.instance_name not in present:
                continue
            old, new = None, present[stored.cell.instance_name]
            with suppress(DamagedFile):
                old = stored.front()
            if not np.array_equal(old, new):  # type: ignore[arg-type]
                self.by_cell.insert(0, (stored.cell, new))
                name, which = stored.cell.problem, "no" if new is None else "another"
                notes[name] = f"{name} now has {which} reference front, so its stored runs score differently."
        return list(notes.values())

    def _front(self, job: Job) -> Floats | None:
        if job.request.front is not None:
            return read_points(job.request.front, job.request.m, job.cell.description.objectives, self.notes)
        with users_code(f"the front of {job.cell.problem}"):
            return job.problem().reference_front() if job.has_front else None
