"""A lock among processes and threads, also on file systems that have no locks."""

import errno
import itertools
import json
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from twoarch_cli.core.errors import InputError

_POLL_SECONDS = 0.005
_BEAT_SECONDS = 0.5
_STALE_SECONDS = 10.0  # without a beat, after which a holder on another machine counts as dead
# 524 is the Linux kernel's own ENOTSUPP, which Cray's DVS lets through.
_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, 524}


@contextmanager
def locked(path: Path, patience: float, busy: str) -> Iterator[None]:
    """Hold the lock file `path`. If another keeps it for `patience` seconds, raise InputError(busy)."""
    deadline = time.monotonic() + patience
    marker = path.with_name(f"{path.name}.held")
    with ExitStack() as stack:
        has_locks = stack.enter_context(_system_lock(path, deadline, busy))
        # A cluster's login node may have locks where its other nodes have none.
        if not has_locks or marker.exists():
            stack.enter_context(_marked(marker, deadline, busy))
        yield


if sys.platform == "win32":

    @contextmanager
    def _system_lock(path: Path, deadline: float, busy: str) -> Iterator[bool]:
        from filelock import FileLock, Timeout

        try:
            held = FileLock(path).acquire(max(0, deadline - time.monotonic()), _POLL_SECONDS)
        except Timeout:
            raise InputError(busy) from None
        with held:
            yield True

else:
    import fcntl

    @contextmanager
    def _system_lock(path: Path, deadline: float, busy: str) -> Iterator[bool]:
        """The lock that filelock takes. Its own fallback would wait for ever for another node's dead job."""
        path.parent.mkdir(parents=True, exist_ok=True)
        while True:
            with path.open("ab", buffering=0) as file:
                try:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except (BlockingIOError, PermissionError):
                    if time.monotonic() >= deadline:
                        raise InputError(busy) from None
                except OSError as error:
                    if error.errno not in _NO_LOCKS:
                        raise
                    break
                else:
                    if os.fstat(file.fileno()).st_nlink:  # some releases of filelock delete it after use
                        try:
                            yield True
                        finally:
                            fcntl.flock(file, fcntl.LOCK_UN)  # a forked child may still have it open
                        return
            time.sleep(_POLL_SECONDS)
        yield False


@contextmanager
def _marked(marker: Path, deadline: float, busy: str) -> Iterator[None]:
    """Whoever made the file holds the lock. Its first line names the holder; its second keeps changing."""
    import psutil

    holder = [socket.gethostname(), os.getpid(), psutil.Process().create_time(), os.urandom(8).hex()]
    name = json.dumps(holder).encode() + b"\n"
    _claim(marker, name, deadline, busy)
    released = threading.Event()
    heart = threading.Thread(target=_beat, args=(marker, name, released), daemon=True)
    try:
        heart.start()
        yield
    finally:
        released.set()
        heart.join()
        if _content(marker).startswith(name):
            marker.unlink(missing_ok=True)


def _claim(marker: Path, name: bytes, deadline: float, busy: str) -> None:
    """It waits beyond the deadline as long as the holder has shown no sign of life."""
    seen, since, has_moved = None, 0.0, False
    while not _created(marker, name):
        content, now = _content(marker), time.monotonic()
        if content != seen:  # only our own clock is used, since those of two machines may differ
            seen, since, has_moved = content, now, seen is not None
        alive = _is_alive(content)
        if alive is False or (alive is None and now - since > _STALE_SECONDS):
            # Else the slower of two waiters would delete the marker that the faster has just made.
            with _marked(marker.with_name(f"{marker.name}~"), deadline, busy):
                if _content(marker) == content:
                    marker.unlink(missing_ok=True)
        elif now >= deadline and (alive or has_moved):
            raise InputError(busy)
        else:
            time.sleep(_POLL_SECONDS)


def _created(marker: Path, name: bytes) -> bool:
    try:
        file = marker.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(name)
    except BaseException:
        marker.unlink(missing_ok=True)
        raise
    return True


def _beat(marker: Path, name: bytes, released: threading.Event) -> None:
    for count in itertools.count():
        if released.wait(_BEAT_SECONDS):
            return
        # NFS shows a write to other machines once the file is closed.
        with suppress(OSError), marker.open("r+b") as file:
            if file.readline() == name:
                file.seek(len(name))
                file.write(b"%d" % count)


def _content(marker: Path) -> bytes:
    try:
        return marker.read_bytes()
    except OSError as error:
        if error.errno not in (errno.ENOENT, errno.ESTALE):
            raise
        return b""


def _is_alive(content: bytes) -> bool | None:
    """Whether the holder's process exists, or None if only its heartbeat can tell."""
    import psutil

    try:
        host, pid, started, _ = json.loads(content.partition(b"\n")[0])
        if host != socket.gethostname():
            return None
        process = psutil.Process(pid)
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        return True if process.create_time() == started else None  # its number may have been reused
    except psutil.NoSuchProcess:
        return False
    except (ValueError, TypeError, psutil.Error):
        return None
