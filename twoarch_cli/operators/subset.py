"""Choose a few points that stand for many, by hypervolume and whatever the objectives' units."""

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.operators.contributions import add_greatest, even_rays, exchange
from twoarch_cli.operators.dominance import fill_fronts, nondominated
from twoarch_cli.operators.normalization import extent

REFERENCE = 1.1
RAYS = 192
TRADE_OFF = 1e-4


class Frame:
    """The box around the best fronts, which leaves out points that pay very much for a very small gain.

    Such points are not dominated, but they can lie far out, and a box around them would hide the true front.
    """

    def __init__(self, m: int) -> None:
        self.low, self.width = np.zeros(m), np.full(m, np.inf)  # infinite until an objective has varied

    def normalized(self, F: Floats) -> Floats:
        return self.scaled(F - self.low)

    def scaled(self, differences: Floats) -> Floats:
        """In sides of the frame. A side can be as small as 1e-300, so the result is kept finite."""
        with np.errstate(over="ignore"):
            return np.maximum(np.minimum(differences / self.width, 1e50), -1e50)

    def fit(self, F: Floats) -> None:
        """Move to the fewest fronts that hold two rows."""
        if np.isinf(self.width).any():
            self._enclose(F)
        self._enclose(F.take(fill_fronts(tilted(self.normalized(F), TRADE_OFF), 2)[0], axis=0))

    def _enclose(self, F: Floats) -> None:
        self.low, high = extent(F)
        self.width = np.where(high > self.low, high - self.low, self.width)


def tilted(Z: Floats, trade_off: float) -> Floats:
    """Each objective plus a little of all. Then a gain below `trade_off` times its price is dominated.

    The price counts up to three sides of the frame, so that a frame that is too small can grow again.
    """
    return Z + trade_off * np.minimum(Z, 3.0).sum(axis=1, keepdims=True)


def hypervolume_subset(F: Floats, size: int, frame: Frame | None = None, ray_count: int = RAYS) -> Indices:
    """At most `size` non-dominated rows with nearly the greatest hypervolume. Of equal rows, one at most.

    `frame` is a first guess of the front's box, and is moved onto it.
    """
    rows = nondominated(F)
    rows = rows[np.sort(np.unique(F[rows], axis=0, return_index=True)[1])]
    if len(rows) <= size:
        return rows
    F, m = F[rows], F.shape[1]
    frame = frame or Frame(m)
    for _ in range(3):
        frame.fit(F)
    Z, rays = frame.normalized(F), even_rays(m, ray_count)
    chosen = add_greatest(Z[:0], Z, size, REFERENCE, rays)
    if m <= 3:  # with more objectives, the error of the estimate exceeds what an exchange gains
        for _ in range(3):
            exchange(Z, chosen, REFERENCE, rays)
    if len(chosen) < size:  # the rest lie outside the box
        chosen = np.append(chosen, add_greatest(Z[chosen], Z, size - len(chosen), REFERENCE * Z.max(), rays))
    return rows[chosen]
