"""RE21 to RE25 of Tanabe and Ishibuchi's suite, with two objectives."""

from collections.abc import Callable
from math import pi, sqrt

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.problem import Problem
from twoarch_cli.kernels.compiled import inline_kernel
from twoarch_cli.kernels.formula import Formula
from twoarch_cli.problems.engineering_fronts import approximate_front
from twoarch_cli.problems.parts import over

# fmt: off
_STEEL_AREAS = np.array([
    0.2, 0.31, 0.4, 0.44, 0.6, 0.62, 0.79, 0.8, 0.88, 0.93, 1, 1.2, 1.24, 1.32, 1.4, 1.55, 1.58, 1.6, 1.76,
    1.8, 1.86, 2, 2.17, 2.2, 2.37, 2.4, 2.48, 2.6, 2.64, 2.79, 2.8, 3, 3.08, 3.1, 3.16, 3.41, 3.52, 3.6, 3.72,
    3.95, 3.96, 4, 4.03, 4.2, 4.34, 4.4, 4.65, 4.74, 4.8, 4.84, 5, 5.28, 5.4, 5.53, 5.72, 6, 6.16, 6.32, 6.6,
    7.11, 7.2, 7.8, 7.9, 8, 8.4, 8.69, 9, 9.48, 10.27, 11, 11.06, 11.85, 12, 13, 14, 15,
])
_WIRE_DIAMETERS = np.array([  # those of the suite's list that lie within its bounds
    0.092, 0.105, 0.12, 0.135, 0.148, 0.162, 0.177, 0.192, 0.207, 0.225, 0.244, 0.263, 0.283, 0.307, 0.331,
    0.362, 0.394, 0.4375, 0.5,
])
# fmt: on


def re21(m: int) -> Problem:
    """A truss of four bars. The variables are their cross sections."""
    return Problem(
        Formula(_re21, m),
        [1, sqrt(2), sqrt(2), 1],
        3,
        m,
        objectives=["volume", "displacement"],
        front=approximate_front("re21"),
    )


def _re21(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    f[0] = 200 * (2 * x[0] + sqrt(2) * x[1] + sqrt(x[2]) + x[3])  # the root of x[2], as the suite has it
    f[1] = 0.02 * (1 / x[0] + sqrt(2) / x[1] - sqrt(2) / x[2] + 1 / x[3])


def re22(m: int) -> Problem:
    """A beam of reinforced concrete."""
    return Problem(
        Formula(_re22, m, _STEEL_AREAS),
        [0.2, 0, 0],
        [15, 20, 40],
        m,
        objectives=["cost", "violation"],
        variables=["steel_area", "width", "depth"],
        repair=_to_nearest(0, _STEEL_AREAS),
        front=approximate_front("re22"),
    )


def _re22(x: Floats, f: Floats, areas: Floats, scratch: Floats) -> None:
    steel, width, depth = _nearest(x[0], areas), x[1], x[2]
    f[0] = 29.4 * steel + 0.6 * width * depth
    width = max(width, 1e-12)  # its lower bound is 0
    f[1] = over(180.0, steel * (depth - 7.735 * steel / width)) + over(depth / width, 4.0)


def re23(m: int) -> Problem:
    """A pressure vessel. Its two thicknesses are counted in sixteenths of an inch."""
    return Problem(
        Formula(_re23, m),
        [1, 1, 10, 10],
        [100, 100, 200, 240],
        m,
        objectives=["cost", "violation"],
        variables=["shell_sixteenths", "head_sixteenths", "radius", "length"],
        integers=["shell_sixteenths", "head_sixteenths"],
        front=approximate_front("re23"),
    )


def _re23(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    shell, head, radius, length = np.rint(x[0]) / 16, np.rint(x[1]) / 16, x[2], x[3]
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    f[0] = material + shell**2 * (3.1661 * length + 19.84 * radius)
    volume = pi * radius**2 * (length + 4 / 3 * radius)
    f[1] = over(0.0193 * radius, shell) + over(0.00954 * radius, head) + over(1_296_000.0, volume)


def re24(m: int) -> Problem:
    """A ship's hatch cover."""
    return Problem(
        Formula(_re24, m),
        [0.5, 0.5],
        [4, 50],
        m,
        objectives=["weight", "violation"],
        variables=["flange_thickness", "beam_height"],
        front=approximate_front("re24"),
    )


def _re24(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    flange, height = x[0], x[1]
    bending = 4500 / (flange * height)
    shear = 1800 / height
    deflection = 562_000 / (700_000 * flange * height**2)
    buckling = 7000 * flange**2
    f[0] = flange + 120 * height
    f[1] = over(bending / 700, 1.0) + over(shear / 450, 1.0)
    f[1] += over(deflection / 1.5, 1.0) + over(bending / buckling, 1.0)


def re25(m: int) -> Problem:
    """A coil spring under compression."""
    return Problem(
        Formula(_re25, m, _WIRE_DIAMETERS),
        [1, 0.6, 0.09],
        [70, 3, 0.5],
        m,
        objectives=["volume", "violation"],
        variables=["coils", "coil_diameter", "wire_diameter"],
        integers=["coils"],
        repair=_to_nearest(2, _WIRE_DIAMETERS),
        front=approximate_front("re25"),
    )


def _re25(x: Floats, f: Floats, diameters: Floats, scratch: Floats) -> None:
    coils, diameter, wire = np.rint(x[0]), x[1], _nearest(x[2], diameters)
    index = diameter / wire
    stress = 8000 * ((4 * index - 1) / (4 * index - 4) + 0.615 / index) * diameter / (pi * wire**3)
    stiffness = 11.5e6 * wire**4 / (8 * coils * diameter**3)
    free_length = 1000 / stiffness + 1.05 * (coils + 2) * wire
    f[0] = pi**2 * diameter * wire**2 * (coils + 2) / 4
    # The suite's fifth constraint is left out: its terms cancel, so it adds only rounding errors.
    f[1] = over(stress, 189_000.0) + over(free_length, 14.0) + over(3.0, index)
    f[1] += over(300 / stiffness, 6.0) + over(700 / stiffness, 1.25)


@inline_kernel
def _nearest(value: float, allowed: Floats) -> float:
    best = allowed[0]
    for i in range(len(allowed)):
        if abs(allowed[i] - value) < abs(best - value):
            best = allowed[i]
    return best


def _to_nearest(variable: int, allowed: Floats) -> Callable[[Floats, np.random.Generator], Floats]:
    """A repair, so that a stored design holds the value with which it was evaluated."""

    def repair(X: Floats, rng: np.random.Generator) -> Floats:
        X[:, variable] = allowed[np.abs(allowed - X[:, [variable]]).argmin(axis=1)]
        return X

    return repair
