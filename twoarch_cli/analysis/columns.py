"""Which cells form a column. An algorithm has one, unless two of its cells meet in a row."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from twoarch_cli.analysis.instances import Row
from twoarch_cli.analysis.labels import (
    OUTDATED,
    assignments,
    differing,
    grouped,
    in_brackets,
    label_of,
    name_of,
    settings_of,
    usual_label,
    with_age,
)
from twoarch_cli.analysis.source import Source
from twoarch_cli.core import catalog
from twoarch_cli.identity.revisions import code_label
from twoarch_cli.store.cell import Cell

# These settings make another method of an algorithm, so they never vary down a column. With the usual values:
METHODS = {"variation.operator": "sbx", "result": "population"}
_BUDGETS = ("max_evals", "max_generations")


@dataclass(eq=False)
class Column:
    sources: dict[Row, Source]
    words: list[str] = field(default_factory=list)  # what tells it from the algorithm's other columns
    remarks: list[str] = field(default_factory=list)  # what else its heading must say
    given_label: str = ""  # the user's, in place of the algorithm's
    given_heading: str = ""  # the user's or the study's, in place of that label and the words

    @property
    def cell(self) -> Cell:
        return next(iter(self.sources.values())).cell

    @property
    def algorithm(self) -> str:
        return name_of("algo", self.cell)

    @property
    def outdated_rows(self) -> list[Row]:
        """Those in which its runs are outdated, for a reason that the row's own label does not give."""
        return [
            row
            for row, source in self.sources.items()
            if source.outdated_algo or (source.outdated_problem and not row.outdated)
        ]

    @property
    def age(self) -> str:
        count = len(self.outdated_rows)
        if not count:
            return ""
        return OUTDATED if count == len(self.sources) else f"partly {OUTDATED}"

    @property
    def name(self) -> str:
        return self.algorithm + in_brackets(with_age(self.words, self.age))

    @property
    def label(self) -> str:
        if self.given_heading:
            return self.given_heading + in_brackets([self.age])
        base = self.given_label or label_of("algo", self.cell)
        return base + in_brackets(with_age([*self.remarks, *self.words], self.age))


class _Placed(NamedTuple):
    row: Row
    source: Source


_Parts = dict[tuple[str, ...], list[_Placed]]  # cells, by the words that tell them from the others


def columns_of(rows: list[Row]) -> list[Column]:
    placed = [_Placed(row, source) for row in rows for source in row.sources]
    placed.sort(key=lambda item: item.source.position)
    columns = []
    for cells in grouped(placed, lambda item: name_of("algo", item.source.cell)).values():
        parts = _split({(): cells}, _by_origin)
        parts = {(*words, *more): piece for words, part in parts.items() for more, piece in _by_method(part)}
        for rule in (_by_settings, _by_code, _by_age):
            parts = _split(parts, rule)
        variants = [Column(dict(part), list(words)) for words, part in parts.items()]
        _use_own_labels(variants)
        columns += variants
    _remark_on_methods(columns)
    return columns


def _split(parts: _Parts, rule: Callable[[list[_Placed]], _Parts]) -> _Parts:
    """Apply the rule to each part of which two cells still meet in a row."""
    result: _Parts = {}
    for words, part in parts.items():
        pieces = rule(part) if _collisions(part) else {(): part}
        result |= {(*words, *more): piece for more, piece in pieces.items()}
    return result


def _collisions(cells: list[_Placed]) -> list[list[Cell]]:
    rows = grouped(cells, lambda item: item.row).values()
    return [[item.source.cell for item in row] for row in rows if len(row) > 1]


def _words(settings: dict[str, Any], keys: list[str]) -> tuple[str, ...]:
    """Without `algo.` and `variation.`, to keep headings short. Of two kinds of budget, the one in use."""
    if all(key in keys for key in _BUDGETS):
        keys = [key for key in keys if key not in _BUDGETS or settings.get(key) is not None]
    words = zip(keys, assignments(settings, keys), strict=True)
    return tuple(word.partition(".")[2] if "." in key else word for key, word in words)


