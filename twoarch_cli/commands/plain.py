"""Plain text output, for the commands that must start at once."""

import argparse
import os
import re
import shlex
import sys
from pathlib import Path
from typing import NoReturn

from twoarch_cli.commands.printout import Printout, drawn, harmless, plain
from twoarch_cli.commands.streams import discard, is_closed_pipe
from twoarch_cli.core import disk
from twoarch_cli.core.errors import InputError


class Parser(argparse.ArgumentParser):
    """For a command that takes key=value words. A wrong flag is an InputError."""

    def __init__(self, prog: str, usage: str, description: str, epilog: str) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(prog, usage, description, epilog, formatter_class=formatter, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. Settings are written key=value: see `{self.prog} --help`.")


def shell_word(word: str) -> str:
    """`word` as the user can type it again. Double quotes work in bash, cmd.exe and PowerShell alike."""
    if re.fullmatch(r"[\w+=:,./-]+", word):
        return word
    if disk.WINDOWS:  # there, backslashes are doubled before a quote, also before the closing one
        escaped = re.sub(r'(\\+)("|$)', r"\1\1\2", word).replace('"', r"\"")
        return f'"{escaped}"'
    is_special_to_bash = re.search(r'["$`\\!]', word)
    return shlex.quote(word) if is_special_to_bash else f'"{word}"'


def write(text: Printout, file: Path | None) -> int:
    if file is None:
        print_now(f"{drawn(text, sys.stdout) or plain(text)}\n")
    else:
        write_bytes(f"{plain(text)}\n".encode(), file)
    return 0


def print_now(text: str) -> None:
    """To standard output, with all that waits in its buffer."""
    try:
        print(text, end="", flush=True)
    except OSError as error:
        discard(sys.stdout)
        if not is_closed_pipe(error):
            raise InputError(f"cannot write to standard output: {error.strerror}.") from error


def write_bytes(content: bytes, file: Path) -> None:
    if str(file).lower() != os.devnull:
        disk.check_name(file)
    try:
        target = disk.with_room(file, 0)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {file}: {disk.explained(error)}") from error


def say(text: Printout) -> None:
    """To standard error."""
    try:
        print(drawn(text, sys.stderr) or harmless(plain(text)), file=sys.stderr, flush=True)
    except OSError:  # a closed pipe or a full log must not end a sweep
        discard(sys.stderr)
