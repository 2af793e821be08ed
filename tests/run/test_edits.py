"""Edits of a user's code: --same-results, and what `status` and `remove` make of a folder."""

import csv
import io
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from twoarch_cli.identity.outdated import Outdated, outdated_cells
from twoarch_cli.identity.revisions import built_in_code, built_ins
from twoarch_cli.run.pool import LocalPool
from twoarch_cli.store.folder import Store

ALGO = """
def draw(search, *, F=0.5):
    population = search.sample()
    while True:
        if F == 0 and search.seed == 2:
            raise ZeroDivisionError("no luck")
        yield population
        population += search.evaluate(search.rng.random((search.size, 2)) * 1.0 * F)
"""


@pytest.fixture
def run(own, twoarch, monkeypatch):
    """The command's messages. Its runs are made in this process, which spares starting a worker each time."""
    monkeypatch.setattr(LocalPool, "call", lambda _, function, *arguments: function(*arguments))
    (own / "draw.py").write_text(ALGO)
    (own / "algo/draw.yaml").write_text("_target_: draw.draw")

    def call(line=""):
        usual = "algo=draw problem=line pop_size=5 max_evals=10 runs=2 n_jobs=1 snapshots=0 out=out"
        words = {word.partition("=")[0]: word for word in f"{usual} {line}".split()}
        return twoarch("run --config-dir", own, *words.values()).err

    return call


@pytest.fixture
def edit(own):
    def change(old, new, file="draw.py"):
        source = (own / file).read_text()
        assert old in source
        (own / file).write_text(source.replace(old, new))

    return change


@pytest.fixture
def status(twoarch):
    """The numbers of runs done, missing, failed and outdated."""
    return lambda line="out": tuple(map(int, re.findall(r"(\d+) [dmfo]", twoarch(f"status {line}").out)[:4]))


def test_a_comment_reuses_the_runs_an_edit_does_not_and_undoing_it_does(run, edit, status):
    run("algo.F=0.3,0.5")
    edit("def draw", "# A comment\ndef  draw")
    assert "0 runs made, 2 reused" in run()
    edit("* 1.0", "* 0.9")
    messages = run()
    assert "2 runs made, 0 reused" in messages and "--same-results" in messages
    assert status() == (2, 0, 0, 4) and status("out algo.F=0.3") == (0, 0, 0, 2)
    edit("* 0.9", "* 1.0")
    assert "0 runs made, 2 reused" in run()
    assert status() == (4, 0, 0, 2)


def test_same_results_holds_from_then_on_also_in_merged_folders(run, edit, status, twoarch):
    run("algo.F=0.3,0.5")
    edit("* 1.0", "")
    run("seed=5 out=colleague")
    assert "0 remain" not in run("--same-results --dry-run") and not Path("out/same_results").exists()
    assert "1 run made, 2 reused" in run("runs=3 --same-results")
    assert "0 runs made, 2 reused" in run("algo.F=0.3")
    shutil.copytree("out", "merged")
    shutil.copytree("colleague", "merged", dirs_exist_ok=True)
    for folders in ("merged", "colleague out"):
        assert status(folders) == (7, 0, 0, 0)
        table = csv.DictReader(io.StringIO(twoarch(f"report {folders} format=csv n_jobs=1").out))
        assert sorted(row["runs"] for row in table) == ["2", "5"]
    shutil.rmtree("out/same_results")  # takes the declaration back
    assert status() == (1, 4, 0, 4)


def test_same_results_is_about_the_last_edit_only(run, edit, status):
    run("algo.F=0.3")
    edit("* 1.0", "* 0.9")  # a bug is mended
    run()
    edit("slope * (1", "1 * slope * (1", "toys.py")
    for _ in range(2):  # the command may be repeated with the flag
        assert "0 runs made, 2 reused" in run("--same-results")
        assert status() == (2, 0, 0, 2)
    edit("population", "members")
    assert "0 runs made, 2 reused" in run("--same-results")
    assert "2 runs made" in run("algo.F=0.3 --same-results")


def test_same_results_passes_over_a_version_that_only_failed(run, edit, status):
    run()
    edit("* 1.0", "* one")
    assert "2 failed" in run()
    edit("* one", "")
    assert "0 runs made, 2 reused" in run("--same-results") and status() == (2, 0, 0, 0)


def test_same_results_after_the_new_code_has_run_is_checked_against_those_runs(run, edit, status):
    run()
    edit("* 1.0", "")
    run("runs=1")
    assert "0 runs made, 2 reused" in run("--same-results") and status() == (2, 0, 0, 0)
    edit("* F", "* F / 9")
    run("runs=1")
    assert "cannot hold: seed 1" in run("--same-results")


def test_a_failed_run_is_kept_with_its_cause_until_it_succeeds_or_is_removed(run, status, twoarch):
    run("algo.F=0,1")
    assert status() == (3, 0, 1, 0)
    assert "algo.F=0, seed 2: ZeroDivisionError: no luck" in twoarch("status out").out
    next(Path("out").glob("cells/*/seed-2.npz")).write_bytes(b"damaged")
    assert status() == (2, 1, 1, 0)
    assert twoarch("remove out seed=2 --yes").status == 0
    assert status() == (2, 0, 0, 0) and not list(Path("out/failures").iterdir())


def test_remove_asks_spares_rivals_and_leaves_nothing_missing(run, status, twoarch, monkeypatch):
    run("algo=draw,guess algo.F=0.3,0.5 runs=3")
    for answer in ("", "n\n"):
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        outcome = twoarch("remove out algo.F=0.3")
        assert outcome.status == 1 and "algo.F=0.3" in outcome.out and "guess" not in outcome.out
    assert twoarch("remove out --yes").status == twoarch("remove algo=draw --yes").status == 2
    assert status() == (9, 0, 0, 0)
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    assert "Removed 3 runs of 1 cell" in twoarch("remove out algo.F=0.3").err
    assert status() == (6, 0, 0, 0)
    assert "1 run made" in run("algo.F=0.3 runs=1") and status() == (7, 0, 0, 0)
    assert "issing" not in twoarch("report out n_jobs=1").out


def test_older_code_stays_outdated_when_the_newer_runs_are_removed(run, edit, status, twoarch):
    run("algo=draw,guess algo.F=0.3")
    edit("* 1.0", "* 0.9")
    run()
    twoarch("remove out algo.F=0.5 --yes")
    assert status() == (2, 0, 0, 2)
    assert "Removed 2 runs" in twoarch("remove out code=outdated --yes").err
    assert "Nothing to remove" in twoarch("remove out code=outdated --yes").err
    assert status() == (2, 0, 0, 0)


def test_a_built_in_is_outdated_by_a_later_revision_or_a_digest_from_before_the_release(folder, monkeypatch):
    target = "twoarch_cli.algorithms.nsga3.nsga3"
    current = folder.add("nsga3", [1], algo_code=built_in_code(target))
    early = folder.add("nsga3", [1], algo_code="0123456789ab")
    variant = folder.add("mine", [1], algo_code=built_in_code(target), about={"own_algo": True})
    store = Store(folder.path)
    assert outdated_cells([store], store.cells()[0]) == {early.id: Outdated(algo=True, problem=False)}
    monkeypatch.setitem(built_ins(), target, replace(built_ins()[target], revision=2))
    assert outdated_cells([store], store.cells()[0]).keys() == {current.id, early.id, variant.id}
