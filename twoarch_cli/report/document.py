"""The tables that one `report` asks for, and their text in each format."""

from dataclasses import dataclass, field, replace
from typing import get_args

from twoarch_cli.analysis.folders import Experiment
from twoarch_cli.analysis.grid import Grid, arrange
from twoarch_cli.analysis.options import OfSettings, Options
from twoarch_cli.analysis.scoreboard import Scoreboard
from twoarch_cli.analysis.scoring import Progress, score_metrics
from twoarch_cli.report import notes
from twoarch_cli.report.notes.phrases import Explanation
from twoarch_cli.report.render import csv, html, latex, markdown, terminal
from twoarch_cli.report.render.screen import Screen
from twoarch_cli.report.sizes import inches_wide
from twoarch_cli.report.table import Table
from twoarch_cli.report.tables.comparison import comparison
from twoarch_cli.report.tables.overall import pairwise, ranks
from twoarch_cli.report.tables.published import published, score_published
from twoarch_cli.report.tables.runs import history, runs
from twoarch_cli.report.tables.settings import settings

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
    boards: list[Scoreboard] = field(compare=False)  # the tables of settings have none
    omitted: list[str] = field(default_factory=list)  # what `note=` has left out, and the author should know
    skipped: list[str] = field(default_factory=list)  # a message for each run that could not be read
    standalone: bool = False

    @property
    def misfits(self) -> list[str]:
        """For commands: a message for each table that LaTeX cannot fit into its room in readable type."""
        return list(dict.fromkeys(message for table in self.tables for message in latex.misfits(table)))

    def to_text(self, width: int = 100, styled: bool = False) -> str:
        """For a terminal of that `width`. With `styled`, the best values are bold."""
        return terminal.render(self.tables, width, Screen(width) if styled else None)

    def to_latex(self, standalone: bool | None = None) -> str:
        """Floats to paste into a paper or, with `standalone`, a complete document."""
        return latex.render(self.tables, self.standalone if standalone is None else standalone)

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
    inches = inches_wide(options.size or "auto")  # before any scoring, which might be in vain
    grid = arrange(experiment, options)
    boards: list[Scoreboard] = []
    skipped: list[str] = []
    if options.table in get_args(OfSettings):
        tables = _captioned([(k, k, t) for k, t in settings(grid, options.table, skipped).items()], options)
    else:
        boards = _score_for_table(grid, progress)
        tables = _make_tables(boards)
        skipped += [message for board in boards for message in board.skipped]
    tables, omitted = with_notes([replace(table, inches=inches) for table in tables], boards, options.note)
    return Report(tables, boards, omitted, list(dict.fromkeys(skipped)), options.standalone)


def with_notes(tables: list[Table], boards: list[Scoreboard], length: str) -> tuple[list[Table], list[str]]:
    """The tables with notes of that length, and the sentences that are lost, but for mere explanations."""
    if length == "full":
        return tables, []
    details = {sentence for board in boards for sentence in notes.details(board)}
    shortened = []
    omitted: list[str] = []
    for table in tables:
        kept = []
        for sentence in table.notes:
            if isinstance(sentence, Explanation):
                kept.append(sentence.short)
            else:
                (omitted if length == "none" or sentence in details else kept).append(sentence)
        shortened.append(replace(table, notes=list(filter(None, kept)) if length == "short" else []))
    return shortened, list(dict.fromkeys(omitted))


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
        return [*_captioned([("", "", first)], options), *summaries]
    return _captioned([(b.metric.name, b.label, _OF_ONE_METRIC[options.table](b)) for b in boards], options)


def _captioned(parts: list[tuple[str, str, Table]], options: Options) -> list[Table]:
    """Each table comes after the two words that tell its label and its caption from the others'."""
    tables, is_latex = [], options.caption_format == "latex"
    for name, words, table in parts:
        if options.caption:
            ending = f" ({latex.escape(words) if is_latex else words})" if parts[1:] else ""
            table = replace(table, title=options.caption + ending, title_is_latex=is_latex)
        if options.label:
            table = replace(table, label=options.label + (f"-{name}" if parts[1:] else ""))
        tables.append(table)
    return tables
