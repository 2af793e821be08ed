"""Runs in a table of points: CSV, text, a sheet, moocore's sets, Optuna's trials or our own export."""

from collections import defaultdict
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.wording import listed
from twoarch_cli.datafiles.columns import Columns, Hints, assign_columns, further_outputs, is_our_log
from twoarch_cli.datafiles.files import ending
from twoarch_cli.datafiles.roles import BUDGET, Role, bare, position_in_name, run_in_name
from twoarch_cli.datafiles.sheet import is_missing
from twoarch_cli.datafiles.table import DataTable
from twoarch_cli.datafiles.usable_rows import CONDITIONS, usable_rows
from twoarch_cli.importers.reading import PLAIN_FILES, ForeignRun, Log
from twoarch_cli.importers.run_numbers import numbers_in_column, whole_numbers
from twoarch_cli.importers.unused_columns import (
    check_no_grouping,
    check_one_setting,
    check_row_numbers,
    check_single_header,
)
from twoarch_cli.importers.variables import (
    doubtful_groups,
    exported_variables,
    own_name,
    values_of,
    variable_columns,
)

# A column in one of these roles cannot mean that the rows are from several runs.
_HARMLESS = (Role.BOOKKEEPING, Role.SECONDS, Role.VARIABLE)


class _RunKey(NamedTuple):
    algo: str | None
    problem: str | None
    number: int | None
    block: int  # among those between blank lines


def read_fronts(table: DataTable, hints: Hints, log: Log) -> list[ForeignRun]:
    """One run for each set of points. A run whose rows are all infeasible has no point."""
    columns = assign_columns(table, hints, log.notes)
    points = usable_rows(table, columns, log.notes)
    exported = exported_variables(table, columns, hints)
    variables = variable_columns(points, columns, hints)
    guessed = [j for j in variables if columns.roles[j] is not Role.VARIABLE and j not in exported]
    F, X, choices = values_of(points, columns.objectives, variables, hints)
    position = {line: i for i, line in enumerate(points.rows)}

    lines_by_run = _lines_by_run(table, points, columns, log)
    keys = [j for role in (Role.ALGORITHM, Role.PROBLEM, Role.RUN) for j in columns.having(role)[:1]]
    unused = [j for j in columns.roles if j not in keys + variables + columns.having(*CONDITIONS)]
    outputs = further_outputs(table)
    budget, evals = _budgets(table, [j for j in unused if j not in outputs], lines_by_run)
    unexplained = [j for j in unused if columns.roles[j] is Role.UNKNOWN and j not in budget]
    _check_settings(table, lines_by_run, unexplained + guessed)
    runs = []
    for (key, lines), spent in zip(lines_by_run.items(), evals, strict=True):
        rows = [position[line] for line in lines if line in position]
        run = points.only(line for line in lines if line in position)
        check_row_numbers(run, columns.having(Role.ROW_NUMBER))
        if not is_our_log(table):
            suspects = _suspects(columns, unused, exported, F[rows, 0])
            check_no_grouping(run, suspects + doubtful_groups(run, guessed, F[rows, 0]), F[rows, 0])
        runs.append(
            ForeignRun(
                path=table.sheet.path,
                origin=PLAIN_FILES,
                algo=key.algo,
                problem=key.problem,
                number=key.number,
                number_in_name=run_in_name(table.sheet.name, alone=True),
                F=F[rows],
                objectives=[own_name(table, j) for j in columns.objectives if table.is_named(j)],
                X=X[rows] if variables else None,
                variables=[own_name(table, j) for j in variables],
                choices=choices,
                evals=spent,
            )
        )
    _tell(table, columns, variables, budget, unused, log)
    for name, words in choices.items():
        log.notes.append(
            f"{table.sheet.title}: {name} has words, so it is a choice among {listed(words, 8)}."
        )
    _tell_of_runs(table, runs, F, log)
    return runs


def _suspects(columns: Columns, unused: list[int], exported: list[int], objective: Floats) -> list[int]:
    """The columns that may tell several runs apart."""
    suspects = [j for j in sorted({*unused, *exported}) if columns.roles[j] not in _HARMLESS]
    if columns.having(Role.STATUS):  # a log of evaluations, in which all generations count
        return [j for j in suspects if j not in exported and columns.roles[j] is not Role.GENERATION]
    is_sorted = (np.diff(objective) >= 0).all()
    return [j for j in suspects if not (is_sorted and j in exported)]


