"""Each command in the manual means the same in bash, cmd.exe and PowerShell."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])

_SPECIAL_IN_QUOTES = re.compile(r"[$%`!]")
# Outside quotes: also a word that PowerShell splits or expands, and a variable set before the command.
# A star is allowed in a file's name, since twoarch expands it where the shell does not.
_SPECIAL = re.compile(r"""[$%`!'"\\&;#<^(){}\[\]]|=\S*[*?]|\|\||(?<!\S)@|(?<!\S)-\w+[.:]|^\w+=""")


def faults(command):
    parts = re.split(r'"([^"]*)"', command)
    return _SPECIAL.findall("_".join(parts[::2])) + _SPECIAL_IN_QUOTES.findall("".join(parts[1::2]))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_commands_work_in_every_shell(page):
    """A block marked `bash` or `bat` is for one shell, and the text must say so."""
    text = page.read_text(encoding="utf-8")
    blocks = re.findall(r"^ *```sh\n(.*?)^ *```", text, re.MULTILINE | re.DOTALL)
    commands = [line.strip() for block in blocks for line in block.splitlines()]
    commands += re.findall(r"`(twoarch [^`]*)`", text)
    assert [command for command in commands if faults(command)] == []


@pytest.mark.parametrize(
    "command",
    ["a m='3'", "a m=range(2,6)", "a problem=wfg*", "a && b", "a # why", "a \\", 'a "${m}"', "A=1 b"],
)
def test_what_one_of_the_shells_misreads_is_found(command):
    assert faults(command)
