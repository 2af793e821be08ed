"""twoarch plot: draw a figure of the stored runs."""

import textwrap
from pathlib import Path

from twoarch_cli.commands import hydra_flags, reporting
from twoarch_cli.commands.plain import Parser, say, write_bytes

_PICTURES = {".png": "png", ".pdf": "pdf", ".svg": "svg"}
_PAGES = {".html": "html", ".htm": "html"}

_SETTINGS = f"""\
settings:
  kind=front               the median run of each algorithm, over the true front
       convergence         a metric against evaluations: median and quartiles; the default for one objective
       box                 the distribution of the runs' scores
       ranks               average performance scores, and a critical-difference diagram
       cd                  the critical-difference diagram alone
       ecdf                the share of targets reached against evaluations, over all instances
       eaf                 attainment surfaces of two objectives; of two algorithms, also the difference
       eafdiff             that difference alone
       sensitivity         a metric against parameters, for a sweep or a tuning
       explore             a page to send: the designs, a short list, and whether to go on
  format=png               or pdf, svg; without -o the file is KIND.FORMAT
  size=auto                or one-column (3.5in), two-column (7.16in), or a width such as 120mm
{reporting.SELECTING}
  scale=auto               or linear, log: the metric's axis, or the evaluations of kind=ecdf
  run=median               or best, worst: the run that kind=front draws
  axes=shared              or own: each panel of kind=front or eaf has its own scale
  titles=full              or score (no seed), name (the algorithm alone): of kind=front
  targets=50               of kind=ecdf: how many, or values of the metric such as 0.1,0.05
  levels=best,median,worst  of kind=eaf; or percentages of the runs, such as 25,50,75
  x=KEY y=KEY              the parameters of kind=sensitivity; by default all that vary
  dpi=200                  of a PNG
  rows=front               or all: kind=explore then shows the dominated designs too
  count, apart, max.NAME, min.NAME, only.NAME and weight.NAME set its short list, as in `twoarch pick`.
  control, layout, summary, alpha, correction, names, budgets and extra are those of `twoarch report`.
  study and n_jobs are those of `twoarch report` too.

examples:
  twoarch plot kind=front problem=dtlz3 m=10 size=two-column -o front.pdf
  twoarch plot kind=convergence metric=gd algo=two_archv problem=dtlz1
  twoarch plot outputs/sra kind=cd metric=hv size=one-column -o ranks.pdf
  twoarch plot kind=eaf algo=nsga2,moead problem=zdt3 size=two-column -o eaf.pdf
  twoarch plot panel kind=explore -o designs.html"""


def parser() -> Parser:
    return hydra_flags.added_to(reporting.parser("plot", "Draw a figure of stored runs.", _SETTINGS), "plot")


def main(arguments: list[str]) -> int:
    folders, settings, file = reporting.compose("plot", parser(), arguments)
    # Imported here, so that --help is quick.
    from twoarch_cli.analysis.folders import read_folders
    from twoarch_cli.report.designs.wishes import GROUPS
    from twoarch_cli.report.figures.settings import plot_settings

    is_page = "kind" in settings and settings["kind"].text == "explore"
    wishes = {
        k: settings.pop(k)
        for k in list(settings)
        if is_page and (k in ("count", "apart") or k.startswith(GROUPS))
    }
    own, options = plot_settings(settings)
    file_format = reporting.choose_format(
        options.format, file, _PAGES if own.kind == "explore" else _PICTURES
    )
    experiment = read_folders(folders or [reporting.latest_folder()])
    reporting.warn_skipped(experiment.skipped)
    too_large = ""
    if own.kind == "explore":
        from twoarch_cli.report.figures.explore import explore

        page, note = explore(experiment, options, own, wishes, reporting.warn_skipped)
        content = page.encode()
    else:
        from twoarch_cli.report.figures.drawing import make_plot

        with reporting.plain_warnings():
            with reporting.progress() as progress:
                plot = make_plot(experiment, settings, progress)
            content = plot.as_file(file_format)
            if own.width or file_format == "pdf":  # the others are for a screen
                too_large = plot.too_large
        reporting.warn_skipped(plot.skipped)
        own, note = plot.chosen, plot.note
    file = file or Path(f"{own.kind}.{file_format}")
    write_bytes(content, file)
    say(f"{textwrap.fill(note, 80)}\nWrote {file}.")
    if too_large:
        say(too_large)
    return 0
