"""The `twoarch` command: pick the subcommand, and turn errors into a message and an exit status."""

import sys
from importlib import import_module

from twoarch_cli import __version__
from twoarch_cli.commands.plain import print_now, say, write
from twoarch_cli.commands.streams import set_encodings
from twoarch_cli.core.disk import explained
from twoarch_cli.core.errors import InputError, unknown

# Imported only when called, so that each command pays for its own libraries alone.
MODULES = {
    "run": "run",
    "tune": "tune",
    "ask": "ask",
    "tell": "tell",
    "report": "report",
    "plot": "plot",
    "paper": "paper",
    "pick": "pick",
    "import": "importing",
    "export": "export",
    "status": "status",
    "remove": "remove",
    "list": "listing",
}

HELP = """\
usage: twoarch COMMAND [key=value ...]

Run many-objective evolutionary algorithms, and print the comparison tables of their papers.

commands:
  run      make runs and store them; repeating a command resumes it
  tune     find good settings of algorithms, with the same number of runs for each
  ask      write a sheet of designs to try in a lab
  tell     store the results in such a sheet
  report   print a table of the stored runs, with significance marks
  plot     draw fronts, convergence and other figures
  paper    write a study's tables, figures and supplement, ready for LaTeX
  pick     choose a few designs that meet your limits
  import   take in results of other tools
  export   write the solutions of runs as CSV
  status   list a folder's runs: done, missing, failed or outdated; and pending trials
  remove   delete stored runs, or withdraw pending trials
  list     show the algorithms, problems, metrics and studies

examples:
  twoarch run algo=two_archv problem=dtlz3 m=10
  twoarch run algo=nsga3,sra,two_archv "problem=wfg*" m=5,10
  twoarch run study=two_archv
  twoarch report metric=hv format=latex
  twoarch plot kind=front problem=dtlz3 m=10 -o front.pdf

`twoarch COMMAND --help` explains a command, and `twoarch --version` prints the version.
`twoarch --shell-completion install=bash` shows how to get tab completion; also for zsh and fish.
Exit status: 0 on success, 1 if runs failed, 2 for bad input, 130 on Ctrl-C."""


def main(arguments: list[str] | None = None) -> int:
    set_encodings()
    try:
        status = _dispatch(sys.argv[1:] if arguments is None else arguments)
        print_now("")  # argparse leaves its help in the buffer
        return status
    except InputError as error:
        say(f"twoarch: {error}")
        return 2
    except KeyboardInterrupt:
        say("twoarch: interrupted.")
        return 130
    except OSError as error:  # a path that cannot be reached, or no room for temporary files
        say(f"twoarch: {error.filename or 'cannot go on'}: {explained(error)}")
        return 2


def _dispatch(arguments: list[str]) -> int:
    if any(word.partition("=")[0] in ("-sc", "--shell-completion") for word in arguments):
        from twoarch_cli.commands import completion

        return completion.main(arguments, MODULES)
    word, *rest = arguments or ["--help"]
    if word == "help" and rest:
        word, rest = rest[0], ["--help"]
    if word in ("-h", "--help", "help"):
        return write(HELP, None)
    if word in ("-V", "--version") or "--version" in rest:
        return write(f"twoarch {__version__}", None)
    if "=" in word or word.startswith("-"):
        raise InputError(f"the command comes first, as in `twoarch run {word}`.")
    if word.lower() not in MODULES:
        raise unknown("command", word, MODULES)
    command = import_module(f"twoarch_cli.commands.{MODULES[word.lower()]}")
    try:
        return int(command.main(rest))
    except SystemExit as stop:  # argparse, after --help or a wrong flag
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
