"""A problem's variables: real, logarithmic, whole, or a choice among values that have no order.

A design has three forms:
- the user's own values, as in {"damping": 0.01, "material": "steel"};
- a row of floats in real units, with a choice as its position: [0.01, 0]. Runs are stored so;
- that row on the scale that algorithms search, where a logarithmic variable is its log10: [-2, 0].
"""

import json
import math
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from twoarch_cli.core.arrays import Floats, Mask
from twoarch_cli.core.calls import numbers
from twoarch_cli.core.errors import InputError, unknown
from twoarch_cli.core.limits import MAX_VARIABLES
from twoarch_cli.core.naming import Selection, as_list, checked_names, chosen
from twoarch_cli.core.parameters import checked
from twoarch_cli.core.wording import listed

Design = dict[str, Any]

_KEYS = ("lower", "upper", "log", "integer", "choices")
# A logarithmic variable keeps so many digits. Then 10 ** log10(x) gives x back exactly, on any processor.
_LOG_DIGITS = 12
_JSON = json.JSONEncoder(default=repr)


@dataclass(frozen=True, eq=False)
class Space:
    """All the variables, with one entry for each in every array."""

    names: list[str]
    lower: Floats
    upper: Floats
    integers: Mask  # choices too, whose positions are whole numbers
    log: Mask
    choices: dict[int, list[Any]] = field(default_factory=dict)  # by the variable's position

    def __post_init__(self) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            width = self.upper - self.lower
        faults = {
            "finite bounds": ~np.isfinite(width),
            "lower <= upper": width < 0,
            "a whole number between them": self.integers & (np.ceil(self.lower) > self.upper),
            "lower > 0, since its scale is logarithmic": self.log & (self.lower <= 0),
        }
        for expected, faulty in faults.items():
            for i in np.flatnonzero(faulty):
                bounds = f"[{self.lower[i]:.15g}, {self.upper[i]:.15g}]"
                raise InputError(f"variable {self.names[i]} has bounds {bounds}; expected {expected}.")

    @classmethod
    def within(
        cls, lower: ArrayLike, upper: ArrayLike, names: Iterable[str] | None, integers: Selection
    ) -> "Space":
        """Real and whole variables, from their bounds."""
        sides = numbers(lower, "lower is"), numbers(upper, "upper is")
        count = next((side.size for side in sides if side.ndim), len(as_list(names)) or 1)
        low, high = (side if side.ndim else np.full(count, side) for side in sides)
        if low.ndim != 1 or low.shape != high.shape:
            raise InputError(
                f"lower has shape {low.shape} and upper {high.shape}; give one value per variable."
            )
        _check_count(count)
        names = checked_names("variables", names, "x", count)
        return cls(names, low, high, chosen("integers", integers, names), np.zeros(count, bool))

    @classmethod
    def described(cls, variables: Mapping[str, Any]) -> "Space":
        """From {name: {lower, upper, log, integer} or {choices}}."""
        _check_count(len(variables))
        names = checked_names("variables", map(str, variables), "x", len(variables))
        rows = [_variable(name, given) for name, given in zip(names, variables.values(), strict=True)]
        lower, upper, integers, log, options = zip(*rows, strict=True)
        choices = {i: values for i, values in enumerate(options) if values}
        return cls(names, np.array(lower), np.array(upper), np.array(integers), np.array(log), choices)

    @classmethod
    def from_record(cls, record: Sequence[Mapping[str, Any]]) -> "Space":
        return cls.described({item["name"]: {k: item[k] for k in item if k != "name"} for item in record})

    def record(self) -> list[dict[str, Any]]:
        """The variables as plain data, in their order."""
        record: list[dict[str, Any]] = []
        for i, name in enumerate(self.names):
            if i in self.choices:
                record.append({"name": name, "choices": self.choices[i]})
            else:
                bounds = {"lower": float(self.lower[i]), "upper": float(self.upper[i])}
                kind = {"integer": bool(self.integers[i]), "log": bool(self.log[i])}
                record.append({"name": name, **bounds, **kind})
        return record

    @property
    def unordered(self) -> Mask:
        return np.isin(np.arange(len(self.names)), list(self.choices))

    @cached_property  # asked for every child of a steady-state algorithm
    def _has_log(self) -> bool:
        return bool(self.log.any())

    @cached_property
    def _has_integers(self) -> bool:
        return bool(self.integers.any())

    @property
    def size(self) -> float:
        """How many different designs there are. Infinite, unless every variable is whole or fixed."""
        if (self.lower < self.upper)[~self.integers].any():
            return math.inf
        counts = np.floor(self.upper) - np.ceil(self.lower) + 1
        return math.prod(counts[self.integers].tolist())

    def rounded(self, X: Floats) -> Floats:
        """X with the nearest value that each variable can take."""
        if self._has_log:
            X = X.copy()
            short = [float(f"{value:.{_LOG_DIGITS}g}") for value in X[:, self.log].flat]
            X[:, self.log] = np.reshape(short, (len(X), self.log.sum()))
            X = np.where(self.log, np.clip(X, self.lower, self.upper), X)
        if self._has_integers:
            X = np.where(self.integers, np.clip(np.rint(X), np.ceil(self.lower), np.floor(self.upper)), X)
        return X

    def to_search_scale(self, X: Floats) -> Floats:
        if not self._has_log:
            return X
        scaled = X.copy()
        scaled[:, self.log] = np.log10(X[:, self.log])
        return scaled

    def from_search_scale(self, scaled: Floats) -> Floats:
        if not self._has_log:
            return scaled
        X = scaled.copy()
        with np.errstate(over="ignore"):
            X[:, self.log] = 10 ** scaled[:, self.log]
        return self.rounded(X)

    def designs(self, X: Floats) -> list[Design]:
        """Each row by name, in the user's own values."""
        return [dict(zip(self.names, row, strict=True)) for row in self._own_rows(X)]

    def own_table(self, X: Floats) -> np.ndarray:
        """A copy of X in the user's own values. It holds objects if some choices are no numbers."""
        if not self.choices:
            return X.copy()
        table = np.empty(X.shape, object)
        for i, row in enumerate(self._own_rows(X)):
            for j, value in enumerate(row):  # one by one, since a choice may be a list
                table[i, j] = value
        kinds = {type(value) for values in self.choices.values() for value in values}
        return table.astype(float) if kinds <= {int, float} else table

    def rows(self, given: Any, what: str = "X is") -> Floats:
        """A new table of floats from own values: a table, one row, a design by name, or a list of those."""
        if isinstance(given, Mapping):
            given = [given]
        if isinstance(given, list | tuple) and given and all(isinstance(row, Mapping) for row in given):
            given = [self._in_order(design) for design in given]
        if not self.choices:
            return numbers(given, what)
        table = np.array(given, dtype=object, ndmin=2)
        if table.shape[1] != len(self.names):
            raise InputError(f"{what} {reprlib.repr(given)}; expected rows of {len(self.names)} values.")
        rows = table.tolist()
        for row in rows:
            for i in self.choices:
                row[i] = self.position(i, row[i])
        return numbers(rows, what)

    def position(self, variable: int, value: Any) -> int:
        """Of `value` among the choices of the variable at that place."""
        found = self._positions[variable].get(_spelling(value))
        if found is None:
            options = listed([str(choice) for choice in self.choices[variable]], most=12)
            raise InputError(f"{self.names[variable]} is {reprlib.repr(value)}; its choices are {options}.")
        return found

    @cached_property
    def _positions(self) -> dict[int, dict[str, int]]:
        return {
            variable: {_spelling(value): position for position, value in enumerate(values)}
            for variable, values in self.choices.items()
        }

    def _in_order(self, design: Mapping[str, Any]) -> list[Any]:
        if missing := [name for name in self.names if name not in design]:
            raise InputError(f"a design has no value for {listed(missing)}.")
        return [design[name] for name in self.names]

    def _own_rows(self, X: Floats) -> list[list[Any]]:
        rows: list[list[Any]] = X.tolist()
        for j in np.flatnonzero(self.integers).tolist():
            for row in rows:
                whole = round(row[j])
                row[j] = self.choices[j][whole] if j in self.choices else whole
        return rows


