"""Short notes, effect sizes, Holm's correction over a table, and the tables of settings."""

import shutil
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from twoarch_cli import Problem, load, minimize

ALGOS = ("moead", "nsga3", "two_archv")


def plain_holm(p_values):
    ordered = sorted(p_values)
    steps = [(len(ordered) - i) * p for i, p in enumerate(ordered)]
    return [min(1, max(steps[: ordered.index(p) + 1])) for p in p_values]


@pytest.fixture
def samples(folder):
    rng = np.random.default_rng(3)
    runs = {(f"toy{i}", a): 9 + rng.normal(j * i / 4, size=12) for i in range(4) for j, a in enumerate(ALGOS)}
    for (problem, algo), values in runs.items():
        folder.add(algo, values, problem)
    return runs


@pytest.mark.parametrize("word", ["holm-table", "holm_table"])
def test_holm_over_the_table_agrees_with_scipy(samples, records, words, word):
    found = [record for record in records(f"correction={word}") if record["p"]]
    raw = [
        mannwhitneyu(samples[r["problem"], r["algo"]], samples[r["problem"], "two_archv"]).pvalue
        for r in found
    ]
    assert [float(record["p"]) for record in found] == pytest.approx(plain_holm(raw))
    assert [record["mark"] != "=" for record in found] == [p < 0.05 for p in plain_holm(raw)]
    assert "of the whole table: 8 tests" in words(f"correction={word}")
    assert "of a row: 2 tests" in words("correction=holm")


def test_holm_over_all_pairs_counts_each_pair_once(samples, records, words):
    pairs = [(f"toy{i}", a, b) for i in range(4) for a, b in combinations(ALGOS, 2)]
    raw = [mannwhitneyu(samples[problem, a], samples[problem, b]).pvalue for problem, a, b in pairs]
    wins = sum(int(record["wins"]) for record in records("table=pairwise", "correction=holm-table"))
    assert 0 < wins == sum(p < 0.05 for p in plain_holm(raw)) < sum(p < 0.05 for p in raw)
    for table in ("pairwise", "ranks"):
        assert "the whole table: 12 tests" in words(f"table={table}", "correction=holm-table")


def test_five_runs_are_too_few_for_seven_tests(folder, words):
    """The least p is 2/252. Six times that is below 5%, and seven times is not."""
    for i in range(7):
        folder.add("a", np.arange(1, 6), f"toy{i}")
        folder.add("b", np.arange(11, 16), f"toy{i}")
    assert "too few runs for any comparison" in words("correction=holm-table", "note=short")
    assert "too few" not in words("correction=holm")
    six = words("correction=holm-table", "problem=toy[0-5]")
    assert "too few" not in six and "6/0/0" in six


@pytest.mark.parametrize("layout", ["two_archv", "two_archm", "sra", "two_arch"])
def test_a12_favours_the_column_in_every_layout(samples, words, layout):
    ours, control = samples["toy2", "moead"], samples["toy2", "two_archv"]
    share = np.mean([x < y for x in ours for y in control])
    text = words("effect=a12", f"layout={layout}", "problem=toy2", "algo=moead,two_archv")
    assert share > 0.6 and text.count("[A12=") == 1 and f"[A12={share:.2f}]" in text
    assert "a run of the column beats one of Two_ArchV" in text


def test_a_short_note(trio, twoarch):
    outcome = twoarch("report format=markdown note=short")
    assert outcome.out.splitlines()[-1].replace("\\", "") == (
        "IGD: lower is better. Each algorithm has 5 runs of 1,000 evaluations on each instance. +/-/=: the "
        "column is better than, worse than or tied with Two_ArchV (Wilcoxon rank-sum test, 5%). The best "
        "mean of a row is bold, the second best italic."
    )
    reversed_plus = twoarch("report format=markdown note=short layout=two_archm control=nsga3").out
    assert "NSGA-III is better than, worse than or tied with the column" in reversed_plus


