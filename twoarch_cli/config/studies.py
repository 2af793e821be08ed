"""A study: a paper's whole experiment in one YAML file. docs/reference/files.md gives the schema."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import product
from typing import Any

from twoarch_cli.config import keys
from twoarch_cli.config.groups import ConfigGroups, fixed_objectives
from twoarch_cli.config.keys import Choice, Sweep, values_in_file
from twoarch_cli.config.metrics import metric_named
from twoarch_cli.config.study_parameters import parameter_values
from twoarch_cli.config.tuned import TUNED, read_tuned
from twoarch_cli.config.words import MAX_CELLS, setting_name
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError, unknown
from twoarch_cli.core.limits import Objectives
from twoarch_cli.core.parameters import checked

# The top of the file, or one algorithm or instance, as written, under the keys of the command line.
Entry = dict[str, Any]

_SECTIONS = {"algo": "algorithms", "problem": "instances"}
_OF_ENTRY = ("pop_size", *keys.BUDGETS, "result", "initial")
_REPORT = ("metric", "metrics", "control", "layout", "published", "fitted")
_OF_EXTRA = ("runs", "seed", "snapshots", *keys.OF_CELL, "variation", *_SECTIONS.values())


class Study:
    def __init__(self, groups: ConfigGroups, name: str, extra: str = "") -> None:
        """With `extra`, it stands for that set of the study's extra runs."""
        self.name, self.extra, self._groups = name, extra, groups
        self.notes: list[str] = []
        content = dict(groups.option("study", name))
        self.title = str(content["_about_"].get("text") or name)
        with self._naming_the_file():
            report = content.pop("report", None) or {}
            self.paper = _named_parts(content.pop("paper", None), "paper", "`main.tex: report metric=igd`")
            self._extras = _named_parts(content.pop("extras", None), "extras", "`short: { max_evals: 500 }`")
            self._tuned = read_tuned(content.pop(TUNED, None))
            self._borrowed: list[str] = []  # without a list of its own, it has the tuning's
            for tuned in list(self._tuned.values())[:1]:
                for group, entries in (("algo", list(self._tuned)), ("problem", tuned.instances)):
                    if not (content.get(group) or content.get(_SECTIONS[group])):
                        content[_SECTIONS[group]] = entries
                        self._borrowed.append(group)
            if extra:
                content, report = _with_extra(content, self._extras[extra], extra), {}
            sections = {group: content.pop(section, None) for group, section in _SECTIONS.items()}
            top = _top(content)
            self.command: Sweep = {
                key: values_in_file(key, top.pop(key)) for key in keys.OF_COMMAND if key in top
            }
            self._algorithms = self._entries("algo", sections["algo"], top.pop("algo", None))
            instances = self._entries("problem", sections["problem"], top.pop("problem", None))
            usual_m = top.pop("m", None)
            self._instances: list[Entry] = [
                entry | {"m": m} for entry in instances for m in self._counts(entry, usual_m)
            ]
            self._common = top
            self.report = self._report(report)

    @property
    def shared(self) -> list[str]:
        """The algo.* and problem.* keys at the top, which go to those that have such a parameter."""
        return [key for key in self._common if keys.is_parameter(key)]

    @property
    def algo_parameters(self) -> set[str]:
        """The algo.* keys that an entry sets."""
        return {key for entry in self._algorithms for key in entry if keys.is_parameter(key)}

    def extras(self) -> list["Study"]:
        return [Study(self._groups, self.name, name) for name in self._extras]

    def names(self, group: str) -> list[str]:
        entries = self._algorithms if group == "algo" else self._instances
        return list(dict.fromkeys(entry[group] for entry in entries))

    def for_globs(self, group: str) -> list[str] | None:
        """The names among which a glob picks. None is all: a tuning's instances are there to be replaced."""
        return None if group == "problem" and group in self._borrowed else self.names(group)

    def choices(
        self,
        algos: Collection[str] = (),
        problems: Collection[str] = (),
        counts: Collection[int] = (),
        overridden: Sweep | None = None,
    ) -> list[Choice]:
        """The study's cells, narrowed to what is named. A name or an m that it lacks is added."""
        columns = self._algorithms
        if algos:
            columns = [c for name in algos for c in _named(columns, "algo", name) or [{"algo": name}]]
        choices: list[Choice] = []
        for row, column in product(self._rows(list(problems), list(counts)), columns):
            sweep = self._sweep(row, column, overridden or {})
            for values in product(*sweep.values()):
                choices.append(dict(zip(sweep, values, strict=True)))
                if len(choices) > MAX_CELLS:
                    raise InputError(f"this study has more than {MAX_CELLS:,} cells, the limit: split it.")
        return choices

    def lacking(self, chosen: list[Choice]) -> list[str]:
        """Those of its algorithms and instances that do not meet in any of these cells."""
        usual = catalog.defaults()["default_m"]
        there = {(choice["algo"], choice["problem"], choice["m"] or usual) for choice in chosen}
        pairs = product(self._instances, self._algorithms)
        cells = dict.fromkeys((column["algo"], row["problem"], row["m"] or usual) for row, column in pairs)
        return ["algo={} problem={} m={}".format(*cell) for cell in cells if cell not in there]

    def _sweep(self, row: Entry, column: Entry, overridden: Sweep) -> Sweep:
        """The values of each key, for one algorithm on one instance."""
        tuned, of_tuning = self._tuned.get(column["algo"]), {}
        column = dict(column)
        is_wanted = self._tuned and checked(TUNED, column.pop(f"algo.{TUNED}", True), bool)
        if tuned:
            of_tuning, tuned = (tuned.fixed | tuned.settings, tuned) if is_wanted else (tuned.fixed, None)
        layers = [self._common, row, of_tuning, column]
        given = {key: None for layer in layers for key in layer if key not in overridden}
        # A budget in evaluations replaces a more general one in generations, and the other way round.
        replaced = [key for key in overridden if overridden[key] != [keys.DELETED]]
        deciding = next((layer for layer in (replaced, row) if set(layer) & set(keys.BUDGETS)), self._common)
        sweep: Sweep = {"problem": [row["problem"]], "m": [row["m"]], "algo": [column["algo"]]}
        for key in given:
            if key in sweep or (key in keys.BUDGETS and key not in deciding):
                continue
            value = self._for_m(key, row["m"], [layer[key] for layer in layers if key in layer])
            with self._naming_the_file():
                if keys.is_parameter(key) and isinstance(value, list | str):
                    name = (row | column)[key.partition(".")[0]]
                    sweep[key] = parameter_values(self._groups, name, key, value, self.notes)
                else:
                    sweep[key] = values_in_file(key, value)
        return sweep | ({TUNED: [tuned]} if tuned else {})

    def _rows(self, problems: list[str], counts: list[int]) -> list[Entry]:
        rows = [row for row in self._instances if not problems or row["problem"] in problems]
        new = [m for m in counts if all(row["m"] != m for row in rows)]
        selected = []
        for name in problems or self.names("problem"):
            own, fixed = _named(rows, "problem", name), self._fixed(name)
            kept = [row for row in own if not counts or row["m"] in counts]
            added: list[Any] = [m for m in new if fixed in (None, m)]
            if problems and not kept:  # a problem that was asked for by name is never left out silently
                usual = [fixed] if fixed else sorted({row["m"] for row in self._instances if row["m"]})
                added = [fixed] if fixed in counts else counts or usual or [None]
            model = own[0] if own else {"problem": name}
            selected += kept + [model | {"m": m} for m in added]
        if not selected:
            raise InputError(f"no problem of the study '{self.name}' has m={counts[0]}: leave m out.")
        return selected

    def _for_m(self, key: str, m: int | None, values: list[Any]) -> Any:
        """The last of `values` that holds for m objectives. Each may be a table by m."""
        for value in reversed(values):
            if not (isinstance(value, dict) and value and all(type(count) is int for count in value)):
                return value
            count = m or catalog.defaults()["default_m"]
            if count in value:
                return value[count]
        raise InputError(f"the study '{self.name}' has no {key} for m={m}: set one with {key}=...")

    def _fixed(self, problem: str) -> int | None:
        return fixed_objectives(self._groups.option("problem", problem))

    def _counts(self, entry: Entry, usual: Any) -> list[int | None]:
        given = entry.get("m") or self._fixed(entry["problem"]) or usual
        return [checked("m", m, Objectives | None) for m in values_in_file("m", given)]

    def _entries(self, group: str, section: Any, at_top: Any) -> list[Entry]:
        """`at_top` is the value of `algo:` or `problem:`, which may stand in place of the section."""
        name = _SECTIONS[group]
        if section and at_top:
            raise InputError(f"give either `{name}` or `{group}`, not both.")
        if not (section or at_top):
            raise InputError(f"`{name}` must be a list, with entries such as `- {group}: NAME`.")
        entries = []
        for item in _listed(section or at_top):
            entry = _entry(item if isinstance(item, dict) else {group: item}, group)
            if not entry.get(group):
                raise InputError(f"an entry of `{name}` has no `{group}: NAME`.")
            for budget in keys.BUDGETS:
                if group == "algo" and budget in entry:
                    raise InputError(f"all algorithms have the same budget: move {budget} to the instances.")
            options = self._groups.named(group, values_in_file(group, entry[group]))
            entries += [entry | {group: option} for option in options]
        return entries

    def _report(self, report: Any) -> dict[str, Any]:
        _check_keys(report, _REPORT, "report.")
        report = dict(report)
        metrics: Any = report.get("metrics") or {}
        if not isinstance(metrics, dict):
            metrics = {str(name): {} for name in values_in_file("metrics", metrics)}
        if "metric" in report:
            report["metric"], *others = values_in_file("metric", report["metric"])
            metrics = {str(name): {} for name in (report["metric"], *others) if others} | metrics
        if metrics:
            report["metrics"] = {
                metric_named(str(name), self._groups): metrics[name] or {} for name in metrics
            }
            report.setdefault("metric", next(iter(metrics)))
        for name, conventions in report.get("metrics", {}).items():
            _check_keys(conventions, (*catalog.parameters(self._groups.option("metric", name)),), f"{name}.")
        if "metric" in report:
            report["metric"] = metric_named(str(report["metric"]), self._groups)
        for key in ("layout", "published"):
            if key in report:
                report[key] = catalog.canonical("study", str(report[key]))
        labels = [entry["algo.label"] for entry in self._algorithms if "algo.label" in entry]
        if "control" in report and report["control"] not in labels:
            report["control"] = self._groups.canonical("algo", report["control"])
            if report["control"] not in self.names("algo"):
                raise InputError(f"the control '{report['control']}' is not among the study's algorithms.")
        return report

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._groups.file('study', self.name)}: {error}") from error


