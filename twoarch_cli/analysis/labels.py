"""Names and settings of cells, as tables and commands show them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

from twoarch_cli.config.words import spelled
from twoarch_cli.core import catalog
from twoarch_cli.store.cell import Cell, digest

T = TypeVar("T")

OUTDATED = "outdated code"
_LONGEST_VALUE = 60  # characters
OF_INSTANCE = ("pop_size", "max_evals", "max_generations", "initial")  # these often differ from row to row


@cache
def built_in_names(group: str) -> frozenset[str]:
    return frozenset(catalog.names(group))


def is_built_in(group: str, cell: Cell) -> bool:
    """`group` is "algo" or "problem"."""
    own = cell.description.own_algo if group == "algo" else cell.description.own_problem
    return not own and getattr(cell, group) in built_in_names(group)


def name_of(group: str, cell: Cell) -> str:
    """As in `algo=` and `problem=`. Each of pymoo's algorithms has a name of its own."""
    if group == "problem":
        return cell.problem
    if cell.algo == "pymoo" and "name" in cell.algo_params:
        return f"pymoo_{cell.algo_params['name']}"
    return cell.algo


def label_of(group: str, cell: Cell) -> str:
    stated = cell.description.algo_label if group == "algo" else cell.description.problem_label
    return stated or usual_label(group, cell)


def usual_label(group: str, cell: Cell) -> str:
    """A built-in's label, or else the name."""
    name = getattr(cell, group)
    return str(catalog.entry(group, name)["_about_"]["label"] if is_built_in(group, cell) else name)


@cache
def _built_in_defaults(group: str, name: str) -> dict[str, Any]:
    return catalog.parameters(catalog.entry(group, name))


def default_parameters(group: str, cell: Cell) -> Mapping[str, Any]:
    """Empty where they are not known."""
    if is_built_in(group, cell):
        return _built_in_defaults(group, getattr(cell, group))
    return cell.description.algo_defaults if group == "algo" else {}


def settings_of(cell: Cell, problem: bool = False) -> dict[str, Any]:
    """How the algorithm was run, and perhaps on what, under the keys of the command line."""
    groups = {"problem": cell.problem_params} if problem else {}
    groups["algo"] = cell.algo_params
    settings: dict[str, Any] = {}
    for group, parameters in groups.items():
        if is_built_in(group, cell) and not cell.imported:  # what a later version added was at its default
            parameters = {**default_parameters(group, cell), **parameters}
        settings |= {f"{group}.{key}": value for key, value in parameters.items()}
    settings |= {"pop_size": cell.pop_size, "max_evals": cell.max_evals}
    if not cell.imported:
        settings |= {"max_generations": cell.max_generations, "result": cell.result}
        settings["initial"] = cell.initial or None
    return settings | {f"variation.{key}": value for key, value in cell.all_variation().items()}


def differing(settings: Sequence[Mapping[str, Any]]) -> list[str]:
    """The keys whose value is not the same throughout."""
    keys = dict.fromkeys(key for item in settings for key in item)
    return [key for key in keys if any(item.get(key) != settings[0].get(key) for item in settings)]


def assignments(settings: Mapping[str, Any], keys: Iterable[str]) -> list[str]:
    return [f"{key}={_short(settings.get(key))}" for key in keys]


def _short(value: Any) -> str:
    """A value too long for a heading, such as all variables with their bounds, shows as a digest."""
    text = spelled(value)
    return text if len(text) <= _LONGEST_VALUE else digest(text)[:6]


def distinguishing_settings(cells: Sequence[Cell]) -> list[str]:
    """For each cell, the settings that tell it from the others of the same algorithm, problem and m."""
    families = defaultdict(list)
    settings = [cell.flat_settings() for cell in cells]
    for cell, own in zip(cells, settings, strict=True):
        families[cell.algo, cell.problem, cell.m].append(own)
    keys = {family: differing(members) for family, members in families.items()}
    return [
        " ".join(f"{key}={_cut(own.get(key))}" for key in keys[cell.algo, cell.problem, cell.m])
        for cell, own in zip(cells, settings, strict=True)
    ]


def _cut(value: Any) -> str:
    text = spelled(value) or "null"
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "..."


def in_brackets(words: Iterable[str]) -> str:
    """What follows a name, as in ` (F=0.3, outdated code)`. Nothing if there are no words."""
    text = ", ".join(word for word in words if word)
    return f" ({text})" if text else ""


def with_age(words: list[str], age: str) -> list[str]:
    """`age` is empty or ends in "outdated code". After the code's digest, it need not say "code"."""
    if words and words[-1].startswith(("code ", "code=")):
        age = age.removesuffix(" code")
    return [*words, age]


def grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> dict[Any, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)
