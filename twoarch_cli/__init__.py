"""Many-objective evolutionary optimisation. The public names load on first use, to keep start-up short."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from twoarch_cli.api import make_problem, minimize
    from twoarch_cli.core.population import Population
    from twoarch_cli.core.problem import Problem
    from twoarch_cli.core.search import Search
    from twoarch_cli.optimizer.optimizer import Optimizer
    from twoarch_cli.problems.pymoo_adapter import from_pymoo
    from twoarch_cli.report.results import load
    from twoarch_cli.workers.program import Program

__version__ = "1.0.0"
__all__ = [
    "Optimizer",
    "Population",
    "Problem",
    "Program",
    "Search",
    "from_pymoo",
    "load",
    "make_problem",
    "minimize",
]

_HOMES = {
    "Optimizer": "optimizer.optimizer",
    "Population": "core.population",
    "Problem": "core.problem",
    "Program": "workers.program",
    "Search": "core.search",
    "from_pymoo": "problems.pymoo_adapter",
    "load": "report.results",
    "make_problem": "api",
    "minimize": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
