"""The digest that release 0ec25f8 gave the functions of `minimize`, so that its folders stay in use.

It serves only to recognise those folders. It misses many values, but must not be mended, or they are lost.
"""

import ast
import hashlib
import inspect
import os
import sys
import textwrap
from argparse import Namespace
from collections.abc import Mapping
from datetime import date, timedelta
from enum import Enum
from functools import cached_property, partial
from itertools import pairwise
from numbers import Number
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from twoarch_cli.core.calls import name_of
from twoarch_cli.identity.programs import command_digest
from twoarch_cli.identity.source import instructions, spelled
from twoarch_cli.identity.syntax import code_digest, is_users_file, module_file, module_files, tree_digest
from twoarch_cli.store.cell import digest
from twoarch_cli.workers.program import Program

_PLAIN = (Number, str, bytes, range, slice, Enum, date, timedelta, np.generic, PurePath)
_ADDING = ("append", "extend", "add", "update", "setdefault")


class EarlierDigest(NamedTuple):
    code: str
    passed_over: list[Any]  # the values that it does not cover
    has_bytecode: bool  # then it differs between versions of Python


def earlier_digest(value: Any, verbatim: bool = False) -> EarlierDigest:
    """`verbatim` is that of `tree_digest`."""
    describer = _Describer(verbatim)
    return EarlierDigest(digest(describer.describe(value)), describer.passed_over, describer.has_bytecode)


