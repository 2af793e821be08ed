"""The forms that a problem's functions may have, all brought to one: rows in, tables out."""

import math
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.calls import as_constraints, as_table, guarded, name_of, numbers
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.limits import BEYOND_MAGNITUDE, MAX_MAGNITUDE
from twoarch_cli.core.naming import as_list, checked_names
from twoarch_cli.core.parameters import Range, checked
from twoarch_cli.core.variables import Design, Space
from twoarch_cli.core.wording import listed

NO_FUNCTION = (
    "this problem has no function and no command, so twoarch cannot evaluate it. Use `twoarch ask` and "
    "`twoarch tell`, or an Optimizer in Python"
)


class ExternalFunction(ABC):
    """A function that another program computes. workers/program.py makes one."""

    @abstractmethod
    def __call__(self, design: Design) -> dict[str, Any]:
        """The objectives and constraints of one design, by name."""


def no_function(design: Any) -> Any:
    """Stands for the function of a problem that is evaluated in a lab or a queue."""
    raise InputError(f"{NO_FUNCTION}.")


class Outputs(NamedTuple):
    """What the functions gave, in the user's own signs, with one row for each design."""

    F: Floats
    G: Floats  # constraints, and then the excess over each limit: all met at g <= 0
    H: Floats  # equalities, met near h = 0


class Limit(NamedTuple):
    """One bound on an output."""

    name: str
    side: str  # "min" or "max"
    bound: float

    def excess(self, value: Any) -> Any:
        """As a constraint, which is met at 0 or below."""
        return value - self.bound if self.side == "max" else self.bound - value


def limits_of(given: Any) -> tuple[Limit, ...]:
    """From {name: {min, max}}."""
    form = "{margin: {min: 60}, power: {max: 2}}"
    if not isinstance(given, Mapping | None):
        raise InputError(f"limits is {reprlib.repr(given)}; expected the outputs by name, as in {form}.")
    limits = []
    for name, sides in (given or {}).items():
        if not isinstance(sides, Mapping | None):
            raise InputError(f"the limit of {name} is {reprlib.repr(sides)}: say which side, as in {form}.")
        bounds = {}
        for side, bound in (sides or {}).items():
            if side not in ("min", "max"):
                raise InputError(f"the limit of {name} has the key '{side}'; expected min or max.")
            if bound is not None:
                bounds[side] = checked(f"limits.{name}.{side}", bound, float)
        if bounds.get("min", -math.inf) > bounds.get("max", math.inf):
            raise InputError(f"no value of {name} can meet its limits, since its min is above its max.")
        limits += [Limit(str(name), side, bound) for side, bound in bounds.items()]
    return tuple(sorted(limits))


def limits_record(limits: Iterable[Limit]) -> dict[str, dict[str, float]]:
    """What `limits_of` takes."""
    record: dict[str, dict[str, float]] = {}
    for name, side, bound in limits:
        record.setdefault(name, {})[side] = bound
    return record


@dataclass(frozen=True)
class Conditions:
    """The constraints, or the equalities: a function of their own, or named values of the main function."""

    function: Callable[[Any], Any] | None
    names: list[str]

    @classmethod
    def of(cls, setting: str, given: Any, prefix: str) -> "Conditions":
        if callable(given):
            return cls(given, [])
        if isinstance(given, Iterator):  # looking at its items would use them up
            given = list(given)
        if isinstance(given, set | frozenset):  # all must be met, in whatever order
            given = sorted(given, key=str)
        if isinstance(given, Iterable) and all(isinstance(name, str) for name in given):
            return cls(None, checked_names(setting, given, prefix, len(as_list(given))))
        try:
            count = 0 if given is None else checked(setting, given, Annotated[int, Range(0, 10**6)])
        except InputError:
            raise InputError(
                f"{setting} is {reprlib.repr(given)}; expected one function for them all, "
                "their names, or their number."
            ) from None
        return cls(None, checked_names(setting, None, prefix, count))

    def __bool__(self) -> bool:
        return bool(self.function or self.names)


