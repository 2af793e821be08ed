"""Note down the evaluations that a kernel makes, without the kernel's knowing."""

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.kernels.formula import Formula, Handle, evaluate_one
from twoarch_cli.kernels.reductions import copy


def recording(handle: Handle, n_var: int, m: int, count: int) -> tuple[Handle, Floats]:
    """A handle that evaluates as `handle` does, and a table that it fills with x, f and the violation."""
    address, constants, own = handle
    size = count * (n_var + m + 1)
    scratch = np.zeros(1 + size + len(own))  # the number of rows written, the rows, and the formula's own
    recorder = Formula(_evaluate_and_record, m, np.append([address, size], constants))
    return (*recorder.handle(n_var)[:2], scratch), scratch[1 : 1 + size].reshape(count, n_var + m + 1)


def _evaluate_and_record(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    violation = evaluate_one((int(constants[0]), constants[2:], scratch[1 + int(constants[1]) :]), x, f)
    row = scratch[1 + int(scratch[0]) * (len(x) + len(f) + 1) :]
    copy(x, row)
    copy(f, row[len(x) :])
    row[len(x) + len(f)] = violation
    scratch[0] += 1
