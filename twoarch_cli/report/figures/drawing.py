"""From scores to a figure's file. Nothing here needs a display."""

import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.figure import Figure

from twoarch_cli.analysis.folders import Experiment
from twoarch_cli.analysis.grid import Grid, arrange
from twoarch_cli.analysis.scoreboard import Scoreboard
from twoarch_cli.analysis.scoring import Progress, score_grid
from twoarch_cli.config.words import Setting
from twoarch_cli.core.errors import InputError
from twoarch_cli.report import notes
from twoarch_cli.report.figures import box, convergence, front, ranks
from twoarch_cli.report.figures.settings import plot_settings
from twoarch_cli.report.figures.style import STYLE, Format
from twoarch_cli.report.notes.measurement import about_metric

MOST_PANELS = 80


class _Kind(NamedTuple):
    figure: Callable[[Scoreboard, Format], Figure]
    caption: Callable[[Scoreboard], str]


_KINDS = {
    "front": _Kind(front.front, front.caption),
    "convergence": _Kind(convergence.convergence, convergence.caption),
    "box": _Kind(box.box, box.caption),
    "ranks": _Kind(ranks.ranks, ranks.caption),
    "cd": _Kind(ranks.cd, ranks.cd_caption),
}
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
_MOST_PIXELS = 12_000  # along a side


@dataclass(frozen=True)
class Plot:
    figure: Figure
    note: str
    skipped: list[str]  # a message for each run that could not be read


def make_plot(
    experiment: Experiment, settings: Mapping[str, Setting], progress: Progress | None = None
) -> Plot:
    """The one way to a figure, for `twoarch plot` and for `Results.plot`."""
    own, options = plot_settings(settings)
    if own.kind == "explore":
        raise InputError("kind=explore is a page, not a figure: write it with `twoarch plot kind=explore`.")
    chosen = Format(own.width, own.scale)
    grid = arrange(experiment, options)
    _check_size(own.kind, grid)
    board = score_grid(grid, progress, curves=own.kind == "convergence")
    figure = _figure(own.kind, board, chosen)
    sentences = notes.about_runs(board)
    if own.kind == "front" and all(board.is_lone_run(row) for row in grid.rows):  # it shows no score
        sentences = [sentence for sentence in sentences if sentence not in about_metric(board)]
    return Plot(figure, " ".join([caption(own.kind, board), *sentences]), board.skipped)


def _check_size(kind: str, grid: Grid) -> None:
    """Before any scoring, which would be in vain."""
    panels = {"front": len(grid.rows) * len(grid.columns), "ranks": 1, "cd": 1}.get(kind, len(grid.rows))
    if panels > MOST_PANELS:
        raise InputError(
            f"that would be {panels} panels: choose at most {MOST_PANELS} with problem=, m=, algo=."
        )


def _figure(kind: str, board: Scoreboard, chosen: Format) -> Figure:
    with matplotlib.style.context(["default", STYLE]):
        return _KINDS[kind].figure(board, chosen)


def draw(kind: str, board: Scoreboard, file_format: str, dpi: float) -> bytes:
    return as_file(_figure(kind, board, Format()), file_format, dpi)


def as_file(figure: Figure, file_format: str, dpi: float, trim: bool = True) -> bytes:
    """Without `trim`, the file has exactly the figure's size."""
    file = io.BytesIO()
    dpi = min(dpi, _MOST_PIXELS / max(figure.get_size_inches()))
    edges = "tight" if trim else None
    with matplotlib.style.context("default"):
        figure.savefig(file, format=file_format, dpi=dpi, metadata=_UNDATED[file_format], bbox_inches=edges)
    return file.getvalue()


def caption(kind: str, board: Scoreboard) -> str:
    return _KINDS[kind].caption(board)
