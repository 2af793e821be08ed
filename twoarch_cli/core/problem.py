"""What is optimised: a function, its bounds, and what is known of its front."""

import reprlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from twoarch_cli.core.arrays import Floats, Mask
from twoarch_cli.core.calls import as_constraints, as_table, guarded, name_of, numbers
from twoarch_cli.core.errors import InputError, unknown
from twoarch_cli.core.limits import MAX_VARIABLES, FrontPoints, Objectives
from twoarch_cli.core.parameters import Range, checked

_MOST_FRONT_VALUES = 20_000_000  # points times objectives: 160 MB, and a few times that while it is built


@dataclass(frozen=True)
class Front:
    """What is known of a benchmark's Pareto front."""

    even: Callable[[int], Floats]  # about that many evenly spread points
    random: Callable[[int, np.random.Generator], Floats] | None = None  # exactly that many
    distance: Callable[[Floats], Floats] | None = None  # from each row to the front, exactly
    nominal: Floats | None = None  # the scale of each objective, where the suite states one


class Problem:
    """A function from n variables within [lower, upper] to m objectives.

    evaluate:    rows of variables in, rows of objectives out; with `vectorized=False`, one solution a call.
    constraints: a function of the same form whose values g are feasible at g <= 0. Or their number, and then
                 `evaluate` returns the pair (objectives, constraint values).
    lower, upper: one bound per variable; beside such a list or `variables`, one number stands for all.
    objectives, variables: names. With `objectives`, m may be left out.
    maximize, integers:    the objectives to maximise and the whole-number variables, by name or by position
                           from 0.
    front:       points of the Pareto front, if it is known.
    repair:      (X, rng) -> X, applied to new solutions before they are evaluated.
    """

    def __init__(
        self,
        evaluate: Callable[[Floats], Any],
        lower: ArrayLike,
        upper: ArrayLike,
        m: int | None = None,
        *,
        vectorized: bool = True,
        constraints: Callable[[Floats], Any] | int = 0,
        objectives: Sequence[str] | None = None,
        variables: Sequence[str] | None = None,
        maximize: Sequence[str | int] = (),
        integers: Sequence[str | int] = (),
        front: ArrayLike | Front | None = None,
        repair: Callable[[Floats, np.random.Generator], Floats] | None = None,
    ) -> None:
        if m is None and objectives is None:
            raise InputError("give the number of objectives as m, or their names as objectives.")
        self.m: int = checked("m", len(_listed(objectives)) if m is None else m, Objectives)
        self.lower, self.upper = _bounds(lower, upper, len(_listed(variables)))
        self.n_var = len(self.lower)
        self.objectives = _names("objectives", objectives, "f", self.m)
        self.variables = _names("variables", variables, "x", self.n_var)
        self.maximize = _chosen("maximize", maximize, self.objectives)
        self.integers = _chosen("integers", integers, self.variables)
        self._check_ranges()
        if not callable(evaluate) or not (repair is None or callable(repair)):
            setting, value = ("repair", repair) if callable(evaluate) else ("evaluate", evaluate)
            raise InputError(f"{setting} is {reprlib.repr(value)}; expected a function.")
        self._constraints = _constraints(constraints)
        self.constrained = bool(self._constraints)
        self._function, self._vectorized = evaluate, checked("vectorized", vectorized, bool)
        self._front = front if front is None or isinstance(front, Front) else _points(front, self.m)
        self._repair = repair

    def evaluate(self, X: ArrayLike) -> Floats:
        """The objectives of each row of X, in the problem's own signs."""
        return self._values(X)[0]

    def reference_front(self, points: int = 10_000, *, seed: int | None = None) -> Floats:
        """Points on the Pareto front.

        For a benchmark, about `points` of them, evenly spread; with a `seed`, exactly that many at random.
        """
        if self._front is None:
            raise InputError("this problem has no known front: give one with `front`.")
        if not isinstance(self._front, Front):
            return self._front.copy()
        points = checked("points", points, FrontPoints)
        if points > (most := _MOST_FRONT_VALUES // self.m):
            raise InputError(f"points={points} is too many for m={self.m}: give at most {most:,}.")
        if seed is None:
            front = self._front.even(points)
        elif self._front.random is None:
            raise InputError("this problem's front cannot be sampled at random: take evenly spread points.")
        else:
            front = self._front.random(points, np.random.default_rng(seed))
        if len(front) == 0:
            raise InputError(f"points={points} is too few for any to lie on this front: give more.")
        return front

    def _check_ranges(self) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            width = self.upper - self.lower
        faults = {
            "finite bounds": ~np.isfinite(width),
            "lower <= upper": width < 0,
            "a whole number between them": self.integers & (np.ceil(self.lower) > self.upper),
        }
        for expected, faulty in faults.items():
            for i in np.flatnonzero(faulty):
                bounds = f"[{self.lower[i]:.15g}, {self.upper[i]:.15g}]"
                raise InputError(f"variable {self.variables[i]} has bounds {bounds}; expected {expected}.")

    def _values(self, X: ArrayLike) -> tuple[Floats, Floats]:
        """Objectives and constraint values, both with one row per solution."""
        rows = numbers(X, "X is")  # a copy: the function may write to it
        if rows.shape in ((0,), (0, self.n_var)):
            return np.empty((0, self.m)), np.empty(
                (0, 0 if callable(self._constraints) else self._constraints)
            )
        if rows.ndim > 2 or (rows := np.atleast_2d(rows)).shape[1] != self.n_var:
            raise InputError(f"X has shape {np.shape(X)}; expected one row of {self.n_var} per solution.")
        if self._vectorized:
            return self._call(rows)
        F, G = zip(*(self._call(row) for row in rows), strict=True)
        if len(counts := {g.shape[1] for g in G}) > 1:
            raise InputError(
                f"the number of constraint values varies, {sorted(counts)}; expected one number."
            )
        return np.concatenate(F), np.concatenate(G)

    def _call(self, X: Floats) -> tuple[Floats, Floats]:
        count = len(X) if self._vectorized else 1
        if callable(self._constraints):
            G = as_constraints(self._constraints, guarded(self._constraints, X.copy()), count, None)
            return as_table(self._function, guarded(self._function, X), count, self.m), G
        values = guarded(self._function, X)
        if not self._constraints:
            if (
                isinstance(values, tuple)
                and len(values) == 2
                and getattr(values[0], "ndim", 0) > self._vectorized
            ):
                name = name_of(self._function)
                raise InputError(f"{name} returned a pair: set `constraints` to the number of constraints.")
            return as_table(self._function, values, count, self.m), np.empty((count, 0))
        if not isinstance(values, tuple) or len(values) != 2:
            raise InputError(
                f"{name_of(self._function)} must return the pair (objectives, constraint values)."
            )
        F, G = values
        return as_table(self._function, F, count, self.m), as_constraints(
            self._function, G, count, self._constraints
        )

    def _admissible(self, X: Floats, rng: np.random.Generator) -> Floats:
        """X after the problem's repair, and with its whole-number variables rounded."""
        if self._repair is not None:
            X = as_table(self._repair, guarded(self._repair, X.copy(), rng), len(X), self.n_var)
            if not ((self.lower <= X) & (self.upper >= X)).all():
                raise InputError(f"{name_of(self._repair)} returned a solution outside the bounds: clip it.")
        if self.integers.any():
            X = np.where(self.integers, np.clip(np.rint(X), np.ceil(self.lower), np.floor(self.upper)), X)
        return X


def _bounds(lower: ArrayLike, upper: ArrayLike, names: int) -> tuple[Floats, Floats]:
    sides = numbers(lower, "lower is"), numbers(upper, "upper is")
    count = next((side.size for side in sides if side.ndim), names or 1)
    low, high = (side if side.ndim else np.full(count, side) for side in sides)
    if low.ndim != 1 or low.shape != high.shape:
        raise InputError(f"lower has shape {low.shape} and upper {high.shape}; give one value per variable.")
    if not 1 <= len(low) <= MAX_VARIABLES:
        raise InputError(f"the problem has {len(low):,} variables; expected from 1 to {MAX_VARIABLES:,}.")
    return low, high


def _constraints(given: Any) -> Callable[[Floats], Any] | int:
    if callable(given):
        return given
    try:
        return 0 if given is None else checked("constraints", given, Annotated[int, Range(0)])
    except InputError:
        raise InputError(
            f"constraints is {reprlib.repr(given)}; expected one function for them all, or their number."
        ) from None


def _points(front: ArrayLike, m: int) -> Floats:
    points = numbers(front, "front is")
    if points.ndim != 2 or points.shape[1] != m or len(points) == 0:
        raise InputError(f"front has shape {points.shape}; expected one row of {m} objectives per point.")
    if not np.isfinite(points).all():
        raise InputError("front holds NaN or infinity; expected finite numbers.")
    return points


def _listed(items: Any) -> list[Any]:
    """A single name or position counts as a list of one."""
    if items is None:
        return []
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def _names(setting: str, given: Sequence[str] | None, prefix: str, count: int) -> list[str]:
    if given is None:
        return [f"{prefix}{i + 1}" for i in range(count)]
    names = [str(name) for name in _listed(given)]
    if len(names) != count or len(set(names) - {""}) != count:
        raise InputError(f"{setting} is {reprlib.repr(given)}; expected {count} different names.")
    return names


def _chosen(setting: str, given: Sequence[str | int], names: list[str]) -> Mask:
    items = _listed(given)
    if len(items) == len(names) and all(isinstance(item, bool | np.bool_) for item in items):
        return np.array(items, dtype=bool)
    mask = np.zeros(len(names), dtype=bool)
    for item in items:
        if isinstance(item, str):
            if item not in names:
                raise unknown(f"name in {setting}", item, names)
            mask[names.index(item)] = True
        elif isinstance(item, Integral) and not isinstance(item, bool) and 0 <= int(item) < len(names):
            mask[int(item)] = True
        else:
            raise InputError(
                f"{setting} holds {reprlib.repr(item)}; expected names, or positions 0 to {len(names) - 1}."
            )
    return mask
