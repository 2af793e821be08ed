"""Plain text output, for the commands that must start at once."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from twoarch_cli.core.errors import InputError


def aligned(rows: list[list[str]]) -> str:
    widths = [max(len(text) for text in column) for column in zip(*rows, strict=True)]
    lines = ("  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)) for row in rows)
    return "\n".join(line.rstrip() for line in lines)


def write(text: str, file: Path | None) -> int:
    if file is not None:
        write_bytes(f"{text}\n".encode(), file)
        return 0
    try:
        print(text, flush=True)
    except OSError as error:
        discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):  # as in `twoarch list | head`, which is no fault
            raise InputError(f"cannot write to standard output: {error.strerror}.") from error
    return 0


def write_bytes(content: bytes, file: Path) -> None:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}.") from error


def say(text: str) -> None:
    """To standard error. A file's name may hold anything, a terminal's escapes too."""
    try:
        print("".join(c if c.isprintable() or c == "\n" else " " for c in text), file=sys.stderr, flush=True)
    except OSError:  # a closed pipe or a full log must not end a sweep
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Send all further output nowhere, or Python would fail again as it exits."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
