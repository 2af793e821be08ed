"""The habits of Hydra's users."""

from pathlib import Path

import hydra
import pytest
import yaml
from hydra.core.config_store import ConfigStore
from omegaconf import OmegaConf

from twoarch_cli.config import composing
from twoarch_cli.config.reading import compose_reading
from twoarch_cli.config.settings import read_request
from twoarch_cli.config.targets import use_folder
from twoarch_cli.config.userfiles import UserFiles
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError
from twoarch_cli.run.plan import plan_jobs

GLOBAL = "# @package _global_\n"
SHORT = f"{GLOBAL}defaults: [override /algo: moead, override /problem: wfg4]\nruns: 4\nalgo: {{theta: 2}}\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("experiment/short", SHORT)
    yield
    use_folder(None)


def save(name, text):
    file = Path(f"{name}.yaml")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)


def request(line, name="config"):
    return read_request(line.split(), Path(), name)


def cells(line, name="config"):
    return [job.cell for job in plan_jobs(request(line, name).cells)]


@pytest.fixture
def compositions(monkeypatch):
    calls = []

    def counted(name, overrides=(), **keywords):
        calls.append(list(overrides))
        return hydra.compose(name, list(overrides), **keywords)

    monkeypatch.setattr(composing, "compose", counted)
    return calls


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            "run --dry-run algo=two_archv problem=dtlz3 m=10",
            ["algo='two_archv'", "problem='dtlz3'", "++m=10"],
        ),
        ("run --dry-run study=two_archv", ["study='two_archv'"]),
        ("report digits=3 --cfg job", ["++digits=3"]),
        ("plot kind=box --cfg job", ["++kind=box"]),
    ],
)
def test_a_command_is_composed_once(twoarch, compositions, line, words):
    assert twoarch(line).status == 0
    assert compositions == [words]


def test_a_cell_has_what_a_plain_hydra_application_composes():
    words = ["+experiment=short", "problem=dtlz1", "m=5", "algo.delta=0.9", "variation.eta_c=7"]
    with hydra.initialize_config_dir(str(catalog.CONF), version_base="1.3"):
        theirs = hydra.compose("config", [*words, f"hydra.searchpath=['file://{Path.cwd().as_posix()}']"])
        found = request(" ".join(words))  # also while another program uses Hydra
        assert "theta" in hydra.compose("algo/moead").algo
    (cell,) = found.cells
    for group in ("algo", "problem"):
        assert getattr(cell, group).arguments == catalog.parameters(OmegaConf.to_container(theirs[group]))
    assert (cell.m, len(found.seeds), cell.variation["eta_c"]) == (5, theirs.runs, theirs.variation.eta_c)


def test_hydra_gives_a_built_in_option_back_as_it_is():
    """That is why a sweep need not compose each of its options."""
    for group in ("algo", "problem"):
        for name in catalog.names(group):
            text = (catalog.CONF / group / f"{name}.yaml").read_text(encoding="utf-8")
            assert "defaults" not in yaml.safe_load(text) and "@package" not in text
            assert OmegaConf.to_container(OmegaConf.create(text)) == catalog.entry(group, name)
    assert composing.composed_option(UserFiles(), "algo", "sra") == {"algo": catalog.entry("algo", "sra")}


@pytest.mark.parametrize(
    "primary",
    [
        None,
        "max_evals: 80000",
        "algo: [sra, nsga3]\nalgo.theta: 9",
        "defaults: [config, _self_]\nproblem: dtlz1",
        "defaults: [algo: sra, _self_]",
    ],
)
def test_an_experiment_overrides_any_primary_config_and_the_words_override_it(primary):
    name = "mine" if primary else "config"
    save("mine", primary or "")
    assert cells("+experiment=short", name) == cells("algo=moead algo.theta=2 problem=wfg4")
    assert cells("algo.theta=3 +experiment=short problem=zdt1", name) == cells(
        "algo=moead algo.theta=3 problem=zdt1"
    )


