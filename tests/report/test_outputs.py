"""Further outputs and kept files in `export`, `pick`, the explorer's data and `load`; and a lab's folder."""

import csv
import io
import json
import math
import re
import shutil
import sys
from pathlib import Path

import pytest

from twoarch_cli import Optimizer, Problem, load

VARIABLES = {"x": {"lower": 0, "upper": 10}}
AWKWARD = {
    "seed": 99,
    "status": "failed",
    "feasible": False,
    "trial": "t",
    "f3": 1,
    "x2": 5,
    "g1": 7,
    "hv": 2,
}
AWKWARD |= {"evals": 500, "x": -1, "algorithm": "other", "spread": "1.5 ± 0.2"}
FURTHER = [
    {"pm": 61, "note": "=1+1", "stable": True, "corner": {"hot": 1.5}, "poles": [1, 2]},
    {"pm": 72.5, "note": "<b>$x_1$</b>", "stable": False, "corner": {"hot": math.nan}, "q": math.inf},
    {"pm": 80, "note": 3, "stable": True, "q": 10**400, "log": "long " * 30},
    {"pm": 90, "note": "Fine"},  # it is dominated
]
PROGRAM = """\
import json, os, pathlib, sys
x = json.load(sys.stdin)["x"]
folder = pathlib.Path(os.environ["TWOARCH_SCRATCH"], "mesh")
folder.mkdir()
(folder / "deck.txt").write_text(f"x = {x}")
print(json.dumps({"a": x, "b": abs(x - 4), "twice": 2 * x}))
"""


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def words(outcome):
    return " ".join((outcome.out + outcome.err).split())


def lab(out="lab", **changes):
    question = {"variables": VARIABLES, "objectives": ["a", "b"], "limits": {"pm": {"min": 60}}} | changes
    return Optimizer(Problem(**question), out=out, seed=1)


@pytest.fixture
def optimizer(twoarch):
    optimizer = lab()
    for x, further in enumerate(FURTHER, start=1):
        optimizer.tell({"x": x}, {"a": x + 0.5, "b": max(4.5 - x, 1.5), **further, **AWKWARD})
    optimizer.tell({"x": 5}, {"pm": 10})
    optimizer.tell({"x": 6}, "the sample broke")
    return optimizer


@pytest.mark.parametrize("command", ["export lab", "export lab rows=all", "pick lab format=csv"])
def test_every_output_stands_under_its_own_heading(optimizer, twoarch, command):
    first, second, third = sorted(rows(twoarch(command).out), key=lambda row: float(row["x"]))[:3]
    expected = {"seed": "1", "seed (output)": "99", "status (output)": "failed", "x (output)": "-1"}
    expected |= {"pm": "61.0", "note": "'=1+1", "stable": "True", "corner.hot": "1.5", "poles": "[1, 2]"}
    assert first.items() >= expected.items() and first.get("trial", first.get("evaluation")) == "1"
    assert (second["corner.hot"], second["poles"], second["q"], third["note"]) == ("", "", "inf", "3")
    assert (third["q"], third["log"]) == (str(10**400), "long " * 30)


def test_load_and_the_explorer_have_the_same_outputs(optimizer, twoarch):
    frame = load("lab").solutions()
    assert frame["trial"].tolist() == [1, 2, 3] and frame["seed"].tolist() == [1, 1, 1]
    assert frame["stable"].tolist() == [True, False, True] and frame["poles"][0] == [1, 2]
    assert frame["seed (output)"].tolist() == [99] * 3 and frame["pm"].tolist() == [61, 72.5, 80]
    assert twoarch("plot lab kind=explore").status == 0
    text = re.search('id="data">(.*?)</script>', Path("explore.html").read_text("utf-8"))[1]
    data = json.loads(text, parse_constant=pytest.fail)
    assert [axis["name"] for axis in data["axes"]] == ["a", "b", "pm", "x"]
    assert [data["csv"]["header"], *data["csv"]["rows"]] == twoarch("export lab").out.splitlines()


@pytest.mark.parametrize(
    ("limits", "trials"),
    [
        ("min.pm=70", "23"),
        ("min.pm=85", "4"),
        ("max.corner.hot=2", "1"),
        ("only.stable=true", "13"),
        ("only.note=fine", "4"),
        ("only.note=3,fine", "3"),
        ("min.seed=99 max.x=1", "1"),
    ],
)
def test_limits_on_outputs_come_before_the_front(optimizer, twoarch, limits, trials):
    outcome = twoarch(f"pick lab format=csv {limits}")
    assert sorted(row["trial"] for row in rows(outcome.out)) == list(trials)
    assert "within the limits" in outcome.err


