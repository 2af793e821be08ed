"""twoarch status: which runs a folder has, and which are missing, failed or outdated."""

from __future__ import annotations

from collections import Counter, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

from twoarch_cli.commands import lab, reporting
from twoarch_cli.commands.plain import Parser, shell_word, write
from twoarch_cli.commands.printout import Listing, Printout
from twoarch_cli.core.wording import counted, listed

if TYPE_CHECKING:
    from twoarch_cli.analysis.source import Source
    from twoarch_cli.store.folder import CellPlace

_ABOUT = (
    "List the cells of a folder with their runs. A cell is one algorithm setting on one problem and budget."
)
_HELP = """\
settings, to list only some cells:
  algo=A,B problem=P m=M   as in `twoarch report`; also parameters such as algo.NAME=V, and seed=
  code=outdated            only the cells whose code has been replaced; code=latest gives the others

columns:
  done         runs that are stored and complete
  missing      runs that a command asked for, and that are absent or damaged
  failed       runs that ended with an error; the causes follow the table
  unfinished   runs that max_seconds ended early
  open         runs of `twoarch ask` that have pending trials, or some of their budget left
  outdated     runs of code that has been edited or corrected since

Under the table stand the trials of an expensive run that are pending, or that lack a needed result.

examples:
  twoarch status
  twoarch status outputs/amawv problem=dtlz2"""

_STATES = ("done", "missing", "failed", "unfinished", "open", "outdated")
_MOST_DESIGNS = 3  # of pending trials


def parser() -> Parser:
    return reporting.parser("status", _ABOUT, _HELP, "as plain text")


def main(arguments: list[str]) -> int:
    folders, words, output = reporting.parse(parser(), arguments)
    # Imported here, so that --help is quick.
    from twoarch_cli.analysis.folders import read_folders
    from twoarch_cli.analysis.options import parse_options
    from twoarch_cli.analysis.selection import select

    options = parse_options(words, allowed={"code"})
    folders = folders or [reporting.latest_folder()]
    experiment = read_folders(folders)
    skipped = list(experiment.skipped)
    states = {source: _states(source, skipped) for source in select(experiment, options)}
    reporting.warn_skipped(skipped)
    return write([*_table(states), *_remarks(states, folders)], output)


def _states(source: Source, skipped: list[str]) -> dict[int, str]:
    """Of each seed. Outdated code cannot make runs any more, so none of its runs is missing."""
    states = {}
    if not source.outdated or _goes_on(source):
        states = dict.fromkeys(source.planned, "missing") | dict.fromkeys(source.failures, "failed")
    for run in source.runs(skipped):
        state = "done" if run.complete else "open" if run.waiting else "unfinished"
        states[run.result.seed] = "outdated" if source.outdated else state
    return dict(sorted(states.items()))


def _goes_on(source: Source) -> bool:
    """`auto` goes on from the trials of its earlier revisions."""
    stated = source.cell.description
    return (
        stated.expensive and source.cell.algo == "auto" and not (stated.own_algo or source.outdated_problem)
    )


def _table(states: dict[Source, dict[int, str]]) -> Printout:
    from twoarch_cli.analysis.labels import distinguishing_settings

    total = Counter(state for by_seed in states.values() for state in by_seed.values())
    shown = [state for state in _STATES if state not in ("unfinished", "open") or total[state]]
    rows = []
    for source, settings in zip(states, distinguishing_settings([s.cell for s in states]), strict=True):
        cell, counts = source.cell, Counter(states[source].values())
        remark = " ".join(filter(None, [settings, code_remark(source)]))
        rows.append([cell.algo, cell.problem, str(cell.m or ""), *(str(counts[s]) for s in shown), remark])
    sums = ", ".join(f"{total[state]:,} {state}" for state in shown)
    table = Listing(["algo", "problem", "m", *shown, ""], rows, keys=3)
    return [table, f"{counted(len(states), 'cell')}. Runs: {sums}."]


def code_remark(source: Source) -> str:
    """Says where a cell's runs came from, if not from the present code."""
    from twoarch_cli.identity.revisions import code_label

    cell = source.cell
    parts = [f"{cell.algo} {code_label(cell.algo_code)}"] if source.outdated_algo else []
    parts += [f"{cell.problem} {code_label(cell.problem_code)}"] if source.outdated_problem else []
    if cell.imported:
        return "(imported)"
    return f"(older code: {', '.join(parts)})" if parts else ""


