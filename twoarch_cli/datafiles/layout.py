"""Find where the table lies in a sheet: its separator, its header and its first row."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles.headings import heading
from twoarch_cli.datafiles.roles import Role, role_of
from twoarch_cli.datafiles.sheet import Sheet, is_finite_number, is_missing, is_number

_UNIT = re.compile(r"-?|\(.*\)|\[.*\]")
_NO_PROSE = {Role.OBJECTIVE, Role.VARIABLE, Role.VIOLATION}
_EVERYDAY = {Role.UNKNOWN, Role.DOUBTFUL, Role.BOOKKEEPING, Role.RUN}
_HEADER_LINES = 50  # a header is looked for in this many


@dataclass(frozen=True)
class SheetLayout:
    separator: str
    first: int  # the line of the first row
    header_lines: Sequence[int] = ()
    header: Sequence[str] = ()


def find_layout(sheet: Sheet, m: int | None, names: Sequence[str], has_header: bool) -> SheetLayout:
    """The number of objectives, and the `names` that columns may have, help to find the header."""
    filled = [line for line, text in enumerate(sheet.lines) if text.strip()]
    sample = filled[:: len(filled) // 100 + 1]
    layout = _by_headings(sheet, filled, sample, names, has_header)
    return layout or _by_numbers(sheet, filled, sample, m, names)


def _by_headings(
    sheet: Sheet, filled: list[int], sample: list[int], names: Sequence[str], has_header: bool
) -> SheetLayout | None:
    """Under a line of known headings, the rows may be mostly text."""
    best = None
    most = (0 if has_header else 1, math.inf)  # else one known word may be chance
    for separator in sheet.separators:
        for line in filled[:_HEADER_LINES]:
            fields = sheet.fields(line, separator)
            if fields and _is_data(fields, len(fields)) and not _numbers_its_columns(fields):
                break
            evidence = _known(fields, names), len(fields) > 1
            if evidence > most:
                fields = _with_nameless_columns(sheet, line, separator, sample)
            if evidence > most and _heads_rows(sheet, line, fields, separator, [*sample, filled[-1]]):
                best = separator, line, fields
                most = evidence
    if best is None:
        return None
    separator, header_line, header = best
    below = [line for line in filled if line > header_line and sheet.fields(line, separator)]
    if header.count("values") > 1 and len(below) > 1:  # Optuna's multi_index=True has a second line of names
        pairs = zip_longest(header, sheet.fields(below[0], separator), fillvalue="")
        joined = ["_".join(filter(None, pair)) for pair in pairs]
        return SheetLayout(separator, below[1], [header_line, below[0]], joined)
    if has_header:
        is_units = all(map(_UNIT.fullmatch, sheet.fields(below[0], separator))) and len(below) > 1
        return SheetLayout(separator, below[is_units], [header_line], header)
    # A row of units may stand between the header and the numbers.
    numeric = (line for line in below if any(map(is_number, sheet.fields(line, separator))))
    return SheetLayout(separator, next(numeric, below[0]), [header_line], header)


def _numbers_its_columns(fields: list[str]) -> bool:
    """As the header `algorithm,problem,1,2,3` does."""
    numbers = [field for field in fields if is_number(field)]
    in_order = any(numbers == [str(start + j) for j in range(len(numbers))] for start in (0, 1))
    return 1 < len(numbers) < len(fields) and in_order and fields[-len(numbers) :] == numbers


def _with_nameless_columns(sheet: Sheet, line: int, separator: str, sample: list[int]) -> list[str]:
    """The header, with empty headings at its end for columns of remarks or for those that every row fills."""
    header = sheet.fields(line, separator)
    rows = [sheet.fields(other, separator) for other in sample if other > line]
    extras = [fields[len(header) :] for fields in rows if fields]
    has_numbers = any(is_number(field) for fields in extras for field in fields)
    if has_numbers and not all(extras):  # a separator too many has shifted the fields of some rows
        return header
    return sheet.all_fields(line, separator)[: len(header) + max(map(len, extras), default=0)]


def _heads_rows(sheet: Sheet, line: int, header: list[str], separator: str, sample: list[int]) -> bool:
    if any(map(is_number, header)) and not _numbers_its_columns(header):
        return False
    below = [other for other in sample if other > line and sheet.fields(other, separator)]
    fitting = [
        len(sheet.fields(other, separator)) <= len(header) <= len(sheet.all_fields(other, separator))
        for other in below
    ]
    return 2 * sum(fitting) > len(below)


def _by_numbers(
    sheet: Sheet, filled: list[int], sample: list[int], m: int | None, names: Sequence[str]
) -> SheetLayout:
    def fit(separator: str) -> float:
        return sum(_fit(sheet.fields(line, separator)) for line in sample)

    separator = max(sheet.separators, key=fit)
    rows = {line: fields for line in filled if (fields := sheet.fields(line, separator))}
    if not rows:
        raise InputError(f"{sheet.title} is empty; expected one row of numbers per point.")
    last_width = len(rows[max(rows)])
    first = next((line for line, fields in rows.items() if _is_data(fields, last_width)), None)
    if first is None:
        raise _no_rows(sheet, rows)
    data = [fields for line, fields in rows.items() if line >= first]
    width = min(max(map(len, data)), len(sheet.all_fields(first, separator)))
    above = {line: fields for line, fields in rows.items() if line < first}
    if not above and filled[0] < first:
        line = filled[filled.index(first) - 1]
        above = {line: _commented_header(sheet.fields(line, separator, comment=True), separator, m, names)}
    candidates = _header_candidates(sheet, separator, above, width, data)
    if candidates:
        line = max(candidates, key=lambda line: _evidence(candidates[line], names))
        return SheetLayout(separator, first, [line], candidates[line])
    if len(data) > 1 and _is_pandas_header(sheet, first, separator, data):
        return SheetLayout(separator, next(line for line in rows if line > first), [first], data[0])
    return SheetLayout(separator, first)


def _no_rows(sheet: Sheet, rows: dict[int, list[str]]) -> InputError:
    width = len(rows[min(rows)])
    for line, fields in rows.items():
        if len(fields) > width > 1 and any(map(is_number, fields)):
            return sheet.fault(line, f"it has {len(fields)} fields, and the first line has {width}")
    return InputError(f"{sheet.title} has no row of numbers; expected one for each point or run.")


def _known(fields: list[str], names: Sequence[str]) -> int:
    """How many different ones are `names`, or headings that tell their role."""
    wanted = set(map(heading, filter(None, names)))
    return sum(heading(field) in wanted or role_of(field) is not Role.UNKNOWN for field in set(fields))


def _commented_header(fields: list[str], separator: str, m: int | None, names: Sequence[str]) -> list[str]:
    """numpy.savetxt writes the header as a comment, but most comments are prose."""
    if not fields:
        return []
    wanted = set(map(heading, filter(None, names)))
    roles = {role_of(field) for field in fields}
    # Between spaces, words such as `generation` and `set` are more likely a part of a sentence.
    telling = _NO_PROSE if separator == " " else set(Role) - _EVERYDAY
    signs = (
        any(heading(field) in wanted for field in fields),
        roles & telling,
        role_of(fields[0]) is Role.RUN and (len(fields) != m or separator != " " or fields[0] == "seed"),
        heading(fields[0]) in ("id", "idx", "index", "gen"),
        Role.SCORE in roles and Role.UNKNOWN not in roles,
    )
    return [fields[0] or "#", *fields[1:]] if any(signs) else []


def _header_candidates(
    sheet: Sheet, separator: str, above: dict[int, list[str]], width: int, data: list[list[str]]
) -> dict[int, list[str]]:
    """The lines of words just above the numbers, nearest first."""
    candidates: dict[int, list[str]] = {}
    for line, fields in reversed(above.items()):
        if separator != " " and not candidates:  # the last columns may have a heading and no values
            fields = fields[:width]
        if len(fields) == width - 1 > 1 and not candidates and _is_r_table(sheet.lines[line], data):
            fields = ["", *fields]
        words = [field for field in fields if not is_missing(field)]
        is_whole = len(sheet.all_fields(line, separator)) == width
        if not words or (is_whole and 2 * len(words) < width):
            continue  # a failed evaluation
        if len(fields) != width or any(map(is_number, fields)) or len(candidates) == _HEADER_LINES:
            break
        candidates[line] = fields
    return candidates


def _is_r_table(header: str, data: list[list[str]]) -> bool:
    """R's write.table and a printed data frame give the row numbers no heading, not even an empty one."""
    first_column = [fields[0] for fields in data]
    counts = any(first_column == [str(start + i) for i in range(len(data))] for start in (0, 1))
    return counts and (header.startswith(('"', " ")) or len(data) > 2)