def test_a_group_in_the_defaults_list_is_chosen_without_a_plus():
    save("mine", "defaults: [config, _self_, experiment: short]")
    save("experiment/long", f"{GLOBAL}runs: 50")
    assert [len(request(line, "mine").seeds) for line in ("", "experiment=long", "~experiment")] == [
        4,
        50,
        20,
    ]
    with pytest.raises(InputError, match=r"use \+experiment=long"):
        request("experiment=long")
    with pytest.raises(InputError, match="Did you mean 'long'"):
        request("+experiment=lang")


def test_a_value_that_equals_the_default_still_overrides_a_study():
    save(
        "experiment/usual", f"{GLOBAL}defaults: [override /study: amawv, override /algo: two_archv]\nruns: 20"
    )
    save("variation/usual", "eta_c: 30")
    found = request("+experiment=usual +variation=usual problem=zdt3")
    assert len(found.seeds) == 20 and len(request("study=amawv problem=zdt3").seeds) == 30
    assert [(cell.algo.name, cell.variation["eta_c"]) for cell in found.cells] == [("two_archv", 30)]


@pytest.mark.parametrize(
    ("primary", "line", "same"),
    [
        ("", "study=s", "algo=moead"),
        ("", "algo=moead,wide", "algo=moead,wide algo.theta=5"),
        ("algo: moead\nalgo.theta: 11", "", "algo=moead"),
    ],
)
def test_so_does_one_in_the_package_of_an_option(primary, line, same):
    save("tuning/usual", "# @package algo\ntheta: 5.0")
    save("study/s", "algorithms: [{algo: moead, theta: 2}]\nproblem: dtlz2")
    save("algo/wide", "defaults: [moead]\ntheta: 7")
    save("mine", primary)
    assert cells(f"{line} +tuning=usual", "mine") == cells(same)


def test_the_later_file_wins_in_any_package():
    save("mine", "backend: dask\nhydra: {run: {dir: a}, launcher: {timeout_min: 5}}")
    save("x/backend", "# @package backend\nname: local")
    save("x/folder", "# @package hydra\nrun: {dir: b}\njob: {chdir: true}")
    save("x/time", "# @package hydra.launcher\ntimeout_min: 33")
    save("x/empty", "")
    found = request("+x=[backend,folder,time,empty] hydra/launcher=submitit_slurm", "mine")
    assert (found.backend, found.out.name, found.launcher.settings["timeout_min"]) == ("local", "b", 33)
    assert "hydra.job.chdir" in found.notes[0]


def test_a_file_that_an_option_builds_on_belongs_to_that_option_alone():
    Path("mine.py").write_text("def f(X, name='', load=1): return X\n")
    save("common", "name: steel\nload: 2")
    save("problem/b", "_target_: mine.f\nm: 2\nlower: [0, 0]\nupper: 1")
    save("problem/a", "defaults: [b, /common@_here_]")
    found = [cell.problem_params for cell in cells("problem=a,b")]
    assert [(item["name"], item["load"]) for item in found] == [("steel", 2), ("", 1)]


def test_a_sweep_over_an_own_group(compositions):
    save("experiment/wide", f"{GLOBAL}runs: 4\nalgo: [sra, nsga3]\nm: 8")
    swept = cells("+experiment=short,wide")
    assert len(compositions) == 2
    assert swept == cells("+experiment=short") + cells("algo=sra,nsga3 m=8") == cells("+experiment=glob(*)")
    save("mine", "hydra: {sweeper: {params: {+experiment: 'short,wide'}}}")
    assert cells("", "mine") == swept
    save("experiment/wide", f"{GLOBAL}runs: 5")
    with pytest.raises(InputError, match="differ in runs"):
        request("+experiment=short,wide")
    assert len(request("+experiment=short,wide runs=2").cells) == 2


