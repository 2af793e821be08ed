"""Follow functions to every function, value and file that they can reach, and name each as the user does.

Their own file will not do: a script also holds the call of `minimize`, and a notebook has no file.
"""

import ast
import ctypes
import hashlib
import inspect
import os
import random
import sys
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from importlib.util import resolve_name
from numbers import Number
from pathlib import Path, PurePath
from types import BuiltinFunctionType, FunctionType, MemberDescriptorType, MethodType, ModuleType, NoneType
from typing import Any, NamedTuple

import numpy as np

from twoarch_cli.evaluation.program import Program
from twoarch_cli.identity.places import Place, node_digest, part_of, places_of
from twoarch_cli.identity.programs import add_command
from twoarch_cli.identity.source import Definition, bytecode, definition_of, instructions
from twoarch_cli.identity.state import CodeState
from twoarch_cli.identity.syntax import module_file, module_files
from twoarch_cli.identity.uses import Step, Use, uses_in
from twoarch_cli.identity.values import (
    class_parts,
    is_handle,
    is_users,
    library_name,
    library_parts,
    own_parts,
    plain,
)

_MOST_TEXTS, _MOST_FOLDERS = 2000, 20  # that are tried as names of files, and as their folders
_BY_COMPUTED_NAME = {"eval", "exec", "globals", "import_module", "__import__"}


class Named(NamedTuple):
    name: str
    value: Any
    is_inner: bool = False  # a part of a library's object, which goes by the name of that


