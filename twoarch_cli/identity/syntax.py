"""Identify a user's code by its syntax tree, so that comments, docstrings and formatting change nothing.

The digest must be the same under every version of Python and of twoarch, or stored runs would be lost.
"""

import ast
import hashlib
import os
import sys
import sysconfig
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from twoarch_cli.core import catalog
from twoarch_cli.core.fingerprint import PACKAGE
from twoarch_cli.core.import_graph import imports_in, module_paths, reached
from twoarch_cli.identity.revisions import built_ins
from twoarch_cli.store.cell import digest

_LIBRARY = os.path.dirname(os.__file__)
_BY_NAME = {"make_problem": "problem", "minimize": "algo"}  # public functions that take a built-in's name


def code_digest(names: Sequence[str], files: Collection[Path], verbatim: bool = False) -> str:
    """Of `names`, such as those of functions, and of `files`. Of twoarch, only raised revisions count."""
    # Sorted by content, so the digest does not depend on where the files lie.
    contents = sorted(file_digest(file, verbatim) for file in files)
    return digest([list(names), contents, raised_revisions(files)])


def with_imports(files: Iterable[Path], roots: Sequence[Path]) -> list[Path]:
    """`files`, and the modules that they import from `roots`. twoarch's own are left out."""
    own = [file for file in files if not file.resolve().is_relative_to(PACKAGE)]
    found = reached(own, partial(_candidates, roots=roots))
    if roots and any(_extends_path(tree) for tree in _trees(found)):
        found = reached(own, partial(_candidates, roots=[*roots, *_uninstalled_paths()]))
    return sorted(found)


def file_digest(file: Path, verbatim: bool = False) -> str:
    """A file that is not Python counts byte by byte."""
    if tree := file_tree(file):
        return f"{file.stem} {tree_digest(tree, verbatim)}"
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def is_users_file(file: Path) -> bool:
    """Whether code from this file is neither Python's, nor an installed library's, nor ours."""
    installed = any(part.endswith("-packages") for part in file.parts)
    is_python = file.name.lower().startswith("python") and file.suffix != ".py"
    return not (installed or is_python or file.is_relative_to(_LIBRARY) or file.is_relative_to(PACKAGE))


def module_file(module: str) -> Path | None:
    """The file of a user's module, found without importing anything."""
    top, *rest = module.split(".")
    spec = PathFinder.find_spec(top)
    for part in rest:
        folders = spec and spec.submodule_search_locations
        spec = PathFinder.find_spec(part, list(folders or ()))
    return Path(spec.origin) if spec and spec.origin and is_users_file(Path(spec.origin)) else None


def module_files(module: str, file: Path) -> list[Path]:
    """A module's file, and those that it imports from beside it."""
    depth = module.count(".") + (file.stem == "__init__")
    return with_imports([file], file.parents[depth : depth + 1])


def _trees(files: Iterable[Path]) -> list[ast.Module]:
    return [tree for file in files if (tree := file_tree(file))]


def file_tree(file: Path) -> ast.Module | None:
    return parsed(file.read_bytes()) if file.suffix.lower() in (".py", ".pyw") else None


@lru_cache(maxsize=1024)
def parsed(source: bytes | str) -> ast.Module | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # importing the file will give them
            return ast.parse(source)
    except (SyntaxError, ValueError, RecursionError):  # as in a script for another Python
        return None


@lru_cache(maxsize=1024)
def tree_digest(tree: ast.AST, verbatim: bool = False) -> str:
    """`ast.dump` differs between versions of Python. This leaves out empty fields, which new ones add.

    `verbatim` keeps the field that Python 3.15 gives every import, as release 0ec25f8 did.
    """
    hashed = hashlib.sha256()
    waiting: list[Any] = [tree]  # no recursion: a generated formula can be thousands of terms deep
    while waiting:
        item = waiting.pop()
        if isinstance(item, ast.Constant):
            token = hex(item.value) if type(item.value) is int else ascii(item.value)
        elif isinstance(item, ast.AST):
            fields = _fields(item, verbatim)
            token = f"{type(item).__name__}({','.join(fields)})"
            waiting += fields.values()
        elif isinstance(item, list):
            token = f"[{len(item)}]"
            waiting += item
        else:
            token = f"<{item!a}>"
        hashed.update(f"{token}\n".encode())
    return hashed.hexdigest()


