"""PESA: Corne, Knowles, Oates, PPSN VI, 2000. The rules are as recalled; the paper was not at hand."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from twoarch_cli.core.arrays import Bits, Floats, Indices, Mask
from twoarch_cli.core.limits import PopulationSize
from twoarch_cli.core.parameters import Count
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.bits import bit, lowest_bit
from twoarch_cli.kernels.compiled import inline_kernel, kernel
from twoarch_cli.kernels.random_numbers import below, draw
from twoarch_cli.operators.constraints import least_violating_of_both
from twoarch_cli.operators.dominance import nondominated, weak_dominance
from twoarch_cli.operators.mating import tournament
from twoarch_cli.operators.normalization import Decimals, rounded
from twoarch_cli.operators.variation import crossover, mutate


def pesa(
    search: Search,
    *,
    divisions: Count,
    internal_size: PopulationSize | None,
    tie: Literal["child", "random"],
    decimals: Decimals | None = None,
) -> Iterator[Population]:
    children = search.sample()
    archive, count = children[:0], internal_size or search.size
    while True:
        archive, children = least_violating_of_both(archive, children)
        members = len(archive)
        archive += children[nondominated(rounded(children.F, decimals))]
        rows, squeeze = update_archive(
            rounded(archive.F, decimals), members, search.size, divisions, tie == "child", search.stream
        )
        archive = archive[rows]
        yield archive
        first, second = (archive.X[tournament(search, count, squeeze)] for _ in range(2))
        children = search.evaluate(mutate(search, crossover(search, first, second, count)))


class GridArchive(NamedTuple):
    """The members fill the first places of each array. There is one place more than the capacity."""

    rows: Indices
    boxes: Indices  # a 64-bit hash of each member's cells: the boxes themselves are too many to number
    cells: Indices  # [k, place]: objective k's term of that hash
    squeeze: Indices  # the members in each member's box
    inside: Indices  # the rows, as bits
    places: Indices  # of each row
    low: Floats  # the range of each objective on which the grid was laid
    high: Floats
    stale: Mask  # the objectives whose range may have changed since


def update_archive(
    F: Floats, members: int, capacity: int, divisions: int, child_loses_ties: bool, stream: Bits
) -> tuple[Indices, Indices]:
    """Offer each row after the first `members` to the archive. Gives its rows, and their squeeze factors."""
    return _offer(F, *weak_dominance(F), members, capacity, divisions, child_loses_ties, stream)


@kernel
def _offer(
    F: Floats,
    no_worse: Indices,
    no_better: Indices,
    members: int,
    capacity: int,
    divisions: int,
    child_loses_ties: bool,
    stream: Bits,
) -> tuple[Indices, Indices]:
    archive, size = _empty_archive(F, capacity), 0
    for child in range(len(F)):
        if child >= members:
            if _last_place(archive, no_worse[child]) >= 0:  # dominated, or a duplicate
                continue
            beaten = _last_place(archive, no_better[child])
            while beaten >= 0:
                size = _leave(archive, size, beaten, F)
                beaten = _last_place(archive, no_better[child])
        size = _enter(archive, size, child, F, divisions)
        if size > capacity:
            _lay_grid(archive, size, F, divisions)
            size = _leave(archive, size, _most_squeezed(archive.squeeze, child_loses_ties, stream), F)
    _lay_grid(archive, size, F, divisions)
    return archive.rows[:size], archive.squeeze[:size]


@kernel
def _empty_archive(F: Floats, capacity: int) -> GridArchive:
    count, m = F.shape
    return GridArchive(
        rows=np.zeros(capacity + 1, np.int64),
        boxes=np.zeros(capacity + 1, np.int64),
        cells=np.zeros((m, capacity + 1), np.int64),
        squeeze=np.zeros(capacity + 1, np.int64),
        inside=np.zeros((count + 63) // 64, np.int64),
        places=np.zeros(count, np.int64),
        low=np.zeros(m),
        high=np.zeros(m),
        stale=np.ones(m, np.bool_),
    )


@inline_kernel
def _last_place(archive: GridArchive, rows: Indices) -> int:
    """The last place that holds one of this set of rows, or -1."""
    last = -1
    for word in range(len(archive.inside)):
        bits = rows[word] & archive.inside[word]
        while bits:
            last = max(last, archive.places[64 * word + lowest_bit(bits)])
            bits &= bits - 1
    return last


@inline_kernel
def _enter(archive: GridArchive, size: int, row: int, F: Floats, divisions: int) -> int:
    archive.rows[size], archive.places[row], archive.boxes[size] = row, size, 0
    archive.inside[row >> 6] |= bit(row)
    for k in range(F.shape[1]):
        archive.stale[k] |= not archive.low[k] <= F[row, k] <= archive.high[k]
        archive.cells[k, size] = 0 if archive.stale[k] else _cell(archive, k, F[row, k], divisions)
        archive.boxes[size] += archive.cells[k, size]
    archive.squeeze[size] = 1 + _add_to_box(archive.boxes[size], 1, archive.boxes[:size], archive.squeeze)
    return size + 1


@inline_kernel
def _leave(archive: GridArchive, size: int, place: int, F: Floats) -> int:
    """The last member takes the place."""
    row, last = archive.rows[place], size - 1
    archive.inside[row >> 6] &= ~bit(row)
    _add_to_box(archive.boxes[place], -1, archive.boxes[:size], archive.squeeze)
    for k in range(F.shape[1]):
        archive.stale[k] |= F[row, k] == archive.low[k] or F[row, k] == archive.high[k]
        archive.cells[k, place] = archive.cells[k, last]
    archive.rows[place] = archive.rows[last]
    archive.boxes[place] = archive.boxes[last]
    archive.squeeze[place] = archive.squeeze[last]
    archive.places[archive.rows[place]] = place
    return last


@inline_kernel
def _cell(archive: GridArchive, k: int, value: float, divisions: int) -> np.int64:
    low, high = archive.low[k], archive.high[k]
    share = (value - low) / (high - low) if high > low else 0.0
    return np.int64(draw(np.uint64(k << 32), min(int(share * divisions), divisions - 1)))


@inline_kernel
def _add_to_box(box: np.int64, change: int, boxes: Indices, squeeze: Indices) -> int:
    count = 0
    for i in range(len(boxes)):
        count += boxes[i] == box
        squeeze[i] += change * (boxes[i] == box)
    return count


@kernel
def _lay_grid(archive: GridArchive, size: int, F: Floats, divisions: int) -> None:
    """Divide the stale objectives anew, and count again if a member has changed its box."""
    moved = False
    for k in range(F.shape[1]):
        if archive.stale[k]:
            low, high = math.inf, -math.inf
            for row in archive.rows[:size]:
                low, high = min(low, F[row, k]), max(high, F[row, k])
            archive.low[k], archive.high[k], archive.stale[k] = low, high, False
            for place in range(size):
                change = _cell(archive, k, F[archive.rows[place], k], divisions) - archive.cells[k, place]
                archive.cells[k, place] += change
                archive.boxes[place] += change
                moved |= change != 0
    if moved:
        _count_alike(archive.boxes[:size], archive.squeeze)


@kernel
def _count_alike(boxes: Indices, squeeze: Indices) -> None:
    """How many members share each one's box. By a hash table, since every new extreme point asks again."""
    slots = 4
    while slots < 2 * len(boxes):
        slots *= 2
    held, counts = np.empty(slots, np.int64), np.zeros(slots, np.int64)
    for i in range(len(boxes)):
        slot = boxes[i] & (slots - 1)
        while counts[slot] and held[slot] != boxes[i]:
            slot = (slot + 1) & (slots - 1)
        held[slot], squeeze[i] = boxes[i], slot
        counts[slot] += 1
    for i in range(len(boxes)):
        squeeze[i] = counts[squeeze[i]]


@inline_kernel
def _most_squeezed(squeeze: Indices, child_loses_ties: bool, stream: Bits) -> int:
    """A random one of them, or the child, which is in the last place."""
    most = ties = 0
    for i in range(len(squeeze)):
        most = max(most, squeeze[i])
    if child_loses_ties and squeeze[-1] == most:
        return len(squeeze) - 1
    for i in range(len(squeeze)):
        ties += squeeze[i] == most
    skip, place = below(stream, ties), -1
    while skip >= 0:
        place += 1
        skip -= squeeze[place] == most
    return place
