"""What a function does with the names that it mentions, read off its syntax tree.

It tells `args.load` from the rest of `args`, and a count of calls from a value that the result depends on.
Whatever it does not understand is taken for a read of the whole value.
"""

import ast
import re
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from twoarch_cli.identity.source import Definition

Role = Literal[
    "read",
    "assigned",  # x = ..., x[i] = ...
    "added to",  # x += ...
    "appended to",  # x.append(...)
    "logged",  # log.append(x), file.write(x)
    "printed",  # print(x), logger.info(x)
    "written",  # open(x, "w"), frame.to_csv(x)
]

_APPENDING = ("append", "appendleft", "extend", "add")
_LOGGING = ("write", "writerow", "print")
_PRINTING = ("debug", "info", "warning", "error", "exception", "critical")
_SAVING = re.compile(r"save|savetxt|savez|savez_compressed|savefig|to_(csv|excel|json|parquet|pickle)")


class Step(NamedTuple):
    is_item: bool  # x[key], and not x.key
    key: Any


class Use(NamedTuple):
    root: str  # a name; or a text in the code, if `steps` is None
    steps: tuple[Step, ...] | None
    role: Role
    arguments: tuple[tuple[int | str, "Use"], ...] | None = (
        None  # if it is called: the names passed, by their places
    )


def uses_in(function: Definition | ast.Module) -> list[Use]:
    """In the order of the code."""
    body = function.body if isinstance(function.body, list) else [function.body]
    uses = [use for node in body for use in _uses(node, "read")]
    if any(
        getattr(node, "attr", getattr(node, "id", "")) == "redirect_stdout" for node in ast.walk(function)
    ):
        return [use._replace(role="read") if use.role == "printed" else use for use in uses]
    return uses


def _uses(start: ast.AST, role: Role) -> Iterator[Use]:
    # No recursion: a generated formula can be thousands of terms deep.
    waiting: list[tuple[ast.AST, Role]] = [(start, role)]
    while waiting:
        node, role = waiting.pop()
        if isinstance(getattr(node, "ctx", None), ast.Store | ast.Del):
            yield from _target(node, "assigned")
        elif isinstance(node, ast.AugAssign):
            yield from _target(node.target, "added to")
            waiting.append((node.value, role))
        elif isinstance(node, ast.AnnAssign | ast.NamedExpr):
            waiting += [(part, "read") for part in (node.value, node.target) if part]
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            yield from _statement(node.value)
        elif isinstance(node, ast.Call):
            yield from _call(node, role)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield Use(node.value, None, role)
        elif use := _path(node, role):
            yield use
            yield from (
                Use(key, None, role) for is_item, key in use.steps or () if is_item and type(key) is str
            )
        else:
            waiting += [(child, role) for child in reversed(list(ast.iter_child_nodes(node)))]


def _path(node: ast.AST, role: Role) -> Use | None:
    """For a name with attributes and fixed keys, such as `config.loads["wind"]`."""
    steps: list[Step] = []
    while not isinstance(node, ast.Name):
        if isinstance(node, ast.Attribute):
            steps.append(Step(False, node.attr))
        elif isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Constant):
            steps.append(Step(True, node.slice.value))
        else:
            return None
        node = node.value
    return Use(node.id, tuple(reversed(steps)), role)


def _target(node: ast.AST, role: Role) -> Iterator[Use]:
    if use := _path(node, role):
        yield use
    elif isinstance(node, ast.Subscript):
        yield from _target(node.value, role)
        yield from _uses(node.slice, "read")
    else:
        for child in ast.iter_child_nodes(node):
            yield from _uses(child, "read")


def _statement(call: ast.Call) -> Iterator[Use]:
    """A call whose result is not used."""
    name = _called(call)
    if (
        name in _APPENDING
        and isinstance(call.func, ast.Attribute)
        and (use := _path(call.func, "appended to"))
    ):
        yield use
        for argument in (*call.args, *call.keywords):
            yield from _uses(argument, "logged")
    elif name in _PRINTING or (name == "print" and _prints_to_the_screen(call)):
        yield from _call(call, "printed")
    else:
        yield from _call(call, "logged" if name in _LOGGING else "read")


def _call(call: ast.Call, role: Role) -> Iterator[Use]:
    callee, output = _path(call.func, role), _output(call)
    given: dict[int | str, ast.AST] = dict(enumerate(call.args))
    given |= {keyword.arg or f"**{i}": keyword.value for i, keyword in enumerate(call.keywords)}
    if (
        callee
        and callee.steps
        and callee.steps[-1].key == "get"
        and isinstance(key := given.get(0), ast.Constant)
    ):
        callee = callee._replace(steps=(*callee.steps[:-1], Step(True, key.value)))
    passed = []
    by_place = callee is not None and not any(isinstance(argument, ast.Starred) for argument in call.args)
    for place, argument in given.items():
        if argument is output:
            yield from _uses(argument, "written")
        elif by_place and (use := _path(argument, role)):
            passed.append((place, use))
            yield from list(_uses(argument, role))[1:]  # the texts among its keys
        else:
            yield from _uses(argument, role)
    if output is not None and output is getattr(call.func, "value", call):
        yield from _uses(output, "written")
        yield from (use for _, use in passed)
    elif callee:
        yield callee._replace(arguments=tuple(passed))
    else:
        yield from _uses(call.func, role)


def _output(call: ast.Call) -> ast.AST | None:
    """The part of a call that names the file which it writes, if any."""
    name, owner = _called(call), getattr(call.func, "value", None)
    if name in ("write_text", "write_bytes"):
        return owner
    if name == "open":
        is_method = owner is not None and len(call.args) < 2
        modes = call.args[not is_method :][:1] + [word.value for word in call.keywords if word.arg == "mode"]
        if any(re.fullmatch("[wax][bt]?", str(getattr(mode, "value", ""))) for mode in modes):
            return owner if is_method else next(iter(call.args), None)
    return call.args[0] if owner and call.args and _SAVING.fullmatch(name) else None


def _called(call: ast.Call) -> str:
    return getattr(call.func, "id", None) or getattr(call.func, "attr", "")


def _prints_to_the_screen(call: ast.Call) -> bool:
    files = [ast.unparse(keyword.value) for keyword in call.keywords if keyword.arg == "file"]
    return set(files) <= {"sys.stdout", "sys.stderr"}
