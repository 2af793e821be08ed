"""The journal of an expensive run: a text file with one JSON object on each line, only ever appended to.

A line without the key "event" tells what became of one trial, and replaces all earlier word of that trial.
docs/reference/storage.md lists the events.
"""

import json
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple, get_args

from twoarch_cli.core import disk
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.locks import locked
from twoarch_cli.core.trial import State, Trial
from twoarch_cli.core.variables import Design

FORMAT = 2  # in format 1, which release 0ec25f8 wrote, nothing was recorded before it had its result

Record = dict[str, Any]

_NUMBER = (int, float)
_TYPES: dict[str, Any] = {
    "number": int,
    "variables": dict,
    "outputs": dict,
    "unnamed": dict,
    "status": str,
    "feasible": bool,
    "seconds": _NUMBER,
    "time": _NUMBER,
    "cause": str,
    "stderr": str,
    "source": str,
}


class Plan(NamedTuple):
    """From `start` evaluations on, the run had this budget and population size."""

    start: int
    max_evals: int
    pop_size: int


class Restart(NamedTuple):
    """The algorithm began anew from the trials up to the id `start`, in this generation."""

    start: int = 0
    generation: int = 0


@dataclass
class Contents:
    """What a journal's records add up to."""

    trials: dict[int, Trial] = field(default_factory=dict)  # by id
    given: dict[str, Trial] = field(default_factory=dict)  # starting designs that came with their results
    starting: list[Design] = field(default_factory=list)  # and those that did not
    plans: list[Plan] = field(default_factory=list)
    question: Record | None = None  # the latest that was put
    revision: int = 0  # of the algorithm that it began with
    restart: Restart = field(default_factory=Restart)
    generation: int | None = None  # of the algorithm when it last asked
    pop_size: int | None = None  # the real one
    is_revised: bool = False  # since the restart: by a new question, a retry, or a change to a trial
    doubted: range = range(0)  # the ids among which failures are to be tried again
    has_broken_off: bool = False  # those failures stopped the run before its end
    retried_until: int = 0  # failures up to this id have had their second try
    format: int = 0
    changed: list[int] = field(default_factory=list)  # the id of each change to a trial, in their order
    damaged_lines: list[int] = field(default_factory=list)  # but for a torn last one
    lines: int = 0
    whole_bytes: int = 0  # up to the end of the last sound line

    def in_order(self, budget: int | None = None) -> list[Trial]:
        """The given trials, and then the others by id: the first `budget` of them that are not withdrawn."""
        kept = [trial for _, trial in sorted(self.trials.items()) if trial.state != "withdrawn"]
        return [*self.given.values(), *kept[:budget]]

    def read_on(self, file: IO[bytes]) -> None:
        """Take the lines that have been added since the last call."""
        file.seek(self.whole_bytes)
        for line in file:
            try:
                self.take(json.loads(line.decode("utf-8-sig")))
            except InputError:
                raise
            except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
                if not line.endswith(b"\n"):  # it is torn, or still being written
                    return
                self.damaged_lines += [self.lines + 1] if line.strip() else []
            self.lines += line.endswith(b"\n")
            self.whole_bytes += len(line)

    def take(self, record: Record) -> None:
        """Raises KeyError, TypeError or ValueError for a record that is damaged."""
        match record.get("event"):
            case None:
                self._told(record if "outputs" in record else _upgraded(record))
            case "asked":
                self._asked(record)
            case "plan":
                if record["format"] > FORMAT:
                    raise InputError("a journal was written by a newer twoarch: upgrade twoarch.")
                self.plans.append(Plan(*[int(record[name]) for name in Plan._fields]))
                self.format, self.revision = record["format"], self.revision or int(record.get("revision", 1))
            case "question":
                self.question = dict(record["question"])
                self.is_revised |= bool(record["changes"])
            case "starting":
                self.starting = [dict(design) for design in record["designs"]]
            case "restart":
                self.restart, self.is_revised = (
                    Restart(int(record["start"]), int(record["generation"])),
                    False,
                )
            case "gave up":  # without numbers, it is about the first designs
                last = int(record.get("last", max(self.trials, default=0)))
                self.doubted = range(int(record.get("first", 1)), last + 1)
                self.has_broken_off = not record.get("at_the_end")
                self.retried_until = last if "last" in record else 0
            case "retry":
                self._retry(record)

    def _put(self, trial: Trial) -> None:
        if trial.id:
            self.trials[trial.id] = trial
        else:
            self.given[given_key(trial.design, trial.replicate)] = trial
        self.changed.append(trial.id)

    def _asked(self, record: Record) -> None:
        ids, designs = [int(number) for number in record["numbers"]], map(dict, record["designs"])
        for number, design in list(zip(ids, designs, strict=True)):
            self._put(Trial(number, design, asked=design, batch=ids[0]))
        self.generation, self.pop_size = int(record["generation"]), int(record["pop_size"])

    def _told(self, record: Record) -> None:
        is_sound = all(isinstance(record[key], kind) for key, kind in _TYPES.items())
        if not is_sound or record["status"] not in get_args(State) or record["number"] < 0:
            raise TypeError
        earlier = self.trials.get(record["number"])
        self.is_revised |= earlier.state != "pending" if earlier else record["source"] == "told"
        trial = Trial(
            record["number"],
            record["variables"],
            record["status"],
            unnamed={role: [float(value) for value in values] for role, values in record["unnamed"].items()},
            was_feasible=record["feasible"],
            asked=earlier.asked if earlier else None,
            batch=earlier.batch if earlier else None,
            replicate=int(record.get("replicate", 0)),
            **{key: record[key] for key in ("outputs", "cause", "stderr", "seconds", "time", "source")},
        )
        self._put(trial)

    def _retry(self, record: Record) -> None:
        """Some failed trials are pending `again`, and some are forgotten, as if they had not been asked."""
        failed = [key for key, trial in self.trials.items() if key in self.doubted and trial.state != "ok"]
        again = [self.trials[number] for number in record.get("again", ()) if number in self.trials]
        for trial in again:
            self._put(Trial(trial.id, trial.design, asked=trial.asked or trial.design, batch=trial.batch))
        for number in record.get("forget", failed):
            if self.trials.pop(number, None):
                self.changed.append(number)
        if not (self.doubted and self.has_broken_off):
            self.retried_until = max([self.retried_until, *(trial.id for trial in again)])
            self.is_revised = True
        self.doubted = range(0)


