"""A sheet of trials that someone has filled in. Any of its columns may be gone, and others may be new."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from twoarch_cli.core.errors import InputError
from twoarch_cli.core.wording import listed
from twoarch_cli.datafiles.columns import Hints, is_our_export
from twoarch_cli.datafiles.headings import OUR_HEADINGS, SUFFIX
from twoarch_cli.datafiles.records import (
    Record,
    named_columns,
    numbers_in,
    rows_by_name,
    rows_without_a_design,
    table_in,
)
from twoarch_cli.datafiles.roles import Role, bare
from twoarch_cli.datafiles.sheet import UNSAVED_FORMULA, Sheet, is_finite_number, to_float, why_no_number
from twoarch_cli.datafiles.states import tells_of_failures
from twoarch_cli.datafiles.table import DataTable, plain_text
from twoarch_cli.datafiles.usable_rows import notes_on_rows


@dataclass(frozen=True)
class FilledRow(Record):
    further: dict[str, Any] = field(default_factory=dict)  # the other cells that are not empty, by heading
    fault: str = ""


def read_filled(
    path: Path, hints: Hints, number: str, status: str
) -> tuple[Sheet, dict[int, FilledRow], list[str]]:
    """The rows by line, and notes. `number` and `status` are the headings of our own two columns."""
    table = table_in(path, hints, hints.objective_names[:1])
    places = _places(table, hints, number, status)
    no_designs = rows_without_a_design(table, hints, places)
    table = table.only(line for line in table.rows if line not in no_designs)
    notes = table.notes + notes_on_rows(table.sheet, no_designs)
    lacking = [name for name in hints.variable_names if name not in places]
    if 0 < len(lacking) < len(hints.variable_names):
        notes.append(f"{table.sheet.title} has no column for {listed(lacking)}, so the asked values count.")
    further = _further_columns(table, places, notes)

    records = rows_by_name(table, places | further)
    numbers = numbers_in(records, hints)
    mark = _decimal_mark(table, numbers, further)
    faults = {}
    for line, name, text in numbers:
        if name in further and re.fullmatch("[0-9]+", text):  # 007 is a label
            records[line].values[name] = int(text) if re.fullmatch("0|[1-9].{0,14}", text) else text
        elif is_finite_number(text, mark) and not _is_in_doubt(text, mark, table.separator):
            records[line].values[name] = to_float(text, mark)
        elif name not in further:
            faults[line] = f"{name} is '{text}', but the other numbers have the decimal mark '{mark}'."
    rows = {}
    for line, row in records.items():
        for name in (name for name, text in row.texts.items() if text == UNSAVED_FORMULA):
            faults[line] = f"under {name}, {why_no_number(UNSAVED_FORMULA)}."
        others = {name: row.values[name] for name in further if row.texts[name]}
        rows[line] = FilledRow(row.values, row.texts, others, faults.get(line, ""))
    return table.sheet, rows, notes


def _is_in_doubt(text: str, mark: str, separator: str) -> bool:
    """A spreadsheet with decimal commas keeps our 0.5 as a text, so 1,234 beside it need not be thousands."""
    return mark == "." and separator != "," and "," in text and is_finite_number(text, ",")


def _places(table: DataTable, hints: Hints, number: str, status: str) -> dict[str, int]:
    places = named_columns(table, hints, number, status)
    for j, text in enumerate(table.header):
        if j in places.values():
            continue
        if re.fullmatch("trial(id|no|nr|num|number)?", bare(text)):
            places.setdefault(number, j)
        elif table.role(j) is Role.STATUS and tells_of_failures(text, table.texts(j)):
            places.setdefault(status, j)
    there = f"It has {listed(table.header, 12)}." if any(table.header) else "It has no header."
    if places.keys().isdisjoint(hints.objective_names) and not (
        status in places and any(table.texts(places[status]))
    ):
        raise InputError(f"{table.sheet.title} has no column for {listed(hints.objective_names)}. {there}")
    if number not in places and (missing := [name for name in hints.variable_names if name not in places]):
        raise InputError(
            f"{table.sheet.title} needs a column for {number}, or for {listed(missing)}. {there}"
        )
    return places


def _further_columns(table: DataTable, places: dict[str, int], notes: list[str]) -> dict[str, int]:
    """Without those that `export` and `pick` add."""
    columns = [j for j in range(table.width) if j not in places.values() and any(table.texts(j))]
    if is_our_export(table):
        ours = [j for j, text in enumerate(table.header) if OUR_HEADINGS.fullmatch(text) or SUFFIX in text]
        columns = [j for j in columns if j not in ours or not table.header[j]]
    if nameless := [table.name(j) for j in columns if not table.header[j]]:
        notes.append(f"{table.sheet.title}: column {listed(nameless)} has no heading, and is left out.")
    names = [plain_text(table.header[j]) for j in columns]
    if twice := [name for name in names if name and (names.count(name) > 1 or name in places)]:
        raise InputError(f"{table.sheet.title} has several columns '{twice[0]}': keep one.")
    return {name: j for name, j in zip(names, columns, strict=True) if name}


def _decimal_mark(table: DataTable, numbers: list[tuple[int, str, str]], further: dict[str, int]) -> str:
    """That of most numbers, so that each of the others can be named. Further columns only break a tie."""
    cells = [(line, text) for line, name, text in numbers if name not in further]
    for mark, other in (".,", ",."):
        votes = Counter(is_finite_number(text, mark) - is_finite_number(text, other) for _, text in cells)
        if votes[1] >= max(votes[-1], 1):
            return mark
    mark = table.sheet.decimal_mark(cells, table.separator)
    with suppress(InputError):
        mark = table.sheet.decimal_mark([(line, text) for line, _, text in numbers], table.separator)
    return mark
