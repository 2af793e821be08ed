"""A problem's objectives as machine code that any kernel can call through its address."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.compiled_function import CompiledFunction
from twoarch_cli.core.limits import MAX_MAGNITUDE
from twoarch_cli.kernels.compiled import INTERPRETED, callback, inline_kernel
from twoarch_cli.kernels.reductions import copy

RowFunction = Callable[[Floats, Floats, Floats, Floats], None]
_VECTOR = types.float64[::1]


class Formula(CompiledFunction):
    """The batch function X -> F for a plain function `row(x, f, constants, scratch)`.

    `row` writes the m objectives of x into f. It may call inline kernels and overwrite `scratch`, which has
    2 (n + m) places. It creates no array, changes neither x nor the constants, and never raises.
    """

    def __init__(self, row: RowFunction, m: int, constants: Sequence[float] | Floats = ()) -> None:
        self.row, self.m, self.constants = row, m, np.array(constants, dtype=float)

    def handle(self, n_var: int) -> Any:
        """What `evaluate_one` needs."""
        scratch = np.empty(2 * (n_var + self.m))
        if INTERPRETED:
            return partial(self._evaluate_in_python, scratch)
        return _machine_code(self.row).address, self.constants, scratch

    def __call__(self, X: Floats) -> Floats:
        F = np.empty((len(X), self.m))
        _evaluate_rows(self.handle(X.shape[1]), X, F)
        return F

    def _evaluate_in_python(self, scratch: Floats, x: Floats, f: Floats) -> float:
        self.row(x, f, self.constants, scratch)
        return _violation(f)


def evaluate_one(handle: Any, x: Floats, f: Floats) -> float:
    """Write the objectives of x into f. Gives its constraint violation, or NaN if the evaluation failed.

    `handle` comes from a Formula, or is a PythonHandle. What a Python function raises passes through.
    """
    return float(handle(x, f))


@overload(evaluate_one, jit_options={"_nrt": False})
def _evaluate_one_compiled(handle, x, f):  # type: ignore[no-untyped-def]
    def by_formula(handle, x, f):  # type: ignore[no-untyped-def]
        _call(handle[0], x, f, handle[1], handle[2])
        return _violation(f)

    def in_python(handle, x, f):  # type: ignore[no-untyped-def]
        copy(x, handle.x)
        violation = _call_python(handle.address)
        copy(handle.x, x)
        copy(handle.f, f)
        return violation

    return in_python if isinstance(handle, types.NamedTuple) else by_formula


@inline_kernel
def _violation(f: Floats) -> float:
    """A formula has no constraints, so it can only fail."""
    valid = True
    for j in range(len(f)):
        valid &= abs(f[j]) <= MAX_MAGNITUDE
    return 0.0 if valid else math.nan


@cache
def _machine_code(row: RowFunction) -> Any:
    return callback(row, types.void(_VECTOR, _VECTOR, _VECTOR, _VECTOR))


@intrinsic
def _call(typing: Any, address: Any, x: Any, f: Any, constants: Any, scratch: Any) -> Any:
    # numba's first-class functions would do, but cost up to 0.1 ms on each entry to the calling kernel.
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.FunctionType(context.get_value_type(types.void), [context.get_value_type(_VECTOR)] * 4)
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.void(address, _VECTOR, _VECTOR, _VECTOR, _VECTOR), generate


@intrinsic
def _call_python(typing: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        gil = python.gil_ensure()
        result = python.call_function_objargs(builder.inttoptr(arguments[0], python.pyobj), [])
        with builder.if_then(cgutils.is_null(builder, result), likely=False):
            python.gil_release(gil)
            context.call_conv.return_exc(builder)  # the run ends; numba never frees this generation's arrays
        value = python.float_as_double(result)
        python.decref(result)
        python.gil_release(gil)
        return value

    return types.float64(address), generate


@inline_kernel
def _evaluate_rows(handle: Any, X: Floats, F: Floats) -> None:
    for i in range(len(X)):
        evaluate_one(handle, X[i], F[i])
