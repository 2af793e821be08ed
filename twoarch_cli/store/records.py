"""Check JSON records against the annotations of the dataclass that they are to fill."""

import json
from dataclasses import fields
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from twoarch_cli.datafiles.arrayfile import read_bytes

Record = TypeVar("Record")

_MAX_BYTES = 64 * 2**20


def read_json(path: Path) -> dict[str, Any]:
    record = json.loads(read_bytes(path, _MAX_BYTES))
    if not isinstance(record, dict):
        raise ValueError("it holds no record")
    return record


def filled(kind: type[Record], record: dict[str, Any]) -> Record:
    """Raises ValueError or TypeError. Unknown keys are left out, so that later versions may add some."""
    known = {name: hint for name, hint in _hints(kind).items() if name in record}  # type: ignore[arg-type]
    for name, hint in known.items():
        if not conforms(record[name], hint):
            raise ValueError(f"'{name}' has the wrong type")
    return kind(**{name: record[name] for name in known})


def conforms(value: Any, hint: Any) -> bool:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is UnionType:
        return any(conforms(value, option) for option in arguments)
    if origin is list:
        return isinstance(value, list) and all(conforms(item, arguments[0]) for item in value)
    if origin is dict:
        return isinstance(value, dict) and all(conforms(item, arguments[1]) for item in value.values())
    return hint is Any or type(value) is hint or (hint is float and type(value) is int)


@cache
def _hints(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in fields(kind)}
