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
_FILE_NAME = re.compile(r"[\w./\\-]*\w\.[A-Za-z]\w{0,7}")


def add_mentioned(
    state: CodeState, texts: Iterable[str], written: Collection[str], folders: list[Path]
) -> list[str]:
    """Add the files that `texts` name in `folders`, of which the first is the current one. Gives their names.

    The code is known to write those that are `written`.
    """
    texts = [text for text in texts if 0 < len(text) < 260 and "\0" not in text and text != sys.executable]
    inner = [folders[0] / text for text in texts if os.path.isdir(folders[0] / text)]
    places = list(dict.fromkeys(folders + inner))[:_MOST_FOLDERS]
    followed = {Path(place.path) for place in state.places if place.part}  # these count function by function
    names = []
    for text in texts:
        found = [place / text for place in (places if "." in text else places[:1])]
        files = [file.resolve() for file in found if os.path.isfile(file)]
        if not files and _FILE_NAME.fullmatch(text):
            state.watch_file(found[0])  # if it appears during the run, it is an output
        for file in files:
            is_new = file not in followed and file not in state.files.values()
            name = state.add_file(file) if file not in followed else ""
            if name and (text in written or file.suffix == ".log"):
                state.doubtful.add(name)
            if is_new:
                scripts = module_files(file.stem, file) if file.suffix == ".py" else [file]
                state.add_files(scripts)
                names += [name, *add_mentioned_in(state, scripts, folders[0])]
    return names


def add_mentioned_in(state: CodeState, scripts: Iterable[Path], folder: Path) -> list[str]:
    """Likewise for the texts of scripts that start in `folder`. Other files are passed over."""
    names = []
    for script in scripts:
        if tree := file_tree(script):
            uses = [use for use in uses_in(tree) if use.steps is None]
            written = {use.root for use in uses if use.role == "written"}
            texts = [use.root for use in uses if use.role != "written"]
            words = [word for text in texts if "\n" not in text for word in text.split()]  # as for a shell
        else:
            written, texts, words = set(), [], _shell_words(script)
        names += add_mentioned(state, dict.fromkeys(texts + words), written, [folder, script.parent])
    return names


def _shell_words(file: Path) -> list[str]:
    with suppress(OSError), file.open("rb") as stream:
        text = stream.read(_LONGEST_SHELL_SCRIPT).decode(errors="replace")
        if text.startswith("#!") or file.suffix.lower() in (".sh", ".bat", ".cmd", ".ps1"):
            return _FILE_NAME.findall(re.sub(r"#.*|>>?\s*\S+", "", text))  # but comments and outputs
    return []
