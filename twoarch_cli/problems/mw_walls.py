"""The constraints of MW1-14, which are functions of the objectives.

A wall is a smooth function of the objectives, and the feasible region ends only where some wall is 0. In most
problems each wall is a constraint. In MW9-13 a constraint is the product of two walls, whose signs must fit.
"""

from dataclasses import dataclass
from math import asin, atan2, cos, exp, pi, sin, sqrt

import numpy as np

from twoarch_cli.core.arrays import Floats, Mask
from twoarch_cli.kernels.formula import Composed, Formula
from twoarch_cli.problems.parts import total


@dataclass(frozen=True)
class Walls:
    values: Formula  # from objectives to one column for each wall
    combine: Formula | None = None  # from those to the constraints, unless each wall is one

    @property
    def constraints(self) -> Formula:
        return Composed(self.values, self.combine) if self.combine else self.values

    def allow(self, F: Floats) -> Mask:
        return np.all(self.constraints(np.ascontiguousarray(F)) <= 0, axis=1)


def _within_each_pair(wall: Floats, g: Floats, constants: Floats, scratch: Floats) -> None:
    for k in range(len(g)):
        g[k] = wall[2 * k] * wall[2 * k + 1]


def _within_either_pair(wall: Floats, g: Floats, constants: Floats, scratch: Floats) -> None:
    g[0] = min(wall[0] * wall[1], wall[2] * wall[3])


def _teeth(f: Floats, wall: Floats, frequency: Floats, scratch: Floats) -> None:
    wall[0] = f[0] + f[1] - 1 - 0.5 * sin(frequency[0] * pi * sqrt(2) * (f[1] - f[0])) ** 8


def _mw3(f: Floats, wall: Floats, constants: Floats, scratch: Floats) -> None:
    wave = sin(0.75 * pi * sqrt(2) * (f[1] - f[0]))
    wall[0] = f[0] + f[1] - 1.05 - 0.45 * wave**6
    wall[1] = 0.85 - f[0] - f[1] + 0.3 * wave**2


def _mw4(f: Floats, wall: Floats, constants: Floats, scratch: Floats) -> None:
    others = total(f[:-1])
    wall[0] = f[-1] + others - 1 - 0.4 * sin(2.5 * pi * (f[-1] - others)) ** 8


def _mw5(f: Floats, wall: Floats, constants: Floats, scratch: Floats) -> None:
    angle = atan2(f[1], f[0])
    squared_radius = f[0] ** 2 + f[1] ** 2
    wave = sin(6 * (pi / 2 - 2 * abs(angle - pi / 4)) ** 3)
    wall[0] = squared_radius - (1.7 - 0.2 * sin(2 * angle)) ** 2
    wall[1] = (1 + 0.5 * wave) ** 2 - squared_radius
    wall[2] = (1 - 0.45 * wave) ** 2 - squared_radius


def _mw6(f: Floats, wall: Floats, constants: Floats, scratch: Floats) -> None:
    wave = cos(6 * atan2(f[1], f[0]) ** 4) ** 10
    wall[0] = (f[0] / (1 + 0.15 * wave)) ** 2 + (f[1] / (1 + 0.75 * wave)) ** 2 - 1


def _mw7(f: Floats, wall: Floats, constants: Floats, scratch: Floats) -> None:
    wave = sin(4 * atan2(f[1], f[0]))
    squared_radius = f[0] ** 2 + f[1] ** 2
    wall[0] = squared_radius - (1.2 + 0.4 * wave**16) ** 2
    wall[1] = (1.15 - 0.2 * wave**8) ** 2 - squared_radius


def _mw8(f: Floats, wall: Floats, constants: Floats, scratch: Floats) -> None:
    squared_radius = 0.0
    for j in range(len(f)):
        squared_radius += f[j] ** 2
    latitude = asin(min(f[-1] / sqrt(squared_radius), 1.0))
    wall[0] = squared_radius - (1.25 - 0.5 * sin(6 * latitude) ** 2) ** 2


