"""What of a user's code makes its identity."""

from dataclasses import replace

import pytest

from twoarch_cli.identity import syntax
from twoarch_cli.identity.revisions import built_ins

SOURCE = '''\
import numpy as np


def f(X, *, scale=1.0):
    """Two objectives."""
    name = f"{scale:>{8}.2f} and {X!r}" "."
    return np.column_stack([X[:, 0], scale * (1 - X[:, 0])]), name, u"é", 0x10


class Empty:
    pass
'''


@pytest.fixture
def code(tmp_path):
    def of(source, encoding="utf-8"):
        (tmp_path / "mine.py").write_bytes(source.encode(encoding))
        return syntax.code_digest(["mine.f"], [tmp_path / "mine.py"])

    return of


def test_the_digest_is_the_same_in_every_version_of_python_and_twoarch(code):
    """Users' stored runs depend on this value. Never record it again."""
    assert code(SOURCE) == "6ff3f0a0318e"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("import numpy", '"""A module."""\n# A comment\n\n\nimport   numpy'),
        ('    """Two objectives."""\n', ""),
        ("    pass", '    """Nothing."""'),
        ("[X[:, 0], scale * (1 - X[:, 0])]", "[\n        (X[:,0]),\n        scale*(1-X[:,0]),\n    ]"),
        ('u"é", 0x10', "'\\xe9', 16"),
        ("1.0", "1."),
        ("\n", "\r\n"),
        ("    ", "\t"),
    ],
)
def test_comments_docstrings_and_formatting_change_nothing(code, old, new):
    assert old in SOURCE
    assert code(SOURCE.replace(old, new)) == code(SOURCE) == code(SOURCE, "utf-8-sig")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1.0", "1"),
        ("1.0", "1.0000000001"),
        ("(1 - X[:, 0])", "1 - X[:, 0]"),
        ("1 - X", "1 + X"),
        ("X[:, 0], scale", "X[0, :], scale"),
        ("X[:, 0], scale", "X[:0], scale"),
        (", *, ", ", "),
        (" and ", " or "),
        ("0x10", "'0x10'"),
        ("!r", "!s"),
    ],
)
def test_any_edit_of_the_meaning_does(code, old, new):
    assert old in SOURCE and code(SOURCE.replace(old, new)) != code(SOURCE)


def test_a_long_formula_and_a_script_for_another_python(code):
    assert code("y = " + " + ".join(["x"] * 900)) != code("y = " + " + ".join(["x"] * 901))
    assert code("print 'one'") != code("print 'two'")


@pytest.mark.parametrize(
    ("source", "is_called"),
    [
        ("from twoarch_cli.problems.dtlz import dtlz2", True),
        ("from twoarch_cli import make_problem\nmake_problem('DTLZ2')", True),
        ("import twoarch_cli\ndef f(name): return twoarch_cli.make_problem(name)", True),
        ("from twoarch_cli import make_problem\nmake_problem('wfg4')", False),
        ("from twoarch_cli.problems.dtlz import dtlz1", False),
        ("def dtlz2(X): return X", False),
    ],
)
def test_a_raised_revision_reaches_the_code_that_calls_it(code, monkeypatch, source, is_called):
    before, target = code(source), "twoarch_cli.problems.dtlz.dtlz2"
    monkeypatch.setitem(built_ins(), target, replace(built_ins()[target], revision=99))
    assert (code(source) != before) == is_called
