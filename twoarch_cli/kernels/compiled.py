"""Compile kernels with numba. With NUMBA_DISABLE_JIT=1 they run as Python, for debuggers and coverage."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import intrinsic

from twoarch_cli.kernels.compile_locks import CompileLocks

Function = TypeVar("Function", bound=Callable[..., Any])

INTERPRETED = bool(numba.config.DISABLE_JIT)


def kernel(function: Function) -> Function:
    """Compile on first call. Division by zero follows NumPy, and the GIL is released."""
    return _compiled(function)


def inline_kernel(function: Function) -> Function:
    """A kernel that creates and returns no array, and so is spared reference counting on every slice."""
    return _compiled(function, _nrt=False, forceinline=True)


def inner_kernel(function: Function) -> Function:
    """An inline kernel that may take and give vectors. It has no entry for Python, whose call would crash."""
    return _compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def instruction(in_python: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """numba's `intrinsic`, with a function that does the same where nothing is compiled."""
    return lambda definition: in_python if INTERPRETED else intrinsic(definition)


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Machine code with an `address`, for a function that creates no array."""
    options = {"error_model": "numpy", "_nrt": False}
    with suppress(Exception):  # as in _disk_cache; a fault of the function itself comes again below
        from twoarch_cli.kernels.numba_cache import cached_callback

        return cached_callback(function, signature, options)
    return numba.cfunc(signature, **options)(function)


def take_turns(folder: Path) -> bool:
    """Share the compiling with other processes that name this folder. Says whether any cache is writable."""
    cache = _disk_cache(take_turns)
    if cache is not None:
        type(cache).locks = CompileLocks(folder)
    return cache is not None


def _compiled(function: Callable[..., Any], **options: bool) -> Any:
    if INTERPRETED:
        return _interpreted(function)
    dispatcher: Any = numba.njit(error_model="numpy", nogil=True, no_cfunc_wrapper=True, **options)(function)
    cache = _disk_cache(function)
    if cache is not None:
        dispatcher._cache = cache
    return dispatcher


def _interpreted(function: Callable[..., Any]) -> Any:
    @wraps(function)
    def quietly(*arguments: Any, **keywords: Any) -> Any:
        with np.errstate(all="ignore"):  # machine code wraps integers around and makes NaN without a word
            return function(*arguments, **keywords)

    return quietly


def _disk_cache(function: Callable[..., Any]) -> Any:
    """None where no folder is writable, or numba's private classes have changed: each start then compiles."""
    try:
        from twoarch_cli.kernels.numba_cache import Cache

        return Cache(function)
    except Exception:
        return None
