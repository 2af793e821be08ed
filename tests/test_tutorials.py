"""Follow each tutorial as a reader would: save its files, and type its commands in order."""

import csv
import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml
from fixtures.latex import compiled

from twoarch_cli.config.targets import use_folder

ROOT = Path(__file__).parents[1]


@pytest.fixture
def follow(twoarch, tmp_path):
    """Gives each command's outcome, by the command's text. `before` does what the reader does by hand."""

    def read(page, before=lambda line: None):
        outcomes = {}
        text = (ROOT / "docs" / page).read_text(encoding="utf-8")
        for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            if language == "sh":
                for line in block.splitlines():
                    before(line)
                    program, *words = shlex.split(line)
                    outcomes[line] = twoarch("", *words)
                    assert (program, outcomes[line].status) == ("twoarch", 0), outcomes[line].err
            elif language == "text" and page == "tutorials/lab.md":
                assert block in outcomes[line].out
            elif name := re.match(r"(?:# @package .*\n)?# (mine/\S+)\n", block):
                (tmp_path / name[1]).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / name[1]).write_text(block, encoding="utf-8")
        return outcomes

    yield read
    use_folder(None)


def test_comparing_an_own_algorithm_ends_in_a_latex_table(follow, tmp_path):
    outcomes = follow("tutorials/compare.md")
    assert "better than Shift" in " ".join(outcomes["twoarch report paper"].out.split())
    assert "F=0.3" in outcomes["twoarch report paper algo=shift"].out
    assert len(list(tmp_path.glob("paper/cells/*/seed-*.npz"))) == 160
    latex = (tmp_path / "table.tex").read_text(encoding="utf-8")
    assert latex.count(r"\begin{tabular}") == 2
    assert "Shift against two rivals" in latex and r"\label{tab:shift" in latex and "F=0.3" not in latex
    assert (tmp_path / "convergence.pdf").read_bytes().startswith(b"%PDF")


def test_a_variant_is_tuned_and_ends_in_a_compiled_paper(follow, tmp_path):
    outcomes = follow("tutorials/paper.md")
    tuned = yaml.safe_load((tmp_path / "mine/study/tuned.yaml").read_text())["tuned"]["variant"]["settings"]
    paper = tmp_path / "manuscript"
    settings = (paper / "settings.tex").read_text()
    assert f"share={tuned['algo.share']}" in settings and f"c={tuned['variation.eta_c']}" in settings
    assert "Two\\_ArchV-DE" in (paper / "main.tex").read_text()
    assert "1,500 evaluations" in (paper / "halfway.tex").read_text()
    assert not any("Warning" in outcome.err for outcome in outcomes.values())
    for name in ("variant.py", "algo/variant.yaml", "study/tuned.yaml", "study/my_paper.yaml"):
        assert (paper / "supplement/mine" / name).read_bytes() == (tmp_path / "mine" / name).read_bytes()
    assert compiled(paper).startswith(b"%PDF")


def test_the_page_on_papers(follow, tmp_path):
    follow("guides/paper.md")
    for name in ("main.tex", "fronts.pdf", "supplement/scores.csv", "supplement/versions.txt"):
        assert (tmp_path / "paper" / name).stat().st_size
    compiled(tmp_path / "paper")


def test_each_picture_of_the_page_on_figures_has_its_command(follow, tmp_path):
    follow("guides/figures.md")
    shown = re.findall(r"pictures/(\w+\.png)", (ROOT / "docs/guides/figures.md").read_text(encoding="utf-8"))
    assert sorted(shown) == sorted(file.name for file in tmp_path.glob("*.png"))


def test_the_page_on_one_objective_finds_the_lightest_bar(follow, twoarch):
    follow("guides/one-objective.md")
    best = next(csv.DictReader(twoarch("pick bar format=csv").out.splitlines()))
    assert float(best["mass_kg"]) == pytest.approx(0.00785 * 6e6 / 80 / 80, rel=1e-3)  # as high as it may be


