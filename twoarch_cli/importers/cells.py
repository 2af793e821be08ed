"""Sort foreign runs into cells, under our names where the algorithm or problem is one of ours."""

import unicodedata
from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np

from twoarch_cli.api import make_problem
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.limits import MAX_OBJECTIVES
from twoarch_cli.core.problem import Problem
from twoarch_cli.core.wording import listed
from twoarch_cli.datafiles.headings import check_order, heading
from twoarch_cli.importers.known_problems import built_in, fixed_objectives
from twoarch_cli.importers.reading import ForeignRun, ImportRequest
from twoarch_cli.indicators.metrics import stored_metric
from twoarch_cli.store.cell import Cell, Description

CellRuns = tuple[Cell, list[ForeignRun]]


def sort_into_cells(runs: list[ForeignRun], request: ImportRequest) -> list[CellRuns]:
    for group in ("algo", "problem"):
        names = sorted({getattr(run, group).casefold() for run in runs if getattr(run, group)})
        if getattr(request, group) and len(names) > 1:
            raise InputError(
                f"{group}= would give one name to {listed(names, 10)}: leave it out, or import one at a time."
            )
    cells: dict[str, Cell] = {}
    members = defaultdict(list)
    for run in runs:
        cell = _cell(run, request)
        cells.setdefault(cell.id, cell)
        members[cell.id].append(run)
    for cell in cells.values():
        _check_orders(cell, members[cell.id], request)
    return [(cell, members[cell.id]) for cell in cells.values()]


def _cell(run: ForeignRun, request: ImportRequest) -> Cell:
    algo_label = _label(request.algo or run.algo)
    problem_label = _label(request.problem or run.problem)
    if lacking := [group for group, label in (("algo", algo_label), ("problem", problem_label)) if not label]:
        words = " ".join(f"{group}=NAME" for group in lacking)
        raise InputError(f"{run.path} does not say where its runs are from, so it needs {words}.")
    our_algo = built_in("algo", algo_label)
    our_problem = built_in("problem", problem_label)
    m = _objective_count(run, request, problem_label)
    is_own = our_problem is None
    if request.maximize is not None and not (is_own and m):
        raise InputError("maximize= is for a problem that is not built in, and needs m=.")
    maximize = (
        run.maximize if request.maximize is None else _maximised(request.maximize, run.objectives, m or 0)
    )
    description = Description(
        algo_label="" if our_algo else algo_label,
        problem_label=problem_label if is_own else "",
        own_problem=is_own,
        objectives=run.objectives if is_own and len(set(run.objectives) - {""}) == m else [],
        variables=run.variables if is_own else [],
        maximize=maximize if is_own else [],
    )
    return Cell(
        algo=our_algo or algo_label.lower(),
        algo_params=_group(run.settings, "algo"),
        problem=our_problem or problem_label.lower(),
        problem_params=request.parameters | _group(run.settings, "problem"),
        m=m,
        max_evals=run.settings.get("max_evals"),
        max_generations=run.settings.get("max_generations"),
        variation=_group(run.settings, "variation"),
        origin=run.origin,
        description=description,
    )


def _label(name: str | None) -> str:
    words = unicodedata.normalize("NFKC", name or "").split()
    return "".join(filter(str.isprintable, " ".join(words)))


def _group(settings: dict[str, Any], group: str) -> dict[str, Any]:
    prefix = f"{group}."
    return {key.removeprefix(prefix): value for key, value in settings.items() if key.startswith(prefix)}


def _objective_count(run: ForeignRun, request: ImportRequest, problem: str) -> int | None:
    m = run.F.shape[1] or run.m
    if not m:
        return fixed_objectives(problem) or request.m
    if not (2 <= m <= MAX_OBJECTIVES and request.m in (None, m)):
        raise InputError(
            f"{run.path} has {m} objective(s); expected {request.m or f'2 to {MAX_OBJECTIVES}'}."
        )
    return m


def _maximised(words: list[str], headings: list[str], m: int) -> list[bool]:
    places = {f"f{j + 1}": j for j in range(m)}
    places |= {heading(prefix + name): j for j, name in enumerate(headings) for prefix in ("values_", "")}
    places |= {str(j + 1): j for j in range(m)}
    for word in words:
        if heading(word) not in places:
            raise InputError(
                f"maximize={word} is no objective: give its heading, or its number from 1 to {m}."
            )
    chosen = {places[heading(word)] for word in words}
    return [j in chosen for j in range(m)]


def _check_orders(cell: Cell, runs: list[ForeignRun], request: ImportRequest) -> None:
    orders = [next((run.objectives for run in runs if run.objectives), [])]
    if orders[0] and not cell.description.own_problem:
        orders.insert(0, make_problem(cell.problem, cell.m, **request.parameters).objectives)
    for run, order in product(runs, orders):
        check_order(run.objectives, order, str(run.path), "name them in that order with columns=")


def doubts(cell: Cell, runs: list[ForeignRun], request: ImportRequest) -> list[str]:
    """What could make a table of these runs misleading. Raises if the problem has no such m or parameter."""
    sentences = []
    first = runs[0]
    if others := sorted(first.scores.keys() - {"time", *catalog.names("metric")}):
        better = "higher" if stored_metric(others[0]).higher_is_better else "lower"
        sentences.append(
            f"twoarch does not compute {listed(others)}. `report metric={others[0]}` shows the imported "
            f"values, and takes {better} ones as better, unless you set metric.higher_is_better."
        )
    budgets = [run.evals for run in runs if run.evals]
    if budgets and max(budgets) > 1.1 * min(budgets):
        sentences.append(
            f"The runs beside {first.path} took from {min(budgets):,} to {max(budgets):,} evaluations. "
            "Only those of one budget share a mean, unless you report with budgets=all."
        )
    if cell.description.own_problem:
        if first.F.size and not cell.description.maximize:
            sentences.append(
                f"{cell.description.problem_label} is not built in, so all its objectives are "
                "minimised, unless you name some with maximize=. In a report with your own runs of it, "
                "their signs apply."
            )
    elif cell.m is not None:
        problem = _problem(cell, request, first)
        if first.X is not None and len(first.F) and not _reproduces(problem, first):
            sentences.append(
                f"Our {cell.problem} gives other objectives for the variables in {first.path}. If it had "
                "other parameters, state them, as in problem.scale=10; else rename it with problem=."
            )
    return sentences


def _problem(cell: Cell, request: ImportRequest, run: ForeignRun) -> Problem:
    """The built-in problem, if possible with the run's number of variables."""
    problem = make_problem(cell.problem, cell.m, **request.parameters)
    known = catalog.parameters(catalog.entry("problem", cell.problem)) | request.parameters
    extra = 0 if run.X is None else run.X.shape[1] - problem.n_var
    size = {"l": known["l"] + extra} if "l" in known else {"n_var": problem.n_var + extra}
    try:
        return make_problem(cell.problem, cell.m, **(size | request.parameters)) if extra else problem
    except InputError:
        return problem


def _reproduces(problem: Problem, run: ForeignRun) -> bool:
    """Loosely, since a file may have few digits."""
    assert run.X is not None
    if run.X.shape[1] != problem.n_var:
        return False
    return bool(np.allclose(problem.evaluate(run.X), run.F, rtol=0, atol=0.01 * np.abs(run.F).max()))
