"""Notice failures that come from outside, as when a licence server is gone, and have them tried again.

Trials are looked at in the order of their ids, so the verdict does not depend on the workers.
"""

import math
import re
import textwrap
from collections import defaultdict

from twoarch_cli.core.errors import InputError
from twoarch_cli.core.question import Judged
from twoarch_cli.core.result import Result
from twoarch_cli.core.wording import counted
from twoarch_cli.optimizer.trials import Trials
from twoarch_cli.store.journal import Journal

FIRST_DESIGNS = 12  # if so many fail from the start, the fault is hardly theirs
# The fewest failures in a row that are doubted, and the greatest chance of so many, if designs fail as often
# as those before them. A run is looked at all along, but its end only once.
_UNDER_WAY, _AT_THE_END = (30, 1e-9), (3, 1e-3)


class DoubtfulEnd(InputError):
    """The run has its result, but its last designs have probably failed for an outside cause."""

    result: Result


def check_first_designs(trials: Trials, journal: Journal, is_over: bool = False) -> None:
    """A run that `is_over` must not end in silence if nothing worked, however short it was."""
    first = [trials.by_id[number] for number in range(1, FIRST_DESIGNS + 1) if number in trials.by_id]
    is_telling = len(first) == FIRST_DESIGNS or (is_over and first and not trials.given)
    if is_telling and all(item.has_failed for item in first):
        journal.add_event("gave up")
        advice = "If most designs are bound to fail, give one that works in `initial`, without its results."
        raise InputError(_message("first", first, "so the run has stopped", advice))


def check_under_way(trials: Trials, journal: Journal) -> None:
    if failed := _too_many_in_a_row(trials, journal, *_UNDER_WAY):
        journal.add_event("gave up", first=failed[0].trial.id, last=failed[-1].trial.id)
        advice = "If they fail again, the run goes on. Its earlier designs are safe."
        raise InputError(_message("last", failed, "so the run has stopped", advice))


def check_end(trials: Trials, journal: Journal, result: Result) -> None:
    failed = _too_many_in_a_row(trials, journal, *_AT_THE_END)
    if failed and failed[-1].trial.batch is not None:  # else an earlier release has ended this run
        journal.add_event("gave up", first=failed[0].trial.id, last=failed[-1].trial.id, at_the_end=True)
        advice = "If they fail again, they count as failed. The earlier designs are safe."
        error = DoubtfulEnd(_message("last", failed, "which is too many in a row for chance", advice))
        error.result = result
        raise error


def try_again(trials: Trials, journal: Journal, retry: str | None) -> None:
    """Make the doubted failures pending again; and with `retry`, all failures."""
    contents = journal.contents
    failed = [item.trial for item in trials.in_order() if item.has_failed and item.trial.id]
    doubted = [trial for trial in failed if trial.id in contents.doubted]
    forget = set()
    if doubted and contents.has_broken_off:
        # Later batches were bred from those failures. Without them, the run becomes an undisturbed one.
        later = range(doubted[0].id + 1, contents.doubted.stop)
        unsettled = [*doubted, *(item.trial for item in trials.pending.values())]
        forget = {trial.id for trial in unsettled if (trial.batch or trial.id) in later}
    again = {trial.id for trial in (failed if retry == "failed" else doubted)}
    again = {number for number in again - forget if trials.by_id[number].x}
    if again or contents.doubted:
        journal.add_event("retry", again=sorted(again), forget=sorted(forget))
        trials.catch_up()


def give_up_completing(missed: list[Judged]) -> InputError:
    """For trials that were evaluated again for a newly needed output, all in vain."""
    return InputError(_message("first", missed, "so the run has stopped", "Their earlier results are safe."))


def _too_many_in_a_row(trials: Trials, journal: Journal, fewest: int, chance: float) -> list[Judged]:
    """Failures that have had their second try do not count. So a run of bad designs still ends."""
    if trials.failures < fewest:
        return []
    failed = []
    for number in range(trials.last_id, 0, -1):
        item = trials.by_id.get(number)
        if item and item.has_failed:
            failed.append(item)
        elif item and item.status not in ("pending", "withdrawn"):
            break
    earlier = trials.count - len(trials.pending) - len(failed)
    rate = (trials.failures - len(failed) + 1) / (earlier + 2)
    retried_until = journal.contents.retried_until
    fresh = sum(item.trial.source == "evaluated" and item.trial.id > retried_until for item in failed)
    return failed[::-1] if fresh >= max(fewest, math.log(chance, rate)) else []


def _message(which: str, failed: list[Judged], verdict: str, advice: str) -> str:
    kinds = defaultdict(list)
    for item in failed:  # what the simulator printed differs from one design to the next
        kinds[re.split(r"\. (?:Output|Error output): ", item.cause)[0]].append(item.cause)
    causes = [(alike[0], len(alike)) for alike in sorted(kinds.values(), key=len, reverse=True)[:3]]
    first = failed[0].trial
    values = ", ".join(f"{name}={value}" for name, value in first.design.items())
    lines = [
        f"the {which} {counted(len(failed), 'design')} failed, {verdict}: {causes[0][0]}.",
        *(f"{count} of them: {cause}." for cause, count in causes if len(causes) > 1),
        f"The first of them was {textwrap.shorten(values, 300)}.",
    ]
    if first.stderr:
        lines += ["Its output ended with:", textwrap.indent(first.stderr, "    ")]
    lines.append(f"Mend the cause and start again, and these designs are tried again. {advice}")
    return "\n".join(lines)