def _evidence(fields: list[str], names: Sequence[str]) -> tuple[int, bool, bool]:
    """That this line is the header, and not a row of units or a title."""
    bracketed = all(map(_UNIT.fullmatch, fields))
    return _known(fields, names), not bracketed, len(set(fields)) > 1


def _fit(fields: list[str]) -> float:
    """How much a line, split like this, looks like a row of several numbers."""
    filled = [field for field in fields if field]
    numbers = sum(map(is_number, filled))
    if not numbers or len(filled) < 2:
        return 0.1 * numbers
    return numbers / len(filled)


def _is_data(fields: list[str], width: int) -> bool:
    """A title may hold a number, as `Run 1` does; a damaged first row must not pass for one."""
    numbers = [field for field in fields if is_number(field)]
    if len(numbers) == len(list(filter(None, fields))):
        return True
    fractions = sum(not number.isdigit() for number in numbers)
    if 2 * fractions >= len(fields):
        return True
    return len(fields) == width and (fractions > 0 or 2 * len(numbers) > width)


def _is_pandas_header(sheet: Sheet, line: int, separator: str, data: list[list[str]]) -> bool:
    """pandas names columns 0, 1, 2, ..., which could be a point too."""
    fields, *others = data
    names = fields if fields[0] else fields[1:]
    if len(names) < 2 or names != [str(j) for j in range(len(names))]:
        return False
    if not fields[0] and others[0][0]:  # a nameless column of row numbers
        return True
    whole = [field.lstrip("-").isdigit() for row in others for field in row if is_finite_number(field)]
    # pandas writes 1.0 as such, so among numbers that all have a fraction, bare digits are names.
    if (not any(whole) and separator != " ") or (len(names) > 2 and not all(whole)):
        return True
    raise sheet.fault(line, "this may be a header or a point. Replace a header by f1, f2, or put that above")
