"""The progress bar, on standard error. It vanishes when the work is done."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

ShowProgress = Callable[[int, int | None, str], None]  # done, of how many, and a text beside the bar


@contextmanager
def progress_bar(total: int, counts_runs: bool = True) -> Iterator[ShowProgress]:
    """An expensive run has its counts and its time in the text."""
    from rich import progress as bars
    from rich.console import Console

    counts = (bars.MofNCompleteColumn(), "runs", bars.TimeElapsedColumn(), "ETA", bars.TimeRemainingColumn())
    with bars.Progress(
        bars.BarColumn(40 if counts_runs else 16),
        *(counts if counts_runs else ()),
        bars.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True, legacy_windows=False),
        transient=True,
        refresh_per_second=4,
        speed_estimate_period=3600,  # a sweep's cells differ a hundredfold in cost, so it must span many
    ) as bar:
        task = bar.add_task("", total=total)
        yield lambda done, total, text: bar.update(task, completed=done, total=total, description=text)
