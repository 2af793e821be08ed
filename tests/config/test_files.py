"""Study, problem and config files as people write them."""

import shutil
from pathlib import Path

import pytest

from twoarch_cli.config.settings import read_request
from twoarch_cli.config.targets import use_folder
from twoarch_cli.core.errors import InputError
from twoarch_cli.run import worker
from twoarch_cli.run.plan import plan_jobs

CASES = Path(__file__).with_name("cases")
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for group in ("study", "problem", "algo"):
        Path(group).mkdir()
    for file in CASES.glob("*.yaml"):
        shutil.copy(file, file.name.replace("_", "/", 1))
    for name in ("beam.py", "farthest.py", "algo/farthest.yaml", "problem/beam.yaml"):
        shutil.copy(EXAMPLES / name, name)
    yield
    use_folder(None)


def request(line, name="config"):
    return read_request(line.split(), Path(), name)


def cells(line, name="config"):
    return [job.cell for job in plan_jobs(request(line, name).cells)]


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ("glob", "algo=nsga3 problem=glob(dtlz*) m=3"),
        ("m", "algo=nsga3 problem=dtlz2 m=3,5"),
        ("commas", "algo=nsga3,sra problem=dtlz2 m=3"),
        ("sweep", "algo=two_archv algo.curvature=1,2"),
        ("label", "algo=two_archv algo.curvature=2"),
    ],
)
def test_a_study_means_what_the_same_words_do_on_the_command_line(study, words):
    assert cells(f"study={study}") == cells(words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("algo: nsga3\nproblem: wfg[45]\nm: range(3,5)", "algo=nsga3 problem=wfg4,wfg5 m=3,4"),
        (
            "algo: [nsga3, two_archv]\nproblem: dtlz2\nalgo.curvature: 1, 2",
            "algo=nsga3,two_archv algo.curvature=1,2",
        ),
        ("algo: sra\nproblem: dtlz2\nvariation.eta_c: [5, 9]", "algo=sra variation.eta_c=5,9"),
        (
            "algo: sra\ninstances: [{problem: dtlz2, max_evals: [500, 1e3], problem.n_var: 5}]",
            "algo=sra problem.n_var=5 max_evals=500,1000",
        ),
        (
            "algorithms: [{algo: moead, scalarizing: 'pbi,tchebycheff'}]\nproblem: dtlz2",
            "algo=moead algo.scalarizing=pbi,tchebycheff",
        ),
        (
            "algorithms: [{algo: farthest, p: [1, 2]}]\ninstances: [{problem: beam, lower: [50, 3]}]",
            "algo=farthest problem=beam algo.p=1,2 problem.lower=[50,3]",
        ),
        (
            "algo: sra\ninstances:\n- problem: beam\n  load: range(1000,3000,1000)",
            "algo=sra problem=beam problem.load=1000,2000",
        ),
        (
            "algorithms: [{algo: sra, variation: {operator: de, F: 0.7}}]\nproblem: dtlz2",
            "algo=sra variation.operator=de variation.f=0.7",
        ),
    ],
)
def test_other_keys_and_sweeps_of_the_command_line(text, words):
    Path("study/mine.yaml").write_text(text)
    assert cells("study=mine") == cells(words)


def test_a_study_says_how_and_where_to_run():
    Path("study/mine.yaml").write_text(
        "algo: sra\nproblem: dtlz2\nseed: 1, 7\nruns: 2\nn_jobs: 1\nout: o/${algo}"
    )
    found = request("study=mine")
    assert (found.seeds, found.n_jobs, found.out) == ([1, 2, 7, 8], 1, Path("o/sra"))


def test_labels():
    assert cells("study=label")[0].description.algo_label == "Mine"
    assert cells("problem=empty_label")[0].description.problem_label == "empty_label"


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ((CASES / "study_flow_thousand.yaml").read_text(), "line 3: the comma in 10,000"),
        ("algo: sra\ninstances: [{problem: dtlz2, m: 3,5}]", "the comma in 3,5"),
        ("algo: sra\ninstances: [{problem: beam, upper: [1,000, 15]}]", "the comma in 1,000"),
        ("algo: sra\nproblem: dtlz2\nmax_evals: 10,000", "mine.yaml: max_evals=10,000"),
    ],
)
def test_a_comma_in_a_number_is_named(text, named):
    Path("study/mine.yaml").write_text(text)
    with pytest.raises(InputError, match=named):
        request("study=mine")


