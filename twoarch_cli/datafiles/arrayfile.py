"""Read .npy and .npz files that may come from anywhere: plain numbers and text only, and of bounded size."""

import io
import math
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

# Compressed members may grow to this; stored ones cannot be larger than their file.
MAX_INFLATED_BYTES = 256 * 2**20
MAX_FILE_BYTES = 16 * 2**30

# numpy.load would take any type, and spends most of a small array's time on this header.
_HEADER = re.compile(
    rb"\{'descr': '([<>|](?:[fiu][1248]|b1|U[0-9]{1,8}))', 'fortran_order': (False|True), "
    rb"'shape': \(([0-9, ]{0,40})\), \} *\n"
)


def read_bytes(path: Path, limit: int) -> bytes:
    _check_size(path, limit)
    return path.read_bytes()


def read_npy(path: Path) -> np.ndarray:
    return parse_npy(read_bytes(path, MAX_FILE_BYTES))


def read_npz(path: Path) -> dict[str, np.ndarray]:
    return {name: parse_npy(data) for name, data in _members(path, _check_size(path, MAX_FILE_BYTES))}


def plain_members(npz: bytes) -> tuple[dict[str, np.ndarray], list[str]]:
    """The plain arrays of a .npz file, and the names of its other members, such as pickled objects."""
    arrays, others = {}, []
    for name, data in _members(io.BytesIO(npz), len(npz)):
        if _HEADER.match(data, 10):
            arrays[name] = parse_npy(data)
        else:
            others.append(name)
    return arrays, others


def _members(npz: Path | io.BytesIO, size: int) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(npz) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > max(size, MAX_INFLATED_BYTES):
            raise ValueError("it unpacks to far more than its size")
        for member in members:
            # Of the other methods, zipfile inflates a whole block at once, whatever size the member declares.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("it is compressed in an unknown way")
            with archive.open(member) as file:
                yield member.filename.removesuffix(".npy"), file.read(member.file_size)


def _check_size(path: Path, limit: int) -> int:
    if not path.is_file():  # reading a pipe or a device would never end
        raise ValueError("it is not a regular file" if path.exists() else "it is missing")
    if (size := path.stat().st_size) > limit:
        raise ValueError("it is too large")
    return size


def parse_npy(data: bytes) -> np.ndarray:
    header = _HEADER.match(data, 10) if data.startswith(b"\x93NUMPY\x01") else None
    if header is None:
        raise ValueError("it holds something other than plain arrays")
    shape = tuple(int(length) for length in header[3].split(b",") if length.strip())
    values = np.frombuffer(data, header[1].decode(), offset=header.end())
    if values.size != math.prod(shape) or max(shape, default=0) > 10**8:
        raise ValueError("an array is not of its stated size")
    return values.reshape(shape, order="F" if header[2] == b"True" else "C").copy()
