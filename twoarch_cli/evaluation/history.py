"""The evaluations of one run: those that it has made so far, and those that it can look up."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.functions import Outputs
from twoarch_cli.core.problem import Problem
from twoarch_cli.evaluation.journal import Evaluation, Source, read_contents
from twoarch_cli.workers.outcome import Outcome

Key = bytes  # of a design


def keys_of(designs: Floats) -> list[Key]:
    return [row.tobytes() for row in designs + 0.0]  # the sum turns -0.0 into 0.0


def new_evaluation(problem: Problem, number: int, key: Key, outcome: Outcome, source: Source) -> Evaluation:
    values = list(outcome.constraints.values())
    split = len(values) - outcome.equalities
    feasible = outcome.status == "ok" and all(g <= 0 for g in values[:split])
    if feasible and outcome.equalities:
        feasible = bool((np.abs(values[split:]) <= problem.tolerance).all())
    variables = problem.space.designs(np.frombuffer(key)[np.newaxis])[0]
    return Evaluation(
        number=number,
        variables=variables,
        feasible=feasible,
        time=time.time(),
        source=source,
        **{name: value for name, value in vars(outcome).items() if name in Evaluation._fields},
    )


def by_key(problem: Problem, evaluations: Sequence[Evaluation]) -> dict[Key, Evaluation]:
    """Evaluations from a journal, by their designs."""
    if not evaluations:
        return {}
    rows = [_in_order(evaluation.variables, problem.variables) for evaluation in evaluations]
    return dict(zip(keys_of(problem.space.rows(rows, "a journal holds")), evaluations, strict=True))


def of_other_runs(problem: Problem, journals: Iterable[Path]) -> dict[Key, Evaluation]:
    """What other runs have paid for. A failure is left out if it may not happen again."""
    found: dict[Key, Evaluation] = {}
    for path in journals:
        paid = [item for item in read_contents(path).trusted() if item.source == "evaluated"]
        if any(item.status == "ok" for item in paid):  # else the fault was in the setup
            timeout = problem.timeout or math.inf
            lasting = [item for item in paid if item.status != "timeout" or item.seconds >= timeout]
            found = by_key(problem, lasting) | found
    return found


class History:
    """The designs that a run has met, each once, in an order that does not depend on the workers."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.evaluations: dict[Key, Evaluation] = {}
        self.failures = 0
        self._widths = len(problem.constraint_names), len(problem.equality_names)
        self._has_success = False
        self._feasible: list[Key] = []
        self._front: list[Key] = []  # of the first `_sifted` feasible designs
        self._sifted = 0

    def add(self, key: Key, evaluation: Evaluation) -> None:
        self.evaluations[key] = evaluation
        if evaluation.status != "ok":
            self.failures += 1
            return
        widths = len(evaluation.constraints) - evaluation.equalities, evaluation.equalities
        if self._has_success and widths != self._widths:
            counts = sorted([sum(widths), sum(self._widths)])
            raise InputError(f"the number of constraint values varies, {counts}; expected one number.")
        self._widths, self._has_success = widths, True
        if evaluation.feasible:
            self._feasible.append(key)

    def outputs(self, keys: Sequence[Key]) -> Outputs:
        """With NaN for the designs that failed."""
        m, objectives = self._problem.m, self._problem.objectives
        constraints = self._problem.constraint_names + self._problem.equality_names
        table = np.full((len(keys), m + sum(self._widths)), math.nan)
        for row, key in enumerate(keys):
            found = self.evaluations[key]
            if found.status == "ok":
                table[row] = _in_order(found.objectives, objectives) + _in_order(
                    found.constraints, constraints
                )
        split = m + self._widths[0]
        return Outputs(table[:, :m], table[:, m:split], table[:, split:])

    def front(self) -> tuple[Floats, Floats]:
        """The feasible designs that no other dominates, and their objectives in the user's signs."""
        self._front = self._nondominated(self._front + self._feasible[self._sifted :])
        self._sifted = len(self._feasible)
        X = np.frombuffer(b"".join(self._front)).reshape(len(self._front), self._problem.n_var)
        return X.copy(), np.ascontiguousarray(self.outputs(self._front).F)

    def fronts_after(self, counts: Sequence[int]) -> dict[int, Floats]:
        """The objectives of the front as it was after so many evaluations, for each of the rising counts."""
        fronts = {}
        front: list[Key] = []
        previous = -1
        for count in counts:
            front += [key for key in self._feasible if previous < self.evaluations[key].number <= count]
            front = self._nondominated(front)
            fronts[count] = np.ascontiguousarray(self.outputs(front).F)
            previous = count
        return fronts

    def _nondominated(self, keys: list[Key]) -> list[Key]:
        import moocore  # our own sorting needs memory for every pair

        if not keys:
            return []
        F = self.outputs(keys).F * np.where(self._problem.maximize, -1, 1)
        rows: Indices = np.flatnonzero(moocore.is_nondominated(F, keep_weakly=True))
        return [keys[row] for row in rows]


def _in_order(values: Mapping[str, Any], names: list[str]) -> list[Any]:
    """By name; or by position if the names differ, since a function of arrays may be given new ones."""
    if list(values) != names and values.keys() == set(names):
        return [values[name] for name in names]
    return list(values.values())
