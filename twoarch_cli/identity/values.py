"""Take apart any object into plain data, the same under every version of Python."""

import copyreg
import csv
import ctypes
import dataclasses
import hashlib
import inspect
import io
import itertools
import json
import logging
import os
import queue
import random
import re
import sys
import tempfile
import threading
import time
import weakref
from argparse import Namespace
from collections import defaultdict, deque
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import suppress
from datetime import date, datetime, timedelta
from enum import Enum
from numbers import Number
from pathlib import Path, PurePath
from types import BuiltinFunctionType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import cloudpickle
import numpy as np
import psutil

from twoarch_cli.core.problem import Problem
from twoarch_cli.identity.revisions import built_in_code, built_ins
from twoarch_cli.identity.syntax import is_users_file

_START = psutil.Process().create_time() - 2  # it is known to a second or so
_MANY = 1000  # entries
_PLAIN = (Number, str, bytes, bytearray, range, slice, date, timedelta, np.dtype, type(None), type(...))
# These log, lock or count, and hold nothing that a result depends on.
_TOOLS = (
    *(
        logging.Logger,
        logging.LoggerAdapter,
        logging.Handler,
        type(csv.writer(io.StringIO())),
        csv.DictWriter,
    ),
    *(type(threading.Lock()), type(threading.RLock()), threading.Semaphore, threading.Condition),
    *(threading.Event, threading.Thread, threading.local, Executor, queue.Queue, queue.SimpleQueue),
    *(tempfile.TemporaryDirectory, itertools.count, weakref.ref),
)
_TOOL_PACKAGES = (
    "tqdm",
    "matplotlib",
    "IPython",
    "rich",
    "multiprocessing",
    "filelock",
    "loguru",
    "ipykernel",
    "ipywidgets",
)
_OPAQUE_GENERATORS = (np.random.RandomState, random.Random)  # they do not tell their seed
_MOST_NAMED_ENTRIES = 200  # a larger dictionary goes by one name
_DESCRIPTORS = ("member_descriptor", "getset_descriptor", "_tuplegetter", "_abc_data")

Parts = list[tuple[str, Any]]  # each with what its name adds to that of the whole


def plain(value: Any) -> str | None:
    """A text that stands for `value`, unless it has parts that must be looked at one by one."""
    if isinstance(value, Enum):
        return None
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | PurePath):
        return _text(str(value))
    if _is_time_of_this_process(value):
        return "a start time"
    if isinstance(value, _PLAIN):
        return hex(value) if type(value) is int else f"{value!r}{getattr(value, '__dict__', '') or ''}"
    if type(value) in (np.ndarray, np.matrix, np.memmap, np.recarray) and not value.dtype.hasobject:
        content = np.ascontiguousarray(value).reshape(-1).view(np.uint8)
        return f"{value.dtype} {value.shape} {hashlib.sha256(content.data).hexdigest()}"
    if type(value) in (list, tuple, dict) and len(value) > _MANY:
        with suppress(TypeError, ValueError, RecursionError):
            return json.dumps(value)  # many times as fast as part by part
    return _of_library(value)


def is_incidental(value: Any) -> bool:
    """Whether a value may differ at each start or after a move: a timer's reading, or a folder's path."""
    if type(value) is float and not value.is_integer():
        return any(
            0 <= clock() - value <= time.time() - _START for clock in (time.perf_counter, time.monotonic)
        )
    return isinstance(value, str | PurePath) and os.path.isabs(value) and os.path.isdir(value)


def _is_time_of_this_process(value: Any) -> bool:
    with suppress(OverflowError, ValueError, OSError):
        value = value.timestamp() if isinstance(value, datetime) else value
    return type(value) is float and not value.is_integer() and _START <= value <= time.time()


def _text(text: str) -> str:
    if text == sys.executable:
        return "this Python"
    if re.search(r"[/\\]tmp[a-z0-9_]{8}$", text) and os.path.dirname(text) == tempfile.gettempdir():
        return "a temporary name"
    # What the file holds counts too, so the project may move.
    return ascii(os.path.basename(text) if os.path.isabs(text) and os.path.isfile(text) else text)


def _of_library(value: Any) -> str | None:
    package = type(value).__module__.partition(".")[0]
    is_log = isinstance(value, io.IOBase) and (value.closed or not value.readable() or not value.seekable())
    if isinstance(value, _TOOLS) or package in _TOOL_PACKAGES or is_log or value is os.environ:
        return "a tool"
    if isinstance(value, io.StringIO | io.BytesIO):
        return repr(value.getvalue())
    if isinstance(value, np.random.Generator):  # a seed from the system is another one at each start
        seed = getattr(value.bit_generator.seed_seq, "entropy", None)
        return f"a generator {'' if isinstance(seed, int) and seed >> 64 else seed}"
    if isinstance(value, Problem) and value.built_in:
        codes = [item.code for item in built_ins().values() if value.built_in.name in item.names]
        return repr([value.built_in.name, value.built_in.parameters, value.m, codes])
    if package == "pandas" and hasattr(value, "to_csv"):
        if len(value) <= _MANY:
            return str(value.to_csv(lineterminator="\n"))
        rows = sys.modules["pandas"].util.hash_pandas_object(value)
        return f"{list(getattr(value, 'columns', ()))} {plain(rows.to_numpy())}"
    if isinstance(value, ModuleType | type | np.ufunc | BuiltinFunctionType) and not is_users(value):
        is_method = not isinstance(getattr(value, "__self__", None), ModuleType | None)
        is_wrapper = value.__name__.endswith("(vectorized)")  # of np.frompyfunc
        return None if is_method or is_wrapper else library_name(value)
    return None


