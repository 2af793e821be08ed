"""The feasible designs that the runs on one problem have found, in one table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import moocore
import numpy as np

from twoarch_cli.analysis.columns import Column
from twoarch_cli.analysis.folders import Experiment
from twoarch_cli.analysis.grid import Grid, arrange
from twoarch_cli.analysis.instances import Row
from twoarch_cli.analysis.options import Options
from twoarch_cli.analysis.source import Source
from twoarch_cli.core.arrays import Floats, Indices, Mask, signs
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.wording import counted, listed
from twoarch_cli.report.designs.evaluations import evaluations_of
from twoarch_cli.report.designs.quantities import (
    Quantity,
    Warn,
    free_name,
    objectives_of,
    plain,
    variables_of,
)
from twoarch_cli.report.table import Record


@dataclass(frozen=True)
class Designs:
    title: str  # of the problem
    variables: list[Quantity]
    objectives: list[Quantity]
    X: Floats  # NaN for an import that came without variables
    F: Floats  # in the problem's own signs
    origins: dict[str, np.ndarray]  # the seed of each design's run, and its algorithm if there are several
    runs: int
    notes: list[str]  # about runs that are unfinished, outdated or left out

    def __len__(self) -> int:
        return len(self.F)

    @property
    def losses(self) -> Floats:
        """F with every objective minimised."""
        return self.F * signs([objective.maximize for objective in self.objectives])

    def columns(self) -> list[tuple[Quantity, Floats]]:
        """The objectives, and then the variables."""
        return [*zip(self.objectives, self.F.T, strict=True), *zip(self.variables, self.X.T, strict=True)]

    def only(self, rows: Indices | Mask) -> "Designs":
        origins = {name: values[rows] for name, values in self.origins.items()}
        return replace(self, X=self.X[rows], F=self.F[rows], origins=origins)

    def front(self) -> "Designs":
        """The designs that no other dominates."""
        return self.only(moocore.is_nondominated(self.losses, keep_weakly=True))

    def distinct(self) -> "Designs":
        """Each once, sorted by the objectives. Other variables with equal objectives are another design."""
        table = np.hstack([self.F, np.nan_to_num(self.X, nan=np.inf)])
        return self.only(np.unique(table, axis=0, return_index=True)[1])

    def records(self) -> list[Record]:
        """The origin, the variables and the objectives of each design, in the user's own values."""
        own: dict[str, list[Any]] = {}
        for quantity, stored in zip(self.variables + self.objectives, [*self.X.T, *self.F.T], strict=True):
            name = f"{quantity.name} (objective)" if quantity.name in own else quantity.name
            own[name] = [plain(value) for value in quantity.own_values(stored)]
        columns = {free_name(name, own): values.tolist() for name, values in self.origins.items()} | own
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


class _Found(NamedTuple):
    """By one run."""

    column: Column
    seed: int
    variables: list[Quantity]
    X: Floats
    F: Floats
    is_finished: bool


def pooled_designs(experiment: Experiment, options: Options, warn: Warn) -> Designs:
    """Every feasible design that is known of the selected runs, each once. Dominated ones are among them."""
    grid = arrange(experiment, options)
    row, notes = only_row(grid)
    return designs_of(row, columns_in(grid, row), notes, warn, with_dominated=True).distinct()


def only_row(grid: Grid) -> tuple[Row, list[str]]:
    """The one problem that is selected, and a note if an earlier version of it had to be left out."""
    current = [row for row in grid.rows if not row.outdated]
    if len(grid.rows) == 1:
        return grid.rows[0], []
    if len(current) == 1 and len({row.cell.problem for row in grid.rows}) == 1:
        return current[0], ["Runs on earlier versions of the problem are left out; code=outdated shows them."]
    names = [f"{row.name} (m={row.cell.m})" for row in grid.rows]
    raise InputError(
        f"designs come from one problem at a time, and {len(names)} match: {listed(names, 6)}. "
        "Choose with problem=, m=, a parameter or code=latest."
    )


def columns_in(grid: Grid, row: Row) -> list[Column]:
    """Those with runs in the row, but for runs that a larger budget has continued."""
    columns = [column for column in grid.columns if row in column.sources]
    sources = [column.sources[row] for column in columns]
    return [c for c in columns if not any(_continues(other, c.sources[row]) for other in sources)]


