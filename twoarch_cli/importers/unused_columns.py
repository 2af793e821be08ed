"""Refuse to drop a column which seems to say that some rows do not belong with the others."""

from collections import Counter
from itertools import groupby

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles.sheet import is_number
from twoarch_cli.datafiles.table import DataTable


def check_row_numbers(run: DataTable, columns: list[int]) -> None:
    """`run` has the rows of one run, and `columns` number them."""
    index = [run.index[line] for line in run.rows if line in run.index]
    if len(set(index)) < len(index):
        raise _joined_runs(run, "the row numbers start again", "delete the row numbers")
    for j in columns:
        texts = run.texts(j)
        start = texts[:2]
        if len(set(start)) == 2 and any(texts[i : i + 2] == start for i in range(2, len(texts))):
            raise _joined_runs(run, f"the numbers under {run.name(j)} start again", f"add ignore={j + 1}")


def check_single_header(table: DataTable) -> None:
    """For a table that does not number its runs."""
    if table.repeated_headers:
        line = table.sheet.line_numbers[table.repeated_headers[0]]
        raise _joined_runs(table, f"the header comes again in line {line}", "delete the repeated headers")


def _joined_runs(table: DataTable, sign: str, escape: str) -> InputError:
    return InputError(
        f"{table.sheet.title}: {sign}, so it seems to join several runs. "
        f"Number those in a column `run`; or, if it is one run, {escape}."
    )


def check_no_grouping(run: DataTable, columns: list[int], first_objective: Floats) -> None:
    for j in columns:
        if is_grouping(run.texts(j), first_objective):
            raise InputError(
                f"{run.sheet.title}: the column {run.name(j)} seems to group the rows, which would be merged "
                f"into one run. If it numbers the runs, add run_column={j + 1}; if it tells algorithms, "
                f"problems or generations apart, import one at a time. If it is a variable, name all of "
                f"those with variables=; if it means nothing here, add ignore={j + 1}."
            )


def check_one_setting(table: DataTable, runs: list[list[int]], columns: list[int]) -> None:
    """`runs` has the lines of each run of one algorithm on one problem."""
    for j in columns:
        by_run = [{table.rows[line][j] for line in lines} for lines in runs]
        runs_with = Counter(text for texts in by_run for text in texts)
        is_of_the_run = all(len(texts) == 1 for texts in by_run) and any(len(lines) > 1 for lines in runs)
        if is_of_the_run and len(runs_with) > 1 and min(runs_with.values()) > 1:
            raise mixed_settings(table, j, "import the rows of each value under another algo= or problem=")


def mixed_settings(table: DataTable, j: int, remedy: str) -> InputError:
    return InputError(
        f"{table.sheet.title}: the column {table.name(j)} seems to tell settings apart, whose runs would "
        f"share one mean. If it is a parameter, {remedy}; if it means nothing here, add ignore={j + 1}."
    )


def has_few_values(texts: list[str]) -> bool:
    return 2 <= len(set(texts)) <= len(texts) / 2


def is_grouping(texts: list[str], objective: Floats) -> bool:
    """Whether a few words repeat, or a few numbers stand in blocks."""
    blocks = sum(1 for _ in groupby(texts))
    # Along a sorted front, as `export` writes it, a whole-number variable forms blocks too.
    in_blocks = blocks == len(set(texts)) and (np.diff(objective) < 0).any()
    return has_few_values(texts) and bool(in_blocks or not any(map(is_number, texts)))
