"""`minimize(out=...)` reuses results only if the function would give them now, and then at no cost."""

import cProfile
import os
import runpy
import subprocess
import sys
import warnings
from pathlib import Path
from tempfile import mkdtemp

import pytest
from fixtures.forms import PLAIN, WITH_LIBRARIES, source
from fixtures.running import told_trials
from hypothesis import given, settings
from hypothesis import strategies as st

from twoarch_cli import Problem, Program, minimize
from twoarch_cli.core.errors import InputError
from twoarch_cli.identity.reach import Reach
from twoarch_cli.store.cell import digest

FORMS = PLAIN | WITH_LIBRARIES


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    monkeypatch.setenv("FORM_LOAD", "0")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)


def loaded(text):
    """The names of a script, as after a restart."""
    file = Path("script.py").resolve()
    file.write_text(text)
    names = {"__name__": "__main__", "__file__": str(file)}
    exec(compile(text, file, "exec"), names)
    return names


def run(function, out="o", expensive=True, version=None, **options):
    """The factor between x and the objective a, and the warnings."""
    variables = {"x": {"lower": 1, "upper": 2}}
    problem = Problem(
        function, variables=variables, objectives=["a", "b"], expensive=expensive, version=version
    )
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        result = minimize(problem, "nsga2", out=out, **{"pop_size": 4, "max_evals": 4} | options)
    (factor,) = set((result.F[:, 0] / result.X[:, 0]).round(9))
    return factor, " ".join(str(item.message) for item in said if item.category is UserWarning)


def paid_and_said(text, **options):
    names = loaded(text)
    said = run(names["simulate"], **options)[1]
    return len(names["paid"]), said


@pytest.mark.parametrize("form", FORMS)
def test_an_unchanged_value_costs_nothing_and_a_changed_one_is_named(form):
    assert paid_and_said(source(FORMS[form], 2)) == (4, "")
    paid, said = paid_and_said("# A comment.\n" + source(FORMS[form], 2))
    assert paid == 0 and (said == "" or (form == "ufunc" and "cannot look into helper" in said))
    factor, said = run(loaded(source(FORMS[form], 3))["simulate"])
    assert (factor == 3 and "changed" in said) or (form == "ufunc" and "cannot look into helper" in said)


@settings(max_examples=60)
@given(
    st.sampled_from(sorted(FORMS.keys() - {"ufunc"})),
    st.lists(st.integers(1, 4), min_size=2, max_size=4),
    st.booleans(),
    st.integers(0, 2),
)
def test_no_series_of_changes_gives_old_results(form, loads, expensive, calls_by_hand):
    out = mkdtemp(dir=".")
    for load in loads:
        simulate = loaded(source(FORMS[form], load))["simulate"]
        for i in range(calls_by_hand):
            simulate({"x": i})
        assert run(simulate, out, expensive)[0] == load


def test_a_value_that_is_set_between_two_calls_is_seen_even_if_few_designs_show_it():
    names = loaded(source(("LIMIT = 5", "1 if d['x'] < LIMIT else 2"), 0))
    run(names["simulate"])
    names["LIMIT"] = 6
    assert "LIMIT has changed" in run(names["simulate"])[1] and len(names["paid"]) == 8


def test_the_identity_is_the_same_in_every_version_of_python():
    """Users' stored runs depend on this value. Never record it again."""
    names = ["second lambda of a line", "decorator", "partial", "array", "set of texts", "namespace by vars"]
    names += ["super", "dataclass default", "slots whole", "named tuple's default", "enum", "data file"]
    codes = [Reach([loaded(source(PLAIN[name], 2))["simulate"]]).state.digest for name in names]
    assert digest(codes) == "daa6731e6f14"


