"""Every evaluation of a run on an expensive problem, from its journal."""

from typing import Any

from twoarch_cli.analysis.instances import Row
from twoarch_cli.analysis.source import Source
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.question import Judged, Question
from twoarch_cli.core.wording import counted, listed
from twoarch_cli.report.designs.quantities import Warn, free_name, plain
from twoarch_cli.report.table import Record
from twoarch_cli.store.folder import Store
from twoarch_cli.store.journal import read_journal
from twoarch_cli.store.runs import Run


def evaluations_of(source: Source, seed: int, run: Run | None, warn: Warn) -> list[Judged]:
    """Those of the stored `run`. Without a complete one, all that were made within the budget."""
    if not source.cell.description.expensive:
        return []
    files = [Store(stored.path.parent.parent).journal(source.cell, seed) for stored in source.copies]
    files = [file for file in files if file.is_file()]
    if not files:
        return []
    file = max(files, key=lambda file: file.stat().st_size)
    contents = read_journal(file)
    if contents.damaged_lines:
        lines = listed([str(line) for line in contents.damaged_lines])
        warn([f"{counted(len(contents.damaged_lines), 'damaged line')} of {file}: {lines}"])
    # One journal serves all budgets of a run.
    cell = source.cell
    last = (
        run.result.evals
        if run and (cell.max_evals or cell.max_generations) and run.complete
        else cell.max_evals
    )
    return [cell.question.judge(trial) for trial in contents.in_order(last) if trial.state != "pending"]


def evaluation_records(row: Row, source: Source, warn: Warn) -> list[Record]:
    """For `export rows=all`: a record for each evaluation of each run, with the same keys in all."""
    if not source.cell.description.expensive:
        remedy = (
            "" if source.cell.imported else " To keep them all, add `expensive: true` to a problem's file."
        )
        raise InputError(
            f"rows=all needs a journal of the evaluations, and the runs on {row.title} kept only their "
            f"final solutions: leave rows=all out.{remedy}"
        )
    made = []
    for seed in sorted(source.seeds | source.planned):
        skipped: list[str] = []
        run = source.run(seed, skipped)
        warn(skipped)
        made += [(seed, evaluation) for evaluation in evaluations_of(source, seed, run, warn)]
    if not made:
        raise InputError(f"no evaluation on {row.title} is in the folder `journals`: repeat `twoarch run`.")
    question = source.cell.question
    names = [*question.space.names, *question.needed]
    names += [name for _, item in made for name in question.outputs(item.trial)]
    empty = dict.fromkeys(names)
    return [_record(seed, question, item, empty) for seed, item in made]


def _record(seed: int, question: Question, item: Judged, empty: dict[str, Any]) -> Record:
    trial = item.trial
    before = {"seed": seed, "evaluation": trial.id}
    values = empty | question.outputs(trial) | question.design(trial)
    after = {
        "status": item.status,
        "feasible": item.feasible,
        "seconds": trial.seconds,
        "source": trial.source,
        "cause": item.cause,
        "stderr": trial.stderr,
    }
    return {
        **{free_name(name, values): value for name, value in before.items()},
        **{name: plain(value) for name, value in values.items()},
        **{free_name(name, values): value for name, value in after.items()},
    }
