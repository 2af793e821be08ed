"""Draw one panel of a table with rich. All text goes in as `Text`, so none is read as markup."""

import io
from dataclasses import dataclass
from functools import cached_property

import rich.table
from rich.box import Box
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from twoarch_cli.report.table import Entry, Table

_STYLES = ("", "bold", "underline")  # by an entry's place; every terminal and theme can show them
_UNLIMITED = 10**6  # columns: with less room than a table needs, rich would cut its numbers


@dataclass(frozen=True)
class Screen:
    width: int
    styled: bool = True
    unicode: bool = False  # whether it can show unbroken rules

    def bold(self, text: str) -> str:
        return self._printed(Text.assemble((text, "bold")))

    def panel(self, table: Table, widths: list[int], right: list[bool], stacked: bool = False) -> str:
        """Text wraps if it is wider than its column, so each width must hold the longest word."""
        headed = any(table.header)
        rule = " ── " if self.unicode else " -- "
        # Of the eight lines of a box, these two lie under the heading and over the footer.
        box = Box("\n".join(rule if line in (2, 5) else "    " for line in range(8)))
        drawing = rich.table.Table(
            box=box,
            show_header=headed,
            show_footer=headed,
            show_edge=False,
            padding=(0, 1, 0, 0),
            pad_edge=False,
            header_style="",
            footer_style="",
            border_style="dim",
        )
        headings = self._columns([[Entry(text.strip(), place=1) for text in table.header]], widths, False)
        footers = self._columns(table.footer, widths, stacked)
        for heading, footer, is_right in zip(headings, footers, right, strict=True):
            drawing.add_column(heading, footer, justify="right" if is_right else "left", no_wrap=True)
        for group in table.groups():
            drawing.add_row(*self._columns(group, widths, stacked), end_section=True)
        return self._printed(drawing)

    def _columns(self, rows: list[list[Entry]], widths: list[int], stacked: bool) -> list[Text]:
        """The rows as one tall cell for each column, since rich is slow with thousands of cells."""
        columns = [Text() for _ in widths]
        for number, row in enumerate(rows):
            cells = [self._lines(entry, width, stacked) for entry, width in zip(row, widths, strict=True)]
            height = max(map(len, cells))
            for column, entry, lines in zip(columns, row, cells, strict=True):
                column.append("\n" * bool(number))
                column.append("\n".join(lines), _STYLES[entry.place])
                column.append("\n" * (height - len(lines)))
        return columns

    def _lines(self, entry: Entry, width: int, stacked: bool) -> list[str]:
        lines = entry.lines(stacked)
        if max(map(cell_len, lines)) <= width:
            return lines
        words = lines[0].lstrip()
        indent = lines[0].removesuffix(words)
        return [indent + line.plain.rstrip() for line in Text(words).wrap(self._console, width - len(indent))]

    def _printed(self, drawing: Text | rich.table.Table) -> str:
        lines = []
        for segments in self._console.render_lines(drawing, pad=False):
            # Blanks get no style, so that a line can end at its last letter.
            parts = (
                style.render(text) if self.styled and style and text.strip() else text
                for text, style, _ in segments
            )
            lines.append("".join(parts).rstrip())
        return "\n".join(lines).rstrip()

    @cached_property
    def _console(self) -> Console:
        """It only lays out, and so must not go by the environment or by the real terminal."""
        return Console(file=io.StringIO(), width=_UNLIMITED, height=_UNLIMITED, legacy_windows=False)
