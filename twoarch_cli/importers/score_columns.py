"""Recognise a table of scores, and find what each of its columns says."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass

from twoarch_cli.core.errors import InputError
from twoarch_cli.core.wording import listed
from twoarch_cli.datafiles.columns import column_roles, has_numbers, is_our_export
from twoarch_cli.datafiles.roles import (
    AMBIGUOUS_INDICATORS,
    BUDGET,
    INDICATORS,
    TIME,
    Role,
    bare,
    run_in_name,
    without_unit,
)
from twoarch_cli.datafiles.sheet import Sheet, is_missing, is_number
from twoarch_cli.datafiles.table import DataTable, find_table
from twoarch_cli.importers.known_problems import built_in
from twoarch_cli.importers.reading import ImportRequest

# What a column may state of a run, by its role or else by these headings, which mean it only among scores.
_FACTS_BY_ROLE = {
    Role.ALGORITHM: "algo",
    Role.PROBLEM: "problem",
    Role.RUN: "run",
    Role.EVALUATIONS: "evals",
    Role.GENERATION: "generation",
    Role.INFEASIBLE: "infeasible",
    Role.STATUS: "status",
}
_FACTS_BY_HEADING = {
    "algo": "method|solver|moea",
    "problem": "instance(name)?|benchmark|(test)?function|testproblem",
    "run": "trial(id|no|number)?|experiment",
    "m": "m|n(um)?objs?|(n|num|numberof)?objectives",
    "problem.n_var": "d|n(um)?vars?|dim|(n|num|numberof)?variables",
    "metric": "(quality)?(indicator|metric)(name)?|measure",
    "value": "(indicator|metric)?value|score|result",
    "pop_size": "popsize|populationsize",
    "max_evals": BUDGET.pattern,
    "origin": "origin",
}
_SETTING = re.compile(r"(algo|problem|variation)\.\w+|max_generations")
_OUR_REMARKS = ("outdated", "in_mean")  # of `report table=runs`; a new report works them out again
_STATISTIC = re.compile("mean|average|avg|median|stdev|stddev|std|iqr")
_MEAN_AND_SPREAD = re.compile(r"[.,][0-9]+([eE][-+]?[0-9]+)? ?(\(|±|\+/?-|\$?\\pm\$?) ?[0-9]+[.,][0-9]")
_SECONDS_IN = {
    "ms": 1e-3,
    "millis": 1e-3,
    "milliseconds": 1e-3,
    "min": 60,
    "minutes": 60,
    "h": 3600,
    "hours": 3600,
}
_NOT_RUNS = (
    "A mean is not a run, and the statistical tests need every run: import a table with a row for each."
)


@dataclass(frozen=True)
class ScoreColumns:
    facts: dict[str, int]  # the column of each: algo, problem, run, m, evals, metric, algo.F, ...
    values: list[int]
    headings_name: str  # what the headings of `values` are: "metric", "algo", "problem", "run" or nothing
    times: list[int]
    unused: list[int]


def score_columns(table: DataTable, request: ImportRequest) -> ScoreColumns | None:
    """None for a table of points."""
    roles = column_roles(table, request.hints)
    chosen = table.columns(request.hints.columns)
    has_objectives = sum(role is Role.OBJECTIVE for role in roles.values()) > 1
    if not request.metric and (chosen or has_objectives or is_our_export(table)):
        return None
    facts = _facts(table, {j: role for j, role in roles.items() if j not in chosen})
    others = [j for j in roles if j not in facts.values() and table.name(j) not in _OUR_REMARKS]
    if "run" not in facts:
        _refuse_means(table, facts, others)
    times = [j for j in others if seconds_in(table.name(j)) and j not in chosen and _is_numeric(table, j)]
    indicators = [j for j in others if _indicator(table.name(j)) or roles[j] is Role.SCORE]
    unknown = [
        j for j in others if roles[j] is Role.UNKNOWN and has_numbers(table, j) and j not in indicators
    ]
    if "metric" in facts and "value" in facts:
        values, headings_name = [facts.pop("value")], ""
    elif request.metric:
        named = [j for j in indicators + times if metric_name(table.name(j)) == metric_name(request.metric)]
        values = chosen or named or ([facts.pop("value")] if "value" in facts else unknown)
        headings_name = "metric" if values == named else _what_headings_name(table, facts, values, request)
    elif _are_scores(table, roles, facts, indicators + times, unknown):
        values, headings_name = indicators or times[:1], "metric"
    else:
        _refuse_nameless_scores(table, facts, unknown, request)
        return None
    times = [j for j in times if j not in values][:1]
    unused = [j for j in others if j not in values + times]
    return ScoreColumns(facts, values, headings_name, times, unused)


def refuse_printed_means(sheet: Sheet) -> None:
    """A paper's table, with cells such as `1.2e-1 (3.4e-3) +`."""
    lines = [text for text in sheet.lines[:200] if text.strip()]
    if 2 * sum(bool(_MEAN_AND_SPREAD.search(text)) for text in lines) >= max(len(lines) - 1, 1):
        with suppress(InputError):
            if is_our_export(find_table(sheet)):  # a simulator may answer with such a text
                return
        raise InputError(f"{sheet.title} is a table of means and deviations. {_NOT_RUNS}")


