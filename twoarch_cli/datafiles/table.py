"""A sheet as a table: a header, if it has one, over rows of equal length."""

import re
import reprlib
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.errors import InputError, unknown
from twoarch_cli.datafiles.headings import heading
from twoarch_cli.datafiles.layout import SheetLayout, find_layout
from twoarch_cli.datafiles.roles import Role, role_of
from twoarch_cli.datafiles.sheet import Sheet, is_comment, is_finite_number, is_missing, is_number
from twoarch_cli.datafiles.workbook import read_sheet

_Rows = dict[int, list[str]]  # fields by line
_MOST_NAMED = 20  # bad rows


@dataclass(frozen=True)
class DataTable:
    sheet: Sheet
    separator: str
    header: list[str]  # empty if there is none
    rows: _Rows
    index: dict[int, str]  # by line: the nameless first column of pandas and R, if there is one
    repeated_headers: list[int]  # lines, as in files that were joined
    notes: list[str]  # on the encoding, and on the lines that are no rows

    @property
    def width(self) -> int:
        return len(self.header or next(iter(self.rows.values())))

    def name(self, j: int) -> str:
        """The heading, or else the number from 1."""
        return self.header[j] if self.is_named(j) else str(j + 1)

    def is_named(self, j: int) -> bool:
        return bool(self.header and self.header[j] and not is_number(self.header[j]))

    def role(self, j: int) -> Role:
        return role_of(self.header[j]) if self.header else Role.UNKNOWN

    def texts(self, j: int) -> list[str]:
        return [fields[j] for fields in self.rows.values()]

    def values(self, columns: Sequence[int]) -> Floats:
        fields = [(line, row[j]) for line, row in self.rows.items() for j in columns]
        return np.reshape(self.sheet.numbers(fields, self.separator), (len(self.rows), len(columns)))

    def only(self, lines: Iterable[int]) -> "DataTable":
        return replace(self, rows={line: self.rows[line] for line in lines})

    def columns(self, words: Sequence[str]) -> list[int]:
        return find_columns(self.sheet.title, self.header, self.width, words)


def find_columns(title: str, header: Sequence[str], width: int, words: Sequence[str]) -> list[int]:
    """The columns that the user names, by heading or by number from 1."""
    names = [heading(name) for name in header]
    columns = []
    for word in words:
        if re.fullmatch("[0-9]{1,6}", word) and 1 <= int(word) <= width:
            columns.append(int(word) - 1)
        elif names.count(heading(word)) > 1:
            raise InputError(f"{title} has several columns '{word}': give the one you mean by its number.")
        elif heading(word) in names:
            columns.append(names.index(heading(word)))
        else:
            raise unknown(f"column of {title}", word, header or [str(j + 1) for j in range(width)])
    if len(set(columns)) != len(columns):
        raise InputError(f"{','.join(words)} names one column twice.")
    return columns


def read_matrix(path: Path, notes: list[str], encoding: str | None = None) -> Floats:
    """A file that holds numbers alone."""
    table = find_table(read_sheet(path, encoding))
    values = table.values(range(table.width))
    notes += table.notes
    return values


def find_table(
    sheet: Sheet, m: int | None = None, names: Sequence[str] = (), has_header: bool = False
) -> DataTable:
    """The number of objectives, and the `names` that columns may have, help to find the header.

    With `has_header`, one of those names is enough, and a row need not hold any number.
    """
    layout = find_layout(sheet, m, names, has_header)
    header = [without_formula_guard(name) for name in layout.header]
    lines = range(layout.first, len(sheet.lines))
    rows = {line: fields for line in lines if (fields := sheet.fields(line, layout.separator))}
    named = sheet.fields(layout.header_lines[0], layout.separator) if layout.header_lines else []
    repeated = [line for line, fields in rows.items() if fields == named != rows[layout.first]]
    for line in repeated:
        del rows[line]
    width = len(header) or len(rows[layout.first])
    _fill_rows(sheet, layout, rows, width)
    # Empty columns at the left, and the nameless column of row numbers that pandas and R write.
    skip = min(
        next(j for j, field in enumerate(fields) if field) for fields in [*rows.values(), *_named(header)]
    )
    has_index = bool(header) and not header[skip]
    index = {line: fields[skip] for line, fields in rows.items()} if has_index else {}
    skip += has_index
    rows = {line: fields[skip:] for line, fields in rows.items()}
    notes = [*sheet.notes, *_other_lines(sheet, layout, width)]
    return DataTable(sheet, layout.separator, header[skip:], rows, index, repeated, notes)


def _named(header: list[str]) -> list[list[str]]:
    return [header] if any(header) else []


def without_formula_guard(name: str) -> str:
    """Our own CSV has an apostrophe before a name that a spreadsheet would run."""
    return re.sub(r"(^|;)'(?=[ \"]*[=+@-])", r"\1", name)


def plain_text(text: str) -> str:
    """So that a choice is known again, whichever program saved its accents and spaces."""
    return unicodedata.normalize("NFC", without_formula_guard(text)).replace("\u00a0", " ")


def _fill_rows(sheet: Sheet, layout: SheetLayout, rows: _Rows, width: int) -> None:
    """Give back the empty fields at the end of each row, and refuse the rows of another length."""
    faults = []
    for line, fields in rows.items():
        if len(fields) == width:
            continue
        has_all = len(fields) < width <= len(sheet.all_fields(line, layout.separator))
        says_failed = len(fields) < width and is_missing(fields[-1])
        if not (has_all or says_failed):
            model = "the header" if layout.header else "the first row of numbers"
            faults.append(str(sheet.fault(line, f"it has {len(fields)} fields, and {model} has {width}")))
        fields += [""] * (width - len(fields))
    if faults:
        more = [f"... and {len(faults) - _MOST_NAMED:,} more."] if len(faults) > _MOST_NAMED else []
        raise InputError("\n  ".join([*faults[:_MOST_NAMED], *more]))


def _other_lines(sheet: Sheet, layout: SheetLayout, width: int) -> list[str]:
    """A note on each kind of line that is no row, although the user may think so."""
    above, commented = [], []
    for line, text in enumerate(sheet.lines):
        if line in layout.header_lines:
            continue
        if is_comment(text):
            fields = sheet.fields(line, layout.separator, comment=True)
            if len(fields) == width and 2 * sum(map(is_finite_number, fields)) > width:
                commented.append(line)
        elif line < layout.first and sheet.fields(line, layout.separator) and not text.startswith("sep="):
            above.append(line)
    notes = []
    if above:
        example = reprlib.repr(" ".join(sheet.lines[above[0]].split()))
        notes.append(f"{sheet.where(*above)}: left out as text above the rows of numbers ({example}).")
    if commented:
        notes.append(f"{sheet.where(*commented)}: left out as a comment, because of the # at the start.")
    if list(layout.header) == ["0", "1"]:
        notes.append(
            f"{sheet.where(*layout.header_lines)}: 0 and 1 were taken as the headings that pandas writes. "
            "If they are a point, put the header f1, f2 above them."
        )
    elif len(layout.header) > 1 and len(set(layout.header)) == 1:
        notes.append(f"{sheet.where(*layout.header_lines)}: taken as the header, though it repeats one word.")
    return notes
