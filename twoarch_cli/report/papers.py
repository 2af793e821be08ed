"""The papers' printed results, and the verdict on one of ours."""

import csv
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from twoarch_cli.analysis.statistics import deviation
from twoarch_cli.core import catalog
from twoarch_cli.core.arrays import Floats

_FOLDER = Path(__file__).with_name("published")


@dataclass(frozen=True)
class Printed:
    mean: str  # the printed digits; empty if there are none
    std: str
    runs: int
    note: str
    unreachable: str = ""  # why no algorithm can reach that mean, if none can


@dataclass(frozen=True)
class Fit:
    """A study whose settings were inferred from the printed numbers, and are stated by no source."""

    remark: str
    chosen_on: list[int]  # the numbers of objectives of the instances by which the settings were chosen


@dataclass(frozen=True)
class Paper:
    citation: str
    remark: str
    cells: dict[tuple[str, str, int | None, str], Printed]  # by metric, problem, m and algorithm

    @property
    def metrics(self) -> list[str]:
        return list(dict.fromkeys(key[0] for key in self.cells))


def load_paper(name: str) -> Paper:
    name = name.removesuffix("_stated").removesuffix("_fitted")
    name = catalog.canonical("paper", name, list(_sources()))
    source = _sources()[name]
    cells = {}
    for line in csv.DictReader((_FOLDER / f"{name}.csv").read_text("utf-8").splitlines()):
        runs = source.get("fewer_runs", {}).get(line["algo"], {}).get(int(line["m"]), source["runs"])
        key = (line["metric"], line["problem"], int(line["m"]) or None, line["algo"])
        cells[key] = Printed(line["mean"], line["std"], runs, line["note"], _why_unreachable(source, line))
    return Paper(source["citation"], source.get("remark", ""), cells)


def fit_of(study: str | None) -> Fit | None:
    if not study or not study.endswith("_fitted"):
        return None
    fit = _sources().get(study.removesuffix("_fitted"), {}).get("fitted")
    return Fit(**fit) if fit else None


@cache
def _sources() -> dict[str, Any]:
    return dict(yaml.safe_load((_FOLDER / "sources.yaml").read_bytes()))


def _why_unreachable(source: dict[str, Any], line: dict[str, str]) -> str:
    for limit in source.get("limits", []):
        if not line["mean"] or any(str(limit[key]) != line[key] for key in ("metric", "problem", "m")):
            continue
        if not limit.get("least", -math.inf) <= float(line["mean"]) <= limit.get("most", math.inf):
            return str(limit["because"])
    return ""


def verdict(printed: Printed, values: Floats, higher_is_better: bool) -> str:
    """`agrees` within 5% of the printed mean, or within two standard errors where a deviation is printed."""
    published = float(printed.mean)
    difference = float(values.mean()) - published
    tolerance = 0.05 * abs(published)
    if printed.std:
        theirs = float(printed.std) / math.sqrt(printed.runs)
        ours = deviation(values) / math.sqrt(len(values)) if len(values) > 1 else 0.0
        # The limit: one diverged run raises our standard error as much as our mean, and would excuse it.
        tolerance = max(tolerance, 2 * math.hypot(theirs, min(ours, abs(published) / 2)))
    if abs(difference) <= tolerance * (1 + 1e-12):  # exactly 5% agrees, however it rounds
        return "agrees"
    return "better" if (difference > 0) == higher_is_better else "worse"
