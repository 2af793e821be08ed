"""Identify a program by the words of its command, and by the files that they name."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from twoarch_cli.identity.mentions import add_mentioned, add_mentioned_in
from twoarch_cli.identity.state import CodeState
from twoarch_cli.identity.syntax import code_digest, raised_revisions, with_imports
from twoarch_cli.store.cell import digest

_INTERPRETER = re.compile(r"(python|pypy|py)[0-9.]*w?(\.exe)?", re.IGNORECASE)
_OUTPUT_OPTION = re.compile(r"-o|--?([\w-]+[-_])?(?i:(log|out|output)([-_]?(file|path))?)")
# What the stored digest leaves out. It takes in too much, such as --layout, but ids depend on it.
_UNCOUNTED_OPTION = re.compile(r"-o|--?[\w-]*(log|out|output)(-?file)?", re.IGNORECASE)
_UNCOUNTED_ENDINGS = (".log", ".out")
_PROGRAM_STARTS = (b"#!", b"\x7fELF", b"MZ")


def command_digest(names: Sequence[str], words: Sequence[str], folder: Path, verbatim: bool = False) -> str:
    """Of `names`, and of most files that the `words` of a command name when it starts in `folder`."""
    return code_digest(names, _counted(words, folder), verbatim)


def add_command(state: CodeState, names: Sequence[str], words: Sequence[str], folder: Path) -> list[str]:
    """Add the files of the command, and those that its scripts name.

    Gives the names of the inputs that `command_digest` leaves out.
    """
    settings = [f"--{word}" for word in words if "=" in word and word[0] != "-"]  # as in mesh=fine.txt
    named = list(_named([*words, *settings], folder))
    files = _with_imports([file for _, file in named], folder)
    known = state.values.get("the command")
    state.values["the command"] = digest([known, list(names), raised_revisions(files)])
    for option, file in [item for item in named if not folder.resolve().is_relative_to(item[1].resolve())]:
        name = state.add_file(file)
        if os.path.isdir(file):  # some of its files may be outputs, or never read
            state.doubtful.add(name)
        else:
            state.essential.add(name)
        if (_OUTPUT_OPTION.fullmatch(option) or file.suffix.lower() == ".log") and not _is_program(file):
            state.doubtful.add(name)
    state.add_files(files)
    counted = _counted(words, folder)
    uncounted = [state.add_file(file) for file in files if file not in counted]
    uncounted += add_mentioned_in(state, files, folder)
    uncounted += add_mentioned(state, [word for word in words if " " in word], (), [folder])  # sh -c "..."
    return [name for name in uncounted if name in state.values and name not in state.doubtful]


def is_interpreter(word: str) -> bool:
    return bool(_INTERPRETER.fullmatch(os.path.basename(word)))


def _counted(words: Sequence[str], folder: Path) -> list[Path]:
    files = [
        file
        for option, file in _named(words, folder)
        if not (_UNCOUNTED_OPTION.fullmatch(option) or file.name.lower().endswith(_UNCOUNTED_ENDINGS))
    ]
    return _with_imports(files, folder)


def _with_imports(named: list[Path], folder: Path) -> list[Path]:
    files = [file for file in named if os.path.isfile(file)]
    scripts = [file for file in files if file.suffix == ".py"]
    return with_imports(files, list(dict.fromkeys([folder, *(script.parent for script in scripts)])))


def _named(words: Sequence[str], folder: Path) -> Iterator[tuple[str, Path]]:
    """Each word as a file, which need not exist, with the option before it. Python itself is left out."""
    for before, word in zip(["", *words], words, strict=False):
        option, _, name = word.rpartition("=") if word.startswith("-") else (before, "", word)
        if is_interpreter(name):
            continue
        candidates = [name]
        if option == "-m":  # python -m package.module
            module = name.replace(".", "/")
            candidates += [f"{module}.py", f"{module}/__main__.py", f"{module}/__init__.py"]
        yield from ((option, folder / candidate) for candidate in candidates)


def _is_program(file: Path) -> bool:
    with suppress(OSError, ValueError):
        if file.is_file():
            with file.open("rb") as stream:
                return file.suffix == ".py" or stream.read(4).startswith(_PROGRAM_STARTS)
    return False
