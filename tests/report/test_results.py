"""twoarch_cli.load gives the numbers of the commands."""

import doctest
import io
import re
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_pdf import PdfPages

import twoarch_cli
from twoarch_cli.core.errors import InputError
from twoarch_cli.core.result import Result
from twoarch_cli.report import document
from twoarch_cli.store.runs import Run

NOTEBOOK = Path(__file__).parents[2] / "examples" / "results.ipynb"


def read_csv(text):
    return pd.read_csv(io.StringIO(text), converters={"value": float, "mean": float})


@pytest.mark.parametrize(("method", "table"), [("scores", "runs"), ("history", "history")])
def test_the_frames_have_the_numbers_of_the_tables(trio, report, method, table):
    frame = getattr(twoarch_cli.load(trio.path, algo=["nsga3", "moead"]), method)("gd", seed=range(2, 4))
    printed = read_csv(report("format=csv", f"table={table}", "metric=gd", "algo=nsga3,moead", "seed=2,3"))
    keys = ["algo", "problem", "m", "seed", "evals", "value"]
    assert len(frame) >= 8 and frame[keys].to_dict("list") == printed[keys].to_dict("list")
    assert "2 runs of 1,000 evaluations" in frame.attrs["note"]


def test_scores_have_all_parameters_and_variants_stay_apart(folder):
    for F in (0.3, 0.5):
        folder.add("a", [F, None], algo_params={"F": F, "kind": "x"}, problem_params={"load": 2})
    scores = twoarch_cli.load(str(folder.path)).scores("igd")
    assert list(scores)[:5] == ["algo", "problem", "m", "seed", "value"]
    assert scores.groupby("algo")["value"].mean().to_dict() == {"a (F=0.3)": 0.3, "a (F=0.5)": 0.5}
    first = scores.iloc[0]
    assert [first[key] for key in ("algo.F", "algo.kind", "problem.load", "max_evals")] == [0.3, "x", 2, 1000]
    assert scores["infeasible"].tolist() == [False, True] * 2


@pytest.mark.parametrize(
    ("words", "keywords"),
    [(["algo.F=0.3"], {}), ([], {"algo.F": np.float64(0.3)}), ([], {"algo": {"F": [0.3]}, "m": np.int64(2)})],
)
def test_a_parameter_selects_in_each_spelling(folder, words, keywords):
    for F in (0.3, 0.5):
        folder.add("a", [F], algo_params={"F": F})
    assert twoarch_cli.load(folder.path, *words, **keywords).scores()["value"].tolist() == [0.3]
    assert twoarch_cli.load(folder.path).scores("igd", *words, **keywords)["value"].tolist() == [0.3]


def test_folders_merge_and_a_call_overrides_a_setting(new_folder):
    one, two = new_folder("one"), new_folder("two")
    one.add("a", [[[1, 1]]])
    two.add("b", [[[2, 2]]])
    results = twoarch_cli.load(one.path, two.path, algo="a", metric="hv")
    assert results.scores(algo="glob(*)", **{"metric.ref_point": (3, 4)})["value"].tolist() == [6, 2]


def test_what_would_mislead_in_a_frame_gives_a_warning(folder):
    folder.change(folder.add("a", [1, 2, 50]), 3, evals=10, stopped="time")
    with pytest.warns(UserWarning, match="seed 3 of a"):
        assert twoarch_cli.load(folder.path).scores()["in_mean"].tolist() == [True, True, False]


def test_solutions_have_the_users_names_and_values(folder):
    about = {
        "variables": ["thickness", "ribs", "material"],
        "integers": [False, True, True],
        "choices": {"material": ["steel", "titanium"]},
        "objectives": ["m", "life"],
        "maximize": [False, True],
    }
    cell = folder.add("a", [], about=about)
    X, F = np.array([[1.5, 3, 1], [2, 0, 0]]), np.array([[1.0, 10], [2, 20]])
    folder.store.add_run(cell, Run(Result(X, F, 7, 1000, 100, 1.0)))
    solutions = twoarch_cli.load(folder.path).solutions()
    keys = {"algo": "a", "problem": "toy", "m": 2, "seed": 7}
    values = {"thickness": 1.5, "ribs": 3, "material": "titanium", "m (objective)": 1, "life": 10}
    assert len(solutions) == 2 and solutions.iloc[0].to_dict() == keys | values
    assert solutions["ribs"].dtype.kind == "i"


