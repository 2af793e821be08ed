"""What every reader is given, and what it gives back: runs, and a log for the user."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.datafiles.columns import Hints

# The origin of all fronts in tables and arrays. It is part of a cell's identity, so it never changes.
PLAIN_FILES = "plain files"


@dataclass(frozen=True, kw_only=True)
class ImportRequest:
    """The settings of one import. A name replaces the one in the files."""

    algo: str | None = None
    problem: str | None = None
    m: int | None = None
    parameters: dict[str, Any] = field(default_factory=dict)  # problem.*
    maximize: list[str] | None = None  # objectives, by heading or by number from 1
    metric: str | None = None  # of a table of scores that does not name it
    encoding: str | None = None
    sheets: list[str] = field(default_factory=list)
    arrays: list[str] = field(default_factory=list)
    hints: Hints = field(default_factory=Hints)  # on the columns


@dataclass
class Log:
    readings: dict[str, list[Path]] = field(default_factory=dict)  # what was taken as what, in which files
    notes: list[str] = field(default_factory=list)

    def read(self, path: Path, kind: str, **parts: str) -> None:
        """As in `read(path, "points", objectives="f1 and f2")`. Empty parts are not told."""
        details = [f"{name.replace('_', ' ')}: {text}" for name, text in parts.items() if text]
        files = self.readings.setdefault("\n  ".join([kind, *details]), [])
        if path not in files[-1:]:
            files.append(path)


@dataclass(frozen=True, kw_only=True, eq=False)
class ForeignRun:
    """One run in another tool's file. Names are as that tool spells them; None is what it does not say."""

    path: Path
    origin: str
    algo: str | None = None
    problem: str | None = None
    m: int | None = None  # of a run without a front
    settings: dict[str, Any] = field(default_factory=dict)  # under the command line's keys
    number: int | None = None  # of the run, where the format states it
    number_in_name: int | None = None  # of its file or sheet, which is less certain
    F: Floats = field(default_factory=lambda: np.empty((0, 0)))  # no columns if there are only scores
    objectives: list[str] = field(default_factory=list)  # their headings, if the file has any
    maximize: list[bool] = field(default_factory=list)
    X: Floats | None = None
    variables: list[str] = field(default_factory=list)
    choices: dict[str, list[str]] = field(default_factory=dict)  # X holds a position in this list
    evals: int = 0
    pop_size: int = 0
    seconds: float = math.nan
    snapshots: dict[int, Floats] = field(default_factory=dict)
    scores: dict[str, float] = field(default_factory=dict)
