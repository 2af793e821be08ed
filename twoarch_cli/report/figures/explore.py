"""One page that needs no network: parallel coordinates, with brushes that filter a table of the designs.

Bokeh draws on a plain canvas, so no graphics card is needed. explore.js holds what happens in the browser.
"""

import html
import json
import math
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from bokeh.embed import json_item
from bokeh.models import ColumnDataSource, CustomJS, Range1d
from bokeh.plotting import figure
from bokeh.resources import Resources

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.limits import MAX_MAGNITUDE
from twoarch_cli.core.wording import counted, listed
from twoarch_cli.report.designs.designs import Designs
from twoarch_cli.report.designs.outputs import number
from twoarch_cli.report.designs.quantities import Quantity, short
from twoarch_cli.report.figures.settings import PlotSettings
from twoarch_cli.report.figures.ticks import round_values
from twoarch_cli.report.render import csv
from twoarch_cli.report.table import Table, printable

_MOST_VARIABLES = _MOST_OUTPUTS = 40  # that get an axis
_LOG_SPAN = 1000  # an objective whose largest value is so many times its smallest gets a logarithmic axis
_AXIS_WIDTH = 130  # pixels
_LETTERS = 18  # that fit in a line above an axis


@dataclass(frozen=True)
class _Axis:
    """Its heights go from 0 to 1. `low` and `high` are the values there."""

    name: str
    remark: str
    low: float
    high: float
    log: bool
    ticks: list[tuple[float, str]]  # a height and its text
    choices: list[str]  # the text of each tick, if the axis is of a choice
    heights: list[float | None]  # of each design; None where its value is not known