@pytest.mark.parametrize("file_format", ["terminal", "markdown", "latex", "csv"])
def test_what_a_note_leaves_out_goes_to_standard_error(folder, twoarch, file_format):
    folder.add("a", [1, 2, 3, None], pop_size=50, max_evals=700)
    folder.add("b", [4, 5, 6, 7])
    short, none = (twoarch(f"report format={file_format} note={note}") for note in ("short", "none"))
    assert "Not in the note: Unequal population sizes: 50 for a" in short.err
    for warning in ("Unequal budgets: 700 for a", "Infeasible: 1 run"):
        assert warning in " ".join((short.err if file_format == "csv" else short.out).split())
        assert f"Not in the note: {warning}" in none.err and f"note: {warning}" not in short.err
    assert "better" not in none.out and "best" not in none.out and "infeasible" in none.out


def test_python_warns_of_what_the_note_lacks(folder):
    folder.add("a", [1], pop_size=50)
    folder.add("b", [2])
    with pytest.warns(UserWarning, match="Not in the note"):
        table = load(folder.path).table(note="short")
    assert "Unequal population sizes: 50 for a; 100 for b." in table.omitted
    assert "population" not in table.to_html()


def test_the_settings_are_those_of_the_runs(twoarch, words, records, tmp_path):
    """With 20 asked for, the largest lattices have 15 weights in three objectives, and 20 in four."""
    sweep = "algo=moead,nsga2 problem=dtlz2,dtlz3,dtlz4,wfg4 m=3,4 pop_size=20 max_evals=60 runs=2 n_jobs=1"
    assert twoarch(f"run {sweep} variation.eta_c=7").status == 0
    shutil.rmtree(tmp_path / "outputs" / "default" / "scores", ignore_errors=True)
    assert "- 3 15 20 4 20 20 -" in words("table=populations")
    text = " ".join(load(tmp_path / "outputs" / "default").table(table="instances").to_markdown().split())
    assert "| DTLZ2 to DTLZ4 | 3, 4 | 12, 13 | | 15, 20 for MOEA/D; else 20 | 60 | 2 |" in text
    assert "| WFG4 | 3, 4 | 12, 13 | l=10 |" in text
    everything = words("table=settings")
    assert everything.count("eta_c=7") == 1 and "theta=5" in everything and "Population sizes" in everything
    found = records("table=settings")
    keys = ("problem", "m", "algo", "n_var", "pop_size", "evals", "runs", "variation.eta_c")
    assert len(found) == 16 and " ".join(found[0][key] for key in keys) == "dtlz2 3 moead 12 15 60 2 7.0"
    assert "Population sizes" in words("table=populations", "format=html")
    assert not (tmp_path / "outputs" / "default" / "scores").exists()


def test_populations_name_the_problems_where_those_differ(folder, report):
    folder.add("a", [1], "toy1", pop_size=10)
    folder.add("a", [1], "toy2", pop_size=30)
    folder.add("b", [1], "toy2", pop_size=40)
    lines = [line.split() for line in report("table=populations").splitlines()]
    assert ["2", "toy1", "10", "."] in lines and ["toy2", "30", "40"] in lines


def test_shared_settings_are_not_claimed_for_imported_runs(folder, words):
    folder.add("a", [1], variation={"eta_c": 7})
    folder.add("b", [{"igd": 2.0}], origin="PlatEMO")
    text = words("table=settings")
    assert "All but b p_c=1, eta_c=7" in text and "b imported=PlatEMO" in text
    assert "| n/a for b; else 1000 |" in words("table=instances", "format=markdown")


def test_auto_has_no_population_to_compare_on_an_expensive_problem(twoarch, tmp_path):
    problem = Problem(
        lambda X: np.column_stack((X[:, 0], 1 - X.prod(axis=1))), [0, 0], [1, 1], 2, expensive=True
    )
    for algo in ("auto", "nsga2"):
        minimize(problem, algo, max_evals=24, out=tmp_path / "o")
    report = twoarch("report", str(tmp_path / "o"))
    assert "NSGA-II" in report.out and "Auto" in report.out and "Unequal" not in report.out
