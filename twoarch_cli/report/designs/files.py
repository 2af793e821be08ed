"""Copy the files that `keep` has saved of some designs."""

import json
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import IO

from twoarch_cli.core import disk
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.trial import Trial
from twoarch_cli.core.wording import counted, listed
from twoarch_cli.report.designs.designs import Origin
from twoarch_cli.store.journal import read_journal
from twoarch_cli.workers.keeping import KeptFile, files_of, save

_AGAIN = (
    "Set `keep: all` in the problem's file. To make these files, save this list with -o short.csv, delete "
    "the objectives' columns, and run with initial=short.csv and another out=."
)
_NOT_EXPENSIVE = "only twoarch's own runs on an expensive problem keep files."
_NOT_EVALUATED = "the results were told or came from `initial`, so twoarch never had any files."
_NONE_KEPT = f"the run has kept no files: `keep` was none or failed, or they were deleted. {_AGAIN}"
_NOT_KEPT = f"`keep` did not save them; `front` saves only designs that no other dominates. {_AGAIN}"
_LOOKED_UP = f"the results were taken from another run, which has no files of them either. {_AGAIN}"
_LINKED = "a link stands in their place, and links are not followed. Put the files themselves there."


def copy_files(origins: Sequence[Origin], target: Path) -> tuple[list[str | None], list[str]]:
    """The subfolder of each design that has files, and notes. If one is in the way, nothing is written."""
    disk.check_name(target)
    evaluated_in = cache(_evaluated_in)
    names: list[str | None] = []
    copies: dict[Path, Path] = {}
    lacking = defaultdict(list)
    try:
        for number, origin in enumerate(origins, start=1):
            folder = next(filter(_is_plain_folder, _folders(origin, evaluated_in)), None)
            names.append(_name(origin) if folder else None)
            if folder is None:
                lacking[_why_none(origin)].append(f"{number}" + _trial(origin))
            elif target.resolve().is_relative_to(folder.parent.parent.resolve()):
                raise InputError(f"files={target} lies among the kept files: choose another folder.")
            else:
                copies[target / _name(origin)] = folder
        new = [copy for copy, folder in copies.items() if not _is_there(folder, copy)]
        for copy in new:
            save(copy, _files(copies[copy]))
        others = [path.name for path in sorted(target.glob("*seed-*-trial-*")) if path not in copies]
    except OSError as error:
        raise InputError(f"cannot copy the files to {target}: {disk.explained(error)}") from error
    notes = [f"The files of {counted(len(copies), 'design')} are in {target}."] if copies else []
    if others:
        notes.append(f"Also in {target}, but not on this list: {listed(others)}.")
    notes += [f"No files for pick {listed(picks, 30)}, because {why}" for why, picks in lacking.items()]
    return names, notes


def _folders(origin: Origin, evaluated_in: Callable[[Path], dict[str, int]]) -> Iterator[Path]:
    """Where they may be: with its own run, or with any other that got the same answer for this design."""
    trial, store, cell = origin.trial, origin.store, origin.cell
    if trial is None or store is None:
        return
    own = store.kept_files(cell, origin.seed)
    if trial.source == "evaluated":
        yield own / str(trial.id)
    for journal in store.journals(cell):
        if number := evaluated_in(journal).get(_key(trial)):
            yield own.with_name(journal.stem) / str(number)


def _evaluated_in(journal: Path) -> dict[str, int]:
    trials = read_journal(journal).trials.values()
    return {_key(trial): trial.id for trial in trials if trial.source == "evaluated"}


def _key(trial: Trial) -> str:
    return json.dumps([trial.design, trial.outputs, trial.unnamed], sort_keys=True)


def _is_plain_folder(folder: Path) -> bool:
    return folder.is_dir() and not _is_linked(folder)


def _is_linked(folder: Path) -> bool:
    """Whether files/<run>/<trial> is anywhere else than its name says."""
    return Path(os.path.realpath(folder)) != folder.parents[2].resolve().joinpath(*folder.parts[-3:])


def _why_none(origin: Origin) -> str:
    if origin.trial is None or origin.store is None:
        return _NOT_EXPENSIVE
    if origin.trial.source != "evaluated":
        return _LOOKED_UP if origin.trial.source == "other run" else _NOT_EVALUATED
    run = origin.store.kept_files(origin.cell, origin.seed)
    if _is_linked(run / str(origin.trial.id)):
        return _LINKED
    return _NOT_KEPT if run.is_dir() else _NONE_KEPT


def _trial(origin: Origin) -> str:
    return f" (trial {origin.trial.id})" if origin.trial else ""


def _name(origin: Origin) -> str:
    """It does not depend on the place in the list, so another list may go into the same folder."""
    assert origin.trial is not None
    algorithm = f"{origin.cell.journal_name}-" if origin.algo else ""
    return f"{algorithm}seed-{origin.seed}-trial-{origin.trial.id}"


def _files(folder: Path) -> Iterator[KeptFile]:
    return files_of(str(folder), BytesIO(), BytesIO())


def _is_there(folder: Path, copy: Path) -> bool:
    """Raises InputError if something else is. Files that the user has added do not matter."""
    if not os.path.lexists(copy):
        return False
    for file in _files(folder):
        if file.content and not _holds(copy / file.name, file.content):
            raise InputError(
                f"{copy} is there already, but its {file.name} is missing or differs from the kept file. "
                "Nothing was copied: move that folder away, or give another files=."
            )
    return True


def _holds(path: Path, content: IO[bytes]) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        while block := content.read(2**20):
            if block != file.read(len(block)):
                return False
        return not file.read(1)
