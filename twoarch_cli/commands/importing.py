"""twoarch import: take other tools' results into a folder, to report them beside our runs."""

from __future__ import annotations

import argparse
import glob
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from twoarch_cli.commands.plain import say
from twoarch_cli.commands.printout import Listing, Printout
from twoarch_cli.core.errors import InputError, unknown
from twoarch_cli.core.wording import counted

if TYPE_CHECKING:
    from twoarch_cli.config.words import Setting
    from twoarch_cli.importers.reading import ImportRequest, Log
    from twoarch_cli.importers.storing import CellChange

_KEYS = (
    *("out", "algo", "problem", "m", "maximize", "metric"),
    *("columns", "variables", "constraints", "run_column", "ignore", "sheet", "array", "encoding"),
)
_MOST_DOUBTS = 10

_HELP = """\
sources (files, patterns such as run*.csv, or folders; also .gz, .bz2 and .xz; each at most 64 MB):
  PlatEMO          a Data folder or a .mat file
  jMetal           a folder with <algorithm>/<problem>/FUN* files
  points           CSV, text, workbooks, .npy, .npz, moocore's sets, Optuna's trials, twoarch's export
  MOEA Framework   result, set and runtime files, also those of Borg
  scores           a table with the IGD, HV or time of each run, such as jMetal's summary

settings:
  out=FOLDER       where to store the runs; by default outputs/default
  algo= problem= m=   what the files do not say; a name replaces the one in the files
  problem.NAME=V   a parameter that the problem had, such as problem.scale=10
  maximize=f2      the maximised objectives of a problem that is not built in, by heading or as f1, f2, ...
  columns=3,4,5    the objectives, by heading or by number from 1
  variables=1,2    the variables, if they are not found by themselves
  constraints=6,7  the columns that are at most 0 for a feasible point
  run_column=1     the column that numbers the runs, if its heading is not seed, run or set
  ignore=2,6       columns that mean nothing here, though they seem to
  metric=igd       which indicator a table of scores holds, if it does not say so
  sheet=NAME       the sheet of a workbook; array=NAME is the array of objectives in a .npz file
  encoding=gbk     the encoding of text files that are not UTF-8

examples:
  twoarch import PlatEMO/Data out=outputs/all
  twoarch import QualityIndicatorSummary.csv m=3 out=outputs/jmetal
  twoarch import run*.csv algo=MyEA problem=dtlz2 m=5 out=outputs/all
  twoarch report outputs/all"""


def main(arguments: list[str]) -> int:
    sources, settings = _parse(arguments)
    # Imported here, so that --help is quick.
    from twoarch_cli.importers.cells import doubts, sort_into_cells
    from twoarch_cli.importers.known_problems import with_problem_hints
    from twoarch_cli.importers.reading import Log
    from twoarch_cli.importers.sources import read_sources
    from twoarch_cli.importers.storing import store_runs
    from twoarch_cli.store.folder import Store

    out = Path(os.path.expanduser(settings["out"].text if "out" in settings else "outputs/default"))
    store = Store(out)
    stored, _ = store.cells()
    request = with_problem_hints(_request(settings), [item.cell for item in stored])
    log = Log()
    cells = sort_into_cells(read_sources(sources, request, log), request)
    warnings = [sentence for cell, runs in cells for sentence in doubts(cell, runs, request)]
    changes = store_runs(store, stored, cells, log.notes)
    _tell(log, list(dict.fromkeys(warnings)))
    say(_summary(changes, out))
    return 0


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        prog="twoarch import",
        usage="twoarch import SOURCE ... [key=value ...]",
        description="Take in the results of other tools. Importing the same runs again adds nothing.",
        epilog=_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    made.add_argument("words", nargs="*", help=argparse.SUPPRESS)
    return made


def _parse(arguments: list[str]) -> tuple[list[Path], dict[str, Setting]]:
    given, flags = parser().parse_known_intermixed_args(arguments)
    if flags:
        raise InputError(f"there is no flag {flags[0]}. Settings are written key=value, as in out=FOLDER.")
    from twoarch_cli.config.words import parse_words

    sources: dict[str, Path] = {}
    words = []
    for word in given.words:
        if paths := _paths(word):
            for path in paths:
                sources.setdefault(os.path.realpath(path), Path(path))
        elif re.match(r"[^=/\\]+=", word):
            words.append(word)
        else:
            raise InputError(f"there is no file or folder '{word}'.")
    settings = parse_words(words)
    for key in settings:
        if key not in _KEYS and not key.startswith("problem."):
            raise unknown("setting", key, _KEYS)
    if not sources:
        raise InputError("name a file or folder to import, as in `twoarch import Data out=outputs/all`.")
    return list(sources.values()), settings


def _paths(word: str) -> list[str]:
    """The files that a word names. On Windows, the shell leaves patterns and single quotes to us."""
    for spelling in dict.fromkeys([word, word.strip("'")]):
        path = os.path.expanduser(spelling)
        if os.path.exists(path):
            return [path]
        # A folder may have brackets in its name.
        for pattern in (path, path.replace("[", "[[]")):
            matches = sorted(glob.glob(pattern, recursive=True))
            if matches := [match for match in matches if not os.path.basename(match).startswith("~$")]:
                return matches
    return []


def _request(settings: dict[str, Setting]) -> ImportRequest:
    from twoarch_cli.core.limits import Objectives
    from twoarch_cli.core.parameters import checked
    from twoarch_cli.datafiles.columns import Hints
    from twoarch_cli.importers.reading import ImportRequest

    texts = {key: setting.text for key, setting in settings.items()}

    def items(key: str) -> list[str]:
        return [str(name) for name in settings[key].names()] if key in settings else []

    parameters = {key: setting for key, setting in settings.items() if key not in _KEYS}
    return ImportRequest(
        algo=texts.get("algo"),
        problem=texts.get("problem"),
        m=checked("m", texts["m"], Objectives) if "m" in texts else None,
        parameters={key.removeprefix("problem."): setting.value() for key, setting in parameters.items()},
        maximize=items("maximize") or None,
        metric=texts.get("metric"),
        encoding=texts.get("encoding"),
        sheets=items("sheet"),
        arrays=items("array"),
        hints=Hints(
            columns=items("columns"),
            variables=items("variables"),
            constraints=items("constraints"),
            run_column=[texts["run_column"]] if "run_column" in texts else [],
            ignore=items("ignore"),
        ),
    )


def _tell(log: Log, doubts: list[str]) -> None:
    for reading, files in log.readings.items():
        more = f" and {counted(len(files) - 1, 'more file')}" if len(files) > 1 else ""
        say(f"Read {files[0]}{more} as {reading}")
    for note in [*dict.fromkeys(log.notes), *doubts[:_MOST_DOUBTS]]:
        say(f"Note: {note}")
    if len(doubts) > _MOST_DOUBTS:
        say(f"Note: and {len(doubts) - _MOST_DOUBTS} more.")


def _summary(changes: list[CellChange], out: Path) -> Printout:
    by_algo: dict[str, list[CellChange]] = {}
    for change in changes:
        by_algo.setdefault(change.cell.description.algo_label or change.cell.algo, []).append(change)
    rows = []
    for algo, group in by_algo.items():
        new = sum(change.new for change in group)
        known = sum(change.known for change in group)
        rows.append([algo, str(len(group)), str(new), str(known), ""])
    total = sum(change.new for change in changes)
    table = Listing(["algo", "instances", "new runs", "already there", ""], rows)
    return [table, f"Imported {counted(total, 'new run')} into {out}."]
