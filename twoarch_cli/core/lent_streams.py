"""Standard output and standard error for users' code, which may rewrap, detach, close or replace them.

That code gets stand-ins which write to our standard error. So what it prints does not mix with the results,
and what it does to its streams does not reach ours.
"""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

_NAMES = ("stdout", "stderr", "__stdout__", "__stderr__")

_ours: dict[str, Any] = {}  # while stand-ins have their places
# The streams that users' code has set. One from open(sys.stdout.fileno()) would close that file if dropped.
_kept: dict[int, Any] = {}


@contextmanager
def lent_streams() -> Iterator[None]:
    """Our streams come back after the block. Within another such block, users' code keeps what it has set."""
    with ExitStack() as stack:
        if not _ours:
            for descriptor in (1, 2):
                with suppress(OSError):  # the command may have been started without it
                    stack.callback(_restore, descriptor, os.dup(descriptor))
            lend_streams()
            stack.callback(_take_back)
        stack.callback(_keep_users_streams)
        yield


def lend_streams() -> None:
    """Without `lent_streams` this lasts, which suits a process that only works for users' code."""
    _ours.update({name: getattr(sys, name) for name in _NAMES})
    if hasattr(stderr := sys.stderr, "buffer"):
        sys.stdout, sys.stderr = _StandIn(stderr), _StandIn(stderr)
    else:
        sys.stdout = stderr
    vars(sys).update(__stdout__=sys.stdout, __stderr__=sys.stderr)


def flush_users_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):  # it may be any object, or None
            stream.flush()


def _keep_users_streams() -> None:
    flush_users_streams()
    _kept.update(
        {id(stream): stream for stream in (sys.stdout, sys.stderr) if not isinstance(stream, _StandIn)}
    )


def _take_back() -> None:
    vars(sys).update(_ours)
    _ours.clear()


def _restore(descriptor: int, copy: int) -> None:
    """Users' code may have closed the descriptor, or pointed it at another file."""
    try:
        unchanged = os.path.sameopenfile(descriptor, copy)
    except OSError:
        unchanged = False
    if not unchanged:
        os.dup2(copy, descriptor)
    os.close(copy)


class _StandIn(io.TextIOWrapper):
    def __init__(self, stream: Any) -> None:
        super().__init__(_Unclosable(stream), stream.encoding, stream.errors, line_buffering=True)


class _Unclosable(io.BufferedIOBase):
    """The bytes under a stream. Whoever wraps them closes them too, when the wrapper is dropped."""

    name = "<stderr>"

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def write(self, data: Any) -> int:
        written: int = self._stream.buffer.write(data)
        self._stream.buffer.flush()
        return written

    def close(self) -> None:
        pass

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return int(self._stream.fileno())

    def isatty(self) -> bool:
        return bool(self._stream.isatty())
