"""How a search lets kernels evaluate solutions, without loading the compiler."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from twoarch_cli.core.arrays import Floats


class CompiledFunction(ABC):
    """A problem's function as machine code. kernels/formula.py makes one."""

    constraint_count = 0

    @abstractmethod
    def __call__(self, X: Floats) -> Any:
        """The objectives F of each row. With constraints it gives the pair (F, G)."""

    @abstractmethod
    def handle(self, n_var: int) -> Any:
        """What a kernel needs to evaluate one solution at a time."""


class _Shared(NamedTuple):
    address: int  # of a Python function without arguments, which reads x and writes x and f
    x: Floats
    f: Floats


class PythonHandle(_Shared):
    """Lets a kernel call `evaluate(x, f)` in Python. Kernels see only the tuple."""

    _call: "partial[float]"

    def __new__(cls, evaluate: Callable[[Floats, Floats], float], n_var: int, m: int) -> Self:
        x, f = np.zeros(n_var), np.zeros(m)
        call = partial(evaluate, x, f)
        handle = super().__new__(cls, id(call), x, f)
        handle._call = call  # keeps the address good
        return handle

    def __call__(self, x: Floats, f: Floats) -> float:
        """For kernels that run uncompiled."""
        return self._call.func(x, f)