def test_a_design_without_the_output_misses_its_limit(optimizer, twoarch):
    assert "3 designs without a number for corner.hot" in words(twoarch("pick lab max.corner.hot=2"))
    assert "corner.hot too high by 0.5" in words(twoarch("pick lab max.corner.hot=1"))
    assert "ask for more designs" in words(twoarch("pick lab min.pm=100"))
    assert "only.stable=" in twoarch("pick lab min.stable=1").err


def test_a_wide_table_begins_with_what_is_limited_and_keeps_text_as_text(optimizer, twoarch, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    lines = twoarch("pick lab max.hv=3").out.splitlines()
    assert lines[2].split()[:6] == ["pick", "trial", "a", "b", "hv", "pm"] and max(map(len, lines)) <= 120
    assert "<b>$" not in twoarch("pick lab format=html").out
    assert r"\$x\_1\$" in twoarch("pick lab format=latex").out


def test_a_correction_shows_even_if_the_stored_run_is_behind(optimizer, twoarch):
    file = next(Path("lab").glob("cells/*/seed-1.npz"))
    stale = file.read_bytes()
    optimizer.tell(1, {"a": 9, "b": 9, "pm": 61}, replace=True)
    file.write_bytes(stale)
    for command in ("export lab", "pick lab format=csv"):
        assert sorted(row["trial"] for row in rows(twoarch(command).out)) == ["2", "3"]
    assert load("lab").solutions()["trial"].tolist() == [2, 3]


def test_the_stored_run_fills_in_for_lost_lines_of_the_journal(optimizer, twoarch):
    journal = next(Path("lab").glob("journals/*/*.jsonl"))
    journal.write_text(journal.read_text().replace('"pm": 72.5', "damaged"))
    table = rows(twoarch("export lab").out)
    assert [(row["a"], row["trial"]) for row in table] == [("1.5", "1"), ("2.5", ""), ("3.5", "3")]


@pytest.mark.filterwarnings("ignore")
def test_statuses_under_a_new_question(optimizer, twoarch):
    limits = {"pm": {"min": 60}, "corner2": {"max": 1}}
    changed = lab(variables={"x": {"lower": 0, "upper": 8}}, limits=limits)
    changed.tell({"x": 7}, {"a": 1, "b": 1, "pm": 61, "corner2": 0})
    changed.tell({"x": 2.5}, {"a": 2, "b": 2, "pm": 61, "corner2": 0})
    changed.withdraw(changed.ask(2)[0])
    lab(variables={"x": {"lower": 0, "upper": 6}}, limits=limits).result()
    table = rows(twoarch("export lab rows=all").out)
    assert [row["status"] for row in table] == [*["incomplete"] * 4, "infeasible", "failed", "ok", "ok"]
    assert table[6]["feasible"] == "False" and "outside its bounds" in table[6]["cause"]
    for command in ("pick lab", "export lab", "export lab rows=all"):
        assert "namely 1, 2, 3 and 4. For trial 1, it returned no corner2." in words(twoarch(command))


@pytest.mark.parametrize("which", ["rows=all", "rows=front"])
@pytest.mark.filterwarnings("ignore:file.csv")
def test_further_outputs_do_not_disturb_the_way_back(optimizer, twoarch, which):
    twoarch(f"export lab {which} -o file.csv")
    for target in ("out=lab", "out=new columns=a,b"):
        outcome = twoarch(f"import file.csv algo=again problem=lab {target}")
        assert "objectives: a and b variables: x run: seed" in words(outcome), words(outcome)
        assert "evaluations:" not in words(outcome)
        again = rows(twoarch(f"export {target.split()[0]} algo=again").out)
        assert [list(row.values()) for row in again] == [
            ["1", f"{x}.0", f"{x}.5", f"{4 - x}.5"] for x in (1, 2, 3)
        ]
    problem = Problem(variables=VARIABLES, objectives=["a", "b"], limits={"pm": {"min": 70}})
    second = Optimizer(problem, initial="file.csv")
    second.ask()
    assert second.result().designs == [{"x": 2}, {"x": 3}]


def test_a_lab_is_told_what_to_do_next(twoarch):
    optimizer = lab()
    first, *_ = optimizer.ask(3)
    for command in ("pick lab", "export lab", "export lab rows=all", "report lab", "plot lab"):
        said = words(twoarch(command))
        assert "tell" in said.lower() and not re.search("twoarch run|max_evals|max_seconds", said), said
    optimizer.tell(first, {"a": 1, "b": 2, "pm": 65})
    assert "Pending: 2 trials" in words(twoarch("pick lab")) and len(rows(twoarch("export lab").out)) == 1
    optimizer.result()
    for command in ("report lab", "plot lab", "plot lab kind=box"):
        outcome = twoarch(command)
        assert outcome.status == 0 and "Waiting for results" in words(outcome), words(outcome)
        assert not re.search("time limit|max_seconds", words(outcome))


@pytest.fixture
def run(twoarch):
    """It evaluates x = 1 to 6, of which 5 and 6 are dominated."""

    def call(keep, *more):
        Path("problem").mkdir(exist_ok=True)
        Path("sim.py").write_text(PROGRAM)
        variables = {"x": {"lower": 1, "upper": 6, "integer": True}}
        problem = {"command": [sys.executable, "sim.py"], "variables": variables, "objectives": ["a", "b"]}
        Path("problem/rod.yaml").write_text(json.dumps(problem | {"keep": keep}))
        outcome = twoarch(
            "run --config-dir . problem=rod algo=nsga2 pop_size=6 max_evals=6 n_jobs=1 out=o", *more
        )
        assert outcome.status == 0, outcome.err

    return call


def test_the_files_of_the_list_are_copied_and_never_overwritten(run, twoarch):
    run("front")
    target = Path("a,b [1]")
    table = rows(twoarch("pick o format=csv", f"files={target}").out)
    decks = {row["x"]: target / row["files"] / "mesh" / "deck.txt" for row in table}
    assert {x: deck.read_text() for x, deck in decks.items()} == {x: f"x = {x}" for x in "1234"}
    assert all(row["files"] == f"seed-1-trial-{row['trial']}" for row in table)
    assert "but not on this list" in words(twoarch("pick o count=1", f"files={target}"))
    decks["2"].write_text("x = 7")
    shutil.rmtree(decks["1"].parents[1])
    refused = twoarch("pick o", f"files={target}")
    assert refused.status == 2 and "deck.txt is missing or differs" in refused.err
    assert decks["2"].read_text() == "x = 7" and not decks["1"].exists()
    assert "`front` saves only designs that no other" in words(twoarch("pick o min.twice=10 files=more"))
    assert "cannot copy" in twoarch("pick o files=sim.py").err
    assert "among the kept files" in twoarch("pick o files=o/files/mine").err


def test_a_looked_up_design_gets_the_files_of_the_run_that_paid(run, twoarch):
    run("all")
    run("all", "seed=2")
    table = rows(twoarch("pick o seed=2 format=csv files=chosen").out)
    assert len(table) == 4 and {row["source"] for row in table} == {"other run"}
    assert all(Path("chosen", row["files"], "mesh", "deck.txt").read_text()[4:] == row["x"] for row in table)


def test_designs_without_files_are_named(run, optimizer, twoarch):
    run("none")
    said = words(twoarch("pick o count=1 files=chosen"))
    assert re.search(r"No files for pick 1 \(trial \d\), because .* `keep` was none", said)
    assert "the results were told" in words(twoarch("pick lab files=chosen"))
    assert not Path("chosen").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="a link needs a privilege there")
