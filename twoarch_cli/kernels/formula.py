"""A problem's functions as machine code that any kernel can call through its address."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.compiled_function import CompiledFunction, PythonHandle
from twoarch_cli.core.limits import MAX_MAGNITUDE
from twoarch_cli.kernels.compiled import INTERPRETED, callback, inline_kernel, inner_kernel, instruction
from twoarch_cli.kernels.reductions import copy, sum_as_numpy

RowFunction = Callable[[Floats, Floats, Floats, Floats], None]
# An address, constants and scratch. The last place of the scratch holds the violation after each call.
Handle = tuple[int, Floats, Floats]
_VECTOR = types.float64[::1]
_UNCOMPILED: list[RowFunction] = []  # where nothing is compiled, a place in this list is an address


class Formula(CompiledFunction):
    """The batch function X -> F for a plain function `row(x, f, constants, scratch)`.

    `row` writes the m objectives of x into f. It may call inline kernels and overwrite `scratch`, which has
    2 (n + m) places. It creates no array, changes neither x nor the constants, and never raises.
    """

    def __init__(self, row: RowFunction, m: int, constants: Sequence[float] | Floats = ()) -> None:
        self.row, self.m, self.constants = row, m, np.array(constants, dtype=float)

    def handle(self, n_var: int) -> Handle:
        """What `evaluate_one` needs."""
        return _address(self.row), self.constants, np.zeros(2 * (n_var + self.m) + 1)

    def __call__(self, X: Floats) -> Floats:
        F = np.empty((len(X), self.m))
        _evaluate_rows(self.handle(X.shape[1]), X, F)
        return F


class Composed(Formula):
    """X -> second(first(X))."""

    def __init__(self, first: Formula, second: Formula) -> None:
        self.first, self.second, self.m = first, second, second.m

    def handle(self, n_var: int) -> Handle:
        return _joined(_one_after_another, self.first, self.second, n_var, self.first.m)


class Constrained(CompiledFunction):
    """X -> (F, G), where the constraints G are a formula of the objectives F."""

    def __init__(self, objectives: Formula, constraints: Formula) -> None:
        self.objectives, self.constraints, self.constraint_count = objectives, constraints, constraints.m

    def handle(self, n_var: int) -> Handle:
        return _joined(_with_violation, self.objectives, self.constraints, n_var, self.constraints.m)

    def __call__(self, X: Floats) -> tuple[Floats, Floats]:
        F = self.objectives(X)
        return F, self.constraints(F)


def _joined(row: RowFunction, first: Formula, second: Formula, n_var: int, width: int) -> Handle:
    """For a `row` that calls both, and keeps `width` values at the start of its scratch.

    Its constants begin with the two addresses, which floats hold exactly, and with two lengths.
    """
    one, other = first.handle(n_var), second.handle(first.m)
    constants = np.concatenate(([one[0], other[0], len(one[1]), width], one[1], other[1]))
    return _address(row), constants, np.zeros(width + max(len(one[2]), len(other[2])))


@inner_kernel
def _call_both(x: Floats, between: Floats, result: Floats, joined: Floats, scratch: Floats) -> None:
    split = 4 + int(joined[2])
    _call(int(joined[0]), x, between, joined[4:split], scratch)
    _call(int(joined[1]), between, result, joined[split:], scratch)


def _one_after_another(x: Floats, f: Floats, joined: Floats, scratch: Floats) -> None:
    width = int(joined[3])
    _call_both(x, scratch[:width], f, joined, scratch[width:])


def _with_violation(x: Floats, f: Floats, joined: Floats, scratch: Floats) -> None:
    g, valid = scratch[: int(joined[3])], True
    _call_both(x, f, g, joined, scratch[len(g) :])
    for j in range(len(g)):
        valid &= math.isfinite(g[j])
        g[j] = max(g[j], 0.0)
    scratch[-1] = sum_as_numpy(g) if valid else math.nan


def evaluate_one(handle: Any, x: Floats, f: Floats) -> float:
    """Write the objectives of x into f. Gives its constraint violation, or NaN if the evaluation failed.

    `handle` comes from a Formula, or is a PythonHandle. What a Python function raises passes through.
    """
    return handle(x, f) if isinstance(handle, PythonHandle) else _by_formula(handle, x, f)


@overload(evaluate_one, jit_options={"_nrt": False})
def _evaluate_one_compiled(handle, x, f):  # type: ignore[no-untyped-def]
    def by_formula(handle, x, f):  # type: ignore[no-untyped-def]
        return _by_formula(handle, x, f)

    def in_python(handle, x, f):  # type: ignore[no-untyped-def]
        copy(x, handle.x)
        violation = _call_python(handle.address)
        copy(handle.x, x)
        copy(handle.f, f)
        return violation

    return in_python if isinstance(handle, types.NamedTuple) else by_formula


@inline_kernel
def _by_formula(handle: Handle, x: Floats, f: Floats) -> float:
    address, constants, scratch = handle
    _call(address, x, f, constants, scratch)
    valid = True
    for j in range(len(f)):
        valid &= abs(f[j]) <= MAX_MAGNITUDE
    return scratch[-1] if valid else math.nan


def _address(row: RowFunction) -> int:
    if not INTERPRETED:
        return int(_machine_code(row).address)
    if row not in _UNCOMPILED:
        _UNCOMPILED.append(row)
    return _UNCOMPILED.index(row)


@cache
def _machine_code(row: RowFunction) -> Any:
    return callback(row, types.void(_VECTOR, _VECTOR, _VECTOR, _VECTOR))


@instruction(lambda address, *arrays: _UNCOMPILED[address](*arrays))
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
