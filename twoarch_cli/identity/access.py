"""From a named value to its parts, as Python would go, but without calling any code of the user's."""

import ctypes
import inspect
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, partial
from types import BuiltinFunctionType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from twoarch_cli.identity.uses import Step
from twoarch_cli.identity.values import (
    is_users,
    library_name,
)


class Named(NamedTuple):
    name: str
    value: Any
    is_inner: bool = False  # a part of a library's object, which goes by the name of that


def prefix_of(home: dict[str, Any]) -> str:
    """What the names of a module begin with. Those of a script or notebook need nothing."""
    name = home.get("__name__")
    is_module = name != "__main__" and getattr(sys.modules.get(str(name)), "__spec__", None) is not None
    return f"{name}." if is_module else ""


def closure_of(function: FunctionType) -> dict[str, Any]:
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            values[name] = cell.cell_contents
    return values


def wrapped_by(value: Any) -> list[Any] | None:
    """What a library's wrapper calls, and with which arguments."""
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType | classmethod | staticmethod):
        return [value.__func__, getattr(value, "__self__", None)]
    if isinstance(value, property | cached_property | np.vectorize):
        return [getattr(value, key) for key in ("fget", "func", "pyfunc") if hasattr(value, key)]
    if isinstance(value, BuiltinFunctionType):  # a method such as dict.get
        return [value.__name__, value.__self__]
    if is_users(type(value)):
        return None
    inner = inspect.getattr_static(value, "__wrapped__", None)  # as numba and functools.cache leave it
    if isinstance(value, FunctionType):
        is_librarys = isinstance(inner, FunctionType) and not is_users(inspect.unwrap(inner))
        return [library_name(value), *([] if is_librarys else [inner, *closure_of(value).values()])]
    return [inner] if isinstance(inner, FunctionType) else None


def is_filled(wrapper: Any) -> bool:
    """Whether functools.cache has a result in it, or numba has compiled it."""
    if type(wrapper).__name__ == "_lru_cache_wrapper":
        return bool(wrapper.cache_info().currsize)
    return type(wrapper).__module__.startswith("numba.") and bool(getattr(wrapper, "signatures", ()))


def bound_call(
    named: Named, passed: Mapping[int | str, Named], is_called: bool
) -> tuple[FunctionType | None, dict[str, Named]]:
    """If `named` calls a function of the user's: that function, and its parameters whose values are known."""
    name, function, _ = named
    given = dict(passed)
    while not isinstance(function, FunctionType):
        if isinstance(function, partial):
            first = [Named(f"argument {i + 1} of {name}", item) for i, item in enumerate(function.args)]
            given = {key: Named(key, item) for key, item in function.keywords.items()} | given
            function = function.func
        elif isinstance(function, MethodType):
            first, function = [Named(name, function.__self__)], function.__func__
        elif is_called and not isinstance(function, type) and is_users(type(function)) and callable(function):
            first, function = [Named(name, function)], type(function).__call__
        else:
            return None, {}
        later = {
            place + len(first) if isinstance(place, int) else place: item for place, item in given.items()
        }
        given = dict(enumerate(first)) | later
    if not is_users(function):
        return None, {}
    code = function.__code__
    positional = code.co_varnames[: code.co_argcount]
    parameters = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    by_place: dict[int | str, str] = dict(enumerate(positional))
    bound = {by_place.get(place, str(place)): item for place, item in given.items()}
    if not set(bound) <= set(parameters):  # they go into *args or **kwargs
        return None, {}
    defaults = dict(zip(positional[::-1], (function.__defaults__ or ())[::-1], strict=False))
    defaults |= function.__kwdefaults__ or {}
    return function, {key: Named(key, item) for key, item in defaults.items()} | bound


def item_of(named: Named, key: Any) -> Named | None:
    name, value, _ = named
    if isinstance(value, Mapping) and not is_users(type(value)):
        return Named(f"{name}[{key!r}]", value.get(key))
    if type(value) in (list, tuple) and type(key) is int and key < len(value):
        return Named(f"{name}[{key}]", value[key])
    return None


def attribute_of(named: Named, key: str) -> Named | None:
    """None if only the whole object can tell."""
    name, value, _ = named
    kind = value if isinstance(value, type) else type(value)
    if isinstance(value, Mapping) and not is_users(kind) and not hasattr(kind, key) and key in value:
        return item_of(named, key)  # as in Hydra's configs
    found = inspect.getattr_static(value, key, inspect)
    if (
        found is inspect
        or isinstance(value, ctypes.CDLL)
        or (isinstance(value, type) and not is_users(value))
    ):
        return None
    is_inherited = key not in getattr(value, "__dict__", ()) or isinstance(value, type)
    if is_inherited and isinstance(found, MemberDescriptorType):
        return Named(f"{name}.{key}", getattr(value, key, None))
    if isinstance(lazy := inspect.getattr_static(kind, key, None), property | cached_property):
        found, is_inherited = lazy.fget if isinstance(lazy, property) else lazy.func, True
    if not (is_inherited and hasattr(type(found), "__get__")):
        return Named(f"{name}.{key}", found)
    if isinstance(found, staticmethod):
        return Named(f"{name}.{key}", found.__func__)
    if isinstance(found, FunctionType) and is_users(found) and not isinstance(value, type):
        return Named(name, MethodType(found, value))
    return None


def library_setting(module: ModuleType, steps: tuple[Step, ...]) -> Named | None:
    """A library counts by its name, but for the numbers that are set there, and the script's arguments."""
    found: Named | None = Named(module.__name__, module)
    for is_item, key in steps:
        if found and isinstance(found.value, ModuleType):
            found = Named(f"{found.name}.{key}", vars(found.value).get(key))
        elif found and found.value is sys.argv and is_item:
            return item_of(found, key)
    return found if found and (type(found.value) in (int, float) or found.value is sys.argv) else None
