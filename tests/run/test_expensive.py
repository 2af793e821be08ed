"""An expensive problem, from its YAML file to the folder."""

import json
import runpy
import shutil
import sys
from pathlib import Path

import pytest
from fixtures.running import STARTS_DASK, press_ctrl_c, told_trials

from twoarch_cli.config.settings import read_request
from twoarch_cli.config.targets import use_folder
from twoarch_cli.run.plan import plan_jobs
from twoarch_cli.store.folder import Store

EXAMPLES = Path(__file__).parents[2] / "examples"

PROGRAM = """
import json, os, sys, time

design = json.loads(input())
with open("calls.txt", "a") as calls:
    calls.write(json.dumps(design) + "\\n")
while os.path.exists("hold") and len(open("calls.txt").readlines()) > 7:
    time.sleep(0.02)
if os.path.exists("broken") or design["kind"] == "bad":
    sys.exit("no licence")
x = design["x"]
print(json.dumps({"cost": x, "gain": x * float(sys.argv[1]), "excess": x - 0.9}))
"""
DESCRIPTION = """
variables:
  x: {lower: 0, upper: 1}
  kind: {choices: [good, fine, fair, bad]}
objectives: [cost, gain]
maximize: gain
constraints: excess
factor: 2
"""
LINE = "run --config-dir mine problem=sim algo=guess pop_size=5 snapshots=0"


@pytest.fixture(autouse=True)
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = Path(shutil.copytree(Path(__file__).parents[1] / "fixtures/own", "mine"))
    (folder / "sim.py").write_text(PROGRAM)
    command = json.dumps([sys.executable, "-S", "sim.py", "${problem.factor}"])
    (folder / "problem/sim.yaml").write_text(f"command: {command}{DESCRIPTION}")
    yield folder
    use_folder(None)


def calls():
    file = Path("mine/calls.txt")
    return file.read_text().splitlines() if file.exists() else []


def only_run(folder):
    (stored,), skipped = Store(Path(folder)).cells()
    assert not skipped and stored.planned == stored.runs.keys() == {1}
    return stored.load(1)


def cell(words=""):
    request = read_request(f"problem=sim algo=guess max_evals=20 {words}".split(), Path("mine"))
    return plan_jobs(request.cells)[0].cell


def change(file, old, new):
    text = Path("mine", file).read_text()
    assert old in text
    Path("mine", file).write_text(text.replace(old, new))


def test_a_raised_budget_continues_the_run_and_the_folder_shows_one(twoarch):
    outcome = twoarch(f"{LINE} max_evals=12 n_jobs=2 out=o")
    assert outcome.status == 0 and len(calls()) == 12
    assert "twoarch pick o count=5" in outcome.err and "IGD" not in outcome.out
    assert twoarch(f"{LINE} max_evals=20 n_jobs=1 problem.timeout=60 out=o").status == 0
    designs = [json.loads(line) for line in calls()]
    assert len(designs) == len(set(calls())) == 20
    result = only_run("o").result
    good = [design["x"] for design in designs if design["kind"] != "bad" and design["x"] <= 0.9]
    assert sorted(result.F.tolist()) == [[x, 2 * x] for x in sorted(good)]
    assert result.invalid == sum(design["kind"] == "bad" for design in designs) > 0
    assert "1 done, 0 missing" in twoarch("status o").out


def test_an_edit_starts_a_new_journal_unless_it_is_declared_to_change_nothing(twoarch):
    twoarch(f"{LINE} max_evals=6 out=o")
    change("sim.py", "calls.write", "print(end='') or calls.write")
    assert "--same-results" in twoarch(f"{LINE} max_evals=9 out=o --dry-run").err
    assert twoarch(f"{LINE} max_evals=9 out=o --same-results").status == 0
    assert len(calls()) == only_run("o").result.evals == 9
    change("sim.py", "- 0.9", "- 0.8")
    twoarch(f"{LINE} max_evals=5 out=o")
    assert len(calls()) == 14


def test_what_identifies_a_command():
    Path("mine/mesh.txt").write_text("coarse")
    Path("mine/helper.py").write_text("K = 1")
    change("problem/sim.yaml", '"sim.py",', '"sim.py", "--mesh=mesh.txt", "--log", "calls.txt",')
    change("sim.py", "import json,", "import helper, json,")
    first = cell()
    assert first.description.choices == {"kind": ["good", "fine", "fair", "bad"]}
    assert (first.description.constraints, first.description.maximize) == (["excess"], [False, True])
    Path("mine/calls.txt").write_text("an output")
    change("sim.py", "design = ", "# a comment\ndesign  =  ")
    assert cell("problem.timeout=5 n_jobs=7 max_seconds=3") == first
    other = cell("problem.factor=3")
    assert other.problem_code == first.problem_code and other.instance_name != first.instance_name
    codes = {first.problem_code}
    for edit in (("mesh.txt", "coarse", "fine"), ("helper.py", "1", "2"), ("problem/sim.yaml", "-S", "-B")):
        change(*edit)
        codes.add(cell().problem_code)
    assert len(codes) == 4


def test_ctrl_c_loses_nothing(spawn, until, twoarch):
    Path("mine/hold").touch()
    command = spawn(*f"{LINE} max_evals=12 n_jobs=1 out=o".split())
    until(lambda: len(calls()) == 8)
    press_ctrl_c(command)
    messages = command.communicate(timeout=120)[1]
    assert command.returncode == 130 and "Every finished evaluation is saved" in messages
    assert "7 evaluations in the journal" in twoarch("status o").out
    Path("mine/hold").unlink()
    twoarch(f"{LINE} max_evals=12 out=o")
    assert len(calls()) == 13
    twoarch(f"{LINE} max_evals=12 out=undisturbed")
    assert only_run("o").result.F.tolist() == only_run("undisturbed").result.F.tolist()


