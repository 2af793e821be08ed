"""The journal of an expensive run: a text file with one JSON object on each line, only ever appended to.

Most lines are evaluations. The others have the key "event":
- "plan": from `start` evaluations on, the run had this `max_evals` and `pop_size`;
- "gave up": the first designs all failed, or those from number `first` to `last`, and the run stopped;
- "retry": it was started again after that, so those failures no longer count.
"""

import json
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

from twoarch_cli.core import disk
from twoarch_cli.core.errors import InputError
from twoarch_cli.workers.outcome import Status

FORMAT = 1

Source = Literal["evaluated", "initial", "other run"]


class Evaluation(NamedTuple):
    """One design and what it gave, in the user's own names, values and signs."""

    number: int  # its place in the run, from 1; it is 0 for a starting design that came with its results
    variables: dict[str, Any]
    objectives: dict[str, float]  # empty if it failed
    constraints: dict[str, float]  # the equalities come last
    equalities: int  # how many they are
    status: Status
    feasible: bool
    seconds: float
    time: float  # when it ended, in seconds since 1970
    cause: str
    stderr: str  # its end, if the design failed
    source: Source


_TYPES: tuple[Any, ...] = (int, dict, dict, dict, int, str, bool, (int, float), (int, float), str, str, str)


class Plan(NamedTuple):
    start: int
    max_evals: int
    pop_size: int


@dataclass
class Contents:
    evaluations: list[Evaluation] = field(default_factory=list)
    plans: list[Plan] = field(default_factory=list)
    gave_up: bool = False
    doubted_from: int = 0  # the number of the first failure that it last gave up on
    retried_until: int = 0  # and of the last
    damaged_lines: list[int] = field(default_factory=list)  # but for a torn last one
    whole_bytes: int = 0  # up to the end of the last sound line

    def take(self, record: dict[str, Any]) -> None:
        """Raises KeyError or TypeError for a record that is damaged."""
        event = record.get("event")
        if event is None:
            evaluation = Evaluation(*[record[name] for name in Evaluation._fields])
            if not all(map(isinstance, evaluation, _TYPES)):
                raise TypeError
            self.evaluations.append(evaluation)
        elif event == "plan":
            if record["format"] > FORMAT:
                raise InputError("a journal was written by a newer twoarch: upgrade twoarch.")
            self.plans.append(Plan(*[int(record[name]) for name in Plan._fields]))
        elif event == "gave up":
            self.doubted_from, self.retried_until = int(record.get("first", 0)), int(record.get("last", 0))
        elif event == "retry":
            self.evaluations = self.trusted()
        self.gave_up = event == "gave up"

    def trusted(self) -> list[Evaluation]:
        """The evaluations without the failures that the run has just given up on."""
        if not self.gave_up:
            return self.evaluations
        return [item for item in self.evaluations if item.status == "ok" or item.number < self.doubted_from]


def read_journal(path: Path) -> list[Evaluation]:
    """Every evaluation, in the run's order. The run may still be writing."""
    return sorted(read_contents(path).evaluations, key=lambda evaluation: evaluation.number)


def read_contents(path: Path) -> Contents:
    contents = Contents()
    position = 0
    try:
        with path.open("rb") as file:
            for number, line in enumerate(file, start=1):
                position += len(line)
                if _take_line(contents, line):
                    contents.whole_bytes = position
                elif line.endswith(b"\n") and line.strip():
                    contents.damaged_lines.append(number)
                    contents.whole_bytes = position
    except FileNotFoundError:
        pass
    except OSError as error:
        raise InputError(f"cannot read the journal {path}: {error.strerror}.") from error
    return contents


def _take_line(contents: Contents, line: bytes) -> bool:
    try:
        contents.take(json.loads(line.decode("utf-8-sig")))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        return False
    return True


class Journal:
    """An open journal. Without a file, it forgets.

    A record is written when `add` returns, and so survives a kill. A thread forces it to the disk at once,
    while the next design starts.
    """

    def __init__(self, contents: Contents, file: IO[bytes] | None = None) -> None:
        self.contents, self._file = contents, file
        self._thread = ThreadPoolExecutor(1)
        self._forcing: Future[None] | None = None

    def add(self, evaluations: Iterable[Evaluation]) -> None:
        self._append([evaluation._asdict() for evaluation in evaluations])

    def add_plan(self, plan: Plan) -> None:
        self.add_event("plan", format=FORMAT, **plan._asdict())

    def add_event(self, event: str, **details: Any) -> None:
        record = {"event": event, **details}
        self._append([record])
        self.contents.take(record)

    def close(self) -> None:
        if self._file is not None:
            self._thread.shutdown()
            with _writing(Path(self._file.name)), self._file:
                self._wait_for_the_disk()

    def _wait_for_the_disk(self) -> None:
        if self._forcing is not None:
            self._forcing.result()

    def _append(self, records: list[dict[str, Any]]) -> None:
        if self._file is None or not records:
            return
        text = "".join(json.dumps(record) + "\n" for record in records)
        with _writing(Path(self._file.name)):
            self._file.write(text.encode())
            self._file.flush()
            self._wait_for_the_disk()
            self._forcing = self._thread.submit(os.fsync, self._file.fileno())


@contextmanager
def open_journal(path: Path | None) -> Iterator[Journal]:
    """No other command can open it meanwhile. The system releases the lock however this process ends."""
    if path is None:
        yield Journal(Contents())
        return
    from filelock import FileLock, Timeout

    lock = FileLock(path.with_name(f".{path.name}.lock"))
    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=1)
        except Timeout:
            raise InputError(
                f"another command is making this run and writing to {path}: wait for it, or end it."
            ) from None
    try:
        contents = read_contents(path)
        with _writing(path):
            file = _open_at_end(path, contents.whole_bytes)
        with closing(Journal(contents, file)) as journal:
            if contents.gave_up:
                journal.add_event("retry")
            yield journal
    finally:
        lock.release()


def _open_at_end(path: Path, whole_bytes: int) -> IO[bytes]:
    """Cut off a torn last record, so that the next one begins a line."""
    file = path.open("a+b")
    file.truncate(whole_bytes)
    file.seek(max(0, whole_bytes - 1))
    if file.read(1) not in (b"", b"\n"):
        file.write(b"\n")
    disk.sync_folders(path.absolute().parents[:3])
    return file


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write the journal {path}: {disk.explained(error)} The evaluations in it are safe. "
            "Repeat the command when this is mended."
        ) from error
