"""The words with which tools and people say how an evaluation ended."""

import re
from collections.abc import Collection

from twoarch_cli.datafiles.roles import bare
from twoarch_cli.datafiles.sheet import is_missing, is_number

_ENUM = "(trialstate|trialstatus|statustype)?"  # as in TrialState.COMPLETE
_FINISHED = re.compile(
    _ENUM + r"(ok|okay|completed?|success(ful)?|succeeded|done|finished|feasible|converged|pass(ed)?|valid"
    r"|evaluated|measured)"
)
# These mean a failure under any heading.
_FAILED = re.compile(
    _ENUM + r"(fail(ed|ure)?|error|crash(ed)?|time(d)?out|outofmemory|memout|nodefail|diverged|pruned"
    r"|earlystop(ped)?|stoppedearly|abandoned|aborted|cancell?ed|killed|interrupted|invalid"
    r"|(not|non|un|in)(ok|completed?|successful|finished|converged))"
)
_UNFINISHED = re.compile(
    _ENUM + r"(fail.*|error.*|crash.*|oom|unreadable|nan|stopped|preempted|stale|running|inprogress|paused"
    r"|suspended|waiting|pending|queued|staged|candidate|dispatched|submitted|planned|scheduled|todo|tbd|nd"
    r"|not(done|evaluated|measured|run|started)|skipped|infeasible|rejected|discarded|excluded|nok)"
)
_STATES_OF_RAY_TUNE = {"TERMINATED", "ERROR", "RUNNING", "PENDING", "PAUSED"}
_ERROR_HEADING = re.compile(r"error(message|msg)?|exception|traceback")
_HEADING = re.compile(r".*(status|state|outcome|result)")


def is_unfinished(text: str) -> bool:
    return any(pattern.fullmatch(bare(text)) for pattern in (_FAILED, _UNFINISHED))


def says_failed(text: str) -> bool:
    """Plainly, and perhaps with a cause, as `failed: it cracked` does."""
    return bool(_FAILED.fullmatch(bare(re.split(r"[:;,(]|\s[-\u2013]\s", text)[0])))


def verdicts(heading: str, texts: Collection[str]) -> dict[str, bool]:
    """For each text of a column of states, whether it means success. One that we do not know is absent."""
    states = set(texts) - {""}
    known = {text: False for text in states if is_unfinished(text)}
    known |= {text: True for text in states if _FINISHED.fullmatch(bare(text))}
    if bare(heading) in ("exitcode", "returncode", "exitstatus"):
        known |= {text: float(text) == 0 for text in states if re.fullmatch(r"-?[0-9]+(\.0)?", text)}
    if _ERROR_HEADING.fullmatch(bare(heading)):  # whatever else stands there is a message
        known = {text: bare(text) in ("", "no", "none", "false", "nan", "na", "ok") for text in states}
    if states <= _STATES_OF_RAY_TUNE:  # elsewhere the word may as well mean killed
        known["TERMINATED"] = True
    return known | {"": True}  # people often mark only the failures


def tells_of_failures(heading: str, texts: Collection[str]) -> bool:
    """Whether a column of unknown meaning holds states, as `QC` over pass and fail does."""
    if any(is_number(text) and not is_missing(text) for text in texts):
        return False
    words = {text for text in texts if not is_number(text)}
    known = verdicts(heading, words)
    if _HEADING.fullmatch(bare(heading)) or _ERROR_HEADING.fullmatch(bare(heading)):
        return not all(known.values())
    return words <= known.keys() and any(_FAILED.fullmatch(bare(word)) for word in words)
