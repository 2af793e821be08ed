"""The kinds of variable. Each class says all about one: its keys, its values, and how it is searched.

A variable takes one column of a row of floats. A list takes one for each item.
"""

import json
import math
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.errors import InputError, unknown
from twoarch_cli.core.limits import MAX_VARIABLES, Variables
from twoarch_cli.core.parameters import Range, checked
from twoarch_cli.core.wording import listed

# A logarithmic variable keeps so many digits. Then 10 ** log10(x) gives x back exactly, on any processor.
_LOG_DIGITS = 12
_MOST_STEPS = 10**12
_OFF_THE_STEP = 1e-6  # of a step: 0.1 + 0.2 still is 0.3
_JSON = json.JSONEncoder(default=repr)
_FORMS = "{lower: 0, upper: 1}, {choices: [a, b]} or {permutation: 5}"


class OutsideTheSpace(InputError):
    """A value that its variable cannot take. `reason` has the same words for each such value."""

    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason or message.rstrip(".")


@dataclass(frozen=True, kw_only=True)
class Variable(ABC):
    KEYS: ClassVar[tuple[str, ...]]
    SUBJECT: ClassVar[str]  # what `summary` is about

    name: str
    lower: float  # of its numbers in a row
    upper: float
    whole: bool = True
    count: int | None = None  # of its items, if it is a list
    when: dict[str, Any] = field(default_factory=dict)  # as the user wrote it

    @classmethod
    @abstractmethod
    def described(cls, name: str, given: Mapping[str, Any], **common: Any) -> "Variable":
        """`given` has only its own `KEYS`."""

    @abstractmethod
    def keys(self) -> dict[str, Any]:
        """What `described` takes. It is part of the ids of stored runs, so a new key has no default here."""

    @abstractmethod
    def summary(self) -> str:
        """For a message."""

    @property
    def width(self) -> int:
        return self.count or 1

    @property
    def columns(self) -> list[str]:
        return [self.name] if self.count is None else [f"{self.name}[{i}]" for i in range(self.count)]

    @property
    def is_scaled(self) -> bool:
        """Whether algorithms search other numbers than a row holds."""
        return False

    @property
    def is_searched_whole(self) -> bool:
        return self.whole

    @property
    def sizes(self) -> list[float]:
        """Their product is the number of its values."""
        if not self.whole:
            return [math.inf if self.lower < self.upper else 1.0]
        return [math.floor(self.upper) - math.ceil(self.lower) + 1.0] * self.width

    def to_search_scale(self, X: Floats) -> Floats:
        return X

    def from_search_scale(self, scaled: Floats) -> Floats:
        return scaled

    def rounded(self, X: Floats) -> Floats:
        """Its columns at the nearest values that it can take. The space then rounds all whole numbers."""
        return X

    def own(self, number: float) -> Any:
        """The user's value for a number in a row."""
        return round(number) if self.whole else number

    def number(self, column: str, value: Any) -> float:
        """The number in a row for the user's value, which is checked."""
        if type(value) not in (int, float):
            raise OutsideTheSpace(f"{column} is {value!r}; expected a number.", f"{column} is not a number")
        if not self.lower <= value <= self.upper:
            bounds = f"outside its bounds [{self.lower:.15g}, {self.upper:.15g}]"
            raise OutsideTheSpace(f"{column} is {value}, {bounds}.", f"{column} is {bounds}")
        if self.whole and value % 1:
            raise OutsideTheSpace(
                f"{column} is {value}; expected a whole number.", f"{column} is not a whole number"
            )
        return float(value)

    def items(self, value: Any) -> list[Any]:
        """The user's value for each of its columns."""
        if self.count is None:
            return [value]
        if not isinstance(value, list | tuple | np.ndarray) or len(value) != self.count:
            raise InputError(f"{self.name} is {reprlib.repr(value)}; expected a list of {self.count} values.")
        return value.tolist() if isinstance(value, np.ndarray) else list(value)

    def numbers(self, value: Any) -> list[float]:
        if self.count is None:  # each trial has this done for every variable, and several times
            return [self.number(self.name, value)]
        return list(map(self.number, self.columns, self.items(value)))


