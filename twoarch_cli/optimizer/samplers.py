"""Where new designs come from. `auto` proposes them from the trials alone; replay.py has the other kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable

import numpy as np

from twoarch_cli.algorithms.auto.stateless import first_sample, natural_batch, propose
from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.budget import UNLIMITED
from twoarch_cli.core.question import Row
from twoarch_cli.core.search import Search
from twoarch_cli.core.wording import counted
from twoarch_cli.driver.runs import RunSetup
from twoarch_cli.optimizer.trials import Trials
from twoarch_cli.store.journal import Journal

_DRAWS, _DRAWN_AT_ONCE = 200, 500  # in the search for a design that is still new
_FEWEST_SAMPLED = 4  # also beside many starting designs, which may all lie close together


class Sampler(ABC):
    def __init__(self, setup: RunSetup, seed: int, trials: Trials, journal: Journal) -> None:
        self.setup, self.seed, self.trials, self.journal = setup, seed, trials, journal
        self.pop_size = setup.pop_size or journal.contents.plans[-1].pop_size
        self.generation = 0
        self.notes: list[str] = []
        self.is_exhausted = False  # no new design is left
        self.is_one_at_a_time = False

    @abstractmethod
    def propose(self, count: int | None, room: int) -> list[Row]:
        """At most `count` new designs, or else a batch of its own size; but never more than `room`."""

    def close(self) -> None:  # noqa: B027, since only some hold a thread
        """Nothing is proposed after this."""

    def starting(self) -> list[Row]:
        """The starting designs that came without results."""
        return [row for design in self.journal.contents.starting if (row := self.trials.row(design))]

    def exhaust(self) -> None:
        reason = f"No new design was found beyond the {self.trials.count:,} that have been evaluated"
        if self.trials.is_exhausted():
            reason = (
                f"All {counted(int(self.trials.question.space.size), 'possible design')} have been evaluated"
            )
        fate = "only replicates can follow" if self.trials.question.noisy else "the run has ended early"
        self.notes.append(f"{reason}: the search space is exhausted, so {fate}.")
        self.is_exhausted = True


class AutoSampler(Sampler):
    """It keeps no state, so it needs no replay. It survives a new question, and an upgrade."""

    def propose(self, count: int | None, room: int) -> list[Row]:
        trials, parameters = self.trials, self.setup.parameters
        with_model = parameters["model_evals"] is None or trials.count < parameters["model_evals"]
        inside = [item for item in trials.in_order() if item.x and item.status != "incomplete"]
        search = self._search(self.seed)
        sample, starting = self._first_sample(search), self._new(self.starting())
        designs = len({item.x for item in inside}) if trials.question.noisy else len(inside)
        lacking = max(len(sample) - designs, _FEWEST_SAMPLED - trials.count) - len(starting)
        if lacking > 0 and not self._were_all_asked_from({*sample, *self.starting()}):
            # The bounds or choices have changed. The same hypercube would nearly repeat its designs.
            search = self._search(seed_after(self.seed, len(trials.by_id)))
            sample = self._first_sample(search)
        rows = self._new([*starting, *self._new(sample)[: max(lacking, 0)]])
        batch = natural_batch(search, trials.count, parameters["batch"], with_model)
        if (generations := self.setup.max_generations) is not None:
            room = min(room, max(len(sample), len(self.starting())) + generations * batch - trials.count)
        count = max(min(count or len(rows) or batch, room), 0)
        rows = rows[:count]

        search = self._search(seed_after(self.seed, len(trials.by_id)))
        told = [item for item in inside if item.status != "pending"]
        if len(rows) < count and not all(item.has_failed for item in told):
            told = trials.smoothed(told) if trials.question.noisy else told
            pending = trials.scaled([item.x for item in inside if item.x and item.status == "pending"] + rows)
            proposed = propose(search, trials.attempt(told), pending, count - len(rows), with_model)
            rows = self._new(rows + rows_of(search.admissible(proposed)))
        while len(rows) < count and not trials.is_exhausted():
            taken = set(rows)
            if not (drawn := new_at_random(search, lambda row: row not in taken and not trials.at(row))):  # noqa: B023
                break
            rows += drawn[: count - len(rows)]
        if count and not rows and not (trials.pending or self.is_exhausted):
            self.exhaust()
        return rows

    def _first_sample(self, search: Search) -> list[Row]:
        return rows_of(search.admissible(first_sample(search, self.setup.parameters["batch"])))

    def _search(self, seed: int) -> Search:
        return Search(self.setup.problem, self.pop_size, UNLIMITED, self.setup.variation, seed)

    def _were_all_asked_from(self, rows: set[Row]) -> bool:
        asked = (item.trial.asked for item in self.trials.by_id.values())
        return all(self.trials.row(design) in rows for design in asked if design)

    def _new(self, rows: Iterable[Row]) -> list[Row]:
        return [row for row in dict.fromkeys(rows) if not self.trials.at(row)]


def rows_of(designs: Floats) -> list[Row]:
    return list(map(tuple, (designs + 0.0).tolist()))  # the sum turns -0.0 into 0.0


def seed_after(seed: int, trials: int) -> int:
    """For the random numbers of a run that has so many trials."""
    return int(np.random.SeedSequence([seed, trials]).generate_state(1)[0])


def new_at_random(search: Search, is_new: Callable[[Row], bool]) -> list[Row]:
    """Some designs that are new, or none if a long search has found none."""
    for _ in range(_DRAWS):
        drawn = rows_of(search.admissible(search.uniform(_DRAWN_AT_ONCE)))
        if new := [row for row in dict.fromkeys(drawn) if is_new(row)]:
            return new
    return []