def _check_count(count: int) -> None:
    if not 1 <= count <= MAX_VARIABLES:
        raise InputError(f"the problem has {count:,} variables; expected from 1 to {MAX_VARIABLES:,}.")


def _variable(name: str, given: Any) -> tuple[float, float, bool, bool, list[Any]]:
    """Its bounds, whether it is whole, whether it is logarithmic, and its choices."""
    forms = "{lower: 0, upper: 1} or {choices: [a, b]}"
    if not isinstance(given, Mapping):
        raise InputError(f"variable {name} is {reprlib.repr(given)}; describe it as in {forms}.")
    for key in given:
        if key not in _KEYS:
            raise unknown(f"key of variable {name}:", str(key), _KEYS)
    if "choices" in given:
        if others := [key for key in given if key != "choices"]:
            raise InputError(f"variable {name} has choices, so it takes no {listed(others)}.")
        choices = _choices(name, given["choices"])
        return 0.0, len(choices) - 1.0, True, False, choices
    if missing := [key for key in ("lower", "upper") if key not in given]:
        raise InputError(f"variable {name} lacks {listed(missing)}; describe it as in {forms}.")
    lower, upper = (checked(f"variables.{name}.{key}", given[key], float) for key in ("lower", "upper"))
    whole, log = (
        checked(f"variables.{name}.{key}", given.get(key, False), bool) for key in ("integer", "log")
    )
    return lower, upper, whole, log, []


def _choices(name: str, given: Any) -> list[Any]:
    # A set has no fixed order, and then a seed would not repeat a run.
    if not isinstance(given, Sequence | np.ndarray) or isinstance(given, str) or len(given) == 0:
        raise InputError(f"the choices of {name} are {reprlib.repr(given)}; expected a list of values.")
    choices = [value.item() if isinstance(value, np.generic) else value for value in given]
    try:
        json.dumps(choices, allow_nan=False)
    except (TypeError, ValueError):
        raise InputError(
            f"the choices of {name} are {reprlib.repr(given)}; expected text, finite numbers, truth values "
            "or lists of those, since each design is written to files."
        ) from None
    if len({_spelling(value) for value in choices}) < len(choices):
        raise InputError(f"the choices of {name} hold one value twice: {reprlib.repr(given)}.")
    return choices


def _spelling(value: Any) -> str:
    """The same for 2 and 2.0, and for a tuple and its list, but not for 1 and True."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return _JSON.encode(value)