def explore(designs: Designs, settings: PlotSettings) -> tuple[str, str]:
    """The page, and the note that stands on it."""
    if settings.rows == "front":
        designs = designs.front()
    m, outputs = len(designs.objectives), _numeric_outputs(designs)
    stated = [column for column in outputs[:_MOST_OUTPUTS] if column[0].name in designs.stated]
    # What the problem names comes first, so that it is in sight without scrolling.
    columns = [*designs.columns()[:m], *stated, *designs.columns()[m : m + _MOST_VARIABLES]]
    columns += outputs[len(stated) : _MOST_OUTPUTS]
    axes = [_axis(*column, j < m, settings.scale) for j, column in enumerate(columns)]
    records = designs.records()
    csv_header, *csv_rows = csv.render(
        [Table(title="", header=[], rows=[], keys=0, records=records)]
    ).splitlines()
    data = {
        "plot": json_item(_plot(axes)),
        "axes": [asdict(axis) for axis in axes],
        "header": [printable(name) for name in records[0]],
        "rows": [list(map(_in_json, record.values())) for record in records],
        "csv": {"header": csv_header, "rows": csv_rows},
    }
    note = _note(designs, len(outputs), settings)
    here = Path(__file__).parent
    page = Template((here / "explore.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(printable(designs.title)),
        note=html.escape(printable(note)),
        least_width=_AXIS_WIDTH * len(axes),
        library="\n".join(Resources(mode="inline", components=["bokeh"]).js_raw),
        data=json.dumps(data).replace("<", "\\u003c"),  # so that no name can end the script's element
        script=(here / "explore.js").read_text(encoding="utf-8"),
    )
    return page, note


def _numeric_outputs(designs: Designs) -> list[tuple[Quantity, Floats]]:
    """Those that are worth an axis: the problem names them, or their numbers differ."""
    columns = []
    for name in designs.outputs():
        said = designs.output(name)
        values = np.array([math.nan if isinstance(value, str) else number(value) for value in said])
        values[np.abs(values) > MAX_MAGNITUDE] = math.nan
        known = values[~np.isnan(values)]
        if len(known) and (name in designs.stated or np.ptp(known)):
            columns.append((Quantity(name, whole=not (known % 1).any()), values))
    return columns


def _in_json(value: Any) -> Any:
    """JSON has no infinity."""
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def _note(designs: Designs, numeric_outputs: int, settings: PlotSettings) -> str:
    kind = "non-dominated" if settings.rows == "front" else "feasible"
    sentences = [
        f"The page shows {counted(len(designs), f'{kind} design')} of {counted(designs.runs, 'run')}."
    ]
    if len(designs.variables) > _MOST_VARIABLES:
        sentences.append(f"The first {_MOST_VARIABLES} variables have an axis, and the table has them all.")
    if numeric_outputs > _MOST_OUTPUTS:
        sentences.append(
            f"The first {_MOST_OUTPUTS} numeric outputs have an axis, and the table has them all."
        )
    if unknown := [quantity.name for quantity, values in designs.columns() if np.isnan(values).any()]:
        sentences.append(f"Some imported designs came without {listed(unknown)}.")
    return " ".join(sentences + designs.notes)


def _axis(quantity: Quantity, values: Floats, is_objective: bool, scale: str) -> _Axis:
    known = values[~np.isnan(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    choices = [printable(str(choice)) for choice in quantity.choices]
    is_wide = is_objective and (scale == "log" or high > _LOG_SPAN * low)
    is_log = 0 < low < high and scale != "linear" and (quantity.log or is_wide)
    ticks: dict[float, str]
    if choices:
        low, high = -0.25, len(choices) - 0.75
        ticks = dict(enumerate(choices))
    elif low == high:
        ticks = {low: short(low, 6)} if len(known) else {}
    else:
        marks = round_values(low, high, is_log, least=4)
        ticks = {mark: short(mark, 12) for mark in marks if not quantity.whole or mark == round(mark)}

    def heights(numbers: Any) -> list[Any]:
        points = np.array([low, high, *numbers], dtype=float)
        points = np.log(points) if is_log else points
        shares = (points[2:] - points[0]) / (points[1] - points[0]) if high > low else points[2:] * 0 + 0.5
        return [None if np.isnan(share) else share for share in shares.tolist()]

    remarks = ["maximised" if quantity.maximize else "minimised"] if is_objective else []
    remarks += ["log scale"] if is_log else []
    marked = list(zip(heights(ticks), ticks.values(), strict=True))
    return _Axis(
        printable(quantity.name), ", ".join(remarks), low, high, is_log, marked, choices, heights(values)
    )


def _plot(axes: list[_Axis]) -> Any:
    """The script fills the named sources. Names are text glyphs, which unlike labels never hold a formula."""
    names = ["\n".join(re.findall(f".{{1,{_LETTERS}}}", axis.name)) for axis in axes]
    top = 1.12 + 0.045 * max(name.count("\n") + 1 for name in names)
    plot: Any = figure(height=460, sizing_mode="stretch_width", tools="", toolbar_location=None, min_border=0)
    plot.name = "plot"
    plot.x_range = Range1d(start=-0.5, end=len(axes) - 0.5)
    plot.y_range = Range1d(start=-0.05, end=top)
    plot.axis.visible = plot.grid.visible = False
    plot.outline_line_color = None
    looks = {"hidden": ("#dddddd", 0.6, 1), "chosen": ("#0072B2", 0.5, 1.2), "pointed": ("#D55E00", 1, 3)}
    for name, (colour, alpha, width) in looks.items():
        source = ColumnDataSource({"xs": [], "ys": []}, name=name)
        plot.multi_line("xs", "ys", source=source, color=colour, alpha=alpha, line_width=width)
    places = list(range(len(axes)))
    plot.segment(places, 0, places, 1, color="black")
    brushes = ColumnDataSource({"x": [], "low": [], "high": []}, name="brushes")
    plot.vbar("x", 0.14, "high", "low", source=brushes, color="#D55E00", fill_alpha=0.25)
    x, y, texts = map(
        list, zip(*((j, *tick) for j, axis in enumerate(axes) for tick in axis.ticks), strict=True)
    )
    plot.scatter(x, y, marker="dash", size=8, color="black")
    backing = {"background_fill_color": "white", "background_fill_alpha": 0.8, "padding": 1}
    plot.text(x, y, texts, x_offset=-7, anchor="center_right", text_font_size="12px", **backing)
    plot.text(places, 1.08, names, anchor="bottom_center", text_font_size="13px", text_font_style="bold")
    plot.text(places, 1.03, [axis.remark for axis in axes], anchor="bottom_center", text_font_size="11px")
    for event in ("panstart", "pan", "tap"):
        plot.js_on_event(event, CustomJS(code=f"gestures.{event}(cb_obj)", module=False))
    return plot
