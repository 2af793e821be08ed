"""twoarch list: the algorithms, problems, metrics and studies. It reads YAML only, so it starts at once."""

import argparse
import json
from pathlib import Path
from typing import Any

from twoarch_cli.commands.plain import write
from twoarch_cli.commands.printout import Heading, Listing, Printout
from twoarch_cli.config.groups import ConfigGroups, fixed_objectives
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import unknown
from twoarch_cli.datafiles.decoding import read_text

_TITLES = {"algo": "algorithms", "problem": "problems", "metric": "metrics", "study": "studies"}
_DIRECTIONS = {"True": "higher", "False": "lower"}

_EXAMPLES = """\
examples:
  twoarch list
  twoarch list algo
  twoarch list algo moead          one option's file, with the meaning of each parameter
  twoarch list study amawv > my_folder/study/my_paper.yaml
  twoarch list problem --config-dir my_folder"""


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        prog="twoarch list",
        description="Show the algorithms, problems, metrics and studies, with their parameters' defaults.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    made.add_argument("group", nargs="?", metavar="algo|problem|metric|study", help="only these")
    made.add_argument("name", nargs="?", metavar="NAME", help="print this one's YAML file")
    made.add_argument("-cd", "--config-dir", metavar="DIR", type=Path, help="include your own")
    made.add_argument("-o", "--output", metavar="FILE", type=Path, help="write to this file")
    return made


def main(arguments: list[str]) -> int:
    options = parser().parse_intermixed_args(arguments)
    configs = ConfigGroups(options.config_dir)
    groups = [_group(options.group)] if options.group else list(_TITLES)
    if options.name:
        text = read_text(configs.file(groups[0], configs.canonical(groups[0], options.name)))
        return write(text.rstrip(), options.output)
    sections = _SECTIONS if options.group else _SECTIONS | {"problem": _problem_names}
    parts: list[str | Listing] = []
    for group in groups:
        parts += [Heading(f"{_TITLES[group].capitalize()} ({group}=NAME)"), *sections[group](configs), ""]
    return write(parts[:-1], options.output)


def _group(word: str) -> str:
    for group, title in _TITLES.items():
        if word.lower() in (group, f"{group}s", title, title.removesuffix("s")):
            return group
    raise unknown("kind of thing to list", word, _TITLES)


def _algorithms(configs: ConfigGroups) -> Printout:
    rows = []
    for name in configs.names("algo"):
        option = configs.option("algo", name)
        about = option["_about_"]
        head = configs.label("algo", name) + ("" if about.get("constraints", True) else ", no constraints")
        head += "" if about.get("one_objective", True) else ", not for one objective"
        rows.append([name, f"{head}. {about.get('source', '')}"])
        if parameters := _parameters(option):
            rows.append(["", f"  {parameters}"])
    return [Listing([], rows, indent=2)]


def _problem_names(configs: ConfigGroups) -> Printout:
    rows = [[suite, " ".join(names)] for suite, names in _suites(configs).items()]
    hint = "  `twoarch list problem` shows their sizes, fronts and parameters."
    return [Listing([], rows, indent=2, fill=100), hint]


def _problems(configs: ConfigGroups) -> Printout:
    tables = [_suite_table(configs, suite, names) for suite, names in _suites(configs).items()]
    return [part for table in tables for part in (*table, "")][:-1]


def _suites(configs: ConfigGroups) -> dict[str, list[str]]:
    """The problems' names by suite. A user's own come last, where a long list ends on the screen."""
    own = configs.own_files("problem")
    suites: dict[str, list[str]] = {}
    for name in configs.names("problem"):
        if name not in own:
            suites.setdefault(configs.option("problem", name)["_about_"]["suite"], []).append(name)
    suites = {suite: suites[suite] for suite in sorted(suites, key=str.lower)}
    return suites | ({"your own": list(own)} if own else {})


def _suite_table(configs: ConfigGroups, suite: str, names: list[str]) -> Printout:
    """The parameters that all its problems have stand once, in the heading."""
    options = {name: configs.option("problem", name) for name in names}
    settings = {name: _simple_settings(option) for name, option in options.items()}
    first = settings[names[0]]
    shared = dict(item for item in first.items() if all(item in each.items() for each in settings.values()))
    header = ["name", "m", "n", "front", "further parameters" if shared else "parameters"]
    rows = []
    for name, option in options.items():
        front = str(option["_about_"].get("front", ""))
        further = {key: value for key, value in settings[name].items() if key not in shared}
        rows.append([name, objective_counts(option), _size(option), front, _parameters(further)])
    if not any(row[-1] for row in rows):
        header[-1] = ""
    heading = f"{suite}, with {_parameters(shared)}" if shared else suite
    return [Heading(heading), Listing(header, rows, align="l", indent=2)]


def objective_counts(problem: dict[str, Any]) -> str:
    """The values that m may have."""
    about = problem["_about_"]
    return str(fixed_objectives(problem) or (f"{about['min_m']} or more" if "min_m" in about else "any"))


def _simple_settings(problem: dict[str, Any]) -> dict[str, Any]:
    parameters = catalog.parameters(problem)
    return {
        key: value for key, value in parameters.items() if key != "m" and not isinstance(value, list | dict)
    }


def _size(problem: dict[str, Any]) -> str:
    """The number of variables, or its formula."""
    if stated := problem["_about_"].get("n") or problem.get("n_var"):
        return str(stated)
    for key in ("lower", "variables"):
        if isinstance(problem.get(key), list | dict):
            return str(len(problem[key]))
    return ""


def _metrics(configs: ConfigGroups) -> Printout:
    rows = []
    for name in configs.names("metric"):
        option = configs.option("metric", name)
        text = str(option["_about_"].get("text") or configs.label("metric", name))
        better = _DIRECTIONS.get(str(option["_about_"].get("higher_is_better")), "its file must say what")
        rows.append([name, f"{text.rstrip('.')}; {better} is better"])
        if conventions := _parameters(option):
            rows.append(["", f"  {conventions}"])
    return [Listing([], rows, indent=2)]


def _studies(configs: ConfigGroups) -> Printout:
    about = {name: configs.option("study", name)["_about_"] for name in configs.names("study")}
    return [Listing([], [[name, str(facts.get("text", ""))] for name, facts in about.items()], indent=2)]


_SECTIONS = {"algo": _algorithms, "problem": _problems, "metric": _metrics, "study": _studies}


def _parameters(option: dict[str, Any]) -> str:
    return " ".join(
        f"{key}={value if isinstance(value, str) else json.dumps(value)}"
        for key, value in catalog.parameters(option).items()
    )
