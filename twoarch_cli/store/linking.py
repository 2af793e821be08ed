"""Choose the journal in which each expensive run of a command goes on."""

import math
import uuid
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from twoarch_cli.store.cell import Cell, digest
from twoarch_cli.store.continuing import is_same_run
from twoarch_cli.store.folder import Store, StoredCell

Item = TypeVar("Item")


def link_journals(store: Store, cells: Iterable[Cell], seeds: Iterable[int]) -> None:
    """Let each run of a command go on in the journal of an earlier question, if it clearly has one.

    No two questions of one command share a journal, so the values of a sweep stay independent.
    """
    asked = {
        cell.journal_name: store.equal_codes.newest(cell) for cell in cells if cell.description.expensive
    }
    stored = sorted(store.cells_with_removed(), key=lambda item: item.time) if asked else []
    relatives = {
        name: [item for item in stored if is_same_run(cell, item.cell)] for name, cell in asked.items()
    }
    for seed in seeds:
        latest = {}  # for each run, the cell that last used each journal that it could go on in
        for name, items in relatives.items():
            present = [item for item in items if seed in {*item.runs, *item.planned}]
            # `remove` leaves a journal behind, so that its trials are not paid for again.
            latest[name] = {store.journal(item.cell, seed): item for item in present or items}
        _link(store, asked, latest, seed)


def _link(store: Store, asked: dict[str, Cell], latest: dict[str, dict[Path, StoredCell]], seed: int) -> None:
    def distance(name: str, journal: Path) -> tuple[float, float]:
        last = latest[name].get(journal)
        return (_differences(asked[name], last.cell), -last.time) if last else (math.inf, 0)

    own = {name: store.journal(cell, seed) for name, cell in asked.items()}
    taken = {journal for journal in own.values() if journal.is_file()}
    free = {name: [file for file in latest[name].keys() - taken if file.is_file()] for name in asked}
    wanted = {
        name: journal if journal in taken else _nearest(free[name], partial(distance, name))
        for name, journal in own.items()
    }
    for name, journal in wanted.items():
        rivals = [other for other in wanted if wanted[other] == journal]
        if journal and _nearest(rivals, partial(distance, journal=journal)) == name:
            target = journal
        elif journal == own[name]:  # another value of the sweep has gone on in it
            target = journal.with_name(f"{name}-seed-{seed}-{uuid.uuid4().hex[:6]}.jsonl")
        else:
            continue
        if target != own[name]:
            store.add_link(asked[name], seed, target)


def _nearest(items: Sequence[Item], distance: Callable[[Item], Any]) -> Item | None:
    """None if there is a tie."""
    ranked = sorted(items, key=distance)
    is_clear = len(ranked) == 1 or (len(ranked) > 1 and distance(ranked[0]) < distance(ranked[1]))
    return ranked[0] if is_clear else None


def _differences(cell: Cell, other: Cell) -> int:
    """In how many parts their questions differ."""
    ours, theirs = cell.problem_params, other.problem_params
    return sum(digest(ours.get(key)) != digest(theirs.get(key)) for key in ours | theirs)
