"""`import` and `export`, from files to the store and back."""

import csv
import gzip
import sys
from pathlib import Path

import moocore
import numpy as np
import pytest

from twoarch_cli import make_problem
from twoarch_cli.core.result import Result
from twoarch_cli.importers import platemo
from twoarch_cli.store.cell import Cell, Description
from twoarch_cli.store.folder import Run, Store

PLAIN = "algo=Mine problem=zdt1 out=o"


def stored():
    return {(s.cell.algo, s.cell.problem, s.cell.m): s for s in Store(Path("o")).cells()[0]}


def contents():
    return {path: path.read_bytes() for path in Path("o").rglob("*") if path.is_file()}


def put(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def save_platemo(name, X, F, violation):
    matio = pytest.importorskip("matio")
    from matio.utils.matclass import MatlabOpaque, MatlabOpaqueArray

    def population(shift):
        members = np.empty((1, len(X)), dtype=object)
        for i, (x, f, g) in enumerate(zip(X, F + shift, violation, strict=True)):
            members[0, i] = MatlabOpaque({"dec": x[None], "obj": f[None], "con": np.array([[g]])}, "SOLUTION")
        return MatlabOpaqueArray(members, "SOLUTION")

    result = np.empty((2, 2), dtype=object)
    for row, (evals, shift) in enumerate([(100, 1), (200, 0)]):
        result[row, 0], result[row, 1] = np.array([[evals]], np.uint8), population(shift)
    metric = np.array([[(np.array([[1.5]]),)]], dtype=[("runtime", "O")])
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    matio.save_to_mat(name, {"result": result, "metric": metric}, version="v7")


@pytest.fixture
def platemo_run(twoarch):
    X = np.random.default_rng(0).random((6, 12))
    X[:, 2:] = 0.5
    X[4] = [*X[0, :2], *[0.9] * 10]  # dominated by the first
    F = make_problem("sdtlz2", 3, scale=10).evaluate(X)
    name = "Data/Two_Arch2/Two_Arch2_SDTLZ2_M3_D12_4.mat"
    save_platemo(name, X, F, [0.0, 0, 0, 0, 0, 1])
    put("Data/Setting.mat", "no run")
    return Path(name), X[:4], F[:4]


def test_platemo_runs_are_rescored(twoarch, platemo_run):
    _, X, F = platemo_run
    outcome = twoarch("import Data out=o problem.scale=10")
    assert (outcome.status, "Note" in outcome.err) == (0, False)
    result = stored()["two_arch2", "sdtlz2", 3].load(4).result
    assert (result.X.tolist(), result.F.tolist()) == (X.tolist(), F.tolist())
    assert (result.evals, result.seconds, list(result.snapshots)) == (200, 1.5, [100])
    (row,) = csv.DictReader(twoarch("report o table=runs format=csv").out.splitlines())
    expected = moocore.igd(F, make_problem("sdtlz2", 3, scale=10).reference_front())
    assert float(row["value"]) == pytest.approx(expected, rel=1e-12)
    before = contents()
    assert "Imported 0 new" in twoarch("import Data out=o problem.scale=10").err
    assert contents() == before


def test_a_compressed_matlab_file(twoarch, platemo_run):
    path, _, F = platemo_run
    Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()
    assert twoarch("import Data out=o").status == 0
    assert stored()["two_arch2", "sdtlz2", 3].load(4).result.F.tolist() == F.tolist()


def test_another_instance_of_the_problem_is_pointed_out(twoarch, platemo_run):
    assert "gives other objectives" in twoarch("import Data out=o").err


def test_bad_matlab_files(twoarch, platemo_run, monkeypatch):
    path, whole = platemo_run[0], platemo_run[0].read_bytes()
    flipped = whole[:200] + bytes([whole[200] ^ 255]) + whole[201:]
    for damaged, message in [(whole[:-20], "not a whole"), (flipped, "not a whole"), (b"text", "'-v7'")]:
        path.write_bytes(damaged)
        assert message in twoarch("import Data out=o").err
    path.write_bytes(whole)
    monkeypatch.setattr(platemo, "_MAX_INFLATED_BYTES", 100)
    assert "unpacks to over" in twoarch("import Data out=o").err
    monkeypatch.setitem(sys.modules, "matio", None)
    assert "pip install mat-io" in twoarch("import Data out=o").err
    assert not Path("o").exists()


@pytest.mark.parametrize(
    ("both", "folder", "names"),
    [
        ("My_EA_My_Problem", "My_EA", ("My_EA", "My_Problem")),
        ("Two_Arch2_C1_DTLZ1", "Downloads", ("Two_Arch2", "C1_DTLZ1")),
        ("EA_Own", "Downloads", ("EA", "Own")),
        ("My_EA_Own", "Downloads", (None, None)),
    ],
)
def test_names_with_underscores(both, folder, names):
    assert platemo._names(both, folder) == names


def test_jmetal_trees(twoarch):
    put("study/data/NSGAII/ZDT1/FUN0.csv", "0.0,1.0\n1.0,0.0\n2.0,2.0\n")
    put("study/data/NSGAII/ZDT1/VAR0.csv", "0.0,0.0\n1.0,0.0\n1.0,0.5\n")
    put("study/data/NSGAII/ZDT1/BEST_HV_FUN.csv", "0.0,1.0\n")
    put("study/data/NSGAII+/ZDT1/FUN.7.tsv", "0.25 0.5 \n")
    put("study/QualityIndicatorSummary.csv", "repeats the fronts")
    assert "Left out study" in twoarch("import study out=o").err
    cells = stored()
    assert {key: list(cell.runs) for key, cell in cells.items()} == {
        ("nsga2", "zdt1", 2): [0],
        ("nsgaii+", "zdt1", 2): [7],
    }
    assert cells["nsga2", "zdt1", 2].load(0).result.X.tolist() == [[0, 0], [1, 0]]
    assert "one name" in twoarch("import study out=o algo=both").err
    before = contents()
    put("study/data/A/ZDT1/FUN0.csv", "0.5,0.5\n")
    put("study/data/NSGAII/ZDT1/FUN0.csv", "0.5,0.5\n")
    assert "already has another run 0" in twoarch("import study out=o").err
    assert contents() == before


def test_a_summary_gives_a_table_with_marks(twoarch):
    header = "Algorithm,Problem,IndicatorName,ExecutionId,IndicatorValue\n"
    for name in ("IGD", "HV"):
        rows = (
            f"{a},DTLZ1,{name},{i},{base + i / 100}\n" for a, base in (("A", 1), ("B", 2)) for i in range(5)
        )
        put(f"{name}.csv", header + "".join(rows))
        assert twoarch(f"import {name}.csv out=o").status == 0
    for metric, mark in (("igd", "+"), ("hv", "-")):
        outcome = twoarch(f"report o metric={metric} control=b format=csv")
        row = next(csv.DictReader(outcome.out.splitlines()))
        assert (row["algo"], row["runs"], float(row["mean"]), row["mark"]) == (
            "a",
            "5",
            pytest.approx(1.02),
            mark,
        )
        assert "computed by jMetal" in outcome.err
    assert "no solutions" in twoarch("export o algo=a").err


def test_runs_without_numbers_are_known_by_their_points(twoarch):
    for name, text in {"a": "0.5,0.5\n", "b": "0.5,0.5\n", "c": "0.25,0.75\n"}.items():
        put(f"runs/{name}.csv", text)
    assert "Imported 2 new" in twoarch(f"import runs/a.csv runs/b.csv ./runs/a.csv {PLAIN}").err
    assert "Imported 1 new" in twoarch(f"import runs {PLAIN}").err
    np.save("all.npy", [[[0.25, 0.75]], [[0.125, 0.875]]])
    assert "Imported 1 new" in twoarch(f"import all.npy {PLAIN}").err
    cell = stored()["mine", "zdt1", 2]
    assert [cell.load(seed).result.F[0, 0] for seed in (1, 2, 3, 4)] == [0.5, 0.5, 0.25, 0.125]


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "name a file"),
        ("missing.csv", "no file or folder"),
        ("missing*.csv", "no file or folder"),
        (f"a.csv {PLAIN} encoding=klingon", "unknown encoding"),
        ("empty", "holds no results"),
        ("a.csv", "needs algo=NAME"),
        (f"a.csv {PLAIN} alg=x", "Did you mean 'algo'"),
        (f"a.csv {PLAIN} m=x", "m=x"),
        (f"a.csv {PLAIN} out=p", "once"),
        (f"a.csv {PLAIN} --out", "no flag"),
        (f"a.csv {PLAIN} maximize=1", "not built in"),
        (f"a.csv {PLAIN} problem.k=2", "problem.k"),
        ("a.csv algo=a problem=re41 m=2 out=o", "4 objectives"),
        (f"trap.npy {PLAIN}", "not an array of numbers"),
        (f"flat.npy {PLAIN}", "expected numbers of shape"),
        (f"all.npz {PLAIN}", "not an array of numbers"),
        (f"ours {PLAIN}", "needs no import"),
        (f"book.xlsx {PLAIN}", "cannot be read as a workbook"),
        ("a.csv algo=a problem=zdt1 out=a.csv", "cannot write"),
    ],
)
def test_bad_input_writes_nothing(twoarch, line, message):
    put("a.csv", "0.5,0.5\n")
    put("book.xlsx", "PK")
    put("all.npz", "PK")
    put("ours/cells/a/cell.json", "{}")
    Path("empty").mkdir()
    np.save("trap.npy", np.array([Trap()]), allow_pickle=True)
    np.save("flat.npy", [1.0, 2.0])
    outcome = twoarch(f"import {line}")
    assert outcome.status == 2
    assert message in outcome.err
    assert not Path("o").exists()
    assert not Path("unpickled").exists()


