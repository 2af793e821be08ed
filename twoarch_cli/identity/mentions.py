"""The files that code names in its texts, and so may open: its data, its templates and other scripts."""

import os
import re
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from twoarch_cli.identity.state import CodeState
from twoarch_cli.identity.syntax import file_tree, module_files
from twoarch_cli.identity.uses import uses_in

_MOST_FOLDERS = 20  # in which each text is tried
_LONGEST_SHELL_SCRIPT = 100_000  # bytes
_FILE_NAME = re.compile(r"[\w./\\-]*\w\.[A-Za-z]\w{0,7}\b|\./[\w./-]+")
_FOR_PEOPLE = (".md", ".rst", ".pdf", ".html")


def add_mentioned(
    state: CodeState, texts: Iterable[str], written: Collection[str], folders: list[Path]
) -> list[str]:
    """Add the files that `texts` name in `folders`, of which the first is the current one. Gives their names.

    The code is known to write those that are `written`.
    """
    texts = _possible_names(texts)
    inner = [folder / text for text in texts for folder in folders[:2] if os.path.isdir(folder / text)]
    places = list(dict.fromkeys(folders + inner))[:_MOST_FOLDERS]
    followed = {Path(place.path) for place in state.places if place.part}  # these count function by function
    names = []
    for text in texts:
        found = [place / text for place in (places if "." in text else places[:1])]
        files = [file.resolve() for file in found if os.path.isfile(file)]
        for file in [file for file in files if file not in followed]:
            is_new = file not in state.files.values()
            name = state.add_file(file)
            if text in written or file.suffix == ".log":
                state.doubtful.add(name)
            if is_new:
                scripts = module_files(file.stem, file) if file.suffix == ".py" else [file]
                state.add_files(scripts)
                names += [name, *add_mentioned_in(state, scripts, folders[0])]
        if not files and _FILE_NAME.fullmatch(text):
            state.watch_file(found[0])  # it may appear during the run
        for folder in [] if files else _inner_folders(text, folders):
            state.doubtful.add(state.add_file(folder))  # some of its files may be outputs, or never read
    return names


def add_mentioned_in(state: CodeState, scripts: Iterable[Path], folder: Path) -> list[str]:
    """Likewise for the texts of scripts that start in `folder`. Other files are passed over."""
    names = []
    for script in scripts:
        if tree := file_tree(script):
            uses = [use for use in uses_in(tree) if use.steps is None]
            written = {use.root for use in uses if use.role == "written"}
            texts = [use.root for use in uses if use.role != "written"]
        else:
            written, texts = set(), _shell_lines(script)
        names += add_mentioned(state, texts, written, [folder, script.parent])
    return names


def _possible_names(texts: Iterable[str]) -> list[str]:
    """Each text, and the files that it names if it is a command for a shell."""
    texts = [text for text in texts if 0 < len(text) < 500 and not {"\0", "\n"} & set(text)]
    commands = [re.sub(r">>?\s*\S+", "", text) for text in texts if " " in text]  # without their outputs
    words = [word for command in commands for word in _FILE_NAME.findall(command)]
    modules = re.findall(r"(?:^|\s)-m\s+([\w.]+)", " ".join(texts))  # python -m module
    names = [*texts, *words, *(f"{module.replace('.', '/')}.py" for module in modules)]
    return [
        name for name in dict.fromkeys(names) if name != sys.executable and not name.endswith(_FOR_PEOPLE)
    ]


def _inner_folders(text: str, folders: list[Path]) -> list[Path]:
    """The folder that a text such as `data`, `data/*.csv` or `data/case_` names, if it lies in `folders`."""
    homes = [folder.resolve() for folder in folders]
    found = []
    for home in dict.fromkeys(homes):
        named = next(filter(os.path.isdir, [home / text, home / os.path.dirname(text)]), home).resolve()
        if named.is_relative_to(home) and not any(other.is_relative_to(named) for other in homes):
            found.append(named)
    return found


def _shell_lines(file: Path) -> list[str]:
    with suppress(OSError), file.open("rb") as stream:
        text = stream.read(_LONGEST_SHELL_SCRIPT).decode(errors="replace")
        if text.startswith("#!") or file.suffix.lower() in (".sh", ".bat", ".cmd", ".ps1"):
            return re.sub("#.*", "", text).splitlines()
    return []
