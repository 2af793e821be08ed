"""Decode a user's text file, however it was saved."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles.files import read_file

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The code pages among which we guess. Each further one makes a wrong guess on a few words likelier.
_CODE_PAGES = ("cp1252", "gb18030", "cp932", "cp949", "big5", "cp1251", "cp1250", "cp1253", "cp1254")
_SAMPLE_BYTES = 2**16


@dataclass(frozen=True)
class Decoded:
    text: str  # with \n line ends
    encoding: str
    assumed: bool  # neither the file nor the user said which it is, and it is not UTF-8

    def note(self, path: Path) -> str:
        """The sentence that lets the user check an assumed encoding."""
        fields = (field.strip() for field in re.split(r"[\n,;\t:]", self.text))
        example = next((field for field in fields if not field.isascii()), "")
        return f"{path} is not UTF-8, so it was read as {self.encoding}, which gives '{example[:40]}'."


def read_text(path: Path, encoding: str | None = None) -> str:
    return decode_file(path, encoding).text


def decode_file(path: Path, encoding: str | None = None) -> Decoded:
    """By the file's byte-order mark; else by `encoding`; else as UTF-8 or UTF-16; else by a guess."""
    data = read_file(path)
    if encoding:
        _check_name(encoding)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    certain = marked or encoding or _unmarked_unicode(data)
    if (text := _decoded(data, certain)) is not None:
        return Decoded(text, certain, assumed=False)
    if encoding and not marked:
        raise InputError(f"{path} is not text in the encoding {encoding}: name another, or save it as UTF-8.")
    if certain == "utf-8":
        for guess in (_likeliest_code_page(data), "cp1252"):
            if (text := _decoded(data, guess)) is not None:
                return Decoded(text, guess, assumed=True)
    raise InputError(f"{path} is not a text file in a known encoding: save it as UTF-8.")


def _check_name(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"unknown encoding '{encoding}'. Common ones are utf-8, gbk, shift_jis, cp1251 and cp1252."
        ) from error


def _unmarked_unicode(data: bytes) -> str:
    if b"\0" not in data:
        return "utf-8"
    # In UTF-16, ASCII characters have a zero high byte.
    return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        text = data.decode(encoding)
    except UnicodeError:
        return None
    return None if "\0" in text else text.replace("\r\n", "\n").replace("\r", "\n")


def _likeliest_code_page(data: bytes) -> str:
    import chardet

    # Numbers and English keys would outweigh the few words that tell, so the detector sees those words alone.
    fields = dict.fromkeys(field for field in re.split(rb"[\r\n,;\t:]", data) if not field.isascii())
    sample = b" ".join(fields)[:_SAMPLE_BYTES]
    guess = chardet.detect(sample, include_encodings=_CODE_PAGES)["encoding"]
    return codecs.lookup(guess or "cp1252").name
