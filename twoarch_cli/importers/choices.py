"""A choice is stored as its position in a list, so the runs of a cell need one list for each variable."""

from dataclasses import replace

import numpy as np

from twoarch_cli.importers.foreign_run import ForeignRun
from twoarch_cli.store.cell import Cell, Description


def with_common_choices(
    cell: Cell, runs: list[ForeignRun], earlier: Description | None, notes: list[str]
) -> tuple[Cell, list[ForeignRun]]:
    """`earlier` describes the runs that are stored already. Their positions keep their meaning."""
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