def test_the_page_for_users_of_hydra(follow, tmp_path):
    outcomes = follow("guides/hydra.md")

    def of(part):
        (outcome,) = [outcome for line, outcome in outcomes.items() if part in line]
        return outcome

    assert "4 runs made, 4 reused" in of("hydra.sweep.dir").err
    assert "80000" in of("~max_evals").out
    assert list(yaml.safe_load_all(of("variation.eta_c").out)) == [30, 15]
    latex = (tmp_path / "table.tex").read_text(encoding="utf-8")
    assert latex.count(r"\begin{tabular}") == 2 and "MOEA/D-PBI" in latex
    assert yaml.safe_load(of("short --cfg job").out)["algo"]["theta"] == 2
    assert yaml.safe_load(of("--cfg hydra").out)["timeout_min"] == 30
    assert "experiment: short" in of("--info").out
    assert {"hydra", "kind", "dpi"} <= set(yaml.safe_load(of("--cfg all").out))
    assert of("launcher=joblib").out == of("hydra.run.dir").out
    assert "22 runs" in of("3 --dry-run").out and "add runs=1" in of("3 --dry-run").err
    assert "3 runs" in of("runs=1").out and not of("runs=1").err


def test_optimising_a_simulator_ends_in_a_short_list(follow, twoarch, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    follow("tutorials/simulator.md")
    picked = twoarch("pick panel count=5 max.mass_kg=30 min.life_h=1000 format=csv").out
    designs = list(csv.DictReader(picked.splitlines()))
    assert len(designs) == 5
    for design in designs:
        assert float(design["mass_kg"]) <= 30 and float(design["life_h"]) >= 1000
        assert design["material"] in ("steel", "aluminium", "titanium")
    assert "life_h" in (tmp_path / "designs.html").read_text(encoding="utf-8")
    with open(tmp_path / "everything.csv", encoding="utf-8-sig", newline="") as file:
        assert len(list(csv.DictReader(file))) == 500 + 3  # three known designs came with their results


def _mortar(water, ash, curing):
    strength = 110 - 4 * water - 0.4 * ash + {"air": 0, "water": 6, "steam": 12}[curing]
    co2 = 400 - 5 * water - 3.5 * ash + 45 * (curing == "steam")
    return [round(value, 1) for value in (strength, co2, 14 * water + ash - 50)]


def _fill_in(file, skipped=(), failed=(), own=()):
    """Saves it as a German spreadsheet program does."""
    text = file.read_text(encoding="utf-8-sig")
    header, *rows = csv.reader(
        (text.replace(",", ".").replace(";", ",") if ";" in text else text).splitlines()
    )
    lines = [header]
    for trial, water, ash, curing, *_ in rows:
        design = [round(float(water), 1), round(float(ash), 1), curing]
        results = ["", "", ""] if trial in (*skipped, *failed) else _mortar(*design)
        lines += [[trial, *design, *results, "failed: the mould leaked" * (trial in failed)]] if trial else []
    text = "".join(";".join(map(str, line)) + "\r\n" for line in [*lines, *own])
    file.write_bytes(text.replace(".", ",").encode("utf-8-sig"))


def test_three_days_in_the_lab_end_in_a_short_list(follow, twoarch, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monday, tuesday, wednesday = (tmp_path / f"{day}day.csv" for day in ("mon", "tues", "wednes"))
    problem = tmp_path / "examples/problem/blend.yaml"

    def by_hand(line):
        if line.endswith("lab monday.csv"):
            _fill_in(monday, skipped=["4"], failed=["3"])
        elif line.endswith("monday.csv tuesday.csv"):
            _fill_in(monday, failed=["3"])
            _fill_in(tuesday, own=[["", 15, 20, "water", 84, 255, 180, ""]])
        elif line.endswith("--replace"):
            _fill_in(tuesday, own=[["", 15, 20, "water", 48, 255, 180, ""]])
        elif line.endswith("-o wednesday.csv"):
            problem.write_text(problem.read_text().replace("min: 150", "min: 170"))
        elif line.endswith("lab wednesday.csv"):
            _fill_in(wednesday)

    outcomes = follow("tutorials/lab.md", by_hand)
    assert "trials 4, 9, 10," in outcomes["twoarch status lab"].out
    assert any("from min 150 to min 170" in outcome.err for outcome in outcomes.values())
    assert "1;19,7;6,5;air;28,6;278,8;232,3;" in monday.read_text(encoding="utf-8-sig")
    assert len(twoarch("export lab rows=all").out.splitlines()) == 1 + 25
    designs = list(csv.DictReader(twoarch("pick lab count=3 format=csv").out.splitlines()))
    assert len(designs) == 3
    for design in designs:
        strength, co2, flow = _mortar(
            float(design["water_pct"]), float(design["fly_ash_pct"]), design["curing"]
        )
        assert (float(design["strength_MPa"]), float(design["co2_kg"])) == (strength, co2) and flow >= 170
