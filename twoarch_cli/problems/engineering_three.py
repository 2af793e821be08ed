"""RE31 to RE37 of Tanabe and Ishibuchi's suite, with three objectives."""

from math import sqrt

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.problem import Problem
from twoarch_cli.kernels.formula import Formula
from twoarch_cli.problems.engineering_fronts import approximate_front
from twoarch_cli.problems.parts import over


def re31(m: int) -> Problem:
    """A truss of two bars."""
    return Problem(
        Formula(_re31, m),
        [1e-5, 1e-5, 1],
        [100, 100, 3],
        m,
        objectives=["volume", "stress", "violation"],
        variables=["long_bar_area", "short_bar_area", "height"],
        front=approximate_front("re31"),
    )


def _re31(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    long_area, short_area, height = x[0], x[1], x[2]
    long_bar, short_bar = sqrt(16 + height**2), sqrt(1 + height**2)
    f[0] = long_area * long_bar + short_area * short_bar
    f[1] = 20 * long_bar / (long_area * height)
    f[2] = over(f[0], 0.1) + over(f[1], 1e5) + over(80 * short_bar / (short_area * height), 1e5)


def re32(m: int) -> Problem:
    """A welded beam, 14 inches long, that carries 6,000 pounds."""
    return Problem(
        Formula(_re32, m),
        [0.125, 0.1, 0.1, 0.125],
        [5, 10, 10, 5],
        m,
        objectives=["cost", "deflection", "violation"],
        variables=["weld_thickness", "weld_length", "beam_height", "beam_width"],
        front=approximate_front("re32"),
    )


def _re32(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    weld, length, height, width = x[0], x[1], x[2], x[3]
    load, span, young, rigidity = 6000.0, 14.0, 30e6, 12e6
    f[0] = 1.10471 * weld**2 * length + 0.04811 * height * width * (span + length)
    f[1] = 4 * load * span**3 / (young * width * height**3)

    radius = sqrt(length**2 + (weld + height) ** 2) / 2
    inertia = sqrt(2) * weld * length * (length**2 / 6 + (weld + height) ** 2 / 2)
    direct = load / (sqrt(2) * weld * length)
    torsion = load * (span + length / 2) * radius / inertia
    shear = sqrt(direct**2 + direct * torsion * length / radius + torsion**2)
    bending = 6 * load * span / (width * height**2)
    buckling = 4.013 * young * height * width**3 / (6 * span**2)
    buckling *= 1 - height / (4 * span) * sqrt(young / rigidity)
    f[2] = over(shear, 13_600.0) + over(bending, 30_000.0) + over(weld, width) + over(load, buckling)


def re33(m: int) -> Problem:
    """A disc brake. The suite takes its number of friction surfaces as a real number."""
    return Problem(
        Formula(_re33, m),
        [55, 75, 1000, 11],
        [80, 110, 3000, 20],
        m,
        objectives=["mass", "stopping_time", "violation"],
        variables=["inner_radius", "outer_radius", "force", "surfaces"],
        front=approximate_front("re33"),
    )


def _re33(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    inner, outer, force, surfaces = x[0], x[1], x[2], x[3]
    ring = outer**2 - inner**2
    lever = (outer**3 - inner**3) / ring
    f[0] = 4.9e-5 * ring * (surfaces - 1)
    f[1] = 9.82e6 / (force * surfaces * lever)
    f[2] = over(20.0, outer - inner) + over(force / (3.14 * ring), 0.4)
    f[2] += over(2.22e-3 * force * lever / ring, 1.0) + over(900.0, 0.0266 * force * surfaces * lever)


def re34(m: int) -> Problem:
    """A car's front in a crash. The variables are the thicknesses of five parts."""
    return Problem(
        Formula(_re34, m),
        [1] * 5,
        3,
        m,
        objectives=["mass", "acceleration", "intrusion"],
        front=approximate_front("re34"),
    )


def _re34(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    x1, x2, x3, x4, x5 = x[0], x[1], x[2], x[3], x[4]
    f[0] = 1640.2823 + 2.3573285 * x1 + 2.3220035 * x2 + 4.5688768 * x3 + 7.7213633 * x4 + 4.4559504 * x5
    f[1] = 6.5856 + x1 * (1.15 - 0.1106 * x1 - 0.3695 * x4 + 0.0861 * x5) + x2 * (0.3628 * x4 - 1.0427)
    f[1] += x3 * (0.9738 - 0.3437 * x3) + x4 * (0.8364 + 0.1764 * x4)
    f[2] = -0.0551 + 0.0181 * x1 + x2 * (0.1024 - 0.0073 * x1 - 0.0241 * x2 + 0.024 * x3 - 0.0118 * x4)
    f[2] += x3 * (0.0421 - 0.0204 * x4 - 0.008 * x5) + 0.0109 * x4**2


def re35(m: int) -> Problem:
    """A speed reducer: two gears on two shafts."""
    return Problem(
        Formula(_re35, m),
        [2.6, 0.7, 17, 7.3, 7.3, 2.9, 5],
        [3.6, 0.8, 28, 8.3, 8.3, 3.9, 5.5],
        m,
        objectives=["volume", "stress", "violation"],
        variables=["face_width", "module", "teeth", "length1", "length2", "diameter1", "diameter2"],
        integers=["teeth"],
        front=approximate_front("re35"),
    )


def _re35(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    face, module, teeth = x[0], x[1], np.rint(x[2])
    length1, length2, diameter1, diameter2 = x[3], x[4], x[5], x[6]
    pinion = module * teeth
    f[0] = 0.7854 * face * module**2 * (10 / 3 * teeth**2 + 14.933 * teeth - 43.0934)
    f[0] += diameter1**2 * (7.477 * diameter1 + 0.7854 * length1 - 1.508 * face)
    f[0] += diameter2**2 * (7.477 * diameter2 + 0.7854 * length2 - 1.508 * face)
    f[1] = 10 * sqrt((745 * length1 / pinion) ** 2 + 1.69e7) / diameter1**3
    stress2 = 10 * sqrt((745 * length2 / pinion) ** 2 + 1.575e8) / diameter2**3

    f[2] = over(1 / (face * module * pinion), 1 / 27) + over(1 / (face * pinion**2), 1 / 397.5)
    f[2] += over(length1**3 / (pinion * diameter1**4), 1 / 1.93)
    f[2] += over(length2**3 / (pinion * diameter2**4), 1 / 1.93)
    f[2] += over(pinion, 40.0) + over(face / module, 12.0) + over(5.0, face / module)
    f[2] += over(1.5 * diameter1 + 1.9, length1) + over(1.1 * diameter2 + 1.9, length2)
    f[2] += over(f[1], 1300.0) + over(stress2, 1100.0)


def re36(m: int) -> Problem:
    """A train of four gears, whose ratio should be 6.931. The variables are their numbers of teeth."""
    objectives = ["ratio_error", "most_teeth", "violation"]
    return Problem(
        Formula(_re36, m),
        [12] * 4,
        60,
        m,
        objectives=objectives,
        integers=range(4),
        front=approximate_front("re36"),
    )


def _re36(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    x1, x2, x3, x4 = np.rint(x[0]), np.rint(x[1]), np.rint(x[2]), np.rint(x[3])
    f[0] = abs(6.931 - x3 / x1 * (x4 / x2))
    f[1] = max(x1, x2, x3, x4)
    f[2] = over(f[0] / 6.931, 0.5)


def re37(m: int) -> Problem:
    """A rocket's injector. Each variable is scaled to [0, 1]."""
    return Problem(
        Formula(_re37, m),
        [0] * 4,
        1,
        m,
        objectives=["face_temperature", "combustion_length", "tip_temperature"],
        variables=["flow_angle", "hydrogen_area", "oxygen_area", "tip_thickness"],
        front=approximate_front("re37"),
    )


def _re37(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    angle, hydrogen, oxygen, tip = x[0], x[1], x[2], x[3]
    f[0] = 0.692 + angle * (0.477 - 0.167 * angle - 0.0129 * hydrogen - 0.0634 * oxygen - 0.0521 * tip)
    f[0] += hydrogen * (-0.687 + 0.0796 * hydrogen - 0.0257 * oxygen + 0.00156 * tip)
    f[0] += oxygen * (-0.08 + 0.0877 * oxygen + 0.00198 * tip) + tip * (-0.065 + 0.0184 * tip)

    f[1] = 0.153 + angle * (-0.322 + 0.175 * angle + 0.0185 * hydrogen - 0.251 * oxygen + 0.0134 * tip)
    f[1] += hydrogen * (0.396 - 0.0701 * hydrogen + 0.179 * oxygen + 0.0296 * tip)
    f[1] += oxygen * (0.424 + 0.015 * oxygen + 0.0752 * tip) + tip * (0.0226 + 0.0192 * tip)

    f[2] = 0.37 + angle * (-0.205 - 0.135 * angle + 0.0141 * hydrogen + 0.208 * oxygen + 0.353 * tip)
    f[2] += hydrogen * (0.0307 + 0.0998 * hydrogen - 0.0301 * oxygen)
    f[2] += oxygen * (0.108 - 0.226 * oxygen - 0.0497 * tip) + tip * (1.019 - 0.423 * tip)
    f[2] += angle**2 * (0.202 * hydrogen - 0.281 * oxygen) - hydrogen**2 * (0.342 * angle + 0.245 * oxygen)
    f[2] += 0.281 * hydrogen * oxygen * (oxygen - angle) - 0.184 * angle * tip**2
