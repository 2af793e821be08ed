"""Read and write one file of a folder of results, and check the JSON records in it."""

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from functools import cache
from itertools import takewhile
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from twoarch_cli.core import disk
from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles.arrayfile import read_bytes

FORMAT = 1

_LEFT_BY_EXPLORER = ("desktop.ini", "thumbs.db")
_MAX_JSON_BYTES = 64 * 2**20

Record = TypeVar("Record")


class DamagedFile(Exception):
    """A file is truncated, or is not what its name says. The message names it."""


def write_atomically(path: Path, content: bytes, durable: bool = False) -> None:
    """Readers see the old file or the whole new one.

    A `durable` write also outlasts a power cut, and waits for an old file that is in use.
    """
    new_folders = list(takewhile(lambda folder: not folder.exists(), path.parents))
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = hidden_beside(path)
    try:
        with draft.open("wb") as file:
            file.write(content)
            if durable:
                disk.sync_file(file)
        if durable:
            disk.patiently(lambda: draft.replace(path))
            disk.sync_folders(entry.parent for entry in (path, *new_folders))
        else:
            draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def hidden_beside(path: Path) -> Path:
    """A new name in the same folder, which readers pass over."""
    return path.with_name(f".{uuid.uuid4().hex}.part")


def listing(folder: Path, unreadable: type[Exception] = InputError) -> list[Path]:
    """Without hidden files: drafts, and what file managers leave."""
    try:
        names = sorted(os.listdir(folder))
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise unreadable(f"cannot read {folder}: {error.strerror}.") from error
    return [folder / name for name in names if name[0] != "." and name.lower() not in _LEFT_BY_EXPLORER]


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever goes wrong into a DamagedFile, which says that `path` is not `kind`."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and json each have errors of their own
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise DamagedFile(f"{path} is not {kind} ({cause})") from error


def in_known_format(record: dict[str, Any], path: Path) -> dict[str, Any]:
    if (found := record.get("format", FORMAT)) > FORMAT:
        raise InputError(
            f"{path} is in format {found}, newer than this twoarch reads (format {FORMAT}): upgrade twoarch."
        )
    return record


def read_json(path: Path) -> dict[str, Any]:
    record = json.loads(read_bytes(path, _MAX_JSON_BYTES))
    if not isinstance(record, dict):
        raise ValueError("it holds no record")
    return record


def filled(kind: type[Record], record: dict[str, Any]) -> Record:
    """The dataclass `kind`, from a record that must fit its annotations.

    Raises ValueError or TypeError. Unknown keys are left out, so that later versions may add some.
    """
    known = {name: hint for name, hint in _hints(kind).items() if name in record}  # type: ignore[arg-type]
    for name, hint in known.items():
        if not conforms(record[name], hint):
            raise ValueError(f"'{name}' has the wrong type")
    return kind(**{name: record[name] for name in known})


def conforms(value: Any, hint: Any) -> bool:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is UnionType:
        return any(conforms(value, option) for option in arguments)
    if origin is list:
        return isinstance(value, list) and all(conforms(item, arguments[0]) for item in value)
    if origin is dict:
        return isinstance(value, dict) and all(conforms(item, arguments[1]) for item in value.values())
    return hint is Any or type(value) is hint or (hint is float and type(value) is int)


@cache
def _hints(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in fields(kind)}
