"""What `twoarch export` writes."""

from twoarch_cli.analysis.grid import Grid
from twoarch_cli.analysis.labels import differing, settings_of
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.wording import counted, listed
from twoarch_cli.report.designs.evaluations import evaluation_records
from twoarch_cli.report.designs.pooling import columns_in, designs_of, only_row
from twoarch_cli.report.designs.quantities import Warn
from twoarch_cli.report.table import Table


def exported(grid: Grid, everything: bool, warn: Warn) -> Table:
    """A table that has only records. With `everything`, they are all the evaluations."""
    row, notes = only_row(grid)
    columns = columns_in(grid, row)
    if len(columns) > 1:
        keys = differing([settings_of(column.sources[row].cell) for column in columns])
        is_one_algorithm = len({column.algorithm for column in columns}) == 1
        choice = listed([f"{key}=" for key in keys]) if keys and is_one_algorithm else "algo=, a parameter"
        raise InputError(
            f"export writes the runs of one algorithm, and {len(columns)} match: "
            f"{listed([column.name for column in columns], 6)}. "
            f"Choose with {choice} or code=latest."
        )
    source = columns[0].sources[row]
    if everything:
        records, about = evaluation_records(row, source, warn)
        title = f"{counted(len(records), 'evaluation')} on {row.title}."
        return Table(title=title, header=[], rows=[], keys=0, notes=notes + about, records=records)
    for seed in (seed for seed in grid.options.seeds if seed not in source.seeds | source.planned):
        raise InputError(f"{columns[0].name} has no run with seed={seed} on {row.title}.")
    designs = designs_of(row, columns, notes, warn, with_dominated=False).front()
    if len(grid.options.seeds) != 1:  # a single run stays whole, since its copies count in some metrics
        designs = designs.distinct()
    title = (
        f"{counted(len(designs), 'non-dominated solution')} of {counted(designs.runs, 'run')} on {row.title}."
    )
    return Table(title=title, header=[], rows=[], keys=0, notes=designs.notes, records=designs.records())
