"""Which trials keep their files, as the problem's `keep` says."""

import shutil
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from twoarch_cli.core.arrays import signs
from twoarch_cli.core.problem import Keep
from twoarch_cli.core.question import Judged
from twoarch_cli.optimizer.trials import Trials, undominated


class KeptFiles:
    """The workers save the files of every design. Those that prove unwanted are deleted here."""

    def __init__(self, folder: Path | None, keep: Keep, trials: Trials) -> None:
        self._folder, self._keep, self._trials = folder, keep if folder else "none", trials
        # What an earlier command kept for another reason is never deleted.
        self._kept = self._wanted(trials.by_id.values()) if self._keep == "front" else []

    def fresh_folder(self, trial: int) -> Path | None:
        """Where the files go, if they may be wanted. An earlier try under this number leaves none behind."""
        if self._folder is None:
            return None
        shutil.rmtree(self._folder / str(trial), ignore_errors=True)
        return None if self._keep == "none" else self._folder / str(trial)

    def sift(self, told: Judged) -> None:
        if self._folder is None or self._keep == "none":
            return
        candidates = [*self._kept, told] if self._keep == "front" else [told]
        self._kept = self._wanted(candidates)
        for trial in {item.trial for item in candidates} - {item.trial for item in self._kept}:
            shutil.rmtree(self._folder / str(trial.id), ignore_errors=True)

    def _wanted(self, trials: Iterable[Judged]) -> list[Judged]:
        if self._keep == "front":
            return self._on_some_front([item for item in trials if item.status == "ok"])
        return [item for item in trials if self._keep == "all" or item.has_failed]

    def _on_some_front(self, trials: list[Judged]) -> list[Judged]:
        """Under any values of the limits, since those may change: each limit counts as an objective."""
        question = self._trials.question
        names = [limit.name for limit in question.limits]
        candidates, losses = [], []
        for item in trials:
            g, excesses, h = question.parts(item)
            if all(value <= 0 for value in (*g, *h)):
                # Between two limits, no value is better than another.
                margins = [
                    e if names.count(name) == 1 else max(e, 0)
                    for name, e in zip(names, excesses, strict=True)
                ]
                candidates.append(item)
                losses.append([*item.f * signs(question.maximize), *margins])
        return undominated(candidates, np.array(losses))
