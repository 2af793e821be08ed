"""Recognise our own algorithms and problems by name, and tell a reader what their columns are called."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from twoarch_cli.api import make_problem
from twoarch_cli.core import catalog
from twoarch_cli.datafiles.columns import Hints
from twoarch_cli.importers.reading import ImportRequest
from twoarch_cli.store.cell import Cell


@cache
def built_in(group: str, name: str) -> str | None:
    """Our name for it. A variant such as `NSGA-II+` or `NSGA-II*` is not ours."""
    if not re.fullmatch(r"[\w /+-]*\w", name):
        return None
    spelling = catalog.spelling(name)
    return next((own for own in catalog.names(group) if catalog.spelling(own) == spelling), None)


@cache
def fixed_objectives(problem: str) -> int | None:
    name = built_in("problem", problem)
    return catalog.entry("problem", name)["_about_"].get("m") if name else None


def with_problem_hints(request: ImportRequest, stored: Sequence[Cell]) -> ImportRequest:
    """Add what we know of a built-in problem, or of one whose runs are among the `stored` cells."""
    problem = request.problem or ""
    m = request.m or fixed_objectives(problem) or len(request.hints.columns) or None
    hints = replace(request.hints, m=m, built_in=bool(built_in("problem", problem)))
    hints = _of_built_in(hints, problem) if hints.built_in else _of_own_problem(hints, problem, stored)
    return replace(request, hints=hints)


def _of_built_in(hints: Hints, name: str) -> Hints:
    if not fixed_objectives(name):  # the scalable ones have f1, f2, ...
        return hints
    problem = make_problem(built_in("problem", name) or name)
    return replace(
        hints, objective_names=_telling(problem.objectives), variable_names=_telling(problem.variables)
    )


def _of_own_problem(hints: Hints, name: str, stored: Sequence[Cell]) -> Hints:
    for cell in stored:
        description = cell.description
        is_namesake = name.lower() in (cell.problem.lower(), description.problem_label.lower() or None)
        if is_namesake and description.own_problem and not cell.origin and hints.m in (None, cell.m):
            return replace(
                hints,
                objective_names=_telling(description.objectives),
                variable_names=_telling(description.variables),
                choices=description.choices,
                # An equality is not feasible at <= 0, so its column is not ours to judge.
                constraint_names=[
                    name for name in description.constraints if name not in description.equalities
                ],
            )
    return hints


def _telling(names: Sequence[str]) -> list[str]:
    """None if they are just f1, f2, ... or x1, x2, ..."""
    return [] if all(re.fullmatch("[fx][0-9]+", name) for name in names) else list(names)
