"""The state of functions that are loaded in this process, before a run and after it."""

import json
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle

from twoarch_cli.core.wording import listed
from twoarch_cli.identity.earlier import earlier_digest
from twoarch_cli.identity.reach import Reach
from twoarch_cli.identity.syntax import module_files
from twoarch_cli.identity.values import plain
from twoarch_cli.workers.function_process import python_calling

_HOLDING_NOTHING = ("a tool", "None")


class LiveCode:
    """`texts` are further ones that may name files, such as the values of parameters."""

    def __init__(self, roots: Sequence[Any], texts: Iterable[str] = ()) -> None:
        self._roots, self._texts = roots, list(texts)
        self.reach = Reach(roots, self._texts)
        self.state = self.reach.state
        self._seen = dict(self.state.values)

    def look_again(self, are_files_watched: bool) -> None:
        """What has changed since, the functions have changed themselves: their counts, caches and outputs."""
        state, now = self.state, Reach(self._roots, self._texts).state
        for name in self._seen.keys() | now.values.keys():
            if now.values.get(name) == self._seen.get(name) or name == "the command":
                continue
            if file := now.files.get(name) or state.files.get(name):
                if file.suffix != ".py" and not (are_files_watched and name in state.files):
                    state.outputs.add(name)
                continue
            state.doubtful.add(name)
            state.take(name, now.values)
        self._seen = now.values

    def as_in_workers(self) -> list[str]:
        """A worker imports the user's modules from their files, so their values there count. Gives notes."""
        state, modules = self.state, self.reach.modules
        for module, file in modules.items():
            for imported in module_files(module, file):  # only the part of it that is reached counts
                state.watch_file(imported)
        if not modules or (theirs := _values_in_new_process(self._roots)) is None:
            return []
        starts = tuple(f"{start}{module}." for module in modules for start in ("", "the code of "))
        names = sorted(name for name in {*state.values, *theirs} if name.startswith(starts))
        differing = [name for name in names if state.values.get(name) != theirs.get(name)]
        shown = [
            name for name in differing if name in theirs and name in state.values.keys() - state.doubtful
        ]
        for name in differing:
            state.take(name, theirs)
        if not shown:
            return []
        return [
            f"The workers import your modules from their files, where {listed(shown)} "
            f"{'is' if len(shown) == 1 else 'are'} not as in this process. The run uses what the files say."
        ]

    def earlier_codes(self, described: Any) -> dict[str, list[str]]:
        """As `CodeState.earlier_codes`. `described` is what that release took the digest of."""
        codes = {}
        for verbatim in (False, True):
            with suppress(Exception):  # then that release has stored nothing either
                code, passed_over, self.state.may_have_other_code = earlier_digest(described, verbatim)
                read = [
                    self.reach.names.get(id(value))
                    for value in passed_over
                    if plain(value) not in _HOLDING_NOTHING
                ]
                names = [named.name for named in read if named and named.name not in self.state.doubtful]
                unchecked = [name for name in self.reach.uncounted if not name.endswith(".py")]
                codes[code] = list(dict.fromkeys(names + unchecked))
        return codes


def _values_in_new_process(roots: Sequence[Any]) -> dict[str, str] | None:
    """None if it fails. A worker will then fail too, and say why."""
    with tempfile.TemporaryDirectory(prefix="twoarch-") as folder, suppress(Exception):
        file = Path(folder, "values.json")
        arguments = [*python_calling(answer), str(file)]
        subprocess.run(arguments, input=cloudpickle.dumps(roots), capture_output=True, check=True)
        return dict(json.loads(file.read_bytes()))
    return None


def answer() -> None:
    """The new process's side."""
    values = Reach(pickle.loads(sys.stdin.buffer.read())).state.values
    Path(sys.argv[2]).write_text(json.dumps(values))