def library_name(value: Any) -> str:
    """Without its module, since libraries move their parts around. A built-in has its revision."""
    name = getattr(value, "__qualname__", value.__name__)
    return built_in_code(f"{getattr(value, '__module__', '')}.{name}") or value.__name__


def is_users(value: Any) -> bool:
    """Whether this function, class or module is the user's own."""
    if isinstance(value, FunctionType):
        file = value.__code__.co_filename
        return not file.startswith("<frozen") and is_users_file(Path(file))
    if isinstance(value, type):
        module = sys.modules.get(value.__module__)
        if value.__module__ == "builtins":  # as after `exec`
            return any(isinstance(item, FunctionType) for item in vars(value).values())
        # Under a profiler or a debugger, the module of that name is not the user's script.
        return module is None or value.__module__ == "__main__" or is_users(module)
    if not isinstance(value, ModuleType) or value.__name__ in sys.builtin_module_names:
        return False
    place = vars(value).get("__file__") or next(iter(vars(value).get("__path__") or ()), None)
    return place is None or is_users_file(Path(place))


def class_parts(kind: type) -> Parts:
    """The methods and constants that the user wrote. Each Python adds others of its own."""
    if issubclass(kind, Enum):
        methods = [
            (name, item) for name, item in vars(kind).items() if isinstance(item, FunctionType | property)
        ]
        members = [(name, member.value) for name, member in kind.__members__.items()]
        return [(f".{name}", item) for name, item in members + methods if name[0] != "_"]
    parts: Parts = [(f".{name}", item) for name, item in vars(kind).items() if _is_written(name, item)]
    if dataclasses.is_dataclass(kind):
        for field in dataclasses.fields(kind):
            defaults = [
                item for item in (field.default, field.default_factory) if item is not dataclasses.MISSING
            ]
            parts += [("", field.name), (f".{field.name}", defaults)]
    elif fields := vars(kind).get("__pydantic_fields__"):
        parts += [(f".{name}", [field.default, field.default_factory]) for name, field in fields.items()]
    return [*parts, ("", [base for base in kind.__bases__ if base is not object])]


def _is_written(name: str, item: Any) -> bool:
    function = inspect.unwrap(item.__func__ if isinstance(item, classmethod | staticmethod) else item)
    if isinstance(function, FunctionType) and name[0] == "_":
        code = function.__code__
        generated = "__create_fn__" in code.co_qualname or code.co_qualname == "<lambda>"
        return is_users(function) and not (generated or name.startswith("__annotate"))
    return not (name.startswith("__") and name.endswith("__")) and type(item).__name__ not in _DESCRIPTORS


def own_parts(value: Any) -> Parts | None:
    """What a container or an object of the user's holds. None for any other object."""
    kind, contents = type(value), _contents(value)
    if isinstance(value, Enum):
        return [("", value.name), ("", value.value)]
    if is_users(kind) or isinstance(value, Namespace | SimpleNamespace):
        state: Any = object.__getstate__(value)
        attributes = (state[0] or {}) | state[1] if isinstance(state, tuple) else state or {}
        named = [(f".{name}", attributes[name]) for name in sorted(attributes) if name != "__orig_class__"]
        return [("", kind), *(contents or []), *named]
    return None if contents is None else [("", kind), *contents]


def library_parts(value: Any) -> list[Any]:
    """What pickle would build a library's object from. Raises an exception if it cannot."""
    if isinstance(value, _OPAQUE_GENERATORS):  # as in SciPy's distributions
        return []
    if isinstance(value, io.IOBase):
        return [getattr(value, "name", None)]
    if isinstance(value, ctypes.CDLL):
        return [value._name]
    if hasattr(type(value), "tolist"):  # a tensor's pickle holds its address
        return [type(value), value.tolist()]
    reducer = copyreg.dispatch_table.get(type(value))
    reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(reduced, str):
        return [reduced]
    return [type(value), *reduced[1:3], *(list(items or ()) for items in reduced[3:5])]


def is_handle(value: Any) -> bool:
    """Whether a library's object stands for something outside, such as a connection or another program."""
    if isinstance(value, io.IOBase | ctypes.CDLL):  # its file is looked at
        return False
    try:
        cloudpickle.dumps(value)
    except Exception:
        return True
    return isinstance(value, _OPAQUE_GENERATORS)


def _contents(value: Any) -> Parts | None:
    if isinstance(value, Mapping):
        keys = list(value)
        named = len(keys) <= _MOST_NAMED_ENTRIES
        entries = [(f"[{key!r}]" if named and type(key) in (str, int) else "", value[key]) for key in keys]
        return [("", keys), ("", isinstance(value, defaultdict) and value.default_factory), *entries]
    if isinstance(value, list | tuple | deque):
        return [("", len(value)), *(("", item) for item in value)]
    if isinstance(value, np.ndarray):
        return [("", value.tolist())]
    return None
