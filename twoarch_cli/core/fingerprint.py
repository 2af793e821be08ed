"""A digest of twoarch's own source, so that neither machine code nor kept scores outlive it."""

import ast
import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent


def fingerprint(*files: Path) -> str:
    """Digest of `files` and of every module of twoarch that they import, directly or not."""
    return source_digest(with_imports(files))


@cache
def package_digest() -> str:
    """Of all of twoarch, as it was when this process first asked."""
    return source_digest(PACKAGE.rglob("*.py"))


def source_digest(files: Iterable[Path]) -> str:
    # Sorted by content, so the digest does not depend on where the files lie.
    digests = sorted(hashlib.sha256(_source(file)).digest() for file in files)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:12]


def with_imports(files: Iterable[Path]) -> set[Path]:
    seen: set[Path] = set()
    waiting = [file.resolve() for file in files]
    while waiting:
        file = waiting.pop()
        if file not in seen:
            seen.add(file)
            waiting.extend(_imported_files(file))
    return seen


def _source(file: Path) -> bytes:
    return file.read_bytes().replace(b"\r\n", b"\n")


@cache
def _imports(source: bytes) -> tuple[tuple[int, str], ...]:
    """(level, dotted name) of everything that `source` may import."""
    found: list[tuple[int, str]] = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = node.module or ""
            found += [(node.level, module), *((node.level, f"{module}.{alias.name}") for alias in node.names)]
    return tuple(found)


def _imported_files(file: Path) -> list[Path]:
    files = []
    for level, name in _imports(_source(file)):
        parts = [part for part in name.split(".") if part]
        if level or parts[0] == PACKAGE.name:
            root = file.parents[level - 1] if level else PACKAGE.parent
            path = root.joinpath(*parts)
            files += [path.parent / f"{path.name}.py", path / "__init__.py"]
    # The package's own __init__ holds the version and points to everything.
    return [path.resolve() for path in files if path.is_file() and path != PACKAGE / "__init__.py"]
