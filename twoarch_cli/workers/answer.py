"""Find a program's answer, a JSON object, at the end of what it has printed."""

import json
import re
from contextlib import suppress
from typing import Any

from twoarch_cli.core.errors import EvaluationError

_OPENING = re.compile(r"(?<![^\r\n])[ \t]*(?=\{)")  # at the start of a line
_TOKEN = re.compile(
    r"""\s*+(?:
        (?P<json> "(?:[^"\\\r\n]|\\.)*+" | [][{}:,] | true | false | null )
      | (?P<nan> [+-]?(?i:nan[qs]?)(?:\(\w*\))? )
      | (?P<number> [+-]?(?: (?i:inf(?:inity)?) | (?:\d+\.?\d*|\.\d+)(?:[dDeEqQ][+-]?\d+)? ) )
        (?P<exponent> [+-]\d{3,4} )?  # Fortran leaves the letter out to make room for a third digit
    )""",
    re.VERBOSE | re.ASCII,
)
# An object with one of these before it is a part of something else.
_ENCLOSING_ENDS = ('":', '" :', "[", "},")


def answer_in(output: str) -> dict[str, Any]:
    """The last object that begins a line. An earlier one never stands in for it, if it cannot be read."""
    if not output:
        raise EvaluationError("the program printed nothing")
    last_line = output[max(output.rfind("\n"), output.rfind("\r")) + 1 :]
    if (answer := _parsed(last_line)) is not None:
        return answer
    start, end, tokens = 0, 0, []
    while opening := _OPENING.search(output, end):
        start, tokens = opening.end(), _tokens_of_object(output, opening.end())
        end = tokens[-1].end()
    if not tokens:
        raise EvaluationError(f"the program printed no JSON object. Its last line is {last_line[:200]!r}")
    if (answer := _parsed(" ".join(map(_as_json, tokens)))) is None:
        shown = " ".join(output[start : start + 2000].split())
        raise EvaluationError(f"the program's last JSON object cannot be read: {shown[:200]!r}")
    # A line after it may say that the solver failed, and that this was only an interim result.
    if output[:start].rstrip().endswith(_ENCLOSING_ENDS) or output[end:].strip():
        raise EvaluationError(
            "the program's answer must be one JSON object on lines of its own, with nothing after it. "
            f"Its last line is {last_line[:200]!r}"
        )
    return answer


def _tokens_of_object(output: str, position: int) -> list[re.Match[str]]:
    """Up to its closing brace, or else to the first thing that JSON cannot hold."""
    tokens, depth = [], 0
    while token := _TOKEN.match(output, position):
        tokens.append(token)
        position = token.end()
        depth += (token["json"] == "{") - (token["json"] == "}")
        if depth == 0:
            break
    return tokens


def _as_json(token: re.Match[str]) -> str:
    if token["json"]:
        return token["json"]
    if token["nan"]:
        return "NaN"
    number = re.sub("[dDqQ]", "e", token["number"])
    with suppress(ValueError):
        if not token["exponent"]:
            return json.dumps(int(number) if number.lstrip("+-").isdigit() else float(number))
        if "." in number:  # 2024-100 is no number
            return json.dumps(float(f"{number}e{token['exponent']}"))
    return token[0]


def _parsed(text: str) -> dict[str, Any] | None:
    with suppress(ValueError, RecursionError):
        if isinstance(answer := json.loads(text), dict):
            return answer
    return None
