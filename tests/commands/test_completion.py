import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

from twoarch_cli.analysis.options import Options
from twoarch_cli.commands import importing, reporting
from twoarch_cli.commands.main import MODULES
from twoarch_cli.config.words import Setting
from twoarch_cli.core import catalog
from twoarch_cli.core.search import Variation
from twoarch_cli.driver.runs import ResultKind
from twoarch_cli.report.figures.settings import PlotSettings, plot_settings
from twoarch_cli.report.sizes import _NAMED_WIDTHS

FILES = {
    "own/algo/mine.yaml": "_target_: trap.mine\nthrust: 1\nmode: a",
    "own/algo/tuned.yml": "defaults: [moead, _self_]\nthird: 3",
    "own/algo/broken.yaml": "theta: [1,",
    "own/problem/beam.yaml": "_target_: trap.beam\nload: 1",
    "own/study/paper.yaml": "algorithms: [ibea, {algo: mine, thrust: 2}]",
    "own/experiment/short.yaml": "# @package _global_\ndefaults:\n  - override /algo: moead",
    "own/site/lab.yaml": "n_jobs: 2",
    "own/quick.yaml": "defaults: [{site: lab}]\nalgo: [mine, nsga3]",
    "own/trap.py": "open('ran', 'w')",
    "results/known.csv": "",
    "results/kept/x": "",
    "my results/a.csv": "",
}


@pytest.fixture(autouse=True)
def _files(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)


@pytest.fixture
def offered(twoarch):
    """The candidates at the end of a line, or where it has a ^."""

    def ask(line):
        before, _, after = line.partition("^")
        outcome = twoarch("-sc query=fish", f"twoarch {before}", after)
        assert (outcome.status, outcome.err) == (0, "")
        return outcome.out.splitlines()

    return ask


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("r", "remove report run"),
        ("ask lab co", "count="),
        ("ask --config-dir own problem=be", "problem=beam"),
        ("tell lab results/kn", "results/known.csv"),
        ("tell lab --r", "--replace"),
        ("remove lab tr", "trial="),
        ("help pl", "plot"),
        ("--sh", "--shell-completion"),
        ("run -sc install=f", "install=fish"),
        ("run --dry", "--dry-run"),
        ("remove --y", "--yes"),
        ("run --cfg j", "job"),
        ("run --dry-run stu", "study="),
        ("run alg", "algo. algo="),
        ("run algo=nsga", "algo=nsga2 algo=nsga3"),
        ("run algo=nsga3,nsg", "algo=nsga3,nsga2"),
        ('run "problem=[dtlz2,wfg9', "problem=[dtlz2,wfg9"),
        ("run study=am", "study=amawv"),
        ("run algo.cur", "algo.curvature="),
        ("run algo=moead algo.cur", ""),
        ("run algo=nsga3,MOEA/D algo.th", "algo.theta="),
        ("run algo.th^ algo=moead", "algo.theta="),
        ('run "problem=wfg[1-3]" problem.r', "problem.rounding="),
        ("run problem=wfg1 problem.rounding=t", "problem.rounding=true"),
        ("run variation.eta", "variation.eta_c= variation.eta_m="),
        ("run ++variation.C", "++variation.CR="),
        ("run ~max_e", "~max_evals"),
        ("run hydra/launcher=sub", "hydra/launcher=submitit_local hydra/launcher=submitit_slurm"),
        ("run hydra.sw", "hydra.sweep.dir="),
        ("report metric=igd,h", "metric=igd,hv"),
        ("report metric=hv metric.s", "metric.samples="),
        ("report layout=s", "layout=sra"),
        ("report control=rv", "control=rvea"),
        ("report algo.kap", "algo.kappa="),
        ("plot format=p", "format=pdf format=png"),
        ("list ", "algo metric problem study"),
        ("list studies am", "amawv"),
        ("list -cd own algo mi", "mine"),
        ("list algo moead ", ""),
        ("run -cd own algo=mi", "algo=mine"),
        ("run problem=be^ --config-dir=own", "problem=beam"),
        ("run -cd own algo=mine,broken algo.th", "algo.thrust="),
        ("run -cd own algo=tuned algo.th", "algo.theta= algo.third="),
        ("run -cd own study=paper algo.k", "algo.kappa="),
        ("run -cd own +", "+experiment= +site="),
        ("run -cd own +experiment=sh", "+experiment=short"),
        ("run -cd own +experiment=short algo.th", "algo.theta="),
        ("run -cd own -cn qu", "quick"),
        ("run -cd own -cn quick si", "site="),
        ("run --config-name own/quick.yaml algo.th", "algo.thrust="),
        ("run --config-name own/quick study=p", "study=paper"),
        ("run out=results/", "out=results/kept/"),
        ("run hydra.run.dir=res", "hydra.run.dir=results/"),
        ("run initial=results/k", "initial=results/kept/ initial=results/known.csv"),
        ("run problem.data=./res", "problem.data=./results/"),
        ("run --config-dir=ow", "--config-dir=own/"),
        ("report -o results/kn", "results/known.csv"),
        ("report res", "result= results/"),
        ("status results/", "results/kept/"),
        ("import results/kn", "results/known.csv"),
        ("list algo > results/kn", "results/known.csv"),
        ("run -cd absent algo=rv", "algo=rvea"),
        ("run -cn absent.yaml algo=rv", "algo=rvea"),
        ("run initial=absent/", ""),
        ("run 'out=a algo=", ""),
        ("nonsense a", ""),
    ],
)
def test_candidates(offered, line, expected):
    assert offered(line) == expected.split()


