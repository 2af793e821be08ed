"""The page of kind=explore, in a real browser with no graphics card."""

import csv
import io
import shutil
from pathlib import Path

import numpy as np
import pytest

from twoarch_cli import Optimizer, Problem
from twoarch_cli.core.result import Result
from twoarch_cli.store.cell import Cell, Description
from twoarch_cli.store.folder import Run

MARKUP = "</script><img src=x onerror=alert(1)>$$x^2$$"
FLAGS = "gpu quic background-networking component-update sync 3d-apis"
AXES = ["mass_kg", "life_h", "damping", MARKUP]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("there is no Chromium on the PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=[f"--disable-{f}" for f in FLAGS.split()])


@pytest.fixture
def designs(folder, twoarch):
    """Eleven non-dominated designs, of 10, 12, ... 30 kg, and a dominated one."""
    about = Description(
        own_problem=True,
        problem_label="<b>panel</b>",
        objectives=AXES[:2],
        maximize=[False, True],
        variables=AXES[2:],
        integers=[False, True],
        logarithmic=[True, False],
        choices={MARKUP: ["steel", "=1+1", "<i>wood</i>"]},
    )
    cell = Cell(algo="a", problem="toy", m=2, max_evals=100, description=about)
    steps = np.arange(11)
    X = np.column_stack([10.0 ** (steps - 10), steps % 3])
    F = np.column_stack([10 + 2 * steps, 100 + 10 * steps])
    folder.store.add_cell(cell)
    folder.store.add_run(cell, Run(Result(X, F, 1, 100, 10, 1.0)))
    folder.store.add_run(cell, Run(Result(X[:1], np.array([[30.0, 100]]), 2, 100, 10, 1.0)))
    assert twoarch("plot kind=explore -o designs.html").status == 0
    return Path("designs.html").resolve()


@pytest.fixture
def page(browser, designs):
    context = browser.new_context(viewport={"width": 1000, "height": 900}, offline=True)
    page, incidents = context.new_page(), []
    page.on("pageerror", incidents.append)
    page.on("dialog", incidents.append)
    page.on("console", lambda message: message.type == "error" and incidents.append(message.text))
    page.on("request", lambda request: request.url.startswith("http") and incidents.append(request.url))
    page.goto(designs.as_uri())
    wait_for(page, 11)
    yield page
    context.close()
    assert not incidents


def wait_for(page, count):
    page.get_by_text(f"{count} of 11 designs", exact=True).wait_for(timeout=60_000)
    assert page.locator("tbody tr").count() == count


def place(page, axis, height):
    """On the screen. The axis is given by its name or its number."""
    script = """([x, y]) => {
        const view = Bokeh.index.get_one(Bokeh.documents[0].get_model_by_name("plot"));
        const box = view.el.getBoundingClientRect();
        return [box.x + view.frame.x_scale.compute(x), box.y + view.frame.y_scale.compute(y)];
    }"""
    return page.evaluate(script, [AXES.index(axis) if axis in AXES else axis, height])


def brush(page, axis, start, end):
    page.mouse.move(*place(page, axis, start))
    page.mouse.down()
    page.mouse.move(*place(page, axis, end), steps=4)
    page.mouse.up()


def saved(page):
    with page.expect_download() as download:
        page.get_by_text("Save as CSV").click()
    return list(csv.DictReader(io.StringIO(Path(download.value.path()).read_text("utf-8-sig"))))


def test_brushes_filter_the_lines_the_table_and_the_saved_file(page):
    brush(page, "mass_kg", 0.75, 0.25)  # 15 to 25 kg
    wait_for(page, 5)
    assert [row["mass_kg"] for row in saved(page)] == ["16.0", "18.0", "20.0", "22.0", "24.0"]
    brush(page, "damping", 0.45, 1.02)  # on a linear axis only the last design would be left
    wait_for(page, 3)
    brush(page, MARKUP, 0.3, 0.7)
    wait_for(page, 1)
    assert page.evaluate("sources.chosen.data.ys.length") == 1
    (row,) = saved(page)
    assert row == {"seed": "1", "damping": "0.001", MARKUP: "'=1+1", "mass_kg": "24.0", "life_h": "170.0"}
    page.mouse.click(*place(page, MARKUP, 0.9))
    wait_for(page, 3)
    page.get_by_text("Clear all ranges").click()
    wait_for(page, 11)


def test_names_stay_text_and_a_heading_sorts(page):
    assert page.locator("h1").inner_text() == "<b>panel</b>, m = 2"
    assert page.locator("th").all_inner_texts() == ["seed", "damping", MARKUP, "mass_kg", "life_h"]
    assert page.locator("img, b, i").count() == 0
    page.get_by_role("button", name="life_h").dblclick()
    assert page.locator("tbody tr").first.inner_text().split() == ["1", "1", "=1+1", "30", "200"]


def test_the_page_is_one_file_and_can_hold_dominated_designs(designs, twoarch):
    assert "<script src" not in designs.read_text("utf-8") and MARKUP not in designs.read_text("utf-8")
    assert "12 feasible designs of 2 runs" in twoarch("plot kind=explore rows=all").err
    assert Path("explore.html").exists()
    assert "names no format" in twoarch("plot kind=explore -o a.png").err


def test_thirty_further_numbers_get_axes_and_texts_stay_in_the_table(browser, twoarch):
    optimizer = Optimizer(
        Problem(variables={"x": {"lower": 0, "upper": 9}}, objectives=["a", "b"]), out="lab"
    )
    for x, remark in enumerate([MARKUP, 10, np.inf, 9, None]):
        numbers = {f"n{i}": i + x for i in range(30)}
        optimizer.tell({"x": x}, {"a": x, "b": -x, "remark": remark, **numbers})
    assert twoarch("plot lab kind=explore").status == 0
    page = browser.new_page(viewport={"width": 1000, "height": 900}, offline=True)
    page.goto(Path("explore.html").resolve().as_uri())
    page.get_by_text("5 of 5 designs", exact=True).wait_for(timeout=60_000)
    page.get_by_role("button", name="remark").click()
    remarks = page.locator("td:nth-child(7)").all_inner_texts()
    assert remarks[:2] == ["9", "10"] and set(remarks[2:]) == {"", MARKUP, "inf"}
    page.evaluate("document.querySelector('.scrolling').scrollLeft = 1e6")
    brush(page, page.evaluate("data.axes.length") - 1, 0.4, 1.02)
    page.get_by_text("3 of 5 designs", exact=True).wait_for(timeout=60_000)
    assert [row["n29"] for row in saved(page)] == ["32", "33", "31"]
    page.close()