def _lines_by_run(
    table: DataTable, points: DataTable, columns: Columns, log: Log
) -> dict[_RunKey, list[int]]:
    algo, problem, run = (columns.having(role)[:1] for role in (Role.ALGORITHM, Role.PROBLEM, Role.RUN))
    # A line that says nothing but `failed` belongs to no run that we could name.
    nameless = {
        line for line, fields in table.rows.items() for j in algo + problem + run if is_missing(fields[j])
    }
    table = table.only(line for line in table.rows if line in points.rows or line not in nameless)
    numbers = numbers_in_column(table, run[0]) if run else {}
    if not run:
        check_single_header(table)
    blocks = {} if run else _blocks(table, log)
    runs = defaultdict(list)
    for line, fields in table.rows.items():
        if empty := [j for j in algo + problem if not fields[j]]:
            raise table.sheet.fault(line, f"{table.name(empty[0])} is empty: fill it in on every row")
        names = [fields[column[0]] if column else None for column in (algo, problem)]
        runs[_RunKey(names[0], names[1], numbers.get(line), blocks.get(line, 0))].append(line)
    return runs


def _blocks(table: DataTable, log: Log) -> dict[int, int]:
    """By line, the number of its set of points, where blank or comment lines separate runs."""
    lines = list(table.rows)
    starts = [after for before, after in pairwise(lines) if after - before > 1]
    if not starts or len(starts) == len(lines) - 1:  # a gap after every line is a doubled line end
        return {}
    sheet = table.sheet
    # Only moocore's format means anything by a gap.
    if table.separator not in " \t" or sheet.name or ending(sheet.path) in (".csv", ".tsv"):
        log.notes.append(
            f"{sheet.where(*starts)}: the rows after a gap were taken as the same run. "
            "If they are other runs, number them in a column `run`."
        )
        return {}
    return dict(zip(lines, np.searchsorted(starts, lines, side="right").tolist(), strict=True))


def _budgets(
    table: DataTable, unused: list[int], runs: dict[_RunKey, list[int]]
) -> tuple[list[int], list[int]]:
    """The column that states the evaluations of each run, if there is one; and those, with 0 for unknown."""
    spent = [j for j in unused if table.role(j) is Role.EVALUATIONS]
    limits = [j for j in unused if BUDGET.fullmatch(bare(table.name(j)))]
    for j in spent + limits:
        with suppress(InputError):  # it holds something else
            numbers = whole_numbers(table, j)
            stated = [{numbers[line] for line in lines if line in numbers} for lines in runs.values()]
            # Where the rows of a run differ, the column tells when each point was found.
            evals = [min(counts) if len(counts) == 1 else 0 for counts in stated]
            if any(evals):
                return [j], evals
    return [], [0] * len(runs)


def _check_settings(table: DataTable, runs: dict[_RunKey, list[int]], suspects: list[int]) -> None:
    cells = defaultdict(list)
    for key, lines in runs.items():
        cells[key.algo, key.problem].append(lines)
    for members in cells.values():
        check_one_setting(table, members, suspects)


def column_names(table: DataTable, columns: list[int]) -> str:
    """For the user: `cost and mass`, `x1 to x30` or `columns 2 and 3`."""
    names = [table.name(j) for j in columns]
    has_headings = all(table.is_named(j) for j in columns)
    places = [position_in_name(name) for name in names] if has_headings else columns
    is_series = len(names) > 4 and all(after == before + 1 for before, after in pairwise(places))
    text = f"{names[0]} to {names[-1]}" if is_series else listed(names, 20)
    return text if has_headings else f"column{'s' if len(names) > 1 else ''} {text}"


def _tell(
    table: DataTable, columns: Columns, variables: list[int], budget: list[int], unused: list[int], log: Log
) -> None:
    log.notes += table.notes
    log.read(
        table.sheet.path,
        "points",
        objectives=column_names(table, columns.objectives),
        variables=column_names(table, variables),
        algorithm=column_names(table, columns.having(Role.ALGORITHM)[:1]),
        problem=column_names(table, columns.having(Role.PROBLEM)[:1]),
        run=column_names(table, columns.having(Role.RUN)[:1]),
        evaluations=column_names(table, budget),
        which_rows_count=column_names(table, columns.having(*CONDITIONS)),
    )
    if left_out := [table.name(j) for j in unused if j not in budget]:
        log.notes.append(f"Columns left out: {listed(left_out, 20)}.")


def _tell_of_runs(table: DataTable, runs: list[ForeignRun], F: Floats, log: Log) -> None:
    if len(runs) < 2:
        return
    title = table.sheet.title
    log.notes.append(f"{title} holds {len(runs)} sets of points; each is taken as a run.")
    if table.header[:1] == ["seed"] and len(F) > len(runs) and (np.diff(F[:, 0]) >= 0).all():
        log.notes.append(
            f"{title} looks like the pooled front that `export` writes, where each seed has only a part of "
            "its run. To take it as one front, import it into another folder with ignore=seed."
        )
    elif len(F) == len(runs):
        log.notes.append(
            f"Each run of {title} has one point. If its columns are scores, import with metric=."
        )