def test_hydras_flags_are_completed_from_the_parser(offered):
    assert offered("run --inf") == offered("report --inf") == ["--info"]
    assert offered("run --cfg ") == ["all", "hydra", "job"]
    assert offered("run --info def") == ["defaults", "defaults-tree"]
    assert offered("run --info pop") == ["pop_size="]
    assert offered("run -p v") == ["variation"]


def test_an_error_inside_a_query_prints_nothing(offered, monkeypatch):
    monkeypatch.setattr(catalog, "defaults", lambda: 1 / 0)
    assert offered("run al") == []


def test_a_query_loads_no_heavy_library_and_no_code_of_the_user(tmp_path):
    lines = [f"twoarch {command} " for command in MODULES]
    lines += ["twoarch run -cd own algo=mine,moead algo.mode=", "twoarch run algo=moead algo.scalarizing=p"]
    code = (
        "import sys; from twoarch_cli.commands.main import main\n"
        f"for line in {lines!r}: main(['-sc', 'query=fish', line])\n"
        "print(sorted({'numpy', 'numba', 'hydra', 'omegaconf', 'joblib', 'trap'} & set(sys.modules)))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed.splitlines()[-2:] == ["algo.scalarizing=pbi", "[]"]


# What is offered must stay what the commands take.


def keys_of(offered, command):
    return {word.removesuffix("=") for word in offered(f"{command} ") if word.endswith("=")}


def values_of(offered, line):
    return {word.partition("=")[2] for word in offered(f"{line}=")}


def literals(owner):
    hints = get_type_hints(owner)
    return {key: set(get_args(hint)) for key, hint in hints.items() if get_origin(hint) is Literal}


def test_run_and_import_offer_their_keys_and_no_others(offered):
    hidden = {"defaults", "default_m", "default_pop_size", "variation", "hydra"}
    keys = {*catalog.defaults(), "algo", "problem", "study", "hydra/launcher"} - hidden
    assert keys_of(offered, "run") == keys
    assert keys_of(offered, "import") == set(importing._KEYS)


@pytest.mark.parametrize("command", ["report", "plot", "pick", "export", "status", "remove"])
def test_a_command_that_reads_runs_offers_the_keys_that_it_takes(offered, twoarch, command):
    keys = keys_of(offered, command)
    known = {*catalog.entry(".", "report"), *catalog.entry(".", "plot"), *catalog.defaults(), *keys}
    errors = {key: twoarch(f"{command} absent {key}=1").err for key in known - {"out", "defaults", "hydra"}}
    assert keys == {key for key, error in errors.items() if "unknown setting" not in error}


def test_the_fixed_choices_are_those_of_the_code(offered, twoarch):
    expected = {
        **{f"report {key}": values for key, values in literals(Options).items()},
        **{f"plot {key}": values for key, values in literals(PlotSettings).items()},
        **{f"run variation.{key}": values for key, values in literals(Variation).items()},
        "run result": set(get_args(ResultKind)),
        "report format": set(reporting.TABLE_ENDINGS.values()),
        "run backend": set(re.findall(r"(?:give|or|,) (\w+)", twoarch("run backend=x --dry-run").err)),
        "plot format": set(re.findall(r"\w+", twoarch("plot format=x").err.partition("from:")[2])) | {"html"},
    }
    assert {line: values_of(offered, line) for line in expected} == expected


def test_the_offered_sizes_are_widths(offered):
    sizes = values_of(offered, "plot size")
    figures = [plot_settings({"size": Setting("size", size)})[0] for size in sizes]
    assert {figure.width for figure in figures} == {None, *_NAMED_WIDTHS.values()}


@pytest.mark.parametrize("group", ["algo", "metric"])
def test_a_built_in_parameter_has_the_choices_of_its_annotation(offered, group):
    expected = {}
    for name in catalog.names(group):
        module, _, target = catalog.entry(group, name)["_target_"].rpartition(".")
        for key, values in literals(getattr(import_module(module), target)).items():
            expected[f"report {group}={name} {group}.{key}"] = values
    assert expected and {line: values_of(offered, line) for line in expected} == expected


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--shell-completion", 'eval "$(twoarch --shell-completion install=bash)"'),
        ("run -sc bash", "needs one install=SHELL"),
        ("-sc install=bash uninstall=bash", "needs one install=SHELL"),
        ("-sc install=bsh", "Did you mean 'bash'?"),
        ("-sc install=", "bash, fish, zsh"),
    ],
)
def test_a_wrong_request_is_explained(twoarch, line, message):
    outcome = twoarch(line)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err


