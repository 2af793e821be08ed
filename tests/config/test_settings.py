"""From words and YAML files to cells."""

import codecs
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from twoarch_cli.config.settings import read_request
from twoarch_cli.config.userfiles import UserFiles
from twoarch_cli.config.words import parse_words
from twoarch_cli.core.errors import InputError
from twoarch_cli.driver import memory
from twoarch_cli.run.plan import plan_jobs


def cells(line, *config):
    request = read_request(line.split(), *config)
    return [job.cell for job in plan_jobs(request.cells)]


def test_the_defaults():
    (cell,) = cells("")
    assert (cell.algo, cell.problem, cell.m, cell.pop_size, cell.max_evals) == (
        "two_archv",
        "dtlz2",
        3,
        92,
        80000,
    )
    assert cell.variation == {"p_c": 1, "eta_c": 30, "p_m": "1/n", "eta_m": 20, "sbx": "clipped"}
    request = read_request([])
    assert (request.seeds, request.out) == (list(range(1, 21)), Path("outputs/default"))
    assert [cell.pop_size for cell in cells("m=2,5,8,10,15")] == [100, 212, 156, 276, 136]


def test_a_sweep_keeps_the_order_of_its_names_in_any_spelling():
    found = cells("algo=NSGA-III,MOEA/D,nsga3 problem=glob(WFG*) m=5,3,5")
    assert len(found) == 2 * 9 * 2
    assert cells("algo=[sra,nsga3] m=[3,5]") == cells("algo=sra,nsga3 m=3,5")
    assert [cell.problem for cell in cells("problem=glob(dtlz[2-4])")] == ["dtlz2", "dtlz3", "dtlz4"]
    assert [(c.problem, c.m, c.algo) for c in found[:3]] == [
        ("wfg1", 5, "nsga3"),
        ("wfg1", 5, "moead"),
        ("wfg1", 3, "nsga3"),
    ]


def test_a_parameter_goes_to_the_algorithms_that_have_it(twoarch):
    found = cells("algo=nsga3,two_archv algo.curvature=0.5,2")
    assert [(c.algo, c.algo_params.get("curvature")) for c in found] == [
        ("nsga3", None),
        ("two_archv", 0.5),
        ("two_archv", 2),
    ]
    assert "no parameter of nsga3" in twoarch("run --dry-run algo=nsga3,two_archv algo.curvature=2").err


def test_a_cell_is_the_same_however_it_is_spelled():
    plain = cells("problem=dtlz2,wfg4")
    spelled = cells(
        "algo=Two_ArchV problem=DTLZ2,wfg4 m=3.0 pop_size=92 max_evals=8e4 algo.curvature=1 "
        "algo.output=DA problem.n_var=12 problem.k=2 variation.eta_c=30 "
        "runs=3 seed=9 snapshots=0 n_jobs=1 backend=dask out=x"
    )
    assert [cell.id for cell in plain] == [cell.id for cell in spelled]