@pytest.fixture
def own_runs(twoarch):
    about = {
        "own_problem": True,
        "variables": ["=cmd()", "a;@b"],
        "objectives": ["cost, total", "+yield"],
        "maximize": [False, True],
        "integers": [True, False],
    }
    cell, store = Cell(algo="a", problem="plant", m=2, description=Description(**about)), Store(Path("o"))
    store.add_cell(cell)
    runs = {1: [[1, 0.1, 1, 5], [2, 0.2, 3, 6]], 2: [[1, 0.1, 1, 5], [3, 0.3, 2, 7]], 3: np.empty((0, 4))}
    for seed, rows in runs.items():
        store.add_run(cell, Run(Result(*np.hsplit(np.array(rows, float), 2), seed, 100, 10, 1.0)))


def test_export_pools_in_the_problems_own_signs_and_starts_no_formula(twoarch, own_runs):
    header = "seed,'=cmd(),a;'@b,\"cost, total\",'+yield\n"
    assert twoarch("export o").out == header + "1,1,0.1,1.0,5.0\n2,3,0.3,2.0,7.0\n"
    assert twoarch("export o seed=[1,2]").out == twoarch("export o seed=range(1,3)").out != ""
    assert "always CSV" in " ".join(twoarch("export --help").out.split())
    assert twoarch("export o seed=1 -o one.csv").out == ""
    assert Path("one.csv").read_text() == header + "1,1,0.1,1.0,5.0\n1,2,0.2,3.0,6.0\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("seed=9", "There are: 1, 2"),
        ("seed=3", "no feasible"),
        ("-o a.xlsx", "writes CSV"),
        ("sed=1", "'seed'"),
    ],
)
def test_bad_exports(twoarch, own_runs, line, message):
    outcome = twoarch(f"export o {line}")
    assert outcome.status == 2
    assert message in outcome.err