def _method(cell: Cell) -> dict[str, Any]:
    settings = settings_of(cell)
    return {key: settings.get(key, usual) for key, usual in METHODS.items()}


def _by_origin(cells: list[_Placed]) -> _Parts:
    groups = grouped(cells, lambda item: (item.source.cell.origin,) if item.source.cell.imported else ())
    return groups if len(groups) > 1 else {(): cells}


def _by_method(cells: list[_Placed]) -> list[tuple[tuple[str, ...], list[_Placed]]]:
    keys = differing([_method(item.source.cell) for item in cells])
    return list(grouped(cells, lambda item: _words(_method(item.source.cell), keys)).items())


def _use_own_labels(variants: list[Column]) -> None:
    """A variant that has a `label` of its own needs no brackets to tell it from the others."""
    labels = {c: {label_of("algo", source.cell) for source in c.sources.values()} for c in variants}
    for column in variants if len(variants) > 1 else []:
        label = label_of("algo", column.cell)
        usual = usual_label("algo", column.cell)
        is_unique = all((label in others) == (other is column) for other, others in labels.items())
        if is_unique and labels[column] == {label} and label != usual and not column.cell.imported:
            column.given_heading = label


def _remark_on_methods(columns: list[Column]) -> None:
    """A method that all columns share is left to the note under the table."""
    for key in differing([_method(column.cell) for column in columns]):
        for column in columns:
            method = _method(column.cell)
            (word,) = _words(method, [key])
            if method[key] != METHODS[key] and word not in column.words:
                column.remarks.append(word)


def _by_settings(cells: list[_Placed]) -> _Parts:
    """The default population depends on m, and a study's sizes and budgets on the instance.

    Each of those counts as one setting, if that gives fewer columns.
    """
    varied = (key for row in _collisions(cells) for key in differing([settings_of(cell) for cell in row]))
    keys = list(dict.fromkeys(varied))

    def split(aliases: dict[Source, dict[str, str]]) -> _Parts:
        return grouped(
            cells, lambda item: _words(settings_of(item.source.cell) | aliases.get(item.source, {}), keys)
        )

    usual = {item.source: {"pop_size": "default"} for item in cells if has_default_size(item.source.cell)}
    return min(split({}), split(usual), split(_spans(cells)), key=len)


def has_default_size(cell: Cell) -> bool:
    return bool(cell.pop_size == catalog.defaults()["default_pop_size"].get(cell.m, 0))


def _spans(cells: list[_Placed]) -> dict[Source, dict[str, str]]:
    """The range of populations and of budgets in each command that has just one of these cells in a row."""
    spans: dict[Source, dict[str, str]] = {}
    for command, group in grouped(cells, lambda item: item.source.command).items():
        if command is None or _collisions(group):
            continue
        span = {}
        for key in ("pop_size", *_BUDGETS):
            values = {getattr(item.source.cell, key) or 0 for item in group}
            if len(values) > 1:
                span[key] = f"{min(values)} to {max(values)}"
        spans |= {item.source: span for item in group}
    return spans


def _by_code(cells: list[_Placed]) -> _Parts:
    if all(len({cell.algo_code for cell in row}) == 1 for row in _collisions(cells)):
        return {(): cells}

    def word(item: _Placed) -> tuple[str]:
        label = code_label(item.source.cell.algo_code)
        return (label if label.startswith("revision") else f"code {label}",)

    groups = grouped(cells, word)
    return dict(sorted(groups.items(), key=lambda group: max(item.source.time for item in group[1])))


def _by_age(cells: list[_Placed]) -> _Parts:
    """What is left differs in the version of a built-in problem, or in how its parameters were spelled."""
    ages: dict[_Placed, int] = {}
    for row in grouped(cells, lambda item: item.row).values():
        newest_first = sorted(row, key=lambda item: (item.source.outdated, -item.source.time))
        ages |= {item: age for age, item in enumerate(newest_first)}
    groups = grouped(sorted(cells, key=lambda item: -ages[item]), ages.get)
    return {(f"earlier version {age}",) if age else (): group for age, group in groups.items()}
