"""A disk cache of machine code that cannot go stale or stop a run.

It builds on numba's private classes. Where a version of numba has changed them, compiled.py does without it.
"""

import hashlib
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.ccallback import CFunc

from twoarch_cli.core.fingerprint import PACKAGE, source_digest, with_own_imports
from twoarch_cli.kernels.compile_locks import CompileLocks

# Gets one INFO record for each kernel that has to be compiled.
log = logging.getLogger("twoarch.compile")

_COMPILED_CORE = ("limits.py", "compiled_function.py")  # their constants and tuples become machine code


def cached_callback(function: Callable[..., Any], signature: Any, options: dict[str, Any]) -> Any:
    """`numba.cfunc`, which takes no cache but numba's own."""
    code: Any = CFunc(function, (signature.args, signature.return_type), {}, options)
    code._cache = Cache(function)
    code.compile()
    return code


@cache
def _stamp(file: str) -> str:
    """A digest of all the source that can shape a kernel of this file. Of core/, that is only a part."""
    sources = with_own_imports([Path(file), Path(__file__).with_name("compiled.py")])
    compiled = [path for path in sources if path.parent != PACKAGE / "core" or path.name in _COMPILED_CORE]
    return source_digest(compiled)


class _CheckedFile(IndexDataCacheFile):
    """Machine code with a checksum: damaged code could otherwise load, and crash or compute wrongly."""

    def save(self, key: Any, data: Any) -> None:
        payload = self._dump(data)
        super().save(key, (self._checksum(key, payload), payload))

    def load(self, key: Any) -> Any:
        if (entry := super().load(key)) is None:
            return None
        checksum, payload = entry
        return pickle.loads(payload) if checksum == self._checksum(key, payload) else None

    def _checksum(self, key: Any, payload: bytes) -> bytes:
        # With the key, because two processes saving at once can give one file name to different signatures.
        return hashlib.sha256(repr((key, self._source_stamp)).encode() + payload).digest()


class Cache(FunctionCache):
    """numba watches only a kernel's own file. This cache also watches every file that one imports."""

    locks: CompileLocks | None = None
    _cache_file: Any

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        if not isinstance(self._cache_file, IndexDataCacheFile):
            raise TypeError("numba no longer keeps its cache in the file that this class replaces")
        # numba itself would serve code without bounds checks to a run that asks for them.
        self._file_name = self._impl.filename_base + (".checked" if numba.config.BOUNDSCHECK else "")
        stamp = _stamp(function.__code__.co_filename)
        self._cache_file = _CheckedFile(self._cache_path, self._file_name, stamp)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        loaded = self._load(*arguments, **keywords)
        if loaded is None and self.locks:
            self.locks.acquire(self._file_name)
            if (loaded := self._load(*arguments, **keywords)) is not None:
                self.locks.release(self._file_name)
        if loaded is None:
            log.info("compiling %s", self._file_name)
        return loaded

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        with suppress(Exception):  # a full disk costs the next start its time, and this run nothing
            super().save_overload(*arguments, **keywords)
        if self.locks:
            self.locks.release(self._file_name)

    def _load(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return super().load_overload(*arguments, **keywords)
        except Exception:  # a damaged file can raise anything while it is unpickled
            with suppress(Exception):
                self.flush()
            return None
