"""Sets of evaluated solutions, held as arrays."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices


@dataclass(frozen=True, slots=True, eq=False)
class Population:
    """Evaluated solutions, one in each row. `a + b` joins two populations, and `a[rows]` copies a selection.

    Args:
        X: The variables, on the scale of `search.problem`.
        F: The objectives. They are finite, and all to be minimised.
        violation: The sum of max(0, g) over the constraints. A solution is feasible at 0.

    >>> import numpy as np
    >>> two = Population(X=np.array([[0.1], [0.9]]), F=np.array([[1.0, 4], [3, 2]]), violation=np.zeros(2))
    >>> three = two + two[0]
    >>> len(three), three[three.F[:, 0] < 2].X.tolist()
    (3, [[0.1], [0.1]])
    """

    X: Floats
    F: Floats
    violation: Floats

    def __len__(self) -> int:
        return len(self.X)

    def __add__(self, other: "Population") -> "Population":
        return Population(
            np.concatenate((self.X, other.X)),
            np.concatenate((self.F, other.F)),
            np.concatenate((self.violation, other.violation)),
        )

    def __getitem__(self, rows: Indices | np.ndarray | slice) -> "Population":
        if not isinstance(rows, np.ndarray) or rows.dtype.kind != "i":
            rows = np.atleast_1d(np.arange(len(self))[rows])
        return Population(self.X.take(rows, axis=0), self.F.take(rows, axis=0), self.violation.take(rows))


class Attempt(NamedTuple):
    """Evaluated designs with each constraint's value. A design that failed has NaN throughout F and G."""

    X: Floats
    F: Floats  # all to be minimised
    G: Floats  # all met at g <= 0

    def population(self) -> tuple[Population, Indices]:
        """The designs that did not fail, and their rows."""
        violation = violations(self.G) if self.G.size else np.zeros(len(self.X))
        everyone = Population(self.X, self.F, violation)
        rows = np.isfinite(self.F[:, 0]).nonzero()[0]
        return everyone if len(rows) == len(everyone) else everyone[rows], rows


def violations(G: Floats) -> Floats:
    return np.maximum(G, 0).sum(axis=1)
