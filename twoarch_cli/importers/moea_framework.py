"""The result, set and runtime files of MOEA Framework and Borg.

A file is a series of entries. Each has properties such as //NFE=100, then a row for each solution (variables,
objectives, constraints), and ends with a line that starts with #. A header of comments may state the counts.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from twoarch_cli.core.arrays import Floats, Mask
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.wording import counted
from twoarch_cli.datafiles.columns import Hints
from twoarch_cli.datafiles.files import ending
from twoarch_cli.datafiles.roles import bare
from twoarch_cli.datafiles.sheet import Sheet, is_comment, is_finite_number, is_number
from twoarch_cli.datafiles.table import DataTable
from twoarch_cli.importers.fronts import column_names
from twoarch_cli.importers.known_problems import built_in
from twoarch_cli.importers.reading import PLAIN_FILES, ForeignRun, Log

_PROPERTY = re.compile(r"\s*(?:#|//)\s*([\w. ]+?)\s*=\s*(.*?)\s*")
_BORG_COUNT = re.compile(r"\s*#\s*(Number of \w+):\s*([0-9]+)\s*")
_BORG_COUNTS = re.compile(r"first ([0-9]+) are the decision variables, last ([0-9]+) are", re.IGNORECASE)
_DEFINITION = re.compile(r'(?:[\w.]+\.)?(\w+)(?:\((?:"(.*)",?)?(.*)\))?')
_BITS = re.compile("0[01]+|[01]{20,}")
_TOLERANCE = 1e-10  # of a constraint that states none


class _Definition(NamedTuple):
    """Of a variable, an objective or a constraint, as in LessThanOrEqual("stress",0.5,1.0E-10)."""

    kind: str
    name: str
    arguments: list[str]


class _Columns(NamedTuple):
    variables: list[int]
    objectives: list[int]
    constraints: list[int]
    definitions: dict[int, _Definition]


@dataclass
class _Entry:
    start: int  # its first line
    properties: dict[str, str] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)  # of its solutions
    closed: bool = False

    @property
    def evals(self) -> int:
        text = self.properties.get("nfe", "")
        return int(float(text)) if re.fullmatch(r"[0-9]{1,15}(\.0*)?", text) else 0

    @property
    def seconds(self) -> float:
        text = self.properties.get("elapsedtime", "").replace("\\", "")
        if not re.fullmatch(r"([0-9]+:){0,2}[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?", text):
            return math.nan
        return sum(float(part) * 60**k for k, part in enumerate(reversed(text.split(":"))))


def is_result_file(sheet: Sheet) -> bool:
    if sheet.name:
        return False
    has_properties = any(text.lstrip().startswith("//") and "=" in text for text in sheet.lines)
    if not (has_properties or {"variables", "objectives"} <= _header(sheet).keys()):
        return False
    first = next((text.split() for text in sheet.lines if _is_solution(text)), [])
    return not first or (len(first) > 1 and is_number(first[-1]))


def read_result_file(sheet: Sheet, hints: Hints, log: Log) -> list[ForeignRun]:
    header = _header(sheet)
    entries = _whole_entries(sheet, log)
    rows = {line: sheet.lines[line].split() for entry in entries for line in entry.lines}
    if not rows:
        raise InputError(f"{sheet.title} holds no solution.")
    table = DataTable(sheet, " ", [], rows, {}, [], [])
    for line, fields in rows.items():
        if len(fields) != table.width:
            raise sheet.fault(line, f"it has {len(fields)} fields, and the first solution has {table.width}")
    variables, objectives, constraints, definitions = _columns(table, header, hints)
    unused = [j for j in range(table.width) if j not in variables + objectives + constraints]
    if not all(_holds_numbers(table, j, definitions.get(j)) for j in variables):
        log.notes.append(f"{sheet.title}: the variables were left out, since some are bits, lists or words.")
        variables = []
    if infeasible := _infeasible_lines(table, constraints, definitions):
        log.notes.append(
            f"{sheet.where(*infeasible)}: {counted(len(infeasible), 'row')} left out as infeasible."
        )
    feasible = rows.keys() - infeasible

    def values(entry: _Entry, columns: list[int]) -> Floats:
        return table.only(line for line in entry.lines if line in feasible).values(columns)

    def names(columns: list[int]) -> list[str]:
        stated = [definitions[j].name if j in definitions else "" for j in columns]
        return stated if all(stated) else []

    maximize = [j in definitions and definitions[j].kind == "Maximize" for j in objectives]
    runs = [
        ForeignRun(
            path=sheet.path,
            origin=PLAIN_FILES,
            problem=_problem_name(header, len(objectives)),
            number_in_name=_count(last.properties, "seed"),
            F=values(last, objectives),
            objectives=names(objectives),
            maximize=maximize if any(maximize) else [],
            X=values(last, variables) if variables else None,
            variables=names(variables),
            evals=last.evals,
            seconds=last.seconds,
            snapshots={
                entry.evals: values(entry, objectives) for entry in earlier if entry.evals < last.evals
            },
        )
        for *earlier, last in _runs(sheet, entries)
    ]
    log.notes += sheet.notes
    log.read(
        sheet.path,
        "results of MOEA Framework or Borg",
        objectives=column_names(table, objectives),
        variables=column_names(table, variables),
        which_rows_count=column_names(table, constraints),
        runs="entries with a rising NFE are the snapshots of one run" if len(runs) < len(entries) else "",
    )
    if unused:
        log.notes.append(f"Left out: {column_names(table, unused)}.")
    if len(runs) > 1:
        log.notes.append(f"{sheet.title} holds {len(runs)} sets of points; each is taken as a run.")
    return runs


def _is_solution(text: str) -> bool:
    return bool(text.strip()) and not is_comment(text) and not text.lstrip().startswith("//")


def _header(sheet: Sheet) -> dict[str, str]:
    """Version 5 writes NumberOfVariables where earlier ones write Variables."""
    header: dict[str, str] = {}
    for text in sheet.lines:
        if text.strip() and not is_comment(text):
            break
        if counts := _BORG_COUNTS.search(text):
            header |= {"variables": counts[1], "objectives": counts[2]}
        elif match := _PROPERTY.fullmatch(text) or _BORG_COUNT.fullmatch(text):
            header[bare(match[1]).removeprefix("numberof")] = match[2]
    return header


def _count(properties: dict[str, str], key: str) -> int | None:
    text = properties.get(key, "")
    return int(text) if re.fullmatch("[0-9]{1,15}", text) else None


def _whole_entries(sheet: Sheet, log: Log) -> list[_Entry]:
    entries: list[_Entry] = []
    for line, text in enumerate(sheet.lines):
        if is_comment(text) and entries:
            entries[-1].closed = True
        if is_comment(text) or not text.strip():
            continue
        is_solution = _is_solution(text)
        if not entries or entries[-1].closed or (entries[-1].lines and not is_solution):
            entries.append(_Entry(line))
        if is_solution:
            entries[-1].lines.append(line)
        elif match := _PROPERTY.fullmatch(text):
            entries[-1].properties[bare(match[1])] = match[2]
    # Some scripts write the # before each entry, and then the last one needs none after it.
    opens_with_mark = bool(entries) and "#" in map(str.strip, sheet.lines[: entries[0].start])
    if len(entries) > 1 and entries[0].closed and not entries[-1].closed and not opens_with_mark:
        log.notes.append(
            f"{sheet.where(entries.pop().start)}: the last entry was left out, because no # line ends it and "
            "so it may be cut short. If it is whole, add that line."
        )
    return entries


def _runs(sheet: Sheet, entries: list[_Entry]) -> list[list[_Entry]]:
    """A runtime file follows a run, and a result file has the end of one run in each entry."""
    separate = [[entry] for entry in entries]
    evals = [entry.evals for entry in entries]
    if not all(evals) or min(evals) > 0.9 * max(evals):  # runs of one budget end at slightly different counts
        return separate
    series = [[entries[0]]]
    for before, entry in pairwise(entries):
        if entry.evals < before.evals or entry.properties.get("seed") != before.properties.get("seed"):
            series.append([])
        elif entry.seconds < before.seconds:  # within a run, the clock never goes back
            return separate
        series[-1].append(entry)
    if len(series) == len(entries) or ending(sheet.path) == ".runtime":
        return series
    if ending(sheet.path) == ".result":
        return series if _are_regular(series) and _share_solutions(sheet, entries) else separate
    if _are_regular(series):
        return series
    if len(series) == 1 and len(set(evals)) >= len(evals) - 1 and ending(sheet.path) != ".set":
        return series
    raise InputError(
        f"{sheet.title}: its entries may be snapshots of a run, or separate runs with different budgets. "
        "End the file's name in .runtime for snapshots, or in .result for separate runs."
    )


def _are_regular(series: list[list[_Entry]]) -> bool:
    """Whether the runs begin alike and go on in like steps, as snapshots do. The last step may be short."""
    counts = [[entry.evals for entry in run] for run in series]
    starts = [run[0] for run in counts]
    steps = [after - before for run in counts for before, after in pairwise(run[:-1])]
    last = [run[-1] - run[-2] for run in counts if len(run) > 1]
    usual = min(steps or starts)
    return max(starts) <= 1.5 * min(starts) and max(steps + last) <= 1.5 * usual


def _share_solutions(sheet: Sheet, entries: list[_Entry]) -> bool:
    """Within a run, a good solution survives from one snapshot to the next."""
    solutions = [{sheet.lines[line] for line in entry.lines} for entry in entries]
    return any(before & after for before, after in pairwise(solutions))


def _columns(table: DataTable, header: dict[str, str], hints: Hints) -> _Columns:
    width = table.width
    n, m, k = (_count(header, key) or 0 for key in ("variables", "objectives", "constraints"))
    # The variables and the constraints may each be absent from the rows.
    layouts = [(start, extra) for start in (n, 0) for extra in (k, 0) if m and start + m + extra == width]
    start, extra = layouts[0] if layouts else (0, 0)
    stated = list(range(start, start + m)) if layouts else []
    objectives = table.columns(hints.columns) or stated
    if not objectives and width == (hints.m or 2):
        objectives = list(range(width))
    if not objectives:
        last = ",".join(str(j + 1) for j in range(width)[-(hints.m or 2) :])
        raise InputError(
            f"{table.sheet.title} has {width} columns, and does not say which are the objectives. "
            f"They usually follow the variables: if they are the last ones, add columns={last}."
        )
    definitions = _definitions(header, "variable", range(start), "RealVariable")
    definitions |= _definitions(header, "objective", stated, "Minimize")
    # Without a definition, these tools write 0 for a constraint that holds.
    definitions |= _definitions(header, "constraint", range(width - k, width), "Equal") if extra else {}
    constraints = table.columns(hints.constraints) or list(range(width - extra, width))
    ignored = table.columns(hints.ignore) + objectives
    variables = table.columns(hints.variables) or list(range(start if layouts else min(objectives)))
    return _Columns(
        [j for j in variables if j not in ignored + constraints],
        objectives,
        [j for j in constraints if j not in ignored],
        definitions,
    )


def _definitions(
    header: dict[str, str], what: str, columns: Sequence[int], default: str
) -> dict[int, _Definition]:
    definitions = {}
    for number, j in enumerate(columns, start=1):
        # The header is in the form of Java's properties, with backslashes and \u00e9.
        text = header.get(f"{what}{number}definition", default)
        text = re.sub(r"\\+u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), text).replace("\\", "")
        match = _DEFINITION.fullmatch(text.encode("utf-16", "surrogatepass").decode("utf-16", "replace"))
        kind, name, arguments = match.groups("") if match else (text, "", "")
        definitions[j] = _Definition(kind, name, arguments.split(",") if arguments else [])
    return definitions


def _holds_numbers(table: DataTable, j: int, definition: _Definition | None) -> bool:
    """The bits 00011 and the permutation 1,0 look like numbers too."""
    if definition and definition.kind not in ("RealVariable", "BinaryIntegerVariable"):
        return False
    return all(
        is_finite_number(text) and "," not in text and not _BITS.fullmatch(text) for text in table.texts(j)
    )


def _infeasible_lines(
    table: DataTable, constraints: list[int], definitions: dict[int, _Definition]
) -> list[int]:
    feasible = np.ones(len(table.rows), dtype=bool)
    for j in constraints:
        definition = definitions.get(j, _Definition("LessThanOrEqual", "", []))  # as constraints= means it
        values = table.values([j])[:, 0]
        try:
            feasible &= _holds(definition, values)
        except (KeyError, ValueError):
            raise InputError(
                f"{table.sheet.title}: the constraint {definition.kind} is of an unknown kind. "
                f"Delete the infeasible rows, and add ignore={j + 1}."
            ) from None
    return [line for line, holds in zip(table.rows, feasible, strict=True) if not holds]


def _holds(constraint: _Definition, values: Floats) -> Mask:
    """Its arguments are one limit or two, and then perhaps a tolerance."""
    numbers = [float(argument) for argument in constraint.arguments] or [0.0]
    if constraint.kind not in ("Between", "Outside"):
        numbers.insert(0, numbers[0])
    low, high, tolerance = [*numbers, _TOLERANCE][:3]
    below, above = low - values > tolerance, values - high > tolerance
    return {
        "LessThan": below,
        "LessThanOrEqual": ~above,
        "GreaterThan": above,
        "GreaterThanOrEqual": ~below,
        "Equal": ~(below | above),
        "Between": ~(below | above),
        "NotEqual": below | above,
        "Outside": below | above,
    }[constraint.kind]


def _problem_name(header: dict[str, str], m: int) -> str | None:
    """MOEA Framework calls DTLZ2 with three objectives DTLZ2_3."""
    name = header.get("problem", "")
    plain = name.removesuffix(f"_{m}")
    return (plain if built_in("problem", plain) else name) or None