@pytest.mark.parametrize(("problem", "text"), [("quoted_numbers", "3000.5"), ("thousands", "3,000")])
def test_text_in_place_of_a_number_is_named(problem, text):
    (job,) = plan_jobs(request(f"problem={problem}").cells)
    assert f"problem.load is the text '{text}'" in worker.probe(job).cause


def test_text_is_refused_at_once_where_the_default_is_a_number():
    Path("mine.py").write_text("def f(X, load=1.0, tag=None): return X\n")
    Path("problem/mine.yaml").write_text("_target_: mine.f\nm: 2\nlower: [0, 0]\nupper: 1\ntag: '3.10'")
    assert cells("problem=mine")[0].problem_params["tag"] == "3.10"
    with pytest.raises(InputError, match=r"problem\.load is the text '3kN'"):
        request("problem=mine problem.load=3kN")


def test_a_guessed_encoding_is_noted_and_can_be_stated():
    assert "is not UTF-8" in request("problem=cp1251").notes[0]
    file = Path("problem/cp1251.yaml")
    label = file.read_bytes().decode("cp1251").splitlines()[2].partition(": ")[2]
    file.write_bytes(b"# coding: cp1251\n" + file.read_bytes())
    found = request("problem=cp1251")
    assert (found.cells[0].problem.label, found.notes) == (label, [])


def test_a_config_named_by_its_path_is_that_file():
    Path("other").mkdir()
    Path("quick.yaml").write_text("m: 4")
    Path("other/base.yaml").write_text("runs: 2")
    Path("other/quick.yaml").write_text("defaults: [base]\nm: 5\nproblem: glob(wfg[12])")
    for name in ("other/quick.yaml", "other/quick"):
        found = request("algo=farthest", name)
        assert [cell.m for cell in found.cells] == [5, 5] and found.seeds == [1, 2]
    assert request("", "quick.yaml").cells[0].m == 4
    with pytest.raises(InputError, match="no such file"):
        request("", "missing/quick.yaml")


def test_hydras_folders_are_honoured_and_its_other_keys_named():
    Path("mine.yaml").write_text(
        "defaults: [_self_, override hydra/job_logging: colorlog]\n"
        "hydra:\n  run:\n    dir: one/${algo}\n  sweep: {dir: many, subdir: x}\n  job: {chdir: true}"
    )
    found = request("", "mine")
    assert found.out == Path("one/two_archv")
    assert all(
        key in " ".join(found.notes) for key in ("hydra.sweep.subdir", "hydra.job.chdir", "hydra/job_logging")
    )
    assert request("m=3,4", "mine").out == Path("many")
    assert request("out=there", "mine").out == Path("there")


def test_a_setting_at_its_default_and_the_environment_can_be_referred_to(monkeypatch):
    monkeypatch.setenv("M", "5,8")
    monkeypatch.setenv("LOAD", "2500")
    line = "out=${algo}-${problem}-${m}-${max_evals}-${runs}-${algo.curvature}"
    assert request(line).out == Path("two_archv-dtlz2-3-80000-20-1.0")
    assert cells("m=${oc.env:M}") == cells("m=5,8")
    assert cells("m=${oc.env:UNSET_HERE,4}") == cells("m=4")
    assert cells("problem=beam problem.load=${oc.env:LOAD}") == cells("problem=beam problem.load=2500")
    with pytest.raises(InputError, match="UNSET_HERE"):
        request("m=${oc.env:UNSET_HERE}")


def test_a_function_keeps_a_parameter_whose_name_became_a_key_later():
    Path("mine.py").write_text("def f(X, timeout, tolerance=1): return timeout * X\n")
    Path("problem/mine.yaml").write_text("_target_: mine.f\nm: 2\nlower: [0, 0]\nupper: 1\ntimeout: 3")
    (job,) = plan_jobs(request("problem=mine").cells)
    assert job.problem().evaluate([1, 1]).tolist() == [[3, 3]] and not job.request.expensive
