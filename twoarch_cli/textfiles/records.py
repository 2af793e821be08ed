"""A table whose columns go by name, and whose cells may be numbers, text or empty."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from twoarch_cli.core.errors import InputError
from twoarch_cli.core.wording import listed
from twoarch_cli.textfiles.arrays import ARRAY_ENDINGS, read_arrays
from twoarch_cli.textfiles.columns import columns_named
from twoarch_cli.textfiles.files import ending
from twoarch_cli.textfiles.headings import heading
from twoarch_cli.textfiles.sheet import Sheet, is_finite_number, to_float, why_no_number
from twoarch_cli.textfiles.table import Table, find_table, without_formula_guard
from twoarch_cli.textfiles.workbook import read_sheet


@dataclass(frozen=True)
class Record:
    line: int  # from 1
    where: str  # as in `known.csv, line 7`
    texts: dict[str, str]  # by name; an empty cell is ""
    decimal_mark: str

    def number(self, name: str) -> float | None:
        """None for an empty cell. Raises InputError for text, NaN or infinity."""
        text = self.texts[name]
        if not text:
            return None
        if not is_finite_number(text):
            raise InputError(f"{self.where}, column {name}: {why_no_number(text)}.")
        if not math.isfinite(value := to_float(text, self.decimal_mark)):
            raise InputError(f"{self.where}, column {name}: '{text}' is not a finite number.")
        return value


@dataclass(frozen=True)
class Records:
    names: list[str]  # those asked for that the file has
    other_columns: list[str]
    rows: list[Record]
    notes: list[str]  # for the user: an assumed encoding, and lines that are no rows


def read_records(
    path: Path, names: Sequence[str], encoding: str | None = None, sheet: str | None = None
) -> Records:
    """The columns with these `names`, whatever their order, letter case, spaces, `_` and `-`."""
    is_array = ending(path) in ARRAY_ENDINGS
    source = _sheet_of_arrays(path) if is_array else read_sheet(path, encoding, sheet)
    table = find_table(source, names=names, has_header=True)
    places = {name: j for name in names if (j := _place(table, name)) is not None}
    if not places:
        raise InputError(f"{source.title} has no header with any of the columns {listed(list(names), 12)}.")
    cells = [(line, fields[j]) for line, fields in table.rows.items() for j in places.values()]
    mark = source.decimal_mark([cell for cell in cells if is_finite_number(cell[1])], table.separator)
    rows = [
        Record(
            source.line_numbers[line],
            source.where(line),
            {name: _plain(fields[j]) for name, j in places.items()},
            mark,
        )
        for line, fields in table.rows.items()
    ]
    others = [table.name(j) for j in range(table.width) if j not in places.values()]
    return Records(list(places), others, rows, table.notes)


def _plain(text: str) -> str:
    """So that a choice is known again, whichever program saved its accents and spaces."""
    return unicodedata.normalize("NFC", without_formula_guard(text)).replace("\u00a0", " ")


def _place(table: Table, name: str) -> int | None:
    if table.header.count(name) == 1:  # a problem may have both E and e
        return table.header.index(name)
    if [heading(other) for other in table.header].count(heading(name)) > 1:
        raise InputError(f"{table.sheet.title} has several columns '{name}': keep one.")
    return next(iter(columns_named(table, [name])), None)


def _sheet_of_arrays(path: Path) -> Sheet:
    """A .npz file with one array for each column, as numpy.savez(file, thickness=..., ribs=...) writes it."""
    notes: list[str] = []
    arrays = {name: array for name, array in read_arrays(path, notes).items() if array.ndim == 1}
    if len({len(array) for array in arrays.values()}) != 1:
        raise InputError(f"{path} has no named columns: save one array of equal length under each name.")
    columns = [[name, *np.char.replace(array.astype(str), "\t", " ")] for name, array in arrays.items()]
    lines = ["\t".join(row) for row in zip(*columns, strict=True)]
    return Sheet(path, lines, range(len(lines)), "arrays", notes)