def shipped_report(name: str) -> dict[str, Any]:
    """A built-in study's defaults for `report`."""
    return Study(ConfigGroups(), name).report


def _named_parts(section: Any, key: str, example: str) -> dict[str, Any]:
    """A part that is null is left out, so a study can drop one that it inherits."""
    if not isinstance(section, dict | None):
        raise InputError(f"`{key}` must hold pairs such as {example}.")
    return {str(name): part for name, part in (section or {}).items() if part is not None}


def _with_extra(content: dict[str, Any], extra: Any, name: str) -> dict[str, Any]:
    """Its keys take the place of the study's."""
    dotted = [key for key in extra if "." in str(key)] if isinstance(extra, dict) else []
    _check_keys(extra, (*_OF_EXTRA, *dotted), f"extras.{name}.")
    alike = [keys.BUDGETS, *_SECTIONS.items()]
    replaced = {key for group in alike if extra.keys() & set(group) for key in group}
    merged = {key: content[key] for key in content if key not in replaced} | extra
    if all(isinstance(part.get("variation"), dict) for part in (content, extra)):
        merged["variation"] = content["variation"] | extra["variation"]
    return merged


def _top(content: dict[str, Any]) -> Entry:
    top = {setting_name(key): value for key, value in keys.flattened(content).items() if key != "_about_"}
    if "backend.name" in top:
        top["backend"] = top.pop("backend.name")
    known = [*keys.OF_COMMAND, *keys.OF_CELL, *keys.variation_keys(), *_SECTIONS.values()]
    known = [*(key for key in known if key != "study"), "report", "paper", "extras"]
    for key in top:
        if key in _REPORT:
            raise InputError(f"`{key}` belongs under `report:`.")
        if key == "variation":
            raise InputError("`variation` must hold `key: value` pairs.")
        if key not in known and not keys.is_parameter(key):
            raise unknown("key", key, known)
    return top


def _entry(item: dict[Any, Any], group: str) -> Entry:
    """An entry with the keys of the command line: `theta` becomes `algo.theta`."""
    entry: Entry = {}
    settings = (group, *_OF_ENTRY, "m") if group == "problem" else (group, *_OF_ENTRY)
    for key, value in item.items():
        if key == "variation":
            _check_keys(value, (*catalog.defaults()["variation"],), "variation.")
            entry |= {f"variation.{name}": setting for name, setting in value.items()}
            continue
        is_whole = key in settings or str(key).startswith((f"{group}.", "variation."))
        name = setting_name(key) if is_whole else f"{group}.{key}"
        if name in entry:
            raise InputError(f"an entry of `{_SECTIONS[group]}` gives {name} twice: remove one.")
        entry[name] = value
    return entry


def _check_keys(mapping: Any, known: tuple[str, ...], prefix: str) -> None:
    if not isinstance(mapping, dict):
        raise InputError(f"`{prefix.rstrip('.')}` must hold `key: value` pairs.")
    for key in mapping:
        if key not in known:
            raise unknown("key", f"{prefix}{key}", [prefix + name for name in known])


def _named(entries: list[Entry], group: str, name: str) -> list[Entry]:
    return [entry for entry in entries if entry[group] == name]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