def _continues(longer: Source, shorter: Source) -> bool:
    return (
        longer.cell.description.expensive
        and longer.cell.journal_name == shorter.cell.journal_name
        and (longer.cell.max_evals or np.inf) > (shorter.cell.max_evals or np.inf)
        and shorter.seeds | shorter.planned <= longer.seeds | longer.planned
    )


def designs_of(
    row: Row, columns: list[Column], notes: list[str], warn: Warn, with_dominated: bool
) -> Designs:
    """`with_dominated` takes every feasible evaluation from a run that has a journal, not just its result."""
    found = [run for column in columns for run in _found_by(row, column, warn, with_dominated)]
    if not found:
        raise InputError(f"there is no finished run on {row.title}: repeat `twoarch run`.")
    found = [run for run in found if run.F.shape[1]]
    if not found:
        raise InputError("these runs were imported as scores alone, so they have no solutions.")
    notes = notes + _about(row, found)
    runs = len({(run.column, run.seed) for run in found})
    if not any(len(run.F) for run in found):
        raise InputError(_why_none(row, found))
    found = [run for run in found if len(run.F)]
    variables = _common_variables(found)
    sizes = [len(run.F) for run in found]
    origins = {"algo": np.repeat([run.column.name for run in found], sizes)} if len(columns) > 1 else {}
    origins["seed"] = np.repeat([run.seed for run in found], sizes)
    X = np.vstack([_aligned(run, variables) for run in found])
    F = np.vstack([run.F for run in found])
    return Designs(row.title, variables, objectives_of(row), X, F, origins, runs, notes)


def _why_none(row: Row, found: list[_Found]) -> str:
    runs = [item.column.sources[row].run(item.seed, []) for item in found]
    message = "these runs found no feasible solution: give them a larger max_evals."
    if all(run and 0 < run.result.evals <= run.result.invalid for run in runs):
        message = "every evaluation of these runs failed, so they have no solution: mend the problem first."
    if row.cell.description.expensive:
        message += " `twoarch export rows=all` lists every evaluation, with the cause of each failure."
    return message


def _found_by(row: Row, column: Column, warn: Warn, with_dominated: bool) -> Iterator[_Found]:
    source = column.sources[row]
    for seed in sorted(source.seeds | source.planned):
        skipped: list[str] = []
        run = source.run(seed, skipped)
        warn(skipped)
        is_finished = run is not None and run.complete
        made = evaluations_of(source, seed, run, warn) if with_dominated or not is_finished else []
        if made:
            question, feasible = source.cell.question, [item for item in made if item.feasible]
            variables = variables_of(row, source, len(question.space.names))
            X = np.array([item.x for item in feasible], float).reshape(-1, len(variables))
            F = np.array([item.f for item in feasible], float).reshape(-1, len(question.objectives))
            yield _Found(column, seed, variables, X, F, is_finished)
        if run and (is_finished or not made):  # beside a journal too, which may have lost lines
            X, F = run.result.X, run.result.F
            X = X if len(X) == len(F) else np.empty((len(F), 0))
            yield _Found(column, seed, variables_of(row, source, X.shape[1]), X, F, is_finished)


def _common_variables(found: list[_Found]) -> list[Quantity]:
    """All that any run has. Our own runs describe them best, so they come before imports."""
    variables: dict[str, Quantity] = {}
    for run in sorted(found, key=lambda run: run.column.cell.imported):
        for variable in run.variables:
            known = variables.setdefault(variable.name, variable)
            new = [choice for choice in variable.choices if np.isnan(known.stored(choice))]
            if known.choices and new:
                variables[variable.name] = replace(known, choices=known.choices + new)
    return list(variables.values())


def _aligned(run: _Found, variables: list[Quantity]) -> Floats:
    if run.variables == variables:
        return run.X
    own = {variable.name: variable.own_values(run.X[:, j]) for j, variable in enumerate(run.variables)}
    X = np.full((len(run.F), len(variables)), np.nan)
    for j, variable in enumerate(variables):
        if variable.name in own:
            X[:, j] = [variable.stored(value) for value in own[variable.name]]
    return X


def _about(row: Row, found: list[_Found]) -> list[str]:
    notes = []
    if unfinished := [f"seed {run.seed} of {run.column.label}" for run in found if not run.is_finished]:
        notes.append(
            f"{counted(len(unfinished), 'run')} did not finish, namely {listed(unfinished)}. "
            "The designs found so far are used; repeat `twoarch run` to go on."
        )
    if any(run.column.sources[row].outdated_problem for run in found):
        notes.append("Warning: the problem's code has changed since some of these designs were evaluated.")
    return notes
