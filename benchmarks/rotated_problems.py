"""Problems whose objectives are unrelated shapes, each with its own centre and its own rotation.

A shape takes the rows z = R (x - centre), for x in [-1, 1]^n, and is least at z = 0.
"""

import numpy as np
from scipy.stats import ortho_group

from twoarch_cli import Problem


def _stretched(Z, ratio):
    return Z * np.geomspace(1, ratio, Z.shape[1])


def _squares(Z):
    return (Z**2).sum(axis=1)


def _bend(Z):
    return 30 * _squares(Z[:, 1:] - Z[:, :-1] ** 2) + Z[:, 0] ** 2


def _dents(Z):
    """The lowest of twelve wells."""
    rng = np.random.default_rng(0)
    places, floors = rng.uniform(-1, 1, (12, Z.shape[1])), np.linspace(0, 0.5, 12)
    places[0] = 0
    squared = ((Z[:, np.newaxis] - places) ** 2).mean(axis=2)
    return (1 - (1 - floors) * np.exp(-3 * squared)).min(axis=1)


SHAPES = {
    # For developing.
    "bowl": _squares,
    "trough": lambda Z: _squares(_stretched(Z, 10)),
    "canyon": lambda Z: _squares(_stretched(Z, 1000) * (1 + 0.05 * np.sin(3 * Z))),
    "bend": _bend,
    "cone": lambda Z: np.sqrt(_squares(_stretched(Z, 5))),
    "lopsided": lambda Z: _squares(np.where(Z > 0, 10 * Z, Z)),
    "ripples": lambda Z: (4 * Z**2 + 1 - np.cos(20 * Z)).sum(axis=1),
    "dents": _dents,
    # For confirming.
    "needle": lambda Z: Z[:, 0] ** 2 + 1e5 * _squares(_stretched(np.sinh(Z[:, 1:]), 3)),
    "slab": lambda Z: 1e5 * _squares(Z[:, :2] + 0.1 * Z[:, :2] ** 3) + _squares(Z[:, 2:]),
    "soft": lambda Z: np.log(np.cosh(_stretched(2 * Z, 4))).sum(axis=1),
    "quartic": lambda Z: (_stretched(Z, 3) ** 4).sum(axis=1) + 0.1 * _squares(Z),
    "creases": lambda Z: np.abs(_stretched(Z, 4)).sum(axis=1),
    "waves": lambda Z: np.sqrt(_squares(Z)) + (np.sin(7 * Z) ** 2).mean(axis=1),
}


def rotated(shapes, n_var, seed):
    """One objective for each name in `shapes`."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform(-0.7, 0.7, (len(shapes), n_var))
    turns = [ortho_group.rvs(n_var, random_state=rng) for _ in shapes]

    def evaluate(X):
        parts = zip(shapes, centres, turns, strict=True)
        return np.column_stack([SHAPES[shape]((X - centre) @ turn) for shape, centre, turn in parts])

    return Problem(evaluate, [-1] * n_var, [1] * n_var, len(shapes))
