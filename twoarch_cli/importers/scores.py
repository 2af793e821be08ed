"""Runs of which a table gives the scores alone: jMetal's summaries, our own table=runs, and any like them."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from twoarch_cli.config.words import scalar
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.limits import MAX_OBJECTIVES
from twoarch_cli.core.wording import counted, listed
from twoarch_cli.datafiles.columns import Columns
from twoarch_cli.datafiles.roles import Role, bare, run_in_name
from twoarch_cli.datafiles.sheet import is_finite_number, is_missing
from twoarch_cli.datafiles.table import DataTable
from twoarch_cli.datafiles.usable_rows import failed_rows, is_summary_label, notes_on_rows
from twoarch_cli.importers.fronts import column_names
from twoarch_cli.importers.reading import ForeignRun, ImportRequest, Log
from twoarch_cli.importers.run_numbers import numbers_in_column, whole_numbers
from twoarch_cli.importers.score_columns import ScoreColumns, metric_name, not_runs, seconds_in
from twoarch_cli.importers.unused_columns import has_few_values, mixed_settings

_JMETAL, _TWOARCH, _OTHER = "jMetal", "twoarch", "another tool"
_COUNTS = ("m", "evals", "generation", "pop_size", "max_evals", "max_generations", "problem.n_var")


class _Group(NamedTuple):
    """What the runs of one cell share."""

    algo: str | None
    problem: str | None
    m: int | None
    settings: tuple[tuple[str, Any], ...]
    origin: str


class _Score(NamedTuple):
    line: int
    group: _Group
    number: int | None
    metric: str
    value: float  # NaN where it is missing
    progress: int  # the evaluations or generations after which it was taken, or 0


def read_scores(
    table: DataTable, columns: ScoreColumns, request: ImportRequest, log: Log
) -> list[ForeignRun]:
    log.notes += table.notes
    table = _rows_of_runs(table, columns, log)
    counts = {fact: whole_numbers(table, j) for fact, j in columns.facts.items() if fact in _COUNTS}
    numbers = _cell_values(table, columns.values + columns.times)
    scores = _numbered(table, columns, _scores(table, columns, request, counts, numbers))
    _check_unused(table, columns, scores)
    runs = []
    missing = []
    final = _final_scores(table, scores, log)
    if "generation" in counts and "evals" not in counts:
        _tell_of_generations(table, [score for run in final.values() for score in run.values()], log)
    for (group, number), by_metric in final.items():
        line = next(iter(by_metric.values())).line
        values = {metric: score.value for metric, score in by_metric.items() if not math.isnan(score.value)}
        seconds = [numbers[line, j] * seconds_in(table.name(j)) for j in columns.times]
        run = ForeignRun(
            path=table.sheet.path,
            origin=group.origin,
            algo=group.algo,
            problem=group.problem,
            m=group.m,
            settings=dict(group.settings),
            number=number,
            evals=counts.get("evals", {}).get(line, 0),
            pop_size=counts.get("pop_size", {}).get(line, 0),
            seconds=values.get("seconds", values.get("time", seconds[0] if seconds else math.nan)),
            scores=values,
        )
        if group.m and not values and _fact(table, columns, line, "infeasible").lower() in ("1", "true"):
            runs.append(replace(run, F=np.empty((0, group.m))))
            continue
        missing += [score.line for score in by_metric.values() if math.isnan(score.value)]
        if values:
            runs.append(run)
    if missing:
        where = table.sheet.where(*sorted(set(missing)))
        log.notes.append(f"{where}: {counted(len(missing), 'score')} missing, and so left out.")
    untimed = [line for line in table.rows for j in columns.times if math.isnan(numbers[line, j])]
    if 0 < len(untimed) < len(table.rows):
        log.notes.append(f"{table.sheet.where(*untimed)}: the time is missing.")
    if not runs:
        raise InputError(f"{table.sheet.title} has a header and no scores.")
    _tell(table, columns, runs, log)
    return runs


def _fact(table: DataTable, columns: ScoreColumns, line: int, fact: str) -> str:
    return table.rows[line][columns.facts[fact]] if fact in columns.facts else ""


def _rows_of_runs(table: DataTable, columns: ScoreColumns, log: Log) -> DataTable:
    """Without failed runs, and without the rows of means that people add below the runs."""
    reasons = {}
    if "status" in columns.facts:
        reasons = failed_rows(
            table, Columns(columns.values, {columns.facts["status"]: Role.STATUS}, [], True)
        )
    labels = [j for fact, j in columns.facts.items() if fact in ("algo", "problem", "run")] + columns.unused
    for line, fields in table.rows.items():
        texts = [table.index.get(line, ""), *(fields[j] for j in labels)]
        if any(text[:1].isalpha() and is_summary_label(text) for text in texts):
            reasons[line] = "a mean or another summary is not a run"
    log.notes += notes_on_rows(table.sheet, reasons)
    if len(reasons) == len(table.rows):
        raise InputError(f"{table.sheet.title} has no finished run. {log.notes[-1]}")
    return table.only(line for line in table.rows if line not in reasons)


def _cell_values(table: DataTable, columns: list[int]) -> dict[tuple[int, int], float]:
    """By line and column; NaN for a missing one."""
    places = [(line, j) for line, fields in table.rows.items() for j in columns if not is_missing(fields[j])]
    values = table.sheet.numbers([(line, table.rows[line][j]) for line, j in places], table.separator)
    return defaultdict(lambda: math.nan, zip(places, values, strict=True))


def _scores(
    table: DataTable,
    columns: ScoreColumns,
    request: ImportRequest,
    counts: dict[str, dict[int, int]],
    numbers: dict[tuple[int, int], float],
) -> list[_Score]:
    """One for each cell of the columns of values."""
    run_numbers = numbers_in_column(table, columns.facts["run"]) if "run" in columns.facts else {}
    progress = counts.get("evals") or counts.get("generation", {})
    origin = _origin(table)
    scores = []
    for line, fields in table.rows.items():
        facts = {fact: fields[j] for fact, j in columns.facts.items()}
        for fact in ("algo", "problem", "metric"):
            if facts.get(fact) == "":
                raise table.sheet.fault(
                    line, f"{table.name(columns.facts[fact])} is empty: fill it in on every row"
                )
        stated = {fact: by_line[line] for fact, by_line in counts.items() if line in by_line}
        if not 2 <= stated.get("m", 2) <= MAX_OBJECTIVES:
            raise table.sheet.fault(line, f"m is {stated['m']}; expected 2 to {MAX_OBJECTIVES} objectives")
        settings = _settings(facts, stated)
        for j in columns.values:
            named = facts | ({columns.headings_name: table.header[j]} if columns.headings_name else {})
            group = _Group(
                _without_variant(named.get("algo"), settings),
                _without_variant(named.get("problem"), settings),
                stated.get("m"),
                tuple(settings.items()),
                facts["origin"] if facts.get("origin") in (_JMETAL, _OTHER) else origin,
            )
            number = run_in_name(named["run"]) if columns.headings_name == "run" else run_numbers.get(line)
            metric = named.get("metric") or request.metric or ""
            value = numbers[line, j] * (seconds_in(metric) or 1)
            scores.append(_Score(line, group, number, metric_name(metric), value, progress.get(line, 0)))
    return scores


def _origin(table: DataTable) -> str:
    headings = {bare(name) for name in table.header}
    if "executionid" in headings and headings & {"indicatorname", "metricname"}:
        return _JMETAL
    return _TWOARCH if {"algo", "problem", "m", "seed", "evals", "metric", "value"} <= headings else _OTHER


def _settings(facts: dict[str, str], counts: dict[str, int]) -> dict[str, Any]:
    """Those that tell cells apart, under the command line's keys."""
    keys = [key for key in facts if ("." in key or key.startswith("max_")) and not is_missing(facts[key])]
    return {key: counts[key] if key in counts else _parameter(facts[key]) for key in keys}


