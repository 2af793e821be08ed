"""A digest of twoarch's own source, so that neither machine code nor kept scores outlive it."""

import ast
import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from twoarch_cli.core.import_graph import Import, imports_in, module_paths, reached

PACKAGE = Path(__file__).resolve().parent.parent


def fingerprint(*files: Path) -> str:
    """Digest of `files` and of every module of twoarch that they import, directly or not."""
    return source_digest(with_own_imports(files))


@cache
def package_digest() -> str:
    """Of all of twoarch, as it was when this process first asked."""
    return source_digest(PACKAGE.rglob("*.py"))


def source_digest(files: Iterable[Path]) -> str:
    # Sorted by content, so the digest does not depend on where the files lie.
    digests = sorted(hashlib.sha256(_source(file)).digest() for file in files)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:12]


def with_own_imports(files: Iterable[Path]) -> set[Path]:
    """`files`, and the modules of twoarch that they import."""
    return reached(files, _own_candidates)


def _source(file: Path) -> bytes:
    return file.read_bytes().replace(b"\r\n", b"\n")


@cache
def _imports(source: bytes) -> list[Import]:
    return list(imports_in(ast.parse(source)))


def _own_candidates(file: Path) -> list[Path]:
    paths = []
    for level, parts in _imports(_source(file)):
        if level or parts[0] == PACKAGE.name:
            paths += module_paths(file.parents[level - 1] if level else PACKAGE.parent, parts)
    # The package's own __init__ holds the version and points to everything.
    return [path for path in paths if path != PACKAGE / "__init__.py"]