def _remarks(states: dict[Source, dict[int, str]], folders: list[Path]) -> list[str]:
    from twoarch_cli.analysis.labels import distinguishing_settings

    lines = []
    for source, settings in zip(states, distinguishing_settings([s.cell for s in states]), strict=True):
        cell = source.cell
        name = f"algo={cell.algo} problem={cell.problem} m={cell.m} {settings}".strip()
        seeds = defaultdict(list)
        for seed, state in states[source].items():
            seeds[state, source.failures.get(seed, "")].append(seed)
        for (state, cause), found in seeds.items():
            which = f"{name}, seed {listed([str(seed) for seed in found], 12)}"
            if state == "failed":
                lines.append(f"Failed: {which}: {cause}")
            elif state == "missing" and cell.description.expensive:
                lines.append(f"Interrupted: {which}: {_in_journal(source, found)} in the journal.")
        for seed, state in states[source].items() if cell.description.expensive else ():
            lines += _trials(source, f"{name}, seed {seed}", seed, state)
    found_states = {state for by_seed in states.values() for state in by_seed.values()}
    if found_states & {"missing", "failed", "unfinished"}:
        lines.append("To go on, repeat the command that started these runs.")
    if any(source.outdated_problem and source.cell.description.expensive for source in states):
        lines.append(
            "If you changed only limits, bounds, choices, objectives or directions, repeat your command with "
            "--config-dir: the run then goes on with all its trials."
        )
    if any(source.outdated and _goes_on(source) for source in states):
        lines.append(
            "If you repeat its command, a run of an earlier revision of auto goes on from its trials."
        )
    if any(source.outdated and not _goes_on(source) for source in states):
        lines.append(
            f"To delete the outdated runs: twoarch remove {shell_word(str(folders[0]))} code=outdated"
        )
    return lines


def _trials(source: Source, name: str, seed: int, state: str) -> list[str]:
    """Those of an expensive run that wait for something."""
    from twoarch_cli.store.journal import read_journal

    place, question = _place(source), source.cell.question
    trials = read_journal(place.store.journal(source.cell, seed)).in_order(source.cell.max_evals)
    pending = [trial for trial in trials if trial.state == "pending"]
    judged = [question.judge(trial) for trial in trials]
    incomplete = [item.trial for item in judged if item.needs_completing]
    lines = []
    if pending:
        lines.append(f"Pending: {name}: {lab.numbered(trial.id for trial in pending)}.")
    for trial in pending if len(pending) <= _MOST_DESIGNS else ():
        settings = (
            f"{key}={value:.6g}" if isinstance(value, float) else f"{key}={value}"
            for key, value in question.design(trial).items()
        )
        lines.append(f"  {trial.id}: {' '.join(settings)}")
    if incomplete:
        lacking = question.lacking(incomplete)
        numbers = lab.numbered(trial.id for trial in incomplete)
        lines.append(f"Incomplete: {name}: {numbers}, for lack of {listed(lacking) or 'a sound value'}.")
    run = place.store.path, place, seed
    if state == "open" or source.is_lab:  # nothing evaluates a lab's trials
        if pending or incomplete:
            lines.append(f"  For their sheet: {lab.command('ask', *run, 'count=0 -o pending.csv')}")
            lines.append(f"  To store results: {lab.command('tell', *run, 'FILE')}")
        elif state == "open":
            lines.append(f"For new designs: {lab.command('ask', *run, '-o FILE')}")
    elif pending:
        lines.append("  They are evaluated when the run goes on.")
    elif incomplete:
        lines.append("  To evaluate them again, add retry=incomplete to the run's command.")
    return lines


def _place(source: Source) -> CellPlace:
    from twoarch_cli.store.folder import CellPlace, Store

    return CellPlace(Store(source.copies[0].path.parent.parent), source.cell)


def _in_journal(source: Source, seeds: list[int]) -> str:
    from twoarch_cli.store.journal import read_journal

    store = _place(source).store
    journals = [store.journal(source.cell, seed) for seed in seeds]
    return counted(
        sum(trial.state != "pending" for file in journals for trial in read_journal(file).in_order()),
        "evaluation",
    )