@pytest.mark.parametrize(
    "line", ["run -sc install=zsh", "run install=zsh -sc", "--shell-completion=install=zsh"]
)
def test_the_option_may_stand_anywhere(twoarch, line):
    assert "compdef _twoarch twoarch" in twoarch(line).out


def test_a_terminal_gets_the_line_to_type_in_place_of_the_script(twoarch, monkeypatch):
    monkeypatch.setattr(type(sys.stdout), "isatty", lambda _: True)
    outcome = twoarch("-sc install=fish")
    assert outcome.out == "" and "twoarch --shell-completion install=fish | source" in outcome.err


# The real shells, with the Tab key.

SHELLS = {"bash": ["--norc", "--noprofile"], "zsh": ["-f"], "fish": ["--no-config"]}
ODD = 'odd $(touch ran) `touch ran`; it\'s "*" !x \\ é.csv'
LEFT = "\x02"


class Shell:
    """Its `twoarch` only prints the words that it gets."""

    def __init__(self, name, folder):
        pexpect = pytest.importorskip("pexpect")
        if not shutil.which(name):
            pytest.skip(f"needs {name} and a pty")
        stub = folder / ".bin" / "twoarch"
        stub.parent.mkdir()
        code = shlex.quote("import json, sys; print('GOT', json.dumps(sys.argv[1:]), 'END')")
        stub.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -I -S -c {code} "$@"\n')
        stub.chmod(0o755)
        path = f"{stub.parent}{os.pathsep}{os.environ['PATH']}"
        environment = {"PATH": path, "HOME": str(folder), "TERM": "dumb", "LANG": "C.UTF-8"}
        self.name = name
        self.process = pexpect.spawn(name, SHELLS[name], cwd=folder, env=environment, encoding="utf-8")

    def evaluate(self, request):
        command = f"{shlex.quote(sys.executable)} -P -m twoarch_cli -sc {request}"
        self.words(f"{command} | source; twoarch" if self.name == "fish" else f'eval "$({command})"; twoarch')

    def words(self, keys):
        self.process.send(f"{keys}\r")
        self.process.expect(r"GOT (.*?) END", timeout=60)
        return json.loads(self.process.match[1])


@pytest.mark.parametrize(
    ("name", "script"), [("bash", "bash"), ("zsh", "zsh"), ("zsh", "bash"), ("fish", "fish")]
)
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pty")
def test_pressing_tab(tmp_path, request, name, script):
    (tmp_path / ODD).write_text("")
    (tmp_path / "yaml.py").write_text("open('ran', 'w')")
    for twin in ("twin a", "twin(b"):
        (tmp_path / twin).mkdir()
    shell = Shell(name, tmp_path)
    request.addfinalizer(lambda: shell.process.close(force=True))
    shell.evaluate(f"install={script}")
    expected = {
        "ru\tstu\tam\tm=3": ["run", "study=amawv", "m=3"],
        "run algo=nsga3,rv\tvari\teta_c\t5": ["run", "algo=nsga3,rvea", "variation.eta_c=5"],
        "run hydra/l\tj\t": ["run", "hydra/launcher=joblib"],
        "run -cd ow\t +e\ts\t": ["run", "-cd", "own/", "+experiment=short"],
        f"run stu m=3{LEFT * 4}\tsra": ["run", "study=sra", "m=3"],
        "run initial=my\t\t": ["run", "initial=my results/a.csv"],
        "run initial=od\t": ["run", f"initial={ODD}"],
        'run "initial=od\t': ["run", f"initial={ODD}"],
        "run initial='od\t": ["run", f"initial={ODD}"],
        "run -o ~/results/kn\t": ["run", "-o", f"{tmp_path}/results/known.csv"],
        "run algo=zzz\t": ["run", "algo=zzz"],
    }
    assert {keys: shell.words(f"twoarch {keys}") for keys in expected} == expected
    assert shell.words("true; A=1 twoarch ru\t") == ["run"]
    if name != "fish":  # which hides the later words
        assert shell.words(f"twoarch run algo.th algo=moead{LEFT * 11}\t1")[1] == "algo.theta=1"
    if name == "bash":  # the two share a backslash, which it inserts
        assert shell.words("twoarch status tw\t(\t") == ["status", "twin(b/"]
    assert not (tmp_path / "ran").exists()
    shell.evaluate(f"uninstall={script}")
    assert shell.words("twoarch ru\t") == ["ru"]