def _parameter(text: str) -> Any:
    text = text.removeprefix("'")  # our guard against formulas
    return scalar(text.replace(",", ".") if is_finite_number(text) else text)


def _without_variant(name: str | None, settings: dict[str, Any]) -> str | None:
    """Our tables call a variant `nsga2 (eta_c=15)`. Where columns state the same, the name is nsga2."""
    match = re.fullmatch(r"(.+) \((.+=.+)\)", name or "")
    if not match:
        return name
    stated = {key.rpartition(".")[2] for key in settings}
    return match[1] if all(pair.partition("=")[0] in stated for pair in match[2].split(", ")) else name


def _numbered(table: DataTable, columns: ScoreColumns, scores: list[_Score]) -> list[_Score]:
    """Where the table numbers no runs, they count from 1 in the order of the rows."""
    if scores[0].number is not None:
        return scores
    progress = [score.progress for score in scores]
    if "generation" in columns.facts or max(progress) > 2 * min(progress):
        j = columns.facts.get("generation", columns.facts.get("evals", 0))
        raise InputError(
            f"{table.sheet.title} seems to follow a run along {table.name(j)}. Number the runs in a column "
            f"`run`; or, if each row is a run, add ignore={j + 1}."
        )
    if not all(map(is_finite_number, table.index.values())):
        raise InputError(f"{table.sheet.title}: head its first column problem, algorithm or run.")
    seen: Counter[tuple[_Group, str]] = Counter()
    numbered = []
    for score in scores:
        seen[score.group, score.metric] += 1
        numbered.append(score._replace(number=seen[score.group, score.metric]))
    if max(seen.values()) == 1:
        raise not_runs(table, "it has no column `run`, and one value for each algorithm and problem")
    return numbered


