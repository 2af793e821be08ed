"""The array types, and the form in which kernels take objectives."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from twoarch_cli.core.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Bits = NDArray[np.uint64]


def objective_rows(F: ArrayLike) -> Floats:
    """F as kernels take it."""
    rows = np.ascontiguousarray(F, dtype=float)
    if rows.ndim != 2 or not rows.shape[1]:
        raise InputError(f"objectives have shape {rows.shape}; expected one row for each solution.")
    return rows


def signs(maximize: ArrayLike) -> Floats:
    """-1 for each objective that is maximised, and else 1. Times these, all objectives are minimised."""
    return np.where(maximize, -1.0, 1.0)
