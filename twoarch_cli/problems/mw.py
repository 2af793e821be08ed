"""MW1-14 (Ma and Wang), which have constraints.

A problem is three compiled steps. Its distance function turns x into the m - 1 position variables and g,
which is 1 at best. Its shape turns those into the objectives. Its walls (mw_walls.py) give the constraints.
"""

from collections.abc import Callable
from math import exp, pi, sin, sqrt

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.problem import Front, Problem
from twoarch_cli.kernels.formula import Composed, Constrained, Formula, RowFunction
from twoarch_cli.problems import fronts, mw_fronts, mw_walls
from twoarch_cli.problems.mw_walls import Walls
from twoarch_cli.problems.parts import Size, simplex, sphere, variable_count
from twoarch_cli.problems.trig import cos_turns


def mw1(m: int, *, n_var: Size) -> Problem:
    return _two_objectives(n_var, _biased, Formula(_line, m, [0.85]), mw_walls.MW1)


def mw2(m: int, *, n_var: Size) -> Problem:
    return _two_objectives(n_var, _multimodal, Formula(_line, m, [1]), mw_walls.MW2)


def mw3(m: int, *, n_var: Size) -> Problem:
    return _two_objectives(n_var, _linked, Formula(_line, m, [1]), mw_walls.MW3)


def mw4(m: int, *, n_var: Size) -> Problem:
    return _problem(n_var, m + 12, _biased, Formula(_plane, m), mw_walls.MW4, fronts.plane(m, 1.0))


def mw5(m: int, *, n_var: Size) -> Problem:
    return _problem(n_var, 15, _biased, Formula(_circle, m, [1]), mw_walls.MW5, mw_fronts.cusps())


def mw6(m: int, *, n_var: Size) -> Problem:
    return _two_objectives(n_var, _multimodal, Formula(_circle, m, [1.1 * 1.1]), mw_walls.MW6, 1.1, _around)


def mw7(m: int, *, n_var: Size) -> Problem:
    return _two_objectives(n_var, _linked, Formula(_circle, m, [1]), mw_walls.MW7, 1.0, _around)


def mw8(m: int, *, n_var: Size) -> Problem:
    front = fronts.part(fronts.unit_sphere(m), mw_walls.MW8.allow)
    return _problem(n_var, m + 12, _multimodal, Formula(_sphere, m), mw_walls.MW8, front)


def mw9(m: int, *, n_var: Size) -> Problem:
    return _two_objectives(n_var, _biased, Formula(_power, m, [1, 0.6]), mw_walls.MW9)


def mw10(m: int, *, n_var: Size) -> Problem:
    n = variable_count(n_var, 15, 3)
    shape = Formula(_power, m, [n, 2])
    return _two_objectives(n, _multimodal, shape, mw_walls.MW10, 1.0, lambda t: t ** (1 / n))


def mw11(m: int, *, n_var: Size) -> Problem:
    shape = Formula(_circle, m, [2])
    # Two walls cross at (1, 1), on the circle. That point is feasible and nothing near it is.
    front = mw_fronts.first_feasible(shape, mw_walls.MW11, lambda t: sqrt(2) * _around(t), [(1.0, 1.0)])
    return _problem(n_var, 15, _linked, shape, mw_walls.MW11, front, sqrt(2))


def mw12(m: int, *, n_var: Size) -> Problem:
    return _two_objectives(n_var, _biased, Formula(_scalloped_line, m), mw_walls.MW12)


def mw13(m: int, *, n_var: Size) -> Problem:
    return _two_objectives(n_var, _multimodal, Formula(_scalloped_curve, m), mw_walls.MW13, 1.5)


def mw14(m: int, *, n_var: Size) -> Problem:
    return _problem(n_var, m + 12, _linked, Formula(_hills, m), mw_walls.MW14, mw_fronts.patches(m), 1.5)


