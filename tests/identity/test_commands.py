"""What the commands make of an edit: before a run, during it, and with no run at all."""

import json
import shutil
import sys
from pathlib import Path

import pytest
from fixtures.running import told_trials

from twoarch_cli.config.targets import use_folder
from twoarch_cli.run.pool import LocalPool
from twoarch_cli.store.folder import Store

DESCRIPTION = "variables:\n  x: {lower: 1, upper: 2}\nobjectives: [a, b]\n"
PROGRAM = """
import json, os, sys
x = json.loads(input())["x"]
with open("../paid.txt", "a") as paid:
    paid.write(".")
if os.path.exists(meanwhile := os.path.join("..", "mean" + "while.py")):
    exec(open(meanwhile).read(), {"number": os.path.getsize("../paid.txt")})
K = 1
print(json.dumps({"a": K * float(open("data.txt").read()) * x, "b": -x}))
"""
FUNCTIONS = """
import os, pathlib, random
HERE = pathlib.Path(__file__).parent

def data():
    return float((HERE / "data.txt").read_text())

def f(d):
    with open(HERE.parent / "paid.txt", "a") as paid:
        paid.write(".")
    return {"a": data() * d["x"], "b": -d["x"]}

def limit(d):
    return d["x"] - 1.2 * data()

def plain(d):
    return {"a": d["x"], "b": -d["x"]}

def noisy(d):
    return {"a": d["x"] + random.random(), "b": -d["x"]}

def own_version(d, *, version):
    return {"a": version * d["x"], "b": -d["x"]}
"""


@pytest.fixture(autouse=True)
def _project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(LocalPool, "call", lambda _, function, *arguments: function(*arguments))
    Path("c/problem").mkdir(parents=True)
    write("sim.py", PROGRAM)
    write("model.py", FUNCTIONS)
    write("data.txt", "1")
    yield
    use_folder(None)


@pytest.fixture
def run(twoarch):
    def call(line=""):
        usual = "problem=p algo=nsga2 pop_size=4 max_evals=4 runs=1 n_jobs=1 snapshots=0 out=o"
        words = {word.partition("=")[0]: word for word in f"{usual} {line}".split()}
        return twoarch("run --config-dir c", *words.values()).err

    return call


def write(name, text):
    Path("c", name).write_text(text)


def edit(name, old, new):
    assert old in Path("c", name).read_text()
    write(name, Path("c", name).read_text().replace(old, new))


def command(*words, more=""):
    write("problem/p.yaml", f"command: {json.dumps([sys.executable, '-S', *words])}\n{DESCRIPTION}{more}")


def function(name="f", more=""):
    write("problem/p.yaml", f"_target_: model.{name}\n{DESCRIPTION}{more}")


def paid():
    return len(Path("paid.txt").read_text())


def factors(folder="o"):
    """Of each journal."""
    journals = [told_trials(file) for file in Path(folder).glob("journals/*/*.jsonl")]
    return sorted(sorted({round(e.outputs["a"] / e.design["x"], 9) for e in items}) for items in journals)


@pytest.mark.parametrize(
    ("words", "file"),
    [
        (["sim.py", "--layout", "data.txt"], "data.txt"),
        (["sim.py", "--catalog=data.txt"], "data.txt"),
        (["sim.py", "mesh=data.txt"], "data.txt"),
        (["sim.py"], "data.txt"),  # which only the script names
        (["a.out"], "a.out"),
        (["-O", "sim.py"], "sim.py"),
    ],
)
def test_an_input_is_not_taken_for_an_output(run, words, file):
    write("a.out", PROGRAM)
    command(*words)
    run()
    assert "0 runs made, 1 reused" in run()
    edit(file, *(("1", "100") if file == "data.txt" else ("K = 1", "K = 100")))
    messages = run()
    assert "1 run made, 0 reused" in messages and f"the file {file} has changed" in messages
    assert factors() == [[1], [100]] and paid() == 8


@pytest.mark.skipif(sys.platform == "win32", reason="it has no sh")
def test_the_files_that_a_shell_script_names_count(run):
    write("start.sh", f"# It does not read model.py.\n'{sys.executable}' -S sim.py 2> errors.txt\n")
    write("problem/p.yaml", f"command: [sh, start.sh]\n{DESCRIPTION}")
    run()
    for name in ("errors.txt", "model.py"):
        write(name, "other")
    assert "0 runs made, 1 reused" in run() and paid() == 4
    write("data.txt", "2")
    assert "the file data.txt has changed" in run() and factors() == [[1], [2]]


def test_an_input_that_looks_like_an_output_is_checked_with_one_evaluation(run):
    command("sim.py", "-o", "data.txt")
    run()
    write("data.txt", "1.0")
    assert "the file data.txt has changed, although one design" in run() and paid() == 5
    write("data.txt", "2")
    assert "1 run made" in run() and factors() == [[1], [2]]


