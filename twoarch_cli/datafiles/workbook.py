"""The sheets of a file: those of a workbook, or the single one of a text file."""

import io
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from twoarch_cli.core.errors import InputError, unknown
from twoarch_cli.core.wording import listed
from twoarch_cli.datafiles.arrayfile import MAX_INFLATED_BYTES
from twoarch_cli.datafiles.files import ending, read_file
from twoarch_cli.datafiles.headings import heading, matching_columns
from twoarch_cli.datafiles.roles import FRONT_NAME, run_in_name
from twoarch_cli.datafiles.sheet import UNSAVED_FORMULA, Sheet, is_finite_number

WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_MAX_CELLS = 20_000_000
_FIRST_ROWS = 200  # of a sheet, which show what it holds
# Libraries that write workbooks calculate nothing: openpyxl leaves a formula's value empty, XlsxWriter 0.
_FORMULA_CELL = re.compile(
    rb'<c r="([A-Z]+)([0-9]+)"(?: s="[0-9]+")?><f>[^<]*</f>(?:<v ?/>|<v>(0?)</v>)?</c>'
)


def read_sheets(
    path: Path,
    encoding: str | None = None,
    names: Sequence[str] = (),
    headings: Sequence[str] = (),
    can_ask: bool = True,
) -> list[Sheet]:
    """The sheets with these `names`; else those that plainly hold the results. Several are several runs.

    Sheets that have all the `headings` come before those that do not.
    """
    if ending(path) not in WORKBOOK_ENDINGS:
        return [Sheet.from_text_file(path, encoding)]
    sheets = _workbook_sheets(path)
    if names:
        by_name = {heading(sheet.name): sheet for sheet in sheets}
        for name in names:
            if heading(name) not in by_name:
                raise unknown(f"sheet of {path}", name, [sheet.name for sheet in sheets])
        return [by_name[heading(name)] for name in names]
    filled = [sheet for sheet in sheets if any(sheet.lines)]
    if not filled:
        raise InputError(f"{path} is empty.")
    fitting = [sheet for sheet in filled if _has_headings(sheet, headings)] or filled
    tables = [sheet for sheet in fitting if _has_table(sheet)] or fitting
    chosen = _result_sheets(tables)
    if not chosen or (len(chosen) > 1 and not can_ask):
        setting = f', or import with sheet="{tables[0].name}"' if can_ask else ""
        raise InputError(
            f"{path} has several sheets that may be meant: {listed([sheet.name for sheet in tables], 10)}. "
            f"Save the right one as a file of its own{setting}."
        )
    if others := [sheet.name for sheet in filled if sheet not in chosen]:
        chosen[0].notes.append(f"{path}: these sheets were left out: {listed(others)}.")
    return chosen


def read_sheet(path: Path, encoding: str | None = None, headings: Sequence[str] = ()) -> Sheet:
    """For a command that has no setting sheet=."""
    return read_sheets(path, encoding, headings=headings, can_ask=False)[0]


def _result_sheets(tables: list[Sheet]) -> list[Sheet]:
    """None if their names do not tell."""
    if len(tables) == 1:
        return tables
    runs = [sheet for sheet in tables if run_in_name(sheet.name, alone=True) is not None]
    fronts = [sheet for sheet in tables if FRONT_NAME.fullmatch(heading(sheet.name))]
    if len(runs) > 1:
        return runs
    return fronts if len(fronts) == 1 else []


def _first_rows(sheet: Sheet) -> list[list[str]]:
    return [sheet.fields(line, "\t") for line in range(len(sheet.lines))[:_FIRST_ROWS]]


def _has_headings(sheet: Sheet, headings: Sequence[str]) -> bool:
    return any(matching_columns(fields, headings).keys() == set(headings) for fields in _first_rows(sheet))


def _has_table(sheet: Sheet) -> bool:
    """A sheet of remarks has no numbers, or the odd one."""
    cells = [text for fields in _first_rows(sheet) for text in fields]
    return sum(map(is_finite_number, cells)) > 1 or UNSAVED_FORMULA in cells


def _workbook_sheets(path: Path) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    file = io.BytesIO(read_file(path))
    sheets = []
    try:
        _check_packing(file)
        file.seek(0)
        with CalamineWorkbook.from_filelike(file) as book:
            for position, name in enumerate(book.sheet_names, start=1):
                content = book.get_sheet_by_name(name)
                last_row, last_column = content.end or (0, 0)
                if last_row * last_column > _MAX_CELLS:
                    raise ValueError(f"the sheet {name} has over {_MAX_CELLS:,} cells")
                cells = content.to_python(skip_empty_area=False)
                rows = [[_as_field(value) for value in row] for row in cells]
                _mark_unsaved_formulas(file, position, rows)
                lines = ["\t".join(row) if any(row) else "" for row in rows]
                sheets.append(Sheet(path, lines, range(1, len(lines) + 1), name, line_word="row"))
    except Exception as error:  # a damaged file can raise anything
        raise InputError(
            f"{path} cannot be read as a workbook ({error}): save it again, or as CSV."
        ) from error
    return sheets


def _check_packing(file: io.BytesIO) -> None:
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_INFLATED_BYTES:
                raise ValueError(f"it unpacks to over {MAX_INFLATED_BYTES // 2**20} MB")


def _as_field(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    text = re.sub(r"[\r\n\t]+", " ", str(value)).replace("\u2212", "-").strip()
    return '"' + text.replace('"', '""') + '"' if text else ""


def _mark_unsaved_formulas(file: io.BytesIO, position: int, rows: list[list[str]]) -> None:
    """Such a cell would pass for empty, or for 0."""
    member = f"xl/worksheets/sheet{position}.xml"
    if not zipfile.is_zipfile(file):
        return
    with zipfile.ZipFile(file) as archive:
        if member not in archive.namelist():
            return
        cells = _FORMULA_CELL.findall(archive.read(member))
        never_calculated = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    for letters, row_number, zero in cells:
        if zero and not never_calculated:
            continue
        column = 0
        for letter in letters:
            column = 26 * column + letter - ord("A") + 1
        if int(row_number) * column > _MAX_CELLS:
            raise ValueError(f"a sheet has over {_MAX_CELLS:,} cells")
        rows.extend([] for _ in range(int(row_number) - len(rows)))
        row = rows[int(row_number) - 1]
        row.extend([""] * (column - len(row)))
        row[column - 1] = UNSAVED_FORMULA
