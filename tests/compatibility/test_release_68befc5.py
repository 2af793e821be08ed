"""The two promises to users. release_68befc5/ was written by that commit, and is never written again.

Its `results` folder came from the lines of commands.json, and its CSV tables from `twoarch report`.
"""

import csv
import json
import runpy
import shutil
from pathlib import Path

import pytest

RELEASE = Path(__file__).with_name("release_68befc5")
COMMANDS = json.loads((RELEASE / "commands.json").read_text())


@pytest.fixture(autouse=True)
def _users_copy(tmp_path):
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)


def numbers(table, keys, column):
    rows = csv.DictReader(table.splitlines())
    return {tuple(row[key] for key in keys): float(row[column]) for row in rows if row[column]}


def test_a_program_that_uses_every_public_name_still_runs(capsys):
    runpy.run_path(str(RELEASE / "public_names.py"))
    assert capsys.readouterr().out == "all public names work\n"


@pytest.mark.parametrize("metric", ["igd", "hv"])
def test_every_stored_run_has_the_score_that_it_had(twoarch, metric):
    keys = ("algo", "problem", "m", "seed")
    then = numbers((RELEASE / f"{metric}.csv").read_text(), keys, "value")
    now = numbers(twoarch(f"report results table=runs metric={metric} format=csv").out, keys, "value")
    assert len(then) == 24
    assert now == pytest.approx(then, rel=1e-9)


@pytest.mark.parametrize("column", ["mean", "std", "p"])
def test_the_comparison_has_the_numbers_that_it_had(twoarch, column):
    keys = ("algo", "problem", "m")
    then = numbers((RELEASE / "means.csv").read_text(), keys, column)
    now = numbers(twoarch("report results format=csv").out, keys, column)
    assert then and now == pytest.approx(then, rel=1e-9)


def run_files(folder):
    return {file: file.read_bytes() for file in folder.glob("results/cells/*/seed-*.npz")}


def test_repeating_its_built_in_runs_and_imports_stores_nothing_new(twoarch, tmp_path):
    before = run_files(tmp_path)
    for line in COMMANDS["built_in"] + COMMANDS["imported"]:
        assert twoarch(line).status == 0
    assert run_files(tmp_path) == before
