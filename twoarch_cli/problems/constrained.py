"""C1-DTLZ1, C2-DTLZ2 and C3-DTLZ4 (Jain and Deb), whose constraints are functions of the objectives."""

from math import sqrt
from typing import cast

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.problem import Front, Problem
from twoarch_cli.kernels.compiled import inner_kernel
from twoarch_cli.kernels.formula import Constrained, Formula
from twoarch_cli.kernels.reductions import greatest, sum_as_numpy
from twoarch_cli.problems import dtlz, fronts
from twoarch_cli.problems.parts import Size


def c1_dtlz1(m: int, *, n_var: Size) -> Problem:
    """Only a thin wedge next to the front is feasible."""
    return _constrained(dtlz.dtlz1(m, n_var=n_var, plane=0.5), Formula(_wedge, 1), fronts.plane(m, 0.5))


def c2_dtlz2(m: int, *, n_var: Size) -> Problem:
    """Only m + 1 balls are feasible, around the corners of the front and around its centre."""
    radius = {2: 0.2, 3: 0.4}.get(m, 0.5)
    balls = Formula(_balls, 1, [radius**2])
    front = fronts.part(fronts.unit_sphere(m), lambda F: balls(np.ascontiguousarray(F))[:, 0] <= 0)
    return _constrained(dtlz.dtlz2(m, n_var=n_var), balls, front)


def c3_dtlz4(m: int, *, n_var: Size) -> Problem:
    """The front of DTLZ4 is infeasible; the new one lies on m ellipsoids."""
    ellipsoids = Formula(_ellipsoids, m)

    def onto_ellipsoids(W: Floats) -> Floats:
        return W / np.sqrt(1 - ellipsoids(np.ascontiguousarray(W)).max(axis=1, keepdims=True))

    base = dtlz.dtlz4(m, n_var=m + 4 if n_var is None else n_var)
    return _constrained(base, ellipsoids, fronts.surface(m, onto_ellipsoids))


def _constrained(base: Problem, constraints: Formula, front: Front) -> Problem:
    function = Constrained(cast(Formula, base.function), constraints)
    return Problem(function, base.lower, base.upper, base.m, constraints=constraints.m, front=front)


def _wedge(f: Floats, g: Floats, constants: Floats, scratch: Floats) -> None:
    g[0] = f[-1] / 0.6 + sum_as_numpy(f[:-1]) / 0.5 - 1


def _balls(f: Floats, g: Floats, squared_radius: Floats, scratch: Floats) -> None:
    # |f - c|^2 = |f|^2 - 2 f.c + 1 for each centre c, as all have unit length.
    alignment = max(greatest(f), sum_as_numpy(f) / sqrt(len(f)))
    g[0] = _squared_length(f, scratch) - 2 * alignment + 1 - squared_radius[0]


def _ellipsoids(f: Floats, g: Floats, constants: Floats, scratch: Floats) -> None:
    squared_length = _squared_length(f, scratch)
    for j in range(len(f)):
        g[j] = 1 + 0.75 * f[j] * f[j] - squared_length


@inner_kernel
def _squared_length(f: Floats, scratch: Floats) -> float:
    for j in range(len(f)):
        scratch[j] = f[j] * f[j]
    return sum_as_numpy(scratch[: len(f)])
