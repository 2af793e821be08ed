"""The command that compares two trees. It is tried on small copies, so it needs no history."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def other(tmp_path):
    """A copy of this tree."""
    for folder in ("twoarch_cli", "conf", "tests/golden"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def compare(*words, tree=ROOT):
    script = tree / "tests" / "golden" / "compare.py"
    return subprocess.run([sys.executable, script, *words], capture_output=True, text=True)


def change_a_last_bit(tree):
    """Give sch1 the objectives of the original, each moved to the next number."""
    (tree / "twoarch_cli" / "nudged.py").write_text("""
import numpy as np
from twoarch_cli.problems import classic

def sch1(m, **parameters):
    problem = classic.sch1(m, **parameters)
    evaluate = problem.evaluate
    problem.evaluate = lambda X: np.nextafter(evaluate(X), np.inf)
    return problem
""")
    file = tree / "conf" / "problem" / "sch1.yaml"
    file.write_text(file.read_text().replace("problems.classic.sch1", "nudged.sch1"))


def test_a_last_bit_is_a_difference_and_a_new_built_in_is_none(other):
    change_a_last_bit(other)
    (other / "conf" / "problem" / "fon.yaml").unlink()
    done = compare(other, "sch1", "sch2", "fon")
    assert done.returncode == 1, done.stderr
    assert done.stdout.splitlines() == [
        "fon is not compared in what the other commit cannot run: m=2.",
        "sch1 differs in: m=2.",
        "1 the same in every bit, 1 different.",
    ]
    assert compare(other, "sch2", "fon").returncode == 0
    assert compare(other, "fon").returncode == 2


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_the_working_tree_is_compared_with_a_commit(other, monkeypatch):
    for name in ("GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"):  # a hook sets them to the project's own
        monkeypatch.delenv(name, raising=False)
    git = [
        "git",
        "-C",
        other,
        "-c",
        "user.name=A",
        "-c",
        "user.email=a@example.org",
        "-c",
        "commit.gpgsign=false",
    ]
    for line in ("init", "add .", "commit -m first"):
        subprocess.run([*git, *line.split()], check=True, capture_output=True)
    change_a_last_bit(other)
    done = compare("HEAD", "sch1", tree=other)
    assert done.returncode == 1 and "sch1 differs" in done.stdout, done.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [(["no-such-commit"], "neither a commit"), ([ROOT, "nsga4"], "no built-in named nsga4")],
)
def test_a_wrong_word_is_no_agreement(words, message):
    done = compare(*words)
    assert done.returncode == 2 and message in done.stderr