def test_solutions_of_several_instances_keep_variables_before_objectives(folder):
    folder.add("a", [1, None])
    folder.add("a", [np.ones((2, 3))], m=3, front=None)
    solutions = twoarch_cli.load(folder.path).solutions()
    assert list(solutions) == ["algo", "problem", "m", "seed", "x1", "f1", "f2", "f3"]
    assert solutions["f3"].isna().tolist() == [True, False, False]


def test_a_table_is_the_commands_in_every_format(trio, report):
    table = twoarch_cli.load(trio.path, digits=3).table("igd,gd", names=["A", "B", "<i>$C$"], label="t")
    words = "metric=igd,gd", "digits=3", "names=A,B,<i>$C$", "label=t"
    for name in ("latex", "markdown", "csv"):
        assert getattr(table, f"to_{name}")() == report(f"format={name}", *words)
    assert table.to_text(80) == report(*words)
    html = table._repr_html_()
    assert html.count("<table>") == 2 and "&lt;i&gt;$C$" in html and "body {" not in html.replace("tbody", "")


def test_a_plot_is_a_figure_of_the_selection(trio):
    from matplotlib.figure import Figure

    figure = twoarch_cli.load(trio.path, problem="toy2", digits=3).plot("box", names={"moead": "Theirs"})
    assert isinstance(figure, Figure) and len(figure.axes) == 1
    assert "Theirs" in [text.get_text() for text in figure.axes[0].get_yticklabels()]


def test_without_pandas_the_error_says_so_and_tables_still_work(trio, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    results = twoarch_cli.load(trio.path)
    for method in (results.scores, results.history, results.solutions):
        with pytest.raises(ImportError, match="pip install pandas"):
            method()
    assert "NSGA-III" in str(results.table())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algo": "sra"}, "no runs have algo=sra"),
        ({"algos": "a"}, "Did you mean 'algo'"),
        ({"m": []}, "empty"),
    ],
)
def test_a_wrong_setting_is_refused_at_once(trio, settings, message):
    with pytest.raises(InputError, match=message):
        twoarch_cli.load(trio.path, **settings)


def test_the_example_of_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(document)
    assert attempted and not failed


def test_the_notebook_runs_and_has_the_numbers_of_report(tmp_path, report):
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(NOTEBOOK, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("means.to_csv('means.csv')"))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": str(tmp_path)}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("twoarch" in data.get("text/html", "") for data in shown)
    assert any("image/png" in data for data in shown)
    keys = ["problem", "algo"]
    printed = read_csv(report("outputs/notebook", "format=csv")).set_index(keys)["mean"]
    means = read_csv((tmp_path / "means.csv").read_text()).set_index(keys)["value"]
    assert len(means) == 4 and means.to_dict() == pytest.approx(printed.to_dict(), rel=1e-14)
    words = "metric=hv", "digits=3", "caption=Hypervolume on DTLZ2 and WFG4", "label=tab:hv"
    assert (tmp_path / "hv.tex").read_text("utf-8") == report("outputs/notebook", "format=latex", *words)


def test_conventions_may_be_a_dictionary_beside_the_metric(folder):
    folder.add("a", [[[1, 2]]])
    results = twoarch_cli.load(folder.path)
    assert results.scores("hv", metric={"ref_point": [7, 8.5]})["value"].tolist() == [6 * 6.5]
    assert results.scores(metric="gd")["metric"].tolist() == ["gd"]


@pytest.mark.parametrize("ending", ["pdf", "eps"])
def test_a_saved_figure_has_no_type_3_font(folder, tmp_path, ending):
    folder.add("a", [1, 2])
    twoarch_cli.load(folder.path).plot("box").savefig(tmp_path / f"box.{ending}")
    content = (tmp_path / f"box.{ending}").read_bytes()
    assert re.search(rb"/FontFile2|/FontType 42", content) and not re.search(rb"/Type3|/FontType 3", content)


@pytest.mark.parametrize("font_type", [3, 42])
def test_pdf_pages_have_no_type_3_font_and_the_users_setting_stays(folder, tmp_path, font_type):
    folder.add("a", [1, 2])
    figure = twoarch_cli.load(folder.path).plot("box")
    with matplotlib.rc_context({"pdf.fonttype": font_type}):
        with PdfPages(tmp_path / "pages.pdf") as pages:
            pages.savefig(figure)
        assert matplotlib.rcParams["pdf.fonttype"] == font_type
    content = (tmp_path / "pages.pdf").read_bytes()
    assert b"/Type3" not in content and (b"/FontFile2" in content) == (font_type == 42)
    figure.savefig(tmp_path / "alone.pdf")  # with text again, not outlines
    assert b"/FontFile2" in (tmp_path / "alone.pdf").read_bytes()
