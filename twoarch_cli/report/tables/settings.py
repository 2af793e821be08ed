"""What made the runs: each column's and each row's settings, and the versions of the software."""

from collections.abc import Mapping, Sequence
from typing import Any

from twoarch_cli.analysis.columns import Column
from twoarch_cli.analysis.instances import Row
from twoarch_cli.analysis.labels import OF_INSTANCE, assignments, grouped, settings_of
from twoarch_cli.analysis.scoreboard import Scoreboard
from twoarch_cli.config.words import spelled
from twoarch_cli.identity.revisions import code_label
from twoarch_cli.report.notes.phrases import span
from twoarch_cli.report.table import Entry, Table, entries


def settings(board: Scoreboard) -> list[Table]:
    columns = [_of_column(column) for column in board.grid.columns]
    rows = [_of_row(board, row) for row in board.grid.rows]
    return [
        Table(
            title="Settings of the algorithms",
            header=["Algorithm", "Settings", "Made by"],
            rows=columns,
            keys=1,
            notes=["null leaves a value to its default rule. Versions are those of a column's first run."],
        ),
        Table(
            title="Settings of the instances",
            header=["Problem", "m", "Parameters", "As run", "Seeds"],
            rows=rows,
            keys=2,
            notes=[
                "An algorithm with one member per weight takes the largest lattice within the population."
            ],
        ),
    ]


def _of_column(column: Column) -> list[Entry]:
    cells = [source.cell for source in column.sources.values()]
    chosen = [{k: v for k, v in settings_of(cell).items() if k not in OF_INSTANCE} for cell in cells]
    made = [{"code": code_label(cell.algo_code) or None, "imported": cell.origin or None} for cell in cells]
    return entries(column.label, _values(chosen, nulls=True), _values([*made, _versions(column)]))


def _of_row(board: Scoreboard, row: Row) -> list[Entry]:
    parameters = ", ".join(assignments(row.cell.problem_params, row.cell.problem_params))
    runs = [{"pop_size": score.pop_size or None, "evals": score.evals or None} for score in board.scores(row)]
    seeds = {seed for sample in board.row(row).values() for seed in sample.scores}
    return entries(row.label, row.cell.m, parameters, _values(runs), span(seeds) if seeds else "")


def _values(items: Sequence[Mapping[str, Any]], nulls: bool = False) -> str:
    pairs = dict.fromkeys(
        (key, spelled(value)) for item in items for key, value in item.items() if nulls or value is not None
    )
    by_key = grouped(pairs, lambda pair: pair[0])
    return ", ".join(f"{key}={' or '.join(value for _, value in group)}" for key, group in by_key.items())


def _versions(column: Column) -> dict[str, str]:
    for source in column.sources.values():
        for run in source.runs([]):
            return run.versions
    return {}
