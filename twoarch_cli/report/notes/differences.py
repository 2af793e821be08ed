"""Settings that are unusual, or that differ along a row or down a column."""

from collections.abc import Callable

from twoarch_cli.analysis.columns import METHODS, Column
from twoarch_cli.analysis.labels import OF_INSTANCE, differing, grouped, settings_of
from twoarch_cli.analysis.scoreboard import Sample, Scoreboard
from twoarch_cli.core.wording import listed
from twoarch_cli.report.notes import phrases
from twoarch_cli.store.cell import Cell

_MEANINGS = {
    (
        "result",
        "archive",
    ): "the result is chosen from all of a run's evaluations, and is not its last population",
    ("variation.operator", "de"): "children are made by differential evolution",
}
_SAME_POPULATION = 1.02  # a lattice of 91 beside 92


def about_differences(board: Scoreboard) -> list[str]:
    return [
        *_methods(board),
        *_unequal(board, "run counts", len, 1),
        *_unequal(board, "population sizes", _population, _SAME_POPULATION),
        *_along_rows(board),
        *_down_columns(board),
    ]


def _ours(samples: list[Sample]) -> list[Cell]:
    return [sample.source.cell for sample in samples if not sample.source.cell.imported]


def _methods(board: Scoreboard) -> list[str]:
    shown = list(dict.fromkeys(column for _, column, _ in board.cells()))

    def who(holds: Callable[[Cell], bool]) -> str:
        columns = [column for column in shown if any(map(holds, _ours(board.column(column))))]
        return "all algorithms" if len(columns) == len(shown) > 1 else phrases.labels(columns)

    sentences = []
    for (key, value), meaning in _MEANINGS.items():
        if names := who(lambda cell, key=key, value=value: settings_of(cell).get(key) == value):  # type: ignore[misc]
            sentences.append(f"For {names}, {meaning} ({key}={value}).")
    if names := who(lambda cell: "pymoo_version" in cell.algo_params):
        cells = _ours([sample for _, _, sample in board.cells()])
        versions = sorted({str(cell.algo_params.get("pymoo_version", "")) for cell in cells} - {""})
        sentences.append(f"For {names}, pymoo {listed(versions)} made the runs, with its own operators.")
    if names := who(lambda cell: bool(cell.initial)):
        sentences.append(f"For {names}, the runs started from given designs (initial=).")
    return sentences


def _population(sample: Sample) -> int:
    """The real size, which a lattice may have cut. 0 where an import does not state it, or none is used."""
    if sample.source.cell.algo == "auto" and sample.source.cell.description.expensive:
        return 0
    return max(score.pop_size for score in sample.scores.values())


def _unequal(board: Scoreboard, what: str, size_of: Callable[[Sample], int], leeway: float) -> list[str]:
    """`leeway` is the ratio that still counts as equal."""
    sizes: dict[Column, list[int]] = {column: [] for column in board.grid.columns}
    for row in board.grid.rows:
        stated = {column: size for column, sample in board.row(row).items() if (size := size_of(sample))}
        if stated and max(stated.values()) > leeway * min(stated.values()):
            for column, size in stated.items():
                sizes[column].append(size)
    return [f"Unequal {what}: {phrases.spans_by_column(sizes)}."] if any(sizes.values()) else []


def _along_rows(board: Scoreboard) -> list[str]:
    keys = []
    for row in board.grid.rows:
        variations = [cell.all_variation() for cell in _ours(list(board.row(row).values())) if cell.variation]
        keys += [f"variation.{key}" for key in differing(variations)]
    keys = [key for key in dict.fromkeys(keys) if key not in METHODS]
    return [f"The columns differ in {listed(keys)}."] if keys else []


def _down_columns(board: Scoreboard) -> list[str]:
    """Population and budget may depend on the instance; anything else that does is worth knowing."""
    mixed = {}
    for column in board.grid.columns:
        samples = board.column(column)
        settings = [settings_of(cell) | {"code version": cell.algo_code} for cell in _ours(samples)]
        keys = [key for key in differing(settings) if key not in OF_INSTANCE]
        if len({sample.source.cell.origin for sample in samples}) > 1:
            keys.append("origin")
        if keys:
            mixed[column] = listed(keys)
    by_keys = grouped(mixed, mixed.get)
    return [f"The rows of {phrases.labels(columns)} differ in {keys}." for keys, columns in by_keys.items()]
