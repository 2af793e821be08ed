"""Indicators of how evenly a front is spread."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from twoarch_cli.core.arrays import Floats, Mask
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.limits import FrontPoints
from twoarch_cli.core.parameters import Range
from twoarch_cli.indicators.reference import Formula, Indicator, ReferenceFront

# Deb and Jain's worth of a division, by whether it is filled and by the number of its filled neighbours.
_WORTH = np.array([[0, 0.5, 0.75], [0.75, 0.67, 1]])
_UNEVENNESS = 1.5  # a step between samples of one piece of a front is at most this many times their spacing


@dataclass(frozen=True, kw_only=True)
class Spacing(Indicator):
    """Schott (1995)."""

    normalize: bool

    @property
    def needs_front(self) -> bool:
        return self.normalize

    @property
    def depends_on_size(self) -> bool:
        return True

    def describe(self, m: int | None) -> str:
        scale = "normalised by the front's range" if self.normalize else "not normalised"
        return (
            "Spacing is the sample standard deviation of each point's Manhattan distance to its nearest "
            f"neighbour, with objectives {scale}."
        )

    def formula(self, reference: ReferenceFront) -> Formula:
        from scipy.spatial import KDTree

        def score(F: Floats) -> float | None:
            if len(F) < 2:
                return None
            F = reference.normalized(F) if self.normalize else F
            return float(KDTree(F).query(F, k=[2], p=1)[0].std(ddof=1))

        return score


@dataclass(frozen=True, kw_only=True)
class Diversity(Indicator):
    """Deb and Jain (2002), along each objective but the last.

    PlatEMO's DM departs from it twice. It counts only the divisions that its sample of the front hits, and
    it gives each run as many divisions as that run has points, so that a single point is perfectly diverse.
    """

    points: FrontPoints
    form: Literal["deb_jain", "platemo"]
    divisions: Annotated[int, Range(1, 10**6)] | None

    @property
    def needs_population(self) -> bool:
        return self.form == "deb_jain" and self.divisions is None

    def own_scale(self, F: Floats) -> list[float]:
        return [len(F)] if self.form == "platemo" and self.divisions is None else []

    def describe(self, m: int | None) -> str:
        count = "as many divisions as the run has points"
        if self.divisions:
            count = f"{self.divisions:,} divisions"
        elif self.needs_population:
            count = "as many divisions as the largest population on that instance has members"
        which = "the reference front passes through"
        if self.form == "platemo":
            which = "hold a point of the reference front, as in PlatEMO"
        return (
            f"Diversity (Deb and Jain) cuts each objective but the last into {count}, and says how well a "
            f"run fills those that {which}."
        )

    def formula(self, reference: ReferenceFront) -> Formula:
        front = reference.sample(self.points)
        varying = np.flatnonzero(np.ptp(front[:, :-1], axis=0) > 0)
        if len(varying) == 0:
            raise InputError("diversity needs a reference front of more than one point.")
        # Among the points of a crowd, every ordinary step would count as a gap.
        even = front[reference.pooled.centres] if reference.pooled else front
        spacing = _spacing(even) if self.form == "deb_jain" else np.zeros(len(front))
        pieces = {j: _pieces(front[:, j], spacing) for j in varying}
        shared_count = self.divisions or (reference.population if self.needs_population else 0)

        def score(F: Floats) -> float:
            count = shared_count or len(F)
            reached = possible = 0.0
            for j, (starts, ends) in pieces.items():
                low, high = starts[0], ends[-1]
                relevant = _covered(starts, ends, low, high, count)
                filled = _covered(F[:, j], F[:, j], low, high, count)
                reached += _worth(filled & relevant, relevant)
                possible += _worth(relevant, relevant)
            return reached / possible

        return score


def _spacing(front: Floats) -> Floats:
    """Each point's distance to its nearest other point, in shares of the front's range."""
    from scipy.spatial import KDTree

    widths = np.ptp(front, axis=0)
    distinct, copy_of = np.unique(front / np.where(widths > 0, widths, 1), axis=0, return_inverse=True)
    return KDTree(distinct).query(distinct, k=[2])[0][copy_of.ravel(), 0]


def _pieces(values: Floats, spacing: Floats) -> tuple[Floats, Floats]:
    """The starts and ends of the stretches of one objective that the front covers.

    A lattice in many objectives takes few values in each. The front goes on between two of them, unless they
    are farther apart than the sample's own points are there.
    """
    order = np.argsort(values)
    values, spacing = values[order], spacing[order]
    steps = np.diff(values) / (values[-1] - values[0])
    is_gap = steps > _UNEVENNESS * np.minimum(spacing[:-1], spacing[1:])
    return values[np.r_[True, is_gap]], values[np.r_[is_gap, True]]


def _covered(starts: Floats, ends: Floats, low: float, high: float, count: int) -> Mask:
    """Which of `count` equal divisions these stretches meet. Below `low` is the first, above `high` none."""
    width = (high - low) / count
    first = np.clip(np.ceil((starts - low) / width), 1, count + 1).astype(int)
    last = np.clip(np.ceil((ends - low) / width), 1, count + 1).astype(int)
    changes = np.bincount(first, minlength=count + 3) - np.bincount(last + 1, minlength=count + 3)
    return np.cumsum(changes)[1 : count + 1] > 0


def _worth(filled: Mask, relevant: Mask) -> float:
    padded = np.pad(filled.astype(int), 1, constant_values=1)
    return float(_WORTH[padded[1:-1], padded[:-2] + padded[2:]][relevant].sum())
