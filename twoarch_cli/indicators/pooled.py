"""The front that the compared runs make together, cut into even patches so that no crowd outweighs the rest.

A fixed number of patches would not do: in a small pool, the patches that are left over would all go to the
crowd. So the cutting also stops at the spacing that the runs themselves have on most of the front.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices, Mask

_PATCHES_PER_OBJECTIVE = 100
_MOST_PATCHES = 1000
# So small a pool, with so few in each patch, has nothing to correct. It keeps its scores of earlier releases.
_FEW_POINTS, _NO_CROWD = 40, 5
_SHARE_OF_SPACING = 0.75  # below 1, so that each point of an evenly spread run has a patch of its own
_WIDEST_RADIUS = 0.1  # of the front's range; else a few far points would leave the rest in one patch
_ROUNDING = 1e-12  # a range below this share of the values themselves is no range
_DECIMALS = 12  # so that rounding errors, which change with the units, decide no tie


@dataclass(frozen=True, eq=False)
class PooledFront:
    """The order of the runs makes no difference, and neither does a run whose points are all dominated."""

    runs: Sequence[Floats]  # the non-dominated points of each, all objectives minimised
    m: int

    @cached_property
    def points(self) -> Floats:
        """The non-dominated points of all runs, each once, in sorted order."""
        import moocore

        points = np.unique(np.concatenate([np.empty((0, self.m)), *self.runs]), axis=0)
        return points[moocore.is_nondominated(points)] if len(points) else points

    @cached_property
    def centres(self) -> Indices:
        """For each point, the point at the centre of its patch."""
        from scipy.spatial import KDTree

        Z, spacings = self._scaled(self.points), self._spacings_within_runs()
        chosen: list[int] = []
        for row, radius in islice(farthest_first(Z), min(_PATCHES_PER_OBJECTIVE * self.m, _MOST_PATCHES)):
            # The centres are evenly spread, so few of them lie in a crowd, and this median ignores it.
            if radius < _WIDEST_RADIUS and radius < _SHARE_OF_SPACING * np.median(spacings[chosen]):
                break
            chosen.append(row)
        return np.array(chosen)[KDTree(Z[chosen]).query(Z)[1]]

    @property
    def weights(self) -> Floats:
        """The points of a patch share a weight of 1."""
        sizes = np.bincount(self.centres)[self.centres]
        if len(sizes) <= _FEW_POINTS and sizes.max() <= _NO_CROWD:
            return np.ones(len(sizes))
        return 1 / sizes

    def _scaled(self, F: Floats) -> Floats:
        low, high = self._box
        return np.round((F - low) / np.where(is_flat(low, high), np.inf, high - low), _DECIMALS)

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        return self.points.min(axis=0), self.points.max(axis=0)

    def _spacings_within_runs(self) -> Floats:
        """From each point to its nearest neighbour in its own run. Of several such runs, the least counts.

        Neighbours in the pool would mislead, since runs that converge to the same points give near copies.
        """
        from scipy.spatial import KDTree

        row_of = {tuple(point): row for row, point in enumerate(self.points.tolist())}
        spacings = np.full(len(self.points), np.inf)
        for F in (np.unique(run, axis=0) for run in self.runs):
            rows = np.array([row_of.get(tuple(point), -1) for point in F.tolist()], dtype=int)
            with np.errstate(over="ignore"):
                Z = np.minimum(self._scaled(F), 1e100)  # a dominated point can be any distance away
            np.minimum.at(spacings, rows[rows >= 0], KDTree(Z).query(Z[rows >= 0], k=[2])[0][:, 0])
        return spacings


def is_flat(low: Floats, high: Floats) -> Mask:
    return high - low <= _ROUNDING * np.maximum(np.abs(low), np.abs(high))


def farthest_first(Z: Floats, first: Sequence[int] = (0,)) -> Iterator[tuple[int, float]]:
    """The rows in `first`, and then always the row that is farthest from those before it, with that distance.

    However many are taken, they are evenly spread (Gonzalez, 1985). Copies of a row are left out.
    """
    from scipy.spatial.distance import cdist

    distances = np.full(len(Z), np.inf)
    waiting = list(first)
    while distances.any():
        row = waiting.pop(0) if waiting else int(distances.argmax())
        if distances[row]:
            yield row, float(distances[row])
            np.minimum(distances, cdist(Z[[row]], Z)[0], out=distances)
