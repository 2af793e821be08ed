"""Keep an edit during a run out of the journal: each evaluation may read the problem's files anew."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import perf_counter

from twoarch_cli.core.errors import InputError
from twoarch_cli.identity.state import filled_content
from twoarch_cli.identity.versions import Version

Stamp = tuple[int, ...] | None


@contextmanager
def watching(
    version: Version | None, option: str, say: Callable[[str], None], look_again: Callable[[], None]
) -> Iterator[Callable[[float | None], bool]]:
    """Gives `Resources.is_unedited` for one run. `look_again` is called after its first evaluation."""
    if version is None:
        yield lambda started: True
        return
    watch = _Watch(version, option, say, look_again)
    yield watch.is_unedited
    watch.end()


class _Watch:
    """A file that changes is an edit, unless the evaluations themselves write it.

    It is taken for theirs if it was absent at the start, or if it changes during the first evaluation and
    again during one that starts after that.
    """

    def __init__(
        self, version: Version, option: str, say: Callable[[str], None], look_again: Callable[[], None]
    ) -> None:
        self._version, self._option, self._say, self._look_again = version, option, say, look_again
        state = self._state = version.state
        self._files = {name: file for name, file in state.files.items() if name not in state.outputs}
        self._stamps: dict[str, Stamp] = dict.fromkeys(self._files, ())  # so the first look reads each file
        self._suspects: set[str] = set()  # they changed during the first evaluation
        self._first_ended: float | None = None
        self._has_begun = False
        self.is_unedited(None)  # there may have been an edit since the state was taken
        self._has_begun = True

    def is_unedited(self, started: float | None) -> bool:
        for name, file in list(self._files.items()):
            if (stamp := _stamp(file)) != self._stamps[name]:
                before, self._stamps[name] = self._stamps[name], stamp
                self._changed(name, file, has_grown=bool(before and stamp and stamp[0] > before[0]))
        if started is not None and self._first_ended is None:
            self._first_ended = perf_counter()
            self._look_again()
        elif started is not None and self._suspects and started > (self._first_ended or 0):
            raise self._edited(min(self._suspects))
        return not self._suspects

    def end(self) -> None:
        """The run may have been too short to tell."""
        for name in sorted(self._suspects):
            self._say(
                f"twoarch cannot tell whether {self._version.name} wrote {name} during the run. If you "
                "edited it yourself, the run mixes two versions: use another folder."
            )
            self._state.doubtful.add(name)
        self._version.save()

    def _changed(self, name: str, file: Path, has_grown: bool) -> None:
        state, is_first = self._state, self._first_ended is None
        if name in self._suspects:
            if not (is_first or has_grown):  # one that grows is a log
                self._say(f"{self._version.name} itself writes {name}, so an edit of it will not be noticed.")
            if not is_first:
                self._take_for_output(name)
        elif filled_content(file) == state.contents[name]:
            return
        elif state.contents[name] is None or (name in state.doubtful and is_first):
            self._take_for_output(name)
        elif name in state.doubtful:  # such as a log of errors
            del self._files[name]
        elif self._has_begun and is_first and file.suffix != ".py":
            self._suspects.add(name)
        else:
            raise self._edited(name)

    def _take_for_output(self, name: str) -> None:
        del self._files[name]
        self._suspects.discard(name)
        self._state.outputs.add(name)
        self._version.save()

    def _edited(self, name: str) -> InputError:
        advice = f" If the problem itself writes that file, give it a `version` and add {self._option}."
        return InputError(
            f"{name} of {self._version.name} was edited during the run, and nothing evaluated since then is "
            f"kept. Undo the edit, and start again. Or, if the edit changes no result, add {self._option}."
            + ("" if self._files[name].suffix == ".py" else advice)
        )


def _stamp(file: Path) -> Stamp:
    with suppress(OSError, ValueError):
        found = os.stat(file)
        return found.st_size, found.st_mtime_ns, found.st_ctime_ns, found.st_ino
    return None
