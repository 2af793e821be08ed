"""The rows of a table that are feasible points, with a note on each kind of row that is not."""

import re
from collections import defaultdict
from collections.abc import Callable

from twoarch_cli.core.errors import InputError
from twoarch_cli.core.wording import counted
from twoarch_cli.datafiles.columns import Columns
from twoarch_cli.datafiles.roles import Role, bare
from twoarch_cli.datafiles.sheet import UNSAVED_FORMULA, Sheet, is_finite_number, is_missing, is_number
from twoarch_cli.datafiles.states import is_unfinished, verdicts
from twoarch_cli.datafiles.table import DataTable

CONDITIONS = (Role.STATUS, Role.FEASIBLE, Role.INFEASIBLE, Role.VIOLATION, Role.CONSTRAINT)

_TRUE = re.compile(r"\[?(true|t|yes|y|1([.,]0*)?|wahr|vrai|verdadero)\]?", re.IGNORECASE)
_FALSE = re.compile(r"\[?(false|f|no|n|0([.,]0*)?|falsch|faux|falso)\]?", re.IGNORECASE)
_SUMMARY = re.compile(r"mean|average|avg|median|sum|total|std|stdev|sd|min|max|minimum|maximum")

Reasons = dict[int, str]  # why a row does not count, by line


def usable_rows(table: DataTable, columns: Columns, notes: list[str]) -> DataTable:
    reasons = failed_rows(table, columns)
    for line, fields in table.rows.items():
        if _has_no_result([fields[j] for j in columns.objectives]):
            reasons.setdefault(line, "the objectives are not numbers")
    finished = table.only(line for line in table.rows if line not in reasons)
    refuse_summary_rows(finished, columns)
    for j in columns.having(*CONDITIONS):
        reasons = infeasible_rows(finished, columns, j) | reasons
    notes += notes_on_rows(table.sheet, reasons)
    return table.only(line for line in table.rows if line not in reasons)


def notes_on_rows(sheet: Sheet, reasons: Reasons, fate: str = "left out") -> list[str]:
    """One for each reason, which names its rows."""
    lines_by_reason = defaultdict(list)
    for line, reason in sorted(reasons.items()):
        lines_by_reason[reason].append(line)
    return [
        f"{sheet.where(*lines)}: {counted(len(lines), 'row')} {fate}, because {reason}."
        for reason, lines in lines_by_reason.items()
    ]


def failed_rows(table: DataTable, columns: Columns) -> Reasons:
    """By their state, or by words in place of the objectives. An unknown state beside results is refused."""
    reasons: Reasons = {}
    for j in columns.having(Role.STATUS):
        succeeded = verdicts(table.name(j), table.texts(j))
        all_alike = len({text.casefold() for text in table.texts(j)}) == 1
        for line, fields in table.rows.items():
            if not succeeded.get(fields[j], True):
                reasons[line] = f"the {table.name(j)} is {fields[j]}"
            elif not (fields[j] in succeeded or all_alike) and has_result(fields, columns):
                raise table.sheet.fault(
                    line,
                    f"it is not clear whether the {table.name(j)} '{fields[j]}' means success. Write ok or "
                    f"failed there; or, if all rows count, {columns.how_to_ignore(j)}",
                )
    for line, fields in table.rows.items():
        texts = [fields[j] for j in columns.objectives]
        if _has_no_result(texts) and not all(map(is_missing, texts)):
            reasons.setdefault(line, "the objectives are not numbers")
    return reasons


def has_result(fields: list[str], columns: Columns) -> bool:
    return any(is_finite_number(fields[j]) for j in columns.objectives)


def is_summary_label(text: str) -> bool:
    return bool(_SUMMARY.fullmatch(bare(text)))


def stands_for_no_result(text: str) -> bool:
    """As an empty cell, NaN, `failed` and `pending` do."""
    return is_missing(text) or is_unfinished(text)


