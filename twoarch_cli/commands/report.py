"""twoarch report: print a table of the stored runs."""

from __future__ import annotations

import shutil
import sys
from dataclasses import replace
from typing import TYPE_CHECKING

from twoarch_cli.commands import hydra_flags, reporting
from twoarch_cli.commands.plain import Parser, say, write
from twoarch_cli.commands.printout import screen_of

if TYPE_CHECKING:
    from twoarch_cli.report.document import Report


_SETTINGS = f"""\
settings (a study's folder brings its own metric, control and layout):
  table=comparison         or runs, history, pairwise, ranks, published, settings, instances, populations
  format=terminal          or markdown, latex, csv, html
{reporting.SELECTING}
  metric=igd,hv            several metrics give a table each
  extra=NAME               show these extra runs of a study, in place of its main runs
  control=NAME             the column against which the others are tested
  budgets=same             or all, to count also the runs whose budget differs from the rest of their cell
  summary=mean             or median, with the interquartile range
  alpha=0.05               the level of the Wilcoxon rank-sum tests
  correction=none          or holm, holm-table: over the tests of each row, or of the whole table
  effect=none              or a12, to show Vargha and Delaney's effect size in each cell
  layout=two_archv         or two_archm, amawv, two_arch, sra: that paper's order, numbers and marks
  digits=3                 significant digits of the scores
  caption=TEXT label=NAME  the table's heading, and its \\label in LaTeX
  caption_format=text      or latex, to pass the caption to LaTeX as it is typed
  note=full                or short, none; what that leaves out about the runs goes to standard error
  size=auto                or one-column, two-column; or a width such as 84mm, for LaTeX
  name.ALGO=TEXT           another heading for an algorithm; names=A,B,C gives every column its heading
  standalone=true          LaTeX as a complete document
  study=NAME               take a built-in study's defaults and published numbers
  n_jobs=N                 processes that compute new scores; by default one for each core

examples:
  twoarch report
  twoarch report metric=igd,hv digits=3 "caption=Results on DTLZ" label=tab:dtlz -o table.tex
  twoarch report size=one-column note=short digits=3 -o table.tex
  twoarch report outputs/two_archv table=published
  twoarch report mine theirs algo=nsga3,two_archv m=10 correction=holm -o table.md
  twoarch report -o report.html"""


def parser() -> Parser:
    return hydra_flags.added_to(
        reporting.parser("report", "Print a table of stored runs.", _SETTINGS), "report"
    )


def main(arguments: list[str]) -> int:
    folders, settings, file = reporting.compose("report", parser(), arguments)
    # Imported here, so that --help is quick.
    from twoarch_cli.analysis.folders import read_folders
    from twoarch_cli.analysis.options import options_from
    from twoarch_cli.report.document import make_report

    options = options_from(settings)
    file_format = reporting.choose_format(options.format, file, reporting.TABLE_ENDINGS)
    experiment = read_folders(folders or [reporting.latest_folder()])
    reporting.warn_skipped(experiment.skipped)
    with reporting.progress() as progress:
        report = make_report(experiment, replace(options, format=file_format), progress)
        if file_format == "html":
            from twoarch_cli.report.page import make_page

            with reporting.plain_warnings():
                text = make_page(report, progress)
    reporting.warn_skipped(report.skipped)
    for sentence in report.omitted:
        say(f"Not in the note: {sentence}")
    if file_format != "html":
        text = _render(report, file_format, to_file=file is not None)
    return write(text.removesuffix("\n"), file)


def _render(report: Report, file_format: str, to_file: bool) -> str:
    from twoarch_cli.report.render import terminal

    if file_format == "markdown":
        return report.to_markdown()
    if file_format == "latex":
        for message in report.misfits:
            say(message)
        return report.to_latex()
    if file_format == "csv":
        _say_what_csv_lacks(report)
        return report.to_csv()
    screen = None if to_file else screen_of(sys.stdout)
    return terminal.render(report.tables, shutil.get_terminal_size().columns, screen)


def _say_what_csv_lacks(report: Report) -> None:
    """The notes, and the summaries that follow a table."""
    from twoarch_cli.report.render import terminal

    for table in report.tables if report.boards else []:  # the CSV of the settings lacks nothing
        if text := table.note("", "") if table.records else "\n" + terminal.render([table]).rstrip():
            say(text)
