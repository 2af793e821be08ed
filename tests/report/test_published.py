from dataclasses import replace

import numpy as np
import pytest

from twoarch_cli.config.studies import shipped_report
from twoarch_cli.report.papers import Printed, load_paper, verdict
from twoarch_cli.run.plan import study_cells

# The 91 points of a perfect NSGA-III population on DTLZ2, whose IGD the paper prints as 5.4467e-2.
LATTICE = np.array([(i, j, 12 - i - j) for i in range(13) for j in range(13 - i)], dtype=float)
PERFECT = LATTICE / np.linalg.norm(LATTICE, axis=1, keepdims=True)


@pytest.fixture(scope="module")
def cells():
    studies = ("two_archv", "two_archm", "amawv", "two_arch", "sra")
    return {(name, cell.algo, cell.problem, cell.m): cell for name in studies for cell in study_cells(name)}


@pytest.fixture
def add(folder, cells):
    def add_runs(study, algo, runs, problem="dtlz2", m=3, **changes):
        cell = replace(cells[study, algo, problem, m], **changes)
        folder.add_cell(cell, runs, study=study, report=shipped_report(study))

    return add_runs


@pytest.mark.parametrize(
    ("mean", "std", "values", "higher", "expected"),
    [
        ("1.0", "", [1.05], False, "agrees"),
        ("1.0", "", [1.06], False, "worse"),
        ("1.0", "", [0.94], False, "better"),
        ("1.0", "", [0.94], True, "worse"),
        ("1.0", "", [0.2, 2.2], False, "worse"),  # our own spread is no excuse where none is printed
        ("1.0", "1.2", [1.59, 2.39], False, "agrees"),  # the standard errors are 0.3 and 0.4
        ("1.0", "1.2", [1.61, 2.41], False, "worse"),
        ("1.0", "0.1", [1.0] * 19 + [1e8], False, "worse"),  # one run makes both the mean and its error
        ("1.0", "0.1", [1.0] * 19 + [1e8], True, "better"),
        ("-1.0", "0", [-1.0, 0.98], False, "agrees"),  # our standard error of 0.99 counts as 0.5
        ("-1.0", "0", [-1.0, 1.02], False, "worse"),
        ("1.0", "8.0", [4.0, 4.0], False, "agrees"),  # the paper's own spread counts in full
        ("0", "0", [0, 0], True, "agrees"),
        ("0", "0", [0.1, 0.1], True, "better"),
    ],
)
def test_verdicts(mean, std, values, higher, expected):
    assert verdict(Printed(mean, std, 16, ""), np.array(values, float), higher) == expected


@pytest.mark.parametrize(
    ("study", "count"),
    [("two_archv", 325), ("two_archm", 360), ("amawv", 216), ("two_arch", 80), ("sra", 702)],
)
def test_every_printed_cell_is_a_cell_of_its_study(cells, study, count):
    paper = load_paper(study)
    assert len(paper.cells) == count
    assert all((study, algo, problem, m) in cells for _, problem, m, algo in paper.cells)
    assert set(paper.metrics) == set(shipped_report(study)["metrics"])


def test_a_study_beside_its_paper(add, records, words):
    add("two_archv", "nsga3", [PERFECT] * 2)
    add("two_archv", "sra", [PERFECT] * 2)
    add("two_archv", "two_archv", [PERFECT + 0.2] * 2)
    add("two_archv", "two_arch2", [PERFECT] * 2, max_evals=10_000)
    add("two_archv", "moead", [np.ones((1, 10))], "wfg9", 10)
    lines = {line["algo"]: line for line in records("table=published")}
    assert ",".join(lines["sra"]).startswith("metric,problem,m,algo,published,mean,runs,ratio,verdict,std,")
    assert float(lines["nsga3"]["ratio"]) == pytest.approx(1, abs=1e-3)
    assert {algo: line["verdict"] or line["no_verdict"] for algo, line in lines.items()} == {
        "nsga3": "agrees",
        "sra": "better",
        "two_archv": "worse",
        "two_arch2": "run with other max_evals than the study's",
        "moead": "no published mean",
    }
    assert "All 1 1 1 2 33% 67%" in (text := words("table=published"))
    assert "A model transcribed" in text
    assert not any(line["verdict"] for line in records("table=published", "metric.points=500"))


def test_all_metrics_of_a_study_unless_one_is_named(add, records):
    add("amawv", "nsga3", [PERFECT + 0.3] * 2)
    both = [(line["metric"], line["verdict"]) for line in records("table=published")]
    assert both == [("igd", "worse"), ("hv", "worse")]
    assert [line["metric"] for line in records("table=published", "metric=hv")] == ["hv"]


def test_runs_made_without_the_study_can_be_held_against_it(folder, cells, records):
    folder.add_cell(cells["two_archv", "nsga3", "dtlz2", 3], [PERFECT])
    assert records("table=published", "study=two_archv")[0]["verdict"] == "agrees"
    assert "pop_size" in records("table=published", "study=two_archv_stated")[0]["no_verdict"]


def test_a_mean_that_nothing_can_reach_is_marked_and_counted_apart(add, records, words):
    add("amawv", "nsga3", [np.full((1, 10), 0.45)], "idtlz1", 10)
    add("amawv", "nsga3", [PERFECT])
    lines = records("table=published", "metric=hv")
    assert [line["verdict"] for line in lines] == ["agrees", "unreachable"]
    text = words("table=published", "metric=hv")
    assert "All 1 0 0 1 0 100% 100%" in text and "No algorithm can reach 1 published mean" in text


def test_the_fitted_study_differs_in_its_inferred_settings_only():
    differences = set()
    for plain, fitted in zip(study_cells("two_arch"), study_cells("two_arch_fitted"), strict=True):
        differences |= {
            (fitted.algo, *item) for item in fitted.algo_params.items() - plain.algo_params.items()
        }
        assert replace(fitted, algo_params=plain.algo_params) == plain
    assert differences == {("pesa", "divisions", 1), ("pesa", "decimals", 6), ("two_arch", "decimals", 6)}


def test_the_instances_that_chose_the_fit_are_counted_apart(folder, records, words):
    study = "two_arch_fitted"
    for cell in study_cells(study):
        if (cell.algo, cell.problem) == ("pesa", "dtlz2") and cell.m <= 4:
            folder.add_cell(cell, [np.eye(cell.m)], study=study, report=shipped_report(study))
    settings = "table=published", "metric=convergence"
    assert [(line["m"], line["chose_fit"]) for line in records(*settings)] == [
        ("2", "1"),
        ("3", "0"),
        ("4", "1"),
    ]
    _, others, choosers = words(*settings).split("Verdicts by column")
    assert "no say" in others and "All 0 1 0" in others and "All 0 2 0" in choosers
    assert "inferred from the printed numbers" in words()