class Reach:
    """`state` is what `roots` reach now. No code of the user's is called, and no module is imported."""

    def __init__(self, roots: Iterable[Any], texts: Iterable[str] = ()) -> None:
        self.state = CodeState()
        self.modules: dict[str, Path] = {}  # the user's, which another process would import anew
        self.names: dict[int, Named] = {}  # of the values that are read, by id
        self.uncounted: list[str] = []  # the names that release 0ec25f8 never looked at
        self._hashes: dict[str, Any] = defaultdict(hashlib.sha256)
        self._met: dict[Any, Any] = {}  # it holds each object, so that no id is used twice
        self._waiting: deque[tuple[FunctionType, dict[str, Named]]] = deque()
        self._texts = dict.fromkeys(texts)
        self._written: set[str] = set()
        self._folders = [Path()]
        self._reads_environment = False
        for root in roots:
            owner = getattr(root, "__self__", root)
            name = getattr(owner, "__name__", type(owner).__name__)
            self._note("the choice of functions", name)
            self._read(Named(name, root), is_called=True)
            self._follow_functions()
        self.state.values |= {name: hashed.hexdigest()[:12] for name, hashed in self._hashes.items()}
        self._add_what_texts_name()

    def _note(self, name: str, text: str) -> None:
        self._hashes[name].update(f"{text}\n".encode(errors="backslashreplace"))

    def _read(self, named: Named, is_called: bool = False, passed: Mapping[int | str, Named] = {}) -> None:
        """All of a value. Or if it is a function of the user's, all that it reads, given what is `passed`."""
        function, bound = _bound(named, passed, is_called)
        if function is None:
            for item in (named, *passed.values()):
                if self._is_new((item.name, id(item.value)), item):
                    self._whole(item)
        else:
            if self._is_new((named.name, id(function)), function):
                self._note(named.name, function.__code__.co_name)
            if not is_called and vars(function):
                self._read(Named(named.name, vars(function)))
            self._waiting.append((function, bound))

    def _is_new(self, key: Any, value: Any) -> bool:
        is_new = key not in self._met
        self._met[key] = self._met.get(key, value)
        return is_new

    def _whole(self, start: Named) -> None:
        waiting = [start]  # no recursion: a mesh's nodes may link to each other
        while waiting:
            named = waiting.pop()
            try:
                waiting += reversed(self._parts(named))
            except Exception:
                self.state.unseen.append(named.name)

    def _parts(self, named: Named) -> list[Named]:
        """Take note of a value itself, and give what it holds."""
        name, value, is_inner = named
        self.names.setdefault(id(value), named)
        if isinstance(value, str | PurePath) and len(self._texts) < _MOST_TEXTS:
            self._texts[str(value)] = None
        if (text := plain(value)) is not None:
            self._note(name, text)
            return []
        # Whether two equal tuples are one object is up to the compiler.
        if not (isinstance(value, tuple | frozenset) or self._is_new(id(value), named)):
            self._note(name, f"as {self._met[id(value)].name}")
            return []
        if isinstance(value, Program):
            words = ["python" if word == sys.executable else word for word in value.command]
            self.uncounted += add_command(self.state, words, words, Path(value.cwd))
            return []
        if isinstance(value, FunctionType) and is_users(value):
            self._read(named)
            return []
        if isinstance(value, ModuleType):
            return [self._global(vars(value), key) for key in sorted(vars(value)) if not key.startswith("__")]
        if isinstance(value, type):
            self._note(name, value.__name__)
            home = vars(sys.modules[value.__module__]) if value.__module__ in sys.modules else {}
            self._add_places(home, f"class {value.__name__}")
            return [Named(_prefix(home) + value.__name__ + end, part) for end, part in class_parts(value)]
        if isinstance(value, set | frozenset):  # its order differs from one process to the next
            ordered = sorted(value, key=lambda item: plain(item) or Reach([item]).state.first_code)
            return [Named(name, ordered, is_inner)]
        if (wrapped := _wrapped(value)) is not None:
            return [Named(name, wrapped, is_inner)]
        if (parts := own_parts(value)) is not None:
            return [Named(name if is_inner else name + end, part, is_inner) for end, part in parts]
        if not is_inner and is_handle(value):
            self._note(name, type(value).__name__)
            self.state.unseen.append(name)
            return []
        is_random = isinstance(value, np.random.RandomState | random.Random)  # as in SciPy's distributions
        return [] if is_random else [Named(name, part, True) for part in library_parts(value)]

    def _follow_functions(self) -> None:
        while self._waiting:
            function, bound = self._waiting.popleft()
            # Two names of equal numbers may share one object.
            given = [
                (key, id(value), isinstance(value, Number | str) and name)
                for key, (name, value, _) in bound.items()
            ]
            if self._is_new((id(function), *given), (function, bound)):
                self._follow(function, bound)

    def _follow(self, function: FunctionType, bound: dict[str, Named]) -> None:
        code, home = function.__code__, function.__globals__
        node = definition_of(code)
        steps = list(instructions(code))
        if self._is_new(("code", id(code)), code):
            self._add_code(function, node, {step.argval for step in steps if isinstance(step.argval, str)})
        outer = sorted({step.argval for step in steps if step.opname.endswith(("_GLOBAL", "LOAD_NAME"))})
        scope = {name: self._global(home, name) for name in outer if name in home and name != "__file__"}
        scope |= {name: Named(name, value) for name, value in _closure(function).items()}
        scope |= bound | (self._imported(node, home) if node else {})
        uses = uses_in(node) if node else [Use(name, (), "read") for name in scope]
        if "__class__" in code.co_freevars:  # super() passes on the first argument
            uses.append(Use(code.co_varnames[0], (), "read"))
        own = {use[:2] for use in uses if use.role == "added to"}
        own |= {(use.root, use.steps[:-1]) for use in uses if use.role == "appended to" and use.steps}
        for use in uses:
            self._use(use, scope, own)

    def _add_code(self, function: FunctionType, node: Definition | None, words: set[str]) -> None:
        code, home = function.__code__, function.__globals__
        name = f"the code of {_prefix(home)}{code.co_qualname.rpartition('<locals>.')[2]}"
        self._note(name, node_digest(node) if node else repr(bytecode(code)))
        self._add_places(home, "")
        if os.path.isfile(code.co_filename):
            file = Path(code.co_filename).resolve()
            self._folders.append(file.parent)
            if node:
                self.state.places.append(Place(str(file), part_of(node), node_digest(node)))
        self._reads_environment |= bool(words & {"environ", "getenv"})
        self.state.unseen += [
            f"what {code.co_name} finds by {word}" for word in sorted(words & _BY_COMPUTED_NAME)
        ]

    def _add_places(self, home: dict[str, Any], part: str) -> None:
        if isinstance(file := home.get("__file__"), str):
            found = places_of(Path(file).resolve(), part) if part else []
            self.state.places += found if len(found) == 1 else []
            if _prefix(home):
                self.modules[home["__name__"]] = Path(file)

    def _global(self, home: dict[str, Any], name: str) -> Named:
        named = Named(_prefix(home) + name, home[name])
        self._met.setdefault(("home", named.name), (home, name))
        return named

    def _imported(self, node: Definition, home: dict[str, Any]) -> dict[str, Named]:
        """A module that the function imports counts by its file, and once it is loaded, by its values too."""
        scope = {}
        for statement in ast.walk(node):
            for alias in statement.names if isinstance(statement, ast.Import | ast.ImportFrom) else ():
                if isinstance(statement, ast.ImportFrom):
                    module = "." * statement.level + (statement.module or "")
                    with suppress(ImportError):
                        module = resolve_name(module, home.get("__package__"))
                    wanted = [module, f"{module}.{alias.name}"]
                else:
                    module, wanted = (
                        alias.name if alias.asname else alias.name.partition(".")[0],
                        [alias.name],
                    )
                for name in wanted:
                    if name[0] != "." and (file := module_file(name)):
                        self.state.add_files(module_files(name, file))
                if is_users(loaded := sys.modules.get(module)):
                    if isinstance(statement, ast.Import):
                        scope[alias.asname or module] = Named(module, loaded)
                    elif alias.name in vars(loaded):
                        scope[alias.asname or alias.name] = self._global(vars(loaded), alias.name)
        return scope

    def _use(self, use: Use, scope: dict[str, Named], own: set[Any]) -> None:
        """`own` are the counts and logs of this function."""
        if use.steps is None:
            if use.role == "written":
                self._written.add(use.root)
            elif use.role != "printed":
                self._texts[use.root] = None
            return
        passed = {}
        for place, argument in use.arguments or ():
            if found := self._needed(argument, scope, own):
                passed[place] = found
        if found := self._needed(use, scope, own):
            self._read(found, use.arguments is not None, passed)
        else:
            for item in passed.values():
                self._read(item)

    def _needed(self, use: Use, scope: dict[str, Named], own: set[Any]) -> Named | None:
        """The value that is used, if the function's results may depend on it."""
        if use.root not in scope or use.steps is None:
            return None
        found: Named | None = scope[use.root]
        with suppress(Exception):  # a library's dictionary may refuse a key
            found = self._resolved(scope[use.root], use.steps)
        if found is None:
            return None
        is_list = use.role == "appended to" and type(found.value) in (list, set, deque, NoneType)
        if is_list or use.role in ("assigned", "added to"):
            self.state.doubtful.add(found.name)
            return None
        if use.role == "written" and isinstance(found.value, str | PurePath):
            self._written.add(str(found.value))
        is_shown = use.role in ("printed", "written") or (use.role == "logged" and use[:2] in own)
        if is_shown and not callable(found.value):
            return None
        if origin := self._met.get(("home", scope[use.root].name)):
            self._add_places(origin[0], f"{origin[1]} =")
        return found

    def _resolved(self, named: Named, steps: tuple[Step, ...]) -> Named | None:
        """The value at the end of `steps`, or the last one on the way that decides what is there."""
        for i, (is_item, key) in enumerate(steps):
            value = named.value
            if value is os.environ:
                self._reads_environment = True
                return None
            self.names.setdefault(id(value), named)
            if isinstance(value, defaultdict):
                self._read(Named(named.name, value.default_factory))
            if isinstance(value, ModuleType) and not is_item:
                if not is_users(value):
                    self._read(named)
                    return _library_setting(value, steps[i:])
                if key not in vars(value):
                    return None
                named = self._global(vars(value), key)
                self._add_places(vars(value), f"{key} =")
            elif found := _item(named, key) if is_item else _attribute(named, key):
                named = found
                if isinstance(named.value, MethodType):
                    break
            else:
                break
        return named

    def _add_what_texts_name(self) -> None:
        state = self.state
        texts = [
            text
            for text in self._texts
            if 0 < len(text) < 260 and "\0" not in text and text != sys.executable
        ]
        if self._reads_environment:
            for text in filter(os.environ.__contains__, texts):
                name = f"the environment variable {text}"
                state.values[name] = hashlib.sha256(os.fsencode(os.environ[text])).hexdigest()[:12]
                state.doubtful.add(name)
                self.uncounted.append(name)
        folders = [*self._folders, *(Path(text) for text in texts if os.path.isdir(text))]
        scripts = {Path(place.path) for place in state.places if place.part}
        for text in texts:
            for folder in list(dict.fromkeys(folders))[: _MOST_FOLDERS if "." in text else 1]:
                if os.path.isfile(folder / text) and (file := (folder / text).resolve()) not in scripts:
                    self.uncounted.append(name := state.add_file(file))
                    state.add_files(module_files(file.stem, file) if file.suffix == ".py" else [])
                    if text in self._written or file.suffix == ".log":
                        state.doubtful.add(name)


