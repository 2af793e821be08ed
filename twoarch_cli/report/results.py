"""Stored results in Python. Each call takes the same way as the command of that purpose."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from twoarch_cli.analysis.folders import Experiment, read_folders
from twoarch_cli.analysis.grid import Grid, arrange
from twoarch_cli.analysis.options import options_from
from twoarch_cli.analysis.scoreboard import Scoreboard
from twoarch_cli.analysis.scoring import score_metrics
from twoarch_cli.config.metrics import use_metrics
from twoarch_cli.config.words import Setting, as_settings
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.wording import counted
from twoarch_cli.report import notes
from twoarch_cli.report.designs.solutions import solution_rows
from twoarch_cli.report.document import Report, make_report
from twoarch_cli.report.table import Record
from twoarch_cli.report.tables.parameters import all_parameters
from twoarch_cli.report.tables.runs import history_records, run_records

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_FIRST_COLUMNS = ("algo", "problem", "m", "seed")
_Metrics = str | Iterable[str] | None
# These are nothing to a figure.
_OF_TABLES = (
    "table",
    "format",
    "digits",
    "effect",
    "note",
    "caption",
    "caption_format",
    "label",
    "standalone",
)


def load(folder: str | os.PathLike[str], /, *more: str | os.PathLike[str], **settings: Any) -> Results:
    """Open the results that `twoarch run` or `twoarch import` has stored.

    Args:
        folder: The folder that was given as `out=`.
        more: Further folders to merge with it, and settings as on the command line, such as "algo.F=0.5".
        settings: Any setting of `twoarch report`, such as `algo=["nsga3", "sra"]` or `seed=range(1, 6)`.
            They hold for every later call, unless that call gives another value. `config_dir=` is
            the folder with your own metrics.

    >>> import subprocess, sys, twoarch_cli
    >>> command = "run algo=nsga2,nsga3 problem=dtlz2 m=3 runs=4 max_evals=1000 n_jobs=1 out=demo"
    >>> _ = subprocess.run([sys.executable, "-m", "twoarch_cli", *command.split()], capture_output=True)
    >>> results = twoarch_cli.load("demo", algo="nsga3")
    >>> results
    <Results: 1 algorithm, 1 instance, 4 runs>
    """
    words = [item for item in more if isinstance(item, str) and "=" in item and not os.path.isdir(item)]
    folders = [Path(os.path.expanduser(item)) for item in (folder, *more) if item not in words]
    experiment = read_folders(folders)
    _warn(f"Skipped: {message}" for message in experiment.skipped)
    own = settings.pop("config_dir", None)
    return Results(
        experiment, as_settings(words, settings), Path(own).expanduser().resolve() if own else None
    )


class Results:
    """What `load` returns. It holds the runs that were in the folders at that moment.

    Every method takes further settings in the two ways that `load` does. A DataFrame has the note that would
    stand under the table in `attrs["note"]`. The methods' examples use the folder that this one makes:

    >>> import subprocess, sys, twoarch_cli
    >>> command = "run algo=nsga2,nsga3 problem=dtlz2 m=3 runs=4 max_evals=1000 n_jobs=1 out=demo"
    >>> _ = subprocess.run([sys.executable, "-m", "twoarch_cli", *command.split()], capture_output=True)
    >>> twoarch_cli.load("demo")
    <Results: 2 algorithms, 1 instance, 8 runs>
    """

    def __init__(
        self, experiment: Experiment, settings: dict[str, Setting], config_dir: Path | None = None
    ) -> None:
        self._experiment, self._config_dir = experiment, config_dir
        self._settings = settings
        self._all = self._grid(settings)  # refuses a wrong selector now

    def __repr__(self) -> str:
        grid = self._all
        runs = sum(len(source.seeds) for row in grid.rows for source in row.sources)
        counts = counted(len(grid.columns), "algorithm"), counted(len(grid.rows), "instance")
        return f"<Results: {', '.join(counts)}, {counted(runs, 'run')}>"

    def scores(self, metric: _Metrics = None, /, *words: str, **settings: Any) -> DataFrame:
        """A row for each run, with `algo`, `problem`, `m`, `seed`, `value` and the run's parameters.

        `metric` is a name such as "igd", or several. The default is the study's, or else IGD or "best".

        `value` is NaN for a run without a feasible point. `in_mean` is False for a run that the tables leave
        out because it had another budget.

        >>> import twoarch_cli
        >>> scores = twoarch_cli.load("demo").scores("igd", algo="nsga3")
        >>> list(scores.columns[:5]), scores["seed"].tolist()
        (['algo', 'problem', 'm', 'seed', 'value'], [1, 2, 3, 4])
        """
        boards = self._boards(metric, words, settings, curves=False)
        records = [record for b in boards for record in run_records(b, all_parameters(b.grid))]
        return _frame(records, [*_FIRST_COLUMNS, "value"], _note(boards))

    def history(self, metric: _Metrics = None, /, *words: str, **settings: Any) -> DataFrame:
        """Like `scores`, but with a row for each snapshot of a run, and the `evals` spent until then.

        The last row of a run is its result.

        >>> import twoarch_cli
        >>> history = twoarch_cli.load("demo").history("igd", algo="nsga3", seed=1)
        >>> int(history["evals"].max())
        1000
        """
        boards = self._boards(metric, words, settings, curves=True)
        records = [record for b in boards for record in history_records(b, all_parameters(b.grid))]
        return _frame(records, [*_FIRST_COLUMNS, "evals", "value"], _note(boards))

    def solutions(self, *words: str, **settings: Any) -> DataFrame:
        """A row for each solution of each run, with its variables and objectives under their names.

        The values are in the problem's own units and signs, and a choice is given by its name. An expensive
        problem also has the number of each `trial`, and all further outputs. A variable or objective whose
        name is taken, such as `m`, becomes `m (variable)` or `m (objective)`.

        >>> import twoarch_cli
        >>> solutions = twoarch_cli.load("demo").solutions(algo="nsga3", seed=1)
        >>> list(solutions.columns[:5]), list(solutions.columns[-3:])
        (['algo', 'problem', 'm', 'seed', 'x1'], ['f1', 'f2', 'f3'])
        """
        pandas = _pandas()
        skipped: list[str] = []
        grid = self._grid(self._with(words, settings))
        if grid.options.at:
            raise InputError("a snapshot holds no solutions, only their objectives: give at='null' here.")
        parts, order, sentences = solution_rows(grid, skipped.extend)
        _warn(f"Skipped: {message}" for message in skipped)
        frames = [pandas.DataFrame(part) for part in parts] or [pandas.DataFrame(columns=order)]
        frame = pandas.concat(frames, ignore_index=True).reindex(columns=order)
        frame.attrs["note"] = " ".join(sentences)
        return frame

    def table(self, *words: str, **settings: Any) -> Report:
        """What `twoarch report` prints. A notebook shows it as HTML, and `to_latex()` gives LaTeX.

        A first word without an equals sign is the metric.

        >>> import twoarch_cli
        >>> table = twoarch_cli.load("demo").table("hv", digits=3, label="tab:hv")
        >>> print(table.to_markdown().splitlines()[0])
        **HV: mean (standard deviation)**
        >>> "label{tab:hv}" in table.to_latex()
        True
        """
        options = options_from(self._with(_named(words, "metric"), settings))
        use_metrics(self._config_dir)
        report = make_report(self._experiment, options)
        _warn(f"Skipped: {message}" for message in report.skipped)
        _warn(f"Not in the note: {sentence}" for sentence in report.omitted)
        _warn(report.misfits if report.tables[0].inches else [])
        return report

    def plot(self, *words: str, **settings: Any) -> Figure:
        """What `twoarch plot` draws, as a matplotlib figure that can be changed and saved.

        A first word without an equals sign is the kind, such as "front", "convergence", "box" or "ecdf".

        >>> import twoarch_cli
        >>> figure = twoarch_cli.load("demo").plot("box", metric="hv")
        >>> figure.axes[0].get_xlabel()
        'HV'
        """
        from twoarch_cli.report.figures.drawing import make_plot

        inherited = {key: value for key, value in self._settings.items() if key not in _OF_TABLES}
        use_metrics(self._config_dir)
        plot = make_plot(self._experiment, inherited | as_settings(_named(words, "kind"), settings))
        _warn(f"Skipped: {message}" for message in plot.skipped)
        _warn([plot.too_large] if plot.chosen.width and plot.too_large else [])
        return plot.figure

    def _with(self, words: Iterable[str], settings: Mapping[str, Any]) -> dict[str, Setting]:
        return self._settings | as_settings(words, settings)

    def _grid(self, settings: Mapping[str, Setting]) -> Grid:
        options = options_from(settings)
        # The control and the headings matter only to a table, and a narrower selection may lack them.
        return arrange(self._experiment, replace(options, control=None, names=[], renamed={}))

    def _boards(
        self, metric: _Metrics, words: Iterable[str], settings: Mapping[str, Any], curves: bool
    ) -> list[Scoreboard]:
        _pandas()  # before any scoring, which would be in vain
        if isinstance(metric, str) and "=" in metric:
            words = [metric, *words]
            metric = None
        given = self._with(words, settings) | as_settings([], {"metric": metric})
        use_metrics(self._config_dir)
        boards = score_metrics(self._grid(given), curves=curves)
        _warn(f"Skipped: {message}" for board in boards for message in board.skipped)
        _warn(sentence for board in boards for sentence in notes.warnings(board))
        return boards


def _named(words: tuple[str, ...], key: str) -> list[str]:
    return [f"{key}={words[0]}", *words[1:]] if words and "=" not in words[0] else list(words)


def _pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError(
            "a DataFrame needs pandas: install it with `pip install pandas`, or as the extra "
            "twoarch[pandas]. Results.table and Results.plot work without it."
        ) from error
    return pandas


def _frame(records: list[Record], first: list[str], note: str) -> DataFrame:
    frame = _pandas().DataFrame(records)
    frame = frame[[*first, *(name for name in frame.columns if name not in first)]]
    frame = frame.astype({name: bool for name in ("infeasible", "outdated", "in_mean") if name in frame})
    frame.attrs["note"] = note
    return frame


def _note(boards: list[Scoreboard]) -> str:
    return " ".join(dict.fromkeys(sentence for board in boards for sentence in notes.about_runs(board)))


def _warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        warnings.warn(message, stacklevel=3)
