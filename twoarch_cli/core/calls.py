"""Call a user's function, and take what it returns as a table of numbers or say why it is none."""

import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.errors import EvaluationError, InputError


def name_of(function: Any) -> str:
    function = getattr(function, "func", function)  # through functools.partial
    named = function if hasattr(function, "__qualname__") else type(function)
    return f"{getattr(named, '__module__', '')}.{named.__qualname__}".lstrip(".")


def guarded(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        raise EvaluationError(f"{name_of(function)} raised {type(error).__name__}: {error}") from error


def numbers(values: Any, what: str | Callable[..., Any]) -> Floats:
    """A new array of floats. `what` begins a refusal's message, or is the function that gave `values`."""
    try:
        array = np.asanyarray(values)
        if isinstance(array, np.ma.MaskedArray):
            array = np.ma.filled(array.astype(float), np.nan)
        # NumPy alone would take None for NaN, and drop an imaginary part.
        if array.dtype.kind in "biufU" or (array.dtype.kind == "O" and None not in array.ravel().tolist()):
            return np.array(array, dtype=float, order="C")
    except (ValueError, TypeError, OverflowError):
        pass
    subject = what if isinstance(what, str) else f"{name_of(what)} returned"
    shown = " ".join(reprlib.repr(values).split())
    raise InputError(f"{subject} {shown}; expected real numbers, equally many in each row.")


def as_table(function: Callable[..., Any], values: Any, count: int, width: int | None) -> Floats:
    table = numbers(values, function)
    shape = table.shape
    if table.ndim < 2 and (count == 1 or (width in (None, 1) and table.size == count)):
        table = table.reshape(count, -1)
    if table.ndim != 2 or len(table) != count or width not in (None, table.shape[1]):
        transposed = len(shape) == 2 and shape[1] == count != shape[0] and width in (None, shape[0])
        raise InputError(
            f"{name_of(function)} returned shape {shape} for {count} solution(s); "
            f"expected ({count}, {width or 'the number of constraints'}), one row each."
            + (" Join the columns with numpy.column_stack." if transposed else "")
            + (" If it takes one solution a call, set `vectorized` to false." if count > 1 else "")
        )
    return table


def as_constraints(function: Callable[..., Any], values: Any, count: int, width: int | None) -> Floats:
    table = as_table(function, values, count, width)
    if np.asarray(values).dtype == bool:  # True would be 1, and so a violation
        raise InputError(
            f"{name_of(function)} returned truth values as constraints; expected numbers that are at most 0 "
            "where a solution is feasible: for x >= 5, return 5 - x."
        )
    return table