def _prefix(home: dict[str, Any]) -> str:
    """What the names of a module begin with. Those of a script or notebook need nothing."""
    name = home.get("__name__")
    is_module = name != "__main__" and getattr(sys.modules.get(str(name)), "__spec__", None) is not None
    return f"{name}." if is_module else ""


def _closure(function: FunctionType) -> dict[str, Any]:
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            values[name] = cell.cell_contents
    return values


def _wrapped(value: Any) -> list[Any] | None:
    """What a library's wrapper calls, and with which arguments."""
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType | classmethod | staticmethod):
        return [value.__func__, getattr(value, "__self__", None)]
    if isinstance(value, property | cached_property | np.vectorize):
        return [getattr(value, key) for key in ("fget", "func", "pyfunc") if hasattr(value, key)]
    if isinstance(value, BuiltinFunctionType):  # a method such as dict.get
        return [value.__name__, value.__self__]
    if is_users(type(value)):
        return None
    inner = inspect.getattr_static(value, "__wrapped__", None)  # as numba and functools.cache leave it
    if isinstance(value, FunctionType):
        is_librarys = isinstance(inner, FunctionType) and not is_users(inspect.unwrap(inner))
        return [library_name(value), *([] if is_librarys else [inner, *_closure(value).values()])]
    return [inner] if isinstance(inner, FunctionType) else None