@dataclass(frozen=True, kw_only=True)
class Number(Variable):
    """Real or whole, and searched as it is or as its log10."""

    KEYS, SUBJECT = ("lower", "upper", "integer", "log"), "bounds"

    log: bool = False

    def __post_init__(self) -> None:
        if not math.isfinite(self.upper - self.lower):
            expected = "finite bounds"
        elif self.lower > self.upper:
            expected = "lower <= upper"
        elif self.whole and math.ceil(self.lower) > self.upper:
            expected = "a whole number between them"
        elif self.log and self.lower <= 0:
            expected = "lower > 0, since its scale is logarithmic"
        else:
            return
        raise InputError(f"variable {self.name} has bounds {self.bounds()}; expected {expected}.")

    @classmethod
    def described(cls, name: str, given: Mapping[str, Any], **common: Any) -> "Number":
        if missing := [key for key in ("lower", "upper") if key not in given]:
            raise InputError(f"variable {name} lacks {listed(missing)}; describe it as in {_FORMS}.")
        lower, upper = (checked(f"variables.{name}.{key}", given[key], float) for key in ("lower", "upper"))
        whole, log = (_flag(name, given, key) for key in ("integer", "log"))
        return cls(name=name, lower=lower, upper=upper, whole=whole, log=log, **common)

    def keys(self) -> dict[str, Any]:
        return {
            "lower": float(self.lower),
            "upper": float(self.upper),
            "integer": self.whole,
            "log": self.log,
        }

    def bounds(self) -> str:
        return f"[{self.lower:.15g}, {self.upper:.15g}]"

    def summary(self) -> str:
        return self.bounds() + " (whole)" * self.whole + " (logarithmic)" * self.log

    @property
    def is_scaled(self) -> bool:
        return self.log

    @property
    def is_searched_whole(self) -> bool:
        return self.whole and not self.log

    def to_search_scale(self, X: Floats) -> Floats:
        return np.log10(np.ascontiguousarray(X)) if self.log else X

    def from_search_scale(self, scaled: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return 10 ** np.ascontiguousarray(scaled) if self.log else scaled

    def rounded(self, X: Floats) -> Floats:
        if not self.log:
            return X
        short = [float(f"{value:.{_LOG_DIGITS}g}") for value in X.flat]
        return np.clip(np.reshape(short, X.shape), self.lower, self.upper)


@dataclass(frozen=True, kw_only=True)
class Stepped(Number):
    """lower, lower + step, and so on. It is searched as the number of steps."""

    KEYS = ("step", "lower", "upper", "integer")

    step: float

    @classmethod
    def described(cls, name: str, given: Mapping[str, Any], **common: Any) -> "Stepped":
        plain, step = Number.described(name, given), checked(f"variables.{name}.step", given["step"], float)
        width, whole = plain.upper - plain.lower, plain.lower % 1 == step % 1 == 0
        if step <= 0 or (width and not width / _MOST_STEPS <= step <= width * (1 + 1e-9)):
            expected = f"a number above 0 and at most {width:.15g}, of which at most 1e12 fill its range"
            raise InputError(f"variable {name} has the step {step:.15g}; expected {expected}.")
        if plain.whole and not whole:
            raise InputError(f"variable {name} is an integer, so its `lower` and `step` must be whole.")
        return cls(name=name, lower=plain.lower, upper=plain.upper, whole=whole, step=step, **common)

    def keys(self) -> dict[str, Any]:
        return {"lower": float(self.lower), "upper": float(self.upper), "step": float(self.step)}

    def summary(self) -> str:
        return f"{self.bounds()} in steps of {self.step:.15g}"

    @cached_property
    def _last(self) -> int:
        return (_exact(self.upper) - _exact(self.lower)) // _exact(self.step)

    @cached_property
    def _in_whole_numbers(self) -> tuple[int, int, int]:
        """`lower` and `step` as numerators, and their common denominator."""
        lower, step = _exact(self.lower), _exact(self.step)
        denominator = math.lcm(lower.denominator, step.denominator)
        return int(lower * denominator), int(step * denominator), denominator

    @property
    def is_scaled(self) -> bool:
        return True

    @property
    def is_searched_whole(self) -> bool:
        return True

    @property
    def sizes(self) -> list[float]:
        return [self._last + 1.0] * self.width

    def to_search_scale(self, X: Floats) -> Floats:
        return np.clip(np.rint((X - self.lower) / self.step), 0, self._last)

    def from_search_scale(self, scaled: Floats) -> Floats:
        """In exact arithmetic, where three steps of 0.1 are 0.3."""
        lower, step, denominator = self._in_whole_numbers
        steps, places = np.unique(np.clip(np.rint(scaled), 0, self._last), return_inverse=True)
        counts = steps.tolist()  # an algorithm may give NaN
        values = np.array(
            [math.nan if math.isnan(n) else (lower + int(n) * step) / denominator for n in counts]
        )
        return values[places].reshape(scaled.shape)

    def rounded(self, X: Floats) -> Floats:
        return self.from_search_scale(self.to_search_scale(X))

    def number(self, column: str, value: Any) -> float:
        if type(value) in (int, float):
            nearest = float(self.rounded(np.array([value], float))[0])
            if abs(nearest - value) <= _OFF_THE_STEP * self.step:
                return nearest
            if self.lower <= value <= self.upper:
                steps = f"steps of {self.step:.15g} from {self.lower:.15g}"
                raise OutsideTheSpace(
                    f"{column} is {value}, between its {steps}. The nearest value is {self.own(nearest)}.",
                    f"{column} is between its {steps}",
                )
        return super().number(column, value)


@dataclass(frozen=True, kw_only=True)
class Choice(Variable):
    """A row holds its position. If it is `ordered`, that position is searched as any whole number is."""

    KEYS, SUBJECT = ("choices", "ordered"), "choices"

    choices: list[Any]
    ordered: bool = False

    @classmethod
    def described(cls, name: str, given: Mapping[str, Any], **common: Any) -> "Choice":
        values, subject = given["choices"], f"the choices of {name}"
        # A set has no fixed order, and then a seed would not repeat a run.
        if not isinstance(values, Sequence | np.ndarray) or isinstance(values, str) or len(values) == 0:
            raise InputError(f"{subject} are {reprlib.repr(values)}; expected a list of values.")
        choices = [value.item() if isinstance(value, np.generic) else value for value in values]
        try:
            json.dumps(choices, allow_nan=False)
        except (TypeError, ValueError):
            raise InputError(
                f"{subject} are {reprlib.repr(values)}; expected text, finite numbers, truth values "
                "or lists of those, since each design is written to files."
            ) from None
        if len({_spelling(value) for value in choices}) < len(choices):
            raise InputError(f"{subject} hold one value twice: {reprlib.repr(values)}.")
        ordered, upper = _flag(name, given, "ordered"), len(choices) - 1.0
        return cls(name=name, lower=0.0, upper=upper, choices=choices, ordered=ordered, **common)

    def keys(self) -> dict[str, Any]:
        return {"choices": self.choices} | ({"ordered": True} if self.ordered else {})

    def summary(self) -> str:
        return f"[{', '.join(map(str, self.choices))}]" + " (ordered)" * self.ordered

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {_spelling(value): position for position, value in enumerate(self.choices)}

    def own(self, number: float) -> Any:
        return self.choices[round(number)]

    def number(self, column: str, value: Any) -> float:
        if (found := self._positions.get(_spelling(value))) is None:
            options = listed([str(choice) for choice in self.choices], most=12)
            raise OutsideTheSpace(
                f"{column} is {reprlib.repr(value)}; its choices are {options}.",
                f"{column} is none of its choices, which are {options}",
            )
        return float(found)


@dataclass(frozen=True, kw_only=True)
class Permutation(Variable):
    """A list with each of the numbers from 0 once. Any other numbers stand for their ranks."""

    KEYS, SUBJECT = ("permutation",), "values"

    @classmethod
    def described(cls, name: str, given: Mapping[str, Any], **common: Any) -> "Permutation":
        if common.pop("count"):
            raise InputError(f"variable {name} is a permutation, which is a list already: leave `count` out.")
        length = Annotated[int, Range(2, MAX_VARIABLES)]
        count = checked(f"variables.{name}.permutation", given["permutation"], length)
        return cls(name=name, lower=0.0, upper=count - 1.0, count=count, **common)

    def keys(self) -> dict[str, Any]:
        return {"permutation": self.count, "count": None}

    def summary(self) -> str:
        return f"a permutation of {self.count}"

    @property
    def sizes(self) -> list[float]:
        return [float(count) for count in range(1, self.width + 1)]

    def rounded(self, X: Floats) -> Floats:
        ranks = np.empty(X.shape)
        np.put_along_axis(ranks, X.argsort(axis=1, kind="stable"), np.arange(self.width), axis=1)
        return ranks

    def numbers(self, value: Any) -> list[float]:
        numbers = super().numbers(value)
        if len(set(numbers)) < len(numbers):
            expected = f"each of the numbers from 0 to {self.width - 1} once"
            raise OutsideTheSpace(
                f"{self.name} is {reprlib.repr(value)}; expected {expected}.",
                f"{self.name} does not have {expected}",
            )
        return numbers


_KINDS: tuple[type[Variable], ...] = (Choice, Permutation, Stepped, Number)  # each is known by its first key


def variable_of(name: str, given: Any) -> Variable:
    if not isinstance(given, Mapping):
        raise InputError(f"variable {name} is {reprlib.repr(given)}; describe it as in {_FORMS}.")
    known = [*dict.fromkeys(key for kind in _KINDS for key in kind.KEYS), "count", "when"]
    for key in given:
        if key not in known:
            raise unknown(f"key of variable {name}:", str(key), known)
    own = {key: given[key] for key in given if key not in ("count", "when")}
    if own.get("step") is None:  # so a command line can take a step away
        own.pop("step", None)
    kind = next((kind for kind in _KINDS if kind.KEYS[0] in own), Number)
    if others := [key for key in own if key not in kind.KEYS and own[key] is not False]:
        has = {"step": "a step", "lower": "no choices"}.get(kind.KEYS[0], kind.KEYS[0])
        raise InputError(f"variable {name} has {has}, so it takes no {listed(others)}.")
    when = given.get("when") or {}
    if not isinstance(when, Mapping):
        raise InputError(f"variable {name} has `when` {reprlib.repr(when)}; expected {{other: value}}.")
    count = checked(f"variables.{name}.count", given.get("count"), Variables | None)
    return kind.described(name, own, count=count, when={str(key): when[key] for key in when})


def record_of(variable: Variable) -> dict[str, Any]:
    """What `variable_of` takes, and the name."""
    record = {"name": variable.name, "count": variable.count, "when": variable.when or None} | variable.keys()
    return {key: value for key, value in record.items() if value is not None}


def _exact(number: float) -> Fraction:
    """The number that the user meant: 1/10 for 0.1, and 1/3 for 0.3333333333333333."""
    written = Fraction(str(number))
    simple = written.limit_denominator(10_000)
    return simple if float(simple) == number else written


def _flag(name: str, given: Mapping[str, Any], key: str) -> bool:
    return bool(checked(f"variables.{name}.{key}", given.get(key, False), bool))


def _spelling(value: Any) -> str:
    """The same for 2 and 2.0, and for a tuple and its list, but not for 1 and True."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return _JSON.encode(value)