@pytest.mark.parametrize("text", ["runs: 3", f"# A comment ends the header.\n{SHORT}"])
def test_a_file_without_its_header_is_explained(text):
    save("experiment/bare", text)
    with pytest.raises(InputError, match="@package _global_"):
        request("+experiment=bare")


@pytest.mark.parametrize("line", ["algo=nsga3,sra", "study=both"])
def test_a_file_that_follows_the_algorithm_does_so_in_a_sweep(line):
    save("mine", "defaults: [config, _self_, {optional tuning: '${algo}'}]")
    save("tuning/sra", f"{GLOBAL}variation: {{eta_c: 15}}")
    save("study/both", "algo: [nsga3, sra]\nproblem: dtlz2")
    assert cells(line, "mine") == cells("algo=nsga3") + cells("algo=sra variation.eta_c=15")


def test_a_dictionary_is_merged_with_each_problems_own_or_replaces_it():
    Path("mine.py").write_text("def f(X, loads): return X\n")
    for name in "ab":
        save(f"problem/{name}", f"_target_: mine.f\nm: 2\nlower: [0, 0]\nupper: 1\nloads: {{{name}: 1}}")
    save("experiment/more", f"{GLOBAL}problem: {{loads: {{c: 2}}}}")
    save("quick", "problem: {loads: {c: 2}}")

    def loads(*given):
        return [cell.problem_params["loads"] for cell in cells(*given)]

    assert loads("problem=a,b +experiment=more") == [{"a": 1, "c": 2}, {"b": 1, "c": 2}]
    assert loads("problem=a", "quick") == loads("problem=a problem.loads={c:2}") == [{"c": 2}]


@pytest.mark.parametrize(
    ("line", "same"),
    [
        ("+experiment=short ~algo.theta", "algo=moead problem=wfg4"),
        ("+experiment=short ~algo.theta=2", "algo=moead problem=wfg4"),
        ("+experiment=short ~problem", "algo=moead algo.theta=2"),
        ("study=amawv algo=rvea problem=zdt3 ~max_evals ~variation", "algo=rvea problem=zdt3"),
        ("study=amawv algo=rvea problem=zdt3 ~max_generations", "study=amawv algo=rvea problem=zdt3"),
        ("~m ~study ~problem.n_var", ""),
    ],
)
def test_a_deleted_key_has_its_default(line, same):
    assert cells(line) == cells(same)


def test_a_deleted_parameter_has_the_default_of_its_function():
    Path("mine.py").write_text("def f(X, load=1): return X\n")
    save("problem/a", "_target_: mine.f\nm: 2\nlower: [0, 0]\nupper: 1\nload: 5")
    assert cells("problem=a ~problem.load") == cells("problem=a problem.load=1") != cells("problem=a")
    assert len(request("study=amawv problem=zdt3 ~runs").seeds) == 20


def test_hydras_folders_on_the_command_line():
    save("mine", "out: theirs\nhydra: {sweep: {dir: many}}")
    both = "hydra.run.dir=é(1) hydra.sweep.dir=b"
    assert [request(line, "mine").out.name for line in (both, f"{both} m=3,4", f"{both} out=c")] == [
        *("é(1)", "b", "c")
    ]
    folder = "${hydra:runtime.choices.experiment}/${hydra:job.override_dirname}"
    assert request(f"+experiment=short m=4 hydra.run.dir={folder}").out == Path("short/+experiment=short,m=4")
    assert "hydra.job.chdir has no effect" in request("hydra.job.chdir=true").notes[0]


