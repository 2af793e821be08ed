"""The median run of each algorithm, over the reference front. The panels of an instance share one scale."""

import math

import moocore
import numpy as np
from matplotlib.figure import Figure

from twoarch_cli.analysis.columns import Column
from twoarch_cli.analysis.instances import Row, build_problem
from twoarch_cli.analysis.references import read_front, reference_of
from twoarch_cli.analysis.scoreboard import Scoreboard
from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.wording import counted
from twoarch_cli.report.designs.quantities import objectives_of
from twoarch_cli.report.figures.front_panels import PanelFrame
from twoarch_cli.report.figures.looks import looks
from twoarch_cli.report.figures.style import LETTER, SMALL, Format, Panels, extent, literal
from twoarch_cli.report.table import number


def caption(board: Scoreboard) -> str:
    rows = board.grid.rows
    if all(board.is_lone_run(row) for row in rows):
        return "The run's non-dominated designs are shown, in the problem's own units."
    text = (
        "Each panel shows the run with the median score (of an even number, the better of the middle two). "
        "The panels of an instance share one scale. Grey is the reference front, or above three objectives "
        "its range."
    )
    if any(board.references[row].kind == "pooled" for row in rows):
        text += " Where a problem has none, the best points of all its runs take its place."
    return text


def front(board: Scoreboard, chosen: Format) -> Figure:
    grid, look_of = board.grid, looks(board.grid)
    if all(sample.score_only for sample in board.samples.values() if sample):
        raise InputError("these runs were imported as scores, without fronts: use kind=box or kind=ranks.")
    runs = {row: {column: _median_run(board, row, column) for column in grid.columns} for row in grid.rows}
    frames = {row: _frame(board, row, [F for F, _ in runs[row].values() if len(F)]) for row in grid.rows}
    panels = _panels(board, chosen, list(frames.values()))
    titles = {
        (row, column): _title(column, row if len(grid.rows) > 1 else None, remark, panels)
        for row in grid.rows
        for column, (_, remark) in runs[row].items()
    }
    height = max(frame.height(panels.width) for frame in frames.values()) + extent([*titles.values()])[1]
    whole_lines = math.ceil(len(grid.columns) / panels.across) * panels.across
    per_row = whole_lines if len(grid.columns) > 1 else 1
    figure, places = panels.figure(per_row * len(grid.rows), height)
    if len(grid.rows) == 1:
        figure.suptitle(literal(grid.rows[0].title, int(0.85 * figure.get_figwidth() / LETTER)))
        figure.set_figheight(figure.get_figheight() + 0.2)
    for i, row in enumerate(grid.rows):
        for j, (column, (F, _)) in enumerate(runs[row].items()):
            axes = frames[row].draw(figure, places[i * per_row + j], F, look_of[column].colour, panels.width)
            axes.set_title(titles[row, column], size=SMALL if panels.width < 2 else "medium")
    return figure


def _panels(board: Scoreboard, chosen: Format, frames: list[PanelFrame]) -> Panels:
    count = len(board.grid.columns)
    least = max(frame.least_width for frame in frames)
    usual = max(least, 2.5 if count * len(frames) > 1 else 3.5)
    in_one_line = len(board.grid.rows) > 1 or count == 5
    if count == 1:  # with one algorithm, the instances stand side by side
        return Panels.fitted(len(frames), chosen.width, usual, least)
    return Panels.fitted(count, chosen.width, usual, least, across=count if in_one_line else 0)


def _title(column: Column, row: Row | None, remark: str, panels: Panels) -> str:
    lines = [column.label, *([row.title] if row else []), remark]
    return "\n".join(literal(line, panels.letters + 1) for line in lines)


def _frame(board: Scoreboard, row: Row, fronts: list[Floats]) -> PanelFrame:
    names = [objective.name for objective in objectives_of(row)]
    has_backdrop = fronts and not board.is_lone_run(row)
    return PanelFrame(names, _backdrop(board, row) if has_backdrop else np.empty((0, len(names))), fronts)


def _backdrop(board: Scoreboard, row: Row) -> Floats:
    """The reference front in the problem's own signs, whether or not the metric needs one."""
    file = board.grid.options.front
    reference = reference_of(row, read_front(file, [row], []) if file else None, [], [])
    if reference.is_built_in and (problem := build_problem(row.cell)):
        return problem.reference_front(2000)
    return reference.front() * reference.signs


def _median_run(board: Scoreboard, row: Row, column: Column) -> tuple[Floats, str]:
    """Its front, and what to say of it."""
    sample = board.sample(row, column)
    if not sample or sample.score_only:
        return np.empty((0, 0)), "no front"
    seed = list(sample.scores)[np.argsort(sample.losses, kind="stable")[(len(sample) - 1) // 2]]
    run = sample.source.run(seed, [])
    if run is None:
        return np.empty((0, 0)), "no front"
    F, score = run.result.F, sample.scores[seed].value
    if not len(F):
        return F, f"seed {seed}, no feasible point"
    # An import of an unknown problem keeps its dominated points, which no metric counts.
    F = F[moocore.is_nondominated(F * board.references[row].signs, keep_weakly=True)]
    is_the_pool = board.references[row].kind == "pooled" and score == 0
    if board.is_lone_run(row) or is_the_pool:
        return F, f"seed {seed}, {counted(len(F), 'design')}"
    return F, f"seed {seed}, {board.metric.label} {number(score, '.3e')}"
