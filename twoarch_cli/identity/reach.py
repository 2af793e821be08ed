"""Follow functions to every function, value and file that they can reach, and name each as the user does.

Their own file will not do: a script also holds the call of `minimize`, and a notebook has no file.
"""

import ast
import dis
import hashlib
import os
import sys
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.util import resolve_name
from numbers import Number
from pathlib import Path, PurePath
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType, NoneType
from typing import Any

from twoarch_cli.identity.access import (
    Named,
    attribute_of,
    bound_call,
    closure_of,
    is_filled,
    item_of,
    library_setting,
    prefix_of,
    wrapped_by,
)
from twoarch_cli.identity.mentions import add_mentioned
from twoarch_cli.identity.places import Place, node_digest, part_of, places_of
from twoarch_cli.identity.programs import add_command
from twoarch_cli.identity.source import Definition, bytecode, definition_of, instructions
from twoarch_cli.identity.state import CHOICE, CodeState
from twoarch_cli.identity.syntax import module_file, module_files
from twoarch_cli.identity.uses import Step, Use, uses_in
from twoarch_cli.identity.values import (
    class_parts,
    is_handle,
    is_incidental,
    is_users,
    library_parts,
    own_parts,
    plain,
)
from twoarch_cli.store.cell import digest
from twoarch_cli.workers.program import Program

_MOST_TEXTS = 2000  # that are tried as the names of files
_BY_COMPUTED_NAME = {"eval", "exec", "globals", "import_module", "__import__"}

_filled_caches: dict[int, tuple[Any, str]] = {}  # each with what it reached when it was first seen filled


