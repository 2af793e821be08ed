"""The cache of compiled kernels never changes a result, and never stops a run."""

import re
import shutil
from collections import Counter
from pathlib import Path

import pytest

import twoarch_cli
from twoarch_cli.core.catalog import CONF

HEAD = "from twoarch_cli.kernels.compiled import kernel\n"


def finished(process):
    out, messages = process.communicate(timeout=300)
    assert process.returncode == 0, messages
    return out + messages


def test_a_damaged_or_stale_cache_is_renewed(spawn, tmp_path):
    package = tmp_path / "tiny"
    package.mkdir()
    (package / "inner.py").write_text(HEAD + "@kernel\ndef step(x):\n    return x + 1\n")
    (package / "outer.py").write_text(
        HEAD + "from .inner import step\n@kernel\ndef twice(x):\n    return 2 * step(x)\n"
    )
    (package / "__main__.py").write_text(
        "from .outer import twice\nprint(twice(1), len(twice.stats.cache_hits))\n"
    )

    def value_and_hits():
        env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        return finished(spawn(module="tiny", env=env)).split()

    assert value_and_hits() == ["4", "0"]
    (code,), (index,) = tmp_path.rglob("outer*.nbc"), tmp_path.rglob("inner*.nbi")
    content = code.read_bytes()
    code.write_bytes(content[:300] + bytes(200) + content[500:])
    index.write_bytes(index.read_bytes()[:40])
    assert value_and_hits() == ["4", "0"]
    assert value_and_hits() == ["4", "1"]
    (package / "inner.py").write_text(HEAD + "@kernel\ndef step(x):\n    return x + 2\n")
    assert value_and_hits() == ["6", "0"]


@pytest.mark.parametrize(
    ("name", "renews"), [("limits", True), ("compiled_function", True), ("errors", False)]
)
def test_an_edit_in_core_renews_the_cache_only_if_kernels_compile_that_file(spawn, tmp_path, name, renews):
    package = tmp_path / "twoarch_cli"
    shutil.copytree(Path(twoarch_cli.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "stamp.py").write_text(
        "from twoarch_cli.kernels import formula, numba_cache\nprint(numba_cache._stamp(formula.__file__))\n"
    )
    before = finished(spawn(module="stamp"))
    with (package / "core" / f"{name}.py").open("a") as file:
        file.write("EDITED = True\n")
    assert (finished(spawn(module="stamp")) != before) == renews


PAST_THE_END = """
import numpy as np
from twoarch_cli.kernels.formula import Formula
from twoarch_cli.kernels.simd import load, sum_of_lanes

@kernel
def one(values):
    return values[len(values)]

@kernel
def sixteen(values):
    return sum_of_lanes(load(values, len(values) - 15))

def row(x, f, constants, scratch):
    f[0] = x[len(x)]

memory = np.ones((2, 20))  # what lies past the first row is ours, so the unchecked reads are harmless
for read in (one, sixteen):
    try:
        print(read(memory[0]))
    except IndexError:
        print("caught")
Formula(row, 1)(memory[:1])
"""


def test_bounds_checks_catch_a_read_past_the_end_although_unchecked_code_is_cached(spawn, tmp_path):
    (tmp_path / "reader.py").write_text(HEAD + PAST_THE_END)

    def output(checks):
        env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_BOUNDSCHECK": checks}
        return finished(spawn(module="reader", env=env))

    assert output("0").split() == ["1.0", "16.0"]
    checked = output("1")
    assert checked.split()[:2] == ["caught", "caught"]
    assert "IndexError" in checked  # a problem's formula can only report it
    assert output("0").split() == ["1.0", "16.0"]


CHANGES_IN_NUMBA = {
    "a class is gone": "del caching.IndexDataCacheFile",
    "another constructor": "caching.FunctionCache.__init__ = lambda self, function, more: None",
    "other attributes": "caching.FunctionCache.__init__ = lambda self, function: None",
    "other methods": "caching.FunctionCache.load_overload = caching.FunctionCache.save_overload = None",
}
KERNEL_AND_FORMULA = """
import numpy as np
from twoarch_cli.kernels.formula import Formula

@kernel
def twice(x):
    return 2 * x

def row(x, f, constants, scratch):
    f[0] = twice(x[0])

print(twice(2), Formula(row, 1)(np.full((1, 1), 3.0))[0, 0])
"""


@pytest.mark.parametrize("change", CHANGES_IN_NUMBA)
def test_kernels_run_without_a_cache_if_numba_changes_its_private_classes(spawn, tmp_path, change):
    changed_numba = f"from numba.core import caching\n{CHANGES_IN_NUMBA[change]}\n"
    (tmp_path / "program.py").write_text(changed_numba + HEAD + KERNEL_AND_FORMULA)
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert finished(spawn(module="program", env=env)).split() == ["4", "6.0"]
    assert not list(tmp_path.rglob("*.nbc"))


def test_only_the_first_command_compiles_and_each_kernel_once(toy, spawn, tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}
    first = finished(spawn(*toy, "n_jobs=2", env=env))
    assert first.count("compiling them") == 1
    assert set(Counter(re.findall(r"data saved to '(.*?)'", first)).values()) == {1}
    second = finished(spawn(*toy, "n_jobs=1", "seed=9", env=env))
    assert "compiling them" not in second and "data saved" not in second


def test_a_read_only_install_runs_without_a_writable_home(toy, spawn, unprivileged, tmp_path, stored):
    site = tmp_path / "site"
    shutil.copytree(
        Path(twoarch_cli.__file__).parent, site / "twoarch_cli", ignore=shutil.ignore_patterns("__pycache__")
    )
    shutil.copytree(CONF, site / "twoarch_cli/conf", dirs_exist_ok=True)
    folders = [site, *(path for path in site.rglob("*") if path.is_dir())]
    for folder in folders:
        folder.chmod(0o555)
    try:
        env = {"PYTHONPATH": str(site), "HOME": str(site), "XDG_CACHE_HOME": str(site), "NUMBA_CACHE_DIR": ""}
        assert "set NUMBA_CACHE_DIR" in finished(spawn(*toy, "n_jobs=1", env=env, **unprivileged))
    finally:
        for folder in folders:
            folder.chmod(0o755)
    assert len(stored(tmp_path / "out")) == 4
    assert not list(site.rglob("*.nbi"))