def told(trial: Trial) -> Record:
    """The record of what became of a trial."""
    renamed = {"number": "id", "variables": "design", "status": "state", "feasible": "was_feasible"}
    keys = [*_TYPES, *["replicate"] * bool(trial.replicate)]
    return {key: getattr(trial, renamed.get(key, key)) for key in keys}


def given_key(design: Design, replicate: int) -> str:
    """A starting design has no id."""
    return json.dumps([design, replicate], sort_keys=True)


def _upgraded(record: Record) -> Record:
    """Format 1 held only objectives and constraints, and did not say whether they came with their names."""
    objectives, conditions = record["objectives"], list(record["constraints"].values())
    split = len(conditions) - record["equalities"]
    roles = {
        "objectives": list(objectives.values()),
        "constraints": conditions[:split],
        "equalities": conditions[split:],
    }
    unnamed = {role: values for role, values in roles.items() if values}
    return record | {"outputs": objectives | record["constraints"] | objectives, "unnamed": unnamed}


def read_journal(path: Path) -> Contents:
    """Empty if there is no such file. The run may still be writing."""
    contents = Contents()
    try:
        with suppress(FileNotFoundError), path.open("rb") as file:
            contents.read_on(file)
    except OSError as error:
        raise InputError(f"cannot read the journal {path}: {error.strerror}.") from error
    return contents


class Journal:
    """A journal to write to. Without a path, it lives in memory only.

    A record is written when `add` returns, and so survives a kill. A thread forces it to the disk at once,
    while the next design starts.
    """

    def __init__(self, path: Path | None) -> None:
        self.path, self.contents = path, Contents()
        self.is_held_back = False  # if so, records count, but are not written yet
        self._unwritten: list[Record] = []
        self._file: IO[bytes] | None = None
        self._thread: ThreadPoolExecutor
        self._forcing: Future[None] | None = None

    @contextmanager
    def opened(self, patience: float) -> Iterator[None]:
        """No other command can open it meanwhile, and `contents` has all that the others have added."""
        if self.path is None or self._file is not None:
            yield
            return
        path = self.path
        busy = f"another command is making this run and writing to {path}: wait for it, or end it."
        with ExitStack() as stack:
            with self._writing():
                path.parent.mkdir(parents=True, exist_ok=True)
                stack.enter_context(locked(path.with_name(f".{path.name}.lock"), patience, busy))
                self._thread = stack.enter_context(ThreadPoolExecutor(1))
                self._file = path.open("a+b")
                stack.callback(self._close)
                self._catch_up(path, self._file)
            yield

    def add(self, *records: Record) -> None:
        """The journal must be open."""
        if self.path is not None:
            self._unwritten += records
        if self._file is not None and self._unwritten and not self.is_held_back:
            self._write(self._file)
        for record in records:
            self.contents.take(record)

    def add_event(self, event: str, **details: Any) -> None:
        self.add({"event": event, **details})

    def _catch_up(self, path: Path, file: IO[bytes]) -> None:
        if file.seek(0, 2) < self.contents.whole_bytes:
            raise InputError(f"the journal {path} was deleted or replaced meanwhile: start again.")
        if not self.contents.whole_bytes:
            disk.sync_folders(path.absolute().parents[:3])
        self.contents.read_on(file)
        file.truncate(
            self.contents.whole_bytes
        )  # a torn last record goes, so that the next one begins a line
        file.seek(max(0, self.contents.whole_bytes - 1))
        if file.read(1) not in (b"", b"\n"):
            self.contents.whole_bytes += file.write(b"\n")

    def _write(self, file: IO[bytes]) -> None:
        records, self._unwritten = self._unwritten, []
        text = "".join(json.dumps(record) + "\n" for record in records).encode()
        with self._writing():
            file.write(text)
            file.flush()
            self._wait_for_the_disk()
            self._forcing = self._thread.submit(disk.sync_descriptor, file.fileno())
        self.contents.whole_bytes += len(text)
        self.contents.lines += len(records)

    def _wait_for_the_disk(self) -> None:
        forcing, self._forcing = self._forcing, None
        if forcing is not None:
            forcing.result()

    def _close(self) -> None:
        file, self._file = self._file, None
        assert file is not None
        with self._writing(), file:
            self._wait_for_the_disk()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"cannot write the journal {self.path}: {disk.explained(error)} The evaluations in it are "
                "safe. Repeat the command when this is mended."
            ) from error
