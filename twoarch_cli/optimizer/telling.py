"""What an answer makes of its trial. One that is told may repeat, complete or contradict an earlier one."""

import math
import reprlib
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

from twoarch_cli.core.errors import InputError
from twoarch_cli.core.question import Question, Row
from twoarch_cli.core.trial import Trial
from twoarch_cli.core.variables import Design
from twoarch_cli.optimizer.trials import Trials
from twoarch_cli.workers.outcome import Outcome

_ROUNDING = 1e-7  # a spreadsheet saves a number with fewer digits than it was given


class Answer(NamedTuple):
    """What someone tells of one design. An outcome that is "ok" may hold only some results, or none."""

    trial: int | None  # None for a design of their own
    design: Design  # all its variables; or, for a trial, any of them
    outcome: Outcome
    where: str = ""  # for messages


class Telling:
    """Works out what some answers change, without storing anything."""

    def __init__(self, trials: Trials, may_replace: bool, option: str) -> None:
        """`option` is how the user asks for `may_replace`."""
        self._trials, self._question = trials, trials.question
        self._may_replace, self._option = may_replace, option
        self.changes: dict[int | Row, Trial] = {}  # by id; a starting design has none
        self.faults: list[tuple[Answer, str]] = []
        self.trials: list[Trial] = []  # for each sound answer, its trial as it will be
        self._own: dict[Row, Trial] = {}

    def take(self, answers: Iterable[Answer]) -> "Telling":
        for answer in answers:
            try:
                self.trials.append(self._take(answer))
            except InputError as error:
                self.faults.append((answer, str(error)))
        return self

    def _take(self, answer: Answer) -> Trial:
        question, outcome = self._question, answer.outcome
        earlier = self._earlier(answer)
        has_results = outcome.status != "ok" or outcome.unnamed or outcome.outputs.keys() & question.needed
        is_open = earlier.state in ("pending", "withdrawn")
        if not has_results and (is_open or not earlier.has_answer or not outcome.outputs):
            return earlier
        design = self._design(question.design(earlier), answer.design)
        clashes = list(self._clashes(earlier, design, outcome))
        if clashes and not self._may_replace:
            name = f"trial {earlier.id}" if earlier.id else "this starting design"
            raise InputError(f"{name} was told before, with {clashes[0]}. To correct it, add {self._option}.")
        before = question.outputs(earlier)
        if not (is_open or clashes or outcome.outputs.keys() - before.keys()):
            return earlier
        if outcome.status == "ok" and not outcome.unnamed:
            outcome = replace(outcome, outputs=before | outcome.outputs, seconds=earlier.seconds)
        trial = with_outcome(question, replace(earlier, design=design, source="told"), outcome)
        if (
            trial.has_answer
            and trial.state == "failed"
            and set(question.needed) - question.outputs(trial).keys()
        ):
            # Its other results may come on another day.
            trial = replace(trial, state="ok" if earlier.state == "ok" else "pending", cause="")
        if (
            is_open
            and not clashes
            and (trial.state, trial.design, trial.outputs) == (earlier.state, earlier.design, before)
        ):
            return earlier
        self.changes[trial.id or question.row(design)] = trial
        return trial

    def _earlier(self, answer: Answer) -> Trial:
        """The trial that an answer is about. A new design becomes a pending one."""
        trials = self._trials
        if answer.trial is not None:
            if answer.trial not in trials.by_id:
                there = f"they go up to {trials.last_id}" if trials.by_id else "none has been asked for"
                raise InputError(
                    f"this run has no trial {answer.trial}: {there}. A design of your own needs no number."
                )
            return self.changes.get(answer.trial, trials.by_id[answer.trial].trial)
        design = self._design({}, answer.design)
        row = self._question.row(design)
        found = trials.at(row)
        if row not in self._own and found is None:
            number = trials.free_ids(len(self._own) + 1)[-1]
            self._own[row] = self.changes[number] = Trial(number, design, source="told", time=time.time())
        trial = found.trial if found else self._own[row]
        return self.changes.get(trial.id or row, trial)

    def _design(self, earlier: Design, told: Design) -> Design:
        """The told settings count. An earlier design may stay as it is, even if the bounds have changed."""
        question = self._question
        design = earlier | {name: told[name] for name in question.space.names if name in told}
        if earlier and design == earlier:
            return earlier
        if earlier and self._trials.row(earlier) is None:
            return design
        if missing := [name for name in question.space.names if name not in design]:
            raise InputError(f"{missing[0]} has no value.")
        return question.design_of(question.row({name: design[name] for name in question.space.names}))

    def _clashes(self, earlier: Trial, design: Design, outcome: Outcome) -> Iterator[str]:
        if earlier.state not in ("pending", "withdrawn"):
            if earlier.has_answer != (outcome.status == "ok") and (
                earlier.state == "ok" or not earlier.has_answer
            ):
                yield "results" if earlier.has_answer else "a failure"
            yield from self._differences(self._question.design(earlier), design)
        outputs = self._question.outputs(Trial(0, design, outputs=outcome.outputs, unnamed=outcome.unnamed))
        yield from self._differences(self._question.outputs(earlier), outputs)

    def _differences(self, before: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
        for name in now:
            if name in before and not _agree(before[name], now[name], 0 if self._may_replace else _ROUNDING):
                yield f"{name} = {reprlib.repr(before[name])}, and not {reprlib.repr(now[name])}"


def with_outcome(question: Question, trial: Trial, outcome: Outcome) -> Trial:
    """An answer that is of no use makes a failure, but it is kept: it may serve another question."""
    said = {key: getattr(outcome, key) for key in ("outputs", "unnamed", "cause", "stderr", "seconds")}
    trial = replace(trial, state=outcome.status, time=time.time(), **said)
    judged = question.judge(trial)
    if judged.status == "incomplete":
        return replace(trial, state="failed", cause=judged.cause)
    return trial if judged.has_failed else replace(trial, stderr="", was_feasible=judged.feasible)


def _agree(a: Any, b: Any, rounding: float) -> bool:
    if isinstance(a, Real) and isinstance(b, Real):
        return math.isclose(a, b, rel_tol=rounding) or (math.isnan(a) and math.isnan(b))
    return bool(a == b) or repr(a) == repr(b)
