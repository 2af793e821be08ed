import os
import shutil

import numpy as np
import pytest
from fixtures.running import link

from twoarch_cli import Problem
from twoarch_cli.analysis import measuring, score_cache, scoring
from twoarch_cli.analysis.references import Reference
from twoarch_cli.store.folder import StoredCell


@pytest.fixture
def loads(monkeypatch):
    """The seeds of the runs that were opened."""
    seeds, load = [], StoredCell.load
    monkeypatch.setattr(StoredCell, "load", lambda stored, seed: seeds.append(seed) or load(stored, seed))
    return seeds


def means(records):
    return [float(record["mean"]) for record in records]


def test_scores_are_kept_also_in_a_copy(trio, records, loads, tmp_path):
    first = records()
    assert len(loads) == 30
    shutil.copytree(trio.path, tmp_path / "a copy (é)", copy_function=shutil.copy)
    assert records() == records("a copy (é)") == first and len(loads) == 30


def test_a_score_is_renewed_with_whatever_it_depends_on(folder, records, loads, monkeypatch):
    cell = folder.add("a", [[[0, 3], [4, 0]]])
    assert means(records("metric=gd")) == [2.5]
    assert means(records("metric=gd", "metric.form=mean")) == [3.5]
    before = folder.file(cell, 1).stat()
    folder.add("a", [[[0, 6], [8, 0]]])
    os.utime(folder.file(cell, 1), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert means(records("metric=gd")) == [5]
    folder.add("a", [], front=np.array([[0.0, 6]]))
    assert means(records("metric=gd", "metric.form=mean")) == [5]
    loads.clear()
    monkeypatch.setattr(scoring, "code_of", lambda module: "edited")
    records("metric=gd", "metric.form=mean")
    assert loads == [1]


@pytest.mark.parametrize(
    "damage", [lambda text: text[:20], lambda text: text.replace("1.25", "9.25"), lambda _: "[]"]
)
def test_damaged_scores_are_computed_again(folder, records, damage):
    folder.add("a", [1.25])
    records()
    for file in folder.path.glob("scores/*/*.json"):
        file.write_text(damage(file.read_text()))
    assert means(records()) == [1.25]


def test_a_folder_that_cannot_be_written_still_reports(folder, records, monkeypatch):
    def refuse(*_):
        raise PermissionError

    folder.add("a", [1.25])
    monkeypatch.setattr(score_cache, "write_atomically", refuse)
    assert means(records()) == [1.25]


def test_nothing_is_written_through_a_link(folder, records, tmp_path):
    folder.add("a", [1.25])
    (elsewhere := tmp_path / "elsewhere").mkdir()
    link(folder.path / "scores", elsewhere)
    assert means(records()) == [1.25] and not list(elsewhere.iterdir())


def test_a_reference_is_built_once_per_instance(trio, records, monkeypatch):
    built, scorer = [], Reference.scorer
    monkeypatch.setattr(Reference, "scorer", lambda self, metric: built.append(self) or scorer(self, metric))
    records()
    assert len(built) == 2


def test_workers_give_the_same_scores(trio, twoarch, loads, monkeypatch):
    alone = twoarch("report table=runs format=csv n_jobs=1").out
    shutil.rmtree(trio.path / "scores")
    loads.clear()
    clock = iter(range(10**6))
    monkeypatch.setattr(measuring, "perf_counter", lambda: next(clock))  # as if each score took a second
    assert twoarch("report table=runs format=csv n_jobs=2").out == alone
    assert len(loads) == 2


def test_the_pool_is_normalised_and_renewed(folder, records, words):
    folder.add("a", [[[0, 100]]], front=None)
    folder.add("b", [[[2, 0]]], front=None)
    assert means(records()) == pytest.approx([2**0.5 / 2] * 2)
    assert "pooled non-dominated set" in words() and "objectives normalised" in words()
    folder.add("c", [[[1, 50]], [[3, 300]]], front=None)
    assert means(records())[0] == pytest.approx((2**0.5 + 0.5**0.5) / 3)
    assert means(records("algo=a,b"))[0] == pytest.approx(2**0.5 / 2)


def test_a_crowd_moves_no_score_of_own_or_imported_runs(folder, records, words):
    line = np.column_stack([np.linspace(0, 1, 11), np.linspace(1, 0, 11)])
    crowd = np.column_stack([np.linspace(0.99, 1, 300), np.linspace(0.01, 0, 300)])
    folder.add("half", [line[:6]], front=None)
    folder.add("whole", [line], front=None, origin="imported")
    expected = 2**0.5 * (0.1 + 0.2 + 0.3 + 0.4 + 0.5) / 11
    assert sorted(means(records())) == pytest.approx([0, expected])
    folder.add("crowd", [crowd], front=None, origin="imported")
    found = {record["algo"]: float(record["mean"]) for record in records()}
    assert found["half"] == pytest.approx(expected, rel=0.005) and found["whole"] < 0.001
    assert "each patch counts equally" in words() and "patch" not in words("metric=gd")


@pytest.mark.parametrize("metric", ["igd", "gd", "hv"])
def test_a_dominated_column_does_not_set_the_scale_of_a_front_without_range(folder, records, metric):
    folder.add("a", [[[1, 0, 0], [0, 1, 0]]], front=None, m=3)
    folder.add("b", [[[1, 0, 0.5]]], front=None, m=3)
    before = means(records(f"metric={metric}"))
    folder.add("c", [[[9, 9, 1000]]], front=None, m=3)
    assert means(records(f"metric={metric}"))[:2] == before


def test_maximised_objectives_keep_the_users_sign(folder, records, tmp_path, words):
    about = {"maximize": [False, True]}
    folder.add("good", [[[1, 9]]], front=None, about=about)
    folder.add("poor", [[[1, 5]]], front=None, about=about)
    assert means(records()) == pytest.approx([0, 4 / 9])
    (tmp_path / "Front.csv").write_text("cost;gain\n1,0;10,5\n", encoding="utf-16")
    assert means(records("metric=IGD+", "metric.front=Front.csv")) == [1.5, 5.5]
    assert "is the file Front.csv" in words("metric.front=Front.csv")


def test_a_folder_cannot_name_code_to_run(folder, words, tmp_path):
    parameters = {"_target_": "pathlib.Path.touch", "name": str(tmp_path / "touched")}
    folder.add("a", [1], "dtlz2", problem_params=parameters)
    folder.add("a", [1], "../algo/moead")
    assert "No true front is known" in words() and not (tmp_path / "touched").exists()


def test_cell_scores_are_those_of_the_named_cells(trio):
    cell = trio.add("sra", [3, None], "toy1")
    assert scoring.cell_scores(trio.path, [cell]) == {cell.id: pytest.approx({1: 3, 2: np.nan}, nan_ok=True)}


@pytest.mark.parametrize("settings", ["metric=igd", "metric=igd metric.normalize=true", "metric=hv"])
def test_a_benchmarks_front_is_built_once_and_then_never_again(folder, words, monkeypatch, settings):
    built, build = [], Problem.reference_front
    monkeypatch.setattr(Problem, "reference_front", lambda *a, **k: built.append(1) or build(*a, **k))
    for algo in "ab":
        folder.add(algo, [1, 2], "zdt1")
    assert words(*settings.split()) == words(*settings.split()) and built == [1]