def _mw9(f: Floats, wall: Floats, constants: Floats, scratch: Floats) -> None:
    wall[0] = 1 - 0.64 * f[0] ** 2 - f[1]
    wall[1] = 1 - 0.36 * f[0] ** 2 - f[1]
    wall[2] = 1.35**2 - (f[0] + 0.35) ** 2 - f[1]
    wall[3] = 1.15**2 - (f[0] + 0.15) ** 2 - f[1]


def _parabolas(f: Floats, wall: Floats, table: Floats, scratch: Floats) -> None:
    """Each wall has three numbers in the table: its sign, and the height and steepness of its parabola."""
    for k in range(len(wall)):
        wall[k] = table[3 * k] * (table[3 * k + 1] - table[3 * k + 2] * f[0] ** 2 - f[1])


def _mw12(f: Floats, wall: Floats, constants: Floats, scratch: Floats) -> None:
    wall[0] = -(1 - 0.625 * f[0] - f[1] + 0.08 * sin(2 * pi * (f[1] - f[0] / 1.6)))
    wall[1] = 1.4 - 0.875 * f[0] - f[1] + 0.08 * sin(2 * pi * (f[1] / 1.4 - f[0] / 1.6))
    wall[2] = 1 - 0.8 * f[0] - f[1] + 0.08 * sin(2 * pi * (f[1] - f[0] / 1.5))
    wall[3] = 1.8 - 1.125 * f[0] - f[1] + 0.08 * sin(2 * pi * (f[1] / 1.8 - f[0] / 1.6))


def _mw13(f: Floats, wall: Floats, constants: Floats, scratch: Floats) -> None:
    room = 5 - 0.5 * sin(3 * pi * f[0]) - f[1]
    wall[0] = 1 + f[0] + 0.5 * f[0] ** 2 - room
    wall[1] = room - (1 + 0.7 * f[0])
    wall[2] = room - exp(f[0])
    wall[3] = room - (1 + 0.4 * f[0])


def _mw14(f: Floats, wall: Floats, constants: Floats, scratch: Floats) -> None:
    ceiling = 0.0
    for j in range(len(f) - 1):
        ceiling += 5.1 - f[j] - 0.5 * f[j] ** 2 - 1.5 * sin(1.1 * pi * f[j] ** 2)
    wall[0] = f[-1] - ceiling / (len(f) - 1)


def _between_parabolas(*pairs: tuple[float, float, float, float, float]) -> Walls:
    """A pair is the constraint sign (a - b f1^2 - f2) (c - d f1^2 - f2), given as sign, a, b, c, d."""
    table = [number for sign, a, b, c, d in pairs for number in (sign, a, b, 1, c, d)]
    return Walls(Formula(_parabolas, 2 * len(pairs), table), Formula(_within_each_pair, len(pairs)))


MW1 = Walls(Formula(_teeth, 1, [2]))
MW2 = Walls(Formula(_teeth, 1, [3]))
MW3 = Walls(Formula(_mw3, 2))
MW4 = Walls(Formula(_mw4, 1))
MW5 = Walls(Formula(_mw5, 3))
MW6 = Walls(Formula(_mw6, 1))
MW7 = Walls(Formula(_mw7, 2))
MW8 = Walls(Formula(_mw8, 1))
MW9 = Walls(Formula(_mw9, 4), Formula(_within_either_pair, 1))
MW10 = _between_parabolas((-1, 2, 4, 2, 8), (1, 2, 2, 2, 16), (1, 1, 1, 1.2, 1.2))
MW11 = _between_parabolas(
    (-1, 3, 1, 3, 2), (1, 3, 0.625, 3, 7), (-1, 1.62, 0.18, 1.125, 0.125), (1, 2.07, 0.23, 0.63, 0.07)
)
MW12 = Walls(Formula(_mw12, 4), Formula(_within_each_pair, 2))
MW13 = Walls(Formula(_mw13, 4), Formula(_within_each_pair, 2))
MW14 = Walls(Formula(_mw14, 1))
