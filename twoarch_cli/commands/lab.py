"""What the commands for pending trials share: their words, and the next command that they suggest."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from twoarch_cli.commands.plain import shell_word
from twoarch_cli.core.errors import InputError, unknown
from twoarch_cli.core.wording import listed

if TYPE_CHECKING:
    from twoarch_cli.store.folder import CellPlace

SELECTORS = ("problem", "algo", "seed", "run")
NAMELESS_CONSTRAINTS = (
    "this problem's constraints have a function of their own, so a sheet has no columns for them. "
    "List them by name in its file, or use `twoarch run`."
)


def split(words: list[str]) -> tuple[list[Path], list[str]]:
    """The paths and the settings."""
    paths = [word for word in words if not re.match(r".*=|~\w", word) or os.path.exists(word)]
    return [Path(os.path.expanduser(path)) for path in paths], [word for word in words if word not in paths]


def settings_in(words: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """Each has one plain value, so Hydra need not be loaded."""
    settings: dict[str, str] = {}
    for word in words:
        key, _, value = word.lstrip("+").partition("=")
        if key not in known:
            raise unknown("setting", key, known)
        if key in settings or not value:
            raise InputError(f"give {key}= once, and with a value.")
        settings[key] = value
    return settings


def command(name: str, folder: Path, place: CellPlace, seed: int, rest: str = "") -> str:
    """With the settings that choose this run, if the folder has others."""
    from twoarch_cli.optimizer.reopening import runs_in

    runs, journal = runs_in(place.store), place.store.journal(place.cell, seed)
    words = next((run.words_among(runs) for run in runs if run.journal == journal), [])
    return " ".join(["twoarch", name, *map(shell_word, [str(folder), *words]), rest]).strip()


def numbered(numbers: Iterable[int]) -> str:
    """As in `trials 3, 5 and 8`."""
    texts = [str(number or "0 (from initial=)") for number in sorted(numbers)]
    return f"trial{'s' * (len(texts) > 1)} {listed(texts, 20)}"
