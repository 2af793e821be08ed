"""What the user says of the files, and what the import says back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from twoarch_cli.datafiles.columns import Hints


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