def _check_unused(table: DataTable, columns: ScoreColumns, scores: list[_Score]) -> None:
    lines = defaultdict(set)
    for score in scores:
        lines[score.group, score.metric].add(score.line)
    suspects = [j for j in columns.unused if table.role(j) in (Role.UNKNOWN, Role.IDENTIFIER)]
    if "pop_size" in columns.facts and _origin(table) != _TWOARCH:  # ours is what a run really had
        suspects.append(columns.facts["pop_size"])
    for j in suspects:
        if any(has_few_values([table.rows[i][j] for i in rows]) for rows in lines.values()):
            raise mixed_settings(table, j, "head it algo.NAME or problem.NAME")


def _final_scores(
    table: DataTable, scores: list[_Score], log: Log
) -> dict[tuple[_Group, int | None], dict[str, _Score]]:
    """By run and metric. Of a run's history, the last score counts."""
    runs: dict[tuple[_Group, int | None], dict[str, _Score]] = defaultdict(dict)
    has_history = False
    for score in scores:
        by_metric = runs[score.group, score.number]
        earlier = by_metric.setdefault(score.metric, score)
        if earlier.progress != score.progress:
            has_history = True
            by_metric[score.metric] = max(earlier, score, key=lambda item: item.progress)
        elif not np.array_equal(earlier.value, score.value, equal_nan=True):
            raise table.sheet.fault(
                score.line,
                "an earlier line gives this run another value of this indicator. If a column tells the two "
                "apart, head it m, algo.NAME or problem.NAME",
            )
    if has_history:
        log.notes.append(f"{table.sheet.title} follows each run over time; only its last scores were taken.")
    return runs


def _tell_of_generations(table: DataTable, final: list[_Score], log: Log) -> None:
    """Reports compare budgets by evaluations, so they cannot see these."""
    reached = defaultdict(list)
    for score in final:
        reached[score.group].append(score.progress)
    for counts in reached.values():
        if max(counts) > 1.1 * min(counts):
            log.notes.append(
                f"{table.sheet.title}: runs that end after {min(counts):,} to {max(counts):,} generations "
                "will share one mean. To keep them apart, state their evaluations in a column `evals`."
            )


def _tell(table: DataTable, columns: ScoreColumns, runs: list[ForeignRun], log: Log) -> None:
    metrics = listed(list(dict.fromkeys(metric for run in runs for metric in run.scores)), 20)
    parts = {"run": "numbered in the order of the rows"} | {
        fact: table.name(j) for fact, j in columns.facts.items()
    }
    if columns.headings_name:
        parts[columns.headings_name] = "the headings of those columns"
    same = [fact for fact, name in parts.items() if fact == name]
    log.read(
        table.sheet.path,
        f"scores of runs ({metrics})",
        values=column_names(table, columns.values),
        **{fact: name for fact, name in parts.items() if fact not in same},
        seconds=column_names(table, columns.times),
        as_they_are_named=listed(same, 30),
    )
    if columns.unused:
        log.notes.append(f"Columns left out: {listed([table.name(j) for j in columns.unused], 20)}.")
