"""The two promises to users. release_0ec25f8/ was written by that commit, and is never written again.

Its folders came from the lines of commands.json and from program.py. The runs of `auto` and NSGA-II on the
expensive problems were killed after 17 of their 30 evaluations.
"""

import csv
import json
import runpy
import shutil
import sys
from pathlib import Path

import pytest
from fixtures.running import told_trials

from twoarch_cli.config.targets import use_folder

RELEASE = Path(__file__).with_name("release_0ec25f8")
COMMANDS = json.loads((RELEASE / "commands.json").read_text())


@pytest.fixture(autouse=True)
def _users_copy(tmp_path, monkeypatch):
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    yield
    use_folder(None)


def paid():
    return sum(len(file.read_text().split()) for file in Path().glob("**/paid.txt"))


def journal(folder):
    (file,) = Path(folder).glob("journals/*/*.jsonl")
    return told_trials(file)


def run_program(monkeypatch, *names):
    monkeypatch.setattr(sys, "argv", ["program.py", *names])
    return runpy.run_path(str(Path("program.py").resolve()), run_name="__main__")["results"]


def test_every_stored_run_has_the_score_that_it_had(twoarch):
    def scores(table):
        rows = csv.DictReader(table.splitlines())
        return {(row["algo"].split()[0], row["problem"], row["seed"]): float(row["value"]) for row in rows}

    then = scores(Path("hv.csv").read_text())
    now = scores(twoarch("report results problem=dtlz2,rod table=runs metric=hv format=csv").out)
    assert len(then) == 8 and now == pytest.approx(then, rel=1e-9)


def test_its_finished_runs_are_reused(twoarch):
    """`auto` has a new revision, so its runs are marked."""
    for line in COMMANDS["finished"]:
        assert "0 runs made" in twoarch(line.replace("nsga3,auto", "nsga3")).err
    assert "8 done, 0 missing, 0 failed, 4 outdated" in twoarch("status results").out


@pytest.mark.parametrize("folder", COMMANDS["unfinished"])
def test_an_unfinished_run_of_the_command_goes_on(twoarch, folder):
    before = journal(folder)
    assert twoarch(COMMANDS["unfinished"][folder]).status == 0
    assert (len(before), paid()) == (17, 13) and journal(folder)[:17] == before
    assert "1 done, 0 missing, 0 failed, 0 outdated" in twoarch(f"status {folder}").out


@pytest.mark.filterwarnings("ignore:.*asked for other designs")  # as on another processor
@pytest.mark.parametrize("algo", ["auto", "nsga2"])
def test_an_unfinished_run_of_the_program_goes_on(monkeypatch, algo):
    before = journal(f"python_{algo}")
    assert run_program(monkeypatch, algo)[algo].evals == 30
    checks = sys.version_info[:2] != (3, 11)  # that release knew a dataclass by its bytecode
    assert (len(before), paid()) == (17, 13 + checks) and journal(f"python_{algo}")[:17] == before


@pytest.mark.parametrize(("force", "more"), [("3", 1 + 13), ("4.0", 1 + 30)])
def test_a_digest_that_another_python_may_explain_is_checked_with_one_design(monkeypatch, force, more):
    Path("program.py").write_text(Path("program.py").read_text().replace("= 3.0", f"= {force}"))
    with pytest.warns(UserWarning, match="its code or the version of Python has changed"):
        run_program(monkeypatch, "nsga2")
    assert paid() == more


def test_a_value_that_the_release_passed_over_is_named(twoarch):
    assert "did not record the file layout.txt" in twoarch(COMMANDS["unfinished"]["command_nsga2"]).err


def test_the_finished_runs_of_the_program_are_reused(monkeypatch):
    before = set(Path().glob("python_*/cells/*"))
    assert run_program(monkeypatch, "program")["program"].evals == 6 and paid() == 0
    assert run_program(monkeypatch, "cheap")["cheap"].evals == 30
    assert set(Path().glob("python_*/cells/*")) == before