LOGS = {
    "global": ("n = 0", "global n; n += 1"),
    "item": ("n = {'calls': 0}", "n['calls'] += 1"),
    "attribute": ("n = types.SimpleNamespace(calls=0)", "n.calls += 1; print(n.calls, end='')"),
    "numbered log": ("n, log = [0], []", "n[0] += 1; log.append((n[0], len(log)))"),
    "counter": ("import itertools; n = itertools.count()", "next(n)"),
    "logger": (
        "import logging, time; log, T = logging.getLogger(), time.time()",
        "log.debug(time.time() - T)",
    ),
    "file": ("Path('calls.txt').touch()", "with open('calls.txt', 'a') as file: file.write('.')"),
    "file by a helper": ("def log(name):\n with open(name, 'a') as f: f.write('.')", "log('calls.txt')"),
    "file that is read too": (
        "F = Path('calls.txt'); F.exists() or F.write_text('.')",
        "F.write_text(F.read_text() + '.')",
    ),
    "tracker": ("class T:\n rows = []\n def log(self, d): self.rows.append(d)\nt = T()", "t.log(d)"),
    "lock": ("import threading; lock = threading.Lock()", "with lock: pass"),
    "scratch folder": ("import tempfile; W = tempfile.TemporaryDirectory()", "os.listdir(W.name)"),
    "timing": ("import time; T = time.time()", "elapsed = time.time() - T"),
    "plot": ("from matplotlib.figure import Figure; axes = Figure().gca()", "axes.plot(d['x'])"),
    "noise": ("rng = np.random.default_rng()", "rng.random()"),
}


def logging_script(form):
    setup, line = LOGS[form]
    return source((setup, "1"), 0).replace("    paid.append(d)", f"    {line}\n    paid.append(d)")


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize("form", LOGS)
def test_a_function_that_counts_or_logs_is_reused_in_silence(form):
    names = loaded(logging_script(form))
    assert [run(names["simulate"], out)[1] for out in ("o", "other", "o")] == [""] * 3
    names["simulate"]({"x": 1})
    assert run(names["simulate"])[1] == "" and len(names["paid"]) == 9
    assert paid_and_said(logging_script(form)) == (0, "")


def test_state_that_the_function_reads_too_is_checked_with_one_evaluation():
    names = loaded(source(("memo = {}", "memo.setdefault(d['x'], 1)"), 0))
    run(names["simulate"])
    assert run(names["simulate"])[1] == "" and len(names["paid"]) == 4
    names["memo"][7] = 1
    assert (
        "memo[7] have changed, although one design" in run(names["simulate"])[1] and len(names["paid"]) == 5
    )
    names["memo"] = dict.fromkeys(names["memo"], 2)
    assert run(names["simulate"])[0] == 2


@pytest.mark.parametrize("wrapper", ["functools.cache", "numba.njit"])
def test_results_of_a_stale_cache_are_not_stored_as_those_of_the_new_value(wrapper):
    form = (f"import numba\nK = LOAD\n@{wrapper}\ndef helper(): return K", "helper()")
    names = loaded(source(form, 1))
    run(names["simulate"])
    names["K"] = 2
    assert run(names["simulate"])[0] == 1  # it is what the function gives in this process
    restarted = loaded(source(form, 2))
    restarted["helper"]()
    assert run(restarted["simulate"])[0] == 2


def test_a_script_that_a_shell_command_names_counts():
    script = source(("import subprocess", "subprocess.call(f'\"{sys.executable}\" -S k.py', shell=True)"), 0)
    for load in (1, 2):
        Path("k.py").write_text(f"raise SystemExit({load})")
        assert run(loaded(script)["simulate"])[0] == load


@pytest.mark.parametrize("load", [1, 2])
def test_one_design_tells_an_occasional_output_from_an_edit(load):
    Path("k.txt").write_text("1")
    saving = f"def save(name):\n if len(paid) == 3: Path(name).write_text('{load}.0')"
    simulate = loaded(source((saving, "save('k.txt') or float(Path('k.txt').read_text())"), 0))["simulate"]
    if load == 1:
        assert "cannot tell whether simulate wrote the file k.txt" in run(simulate)[1]
    else:
        with pytest.raises(InputError, match=r"k\.txt of simulate was edited"):
            run(simulate)
        assert len(told_trials(next(Path("o").rglob("*.jsonl")))) == 2