class _Describer:
    def __init__(self, verbatim: bool) -> None:
        self._verbatim = verbatim
        self._met: dict[int, Any] = {}  # it holds each object, so that no id is used twice
        self.passed_over: list[Any] = []
        self.has_bytecode = False

    def describe(self, value: Any) -> Any:
        """Plain data that changes when `value` does."""
        if value is None or isinstance(value, _PLAIN):
            return str(value.value if isinstance(value, Enum) else value)
        if isinstance(value, np.ndarray) and value.dtype != object:
            return [value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        if isinstance(value, tuple):  # whether two equal tuples are one object is up to the compiler
            return [self.describe(item) for item in value]
        if id(value) in self._met:
            return "again"
        self._met[id(value)] = value
        return self._object(value)

    def _object(self, value: Any) -> Any:
        if (contents := _held_by(value)) is not None:
            return self.describe(contents)
        if isinstance(value, set | frozenset):  # its order differs from one process to the next
            return sorted(earlier_digest(item, self._verbatim).code for item in value)
        if isinstance(value, Program):
            return command_digest(value.command, value.command, Path(value.cwd), self._verbatim)
        if isinstance(value, partial):
            return self.describe([value.func, value.args, value.keywords])
        if isinstance(value, MethodType):
            return self.describe([value.__func__, value.__self__])
        if isinstance(value, FunctionType):
            return self._function(value)
        if inspect.ismodule(value):
            file = getattr(value, "__file__", None)
            return self._module(value.__name__, Path(file) if file else None)
        if isinstance(value, type):
            return [value.__qualname__, self.describe([self._members(kind) for kind in value.__mro__])]
        if hasattr(value, "__wrapped__"):  # as numba and functools.cache leave it
            return self.describe(value.__wrapped__)
        if not (callable(value) or _is_users_class(type(value)) or hasattr(value, "n_ieq_constr")):
            self.passed_over.append(value)
            return type(value).__qualname__
        if not hasattr(value, "__dict__"):
            self.passed_over.append(value)
        return [self.describe(type(value)), self._settings(value)]

    def _settings(self, instance: Any) -> Any:
        """An object's attributes, but for those that its methods change, such as a count of calls."""
        methods = [method for name, method in vars(type(instance)).items() if name != "__init__"]
        changed = {
            name for method in methods if isinstance(method, FunctionType) for name in _changed(method)
        }
        attributes = getattr(instance, "__dict__", {})
        changed |= {name for name, item in vars(type(instance)).items() if isinstance(item, cached_property)}
        kept = {name: item for name, item in attributes.items() if name not in changed}
        self.passed_over += [item for name, item in attributes.items() if name in changed]
        return self.describe(dict(sorted(kept.items())))

    def _members(self, kind: type) -> dict[str, Any]:
        """The methods and constants of a user's class, without those that its methods change."""
        if not _is_users_class(kind):
            return {}
        members = {name: getattr(item, "__func__", item) for name, item in vars(kind).items()}
        methods = {name: item for name, item in members.items() if isinstance(item, FunctionType)}
        changed = {name for method in methods.values() for name in _changed(method)}
        kept = {name: item for name, item in members.items() if name[:1] != "_" and name not in changed}
        kept |= methods
        covered = {*kept, *members.get("__dataclass_fields__", ())}  # those are defaults of __init__ too
        self.passed_over += [
            item for name, item in members.items() if name not in covered and name[-2:] != "__"
        ]
        return kept

    def _module(self, name: str, file: Path | None) -> str:
        if file is None or not is_users_file(file):
            return name
        return code_digest([], module_files(name, file), self._verbatim)

    def _function(self, function: FunctionType) -> Any:
        code = function.__code__
        used = {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            used[name] = _contents(cell)
        if is_users_file(Path(code.co_filename)):
            text = _syntax(code, self._verbatim)
            self.has_bytecode |= isinstance(text, list)
            names = {step.argval for step in instructions(code) if step.opname == "LOAD_GLOBAL"}
            used |= {name: function.__globals__[name] for name in names & function.__globals__.keys()}
            used |= {f"import {name}": self._module(name, module_file(name)) for name in _imported(code)}
        else:
            text = name_of(function)
        constants = {name: used[name] for name in sorted(used.keys() - _changed(function))}
        self.passed_over += [item for name, item in used.items() if name not in constants]
        return [text, self.describe([constants, function.__defaults__, function.__kwdefaults__])]


def _held_by(value: Any) -> tuple[Any, ...] | None:
    """What a container holds, or None if `value` is no container that we know."""
    if isinstance(value, list):
        return tuple(value)
    if isinstance(value, Mapping) and value is not os.environ:
        return tuple(value.items())
    if isinstance(value, np.ndarray):
        return value.shape, value.tolist()
    if isinstance(value, Namespace | SimpleNamespace):
        return tuple(sorted(vars(value).items()))
    if isinstance(value, property):
        return (value.fget,)
    if isinstance(value, cached_property):
        return (value.func,)
    if type(value).__module__.startswith("pandas") and hasattr(value, "to_csv"):
        return (value.to_csv(lineterminator="\n"),)
    return None


def _imported(code: CodeType) -> set[str]:
    """The modules that a function imports when it is called."""
    return {step.argval for step in instructions(code) if step.opname == "IMPORT_NAME" and step.argval}


def _is_users_class(kind: type) -> bool:
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    return kind.__module__ == "__main__" or (file is not None and is_users_file(Path(file)))


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # not assigned yet
        return None


def _tree(code: CodeType) -> ast.Module | None:
    """A lambda's source is its whole line, and some functions have none."""
    try:
        return None if code.co_name == "<lambda>" else ast.parse(textwrap.dedent(inspect.getsource(code)))
    except (OSError, SyntaxError):
        return None


def _syntax(code: CodeType, verbatim: bool) -> Any:
    """The digest of its syntax tree, or else its bytecode."""
    if tree := _tree(code):
        return tree_digest(tree, verbatim)
    steps = [step for step in instructions(code) if not isinstance(step.argval, CodeType)]
    return [[step.opname, spelled(step.argval)] for step in steps]


def _changed(function: FunctionType) -> set[str]:
    """The outer names and attributes that a function assigns or adds to: its counters, logs and caches."""
    assigning = ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR")
    names = {step.argval for step in instructions(function.__code__) if step.opname in assigning}
    for before, step in pairwise(instructions(function.__code__)):
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval in _ADDING:
            names.add(before.argval)
    for node in ast.walk(_tree(function.__code__) or ast.Pass()):
        if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            names.add(ast.unparse(node.value).rpartition(".")[2])
    return names
