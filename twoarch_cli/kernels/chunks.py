"""Sets of rows as bits, a chunk of 512 rows at a time, which LLVM maps to the machine's vector registers.

In an array, row i is bit i % 64 of word i // 64. Where nothing is compiled, a chunk is such an array.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from twoarch_cli.core.arrays import Indices
from twoarch_cli.kernels.bits import count_bits, lowest_bit
from twoarch_cli.kernels.compiled import inner_kernel, instruction, kernel
from twoarch_cli.kernels.simd import VectorType, broadcast, define_operator, vector_pointer

WORDS = 8
ROWS = 64 * WORDS
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)
_CHUNK = VectorType("Chunk", _VECTOR)

define_operator(_CHUNK, operator.and_, ir.IRBuilder.and_)
define_operator(_CHUNK, operator.or_, ir.IRBuilder.or_)
type_callable(operator.invert)(lambda context: lambda a: _CHUNK if a == _CHUNK else None)
lower_builtin(operator.invert, _CHUNK)(
    lambda context, builder, signature, x: builder.xor(x[0], _VECTOR([-1] * WORDS))
)


@kernel
def empty_sets(count: int, rows: int) -> Indices:
    """`count` sets, each with room for so many rows in whole chunks. They start on a cache line."""
    words = (rows + ROWS - 1) // ROWS * WORDS
    flat = np.empty(count * words + WORDS, np.int64)
    for i in range(len(flat)):
        flat[i] = 0
    start = (64 - np.int64(flat.ctypes.data) % 64) // 8
    return flat[start : start + count * words].reshape(count, words)


def _contiguous(array: Any) -> bool:
    return bool(array.layout == "C" and array.dtype == types.int64)


@instruction(lambda sets, start: sets.take(np.arange(start, start + WORDS)))
def load_chunk(typing: Any, sets: Any, start: Any) -> Any:
    """WORDS words of a contiguous array, from the flat position `start`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(vector_pointer(context, builder, signature, arguments, _VECTOR), align=8)

    return (_CHUNK(sets, types.intp), generate) if _contiguous(sets) else None


@instruction(lambda sets, start, chunk: sets.put(np.arange(start, start + WORDS), chunk))
def store_chunk(typing: Any, sets: Any, start: Any, chunk: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], vector_pointer(context, builder, signature, arguments, _VECTOR), align=8)

    return (types.void(sets, types.intp, _CHUNK), generate) if _contiguous(sets) else None


@instruction(lambda i: np.where(np.arange(WORDS) == i % ROWS >> 6, np.int64(1) << (i & 63), 0))
def only(typing: Any, i: Any) -> Any:
    """The chunk that row i belongs to, with no other row in it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = builder.lshr(builder.and_(arguments[0], _WORD(ROWS - 1)), _WORD(6))
        bit = builder.shl(_WORD(1), builder.and_(arguments[0], _WORD(63)))
        there = builder.icmp_signed("==", broadcast(builder, word, _VECTOR), _VECTOR(list(range(WORDS))))
        return builder.select(there, broadcast(builder, bit, _VECTOR), _VECTOR([0] * WORDS))

    return _CHUNK(types.int64), generate


@instruction(lambda chunk: ((chunk != 0) << np.arange(WORDS, dtype=np.int64)).sum())
def occupied(typing: Any, chunk: Any) -> Any:
    """Bit w says whether word w holds a row. So it is 0 for an empty chunk."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flags = builder.icmp_signed("!=", arguments[0], _VECTOR([0] * WORDS))
        return builder.zext(builder.bitcast(flags, ir.IntType(WORDS)), _WORD)

    return types.int64(_CHUNK), generate


@instruction(lambda chunk, word: chunk[word])
def _word(typing: Any, chunk: Any, word: Any) -> Any:
    return types.int64(_CHUNK, types.int64), lambda context, builder, _, x: builder.extract_element(*x)


@inner_kernel
def list_rows(chunk: Any, first_word: int, rows: Indices, found: int) -> int:
    """Append the chunk's rows, ascending, to the `found` that `rows` holds. Gives their new number."""
    words = occupied(chunk)
    while words:
        word = lowest_bit(words)
        bits = _word(chunk, word)
        while bits:
            rows[found] = 64 * (first_word + word) + lowest_bit(bits)
            found, bits = found + 1, bits & (bits - 1)
        words &= words - 1
    return found


@inner_kernel
def count_rows(chunk: Any) -> int:
    count = 0
    for word in range(WORDS):
        count += count_bits(_word(chunk, word))
    return count


@kernel
def transposed(sets: Indices, chosen: Indices, rows: int) -> Indices:
    """For each of so many rows, the set of the places p for which sets[chosen[p]] holds it."""
    result, square = np.empty((rows, (len(chosen) + 63) // 64), np.int64), np.empty(64, np.int64)
    for group in range(result.shape[1]):
        for word in range((rows + 63) // 64):
            for i in range(64):
                place = 64 * group + i
                square[i] = sets[chosen[place], word] if place < len(chosen) else 0
            _transpose(square)
            for i in range(min(64, rows - 64 * word)):
                result[64 * word + i, group] = square[i]
    return result


@inner_kernel
def _transpose(square: Indices) -> None:
    """64 x 64 bits: the two quarters off the diagonal change places, and so on within each quarter."""
    half, mask = 32, 0xFFFFFFFF
    while half:
        for first in range(0, 64, 2 * half):
            for i in range(first, first + half):
                change = ((square[i] >> half) ^ square[i + half]) & mask
                square[i] ^= change << half
                square[i + half] ^= change
        half //= 2
        mask ^= mask << half