class Reach:
    """`state` is what `roots` reach now. No code of the user's is called, and no module is imported."""

    def __init__(self, roots: Iterable[Any], texts: Iterable[str] = ()) -> None:
        self.state = CodeState()
        self.modules: dict[str, Path] = {}  # the user's, which another process would import anew
        self.names: dict[int, Named] = {}  # of the values that are read, by id
        self.uncounted: list[str] = []  # the names that release 0ec25f8 never looked at
        self._hashes: dict[str, Any] = defaultdict(hashlib.sha256)
        self._met: dict[Any, Any] = {}  # it holds each object, so that no id is used twice
        self._homes: dict[str, tuple[dict[str, Any], str]] = {}  # each global's module, and its name there
        self._waiting: deque[tuple[FunctionType, dict[str, Named]]] = deque()
        self._texts = dict.fromkeys(texts)
        self._written: set[str] = set()
        self._folders = [Path()]
        self._reads_environment = False
        for root in roots:
            owner = getattr(root, "__self__", root)
            name = getattr(owner, "__qualname__", type(owner).__name__).rpartition(".")[2]
            self._note(CHOICE, name)
            self._read(Named(name, root), is_called=True)
            self._follow_functions()
        self.state.values |= {name: hashed.hexdigest()[:12] for name, hashed in self._hashes.items()}
        self._add_environment()
        self.uncounted += add_mentioned(self.state, self._texts, self._written, self._folders)

    def _note(self, name: str, text: str) -> None:
        self._hashes[name].update(f"{text}\n".encode(errors="backslashreplace"))

    def _read(self, named: Named, is_called: bool = False, passed: Mapping[int | str, Named] = {}) -> None:
        """All of a value. Or if it is a function of the user's, all that it reads, given what is `passed`."""
        function, bound = bound_call(named, passed, is_called)
        if function is None:
            for item in (named, *passed.values()):
                if self._is_new((item.name, id(item.value)), item):
                    self._whole(item)
                    if origin := self._homes.get(item.name):
                        self._add_place(origin[0], f"{origin[1]} =")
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
        if isinstance(value, BuiltinFunctionType) and is_users(module := sys.modules.get(value.__module__)):
            self._add_module(vars(module))
        if not is_inner and is_incidental(value):
            self.state.doubtful.add(name)
            for folder in self._folders[1:2] if isinstance(value, str | PurePath) else ():
                if Path(value).is_relative_to(folder):  # so the project may move
                    value = Path(value).relative_to(folder).as_posix()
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
            self._add_place(home, f"class {value.__name__}")
            return [Named(prefix_of(home) + value.__name__ + end, part) for end, part in class_parts(value)]
        if isinstance(value, set | frozenset):  # its order differs from one process to the next
            ordered = sorted(value, key=lambda item: plain(item) or Reach([item]).state.digest)
            return [Named(name, ordered, is_inner)]
        if (wrapped := wrapped_by(value)) is not None:
            self._add_cache(name, value)
            return [Named(name, wrapped, is_inner)]
        if (parts := own_parts(value)) is not None:
            return [Named(name if is_inner else name + end, part, is_inner) for end, part in parts]
        if not is_inner and is_handle(value):
            self._note(name, type(value).__name__)
            self.state.unseen.append(name)
            return []
        return [Named(name, part, True) for part in library_parts(value)]

    def _add_cache(self, name: str, wrapper: Any) -> None:
        """functools.cache and numba keep what they made of earlier values, whatever those are now."""
        if not is_filled(wrapper):
            _filled_caches.pop(id(wrapper), None)
            return
        if id(wrapper) not in _filled_caches:
            _filled_caches[id(wrapper)] = wrapper, ""  # the function may call itself
            _filled_caches[id(wrapper)] = wrapper, Reach([wrapper.__wrapped__]).state.digest
        self._note(f"what {name} has cached", _filled_caches[id(wrapper)][1])
        self.state.doubtful.add(f"what {name} has cached")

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
            self._add_code(function, node)
        outer = sorted({step.argval for step in steps if step.opname.endswith(("_GLOBAL", "LOAD_NAME"))})
        scope = {name: self._global(home, name) for name in outer if name in home and name != "__file__"}
        scope |= {name: Named(name, value) for name, value in closure_of(function).items()}
        scope |= bound
        if node:
            scope |= self._imported(node, home)
            uses = uses_in(node)
        else:
            self._add_files_of(step.argval for step in steps if step.opname == "IMPORT_NAME")
            texts = [
                step.argval for step in steps if step.opname == "LOAD_CONST" and type(step.argval) is str
            ]
            uses = [Use(name, (), "read") for name in scope] + [Use(text, None, "read") for text in texts]
        if "__class__" in code.co_freevars:  # super() passes on the first argument
            uses.append(Use(code.co_varnames[0], (), "read"))
        own = {use[:2] for use in uses if use.role == "added to"}
        own |= {(use.root, use.steps[:-1]) for use in uses if use.role == "appended to" and use.steps}
        for use in uses:
            self._use(use, scope, own)

    def _add_code(self, function: FunctionType, node: Definition | None) -> None:
        code, home = function.__code__, function.__globals__
        name = prefix_of(home) + code.co_qualname.rpartition("<locals>.")[2]
        file = Path(code.co_filename).resolve() if os.path.isfile(code.co_filename) else None
        if node or file:
            self._note(f"the code of {name}", node_digest(node) if node else repr(bytecode(code)))
        else:  # under another Python this name is absent, which raises a doubt and no more
            self._note(f"the bytecode of {name} in Python 3.{sys.version_info.minor}", repr(bytecode(code)))
        self._folders += [file.parent] if file else []
        self.state.places += [Place(str(file), part_of(node), node_digest(node))] if node and file else []
        self._add_module(home)
        words = {step.argval for step in instructions(code) if step.opcode in dis.hasname}
        self._reads_environment |= bool(words & {"environ", "getenv"})
        for word in sorted(words & _BY_COMPUTED_NAME):
            self.state.unseen.append(f"what {code.co_name} finds with {word}")

    def _add_module(self, home: dict[str, Any]) -> None:
        if prefix_of(home) and isinstance(file := home.get("__file__"), str):
            self.modules[home["__name__"]] = Path(file)
            self.state.add_files([] if file.endswith(".py") else [Path(file)])  # a compiled extension

    def _add_place(self, home: dict[str, Any], part: str) -> None:
        self._add_module(home)
        if isinstance(file := home.get("__file__"), str):
            self.state.places += places_of(Path(file).resolve(), part)

    def _global(self, home: dict[str, Any], name: str) -> Named:
        named = Named(prefix_of(home) + name, home[name])
        self._homes[named.name] = home, name
        return named

    def _imported(self, node: Definition, home: dict[str, Any]) -> dict[str, Named]:
        """A module that the function imports counts by its file, and once it is loaded, by its values too."""
        scope = {}
        for statement in ast.walk(node):
            if isinstance(statement, ast.Import):
                self._add_files_of(alias.name for alias in statement.names)
                for alias in statement.names:
                    module = alias.name if alias.asname else alias.name.partition(".")[0]
                    if is_users(loaded := sys.modules.get(module)):
                        scope[alias.asname or module] = Named(module, loaded)
            elif isinstance(statement, ast.ImportFrom):
                module = "." * statement.level + (statement.module or "")
                with suppress(ImportError):
                    module = resolve_name(module, home.get("__package__"))
                self._add_files_of([module, *(f"{module}.{alias.name}" for alias in statement.names)])
                names = vars(loaded) if is_users(loaded := sys.modules.get(module)) else {}
                for alias in statement.names:
                    if alias.name in names:
                        scope[alias.asname or alias.name] = self._global(names, alias.name)
        return scope

    def _add_files_of(self, modules: Iterable[str]) -> None:
        for module in modules:
            if all(module.split(".")) and (file := module_file(module)):
                self.state.add_files(module_files(module, file))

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
                    return library_setting(value, steps[i:])
                if key not in vars(value):
                    return None
                named = self._global(vars(value), key)
                self._add_module(vars(value))
            elif found := item_of(named, key) if is_item else attribute_of(named, key):
                if (origin := self._homes.get(named.name)) and found.name != named.name:
                    self._homes[found.name] = (
                        origin[0],
                        origin[1] if "." in origin[1] else f"{origin[1]}.{key}",
                    )
                named = found
                if isinstance(named.value, MethodType):
                    break
            else:
                break
        return named

    def _add_environment(self) -> None:
        """Only the variables that a text names. Some, such as a job's number, change no result."""
        for text in self._texts if self._reads_environment else ():
            if text.isidentifier() and text in os.environ:
                name = f"the environment variable {text}"
                self.state.values[name] = digest(os.environ[text])
                self.state.doubtful.add(name)
                self.uncounted.append(name)