def test_no_link_leads_out_of_the_results(run, twoarch):
    run("all")
    Path("private.txt").write_text("mine")
    (kept,) = Path("o/files").iterdir()
    for folder in kept.iterdir():
        (folder / "link.txt").symlink_to(Path("private.txt").resolve())
    assert twoarch("pick o files=chosen").status == 0
    assert len(list(Path("chosen").rglob("deck.txt"))) == 4 and not list(Path("chosen").rglob("link.txt"))
    kept.symlink_to(kept.rename("elsewhere").resolve())
    assert "links are not followed" in words(twoarch("pick o files=second")) and not Path("second").exists()


def test_an_exported_output_is_not_confused_with_our_column_of_that_name(twoarch):
    first = Optimizer(Problem(variables=VARIABLES, objectives=["a", "b"]), out="first")
    first.tell({"x": 1}, {"a": 1, "b": 2, "seconds": 77})
    assert twoarch("export first rows=all -o all.csv").status == 0
    problem = Problem(variables=VARIABLES, objectives=["a", "seconds"])
    assert Optimizer(problem, initial="all.csv").result().F.tolist() == [[1, 77]]
    second = Optimizer(problem, out="second")
    second.ask()
    assert twoarch("tell second all.csv").status == 0
    assert second.result().F.tolist() == [[1, 77]]
