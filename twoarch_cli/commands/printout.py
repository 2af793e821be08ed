"""What a command prints: sentences and tables, drawn for a screen and plain for a file or a pipe."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple, TextIO

from twoarch_cli.commands.streams import is_screen

if TYPE_CHECKING:
    from twoarch_cli.report.render.screen import Screen


class Heading(str):
    """A line that is bold on a screen."""


class Listing(NamedTuple):
    """Rows of text. The last column is for remarks, and may wrap."""

    header: list[str]  # empty for a list of names with their explanations
    rows: list[list[str]]
    keys: int = 1  # the leading columns that name a row
    align: Literal["l", "r"] = "r"  # on a screen, of the columns between the keys and the last
    indent: int = 0
    fill: int = 0  # in plain text, the length at which a line wraps

    def __str__(self) -> str:
        """Scripts read this, so a column starts at the same letter in each line, however wide letters are."""
        rows = [self.header, *self.rows] if self.header else self.rows
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = []
        for *cells, last in rows:
            start = " " * self.indent + "".join(
                f"{text:{width}}  " for text, width in zip(cells, widths, strict=False)
            )
            wrapper = textwrap.TextWrapper(self.fill, start, " " * len(start))
            lines.append(wrapper.fill(last) if self.fill else (start + last).rstrip())
        return "\n".join(lines)


Printout = Sequence[str | Listing]  # each part begins a line


def screen_of(stream: TextIO) -> Screen | None:
    if not is_screen(stream):
        return None
    # Imported here, so that only a screen pays for rich.
    import shutil

    from twoarch_cli.report.render.screen import Screen

    unicode = stream.encoding.lower().startswith("utf")
    return Screen(shutil.get_terminal_size().columns, not os.environ.get("NO_COLOR"), unicode)


def plain(printout: Printout) -> str:
    return printout if isinstance(printout, str) else "\n".join(map(str, printout))


def drawn(printout: Printout, stream: TextIO) -> str | None:
    """None if the stream is no screen, or the printout is finished text."""
    if isinstance(printout, str) or not (screen := screen_of(stream)):
        return None
    return "\n".join(_drawn_part(part, screen) for part in printout)


def _drawn_part(part: str | Listing, screen: Screen) -> str:
    from twoarch_cli.report.render.terminal import render_list
    from twoarch_cli.report.table import Table, entries

    if isinstance(part, str):
        return screen.bold(harmless(part)) if isinstance(part, Heading) else harmless(part)
    header = part.header or [""] * len(part.rows[0])
    has_remarks = bool(header[-1]) or any(row[-1] for row in part.rows)
    end = None if has_remarks else -1
    rows = [entries(*row[:end]) for row in part.rows]
    table = Table(title="", header=header[:end], rows=rows, keys=part.keys, align=part.align, grouped=False)
    return render_list(table, screen, part.indent, has_remarks)


def harmless(text: str) -> str:
    """A file's name may hold anything, a terminal's escapes too."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
