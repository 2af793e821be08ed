"""Sixteen floats as one value in a kernel, which LLVM maps to the machine's vector registers.

numba's own vectoriser keeps running totals in memory and never vectorises a search for the least value.
Every operation here is exact IEEE arithmetic per lane, so results do not depend on the registers' width.
Where nothing is compiled, the sixteen floats are a NumPy array.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from twoarch_cli.core.arrays import Floats
from twoarch_cli.kernels.bits import multiply_add
from twoarch_cli.kernels.compiled import inner_kernel, instruction

WIDTH = 16
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class VectorType(types.Type):
    """numba's type for a vector of LLVM."""

    def __init__(self, name: str, vector: Any) -> None:
        super().__init__(name)
        self.vector = vector


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


_LANES = VectorType("Lanes", _VECTOR)


def lesser(a: Any, b: Any) -> Any:
    """In each lane a where a < b, and else b."""
    return np.where(a < b, a, b)


def greater(a: Any, b: Any) -> Any:
    """In each lane a where a > b, and else b."""
    return np.where(a > b, a, b)


def _choose(comparison: str) -> Callable[..., Any]:
    """The first operand where it wins the comparison, else the second: so the second where one is NaN."""
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def define_operator(kind: VectorType, function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda context: lambda a, b: kind if a == b == kind else None)
    lower_builtin(function, kind, kind)(lambda context, builder, signature, pair: emit(builder, *pair))


define_operator(_LANES, operator.add, ir.IRBuilder.fadd)
define_operator(_LANES, operator.sub, ir.IRBuilder.fsub)
define_operator(_LANES, operator.mul, ir.IRBuilder.fmul)
define_operator(_LANES, lesser, _choose("<"))
define_operator(_LANES, greater, _choose(">"))


def vector_pointer(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any = _VECTOR) -> Any:
    """To the place in an array that the first two arguments name."""
    array, start = context.make_array(signature.args[0])(context, builder, arguments[0]), arguments[1]
    if config.BOUNDSCHECK:
        for position in (start, builder.add(start, start.type(vector.count - 1))):
            cgutils.do_boundscheck(context, builder, position, array.nitems)
    return builder.bitcast(builder.gep(array.data, [start]), vector.as_pointer())


def broadcast(builder: Any, value: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, vector.count)([0] * vector.count))


@inner_kernel
def padded(count: int) -> int:
    """The next multiple of WIDTH."""
    return (count + WIDTH - 1) // WIDTH * WIDTH


def _contiguous(array: Any) -> bool:
    return bool(array.layout == "C" and array.dtype == types.float64)


@instruction(lambda array, start: array.take(np.arange(start, start + WIDTH)))
def load(typing: Any, array: Any, start: Any) -> Any:
    """WIDTH values of a contiguous array, from the flat position `start`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(vector_pointer(context, builder, signature, arguments), align=8)

    return (_LANES(array, types.intp), generate) if _contiguous(array) else None


@instruction(lambda array, start, lanes: array.put(np.arange(start, start + WIDTH), lanes))
def store(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], vector_pointer(context, builder, signature, arguments), align=8)

    return (types.void(array, types.intp, _LANES), generate) if _contiguous(array) else None


@instruction(lambda value: np.full(WIDTH, value, float))
def repeat(typing: Any, value: Any) -> Any:
    """`value` in every lane."""

    return _LANES(types.float64), lambda context, builder, _, x: broadcast(builder, x[0], _VECTOR)


@instruction(lambda a, b, c: np.array(list(map(multiply_add, a, b, c))))
def multiply_add_lanes(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, rounded once."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.fma.v{WIDTH}f64"), arguments
        )

    return _LANES(*[_LANES] * 3), generate


@instruction(lambda lanes: (lanes.view(np.int64) + 1023 << 52).view(float))
def power_of_two(typing: Any, lanes: Any) -> Any:
    """2^n for the whole number n in the lowest bits of each lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = ir.VectorType(ir.IntType(64), WIDTH)
        exponents = builder.add(builder.bitcast(arguments[0], words), words([1023] * WIDTH))
        return builder.bitcast(builder.shl(exponents, words([52] * WIDTH)), _VECTOR)

    return _LANES(_LANES), generate


def _comparison(holds: Callable[[Floats, Floats], Any], sign: str) -> Any:
    """Bit i of its result says whether the comparison holds in lane i."""

    def in_python(a: Floats, b: Floats) -> int:
        return (holds(a, b) << np.arange(WIDTH, dtype=np.int64)).sum()

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(sign, *arguments), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return instruction(in_python)(lambda typing, a, b: (types.int64(_LANES, _LANES), generate))


at_most = _comparison(operator.le, "<=")
equal = _comparison(operator.eq, "==")


@instruction(lambda a, b, yes, no: np.where(a > b, yes, no))
def where_above(typing: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    """In each lane `yes` where a > b, and else `no`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return _LANES(*[_LANES] * 4), generate


@instruction(lambda bits, lanes: np.where(bits >> np.arange(WIDTH, dtype=np.int64) & 1, lanes, 0.0))
def masked(typing: Any, bits: Any, lanes: Any) -> Any:
    """Lane i where bit i is set, and 0 in the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lowest = builder.trunc(arguments[0], ir.IntType(WIDTH))
        flags = builder.bitcast(lowest, ir.VectorType(ir.IntType(1), WIDTH))
        return builder.select(flags, arguments[1], _VECTOR([0.0] * WIDTH))

    return _LANES(types.int64, _LANES), generate


def _reduction(combine: Callable[[Floats, Floats], Floats], emit: Callable[..., Any]) -> Any:
    def in_python(lanes: Floats) -> float:
        while len(lanes) > 1:
            lanes = combine(lanes[: len(lanes) // 2], lanes[len(lanes) // 2 :])
        return lanes[0]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, half = arguments[0], WIDTH // 2
        while half:
            parts = (ir.VectorType(_INDEX, half)(list(range(start, start + half))) for start in (0, half))
            lanes = emit(builder, *(builder.shuffle_vector(lanes, lanes, part) for part in parts))
            half //= 2
        return builder.extract_element(lanes, _INDEX(0))

    return instruction(in_python)(lambda typing, lanes: (types.float64(_LANES), generate))


least_lane = _reduction(lesser, _choose("<"))
greatest_lane = _reduction(greater, _choose(">"))
sum_of_lanes = _reduction(operator.add, ir.IRBuilder.fadd)