def test_every_setting_that_changes_a_result_makes_another_cell():
    line = "problem=wfg4 problem.k=2,4 problem.l=8,10 pop_size=50,92 "
    line += "max_evals=999,8e4 algo.curvature=1,2 variation.p_m=1/n,0.1"
    assert len({cell.folder_name for cell in cells(line)}) == 64


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("algo=nsga4", "Did you mean 'nsga"),
        ("popsize=10", "Did you mean 'pop_size'"),
        ("+typo=3", "unknown setting 'typo'"),
        ("curvature=2", "Did you mean 'algo.curvature'"),
        ("algo.curvatur=2", "Did you mean 'algo.curvature'"),
        ("variation.eta=2", "Did you mean 'variation.eta_"),
        ("algo._target_=os.getcwd", "belongs in a YAML file"),
        ("metric=hv", "twoarch report"),
        ("~pop_sise", "Did you mean 'pop_size'"),
        ("algo=nsga3 algo.theta=2", "~algo.theta takes it back"),
        ("~hydra/launcher", "hydra/launcher=basic"),
        ("~m m=3", "both given and deleted"),
        ("~max_evals=5", "is 80000 and not 5"),
        ("+experiment=short", "--config-dir"),
        ("hydra/launcher=submitit_slurn", "Did you mean 'submitit_slurm'"),
        ("hydra.launcher.partition=main", "choose a launcher"),
        ("hydra/launcher=submitit_slurm hydra.launcher.partiton=main", "partiton"),
        ("hydra/launcher=submitit_slurm hydra.launcher.timeout_min=long", "'long'"),
        ("hydra/launcher=joblib backend=dask", "choose one"),
        ("hydra.searchpath=[file://x]", "--config-dir"),
        ("--package algo", "--cfg job"),
        ("--cfg job --package algorithm", "no such key"),
        ("-m 10", "m=10"),
        ("--m 10", "unrecognized"),
        ("m=3 m=4", "twice"),
        ("m=", "no value"),
        ("m=3,,5", "cannot read"),
        ("m=1", "m=1 is not valid"),
        ("m=0", "m=0 is not valid"),
        ("m=100000", "at most 100"),
        ("m=range(2,1000000000)", "limit"),
        ("m=range(5,3)", "no value"),
        ("m=range(2,9,0)", "step"),
        ("m=interval(2,9)", "range("),
        ("m=range(2,100) pop_size=range(10,1000)", "limit"),
        ("runs=1e5 m=range(2,50)", "limit"),
        ("pop_size=1e9", "at most 20,000"),
        ("problem.n_var=1e6", "at most 100,000"),
        ("snapshots=1e5", "at most 10,000"),
        ("max_evals=1e13", "at most 1,000,000,000,000"),
        ("runs=0", "runs=0"),
        ("runs=2,3", "one value"),
        ("seed=-1", "seed=-1"),
        ("n_jobs=0", "n_jobs=0"),
        ("max_evals=91", "less than one population of 92"),
        ("algo=nsga3 max_evals=90", "one population of 91"),
        ("variation.p_c=2", "at most 1"),
        ("problem=zdt1 m=3", "2 objectives"),
        ("problem=wfg4 m=4 problem.k=4", "k=4"),
        ("problem=glob(xyz*)", "matches nothing"),
        ("max_evals=10,000", "without commas"),
        ("backend=slurm", "local or dask"),
        ("backend=local backend.address=tcp://127.0.0.1:1", "backend=dask"),
        ("study=nope", "unknown study"),
        ("study=two_archv_stated m=4", "pop_size="),
        ("--config-dir nowhere", "not a folder"),
        ("--config-name nothing", "--config-name"),
    ],
)
def test_bad_input_is_refused_in_a_line_and_nothing_is_written(twoarch, tmp_path, line, message):
    outcome = twoarch(f"run {line}")
    assert outcome.status == 2
    assert message in outcome.err
    assert len(outcome.err.splitlines()) == 1
    assert not list(tmp_path.iterdir())


def test_memory_limits_the_population_and_the_workers(twoarch, monkeypatch):
    for module in ("driver.memory", "run.making"):
        monkeypatch.setattr(f"twoarch_cli.{module}.bytes_installed", lambda: 8e9)
    assert "GB" in twoarch("run pop_size=10000").err
    assert "using 2 of 8 workers" in twoarch("run pop_size=5500 n_jobs=8 --dry-run").err
    assert memory.bytes_needed(276, 30, 10, 8) < 20e6


def test_dry_run_counts_and_cfg_can_be_read_back(twoarch, tmp_path):
    assert (
        "4 cells, 12 runs: 0 stored in a b, 12 remain"
        in twoarch("run -m algo=sra,nsga3 --dry-run m=3,5 runs=3", "out=a b").out
    )
    line = "algo=moead algo.theta=2 problem=wfg4 problem.l=20 m=5 variation.sbx=bounded"
    assert twoarch(f"run {line} --cfg job -o mine.yaml").status == 0
    assert yaml.safe_load(Path("mine.yaml").read_text())["pop_size"] == 212
    assert cells("", tmp_path, "mine") == cells(line)
    assert [file.name for file in tmp_path.iterdir()] == ["mine.yaml"]


@pytest.mark.parametrize(
    "text",
    [
        "algo: [sra, nsga3]\nm: 5\nmax_evals: 1e3\nvariation: {eta_c: 20}\n",
        "defaults: [config, _self_]\nm: 5\nmax_evals: 1000\nvariation: {eta_c: 20}\n"
        "hydra: {sweeper: {params: {algo: 'sra,nsga3'}}}",
    ],
)
def test_a_primary_config_sets_and_sweeps_and_the_command_line_wins(tmp_path, text):
    (tmp_path / "mine.yml").write_text(text)
    assert cells("m=4", tmp_path, "mine") == cells("algo=sra,nsga3 m=4 max_evals=1000 variation.eta_c=20")


def test_an_option_builds_on_a_built_in_one_and_refers_to_other_settings(own):
    (own / "algo/wide.yml").write_bytes(
        "defaults: [moead, _self_]\nneighbours: ${pop_size}\n".encode("utf-16")
    )
    (cell,) = cells("algo=wide m=5", own)
    assert (cell.algo_params["neighbours"], cell.algo_params["theta"]) == (212, 5)
    assert cell.description.algo_label == "wide"


