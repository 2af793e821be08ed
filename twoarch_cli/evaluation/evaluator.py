"""Get the results of designs at the least cost: look them up, or have them evaluated and write them down."""

import math
import textwrap
from collections import Counter, deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from time import perf_counter

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.budget import UNLIMITED, RunBudget
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.functions import Outputs
from twoarch_cli.core.problem import Problem
from twoarch_cli.core.wording import counted
from twoarch_cli.evaluation.history import History, Key, by_key, keys_of, new_evaluation, of_other_runs
from twoarch_cli.evaluation.journal import Evaluation, Journal
from twoarch_cli.evaluation.outage import OutageWatch
from twoarch_cli.workers.evaluating import Workers
from twoarch_cli.workers.outcome import Outcome, judged
from twoarch_cli.workers.resources import Progress, Resources

FIRST_DESIGNS = 12  # if so many fail from the start, the fault is hardly theirs
_TICK_SECONDS = 0.25


class Evaluator:
    """A run is resumed by making it again from its start: it then finds here all that it had paid for."""

    def __init__(self, problem: Problem, budget: RunBudget, journal: Journal, resources: Resources) -> None:
        self._problem, self._budget, self._journal = problem, budget, journal
        self.workers = Workers(problem, resources)
        self.history = History(problem)
        self.notes: list[str] = []
        paid = [evaluation for evaluation in journal.contents.evaluations if evaluation.number]
        self._recorded = by_key(problem, paid)  # and not yet in the history
        self._recorded_numbers = {evaluation.number for evaluation in paid}
        self._others = of_other_runs(problem, resources.other_journals)
        self._last_number = 0
        self._first: dict[int, Evaluation] = {}  # the first designs, by number
        self._watch = OutageWatch(journal.contents.retried_until)
        self._show, self._next_report = resources.progress, 0.0
        self._arrived: list[Evaluation] = []  # of the batch under way
        self._is_unedited = resources.is_unedited
        self._unwritten: list[Evaluation] = []  # they may have met an edit
        self._paid = 0  # by this process
        self._paying_since = 0.0
        self.waited_seconds = 0.0

    def evaluate(self, designs: Floats) -> Outputs:
        """The results of the first rows: of all, unless the budget or the time ends. Repeats are free."""
        keys = keys_of(designs)
        numbers = self._numbered(keys)
        if any(key not in self._recorded and n in self._recorded_numbers for key, n in numbers.items()):
            self._leave_the_journal()
            numbers = self._numbered(keys)
        self._obtain(numbers)
        self._take([key for key in numbers if key in self._recorded])
        self._last_number += len(numbers)
        self._check_first_designs()
        if self._watch.is_down:
            raise self._break_off()
        self.report()
        known = [key in self.history.evaluations for key in keys]
        return self.history.outputs(keys if all(known) else keys[: known.index(False)])

    def adopt(self, designs: Floats, outputs: Outputs) -> None:
        """Take in starting designs that came with their results."""
        given = {}
        for row, key in enumerate(keys_of(designs)):
            outcome = judged(self._problem.functions, outputs, 0.0, row)
            given[key] = new_evaluation(self._problem, 0, key, outcome, "initial")
            self.history.add(key, given[key])
        written = by_key(
            self._problem, [item for item in self._journal.contents.evaluations if not item.number]
        )
        self._journal.add(evaluation for key, evaluation in given.items() if key not in written)

    def finish(self) -> None:
        """A run that is too short for the usual check must not end in silence if nothing worked."""
        self._write()
        if self._first and self.history.failures == len(self.history.evaluations):
            if self._budget.stopped != "time":
                raise self._give_up()
            self.note(
                f"Every design so far has failed, the first because {self._first[min(self._first)].cause}."
            )
        self.report(at_once=True)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def report(self, at_once: bool = False) -> None:
        if self._show is None or not (at_once or perf_counter() >= self._next_report):
            return
        start = perf_counter()
        evals = self._budget.evals + len(self._arrived)
        failures = self.history.failures + sum(evaluation.status != "ok" for evaluation in self._arrived)
        limit = None if self._budget.max_evals == UNLIMITED else self._budget.max_evals
        left = self._budget.seconds_left
        if limit and self._paid:
            left = min(left, (limit - evals) * (perf_counter() - self._paying_since) / self._paid)
        front = len(self.history.front()[0])
        seconds_left = max(left, 0.0) if math.isfinite(left) else None
        self._show(Progress(evals, limit, failures, front, seconds_left, tuple(self.notes)))
        took = perf_counter() - start  # a large front is slow to count
        self._next_report = perf_counter() + min(max(_TICK_SECONDS, 20 * took), 5.0)

    def _give_up(self) -> InputError:
        """The error for a run whose first designs all failed. The next command will try them again."""
        self._journal.add_event("gave up")
        failed = [self._first[number] for number in sorted(self._first)]
        return _stopped(
            "first",
            failed,
            "If most designs are bound to fail, give one that works in `initial`, without its results.",
        )

    def _break_off(self) -> InputError:
        """The error for a simulator that has stopped working. The next command will try those again."""
        failed = self._watch.failed
        self._journal.add_event("gave up", first=failed[0].number, last=failed[-1].number)
        return _stopped("last", failed, "If they fail again, the run goes on. Its earlier designs are safe.")

    def _numbered(self, keys: list[Key]) -> dict[Key, int]:
        """The new designs that the budget has room for, each with its place in the run."""
        new = [key for key in dict.fromkeys(keys) if key not in self.history.evaluations]
        return {key: self._last_number + 1 + i for i, key in enumerate(new[: self._budget.room])}

    def _take(self, keys: list[Key]) -> None:
        """Move recorded evaluations into the run."""
        for key in keys:
            evaluation = self._recorded.pop(key)
            self.history.add(key, evaluation)
            self._notice_first(evaluation)
            self._watch.see(evaluation)
        self._arrived = []
        self._budget.spend(len(keys))

    def _leave_the_journal(self) -> None:
        """The algorithm asks for other designs than before. Those that were paid for still count."""
        rest = sorted(self._recorded, key=lambda key: self._recorded[key].number)[: self._budget.room]
        if rest:
            self.note(
                f"After {counted(self._budget.evals, 'evaluation')}, the algorithm asked for other designs "
                "than its journal holds. It may draw random numbers that do not come from the seed, or a "
                f"library has changed. The journal's other {len(rest):,} count towards the budget and the "
                "result, but the algorithm does not know of them."
            )
        self._take(rest)
        self._last_number = max(self._last_number, *self._recorded_numbers)

    def _obtain(self, numbers: dict[Key, int]) -> None:
        """Record the designs that the journal lacks, as far as the time allows."""
        lacking = {key: number for key, number in numbers.items() if key not in self._recorded}
        copies = {
            key: self._others[key]._replace(number=number, source="other run")
            for key, number in lacking.items()
            if key in self._others
        }
        self._journal.add(copies.values())
        self._recorded |= copies
        if unknown := [(key, number) for key, number in lacking.items() if key not in copies]:
            self._arrived = [self._recorded[key] for key in numbers if key in self._recorded]
            for evaluation in self._arrived:
                self._notice_first(evaluation)
            start = perf_counter()
            self._paying_since = self._paying_since or start
            self._pay(deque(unknown))
            self.waited_seconds += perf_counter() - start

    def _pay(self, waiting: deque[tuple[Key, int]]) -> None:
        """A worker gets its next design only when its last is on the disk, so a kill loses one at most."""
        self._budget.start_clock()
        running: dict[Future[Outcome], tuple[Key, int, float]] = {}
        try:
            while waiting or running:
                self._check_first_designs()
                while waiting and len(running) < self.workers.count:
                    key, number = waiting.popleft()
                    started = perf_counter()
                    running[self.workers.submit(np.frombuffer(key))] = key, number, started
                finished = wait(running, _TICK_SECONDS, FIRST_COMPLETED).done
                for future in sorted(finished, key=lambda future: future.exception() is not None):
                    self._record(*running.pop(future), future.result())
                if not finished:
                    self._is_unedited(None)
                if self._budget.seconds_left <= 0:
                    waiting.clear()
                self.report()
        finally:
            for future in running:
                future.cancel()

    def _record(self, key: Key, number: int, started: float, outcome: Outcome) -> None:
        evaluation = new_evaluation(self._problem, number, key, outcome, "evaluated")
        self._unwritten.append(evaluation)
        if self._is_unedited(started):
            self._write()
        self._recorded[key] = evaluation
        self._arrived.append(evaluation)
        self._paid += 1
        self._notice_first(evaluation)

    def _write(self) -> None:
        self._journal.add(self._unwritten)
        self._unwritten = []

    def _notice_first(self, evaluation: Evaluation) -> None:
        if evaluation.number <= FIRST_DESIGNS:
            self._first[evaluation.number] = evaluation

    def _check_first_designs(self) -> None:
        if len(self._first) == FIRST_DESIGNS and all(item.status != "ok" for item in self._first.values()):
            raise self._give_up()


def _stopped(which: str, failed: list[Evaluation], advice: str) -> InputError:
    causes = Counter(evaluation.cause for evaluation in failed).most_common(3)
    values = ", ".join(f"{name}={value}" for name, value in failed[0].variables.items())
    lines = [
        f"the {which} {counted(len(failed), 'design')} failed, so the run has stopped: {causes[0][0]}.",
        *(f"{count} of them: {cause}." for cause, count in causes if len(causes) > 1),
        f"The first of them was {textwrap.shorten(values, 300)}.",
    ]
    if failed[0].stderr:
        lines += ["Its error output ended with:", textwrap.indent(failed[0].stderr, "    ")]
    lines.append(f"Mend the cause and start again, and these designs are tried again. {advice}")
    return InputError("\n".join(lines))