def _two_objectives(
    n_var: int | None,
    distance: RowFunction,
    shape: Formula,
    walls: Walls,
    upper: float = 1.0,
    spacing: Callable[[Floats], Floats] = lambda t: t,
) -> Problem:
    """`spacing` turns equal steps from 0 to 1 into the values of x_1 / upper that sample the front."""
    front = mw_fronts.first_feasible(shape, walls, lambda t: upper * spacing(t))
    return _problem(n_var, 15, distance, shape, walls, front, upper)


def _around(t: Floats) -> Floats:
    return t / np.hypot(t, 1 - t)


def _problem(
    n_var: int | None,
    usual: int,
    distance: RowFunction,
    shape: Formula,
    walls: Walls,
    front: Front,
    upper: float = 1.0,
) -> Problem:
    n = variable_count(n_var, usual, shape.m + 1)
    function = Constrained(Composed(Formula(distance, shape.m), shape), walls.constraints)
    count = function.constraint_count
    return Problem(function, np.zeros(n), np.full(n, upper), shape.m, constraints=count, front=front)


# The three distance functions. Each writes the position variables into p, and then g.


def _biased(x: Floats, p: Floats, constants: Floats, scratch: Floats) -> None:
    n, m = len(x), len(p)
    g = 1.0
    for i in range(m - 1, n):
        g += 1 - exp(-10 * (x[i] ** (n - m) - 0.5 - i / (2 * n)) ** 2)
    for i in range(m - 1):
        p[i] = x[i]
    p[-1] = g


def _multimodal(x: Floats, p: Floats, constants: Floats, scratch: Floats) -> None:
    n, m = len(x), len(p)
    g = 1.0
    for i in range(m - 1, n):
        z = 1 - exp(-10 * (x[i] - i / n) ** 2)
        g += 0.1 / n * z * z + 1.5 - 1.5 * cos_turns(z)
    for i in range(m - 1):
        p[i] = x[i]
    p[-1] = g


def _linked(x: Floats, p: Floats, constants: Floats, scratch: Floats) -> None:
    n, m = len(x), len(p)
    g = 1.0
    for i in range(m - 1, n):
        g += 2 * (x[i] + (x[i - 1] - 0.5) ** 2 - 1) ** 2
    for i in range(m - 1):
        p[i] = x[i]
    p[-1] = g


# The shapes. p holds the position variables, and then g.


def _line(p: Floats, f: Floats, slope: Floats, scratch: Floats) -> None:
    f[0] = p[0]
    f[1] = p[1] - slope[0] * p[0]


def _circle(p: Floats, f: Floats, squared_radius: Floats, scratch: Floats) -> None:
    f[0] = p[1] * p[0]
    f[1] = p[1] * sqrt(max(squared_radius[0] - p[0] * p[0], 0.0))  # at MW11's bound it rounds to below 0


def _power(p: Floats, f: Floats, exponents: Floats, scratch: Floats) -> None:
    along = p[0] ** exponents[0]
    f[0] = p[1] * along
    f[1] = p[1] * (1 - along ** exponents[1])


def _scalloped_line(p: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    f[0] = p[1] * p[0]
    f[1] = p[1] * (0.85 - 0.8 * p[0] - 0.08 * abs(sin(3.2 * pi * p[0])))


def _scalloped_curve(p: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    f[0] = p[1] * p[0]
    f[1] = p[1] * (5 - exp(p[0]) - 0.5 * abs(sin(3 * pi * p[0])))


def _plane(p: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    for i in range(len(f) - 1):
        scratch[i] = 1 - p[i]
    simplex(scratch, p[-1], f)


def _sphere(p: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    sphere(p, p[-1], f)


def _hills(p: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    height = 0.0
    for j in range(len(f) - 1):
        f[j] = p[j]
        height += 6 - exp(p[j]) - 1.5 * sin(1.1 * pi * p[j] ** 2)
    f[-1] = p[-1] * height / (len(f) - 1)