TEXT = "# @package _global_\n# café\nmax_evals: 1e5\nruns: 010\nvariation:\n  eta_c: 2.5e1\n"


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "mine.yaml").write_bytes(content)
    request = read_request([], tmp_path, "mine")
    assert len(request.seeds) == 10
    assert (request.cells[0].max_evals, request.cells[0].variation["eta_c"]) == (100_000, 25)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:\n\tb: 1\n", r"bad\.yaml, line 2: .*tab"),
        ("a: 1\nb: 2\na: 3\n", r"bad\.yaml, line 3: 'a' is given twice"),
        ("a: {3: 1,\n  03: 2}\n", r"bad\.yaml, line 2: '03' is given twice"),
        ("a: 1\n---\nb: 2\n", r"bad\.yaml, line 2: a second document"),
        pytest.param("#" * (10 * 2**20 + 1), "larger than 10 MB", id="large"),
        ("a: [1, 2\n", r"bad\.yaml, line 2"),
        ("a: !!python/name:os.getcwd ''\n", r"bad\.yaml, line 1"),
        ("runs:5\n", "a space after the colon"),
        ("a: &a [*a]\n", "more than"),
    ],
)
def test_a_mistake_in_yaml_is_named_with_its_place(tmp_path, text, message):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        UserFiles().read(tmp_path / "bad.yaml")


@pytest.mark.parametrize(
    ("text", "message"),
    [("variation.eta_c: 5\nvariation: {eta_c: 20}\n", "given twice"), ("out: 2024.10\n", "in quotes")],
)
def test_a_config_that_would_be_misread_is_refused(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_request([], tmp_path, "mine")


@given(st.lists(st.integers(-(10**9), 10**9) | st.floats(allow_nan=False), min_size=1, max_size=5))
def test_numbers_come_back_as_typed(numbers):
    assert parse_words(["seed=" + ",".join(map(repr, numbers))])["seed"].values() == numbers


@given(st.integers(-50, 50), st.integers(1, 30), st.integers(1, 20))
def test_a_range_of_decimals_is_exact_and_stops_before_its_end(start, count, step):
    first, last, stride = (
        Decimal(number) / 100 + Decimal("0.00") for number in (start, start + count * step, step)
    )
    expected = [(start + i * step) / 100 for i in range(count)]
    assert parse_words([f"x=range({first},{last},{stride})"])["x"].values() == expected


@given(
    st.text("ab é日/\\,=()[]${}*'\"", min_size=1).filter(lambda text: text.strip() and text[0] not in "'\"")
)
def test_a_folder_is_taken_as_typed(text):
    assert parse_words([f"out={text}"])["out"].text == text


KEYS = "algo problem m pop_size max_evals runs seed study algo.curvature problem.n_var variation.p_m"
PIECES = (
    "3 0 -1 1e400 nan null true , ( ) [ ] { } : ' \\ ${ ${m} ??? range( glob( sort( int( * sra zdt1 é 0.5"
)


@settings(max_examples=120)
@given(
    st.dictionaries(
        st.sampled_from(KEYS.split()), st.lists(st.sampled_from(PIECES.split()), max_size=3), max_size=2
    )
)
def test_any_words_give_cells_or_a_message(words):
    try:
        found = cells(" ".join(f"{key}={''.join(pieces)}" for key, pieces in words.items()))
    except InputError as error:
        assert str(error)
    else:
        assert found and all(2 <= cell.m <= 100 and cell.max_evals >= cell.pop_size for cell in found)


def test_list_shows_parameters_sources_and_shapes(twoarch, own):
    everything = twoarch("list").out + twoarch("list problem").out
    for text in ("curvature=1.0", "Deb, Jain", "m + 9", "disconnected", "igd_plus", "two_archv_stated"):
        assert text in everything
    assert "dtlz2" not in twoarch("list algorithms").out
    assert "line" in twoarch("list problem --config-dir", own).out.split()
    assert yaml.safe_load(twoarch("list study AMAWV").out)["runs"] == 30
    assert twoarch("list algos nsga9").status == twoarch("list things").status == twoarch("rnu").status == 2


def test_help_and_list_load_no_heavy_library():
    script = (
        "import sys; from twoarch_cli.commands.main import main\n"
        "assert main(['--help']) == main(['list']) == main(['run', '--help']) == main(['--version']) == 0\n"
        "assert not {'numba', 'numpy', 'hydra', 'joblib'} & set(sys.modules)"
    )
    assert "examples:" in subprocess.check_output([sys.executable, "-c", script], text=True)
