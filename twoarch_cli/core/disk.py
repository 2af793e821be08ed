"""What file systems differ in: lasting writes, files in use, long paths and reserved names."""

import errno
import ntpath
import os
import re
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO

from twoarch_cli.core.errors import InputError

WINDOWS = sys.platform == "win32"
PATIENCE_SECONDS = 5.0  # for a file that is in use

_LONGEST_PATH = 259  # on Windows, unless an administrator has lifted the limit
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\..*)?", re.IGNORECASE)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')


def sync_file(file: IO[bytes]) -> None:
    """Force what was written to the disk."""
    file.flush()
    sync_descriptor(file.fileno())


def sync_descriptor(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network drives cannot do it
            raise


def sync_folders(folders: Iterable[Path]) -> None:
    """Force the names in these folders to the disk. A new file is only safe once its name is."""
    for folder in folders:
        with suppress(OSError):  # Python cannot open a folder on Windows
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def patiently(action: Callable[[], object]) -> None:
    """Windows cannot replace or delete an open file. A reader or a virus scanner soon closes it again."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            action()
            return
        time.sleep(0.02)
    action()


def explained(error: OSError) -> str:
    """Why a file could not be written, and what to do about it, as whole sentences."""
    cause = (error.strerror or str(error)).rstrip(".")
    path = str(error.filename2 or error.filename or "")
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"{cause}. Free some space."
    if isinstance(error, IsADirectoryError | PermissionError) and os.path.isdir(path):
        return f"{path} is a folder."
    if isinstance(error, PermissionError) and os.path.isfile(path):
        return f"{cause}. If another program has {path} open, close it there."
    if WINDOWS and len(os.path.abspath(path)) > _LONGEST_PATH:
        return f"{cause}. The path may be too long for Windows: choose a shorter one."
    return f"{cause}."


def with_room(folder: Path, room: int) -> Path:
    r"""`folder`, spelled so that paths in it may be `room` characters longer.

    Windows has no limit of 260 characters for an absolute path that begins with \\?\.
    """
    if not WINDOWS:
        return folder
    whole = ntpath.abspath(folder)
    if len(whole) + room <= _LONGEST_PATH or whole.startswith("\\\\?\\"):
        return folder
    is_on_network = whole.startswith("\\\\")
    return Path("\\\\?\\UNC" + whole[1:] if is_on_network else "\\\\?\\" + whole)


def check_name(path: Path) -> None:
    """Windows would send aux.tex to a device, and hide a:b.csv inside a file called a, without an error."""
    if not WINDOWS:
        return
    for part in re.split(r"[\\/]", ntpath.splitdrive(path)[1]):
        if device := _DEVICE.fullmatch(part):
            raise InputError(f"{path}: Windows keeps the name {device[1]} for a device. Choose another.")
        if sign := _FORBIDDEN.search(part):
            raise InputError(f"{path}: Windows allows no {sign[0]!r} in a name. Choose another.")
