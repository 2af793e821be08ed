"""An expensive problem whose description or budget changes between commands."""

import shutil
from pathlib import Path

import pytest

from twoarch_cli.config.targets import use_folder

LINE = "run --config-dir mine problem=sim algo=guess n_jobs=1 out=o"


@pytest.fixture
def describe(twoarch):
    shutil.copytree(Path(__file__).parents[1] / "fixtures/own", "mine")
    Path("mine/sim.py").write_text(
        "def f(design, *, load=1):\n    return {'a': design['x'], 'b': -design['x']}\n"
    )

    def write(lower):
        variables = f"variables: {{x: {{lower: {lower}, upper: {lower + 1}}}}}"
        Path("mine/problem/sim.yaml").write_text(
            f"_target_: sim.f\nexpensive: true\nobjectives: [a, b]\n{variables}"
        )

    write(0)
    yield write
    use_folder(None)


def test_another_parameter_is_another_problem_and_no_new_version(twoarch, describe):
    twoarch(f"{LINE} max_evals=9")
    assert "have changed" not in twoarch(f"{LINE} max_evals=9 problem.load=2").err
    assert "2 done, 0 missing, 0 failed, 0 outdated" in twoarch("status o").out


def test_a_population_that_the_budget_has_outgrown_is_pointed_out(twoarch, describe):
    twoarch(f"{LINE} max_evals=9")
    assert "keeps its population of 8. pop_size=16" in twoarch(f"{LINE} max_evals=256").err