def test_a_class_of_the_script_counts_under_a_profiler(monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", cProfile)
    assert [run(loaded(source(PLAIN["class constant"], load))["simulate"])[0] for load in (2, 3)] == [2, 3]


def test_a_project_may_move(monkeypatch):
    script = source(("HERE = Path(__file__).parent", "float((HERE / 'k.txt').read_text())"), 0)
    Path("here").mkdir()
    with monkeypatch.context() as moved:
        moved.chdir("here")
        Path("k.txt").write_text("1")
        paid_and_said(script)
    monkeypatch.chdir(Path("here").rename("there"))
    assert paid_and_said(script) == (0, "")


def test_a_check_that_fails_stops_before_anything_is_paid_again(monkeypatch):
    script = source(("", "1 / float(os.environ['FORM_LOAD'])"), 0)
    monkeypatch.setenv("FORM_LOAD", "1")
    paid_and_said(script)
    monkeypatch.setenv("FORM_LOAD", "0")
    with pytest.raises(InputError, match=r"variable FORM_LOAD has changed.*ZeroDivisionError"):
        paid_and_said(script)
    assert len(list(Path("o/journals").iterdir())) == 1


@pytest.mark.parametrize(
    "form",
    [
        ("args = argparse.Namespace(k=2, evals=LOAD)", "args.k"),
        ("args = {'k': 2, 'evals': LOAD}", "args['k'] * args.get('scale', 1)"),
        ("args = argparse.Namespace(k=2, evals=LOAD)\ndef h(d, given): return given.k", "h(d, given=args)"),
        ("class C:\n k, evals = 2, LOAD\n def run(self): return self.k\nc = C()", "c.run()"),
    ],
)
def test_a_raised_budget_pays_only_for_the_rest(form):
    assert [paid_and_said(source(form, evals), max_evals=evals) for evals in (8, 12)] == [(8, ""), (4, "")]


def test_the_warning_comes_before_anything_is_paid():
    paid_and_said(source(PLAIN["object"], 2))
    names = loaded(source(PLAIN["object"], 3))
    problem = Problem(
        names["simulate"], variables={"x": {"lower": 1, "upper": 2}}, objectives=["a", "b"], expensive=True
    )
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(UserWarning, match=r"model\.load has changed"),
    ):
        minimize(problem, "nsga2", pop_size=4, max_evals=4, out="o")
    assert not names["paid"]


def test_what_cannot_be_looked_into_is_named_unless_a_version_is_stated():
    script = source(("import sqlite3; db = sqlite3.connect(':memory:')", "len([db])"), 0)
    paid_and_said(script)
    paid, said = paid_and_said(script)
    assert paid == 0 and "cannot look into db" in said
    assert [paid_and_said(script, out="v", version=1) for _ in range(2)] == [(4, ""), (0, "")]


def test_a_version_is_taken_at_its_word():
    scripts = [source(PLAIN["global"], load) for load in (2, 3)]
    paid_and_said(scripts[0], version=1)
    assert paid_and_said(scripts[1], version="1") == (0, "")
    paid, said = paid_and_said(scripts[1], version=2)
    assert paid == 4 and "the version has changed" in said
    run(loaded(scripts[0])["simulate"], "cheap", False, version=1)
    factor, said = run(loaded(scripts[1])["simulate"], "cheap", False, version=1)
    assert factor == 2 and "no longer gives" in said


def test_same_results_joins_two_versions_for_good():
    paid_and_said(source(("", "2"), 0))
    paid, said = paid_and_said(source(("", "1 + 1"), 0), same_results=True, max_evals=6)
    assert paid == 2 and "the code of simulate has changed" in said
    for same_results in (True, None):
        assert paid_and_said(source(("", "1 + 1"), 0), same_results=same_results, max_evals=6) == (0, "")


def test_same_results_is_refused_if_a_cheap_problem_shows_otherwise():
    run(loaded(source(("", "2"), 0))["simulate"], expensive=False)
    with pytest.raises(InputError, match="same_results=True cannot hold"):
        run(loaded(source(("", "3"), 0))["simulate"], expensive=False, same_results=True)
    assert not Path("o/same_results").exists()


def write_module(load):
    Path("live_sim.py").write_text(f"K = 1\ndef f(d): return {{'a': {load} * K * d['x'], 'b': -d['x']}}\n")


def restarted():
    sys.modules.pop("live_sim", None)
    return __import__("live_sim")


