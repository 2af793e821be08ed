"""The scratch folder and the output files of each evaluation."""

import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import IO

from twoarch_cli.workers.outside import making_scratch


def output_file(parent: str) -> IO[bytes]:
    """Unlike a pipe, a file never blocks its writer, nor its reader if a child still holds it."""
    return tempfile.TemporaryFile(dir=parent, buffering=0)


class Workspace:
    def __init__(self, parent: str) -> None:
        self.stdout, self.stderr = output_file(parent), output_file(parent)
        self.folder = tempfile.TemporaryDirectory(dir=parent, ignore_cleanup_errors=True)

    def remove(self) -> None:
        self.stdout.close()
        self.stderr.close()
        self.folder.cleanup()


class Workspaces:
    """A thread removes the used ones and makes new ones, so that no design or result waits for the disk."""

    def __init__(self, parent: str) -> None:
        self._parent = parent
        self._ready: list[Workspace] = []
        self._thread, self._lock, self._closed = ThreadPoolExecutor(1), threading.Lock(), False

    @contextmanager
    def fresh(self) -> Iterator[Workspace]:
        try:
            workspace = self._ready.pop()
        except IndexError:
            with making_scratch():
                workspace = Workspace(self._parent)
        try:
            yield workspace
        finally:
            with self._lock:
                if self._closed:
                    workspace.remove()
                else:
                    self._thread.submit(self._replace, workspace)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._thread.shutdown()
        while self._ready:
            self._ready.pop().remove()

    def _replace(self, used: Workspace) -> None:
        used.remove()
        self._ready.append(Workspace(self._parent))
