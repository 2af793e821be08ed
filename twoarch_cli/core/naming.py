"""Names of variables, objectives and constraints, and selections among them."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from twoarch_cli.core.arrays import Mask
from twoarch_cli.core.errors import InputError, unknown

Selection = Sequence[str | int] | Mapping[str, bool]

_IS_MAXIMIZED = dict.fromkeys(("min", "minimize", "minimise"), False) | dict.fromkeys(
    ("max", "maximize", "maximise"), True
)


def as_list(items: Any) -> list[Any]:
    """A single name or position counts as a list of one."""
    if items is None:
        return []
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def checked_names(setting: str, given: Iterable[str] | None, prefix: str, count: int) -> list[str]:
    """`count` different names: those given, or else the prefix with a number."""
    if given is None:
        return [f"{prefix}{i + 1}" for i in range(count)]
    if isinstance(given, set | frozenset) and len(given) > 1:
        raise InputError(f"{setting} is a set, whose order changes from one start to the next: give a list.")
    items = as_list(given)
    # Whatever stands beside a name, such as a direction or a bound, would go unread.
    if isinstance(given, Mapping) or any(isinstance(item, Mapping | list | tuple) for item in items):
        raise InputError(f"{setting} is {reprlib.repr(given)}; expected a list of names and nothing else.")
    names = [str(name) for name in items]
    if len(names) != count or len(set(names) - {""}) != count:
        raise InputError(f"{setting} is {reprlib.repr(given)}; expected {count} different names.")
    return names


def objectives_and_directions(objectives: Any, maximize: Selection, m: int) -> tuple[list[str], Mask]:
    """The names of the objectives, and which of them are maximised."""
    has_directions = isinstance(objectives, Mapping)
    names = checked_names("objectives", list(objectives) if has_directions else objectives, "f", m)
    maximized = chosen("maximize", maximize, names)
    if not has_directions:
        return names, maximized
    directions = np.array([_is_maximized(name, word) for name, word in objectives.items()])
    if (maximized.any() or as_list(maximize)) and (maximized != directions).any():
        name = names[int((maximized != directions).argmax())]
        raise InputError(f"`objectives` and `maximize` disagree on {name}: leave `maximize` out.")
    return names, directions


def chosen(setting: str, given: Selection, names: list[str]) -> Mask:
    """Which of `names` are meant by `given`: names, positions from 0, a mask, or {name: true or false}."""
    mask = np.zeros(len(names), dtype=bool)
    if isinstance(given, Mapping):
        for key, value in given.items():
            if not (isinstance(value, Integral | np.bool_) and value in (0, 1)):
                raise InputError(
                    f"{setting} gives {key} the value {reprlib.repr(value)}; expected true or false. "
                    "A list of names will do too."
                )
            mask[_position(setting, key, names)] = value
        return mask
    items = as_list(given)
    if len(items) == len(names) and not isinstance(given, set | frozenset):
        if all(isinstance(item, bool | np.bool_) for item in items):
            return np.array(items, dtype=bool)
        if all(isinstance(item, Integral) and item in (0, 1) for item in items) and len(set(items)) < len(
            items
        ):
            raise InputError(
                f"{setting} is {reprlib.repr(given)}, but numbers are positions here. "
                "Give names, or True or False for each."
            )
    for item in items:
        mask[_position(setting, item, names)] = True
    return mask


def _position(setting: str, item: Any, names: list[str]) -> int:
    if isinstance(item, str):
        if item not in names:
            raise unknown(f"name in {setting}", item, names)
        return names.index(item)
    if isinstance(item, Integral) and not isinstance(item, bool) and 0 <= int(item) < len(names):
        return int(item)
    raise InputError(
        f"{setting} holds {reprlib.repr(item)}; expected names, or positions 0 to {len(names) - 1}."
    )


def _is_maximized(name: str, direction: Any) -> bool:
    if not isinstance(direction, str) or direction.lower() not in _IS_MAXIMIZED:
        raise InputError(f"objective {name} is {reprlib.repr(direction)}; expected 'minimize' or 'maximize'.")
    return _IS_MAXIMIZED[direction.lower()]
