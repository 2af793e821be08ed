"""Edits of a user's code since its runs were stored, and the declaration that they changed no result."""

from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from twoarch_cli.core.errors import InputError
from twoarch_cli.identity.outdated import lineage
from twoarch_cli.identity.revisions import revision_of
from twoarch_cli.store.cell import Cell
from twoarch_cli.store.files import DamagedFile
from twoarch_cli.store.folder import Store, StoredCell
from twoarch_cli.store.history import SameResults
from twoarch_cli.store.journal import read_journal


@dataclass(frozen=True)
class Edit:
    """The step to the code that a command has, from the version that the folder used last before it."""

    group: str  # "algo" or "problem"
    name: str
    older: str
    newer: str
    time: float  # when the older code was last used
    is_fresh: bool  # no command has used the newer code since

    def declaration(self) -> SameResults:
        return SameResults(name=self.name, older=self.older, newer=self.newer)

    def reuse_note(self) -> str:
        return (
            f"The runs of {self.name} from its code before the last edit (code {self.older[:6]}) "
            "are reused from now on."
        )


def find_edits(cells: list[Cell], store: Store, stored: list[StoredCell]) -> list[Edit]:
    """For each of the user's algorithms and problems among `cells` that the folder has in another version."""
    edits = []
    known = [item for item in stored if not _never_worked(item, store)] + store.removed_cells()
    for group in ("algo", "problem"):
        last_used: dict[Hashable, dict[str, float]] = defaultdict(dict)
        for item in sorted(known, key=lambda item: item.time):
            if _is_users(item.cell.code(group)):
                last_used[lineage(group, item.cell)][item.cell.code(group)] = item.time
        versions = {(lineage(group, cell), cell.code(group)): getattr(cell, group) for cell in cells}
        current = {store.equal_codes.of(code)[0] for _, code in versions}
        for (family, code), name in versions.items():
            times = last_used[family]
            others = [other for other in times if other not in current]
            if others and _is_users(code):
                older = max(others, key=times.__getitem__)
                is_fresh = times.get(store.equal_codes.of(code)[0], -1) < times[older]
                edits.append(Edit(group, name, older, code, times[older], is_fresh))
    return edits


def declare_same_results(cells: list[Cell], store: Store, option: str) -> list[Edit]:
    """Join the code of `cells` with the version before it, in `store` but not yet in its folder.

    `option` is how the user has asked for that.
    """
    stored = store.cells()[0]
    edits = _meant_by_same_results(find_edits(cells, store, stored), cells, store)
    _check_not_refuted(edits, stored, option)
    for edit in edits:
        store.declare(edit.declaration(), save=False)
    return edits


def _meant_by_same_results(edits: list[Edit], cells: list[Cell], store: Store) -> list[Edit]:
    """The flag is about the latest edit only. An earlier one may well have mended a bug."""
    fresh = [edit for edit in edits if edit.is_fresh]
    if fresh or not edits:
        return fresh
    # The new code has run already, without the flag. Or this is the same command again, with it.
    codes = {code for cell in cells for code in (cell.algo_code, cell.problem_code)}
    declared = [item.time for item in store.declarations if codes & {item.newer, item.older}]
    latest = max(edit.time for edit in edits)
    return [] if any(time >= latest for time in declared) else [edit for edit in edits if edit.time == latest]


def _check_not_refuted(edits: list[Edit], stored: list[StoredCell], option: str) -> None:
    """If the folder has one run from both versions, it shows whether their results are the same."""
    newer = {edit.older: edit.newer for edit in edits}
    by_id = {item.cell.id: item for item in stored}
    for old in stored:
        cell = old.cell
        codes = (newer.get(code, code) for code in (cell.algo_code, cell.problem_code))
        new = by_id.get(cell.with_codes(*codes).id)
        if new is None or new is old:
            continue
        for seed in old.runs.keys() & new.runs.keys():
            if _differ(old, new, seed):
                raise InputError(
                    f"{option} cannot hold: seed {seed} of {cell.algo} on {cell.problem} gave "
                    "one result before the edit and another after it. Leave the option out."
                )


def _never_worked(stored: StoredCell, store: Store) -> bool:
    """Code with a slip in it has no results, so an edit counts from the version before it."""
    if stored.runs or not stored.failures:
        return False
    journals = (read_journal(store.journal(stored.cell, seed)) for seed in stored.planned)
    return not any(trial.has_answer for journal in journals for trial in journal.trials.values())


def _differ(old: StoredCell, new: StoredCell, seed: int) -> bool:
    with suppress(DamagedFile):
        a, b = old.load(seed), new.load(seed)
        same_libraries = all(a.versions.get(key) == b.versions.get(key) for key in ("numpy", "numba"))
        if a.complete and b.complete and same_libraries:
            return a.result.F.shape != b.result.F.shape or not np.allclose(a.result.F, b.result.F, 1e-9, 0)
    return False


def _is_users(code: str) -> bool:
    return bool(code) and revision_of(code) is None
