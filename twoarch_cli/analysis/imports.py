"""Fit imported cells to the rest of an experiment.

This comes before any selection, or an import would be minimised whenever it is shown without the user's
own runs of its problem.
"""

from dataclasses import replace

from twoarch_cli.analysis.source import Source
from twoarch_cli.datafiles.headings import check_order
from twoarch_cli.store.cell import Cell


def adopt_imports(sources: list[Source]) -> list[Source]:
    """Give imports of a user's problem its name and signs, and drop what was imported twice."""
    newest_first = [source.cell for source in sorted(sources, key=lambda source: -source.time)]
    for source in sources:
        if source.cell.imported and source.cell.description.own_problem:
            remedy = "delete that folder, and import again with columns= in that order"
            check_import_order(source.cell, newest_first, f"the import in {source.copies[0].path}", remedy)
            source.cell = _adopted(source.cell, newest_first)
    repeats = {source: twin for source in sources if (twin := _twin_with_m(source, sources))}
    for source, twin in repeats.items():
        twin.copies += source.copies
    return [source for source in sources if source not in repeats]


def check_import_order(imported: Cell, cells: list[Cell], subject: str, remedy: str) -> None:
    """Its headings must fit some runs of the user's own on that problem, or else all other imports of it."""
    namesakes = _namesakes(imported, cells)
    own = [cell for cell in namesakes if not cell.imported]
    headings = imported.description.objectives
    if headings and any(cell.description.objectives == headings for cell in own):
        return
    for other in own[:1] or namesakes:
        check_order(headings, other.description.objectives, subject, remedy)


def _adopted(imported: Cell, cells: list[Cell]) -> Cell:
    own = next((cell for cell in _namesakes(imported, cells) if not cell.imported), None)
    if own is None:
        return imported
    description = replace(
        imported.description,
        problem_label=own.description.problem_label or own.problem,
        objectives=own.description.objectives or imported.description.objectives,
        maximize=imported.description.maximize or own.description.maximize,
    )
    return replace(imported, problem=own.problem, description=description)


def _namesakes(imported: Cell, cells: list[Cell]) -> list[Cell]:
    """The cells on the user's problem that an import names: by its name, and then by its label."""
    name = imported.problem.lower()
    alike = [cell for cell in cells if cell.description.own_problem and cell.m == imported.m]
    by_name = [cell for cell in alike if cell.problem.lower() == name]
    return by_name + [cell for cell in alike if cell.description.problem_label.lower() == name]


def _twin_with_m(source: Source, sources: list[Source]) -> Source | None:
    """The cell into which the same scores were imported again, this time with m= stated."""
    if source.cell.m is not None:
        return None
    for other in sources:
        if other.cell.m is None or replace(other.cell, m=None) != source.cell:
            continue
        ours, theirs = ({run.result.seed: run.scores for run in item.runs([])} for item in (source, other))
        shared = ours.keys() & theirs.keys()
        if shared and all(ours[seed].items() <= theirs[seed].items() for seed in shared):
            return other
    return None
