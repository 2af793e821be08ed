"""Save the files and the output of an evaluation."""

import os
import shutil
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import IO, NamedTuple

from twoarch_cli.core.disk import explained, patiently
from twoarch_cli.workers.outcome import Outcome


class KeptFile(NamedTuple):
    name: str  # its path within the folder
    content: IO[bytes] | None  # None for a folder
    mode: int = 0o666


Keep = Callable[[Iterable[KeptFile]], None]


def kept(outcome: Outcome, keep: Keep | None, files: Iterable[KeptFile]) -> Outcome:
    """The outcome has been paid for, so it survives whatever happens to its files."""
    try:
        if keep is not None:
            keep(files)
    except (OSError, MemoryError, RecursionError) as error:
        reason = (
            explained(error) if isinstance(error, OSError) else "They are too large or too deeply nested."
        )
        return replace(outcome, unkept=reason)
    return outcome


def files_of(scratch: str, stdout: IO[bytes], stderr: IO[bytes]) -> Iterator[KeptFile]:
    """Each is open until the next is asked for."""
    taken = set()
    if os.path.isdir(scratch) and not os.path.islink(scratch):  # a program may remove its folder
        for file in _files_in(scratch, ""):
            taken.add(file.name.casefold())
            yield file
    for name, output in (("stdout.txt", stdout), ("stderr.txt", stderr)):
        while name in taken:
            name = f"twoarch-{name}"
        if output.seek(0, os.SEEK_END):
            output.seek(0)
            yield KeptFile(name, output)


def in_memory(files: Iterable[KeptFile]) -> list[KeptFile]:
    """For the way from another machine."""
    return [file._replace(content=file.content and BytesIO(file.content.read())) for file in files]


def save(folder: Path, files: Iterable[KeptFile]) -> None:
    """The folder gets its name only when it is complete."""
    draft, older = (folder.with_name(f".{folder.name}.{suffix}") for suffix in ("draft", "older"))
    _remove(draft, older)  # which a kill may have left
    try:
        draft.mkdir(parents=True)
        for file in files:
            _write(draft / file.name, file)
        with suppress(FileNotFoundError):
            patiently(lambda: folder.rename(older))
        patiently(lambda: draft.rename(folder))
    finally:
        _remove(draft, older)


def _files_in(folder: str, prefix: str) -> Iterator[KeptFile]:
    """Without links, which may lead anywhere, and without pipes, which may never end."""
    for name in os.listdir(folder):
        path = os.path.join(folder, name)
        found = os.lstat(path)
        if stat.S_ISREG(found.st_mode):
            with open(path, "rb") as content:
                yield KeptFile(prefix + name, content, 0o777 if found.st_mode & stat.S_IXUSR else 0o666)
        elif stat.S_ISDIR(found.st_mode) and not getattr(found, "st_reparse_tag", 0):  # a Windows junction
            yield KeptFile(prefix + name, None)
            yield from _files_in(path, f"{prefix}{name}/")


def _write(path: Path, file: KeptFile) -> None:
    if file.content is None:
        path.mkdir()
    else:
        with open(path, "wb", opener=lambda name, flags: os.open(name, flags, file.mode)) as copy:
            shutil.copyfileobj(file.content, copy)


def _remove(*paths: Path) -> None:
    for path in paths:
        shutil.rmtree(path, ignore_errors=True)
        with suppress(OSError):  # if it is a file or a link
            path.unlink()
