"""The fronts of the RE problems: not the true ones, but those that benchmarks/engineering_fronts.py found."""

from functools import partial
from pathlib import Path

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.problem import Front


def approximate_front(name: str) -> Front:
    return Front(partial(_even, name), partial(_random, name))  # unlike lambdas, these can be pickled


def file_of(name: str) -> Path:
    return Path(__file__).with_name("engineering_data") / f"{name}.npy"


def _even(name: str, points: int) -> Floats:
    """The file is in such an order that its first points are evenly spread, however many are taken."""
    return np.load(file_of(name))[:points]


def _random(name: str, points: int, rng: np.random.Generator) -> Floats:
    F = np.load(file_of(name))
    return rng.choice(F, points, replace=points > len(F))