@pytest.mark.parametrize("is_there", [False, True])
def test_a_file_that_the_program_writes_is_no_edit(run, twoarch, is_there):
    command("sim.py", "../paid.txt")
    Path("paid.txt").write_text("..." * is_there)
    assert "1 run made" in run("max_evals=6") and "1 run made" in run("out=other")
    assert "0 outdated" in twoarch("status o").out
    assert "other code" not in run("max_evals=8") and paid() == 12 + 3 * is_there


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize(
    ("file", "old", "new", "number"),
    [("data.txt", "1", "9", 1), ("data.txt", "1", "9", 5), ("sim.py", "K = 1", "K = 9", 5)],
)
def test_no_evaluation_after_an_edit_stays_in_the_journal(run, n_jobs, file, old, new, number):
    command("sim.py", "--input", "data.txt")
    before = Path("c", file).read_text()
    write("edited", before.replace(old, new))
    replacing = (
        f"import os\nif number >= {number}:\n try: os.replace('edited', {file!r})\n except OSError: pass"
    )
    Path("meanwhile.py").write_text(replacing)
    assert f"{file} of p was edited during the run" in run(f"max_evals=12 n_jobs={n_jobs}")
    write(file, before)
    assert "1 run made" in run("max_evals=12") and factors() == [[1]]


def test_a_comment_during_the_run_is_no_edit(run):
    command("sim.py")
    Path("meanwhile.py").write_text("open('sim.py', 'a').write('# A comment.\\n')")
    assert "1 run made" in run() and paid() == 4


@pytest.mark.parametrize("more", ["", "expensive: true"])
def test_a_changed_data_file_is_noticed(run, twoarch, more):
    function(more=more)
    run()
    assert "0 runs made, 1 reused" in run() and (paid() == 4) == bool(more)
    write("data.txt", "2")
    assert "1 run made, 0 reused" in run()
    assert "1 done, 0 missing, 0 failed, 1 outdated" in twoarch("status o").out
    results = [stored.load(1).result for stored in Store(Path("o")).cells()[0]]
    assert sorted(result.F[0, 0] / result.X[0, 0] for result in results) == [1, 2]
    for load in "12":
        write("data.txt", load)
        assert "0 runs made, 1 reused" in run()


def test_a_new_seed_does_not_join_the_runs_of_other_data(run, twoarch):
    function()
    run()
    write("data.txt", "2")
    assert "gives other values for stored designs" in run("seed=2")
    assert "1 done, 0 missing, 0 failed, 1 outdated" in twoarch("status o").out


def test_a_loosened_constraint_is_noticed_although_the_front_still_meets_it(run):
    function("plain", "constraints: model.limit")
    run("max_evals=40")
    write("data.txt", "2")
    assert "1 run made, 0 reused" in run("max_evals=40")


def test_a_random_function_and_one_that_fails_prove_nothing(run):
    function("noisy")
    run()
    messages = run()
    assert "1 reused" in messages and "other values at each call" in messages
    function()
    run()
    Path("c/data.txt").unlink()
    messages = run()
    assert "1 reused" in messages and "FileNotFoundError" in messages


def test_a_dry_run_evaluates_nothing_and_same_results_is_checked(run):
    function()
    run()
    before = paid()
    run("--dry-run")
    assert paid() == before
    write("data.txt", "2")
    assert "--same-results cannot hold" in run("--same-results")


def test_a_version_states_the_identity(run, twoarch):
    command("sim.py", more="version: 1.1")
    run()
    edit("sim.py", "K = 1", "K = 2")
    assert "0 outdated" in twoarch("status o").out and "0 runs made, 1 reused" in run()
    edit("problem/p.yaml", "version: 1.1", "version: 1.10")
    assert "1 outdated" in twoarch("status o").out and "the version has changed" in run()
    assert "1 run made" in run("problem.version=spring") and factors() == [[1], [2], [2]]
    assert "expected a text or a number" in run("problem.version=true")


def test_a_parameter_named_version_stays_a_parameter(run):
    function("own_version", "version: 3")
    run()
    command("sim.py", "${problem.version}", more="version: 3")
    run()
    assert [stored.cell.problem_params["version"] for stored in Store(Path("o")).cells()[0]] == [3, 3]


def test_the_commands_notice_an_edit_without_a_run(run, twoarch):
    command("sim.py", "data.txt")
    run("out=one")
    run("out=two")
    write("data.txt", "2")
    run("out=one")
    assert "1 outdated" in twoarch("status two").out
    assert "older code" in twoarch("report two n_jobs=1").out
    picked = twoarch("pick two")
    assert "code has changed" in picked.out + picked.err
    assert "outdated" in twoarch("plot two kind=front -o front.svg").err + Path("front.svg").read_text()
    write("data.txt", "1")  # undone
    assert "0 outdated" in twoarch("status two").out
    assert "1 done, 0 missing, 0 failed, 1 outdated" in twoarch("status one").out
    assert paid() == 12
    edit("problem/p.yaml", '"-S"', '"-B"')
    assert "1 outdated" in twoarch("status two").out


def test_reading_runs_nothing_and_files_that_have_gone_are_no_edit(run, twoarch):
    function()
    run()
    edit("model.py", "import os,", "open('ran.txt', 'w')\nimport os,")
    assert "1 outdated" in twoarch("status o").out and not Path("ran.txt").exists()
    Path("c").rename("elsewhere")
    assert "1 done, 0 missing, 0 failed, 0 outdated" in twoarch("status o").out


def test_a_copied_project_goes_by_its_own_files(run, twoarch):
    function()
    run()
    for name in ("c", "o"):
        shutil.copytree(name, f"copy/{name}")
    edit("model.py", "data() * d", "2 * data() * d")
    assert "1 outdated" in twoarch("status o").out and "0 outdated" in twoarch("status copy/o").out