def test_an_edit_during_the_run_stops_it(spawn, until):
    Path("mine/hold").touch()
    command = spawn(*f"{LINE} max_evals=12 n_jobs=1 out=o".split())
    until(lambda: len(calls()) == 8)
    change("sim.py", "- 0.9", "- 0.8")
    assert "was edited during the run" in command.communicate(timeout=120)[1] and command.returncode == 1


def test_a_broken_setup_stops_the_command_and_is_tried_again(twoarch):
    Path("mine/broken").touch()
    outcome = twoarch(f"{LINE} max_evals=50 runs=3 out=o")
    assert outcome.status == 1 and "no licence" in outcome.err and len(calls()) < 25
    assert "0 done, 2 missing, 1 failed" in twoarch("status o").out
    Path("mine/broken").unlink()
    assert twoarch(f"{LINE} max_evals=6 out=o").status == 0


def test_initial_designs_with_results_cost_nothing(twoarch):
    Path("mine/known.csv").write_text("kind,x,cost,gain,excess\nfine,0.5,0.5,77,-1\nfair,0.25,,,\n")
    assert twoarch(f"{LINE} max_evals=5 initial=known.csv n_jobs=1 out=o").status == 0
    assert len(calls()) == 5 and json.loads(calls()[0]) == {"x": 0.25, "kind": "fair"}
    assert [0.5, 77] in only_run("o").result.F.tolist()


def test_a_time_limit_leaves_an_unfinished_run_that_the_same_command_continues(twoarch):
    line = f"{LINE} max_evals=100000 max_seconds=0.3 n_jobs=1 out=o"
    assert "Repeat the command to continue" in twoarch(line).err
    first = only_run("o")
    twoarch(line)
    assert not first.complete and first.result.evals < only_run("o").result.evals
    assert len(calls()) - len(set(calls())) <= 1 and "1 unfinished" in twoarch("status o").out


def test_a_time_limit_on_a_cheap_problem(twoarch):
    line = (
        "run --config-dir mine algo=guess problem=line pop_size=5 max_evals=500 runs=1 snapshots=0 n_jobs=1"
    )
    twoarch(f"{line} max_seconds=1e-9 out=o")
    assert not only_run("o").complete
    assert "1 run made" in twoarch(f"{line} out=o").err
    assert only_run("o").complete and only_run("o").result.evals == 500


@pytest.mark.parametrize("backend", ["local", pytest.param("dask", marks=STARTS_DASK)])
def test_a_function_of_dictionaries_gives_what_its_program_gives(twoarch, backend):
    if backend == "dask":
        pytest.importorskip("distributed")
    Path("mine/model.py").write_text(
        "def f(design, *, factor):\n"
        "    assert design['kind'] != 'bad'\n"
        "    return {'gain': factor * design['x'], 'cost': design['x'], 'excess': design['x'] - 0.9}\n"
    )
    Path("mine/problem/model.yaml").write_text(f"_target_: model.f\nexpensive: true{DESCRIPTION}")
    line = LINE.replace("=sim", "=sim,model")
    outcome = twoarch(f"{line} max_evals=8 n_jobs=1 backend={backend} out=o")
    assert outcome.status == 0, outcome.err
    one, other = (stored.load(1).result for stored in Store(Path("o")).cells()[0])
    assert one.X.tolist() == other.X.tolist() and len(one.X) > 2 and len(calls()) == 8


def test_a_factory_can_be_declared_expensive():
    Path("mine/made.py").write_text(
        "from twoarch_cli import Problem\ndef f(): return Problem(abs, [0, 0], 1, 2)"
    )
    Path("mine/problem/made.yaml").write_text("_target_: made.f")
    seeds = [
        read_request(f"problem=made {word}".split(), Path("mine")).seeds
        for word in ("", "problem.expensive=true", "problem.timeout=9")
    ]
    assert [len(found) for found in seeds] == [20, 1, 1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("factor: 2", "factor: 2", "no default budget"),
        ("factor: 2", "factor: 2\ntimeuot: 5", "Did you mean 'problem.timeout'"),
        ("factor: 2", "factor: 2\n_target_: toys.line", "either `_target_` or `command`"),
        ("objectives: [cost, gain]", "", "how many objectives"),
        ("upper: 1}", "upper: 1,000}", "the comma in 1,000"),
        ("maximize: gain", "maximize: gian", "Did you mean 'gain'"),
    ],
)
def test_a_mistake_is_refused_before_any_evaluation(twoarch, old, new, message):
    change("problem/sim.yaml", old, new)
    outcome = twoarch(f"{LINE} out=o")
    assert outcome.status == 2 and message in outcome.err
    assert not calls() and not Path("o").exists()


def test_the_panel_example_and_its_known_designs(twoarch):
    shutil.copytree(EXAMPLES, "examples")
    line = "run --config-dir examples problem=panel algo=two_archv max_evals=12 initial=known.csv out=o"
    assert twoarch(line).status == 0
    simulate = runpy.run_path("examples/simulate.py")["simulate"]
    evaluations = told_trials(next(Path("o").glob("journals/*/*.jsonl")))
    assert [item.source for item in evaluations] == ["initial"] * 3 + ["evaluated"] * 12
    for item in evaluations[:5]:
        assert item.outputs == pytest.approx(simulate(**item.design), rel=1e-5)
    assert any(mass <= 30 and life >= 1000 for mass, _, life in only_run("o").result.F)
