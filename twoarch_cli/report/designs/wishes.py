"""What the user asks of a short list: limits that a design must meet, and weights for the objectives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from twoarch_cli.config.words import Setting, scalar, spelled
from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.errors import InputError, unknown
from twoarch_cli.core.limits import MAX_MAGNITUDE
from twoarch_cli.core.parameters import NonNegative, checked
from twoarch_cli.core.wording import listed
from twoarch_cli.datafiles.headings import SUFFIX
from twoarch_cli.report.designs.designs import Designs
from twoarch_cli.report.designs.outputs import in_a_cell, number
from twoarch_cli.report.designs.quantities import Quantity

GROUPS = ("max.", "min.", "only.", "weight.")


@dataclass(frozen=True)
class Limit:
    """One limit, applied to all designs."""

    setting: Setting
    side: str  # max, min or only
    name: str
    misses: Floats  # in the quantity's own unit, or 1 for another value than `only.` allows; NaN if not known
    shares: Floats  # the same without a unit, so that misses of different limits can be added


@dataclass(frozen=True)
class Wishes:
    limits: list[Limit]
    weights: Floats  # one for each objective


def wishes_for(designs: Designs, settings: Mapping[str, Setting]) -> Wishes:
    """`settings` are those whose keys begin with one of GROUPS."""
    limits = []
    weights = np.ones(len(designs.objectives))
    names = [quantity.name for quantity, _ in designs.columns()] + designs.outputs()
    for key, setting in settings.items():
        group, _, name = key.partition(".")
        if group == "weight":
            place = _place("objective", name, names[: len(weights)])
            weights[place] = checked(key, setting.value(), NonNegative)
        else:
            name += SUFFIX * (name not in names and name + SUFFIX in names)
            place = _place("objective, variable or output", name, names)
            limits.append(_limit(designs, place, names[place], group, setting))
    if not weights.any():
        raise InputError("every weight is 0: give at least one objective a weight above 0.")
    _check_consistent(limits)
    return Wishes(limits, weights)


def _place(what: str, name: str, names: list[str]) -> int:
    """The letter case matters only where it tells two names apart."""
    if name in names:
        return names.index(name)
    alike = [i for i, other in enumerate(names) if other.casefold() == name.casefold()]
    if len(alike) != 1:
        raise unknown(what, name, names)
    return alike[0]


def _limit(designs: Designs, place: int, name: str, side: str, setting: Setting) -> Limit:
    is_output = place >= len(designs.columns())
    if side == "only":
        if is_output:
            misses = _other_outputs(designs.output(name), setting)
        else:
            quantity, stored = designs.columns()[place]
            allowed = [_allowed(quantity, setting, str(word)) for word in setting.names()]
            misses = np.where(np.isnan(stored), np.nan, ~np.isin(stored, allowed))
        return Limit(setting, side, name, misses, np.nan_to_num(misses, nan=np.inf))
    bound = checked(setting.key, setting.value(), float)
    if is_output:
        values = _output_numbers(name, designs.output(name), setting)
    else:
        values = _numbers(*designs.columns()[place], setting)
    misses = np.maximum(0, values - bound if side == "max" else bound - values)
    # A miss counts as a share of the range of the good designs, which depends on no unit and no zero point.
    span = _range(values[designs.on_front()]) or _range(values) or _range(np.append(values, bound)) or 1
    return Limit(setting, side, name, misses, np.where(np.isnan(misses), np.inf, misses / span))


def _range(values: Floats) -> float:
    known = values[np.abs(values) <= MAX_MAGNITUDE]
    return float(np.ptp(known)) if len(known) else 0.0


def _output_numbers(name: str, values: list[Any], setting: Setting) -> Floats:
    numbers = np.array([number(value) for value in values])
    if np.isnan(numbers).all() and any(isinstance(in_a_cell(value), str) for value in values):
        raise InputError(
            f"{setting}: the values of {name} are no numbers. Name those that you accept with only.{name}=."
        )
    return numbers


def _other_outputs(values: list[Any], setting: Setting) -> Floats:
    """1 for a value that `only.` does not name. Letter case matters only where it tells two texts apart."""
    cells = [in_a_cell(value) for value in values]
    words = {str(word) for word in setting.names()}
    loose, numbers = {word.casefold() for word in words - set(cells)}, set(map(number, words))

    def is_named(cell: str | float) -> bool:
        return cell in words or cell.casefold() in loose if isinstance(cell, str) else cell in numbers

    return np.array([np.nan if cell is None else not is_named(cell) for cell in cells], float)


def _numbers(quantity: Quantity, stored: Floats, setting: Setting) -> Floats:
    if not quantity.choices:
        return stored
    if not all(isinstance(choice, int | float) for choice in quantity.choices):
        raise InputError(
            f"{setting}: the choices of {quantity.name} have no order. "
            f"Name those that you accept, as in only.{quantity.name}={quantity.choices[0]}."
        )
    return np.array(quantity.own_values(stored), dtype=float)


def _allowed(quantity: Quantity, setting: Setting, word: str) -> float:
    """The stored number for one item of `only.`."""
    if not quantity.choices:
        return float(checked(setting.key, scalar(word), float))
    words = [spelled(choice) for choice in quantity.choices]
    return _place(f"choice of {quantity.name}:", word if word in words else spelled(scalar(word)), words)


def _check_consistent(limits: list[Limit]) -> None:
    highest = {limit.name: limit.setting for limit in limits if limit.side == "max"}
    for limit in limits:
        other = highest.get(limit.name)
        if limit.side == "min" and other and float(limit.setting.value()) > float(other.value()):
            raise InputError(f"no design can meet {listed([str(limit.setting), str(other)])}: change one.")
