"""Read a user's YAML file, however it was saved, and name the line of a mistake."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles.decoding import decode_file

MAX_BYTES = 10 * 2**20
_MAX_VALUES = 1_000_000  # once aliases are expanded

_TAG = "tag:yaml.org,2002:"
_COLON = re.compile(r"\s*:")
_CODING = re.compile(rb"\A(?:.*\n)?[ \t]*#[ \t*-]*(?:en)?coding[:=][ \t]*([-\w.]+)")  # as in Python files


class _Loader(yaml.SafeLoader):
    """YAML 1.2's scalars, which are what people mean: 1e5 is a number, 010 is ten, and `no` is a word."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise yaml.MarkedYAMLError(
                    problem="a key must be a word or number", problem_mark=key.start_mark
                )
            name = self.construct_object(key) if key.tag in (_TAG + "int", _TAG + "float") else key.value
            if name in seen:
                problem = f"'{key.value}' is given twice: remove one"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(name)
        if node.flow_style:
            for (_, value), (key, _) in pairwise(node.value):
                _check_not_cut(value, key, in_braces=True)
        return node

    def compose_sequence_node(self, anchor: Any) -> yaml.SequenceNode:
        node = super().compose_sequence_node(anchor)
        if node.flow_style:
            for first, second in pairwise(node.value):
                _check_not_cut(first, second, in_braces=False)
        return node


def _check_not_cut(before: yaml.Node, after: yaml.Node, in_braces: bool) -> None:
    """In braces and brackets a comma ends a value, so {max_evals: 10,000} would be read as ten."""
    numbers = (_TAG + "int", _TAG + "float")
    if before.tag not in numbers or after.tag not in numbers:
        return
    mark = after.end_mark
    text = mark.buffer or ""
    is_key = in_braces and _COLON.match(text, mark.pointer or 0)
    touches = after.start_mark.index == before.end_mark.index + 1
    is_thousands = touches and re.match(r"0[0-9][0-9]", after.value)
    if is_thousands or (in_braces and not is_key):
        written = text[before.start_mark.pointer : mark.pointer]
        problem = (
            f"the comma in {written} ends the value. Write a number without commas, such as 10000 or 0.5, "
            "and several values in square brackets, such as [3, 5]"
        )
        raise yaml.MarkedYAMLError(problem=problem, problem_mark=before.start_mark)


for _kind, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"(?i:true|false)",
    "int": r"[-+]?[0-9]+(_[0-9]+)*",
    "float": r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[-+]?\.(?i:inf)|\.(?i:nan)",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(rf"(?:{_pattern})\Z"), None)
_Loader.add_constructor(_TAG + "int", lambda loader, node: int(node.value))
for _kind in ("binary", "set", "timestamp", "omap", "pairs"):  # what JSON could not store
    del _Loader.yaml_constructors[_TAG + _kind]


def decode_yaml(path: Path) -> tuple[str, str]:
    """The file's text, and a note for the user if its encoding had to be guessed."""
    declared = None
    if path.is_file():
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is larger than {MAX_BYTES >> 20} MB, the limit for a YAML file.")
        declared = _CODING.match(path.read_bytes())
    decoded = decode_file(path, declared[1].decode() if declared else None)
    remedy = (
        "If that is wrong, save it as UTF-8, or name its encoding in a first line such as `# coding: gbk`."
    )
    return decoded.text, f"{decoded.note(path)} {remedy}" if decoded.assumed else ""


def parse_yaml(text: str, path: Path) -> dict[Any, Any]:
    """`path` is named in messages."""
    try:
        content = yaml.load(text.replace("\xa0", " "), _Loader)  # as pasted from a web page
        _check_size(content)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = "YAML allows no tab here: use spaces" if "'\\t'" in str(error.problem) else error.problem
        if "another document" in str(problem):
            problem = "a second document begins here: keep one in each file"
        raise InputError(f"{path}, line {line}: {problem}.") from error
    except (yaml.YAMLError, ValueError, KeyError, RecursionError) as error:
        raise InputError(f"{path} is not usable YAML: {str(error).splitlines()[0]}.") from error
    if not isinstance(content, dict | None):
        raise InputError(f"{path} must hold lines of `key: value`, with a space after the colon.")
    return content or {}


def _check_size(content: Any) -> None:
    waiting, count = [content], 0
    while waiting:
        item = waiting.pop()
        if isinstance(item, dict | list):
            count += len(item)
            waiting += item.values() if isinstance(item, dict) else item
        if count > _MAX_VALUES:
            raise ValueError(f"it holds more than {_MAX_VALUES:,} values")