def test_the_launchers_settings_come_from_files_and_words():
    save("hydra/launcher/ours", "defaults: [submitit_slurm]\npartition: main\ntimeout_min: 5")
    keys = "{mem_gb: 3, timeout_min: 7, comment: '${m}', additional_parameters: {nice: 1}}"
    save("experiment/far", f"{GLOBAL}defaults: [override /hydra/launcher: ours]\nhydra: {{launcher: {keys}}}")
    settings = request("+experiment=far m=4 hydra.launcher.mem_gb=8 out=there").launcher.settings
    assert [settings[key] for key in ("partition", "timeout_min", "mem_gb", "comment")] == ["main", 7, 8, "4"]
    assert settings["additional_parameters"] == {"nice": 1}
    assert (settings["submitit_folder"], settings["name"]) == ("there/.submitit/%j", "twoarch")
    assert request("+experiment=far hydra/launcher=basic").launcher is None


def test_without_its_plugin_a_launcher_is_refused_as_a_word_and_passed_over_in_a_file(monkeypatch):
    request("")  # Hydra has found its plugins
    monkeypatch.delitem(ConfigStore.instance().repo["hydra"]["launcher"], "submitit_slurm.yaml")
    with pytest.raises(InputError, match="pip install hydra-submitit-launcher"):
        request("hydra/launcher=submitit_slurm")
    save("mine", "defaults: [override hydra/launcher: submitit_slurm]\nhydra: {launcher: {mem_gb: 2}}")
    found = request("", "mine")
    assert found.launcher is None and "pip install hydra-submitit-launcher" in found.notes[0]
    save("hydra/launcher/ours", "defaults: [submitit_slurm]\npartition: main")
    save("mine", "defaults: [override hydra/launcher: ours]")
    assert request("", "mine").launcher is None
    save("mine", "defaults: [override hydra/launcher: jobilb]")
    with pytest.raises(InputError, match="Did you mean 'joblib'"):
        request("", "mine")


def test_a_folder_with_the_name_of_a_setting_is_no_group():
    for name in ("out", "result", "m"):
        save(f"{name}/archive", "a: 1")
    found = request("out=archive result=archive m=4")
    assert (found.out, found.cells[0].result, found.cells[0].m) == (Path("archive"), "archive", 4)


def test_latex_in_a_label_is_no_interpolation():
    save("algo/mine", "defaults: [sra, _self_]\n_about_: {label: 'A${}^2$'}")
    assert cells("algo=mine")[0].description.algo_label == "A${}^2$"
    assert cells("algo.label=B${}^*$")[0].description.algo_label == "B${}^*$"


def test_info_works_without_a_valid_cell_and_leaves_no_trace(twoarch, caplog):
    outcome = twoarch("run --info m=1 --config-dir . +experiment=short")
    assert outcome.status == 0 and "m: 1\n" in outcome.out and "algo/moead" in outcome.out
    assert twoarch("run --dry-run").out.startswith("algo")


def test_the_settings_of_a_report_come_from_files_and_words():
    text = "metric: {margin: 1.2}\nalgo: ['a, b', c]\ndigits: 2\ncaption: At ${alpha}\nname: {c: D}"
    save("style/paper", GLOBAL + text)

    def settings(*words):
        return compose_reading("report", ["+style=paper", *words], Path(), "report").settings

    found = settings("metric=hv", "alpha=0.01", "~digits", "label=${}")
    assert found.pop("algo").names() == ["a, b", "c"]
    assert {key: setting.text for key, setting in found.items()} == {
        **{"metric": "hv", "metric.margin": "1.2", "alpha": "0.01", "label": "${}"},
        **{"caption": "At 0.01", "name.c": "D"},
    }
    assert settings()["caption"].text == "At 0.05"
    assert "name.c" not in settings("~name")
    save("style/paper", "# @package metric\nmargin: 2")
    assert settings("metric=hv")["metric.margin"].value() == 2
    with pytest.raises(InputError, match="Did you mean 'digits'"):
        settings("~digit")


def test_a_folder_may_begin_with_a_tilde(twoarch):
    twoarch("run max_evals=100 runs=1 n_jobs=1 out=~nobody_here")
    assert twoarch("report ~nobody_here").status == twoarch("status ~nobody_here").status == 0
