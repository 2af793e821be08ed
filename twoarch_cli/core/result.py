"""What a run gives."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.variables import Space

Stop = Literal["", "time", "exhausted", "pending"]


@dataclass(frozen=True, eq=False)
class Result:
    """The feasible non-dominated designs that a run ends with. There are none if nothing was feasible.

    Attributes:
        X: One row of variables for each design. `minimize` gives your own values, so this is an array of
            objects if some choices are no numbers. In a stored run, a choice is its position.
        F: Their objectives, in the problem's own signs. For a noisy problem they are estimates.
        seed: The run's seed.
        evals: The evaluations that were spent.
        pop_size: The population size that the algorithm really used.
        seconds: The time of the search alone. For an expensive run it adds up all evaluations, as if one
            worker had made them.
        invalid: How many evaluations failed, or gave NaN, infinity or an objective beyond ±1e150.
        snapshots: F at earlier times, by the evaluations spent until then.
        stopped: Why the run ended before its budget did: "time" for `max_seconds`, "exhausted" if no new
            design was left, or "pending" if an `Optimizer` waits for more results. Otherwise it is empty.
        notes: Sentences about the run that you should read.
        designs: The rows of X as dictionaries by name. `minimize` fills it.
        standard_errors: For a noisy problem, that of each value in F. It is 0 for an objective without noise,
            and NaN where it cannot be known. Other problems have None.
        counts: For a noisy problem, how many times each design was measured. Other problems have None.

    >>> from twoarch_cli import make_problem, minimize
    >>> result = minimize(make_problem("zdt1", n_var=3), "nsga2", pop_size=10, max_evals=200)
    >>> result.evals, result.F.shape[1], list(result.designs[0])
    (200, 2, ['x1', 'x2', 'x3'])
    """

    X: Floats
    F: Floats
    seed: int
    evals: int
    pop_size: int
    seconds: float
    invalid: int = 0
    snapshots: dict[int, Floats] = field(default_factory=dict)
    stopped: Stop = ""
    notes: list[str] = field(default_factory=list)
    designs: list[dict[str, Any]] = field(default_factory=list, repr=False)
    standard_errors: Floats | None = None
    counts: Indices | None = None
    # A few early evaluations of a user's cheap problem, by which it can be checked later: X, F and violation.
    _early: Floats | None = field(default=None, repr=False)


def in_own_values(result: Result, space: Space) -> Result:
    """As the user gets it."""
    return replace(result, X=space.own_table(result.X), designs=space.designs(result.X))
