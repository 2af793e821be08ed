"""Find the files that Python files import, without running any of them."""

import ast
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

Import = tuple[int, list[str]]  # the number of leading dots, and the parts of the name


def reached(files: Iterable[Path], candidates: Callable[[Path], Iterable[Path]]) -> set[Path]:
    """`files` and all that they import, directly or not. `candidates` gives the paths that one may import."""
    seen: set[Path] = set()
    waiting = [file.resolve() for file in files]
    while waiting:
        file = waiting.pop()
        if file not in seen:
            seen.add(file)
            waiting += [path.resolve() for path in candidates(file) if path.is_file()]
    return seen


def imports_in(tree: ast.Module) -> Iterator[Import]:
    """All that may be a module, also inside functions."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = node.module.split(".") if node.module else []
            yield node.level, module
            yield from ((node.level, [*module, alias.name]) for alias in node.names)


def module_paths(root: Path, parts: Sequence[str]) -> list[Path]:
    """Where that name lies below `root`, as a module and as a package."""
    path = root.joinpath(*parts)
    return [path.parent / f"{path.name}.py", path / "__init__.py"]
