"""The tables that one `report` asks for, and their text in each format."""

from dataclasses import dataclass, field, replace

from twoarch_cli.analysis.folders import Experiment
from twoarch_cli.analysis.grid import Grid, arrange
from twoarch_cli.analysis.options import Options
from twoarch_cli.analysis.scoreboard import Scoreboard
from twoarch_cli.analysis.scoring import Progress, score_metrics
from twoarch_cli.report.render import csv, html, latex, markdown, terminal
from twoarch_cli.report.render.screen import Screen
from twoarch_cli.report.table import Table
from twoarch_cli.report.tables.comparison import comparison
from twoarch_cli.report.tables.overall import pairwise, ranks
from twoarch_cli.report.tables.published import published, score_published
from twoarch_cli.report.tables.runs import history, runs

_OF_ONE_METRIC = {
    "comparison": comparison,
    "runs": runs,
    "history": history,
    "pairwise": pairwise,
    "ranks": ranks,
}


@dataclass(frozen=True, repr=False)
class Report:
    """What `Results.table` returns. A notebook shows it as HTML, and `print` as in a terminal.

    >>> import subprocess, sys, twoarch_cli
    >>> command = "run algo=nsga2,nsga3 problem=dtlz2 m=3 runs=4 max_evals=1000 n_jobs=1 out=demo"
    >>> _ = subprocess.run([sys.executable, "-m", "twoarch_cli", *command.split()], capture_output=True)
    >>> table = twoarch_cli.load("demo").table()
    >>> print(str(table).splitlines()[0])
    IGD: mean (standard deviation)
    >>> table.to_csv().startswith("problem,m,algo,runs,mean,std,p,mark")
    True
    """

    tables: list[Table]
    boards: list[Scoreboard] = field(compare=False)

    @property
    def skipped(self) -> list[str]:
        """A message for each run that could not be read."""
        return list(dict.fromkeys(message for board in self.boards for message in board.skipped))

    def to_text(self, width: int = 100, styled: bool = False) -> str:
        """For a terminal of that `width`. With `styled`, the best values are bold."""
        return terminal.render(self.tables, width, Screen(width) if styled else None)

    def to_latex(self, standalone: bool | None = None) -> str:
        """Floats to paste into a paper or, with `standalone`, a complete document."""
        if standalone is None:
            standalone = self.boards[0].grid.options.standalone
        return latex.render(self.tables, standalone)

    def to_markdown(self) -> str:
        """GitHub's tables."""
        return markdown.render(self.tables)

    def to_csv(self) -> str:
        """In full precision, and without the notes."""
        return csv.render(self.tables)

    def to_html(self) -> str:
        """The tables and their notes, as a piece of a page."""
        return html.fragment(self.tables)

    def _repr_html_(self) -> str:
        return self.to_html()

    def __repr__(self) -> str:
        return self.to_text().rstrip("\n")


def make_report(experiment: Experiment, options: Options, progress: Progress | None = None) -> Report:
    boards = _score_for_table(arrange(experiment, options), progress)
    return Report(_make_tables(boards), boards)


def _score_for_table(grid: Grid, progress: Progress | None = None) -> list[Scoreboard]:
    """One for each metric."""
    if grid.options.table == "published":
        return score_published(grid, progress)
    return score_metrics(grid, progress, curves=grid.options.table == "history")


def _make_tables(boards: list[Scoreboard]) -> list[Table]:
    """A table for each metric. The published numbers of all metrics share one, which summaries follow."""
    options = boards[0].grid.options
    if options.table == "published":
        first, *summaries = published(boards)
        return [replace(first, title=options.caption or first.title, label=options.label or ""), *summaries]
    tables = []
    for board in boards:
        table = _OF_ONE_METRIC[options.table](board)
        if options.caption:
            table = replace(table, title=options.caption + (f" ({board.label})" if boards[1:] else ""))
        if options.label:
            table = replace(table, label=options.label + (f"-{board.metric.name}" if boards[1:] else ""))
        tables.append(table)
    return tables
