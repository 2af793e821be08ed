"""One design of an expensive run, and all that was said about it."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from twoarch_cli.core.variables import Design

State = Literal["pending", "ok", "failed", "timeout", "withdrawn"]
Source = Literal["evaluated", "told", "initial", "other run", "estimate"]
ESTIMATE: Source = "estimate"  # a row of a table with this source must never be taken for a measurement


@dataclass(frozen=True)
class Trial:
    """A design that an `Optimizer` has asked for, or was told of.

    Attributes:
        id: Its number in the run, from 1. It is 0 for a starting design that came with its results.
        design: The variables by name, in your own values.
        state: "pending" until it is told, and then "ok", "failed" or "timeout". It may also be "withdrawn".
        outputs: All that the simulator said by name, as it said it.
        cause: Why it failed.
    """

    id: int
    design: Design
    state: State = "pending"
    outputs: dict[str, Any] = field(default_factory=dict)
    cause: str = ""
    # Values that came by position, under "objectives", "constraints" and "equalities".
    unnamed: dict[str, list[float]] = field(default_factory=dict, repr=False)
    stderr: str = field(default="", repr=False)  # the end of what it printed, if it failed
    seconds: float = field(default=0.0, repr=False)
    time: float = field(default=0.0, repr=False)  # when it was told, in seconds since 1970
    source: Source = field(default="evaluated", repr=False)
    was_feasible: bool = field(default=False, repr=False)  # when it was told
    asked: Design | None = field(default=None, repr=False)  # a lab may have made another design of it
    batch: int | None = field(default=None, repr=False)  # the first id among those that were asked with it
    replicate: int = field(default=0, repr=False)  # tells apart the rows of one starting design

    def __hash__(self) -> int:
        return self.id

    @property
    def has_answer(self) -> bool:
        """For the optimizer: a failure has one too, if only a value in it was missing or unsound."""
        return self.state == "ok" or (self.state == "failed" and bool(self.outputs or self.unnamed))


def trial_seed(seed: int, trial: int) -> int:
    """For the simulator of a noisy problem. It fits 31 bits, and is never 0, which some generators refuse."""
    return int(np.random.SeedSequence(seed, spawn_key=[trial]).generate_state(1)[0]) % (2**31 - 2) + 1
