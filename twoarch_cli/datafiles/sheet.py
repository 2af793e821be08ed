"""Text as rows of fields, and fields as numbers, however a person or a spreadsheet saved them."""

import csv
import math
import re
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from twoarch_cli.core.errors import InputError
from twoarch_cli.core.wording import listed
from twoarch_cli.datafiles.decoding import decode_file

SEPARATORS = ";\t,| "  # the first wins a tie; a space stands for any run of white space
UNSAVED_FORMULA = "#FORMULA!"  # stands in a workbook's cell whose formula was never calculated

_SPACES = "\u00a0\u202f\u2009"  # those that group digits, and so separate no fields
_NOT_FINITE = re.compile(
    r"[+-]?(nan|inf|infinity)|na|#(n/a|div/0!|num!|value!|ref!|name\?|formula!)", re.IGNORECASE
)
_FAILURE = re.compile(
    r"fail(ed|ure)?|error|time[ _-]?out|timed[ _-]out|crash(ed)?|aborted|diverged|infeasible|undefined"
    r"|none|null|missing|n/a|<na>|-+|\*{3,}|[\u2013\u2014?]",
    re.IGNORECASE,
)
_QUOTED_FIELD = re.compile(r'(?:^|(?<=[,;\t|])) ?"(?:[^"]|"")*+"(?= *(?:[,;\t|]|$))', re.MULTILINE)


# Fortran writes D for E, and drops the letter if the exponent has three digits. A label such as 2D5 is text.
_EXPONENT = r"[eE][+-]?[0-9]+|[dD][+-][0-9]+"
_AFTER_FRACTION = r"[dD][0-9]+|(?<=[0-9]{3})[+-][1-3][0-9]{2}"
_FORTRAN_EXPONENT = re.compile(r"[dD]|(?<=[0-9])(?=[+-])")


def _pattern(mark: str, groups: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{groups}'{_SPACES}][0-9]{{3}})+)"
    fraction = rf"(?:{whole}[{mark}][0-9]*|[{mark}][0-9]+)"
    return re.compile(rf"[+-]?(?:{fraction}(?:{_EXPONENT}|{_AFTER_FRACTION})?|{whole}(?:{_EXPONENT})?)")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}  # by decimal mark
_PLAIN = {".": str.maketrans("", "", f",'{_SPACES}"), ",": str.maketrans(",", ".", f".'{_SPACES}")}


@dataclass(frozen=True)
class Sheet:
    """A text file, or one sheet of a workbook. Methods take a line by its index in `lines`."""

    path: Path
    lines: list[str]
    line_numbers: Sequence[int]  # as an editor shows them: a quoted field may hold line breaks
    name: str = ""  # of a workbook's sheet, whose cells are joined by tabs
    notes: list[str] = field(default_factory=list)  # what the user should know of how it was read
    line_word: str = "line"  # what its user calls one

    @classmethod
    def from_text_file(cls, path: Path, encoding: str | None = None) -> "Sheet":
        decoded = decode_file(path, encoding)
        # Files that were joined have a byte-order mark inside, and old DOS tools end with Ctrl-Z.
        text = decoded.text.replace("\ufeff", "").replace("\u2212", "-").rstrip("\x1a")
        # Decoded text holds no NUL, so one can stand for each line break within quotes.
        lines = _QUOTED_FIELD.sub(lambda quoted: quoted[0].replace("\n", "\0"), text).split("\n")
        line_numbers = [1]
        for line in lines:
            line_numbers.append(line_numbers[-1] + 1 + line.count("\0"))
        notes = []
        if decoded.assumed:
            notes.append(f"{decoded.note(path)} If that is wrong, save it as UTF-8 or import with encoding=.")
        return cls(path, [line.replace("\0", " ") for line in lines], line_numbers, notes=notes)

    @property
    def title(self) -> str:
        return f"{self.path} (sheet {self.name})" if self.name else str(self.path)

    @property
    def separators(self) -> str:
        return "\t" if self.name else SEPARATORS

    def all_fields(self, line: int, separator: str, comment: bool = False) -> list[str]:
        """Trimmed. A comment has none, unless `comment` asks for them."""
        text = self.lines[line].lstrip(" #") if comment else self.lines[line]
        if is_comment(text):
            return []
        if separator == " ":
            return [word.strip('"') for word in re.findall(r"[^ \t\f\v]+", text.strip())]
        try:
            row = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise self.fault(line, str(error)) from error
        return [text.strip() for text in row]

    def fields(self, line: int, separator: str, comment: bool = False) -> list[str]:
        """As `all_fields`, without empty ones at the end."""
        fields = self.all_fields(line, separator, comment)
        while fields and not fields[-1]:
            fields.pop()
        return fields

    def decimal_mark(self, fields: Sequence[tuple[int, str]], separator: str) -> str:
        """The one mark that fits each (line, text). Raises for a text that is no number."""
        marks = [".", ","]
        for line, text in fields:
            fitting = [mark for mark in marks if _NUMBER[mark].fullmatch(text)]
            if not fitting:
                raise self.fault(line, why_no_number(text))
            marks = fitting
        if len(marks) > 1:  # only whole numbers, and those like 1,234 or 1.234
            for line, text in fields:
                if "," in text or ("." in text and separator == ";"):
                    cause = "may or may not be in thousands; save it with commas between the columns"
                    raise self.fault(line, f"'{text}' {cause}, decimal points and no digit grouping")
        return marks[0]

    def numbers(self, fields: Sequence[tuple[int, str]], separator: str) -> list[float]:
        """Each (line, text) as a finite number. They all have one decimal mark."""
        mark = self.decimal_mark(fields, separator)
        values = [to_float(text, mark) for _, text in fields]
        for (line, text), value in zip(fields, values, strict=True):
            if not math.isfinite(value):
                raise self.fault(line, f"{reprlib.repr(text)} is not a finite number")
        return values

    def where(self, *lines: int) -> str:
        """As in `a.csv, lines 2 and 7`."""
        noun = self.line_word + ("s" if len(lines) > 1 else "")
        return f"{self.title}, {noun} {listed([str(self.line_numbers[line]) for line in lines], 10)}"

    def fault(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.where(line)}: {cause}.")


def is_comment(line: str) -> bool:
    return line.lstrip().startswith("#") and not _NOT_FINITE.match(line.lstrip())


def is_finite_number(text: str, marks: str = ".,") -> bool:
    """Whether it is written in digits, with one of these decimal marks."""
    return any(_NUMBER[mark].fullmatch(text) for mark in marks)


def is_number(text: str) -> bool:
    """Whether it is meant as one, if only as NaN or a spreadsheet's error."""
    return is_finite_number(text) or bool(_NOT_FINITE.fullmatch(text))


def is_missing(text: str) -> bool:
    """Whether it stands where a result could not be had: empty, NaN, infinity, or a word such as `failed`."""
    return not text or (
        text != UNSAVED_FORMULA and bool(_NOT_FINITE.fullmatch(text) or _FAILURE.fullmatch(text))
    )


def to_float(text: str, mark: str) -> float:
    plain = text.translate(_PLAIN[mark])
    try:
        return float(plain)
    except ValueError:
        return float(_FORTRAN_EXPONENT.sub("e", plain))


def why_no_number(text: str) -> str:
    if not text:
        return "a number is missing"
    if text == UNSAVED_FORMULA:
        return "a formula has no saved value. Open the workbook in a spreadsheet program, and save it again"
    if is_finite_number(text):
        return f"{reprlib.repr(text)} has another decimal mark than those before it"
    return f"{reprlib.repr(text)} is not a finite number"