def _fields(node: ast.AST, verbatim: bool) -> dict[str, Any]:
    fields = {}
    for name, value in sorted(ast.iter_fields(node), key=lambda field: field[0]):
        if isinstance(node, ast.JoinedStr):
            value = _joined_text(value)
        elif isinstance(value, list):
            value = [item for item in value if not _does_nothing(item)]
        elif name == "is_lazy" and not (value or verbatim):
            continue
        if value is not None and value != []:
            fields[name] = value
    return fields


def _does_nothing(item: Any) -> bool:
    """A docstring, `...` or `pass`."""
    return isinstance(item, ast.Pass) or (isinstance(item, ast.Expr) and isinstance(item.value, ast.Constant))


def _joined_text(parts: list[ast.expr]) -> list[Any]:
    """The parts of an f-string. Python 3.12 cuts the text between the braces in other places than 3.11."""
    joined: list[Any] = [""]
    for part in parts:
        if isinstance(part, ast.Constant):
            joined[-1] += part.value
        else:
            joined += [part, ""]
    return joined


def _candidates(file: Path, roots: Sequence[Path]) -> list[Path]:
    tree = file_tree(file)
    paths = []
    for level, parts in imports_in(tree) if tree else ():
        if not level and parts[0] == PACKAGE.name:
            continue
        for root in file.parents[level - 1 : level] if level else roots:
            paths += module_paths(root, parts)
            # `import a.b` runs a/__init__.py too.
            paths += [root.joinpath(*parts[:i], "__init__.py") for i in range(1, len(parts))]
    return paths


def _extends_path(tree: ast.Module) -> bool:
    """Outside any function: only that has happened in every process that has imported it."""
    statements = [node for node in tree.body if not isinstance(node, ast.FunctionDef | ast.ClassDef)]
    words = {word for statement in statements for word in _identifiers(statement)}
    return {"sys", "path"} <= words or "addsitedir" in words


def _uninstalled_paths() -> list[Path]:
    standard = Path(sysconfig.get_path("stdlib")).resolve()
    # What the environment adds may differ between the command and a cluster's workers.
    given = {Path(entry).resolve() for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry}
    paths = [Path(entry).resolve() for entry in sys.path if entry]
    installed = {path for path in paths if path.is_relative_to(standard) or path.name.endswith("-packages")}
    return [path for path in paths if path not in given | installed]


def raised_revisions(files: Iterable[Path]) -> dict[str, int]:
    """Of the built-ins that the code may call: those that it names, in a word or in text."""
    raised = [built_in for built_in in built_ins().values() if built_in.revision > 1]
    trees = _trees(files) if raised else []
    words = {word for tree in trees for word in _identifiers(tree)}
    if PACKAGE.name not in words:
        return {}
    nodes = [node for tree in trees for node in ast.walk(tree)]
    texts = {catalog.spelling(str(node.value)) for node in nodes if isinstance(node, ast.Constant)}
    unnamed = {group for node in nodes if (group := _group_chosen_at_run_time(node))}
    return {
        built_in.function: built_in.revision
        for built_in in raised
        if built_in.function in words
        or built_in.group in unnamed
        or any(catalog.spelling(name) in texts for name in built_in.names)
    }


def _group_chosen_at_run_time(node: ast.AST) -> str | None:
    """A call such as make_problem(name) may reach any built-in problem."""
    if not isinstance(node, ast.Call):
        return None
    group = _BY_NAME.get(getattr(node.func, "id", None) or getattr(node.func, "attr", ""))
    by_position = node.args[1:2] if group == "algo" else node.args[:1]
    by_keyword = [keyword.value for keyword in node.keywords if keyword.arg in ("name", "algo")]
    return None if any(map(_is_text, by_position + by_keyword)) else group


def _is_text(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _identifiers(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        for field in ("id", "attr", "name", "module"):
            if isinstance(dotted := getattr(node, field, None), str):
                yield from dotted.split(".")
