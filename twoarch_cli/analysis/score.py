"""One run under one metric."""

from collections.abc import Sequence
from typing import NamedTuple


class Score(NamedTuple):
    """All that a table and its notes need of a run, so that its file is opened only once."""

    value: float  # NaN if the run has none
    evals: int  # 0 where an import does not state it; likewise the next two
    seconds: float
    pop_size: int
    invalid: int
    infeasible: bool  # it ended without a feasible point
    score_only: bool  # it was imported without a front, so the value is another tool's
    curve: Sequence[Sequence[float]] = ()  # (evaluations, value) along the run, if asked for
    complete: bool = True  # false if max_seconds ended it
    libraries: Sequence[str] = ()  # the versions that can change a run, as in "NumPy 2.4.6"
    points: int = 0  # that the metric counted
    own_scale: Sequence[float] = ()  # see Indicator.own_scale
    reference_points: int = 0
    flat_objectives: Sequence[int] = ()  # in which the reference front has no range
    lead: float = 0.0  # how far it goes beyond an approximate front, if by more than that front's spacing
