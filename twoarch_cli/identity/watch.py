"""Keep an edit during a run out of the journal: each evaluation may read the problem's files anew."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import perf_counter

from twoarch_cli.core.errors import InputError
from twoarch_cli.identity.places import content_of, files_in
from twoarch_cli.identity.versions import Version

Stamp = list[tuple[int, int, int]]  # the size and two times of a file, or of each file in a folder


@contextmanager
def watching(
    version: Version | None, say: Callable[[str], None], look_again: Callable[[], None]
) -> Iterator[Callable[[float | None], bool]]:
    """Gives `Resources.is_unedited` for one run. `look_again` is called after its first evaluation."""
    if version is None:
        yield lambda started: True
        return
    watch = _Watch(version, say, look_again)
    yield watch.is_unedited
    watch.end()


class _Watch:
    """A file that changes is an edit, unless the evaluations themselves write it.

    It is theirs if it appears during the first evaluation, or if it changes then and again during one that
    starts after that. If it changes at another time, and the problem need not read it, one design tells.
    """

    def __init__(self, version: Version, say: Callable[[str], None], look_again: Callable[[], None]) -> None:
        self._version, self._say, self._look_again = version, say, look_again
        state = self._state = version.state
        self._files = {name: file for name, file in state.files.items() if name not in state.outputs}
        self._stamps = {name: _stamp(file) for name, file in self._files.items()}
        self._early: set[str] = set()  # these changed during the first evaluation
        self._late: set[str] = set()  # and these after it
        self._unsure: list[str] = []  # the run has gone on, although these changed
        self._first_ended: float | None = None
        for name, file in self._files.items():  # there may have been an edit since the state was taken
            content = state.contents[name]
            if content is not None and name not in state.doubtful and content != content_of(file):
                raise self._edited(name)

    def is_unedited(self, started: float | None) -> bool:
        for name, file in list(self._files.items()):
            if (stamp := _stamp(file)) != self._stamps[name]:
                before, self._stamps[name] = self._stamps[name], stamp
                self._changed(name, has_grown=[item[0] for item in stamp] > [item[0] for item in before])
        if started is not None and self._first_ended is None:
            self._first_ended = perf_counter()
            self._look_again()
        elif started is not None:
            if self._early and started > (self._first_ended or 0):
                self._settle(self._early, is_harmless=not self._early & self._state.essential)
            if self._late:
                self._settle(self._late, is_harmless=self._version.still_holds())
        return not (self._early or self._late)

    def end(self) -> None:
        self._settle(self._early, is_harmless=True)  # the run was too short to tell
        for name in self._unsure:
            self._state.renew_file(name)
        self._version.save()

    def _changed(self, name: str, has_grown: bool) -> None:
        state, file, is_first = self._state, self._files[name], self._first_ended is None
        is_new = state.contents[name] is None
        if name in self._early and not is_first:
            if not has_grown:  # one that grows is a log
                self._say(f"{self._version.name} itself writes {name}, so an edit of it will not be noticed.")
            self._take_for_output(name)
        elif content_of(file) == state.contents[name]:
            return
        elif is_first and (is_new or name in state.doubtful):
            self._take_for_output(name)
        elif name in state.doubtful and not file.is_dir():  # such as a log of errors
            del self._files[name]
        elif file.suffix == ".py" or (name in state.essential and not (is_first or is_new)):
            raise self._edited(name)
        else:
            (self._early if is_first else self._late).add(name)

    def _settle(self, names: set[str], is_harmless: bool) -> None:
        if not is_harmless:
            raise self._edited(min(names & self._state.essential or names))
        for name in sorted(names):
            self._say(
                f"twoarch cannot tell whether {self._version.name} wrote {name} during the run. If you "
                "edited it yourself, the run may mix two versions: use another folder."
            )
            self._state.doubtful.add(name)
            self._unsure.append(name)
            del self._files[name]
        names.clear()
        self._version.save()

    def _take_for_output(self, name: str) -> None:
        del self._files[name]
        self._early.discard(name)
        self._state.outputs.add(name)
        self._version.save()

    def _edited(self, name: str) -> InputError:
        option = self._version.option
        advice = f" If the problem itself writes it, give the problem a `version` and add {option}."
        return InputError(
            f"{name} of {self._version.name} was edited during the run, and nothing evaluated since then is "
            f"kept. Undo the edit, and start again. Or, if the edit changes no result, add {option}."
            + ("" if self._files[name].suffix == ".py" else advice)
        )


def _stamp(file: Path) -> Stamp:
    with suppress(OSError, ValueError):
        found = map(os.stat, files_in(file) if file.is_dir() else [file])
        return [(item.st_size, item.st_mtime_ns, item.st_ctime_ns) for item in found]
    return []
