"""The numbers and counts of runs, from a table's column or from the names of files."""

import re
from collections.abc import Sequence
from pathlib import Path

from twoarch_cli.datafiles.files import unpacked_name
from twoarch_cli.datafiles.roles import run_in_name
from twoarch_cli.datafiles.sheet import is_finite_number, is_missing
from twoarch_cli.datafiles.table import DataTable

_MAX_SEED = 10**15
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(\D[0-9]{3})+")
_DIGITS = re.compile("([0-9]+)")


def numbers_in_column(table: DataTable, j: int) -> dict[int, int]:
    """By line. A cell may hold 3, 3.0 or run3."""
    cells = [(line, fields[j]) for line, fields in table.rows.items() if is_finite_number(fields[j])]
    values = dict(zip(dict(cells), table.sheet.numbers(cells, table.separator), strict=True))
    numbers = {}
    for line, fields in table.rows.items():
        number = values.get(line, run_in_name(fields[j], alone=True))
        if number is None or not (0 <= number <= _MAX_SEED and number == int(number)):
            cause = f"the run's number is '{fields[j][:40]}'; expected a whole number from 0"
            raise table.sheet.fault(line, cause)
        numbers[line] = int(number)
    return numbers


def whole_numbers(table: DataTable, j: int) -> dict[int, int]:
    """By line, for the cells that are filled. A count has no fraction, so 10,000 is ten thousand."""
    numbers = {}
    for line, fields in table.rows.items():
        text = fields[j]
        if is_missing(text):
            continue
        is_grouped = _GROUPED.fullmatch(text) and not text.endswith(".000")
        digits = re.sub(r"\D", "", text) if is_grouped else text
        (value,) = table.sheet.numbers([(line, digits)], table.separator)
        if not (0 <= value <= 1e15 and value.is_integer()):
            raise table.sheet.fault(line, f"{table.name(j)} is '{text}'; expected a whole number")
        numbers[line] = int(value)
    return numbers


def numbers_in_names(files: Sequence[Path]) -> dict[Path, int]:
    """The one number in which the files' paths differ; else the one after a word such as run or seed."""
    parts = [_DIGITS.split(unpacked_name(file).absolute().with_suffix("").as_posix()) for file in files]
    if len(files) > 1 and len({len(pieces) for pieces in parts}) == 1:
        differing = [k for k, pieces in enumerate(zip(*parts, strict=True)) if len(set(pieces)) > 1]
        if len(differing) == 1 and differing[0] % 2:  # split() leaves the digits at the odd places
            numbers = [int(pieces[differing[0]][:17]) for pieces in parts]
            if max(numbers) <= _MAX_SEED:
                return dict(zip(files, numbers, strict=True))
    named = {file: _number_in_name(file) for file in files}
    return {file: number for file, number in named.items() if number is not None}


def _number_in_name(file: Path) -> int | None:
    in_file = run_in_name(unpacked_name(file).stem)
    folder = file.parent.name
    return in_file if in_file is not None or folder.isdigit() else run_in_name(folder)