def not_runs(table: DataTable, sign: str) -> InputError:
    return InputError(f"{table.sheet.title} seems to be a table of means: {sign}. {_NOT_RUNS}")


def metric_name(indicator: str) -> str:
    """Our name for it, if we have it: `IGD+` is igd_plus."""
    if seconds_in(indicator):
        return "time" if bare(indicator) == "time" else "seconds"  # jMetalPy's Time is stored under that name
    plain = unicodedata.normalize("NFKC", indicator).lower()
    return _indicator(indicator) or re.sub(r"\W", "", plain.replace("+", "_plus"))


def seconds_in(name: str) -> float:
    """How many seconds the unit of a time with this name has; 0 if it is no time."""
    match = TIME.fullmatch(bare(name))
    return _SECONDS_IN.get(match[1], 1) if match else 0


def _indicator(name: str) -> str | None:
    word = re.sub("^final|(final|value|score)$", "", bare(name))
    spellings = INDICATORS | AMBIGUOUS_INDICATORS
    return next((ours for ours, pattern in spellings.items() if re.fullmatch(pattern, word)), None)


def _is_numeric(table: DataTable, j: int) -> bool:
    return all(is_number(text) or is_missing(text) for text in table.texts(j))


def _facts(table: DataTable, roles: dict[int, Role]) -> dict[str, int]:
    facts: dict[str, int] = {}
    for j, role in roles.items():
        if _SETTING.fullmatch(table.name(j)):
            facts.setdefault(table.name(j), j)
        elif role in _FACTS_BY_ROLE:
            facts.setdefault(_FACTS_BY_ROLE[role], j)
    for fact, pattern in _FACTS_BY_HEADING.items():
        for j in roles:
            if j not in facts.values() and re.fullmatch(pattern, bare(table.name(j))):
                facts.setdefault(fact, j)
    return facts


def _are_scores(
    table: DataTable, roles: dict[int, Role], facts: dict[str, int], scores: list[int], unknown: list[int]
) -> bool:
    """A table of points may have a column of HV or of times too, but then it has many rows for a run."""
    certain = any(roles[j] is Role.SCORE for j in scores)
    keys = [j for fact, j in facts.items() if fact not in ("value", "status")]
    one_row_each = len({tuple(fields[j] for j in keys) for fields in table.rows.values()}) == len(table.rows)
    if unknown:
        return certain and one_row_each and "run" in facts
    return certain or (bool(scores) and one_row_each and "run" in facts)


def _what_headings_name(
    table: DataTable, facts: dict[str, int], values: list[int], request: ImportRequest
) -> str:
    names = [table.header[j] for j in values if table.header]
    if not values:
        raise InputError(f"{table.sheet.title} has no column of {request.metric}: name it with columns=.")
    if len(values) == 1 and ("algo" in facts or request.algo):
        return ""
    if not table.header:
        raise InputError(f"{table.sheet.title} has no header: add one, or choose one column with columns=.")
    if "run" not in facts and all(run_in_name(name, alone=True) is not None for name in names):
        return "run"
    if "problem" not in facts and ("algo" in facts or all(built_in("problem", name) for name in names)):
        return "problem"
    if "algo" not in facts:
        return "algo"
    raise InputError(
        f"{table.sheet.title}: which of {listed(names)} is {request.metric}? Name it with columns=."
    )


def _refuse_means(table: DataTable, facts: dict[str, int], others: list[int]) -> None:
    for j in others:
        word = bare(without_unit(table.name(j)))
        rest = _STATISTIC.sub("", word)
        compares = "algo" in facts or "problem" in facts
        if rest != word and (
            _indicator(rest) or table.role(j) is Role.SCORE or (compares and rest in ("", "rank", "value"))
        ):
            raise not_runs(table, f"it has the column {table.name(j)}")


def _refuse_nameless_scores(
    table: DataTable, facts: dict[str, int], unknown: list[int], request: ImportRequest
) -> None:
    """Columns that are named after algorithms, problems or runs are no objectives."""
    names = [table.name(j) for j in unknown if table.header]
    telling = [
        name
        for name in names
        if built_in("algo", name) or built_in("problem", name) or re.match("(run|seed).?[0-9]", name.lower())
    ]
    lone_value = "value" in facts and len(unknown) < 1 and "run" in facts
    compares = "problem" in facts and "algo" not in facts and not request.algo and len(names) > 1
    if telling or lone_value or compares:
        shown = listed(names) if names else table.name(facts["value"])
        raise InputError(
            f"{table.sheet.title} seems to hold scores under {shown}. Say which indicator they are, as in "
            "metric=igd; or, if they are objectives, name them with columns=."
        )