def _bound(
    named: Named, passed: Mapping[int | str, Named], is_called: bool
) -> tuple[FunctionType | None, dict[str, Named]]:
    """If `named` calls a function of the user's: that function, and its parameters whose values are known."""
    name, function, _ = named
    given = dict(passed)
    while not isinstance(function, FunctionType):
        if isinstance(function, partial):
            first = [Named(f"argument {i + 1} of {name}", item) for i, item in enumerate(function.args)]
            given = {key: Named(key, item) for key, item in function.keywords.items()} | given
            function = function.func
        elif isinstance(function, MethodType):
            first, function = [Named(name, function.__self__)], function.__func__
        elif is_called and not isinstance(function, type) and is_users(type(function)) and callable(function):
            first, function = [Named(name, function)], type(function).__call__
        else:
            return None, {}
        later = {
            place + len(first) if isinstance(place, int) else place: item for place, item in given.items()
        }
        given = dict(enumerate(first)) | later
    if not is_users(function):
        return None, {}
    code = function.__code__
    positional = code.co_varnames[: code.co_argcount]
    parameters = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    by_place: dict[int | str, str] = dict(enumerate(positional))
    bound = {by_place.get(place, str(place)): item for place, item in given.items()}
    if not set(bound) <= set(parameters):  # they go into *args or **kwargs
        return None, {}
    defaults = dict(zip(positional[::-1], (function.__defaults__ or ())[::-1], strict=False))
    defaults |= function.__kwdefaults__ or {}
    return function, {key: Named(key, item) for key, item in defaults.items()} | bound


def _item(named: Named, key: Any) -> Named | None:
    name, value, _ = named
    if isinstance(value, Mapping) and not is_users(type(value)):
        return Named(f"{name}[{key!r}]", value.get(key))
    if type(value) in (list, tuple) and type(key) is int and key < len(value):
        return Named(f"{name}[{key}]", value[key])
    return None


def _attribute(named: Named, key: str) -> Named | None:
    """None if only the whole object can tell."""
    name, value, _ = named
    kind = value if isinstance(value, type) else type(value)
    if isinstance(value, Mapping) and not is_users(kind) and not hasattr(kind, key) and key in value:
        return _item(named, key)  # as in Hydra's configs
    found = inspect.getattr_static(value, key, inspect)
    if (
        found is inspect
        or isinstance(value, ctypes.CDLL)
        or (isinstance(value, type) and not is_users(value))
    ):
        return None
    is_inherited = key not in getattr(value, "__dict__", ()) or isinstance(value, type)
    if is_inherited and isinstance(found, MemberDescriptorType):
        return Named(f"{name}.{key}", getattr(value, key, None))
    if isinstance(lazy := inspect.getattr_static(kind, key, None), property | cached_property):
        found, is_inherited = lazy.fget if isinstance(lazy, property) else lazy.func, True
    if not (is_inherited and hasattr(type(found), "__get__")):
        return Named(f"{name}.{key}", found)
    if isinstance(found, staticmethod):
        return Named(f"{name}.{key}", found.__func__)
    if isinstance(found, FunctionType) and is_users(found) and not isinstance(value, type):
        return Named(name, MethodType(found, value))
    return None


def _library_setting(module: ModuleType, steps: tuple[Step, ...]) -> Named | None:
    """A library counts by its name, but for the numbers that are set there, and the script's arguments."""
    found: Named | None = Named(module.__name__, module)
    for is_item, key in steps:
        if found and isinstance(found.value, ModuleType):
            found = Named(f"{found.name}.{key}", vars(found.value).get(key))
        elif found and found.value is sys.argv and is_item:
            return _item(found, key)
    return found if found and (type(found.value) in (int, float) or found.value is sys.argv) else None
