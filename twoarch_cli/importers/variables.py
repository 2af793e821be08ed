"""Which columns of an imported table are the variables, and their values."""

import re

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.datafiles.columns import Columns, Hints, columns_named, in_order, is_our_log, numbers_things
from twoarch_cli.datafiles.headings import without_prefix
from twoarch_cli.datafiles.roles import BUDGET, Role, bare, run_in_name, without_unit
from twoarch_cli.datafiles.sheet import is_finite_number, is_missing
from twoarch_cli.datafiles.table import DataTable, plain_text
from twoarch_cli.importers.known_problems import built_in
from twoarch_cli.importers.unused_columns import is_grouping

_MOST_REPLICATES = 5
_REMARK = re.compile(r".*(name|label|notes?|remarks?|comments?|description)|operator|author")
# Under these, a few values more likely tell runs apart than describe a design.
_GROUP = re.compile(
    r".*(method|solver|sampler|variant|strategy|approach|model|version|setting|scenario|instance|dataset)"
    r"|config(uration)?|case|experiment|exp|study|series|group|batch|fold|round|source|tool|moea"
)


def variable_columns(points: DataTable, columns: Columns, hints: Hints) -> list[int]:
    """All or none: a value that some trials lack has no place among them."""
    headed = in_order(points, columns.having(Role.VARIABLE))
    named = points.columns(hints.variables)
    named = named or [j for j in columns_named(points, hints.variable_names) if j in columns.roles]
    if hints.built_in:  # its variables count by position, and Optuna sorts them by name
        found = named or (headed if all(re.search("[0-9]$", points.name(j)) for j in headed) else [])
        return [] if any(not is_finite_number(text) for j in found for text in points.texts(j)) else found
    exported = exported_variables(points, columns, hints)
    found = named or max(headed, exported, key=len) or _unnamed_variables(points, columns, hints)
    return [] if any(_has_gaps(points, j) for j in found) else found


def exported_variables(table: DataTable, columns: Columns, hints: Hints) -> list[int]:
    """`export` writes the seed, the variables and then the objectives."""
    if not hints.columns or not (table.header[:1] == ["seed"] or is_our_log(table)):
        return []
    return [j for j in columns.having(Role.UNKNOWN, Role.VARIABLE) if j < min(columns.objectives)]


def own_name(table: DataTable, j: int) -> str:
    """Without a tool's prefix, unless a mere number would be left."""
    name = without_prefix(table.name(j))
    return table.name(j) if name.isdigit() else name


def values_of(
    points: DataTable, objectives: list[int], variables: list[int], hints: Hints
) -> tuple[Floats, Floats, dict[str, list[str]]]:
    """F, X and the choices. A variable in words is a choice, and X holds its position among them."""
    has_decimal_points = any("." in text for j in objectives for text in points.texts(j))
    numeric = [j for j in variables if _is_numeric(points, j, hints, has_decimal_points)]
    F, values = np.hsplit(points.values(objectives + numeric), [len(objectives)])
    X = np.empty((len(F), len(variables)))
    X[:, np.isin(variables, numeric)] = values
    choices = {}
    for place, j in enumerate(variables):
        if j not in numeric:
            words, X[:, place] = np.unique(list(map(plain_text, points.texts(j))), return_inverse=True)
            choices[own_name(points, j)] = words.tolist()
    return F, X, choices


def _is_numeric(points: DataTable, j: int, hints: Hints, has_decimal_points: bool) -> bool:
    """A choice may look like a number, as the angles "0,90" of a laminate do."""
    texts = points.texts(j)
    if any(text in hints.choices.get(own_name(points, j), ()) for text in texts):
        return False
    marks = "." if has_decimal_points and points.separator == "," else ".,"
    return all(is_finite_number(text, marks) for text in texts)


def _has_gaps(points: DataTable, j: int) -> bool:
    return any(
        is_missing(text) and text.lower() != "none" for text in points.texts(j)
    )  # none may be a choice


def _unnamed_variables(points: DataTable, columns: Columns, hints: Hints) -> list[int]:
    """In a laboratory's table, they are the columns that are nothing else, if those tell the rows apart."""
    # There a `time` is how long something cured or baked.
    times = [j for j in columns.having(Role.DOUBTFUL) if _word(points, j).startswith(("time", "duration"))]
    unknown = sorted(columns.having(Role.UNKNOWN) + [j for j in times if j < min(columns.objectives)])
    found = [j for j in unknown if _may_be_a_variable(points, j)]
    if not (hints.columns or any(not is_finite_number(text) for j in found for text in points.texts(j))):
        return []
    keys = columns.having(Role.RUN, Role.ALGORITHM, Role.PROBLEM)
    # A single column with a few values may be anything. Several are a plan of experiments with replicates.
    most_replicates = _MOST_REPLICATES if len(found) > 1 else 1
    return found if _rows_per_design(points, keys + found) < most_replicates + 1 else []


def doubtful_groups(run: DataTable, variables: list[int], first_objective: Floats) -> list[int]:
    """Of variables that no heading or setting names, those that may as well number the runs."""
    return [
        j
        for j in variables
        if all(map(is_finite_number, run.texts(j)))
        and is_grouping(run.texts(j), first_objective)
        and _rows_per_design(run, [other for other in variables if other != j]) < 2
    ]


def _may_be_a_variable(points: DataTable, j: int) -> bool:
    word, texts = _word(points, j), points.texts(j)
    if not points.is_named(j) or _has_gaps(points, j) or numbers_things(word):
        return False
    if any(pattern.fullmatch(word) for pattern in (_REMARK, _GROUP, BUDGET)):
        return False
    words = {text for text in texts if not is_finite_number(text)}
    return not any(built_in("algo", text) or run_in_name(text, alone=True) is not None for text in words)


def _rows_per_design(table: DataTable, columns: list[int]) -> float:
    designs = {tuple(fields[j] for j in columns) for fields in table.rows.values()}
    return len(table.rows) / max(len(designs), 1)


def _word(table: DataTable, j: int) -> str:
    return bare(without_unit(table.name(j)))