def _has_no_result(texts: list[str]) -> bool:
    """Only a row without any number has failed. One that lacks some may be damaged, and is refused."""
    one_word = len(texts) > 1 and len(set(texts)) == 1 and not re.search("[0-9]", texts[0])
    return all(map(stands_for_no_result, texts)) or (one_word and texts[0] != UNSAVED_FORMULA)


def refuse_summary_rows(table: DataTable, columns: Columns) -> None:
    # A variable may have the choices `max` and `average`.
    labels = [j for j, role in columns.roles.items() if role not in (Role.VARIABLE, Role.BOOKKEEPING)]
    for line, fields in table.rows.items():
        if is_summary_label(table.index.get(line, "")):
            raise table.sheet.fault(line, f"'{table.index[line]}' would count as a point. Delete that row")
        for j in labels:
            if fields[j][:1].isalpha() and is_summary_label(fields[j]):
                cause = f"'{fields[j]}' under {table.name(j)} would count as a point. Delete that row"
                raise table.sheet.fault(line, f"{cause}, or if it is a point, {columns.how_to_ignore(j)}")


def infeasible_rows(table: DataTable, columns: Columns, j: int) -> Reasons:
    """By the column j. Raises if that does not tell clearly."""
    texts = {line: fields[j] for line, fields in table.rows.items() if fields[j]}
    name, role = table.name(j), columns.roles[j]
    if not texts or role is Role.STATUS:
        return {}
    is_flag = all(_TRUE.fullmatch(text) or _FALSE.fullmatch(text) for text in texts.values())
    in_words = not any(is_number(text) for text in texts.values())
    if role in (Role.FEASIBLE, Role.INFEASIBLE) or (is_flag and in_words):
        if not is_flag or role is Role.CONSTRAINT:
            raise InputError(
                f"{table.sheet.title}: the column {name} seems to tell which points are feasible, in a way "
                f"that is not clear. Delete the infeasible rows, and {columns.how_to_ignore(j)}."
            )
        is_feasible: Callable[[str], object] = (_TRUE if role is Role.FEASIBLE else _FALSE).fullmatch
        feasible = {line for line, text in texts.items() if is_feasible(text)}
        reason = f"the column {name} marks a point as infeasible"
    else:
        values = constraint_values(table, j)
        # jMetal writes a violation as a negative number, and others as a positive one.
        negated = role is Role.VIOLATION and all(value <= 0 for row in values.values() for value in row)
        if negated and values and all(any(row) for row in values.values()):
            negated = False  # never 0, so these are margins
        feasible = {line for line, row in values.items() if (not any(row) if negated else max(row) <= 0)}
        reason = f"a point is infeasible where {name} is {'not 0' if negated else 'above 0'}"
    if j in columns.guessed and not feasible:
        stated = (
            f"If no point is feasible, add constraints={j + 1}; else" if columns.can_ask else "If it is none,"
        )
        raise InputError(
            f"{table.sheet.title}: {name} seems to be a constraint, but is above 0 in every row. "
            f"{stated} {columns.how_to_ignore(j)}."
        )
    unknown = f"{name} is empty, so that the point may be infeasible"
    if role in (Role.INFEASIBLE, Role.VIOLATION):  # where nothing is wrong, such a column is often left empty
        return {line: reason for line in texts if line not in feasible}
    return {line: reason if line in texts else unknown for line in table.rows if line not in feasible}


def constraint_values(table: DataTable, j: int) -> dict[int, list[float]]:
    """By line, but for those with NaN or infinity. Optuna writes several as one tuple: `(-0.4, 0.1)`."""
    fields = []
    for line, text in zip(table.rows, table.texts(j), strict=True):
        items = [text]
        if text.startswith(("(", "[")):
            plain = re.sub(r"np\.\w+|[()\[\]]", " ", text)
            items = plain.replace(",", " ").split() or ["0"]
        if not any(map(is_missing, items)):
            fields += [(line, item) for item in items]
    values = defaultdict(list)
    for (line, _), value in zip(fields, table.sheet.numbers(fields, ","), strict=True):
        values[line].append(value)
    return values
