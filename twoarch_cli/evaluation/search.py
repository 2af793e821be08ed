"""The Search that an algorithm is given for an expensive problem."""

from collections.abc import Callable
from typing import Any

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.budget import RunBudget
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.functions import Outputs
from twoarch_cli.core.population import Attempt
from twoarch_cli.core.problem import Problem
from twoarch_cli.core.search import Search, Variation
from twoarch_cli.core.wording import counted
from twoarch_cli.evaluation.evaluator import Evaluator
from twoarch_cli.evaluation.history import keys_of

_MOST_REPEATS = 200  # in a row. Repeats are free, so an algorithm that only repeats itself would never end
_DRAWS, _DRAWN_AT_ONCE = 200, 500  # in the search for a design that is still new


class NoPopulation(Exception):
    """The run has ended before any design worked, so its algorithm cannot go on."""


class ExpensiveSearch(Search):
    def __init__(
        self,
        problem: Problem,
        size: int,
        budget: RunBudget,
        variation: Variation,
        seed: int,
        evaluator: Evaluator,
    ) -> None:
        super().__init__(problem, size, budget, variation, seed)
        self._evaluator, self._history = evaluator, evaluator.history
        self._space_size = problem.space.size
        self._repeats = self._single_children = 0

    def adopt(self, X: Floats, outputs: Outputs) -> Attempt:
        self._evaluator.adopt(X, outputs)
        return super().adopt(X, outputs)

    def steady_state(self, generation: Callable[..., int], count: int, *arguments: Any) -> int:
        """`count` is not cut to the budget, or a larger budget would change the random numbers."""
        self._say_one_at_a_time()
        return generation(self._python_handle(), count, *arguments)

    def _pay_for(self, X: Floats) -> Attempt:
        designs = self._admissible(X)
        if not ((self._original.lower <= designs) & (designs <= self._original.upper)).all():
            raise InputError("the algorithm's solutions leave the bounds: clip them before search.evaluate.")
        if self._repeats >= _MOST_REPEATS:
            designs = self._with_new_designs(designs)
        before = self.evals
        outputs = self._evaluator.evaluate(designs)
        self._repeats = self._repeats + len(designs) if self.evals == before else 0
        self.invalid = self._history.failures
        if len(self._history.evaluations) >= self._space_size:
            self._stop(f"All {counted(int(self._space_size), 'possible design')} have been evaluated")
        self._watch_batches(len(X))
        return self._as_attempt(designs[: len(outputs.F)], outputs)

    def _with_new_designs(self, designs: Floats) -> Floats:
        """Random designs that are new take the place of repeats."""
        met = self._history.evaluations
        if not all(key in met for key in keys_of(designs)):
            return designs
        for _ in range(_DRAWS):
            drawn = self._admissible(self._uniform(_DRAWN_AT_ONCE))
            new = {key: row for key, row in zip(keys_of(drawn), drawn, strict=True) if key not in met}
            if new:
                return np.vstack([*new.values(), designs])[: len(designs)]
        self._stop(f"No new design was found beyond the {len(met):,} that have been evaluated")
        return designs

    def _stop(self, reason: str) -> None:
        if self.budget.room:
            self.budget.stopped = "exhausted"
            self._evaluator.note(f"{reason}: the search space is exhausted, so the run has ended early.")

    def _watch_batches(self, size: int) -> None:
        """Users' algorithms do not say that they make one child at a time, so we notice it."""
        self._single_children = self._single_children + 1 if size == 1 else 0
        if self._single_children == 10:
            self._say_one_at_a_time()

    def _say_one_at_a_time(self) -> None:
        if (workers := self._evaluator.workers.count) > 1:
            self._evaluator.note(
                f"This algorithm makes one child at a time, so after its first population it cannot use "
                f"the {workers} workers of n_jobs."
            )

    def _all_failed(self) -> Exception:
        return NoPopulation()
