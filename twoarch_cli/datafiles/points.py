"""A reference front from a user's file."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles.arrays import ARRAY_ENDINGS, point_sets, read_arrays
from twoarch_cli.datafiles.columns import Hints, assign_columns, columns_named
from twoarch_cli.datafiles.files import ending
from twoarch_cli.datafiles.headings import check_order
from twoarch_cli.datafiles.table import find_table
from twoarch_cli.datafiles.usable_rows import usable_rows
from twoarch_cli.datafiles.workbook import read_sheet


def read_points(
    path: Path, m: int | None, names: Sequence[str] = (), notes: list[str] | None = None
) -> Floats:
    """All the feasible points of a file, whatever sets it has. The objectives are found by their `names`.

    What the user should know is added to `notes`. Without it, rows that cannot count are refused.
    """
    hints = Hints(m=m, objective_names=names, can_ask=False)
    remarks: list[str] = []
    dropped: list[str] = []
    if ending(path) in ARRAY_ENDINGS:
        sets = point_sets(path, read_arrays(path, remarks), hints, dropped)
        points = np.concatenate([point_set.F for point_set in sets])
    else:
        table = find_table(read_sheet(path), m, names)
        remarks += table.notes
        columns = assign_columns(table, hints, remarks)
        chosen = columns_named(table, names) or columns.objectives
        headings = [table.name(j) for j in chosen if table.is_named(j)]
        check_order(headings, names, str(path), "reorder its columns")
        points = usable_rows(table, columns, dropped).values(chosen)
    if not len(points):
        raise InputError(f"{path} has no feasible point. {dropped[0]}")
    if notes is not None:
        notes += remarks + dropped
    elif dropped:
        raise InputError(f"a reference front holds feasible points only. {dropped[0]} Delete such rows.")
    return points
