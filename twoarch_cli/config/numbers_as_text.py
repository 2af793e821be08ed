"""Name a parameter that a user's function got as text, such as "3,000", where it needed a number."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from twoarch_cli.core.errors import InputError
from twoarch_cli.driver.setup import keywords

_BEGINS_AS_NUMBER = re.compile(r"\s*[-+\u2212]?[.,]?[0-9]")
_ABOUT_TEXT = re.compile(r"'str'|\bstr\b|dtype\('<U|string|can't multiply sequence|unicode_type")
_NO_NUMBERS = (
    "variables",
    "objectives",
    "maximize",
    "integers",
    "constraints",
    "equalities",
    "repair",
    "command",
    "keep",
)


def check_numbers(group: str, function: Callable[..., Any], arguments: Mapping[str, Any]) -> None:
    """Before any run, where a default shows that a number is expected. An annotation is checked elsewhere."""
    for name, parameter in keywords(function).items():
        value = arguments.get(name)
        expects_number = type(parameter.default) in (int, float) and parameter.annotation is parameter.empty
        if expects_number and isinstance(value, str) and _BEGINS_AS_NUMBER.match(value):
            raise InputError(_sentence(f"{group}.{name}", value))


def hints(group: str, arguments: Mapping[str, Any], cause: str) -> list[str]:
    """After a function has failed with this cause. Text is also a fine value, so it is not refused before."""
    sentences = []
    for name, value in arguments.items() if _ABOUT_TEXT.search(cause) else ():
        texts = [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, str)]
        if texts and name not in _NO_NUMBERS:
            sentences.append((not _BEGINS_AS_NUMBER.match(texts[0]), _sentence(f"{group}.{name}", texts[0])))
    likeliest = [sentence for is_word, sentence in sentences if not is_word]
    return likeliest or [sentence for _, sentence in sentences]


def _sentence(key: str, text: str) -> str:
    return (
        f"{key} is the text '{text}', not a number. Write a number without quotes, commas, spaces or a unit."
    )
