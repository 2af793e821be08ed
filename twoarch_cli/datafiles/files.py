"""The bytes of a user's file: unpacked if it is compressed, and of bounded size."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from pathlib import Path

from twoarch_cli.core.errors import InputError

MAX_FILE_BYTES = 64 * 2**20

# By their first bytes, since a browser may unpack a download and keep its name.
_PACKERS = ((rb"\x1f\x8b\x08", gzip), (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2), (rb"\xfd7zXZ\x00", lzma))
_PACKED_ENDINGS = (".gz", ".bz2", ".xz")
_ARCHIVE_ENDINGS = (".zip", ".tar", ".tgz", ".7z", ".rar", ".zst")


def unpacked_name(path: Path) -> Path:
    """run1.csv for run1.csv.gz."""
    return path.with_suffix("") if path.suffix.lower() in _PACKED_ENDINGS else path


def ending(path: Path) -> str:
    """The one that tells the format, in lower case: .csv for run1.CSV.gz."""
    return unpacked_name(path).suffix.lower()


def read_file(path: Path) -> bytes:
    if ending(path) in _ARCHIVE_ENDINGS:
        raise InputError(f"{path} is an archive: unpack it first. Only gzip, bzip2 and xz are read directly.")
    try:
        size = path.stat().st_size
        if not path.is_file():  # reading a pipe or a device might never end
            raise InputError(f"{path} is not a regular file.")
        _check_size(size, f"{path} is")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from error
    packer = next((module for start, module in _PACKERS if re.match(start, data)), None)
    if packer is None:
        return data
    try:
        with packer.open(io.BytesIO(data)) as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path} cannot be unpacked ({error}): copy or compress it again.") from error
    _check_size(len(data), f"{path}, when unpacked, is")
    return data


def _check_size(size: int, subject: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{subject} larger than the limit of {MAX_FILE_BYTES // 2**20} MB: split it by run.")
