"""Find the syntax tree of a function as it was loaded. Its file may have been edited since."""

import __future__

import ast
import dis
import inspect
import os
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import CodeType
from typing import Any

from twoarch_cli.identity.syntax import parsed

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda

_found_before: dict[tuple[str, CodeType], Definition] = {}


def definition_of(code: CodeType) -> Definition | None:
    """None if no source at hand compiles to `code`."""
    key = code.co_filename, code
    if (module := _module(code)) and (twin := _twin(code, module)) and (node := _node(twin, module)):
        _found_before[key] = node
    return _found_before.get(key)


def bytecode(code: CodeType) -> list[Any]:
    """What a function does, without its lines. It differs between versions of Python."""
    steps = [step for step in instructions(code) if not isinstance(step.argval, CodeType)]
    return [code.co_varnames, [[step.opname, spelled(step.argval)] for step in steps]]


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of a function, and of the functions defined in it."""
    for part in _with_inner(code):
        yield from dis.get_instructions(part)


def spelled(constant: Any) -> str:
    return repr(sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant)


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _module(code: CodeType) -> ast.Module | None:
    """Its file as it is now, or its notebook cell."""
    try:
        if os.path.isfile(code.co_filename):
            return parsed(Path(code.co_filename).read_bytes())
        return parsed("".join(inspect.findsource(code)[0]))
    except (OSError, IndexError):
        return None


def _twin(code: CodeType, module: ast.Module) -> CodeType | None:
    """The same function in `module`, where it may stand on other lines."""
    wanted = bytecode(code)
    flags = code.co_flags & __future__.annotations.compiler_flag
    for by_statement in (False, True):  # a notebook compiles each statement alone, which changes the bytecode
        named = _compiled(module, flags, by_statement)[code.co_qualname]
        for other in sorted(named, key=lambda other: abs(other.co_firstlineno - code.co_firstlineno)):
            if bytecode(other) == wanted:
                return other
    return None


@lru_cache(maxsize=64)
def _compiled(module: ast.Module, flags: int, by_statement: bool) -> dict[str, list[CodeType]]:
    functions = defaultdict(list)
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    for part in [ast.Module([statement], []) for statement in module.body] if by_statement else [module]:
        with suppress(SyntaxError, RecursionError), warnings.catch_warnings(action="ignore"):
            for code in _with_inner(compile(part, "", "exec", flags, dont_inherit=True)):
                functions[code.co_qualname].append(code)
    return functions


def _node(code: CodeType, module: ast.Module) -> Definition | None:
    nodes = [
        node
        for node in ast.walk(module)
        if isinstance(node, Definition)
        and getattr(node, "name", "<lambda>") == code.co_name
        and [*getattr(node, "decorator_list", ()), node][0].lineno == code.co_firstlineno
    ]
    if len(nodes) == 1:
        return nodes[0]
    # Lambdas on one line: it is the innermost of those whose body holds the most of its instructions.
    starts = [(line, column) for line, _, column, _ in code.co_positions() if line and column]

    def held(node: Any) -> int:
        first, last = (node.body.lineno, node.body.col_offset), (node.end_lineno, node.end_col_offset)
        return sum(first <= start < last for start in starts)

    return max(filter(held, reversed(nodes)), key=held, default=None)