def test_an_export_can_be_imported(twoarch):
    X = np.random.default_rng(0).random((5, 30)) * np.eye(30)[0]
    names = ",".join([*(f"x{i + 1}" for i in range(30)), "f1", "f2"])
    np.savetxt(
        "a.csv", np.hstack([X, make_problem("zdt1").evaluate(X)]), delimiter=",", header=names, comments=""
    )
    assert "Note" not in twoarch(f"import a.csv {PLAIN}").err
    first = twoarch("export o -o b.csv")
    assert "5 non-dominated" in first.err
    assert twoarch("import b.csv algo=again problem=zdt1 out=o").status == 0
    assert "2 match" in twoarch("export o").err
    assert twoarch("export o algo=again").out == Path("b.csv").read_text()


@pytest.mark.parametrize("which", ["2", "f2", "Yield"])
def test_maximised_objectives_of_an_import(twoarch, which):
    put("a.csv", "id,cost,yield\n1,1.5,5\n2,2.5,7\n3,3.5,6\n")
    outcome = twoarch(f"import a.csv algo=a problem=plant columns=cost,yield maximize={which} out=o")
    assert "Columns left out: id." in outcome.err
    assert twoarch("export o").out == "seed,cost,yield\n1,1.5,5.0\n1,2.5,7.0\n"


@pytest.mark.parametrize("header", ["0,1,2", "value,value,value"])
def test_headings_that_name_nothing(twoarch, header):
    put("a.csv", f"{header}\n1.5,5.5,1.5\n1.5,7.5,1.5\n")
    assert twoarch("import a.csv algo=a problem=plant m=3 maximize=2 out=o").status == 0
    assert twoarch("export o").out == "seed,f1,f2,f3\n1,1.5,7.5,1.5\n"


def test_one_seed_is_exported_with_its_copies(twoarch):
    put("a.csv", "0.5,0.5\n0.5,0.5\n")
    twoarch(f"import a.csv {PLAIN}")
    assert [twoarch(f"export o {seed}").out.count("0.5,0.5") for seed in ("", "seed=1")] == [1, 2]


@pytest.mark.parametrize(
    "lines",
    [
        ["a.csv b.csv algo=a problem=plant m=2"],
        ["a.csv algo=a problem=plant m=2", "b.csv algo=a problem=plant m=2"],
        ["a.csv algo=a problem=plant m=2", "b.csv algo=b problem=Plant m=2"],
        ["car.csv algo=a problem=re41"],
    ],
)
def test_objectives_in_another_order_are_refused(twoarch, lines):
    put("a.csv", "cost,mass\n0.5,1.5\n")
    put("b.csv", "Results,SPEA2\nMass (kg),Cost (EUR)\n2.5,0.25\n")
    put("car.csv", "violation,weight,pubic_force,pillar_velocity\n0.5,1.5,2.5,3.5\n")
    *earlier, last = (twoarch(f"import {line} out=o") for line in lines)
    assert [outcome.status for outcome in earlier] == [0] * len(earlier)
    assert last.status == 2 and "where the order is" in last.err