@dataclass(frozen=True)
class Functions:
    main: Callable[[Any], Any]
    space: Space
    objectives: list[str]
    constraints: Conditions
    equalities: Conditions
    vectorized: bool  # they take all rows in one call
    by_name: bool  # they take one design as a dictionary
    limits: tuple[Limit, ...] = ()

    def __call__(self, X: Floats) -> Outputs:
        if len(X) == 0:
            return self.of_results(np.empty((0, len(self.results))))
        if self.vectorized:
            return self._call(X)
        F, G, H = zip(*(self._call(row[np.newaxis]) for row in X), strict=True)
        return Outputs(np.concatenate(F), _joined(G), _joined(H))

    @property
    def results(self) -> list[str]:
        """The names of all outputs that are needed: objectives, constraints, equalities, and limited ones."""
        named = [name for names in self._names for name in names]
        return [*named, *dict.fromkeys(limit.name for limit in self.limits if limit.name not in named)]

    def of_results(self, table: Floats) -> Outputs:
        """From a table with a column for each of `results`."""
        F, G, H, _ = np.hsplit(table, np.cumsum([len(names) for names in self._names]))
        excesses = [limit.excess(table[:, self.results.index(limit.name)]) for limit in self.limits]
        return Outputs(F, np.column_stack((G, *excesses)), H)

    def read(self, values: Any, count: int = 1) -> Outputs:
        """What the main function returned for `count` designs, as tables."""
        by_name = self.by_name and isinstance(values, Mapping)
        F, G, H = self._picked(values) if by_name else self._split(values)
        return Outputs(
            as_table(self.main, _in_order(F, self.objectives), count, len(self.objectives)),
            self._conditions(self.constraints, G, count),
            self._conditions(self.equalities, H, count),
        )

    def unread(self, X: Floats) -> tuple[Any, Floats | None, Floats | None]:
        """What the main function returns, and the tables of separate constraint and equality functions."""
        G, H = self._apart(self.constraints, X), self._apart(self.equalities, X)
        return guarded(self.main, self._argument(X)), G, H

    @property
    def _names(self) -> tuple[list[str], list[str], list[str]]:
        return self.objectives, self.constraints.names, self.equalities.names

    def _call(self, X: Floats) -> Outputs:
        G, H = self._apart(self.constraints, X), self._apart(self.equalities, X)
        values = guarded(self.main, self._argument(X))
        outputs = self.read(values, len(X))
        if self.limits:
            outputs = self._with_limits(outputs, values)
        if G is None and H is None:
            return outputs
        return Outputs(
            outputs.F, outputs.G if G is None else np.hstack((G, outputs.G)), outputs.H if H is None else H
        )

    def _with_limits(self, outputs: Outputs, values: Any) -> Outputs:
        table = np.hstack(outputs)
        if further := self.results[table.shape[1] :]:  # only an answer by name has such outputs
            if missing := [name for name in further if not isinstance(values, Mapping) or name not in values]:
                raise InputError(f"{name_of(self.main)} returned no {listed(missing)}, which `limits` names.")
            table = np.column_stack((table, [[self._number(name, values[name]) for name in further]]))
        return self.of_results(table)

    def _argument(self, X: Floats) -> Any:
        """A new one for each call, since a function may write to it."""
        if self.by_name:
            return self.space.designs(X)[0]
        table = self.space.own_table(X)
        return table if self.vectorized else table[0]

    def _apart(self, conditions: Conditions, X: Floats) -> Floats | None:
        if conditions.function is None:
            return None
        values = guarded(conditions.function, self._argument(X))
        if self.by_name and isinstance(values, Mapping):
            values = list(values.values())
        return as_constraints(conditions.function, values, len(X), None)

    def _conditions(self, conditions: Conditions, values: Any, count: int) -> Floats:
        if not conditions.names:
            return np.empty((count, 0))
        return as_constraints(self.main, values, count, len(conditions.names))

    def _split(self, values: Any) -> tuple[Any, Any, Any]:
        """A tuple's objectives, constraints and equalities."""
        constraints, equalities = bool(self.constraints.names), bool(self.equalities.names)
        length = len(values) if isinstance(values, tuple) else 0
        if not (constraints or equalities):
            if length == 2 and getattr(values[0], "ndim", 0) > self.vectorized:
                advice = "set `constraints` to the number of constraints"
                raise InputError(f"{name_of(self.main)} returned a pair: {advice}.")
            return values, None, None
        if length != 1 + constraints + equalities:
            parts = ["objectives", *["constraint values"] * constraints, *["equality values"] * equalities]
            expected = f"the {'pair' if len(parts) == 2 else 'triple'} ({', '.join(parts)})"
            if self.by_name:
                expected = f"a dictionary with {listed([name for names in self._names for name in names])}"
            raise InputError(f"{name_of(self.main)} must return {expected}.")
        return values[0], values[1], values[-1]

    def _picked(self, values: Mapping[str, Any]) -> list[list[float]]:
        """A dictionary's objectives, constraints and equalities. It may hold other entries too."""
        if missing := [name for names in self._names for name in names if name not in values]:
            found = listed([str(key) for key in values], most=12) or "nothing"
            raise InputError(f"{name_of(self.main)} returned no {listed(missing)}; it returned {found}.")
        return [[self._number(name, values[name]) for name in names] for names in self._names]

    def _number(self, name: str, value: Any) -> float:
        if value is None:  # JSON has no NaN, so programs write null
            return math.nan
        subject = f"{name_of(self.main)} returned {name} ="
        is_condition = name in self.constraints.names or name in self.equalities.names
        if isinstance(value, bool | np.bool_) and is_condition and name not in self.objectives:
            raise InputError(
                f"{subject} {value}; expected a number that is at most 0 where the design is feasible."
            )
        try:
            return float(numbers(value, subject).item())
        except ValueError:
            raise InputError(f"{subject} {reprlib.repr(value)}; expected one number.") from None


def fault_of(name: str, value: float) -> str:
    """Why no algorithm can use this value, or "" if it is sound."""
    if abs(value) <= MAX_MAGNITUDE:
        return ""
    if math.isfinite(value):
        return f"{name} is {value:g}, which is {BEYOND_MAGNITUDE}"
    return f"{name} is {'NaN' if math.isnan(value) else value}"


def _in_order(values: Any, names: list[str]) -> Any:
    """A named tuple, a series or a data frame may have these names in another order."""
    if isinstance(values, np.ndarray | list):
        return values
    if set(getattr(values, "_fields", ())) == set(names):
        return [getattr(values, name) for name in names]
    is_pandas = type(values).__module__.startswith("pandas") and hasattr(values, "keys")
    return values[names] if is_pandas and set(values.keys()) == set(names) else values


def _joined(rows: tuple[Floats, ...]) -> Floats:
    if len(counts := {row.shape[1] for row in rows}) > 1:
        raise InputError(f"the number of constraint values varies, {sorted(counts)}; expected one number.")
    return np.concatenate(rows)
