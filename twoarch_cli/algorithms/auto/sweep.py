"""Search along each variable of one good design, and hand the better values to the whole archive.

Where a variable has many valleys, a jump seldom lands near the floor of a better one, and selection rejects
it. A sweep goes down every valley before it compares them.
"""

from collections.abc import Callable
from copy import copy

import numpy as np

from twoarch_cli.algorithms.auto.archives import Archives
from twoarch_cli.algorithms.auto.cube import UnitCube
from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.operators.subset import TRADE_OFF

MOST_VARIABLES = 30
COARSE, FINE = 7, 36  # points on every line, and further ones on a line with several valleys
REFINED = (16, 12, 4, 2)  # valleys of a line that get another point, in each round
FIRST_AFTER = 100  # evaluations for each variable of a sweep

Evaluate = Callable[[Floats], tuple[Floats, Floats]]  # designs -> their objectives and their credit


class Line:
    """The values tried for one variable, ascending, and the change of the normalised objectives at each."""

    def __init__(self, variable: int, value: float, low: float, high: float, m: int) -> None:
        self.variable, self.low, self.high = variable, low, high
        self.values, self.changes = np.array([value]), np.zeros((1, m))

    def add(self, values: Floats, changes: Floats) -> None:
        valid = np.isfinite(changes).all(axis=1)
        self.values, order = np.unique(np.append(self.values, values[valid]), return_index=True)
        self.changes = np.concatenate((self.changes, changes[valid]))[order]

    def grid(self, count: int, shift: float) -> Floats:
        return self.low + (self.high - self.low) * (np.arange(count) + shift) / count

    def valleys(self) -> Indices:
        """The local minima of the objectives' sum, the lowest first."""
        y = self._heights()
        padded = np.concatenate(([np.inf], y, [np.inf]))
        places = np.flatnonzero((y < padded[:-2]) & (y <= padded[2:]))
        return places[np.argsort(y[places], kind="stable")]

    def floors(self, count: int) -> Floats:
        """The vertices of parabolas through the lowest valleys, unless they have been tried."""
        t, y = (self.values - self.low) / (self.high - self.low), self._heights()
        i = self.valleys()[:count]
        i = i[(i > 0) & (i < len(t) - 1)]
        left, right = t[i] - t[i - 1], t[i + 1] - t[i]
        left_rise, right_rise = y[i - 1] - y[i], y[i + 1] - y[i]
        steps = (left_rise * right**2 - right_rise * left**2) / (2 * (left_rise * right + right_rise * left))
        return (self.values[i] + steps * (self.high - self.low))[np.abs(steps) > 1e-6]

    def improvement(self) -> float | None:
        """The lowest point's value, if that design dominates the start."""
        best = self._heights().argmin()
        change = self.changes[best]
        return float(self.values[best]) if change.max() + TRADE_OFF * change.sum() < -1e-12 else None

    def _heights(self) -> Floats:
        return self.changes.sum(axis=1).round(12)  # rounding errors make no valleys


class Sweeps:
    """Sweeps come often while they earn more credit than breeding, and ever more seldom otherwise."""

    def __init__(self, cube: UnitCube) -> None:
        self.cube = cube
        self.variables = np.flatnonzero(~cube.whole & (cube.width > 0))
        self.due = FIRST_AFTER * min(len(self.variables), MOST_VARIABLES) if len(self.variables) else np.inf
        self.count = self.pause = 0

    def run(self, archives: Archives, evaluate: Evaluate, evals: int, rate_to_beat: float) -> None:
        credit = self._sweep(archives, evaluate)
        cost = max(len(credit), 1)
        self.pause = 2 * cost if sum(credit) > cost * rate_to_beat else 3 * max(self.pause, 2 * cost)
        self.due = evals + cost + self.pause
        self.count += 1

    def _sweep(self, archives: Archives, evaluate: Evaluate) -> list[float]:
        """Gives the credit of each design that it evaluated."""
        rng, members = self.cube.rng, archives.convergence
        if len(archives.border) and self.count % 2 == 0:  # constraints hold the front back: look beyond them
            members = archives.diversity
        start = members[np.array([rng.integers((len(members) + 1) // 2)])]
        frame = copy(
            archives.wide_frame if start.violation[0] else archives.frame
        )  # the archives' own moves on
        lines, credit = self._lines(start.X[0], start.F.shape[1]), list[float]()

        def probe(wanted: dict[Line, Floats]) -> None:
            """Evaluate the start with one variable changed, for all the wanted values in one batch."""
            variables = np.repeat([line.variable for line in wanted], [len(t) for t in wanted.values()])
            if len(variables):
                X = start.X.repeat(len(variables), axis=0)
                X[np.arange(len(X)), variables] = np.concatenate(list(wanted.values()))
                F, earned = evaluate(np.clip(X, self.cube.lower, self.cube.upper))
                credit.extend(earned)
                for line, values in wanted.items():
                    changes = frame.scaled(F[variables[: len(F)] == line.variable] - start.F)
                    line.add(values[: len(changes)], changes)  # fewer at the end of the budget

        probe({line: line.grid(COARSE, rng.random()) for line in lines})
        probe({line: line.grid(FINE, rng.random()) for line in lines if len(line.valleys()) > 1})
        for count in REFINED:
            probe({line: line.floors(count) for line in lines})
        better = {line.variable: value for line in lines if (value := line.improvement()) is not None}
        if better:
            X = np.vstack((start.X, members.X))
            X[:, list(better)] = list(better.values())
            credit.extend(evaluate(X[np.sort(np.unique(X, axis=0, return_index=True)[1])])[1])
        return credit

    def _lines(self, x: Floats, m: int) -> list[Line]:
        """Through x. Half of the sweeps after the first stay near x, where narrower valleys then show."""
        cube = self.cube
        reach = cube.width * (0.2 if self.count and cube.rng.random() < 0.5 else 1.0)
        low, high = np.maximum(cube.lower, x - reach), np.minimum(cube.upper, x + reach)
        variables = cube.rng.permutation(self.variables)[:MOST_VARIABLES].tolist()
        return [Line(j, x[j], low[j], high[j], m) for j in variables if low[j] < high[j]]
