"""Users' code that rewraps, detaches, closes or replaces its standard streams harms neither itself nor us."""

import pytest
from fixtures.running import STARTS_DASK

from twoarch_cli import Problem, minimize

# Each is done to both streams. With the first ones, the code can still print.
PRINTING = [
    "sys.NAME = io.TextIOWrapper(sys.NAME.buffer, encoding='utf-8', line_buffering=True)",
    "sys.NAME = io.TextIOWrapper(sys.NAME.detach(), encoding='utf-8', line_buffering=True)",
    "sys.NAME = io.TextIOWrapper(sys.__NAME__.buffer, encoding='utf-8', line_buffering=True)",
    "sys.NAME.reconfigure(encoding='ascii', errors='strict')",
    "sys.NAME.close()",
]
ONCE = [  # Python itself does not let a script repeat these
    "sys.NAME = codecs.getwriter('utf-8')(sys.NAME.detach())",
    "sys.NAME = open(sys.NAME.fileno(), 'w', encoding='utf-8', buffering=1)",
]
SILENCING = [
    "sys.NAME = None",
    "sys.NAME = open(os.devnull, 'w')",
    "sys.NAME = type('Log', (), {'write': lambda self, text: None})()",
    "os.dup2(os.open(os.devnull, os.O_WRONLY), sys.NAME.fileno())",
]

MODULE = """
import codecs, gc, io, os, sys

def meddle(statement):
    for name in ("stdout", "stderr") if statement else ():
        exec(statement.replace("NAME", name))
    gc.collect(0)

meddle({at_import!r})

def f(design):
    meddle({in_call!r})
    print("from the function")
    return [design["x"], 1 - design["x"]]

def repair(X, rng):
    meddle({in_call!r})
    print("from the repair")
    return X
"""
PROBLEM = (
    "_target_: meddler.f\nrepair: meddler.repair\nvariables: {x: {lower: 0, upper: 1}}\nobjectives: [a, b]\n"
)


@pytest.fixture
def run(own, spawn):
    def call(*words, at_import="", in_call=""):
        (own / "meddler.py").write_text(MODULE.format(at_import=at_import, in_call=in_call))
        (own / "problem/meddler.yaml").write_text(PROBLEM + "front: front.csv\n")
        (own / "front.csv").write_text("a,b\n0,1\n1,0\n")  # so that the command prints a table
        line = "run problem=meddler algo=guess runs=1 pop_size=4 max_evals=8 out=é --config-dir"
        command = spawn(*line.split(), own, *words)
        out, err = command.communicate(timeout=300)
        assert command.returncode == 0, err
        assert "1 run made, 0 reused, 0 failed" in err and "Folder: é" in err and "discarded" not in err
        assert "meddler" in out and "from the" not in out
        return err

    return call


@pytest.mark.parametrize("statement", PRINTING + ONCE + SILENCING)
def test_at_import(run, statement):
    assert ("from the function" in run(at_import=statement)) == (statement not in SILENCING)


@pytest.mark.parametrize("statement", [PRINTING[0], PRINTING[1]])
def test_in_every_call_in_a_worker(run, statement):
    assert "from the function" in run(in_call=statement)


@STARTS_DASK
def test_in_every_call_on_a_worker_of_dask(run):
    assert "from the function" in run("backend=dask", "n_jobs=1", in_call=PRINTING[0])


@pytest.mark.parametrize("statement", [PRINTING[0], PRINTING[1], SILENCING[1], SILENCING[3]])
def test_in_every_call_of_an_expensive_problem_whose_repair_runs_in_the_command(
    run, statement, stored, tmp_path
):
    run("problem.expensive=true", in_call=statement)
    ((rows, _),) = stored(tmp_path / "é").values()
    assert len(rows) == 8


@pytest.mark.parametrize("statement", [PRINTING[0], *ONCE, SILENCING[0], SILENCING[2]])
def test_in_the_process_of_a_function(statement):
    done = []

    def function(design):
        if statement == PRINTING[0] or not done:
            exec("import codecs, io, sys\n" + statement.replace("NAME", "stdout"))
            done.append(True)
        print("from the function")
        return [design["x"], 1 - design["x"]]

    problem = Problem(function, variables={"x": {"lower": 0, "upper": 1}}, m=2, timeout=300)
    assert minimize(problem, "nsga2", pop_size=4, max_evals=4).invalid == 0
