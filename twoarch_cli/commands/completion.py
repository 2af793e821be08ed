"""twoarch --shell-completion: the scripts that connect a shell's Tab key, and the answers to it."""

import re
import shlex
import sys
from collections.abc import Mapping
from contextlib import suppress

from twoarch_cli.commands.plain import say, write
from twoarch_cli.core.errors import InputError, unknown

# A script asks `twoarch -sc query=SHELL BEFORE AFTER`, with the text on each side of the cursor, and gets
# one candidate on each line. Neither the line nor the answer is ever evaluated.
# bash and zsh share a script, because Hydra tells the users of zsh to write install=bash.
_BASH_OR_ZSH = """\
if [ -n "${ZSH_VERSION-}" ]; then
    _twoarch() {
        local before="${words[1,CURRENT-1]} $QIPREFIX$PREFIX" after=" ${words[CURRENT+1,-1]}"
        local -a found
        found=(${(f)"$(QUERY=zsh "$before" "$after" 2>/dev/null)"})
        compset -P '*[=,/]'
        compadd -S '' -- ${(M)found:#*[=./]}
        compadd -- ${found:#*[=./]}
        (( compstate[nmatches] ))
    }
    whence compdef >/dev/null || { autoload -Uz compinit && compinit -i; }
    compdef _twoarch twoarch
else
    _twoarch() {
        local candidate before=${COMP_LINE:0:COMP_POINT} after=${COMP_LINE:COMP_POINT}
        COMPREPLY=()
        while IFS= read -r candidate; do
            COMPREPLY+=("$candidate")
        done <<< "$(QUERY=bash "$before" "$after" "$2" 2>/dev/null)"
        [ -n "${COMPREPLY[0]}" ] || COMPREPLY=()
    }
    complete -o nospace -F _twoarch twoarch
fi"""

# fish shows a completion nothing of the words after the cursor.
_FISH = """\
function _twoarch
    set -l before (commandline --current-process --cut-at-cursor | string collect)
    QUERY=fish "$before" 2>/dev/null
end
complete --command twoarch --erase
complete --command twoarch --no-files --arguments '(_twoarch)'"""

_UNDO_BASH_OR_ZSH = """\
if [ -n "${ZSH_VERSION-}" ]; then compdef -d twoarch; else complete -r twoarch; fi 2>/dev/null
unset -f _twoarch 2>/dev/null || true"""

_UNDO_FISH = "complete --command twoarch --erase; functions --erase _twoarch; true"

_SCRIPTS = {
    "install": {"bash": _BASH_OR_ZSH, "zsh": _BASH_OR_ZSH, "fish": _FISH},
    "uninstall": {"bash": _UNDO_BASH_OR_ZSH, "zsh": _UNDO_BASH_OR_ZSH, "fish": _UNDO_FISH},
}
_START_FILES = {"bash": "~/.bashrc", "zsh": "~/.zshrc", "fish": "~/.config/fish/config.fish"}
_FLAGS = ("-sc", "--shell-completion")


def main(arguments: list[str], modules: Mapping[str, str]) -> int:
    """`modules` has the module of each command. Other words beside the request are ignored, as by Hydra."""
    words = [word.removeprefix("--shell-completion=") for word in arguments if word not in _FLAGS]
    if words and words[0].startswith("query="):
        with suppress(Exception, KeyboardInterrupt):  # a message would land in the middle of the prompt
            if answer := _answer(modules, words[0].removeprefix("query="), *words[1:]):
                write("\n".join(answer), None)
        return 0
    requests = [word.split("=", 1) for word in words if word.startswith(("install=", "uninstall="))]
    if len(requests) != 1:
        ways = "".join(f"\n  {_activation('install', shell)}" for shell in _START_FILES)
        raise InputError(
            f"--shell-completion needs one install=SHELL or uninstall=SHELL. Type your shell's line:{ways}"
        )
    action, shell = requests[0]
    if shell not in _START_FILES:
        raise unknown("shell", shell, _START_FILES)
    if sys.stdout.isatty():  # nothing reads the script, and a program cannot change the shell that started it
        say(f"To {action} tab completion in this shell, type:\n  {_activation(action, shell)}")
        if action == "install":
            say(f"To have it in every new shell, add that line to {_START_FILES[shell]}.")
        return 0
    # This Python, so that no environment need be active. -P keeps it from importing from the current folder.
    query = f"{shlex.quote(sys.executable)} -P -m twoarch_cli -sc query"
    return write(_SCRIPTS[action][shell].replace("QUERY", query), None)


def _activation(action: str, shell: str) -> str:
    command = f"twoarch --shell-completion {action}={shell}"
    return f"{command} | source" if shell == "fish" else f'eval "$({command})"'


def _answer(
    modules: Mapping[str, str], shell: str, before: str, after: str = "", replaced: str = ""
) -> list[str]:
    """Each shell wants another part of a candidate. bash replaces the text `replaced`, and quotes nothing."""
    from twoarch_cli.commands.completion_words import candidates

    (*earlier, typed), quote = _split(before)
    later = _split(before + after)[0][len(earlier) + 1 :]
    while re.match(r"\w+=", earlier[0]):  # variables that are set for this command
        del earlier[0]
    if {*earlier} & {*_FLAGS}:
        offered = [f"{action}={name}" for action, scripts in _SCRIPTS.items() for name in scripts]
    else:
        offered = candidates(modules, earlier[1:], typed, later)
    found = sorted({word for word in offered if word.startswith(typed) and word.isprintable()})
    if shell == "fish":
        return found
    if shell == "zsh":
        kept = max(map(typed.rfind, "=,/")) + 1  # as the script's `compset` does
        return [word[kept:] for word in found]
    # What was typed stays as it is, but for half an escape, which two candidates may have had in common.
    replaced = replaced if quote == "'" else re.sub(r"(?<!\\)((\\\\)*)\\$", r"\1", replaced)
    is_finished = len(found) == 1 and not (found[0].endswith(("=", ".", "/")) or quote or after)
    return [replaced + _escaped(word[len(typed) :], quote) + " " * is_finished for word in found]


def _split(line: str) -> tuple[list[str], str]:
    """The words without their quotes, and the quote that is still open. After a space, the last is empty."""
    words, quote, in_word = [""], "", False
    letters = iter(line)
    for letter in letters:
        if letter.isspace() and not quote:
            words += [""] * in_word
            in_word = False
            continue
        if letter == "\\" and quote != "'":
            following = next(letters, "")
            if following == "\n":  # the command goes on in the next line
                continue
            words[-1] += letter + following if quote and following not in '$`"\\' else following
        elif letter == quote or (letter in "'\"" and not quote):
            quote = "" if quote else letter
        else:
            words[-1] += letter
        in_word = True
    return words, quote


def _escaped(text: str, quote: str) -> str:
    """So that bash takes it literally, after this open quote."""
    if quote == "'":
        return text.replace("'", r"'\''")
    if quote == '"':
        return re.sub(r'[$`"\\]', r"\\\g<0>", text).replace("!", r'"\!"')
    return re.sub(r"[^\w+=:,./-]", r"\\\g<0>", text)
