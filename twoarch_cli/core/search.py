"""One run's problem, budget and random numbers: all that an algorithm is given."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Protocol

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices, signs
from twoarch_cli.core.budget import RunBudget
from twoarch_cli.core.compiled_function import CompiledFunction, PythonHandle
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.functions import Outputs, fault_of
from twoarch_cli.core.limits import MAX_MAGNITUDE
from twoarch_cli.core.parameters import Probability, Range
from twoarch_cli.core.population import Attempt, Population, violations
from twoarch_cli.core.problem import Problem, as_inequalities
from twoarch_cli.core.search_scale import on_search_scale

DistributionIndex = Annotated[float, Range(0, 1e6)]

# An algorithm that asks this often for evaluations that it cannot have would never stop.
_MOST_EMPTY_REQUESTS = 100_000


@dataclass(frozen=True, kw_only=True)
class Variation:
    """The settings of simulated binary crossover or differential evolution, and of polynomial mutation."""

    p_c: Probability
    eta_c: DistributionIndex
    p_m: Probability | Literal["1/n"]
    eta_m: DistributionIndex
    sbx: Literal["clipped", "bounded"]
    operator: Literal["sbx", "de"] = "sbx"
    F: Annotated[float, Range(0, 2)] = 0.5
    CR: Probability = 1.0


class Observer(Protocol):
    """Is shown every valid evaluation of a run."""

    def add(self, population: Population) -> None: ...

    def around_kernel(self, handle: Any, count: int) -> AbstractContextManager[Any]:
        """A kernel is about to make `count` evaluations itself. Gives the handle that it must use."""


class Search:
    """What an algorithm is given. It samples and evaluates solutions, and counts them against the budget.

    The driver makes it. A solution that fails, has a NaN or infinite value, or has an objective beyond
    ±1e150, is counted and then dropped.

    Attributes:
        problem: The problem on the scale that is searched. There a logarithmic variable is its log10, and one
            with a step is the number of steps. A choice is a whole number from 0, and `problem.unordered`
            marks it unless it is ordered. A list has a column for each item, and `problem.permutations` has
            the slice of each permutation.
        size, m: The population size, and the number of objectives.
        rng, seed: The run's NumPy generator, from which every random number must come, and its seed.
        variation: The settings of crossover and mutation.
        initial: The starting designs, already evaluated, with the best first. `sample` begins with them.
        invalid: How many evaluations have failed.

    >>> from twoarch_cli import make_problem, minimize
    >>> from twoarch_cli.operators import nondominated
    >>> def random_search(search):
    ...     best = search.sample()
    ...     while True:
    ...         yield best
    ...         best += search.sample()
    ...         best = best[nondominated(best.F)]
    >>> minimize(make_problem("zdt1"), random_search, pop_size=10, max_evals=95).evals
    95
    """

    def __init__(
        self, problem: Problem, size: int, max_evals: int | RunBudget, variation: Variation, seed: int
    ) -> None:
        self.problem, self.m = on_search_scale(problem), problem.m
        self.size, self.variation, self.seed = size, variation, seed
        self.budget = max_evals if isinstance(max_evals, RunBudget) else RunBudget(max_evals)
        self.invalid = 0
        self.rng = np.random.default_rng(seed)
        # The state of kernels/random_numbers.py: NumPy's generator costs 20 us to pass to a kernel.
        self.stream = self.rng.integers(2**64, size=1, dtype=np.uint64)
        self.observers: list[Observer] = []
        self._original = problem
        self._signs = signs(problem.maximize)
        self._formula = _plain_formula(problem)
        self._empty_requests = self._initial_used = 0
        self._too_large = ""  # the first objective that was finite, and yet beyond the limit
        self.initial = self._no_rows()

    @property
    def evals(self) -> int:
        """The evaluations that are spent."""
        return self.budget.evals

    @property
    def max_evals(self) -> int:
        """The evaluations to plan for. It is an estimate if the budget is given in generations."""
        return self.budget.horizon(self.size)

    @property
    def remaining(self) -> int:
        """The evaluations that are left. It is 0 when the next population to be yielded is the last."""
        return 0 if self.budget.is_ending else self.max_evals - self.evals

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        return self.evals / max(self.max_evals, 1)

    @property
    def generation(self) -> int:
        """How often the algorithm has yielded."""
        return self.budget.generation

    @property
    def max_generations(self) -> int | None:
        """The generations after the first population, if the budget is given so."""
        return self.budget.max_generations

    def sample(self, size: int | None = None) -> Population:
        """A population of the starting designs not yet taken, and of designs drawn uniformly.

        Args:
            size: If given, it becomes the run's population size.

        >>> from twoarch_cli import make_problem, minimize
        >>> def only_sampling(search):
        ...     while True:
        ...         yield search.sample(6)
        >>> minimize(make_problem("zdt1"), only_sampling, pop_size=10, max_evals=12).pop_size
        6
        """
        self.size = self.size if size is None else size
        starting, _ = self.initial.population()
        population = starting[self._initial_used : self._initial_used + self.size]
        self._initial_used += len(population)
        while len(population) < self.size and self.budget.room:
            population += self.evaluate(self.uniform(self.size - len(population)))
        if self.invalid == self.evals and not len(starting):
            raise self._all_failed()
        if 0 < len(population) < self.size:  # the budget ran out first
            return population[np.arange(self.size) % len(population)]
        return population

    def evaluate(self, X: Floats) -> Population:
        """The rows of X, evaluated. Rows that fail or exceed the budget are dropped, so fewer may come back.

        Args:
            X: One row for each solution, within the bounds of `search.problem`. A row may come back rounded
                or repaired.

        >>> from twoarch_cli import make_problem, minimize
        >>> def corners(search):
        ...     yield search.evaluate([search.problem.lower, search.problem.upper])
        >>> minimize(make_problem("zdt1"), corners, pop_size=2, max_evals=2).F.tolist()
        [[0.0, 1.0]]
        """
        return self.evaluate_rows(X)[0]

    def evaluate_rows(self, X: Floats) -> tuple[Population, Indices]:
        """What `evaluate` gives, and the rows of X that it stands for.

        >>> from twoarch_cli import make_problem, minimize
        >>> def one_too_many(search):
        ...     population, rows = search.evaluate_rows(search.rng.random((3, search.problem.n_var)))
        ...     print(rows)
        ...     yield population
        >>> result = minimize(make_problem("zdt1"), one_too_many, pop_size=2, max_evals=2)
        [0 1]
        """
        return self.attempt(X).population()

    def attempt(self, X: Floats) -> Attempt:
        """Like `evaluate`, but it gives the tables (X, F, G), and a row that failed stays, with NaN in both.

        G holds the value of each constraint, which is met at g <= 0.

        >>> from twoarch_cli import Problem, minimize
        >>> def show_constraints(search):
        ...     attempt = search.attempt([[0, 1], [1, 0]])
        ...     print(attempt.G.tolist())
        ...     yield attempt.population()[0]
        >>> problem = Problem(lambda X: X, [0, 0], [1, 1], m=2, constraints=lambda X: X[:, 0] - 0.5)
        >>> result = minimize(problem, show_constraints, pop_size=2, max_evals=2)
        [[-0.5], [0.5]]
        """
        X = np.array(X, dtype=float, order="C", ndmin=2)  # a copy: the caller may reuse X
        if X.size == 0 or not self.budget.room:
            return self._nothing()
        if X.shape[1:] != self.problem.lower.shape:
            raise InputError(f"X has shape {X.shape}; expected one row of {self.problem.n_var} per solution.")
        self.budget.before_evaluating()
        return self._observed(self._pay_for(X))

    def adopt(self, X: Floats, outputs: Outputs) -> Attempt:
        """For the driver: take in designs in real units whose results are known. They cost nothing."""
        return self._observed(self._as_attempt(X, outputs))

    def steady_state(self, generation: Callable[..., int], count: int, *arguments: Any) -> int:
        """For built-in algorithms: run the kernel `generation(handle, count, *arguments)`.

        It breeds and places children in turn. It calls `evaluate_one(handle, x, f)` exactly `count` times,
        and returns how many results were valid. `count` is cut to the budget.
        """
        count = min(count, self.budget.room)
        if self._formula is None:
            return generation(self._python_handle(), count, *arguments)
        self.budget.before_evaluating()
        handle = self._formula.handle(self.problem.n_var)
        with ExitStack() as observing:
            for observer in self.observers:
                handle = observing.enter_context(observer.around_kernel(handle, count))
            valid = generation(handle, count, *arguments)
        self.budget.spend(count)
        self.invalid += count - valid
        return valid

    def _pay_for(self, X: Floats) -> Attempt:
        """Evaluate as many rows as the budget allows, and count them."""
        X = X[: self.budget.room]
        if self._formula is None:
            designs = self.admissible(X)
            attempt = self._as_attempt(designs, self._original.functions(designs))
        elif self._formula.constraint_count:
            attempt = Attempt(X, *self._formula(X))
        else:
            attempt = Attempt(X, self._formula(X), np.empty((len(X), 0)))
        self.budget.spend(len(X))
        self.invalid += self._mark_failures(attempt)
        return attempt

    def _mark_failures(self, attempt: Attempt) -> int:
        """Fill the rows that hold an invalid value with NaN, and count them."""
        _, F, G = attempt
        sound = np.abs(F) <= MAX_MAGNITUDE
        if np.count_nonzero(sound) == F.size and (G.size == 0 or np.isfinite(G).all()):
            return 0
        if not self._too_large:
            for i, j in np.argwhere(~sound & np.isfinite(F))[:1]:
                self._too_large = fault_of(self.problem.objectives[j], F[i, j] * self._signs[j])
        valid = sound.all(axis=1) & np.isfinite(G).all(axis=1)
        F[~valid] = G[~valid] = math.nan
        return int((~valid).sum())

    def admissible(self, X: Floats) -> Floats:
        """For the driver: the designs, in real units, that rows on the search's scale stand for."""
        designs = self._original.space.from_search_scale(X)
        return np.ascontiguousarray(self._original.admissible(designs, self.rng))

    def _as_attempt(self, designs: Floats, outputs: Outputs) -> Attempt:
        X = self._original.space.to_search_scale(designs)
        return Attempt(X, outputs.F * self._signs, as_inequalities(outputs, self._original.tolerance))

    def _observed(self, attempt: Attempt) -> Attempt:
        for observer in self.observers:
            observer.add(attempt.population()[0])
        return attempt

    def _python_handle(self) -> PythonHandle:
        return PythonHandle(self._evaluate_one, self.problem.n_var, self.m)

    def _evaluate_one(self, x: Floats, f: Floats) -> float:
        """Gives the child's violation, or NaN if there is no child."""
        X, F, G = self.attempt(x)
        if not len(F) or not math.isfinite(F[0, 0]):
            return math.nan
        x[:], f[:] = X[0], F[0]
        return float(violations(G)[0]) if G.size else 0.0

    def uniform(self, count: int) -> Floats:
        """For the driver: random rows, which are not evaluated."""
        problem = self.problem
        # Half a unit beyond its extreme values, so that each value of an integer is equally likely.
        low = np.where(problem.integers, np.ceil(problem.lower) - 0.5, problem.lower)
        high = np.where(problem.integers, np.floor(problem.upper) + 0.5, problem.upper)
        return np.minimum(self.rng.uniform(low, high, (count, problem.n_var)), high)

    def _all_failed(self) -> BaseException:
        if self._too_large:
            return InputError(
                f"all {self.evals} evaluations failed. In one of them {self._too_large}: "
                "return it in a larger unit, or return its logarithm."
            )
        return InputError(f"all {self.evals} evaluations gave NaN or infinity: check function and bounds.")

    def _nothing(self) -> Attempt:
        self._empty_requests += 1
        if self._empty_requests > _MOST_EMPTY_REQUESTS:
            raise InputError("the algorithm keeps evaluating nothing: it must yield once per generation.")
        return self._no_rows()

    def _no_rows(self) -> Attempt:
        X = np.empty((0, self.problem.n_var))
        return self._as_attempt(X, self._original.functions(X))


def _plain_formula(problem: Problem) -> CompiledFunction | None:
    """The problem's machine code, if nothing needs to be done before or after it."""
    function, functions = problem.function, problem.functions
    if not isinstance(function, CompiledFunction) or problem.repair or problem.rules or problem.expensive:
        return None
    if problem.integers.any() or not problem.space.is_box or problem.maximize.any():
        return None
    if functions.constraints.function or functions.equalities or functions.limits:
        return None
    return function if function.constraint_count == len(functions.constraints.names) else None