def test_code_that_was_loaded_before_an_edit_is_not_stored_as_the_edited_code():
    write_module(1)
    old = restarted()
    run(old.f, "before")
    write_module(100)
    assert run(old.f, "before") == run(old.f) == (1, "")
    assert run(restarted().f)[0] == 100


def test_workers_import_a_module_anew_and_the_run_is_stored_as_theirs():
    write_module(1)
    module = restarted()
    module.K = 2
    factor, said = run(module.f, n_jobs=2)
    assert factor == 1 and "live_sim.K is not as in this process" in said
    assert run(module.f)[0] == 2
    assert run(restarted().f) == (1, "") and len(list(Path("o/journals").iterdir())) == 2


@pytest.mark.parametrize("edited", ["live_sim.py", "live_mesh.py"])
def test_a_module_counts_if_it_is_imported_late_or_indirectly(edited):
    def restart():
        for name in ("live_sim", "live_mesh"):
            sys.modules.pop(name, None)
        return loaded("def simulate(d):\n import live_sim\n return live_sim.f(d)")["simulate"]

    Path("live_mesh.py").write_text("K = 1\n")
    Path("live_sim.py").write_text("from live_mesh import K\nf = lambda d: {'a': K * d['x'], 'b': -d['x']}\n")
    simulate = restart()
    assert run(simulate) == run(simulate) == run(restart()) == (1, "")
    Path(edited).write_text(Path(edited).read_text() + "K = 2\n")
    assert run(restart())[0] == 2


def test_a_notebook_has_the_identity_of_its_source():
    """IPython compiles a cell statement by statement, and keeps its text in `linecache`."""
    script = (
        "import sys\nfrom IPython.core.interactiveshell import InteractiveShell\n"
        "shell = InteractiveShell()\nshell.run_cell(sys.argv[1])\n"
        "from twoarch_cli.identity.reach import Reach\n"
        "print(Reach([shell.user_ns['simulate']]).state.digest)"
    )
    cell = source(("helper = lambda: np.sqrt(4)", "helper() * math.exp(0)"), 0)
    environment = os.environ | {"IPYTHONDIR": os.getcwd()}
    printed = subprocess.check_output([sys.executable, "-c", script, cell], env=environment, text=True)
    assert printed.split()[-1] == Reach([loaded(cell)["simulate"]]).state.digest


def test_a_program_counts_by_its_code_and_its_inputs_but_not_by_its_log():
    Path("model.py").write_text(
        "import json\nx = json.loads(input())['x']\nopen('run.txt', 'a').write('.')\n"
        "print(json.dumps({'a': float(open('k.txt').read()) * x, 'b': -x}))"
    )
    Path("k.txt").write_text("1")
    program = Program([sys.executable, "-S", "-m", "model", "--log", "run.txt", "--layout", "k.txt"])
    assert run(program) == run(program, "other") == run(program) == (1, "")
    assert len(Path("run.txt").read_text()) == 8
    Path("k.txt").write_text("2")
    factor, said = run(program)
    assert factor == 2 and "the file k.txt has changed" in said


def test_an_own_algorithm_counts_by_its_values():
    def corner(place):
        def algorithm(search):
            yield search.evaluate([[place], [place]])

        return algorithm

    problem = Problem(lambda X: X * [1, -1], [0], [1], 2)
    minimize(problem, corner(0), pop_size=2, max_evals=2, out="o")
    with pytest.warns(UserWarning, match="place has changed"):
        assert minimize(problem, corner(1), pop_size=2, max_evals=2, out="o").X[0, 0] == 1


@pytest.mark.parametrize(("old", "new"), [("'k': 2", "'k': 3"), ('-d["x"]', '-2 * d["x"]')])
def test_the_commands_notice_an_edit_of_the_script(twoarch, old, new):
    script = source(("P = {'k': 2, 'evals': 4}", "P['k']"), 0)
    Path("script.py").write_text(script)
    run(runpy.run_path(str(Path("script.py").resolve()))["simulate"])
    Path("script.py").write_text("# A comment.\n" + script.replace("'evals': 4", "'evals': 8"))
    assert "0 outdated" in twoarch("status o").out
    Path("script.py").write_text(script.replace(old, new))
    assert "1 outdated" in twoarch("status o").out
