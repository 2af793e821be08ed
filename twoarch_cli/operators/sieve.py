"""Find the points of a set that lie below or above a corner, without looking at the others."""

from typing import Any, NamedTuple

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.kernels.bits import bit
from twoarch_cli.kernels.chunks import WORDS, empty_sets, list_rows, load_chunk, store_chunk
from twoarch_cli.kernels.compiled import inner_kernel, kernel


class Sieve(NamedTuple):
    """Each objective's range is cut into steps. sets[k, step] has a bit for each row before that step."""

    low: Floats
    steps_per_unit: Floats
    finest: float  # the width of the narrowest step
    sets: Indices
    inside: Indices  # the rows that have not been dropped


@kernel
def new_sieve(F: Floats, low: Floats, high: Floats, steps: int) -> Sieve:
    """It is right for any corner, and sharpest for those from `low` to `high`."""
    count, m = F.shape
    inside = empty_sets(1, count)[0]
    steps_per_unit, finest, words = np.zeros(m), np.inf, len(inside)
    sets = empty_sets(m * (steps + 1), count).reshape(m, steps + 1, words)
    for k in range(m):
        if high[k] - low[k] > 1e-300:
            steps_per_unit[k] = steps / (high[k] - low[k])
            finest = min(finest, 1 / steps_per_unit[k])
        for i in range(count):
            sets[k, _step(F[i, k] - low[k], steps_per_unit[k], steps) + 1, i >> 6] |= bit(i)
        for word in range(0, words, WORDS):
            before = load_chunk(sets[k], word)
            for start in range(word, (steps + 1) * words, words):
                before = before | load_chunk(sets[k], start)
                store_chunk(sets[k], start, before)
    for i in range(count):
        inside[i >> 6] |= bit(i)
    return Sieve(low, steps_per_unit, finest, sets, inside)


@inner_kernel
def sift_chunk(sieve: Sieve, corner: Floats, word: int) -> tuple[Any, Any, Any]:
    """Of the chunk at `word`: the rows surely below `corner`, perhaps at most it, perhaps at least it."""
    _, places, words = sieve.sets.shape
    surely_below = perhaps_below = perhaps_above = load_chunk(sieve.inside, word)
    for k in range(len(corner)):
        step = _step(corner[k] - sieve.low[k], sieve.steps_per_unit[k], places - 1)
        start = (k * places + step) * words + word
        before = load_chunk(sieve.sets, start)
        surely_below, perhaps_above = surely_below & before, perhaps_above & ~before
        perhaps_below = perhaps_below & load_chunk(sieve.sets, start + words)
    return surely_below, perhaps_below, perhaps_above


@inner_kernel
def sift(sieve: Sieve, corner: Floats, rows: Indices) -> int:
    """Write into `rows`, ascending, all that are at most `corner` and a few more. Gives their number."""
    found = 0
    for word in range(0, len(sieve.inside), WORDS):
        found = list_rows(sift_chunk(sieve, corner, word)[1], word, rows, found)
    return found


@inner_kernel
def drop(sieve: Sieve, i: int) -> None:
    sieve.inside[i >> 6] &= ~bit(i)


@inner_kernel
def excess_over(f: Floats, corner: Floats) -> float:
    """How far f lies above `corner` in its worst objective: at most 0 where it is nowhere above."""
    greatest = f[0] - corner[0]
    for k in range(len(f)):
        greatest = max(greatest, f[k] - corner[k])
    return greatest


@inner_kernel
def _step(offset: float, steps_per_unit: float, steps: int) -> int:
    place = offset * steps_per_unit
    return int(min(place if place > 0 else 0.0, steps - 1.0))
