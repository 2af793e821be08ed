"""A simulator that breaks in the middle of a run."""

from pathlib import Path

import pytest

from twoarch_cli import Optimizer, Problem, minimize
from twoarch_cli.config.targets import use_folder
from twoarch_cli.core.errors import InputError


def sampling(search):
    while True:
        yield search.sample()


class Simulator:
    """`works` is told the number of the call, and the design's value."""

    def __init__(self, works=lambda call, x: True):
        self.paid, self.calls = [], 0
        self.mend(works)

    def mend(self, works):
        self.works = works

    def __call__(self, design):
        self.calls += 1
        if not self.works(self.calls, design["x"]):
            raise OSError("no licence")
        self.paid.append(design["x"])
        return {"a": design["x"], "b": -design["x"]}

    def run(self, out, algo=sampling):
        variables = {"x": {"lower": 0, "upper": 1}}
        problem = Problem(self, variables=variables, objectives=["a", "b"], expensive=True, version=1)
        return minimize(problem, algo, pop_size=10, max_evals=150, out=out)


def test_the_run_stops_and_ends_undisturbed_once_the_cause_is_mended(tmp_path):
    simulator = Simulator(lambda call, x: call <= 25)
    with pytest.raises(InputError, match=r"the last 30 designs failed.*no licence"):
        simulator.run(tmp_path)
    with pytest.raises(InputError, match="the last 60 designs failed"):
        simulator.run(tmp_path)
    simulator.mend(lambda call, x: True)
    result = simulator.run(tmp_path)
    assert (result.invalid, len(simulator.paid)) == (0, 150)
    assert result.F.tolist() == Simulator().run(None).F.tolist()


def test_another_run_does_not_take_over_those_failures(tmp_path):
    def other(search):
        yield from sampling(search)

    simulator = Simulator(lambda call, x: not 25 < call <= 55)
    with pytest.raises(InputError):
        simulator.run(tmp_path)
    assert simulator.run(tmp_path, other).invalid == 0


def test_designs_that_fail_again_are_accepted_as_failures(tmp_path):
    reference = Simulator()
    reference.run(None)
    bad = set(reference.paid[25:60])
    simulator = Simulator(lambda call, x: x not in bad)
    with pytest.raises(InputError):
        simulator.run(tmp_path)
    assert simulator.run(tmp_path).invalid == 35
    calls = simulator.calls
    assert simulator.run(tmp_path).invalid == 35 and simulator.calls == calls


def test_a_long_row_of_failures_is_no_outage_where_most_designs_fail():
    assert Simulator(lambda call, x: call in (1, 11, 21, 70) or call > 120).run(None).invalid == 116


def test_auto_ends_undisturbed_too(tmp_path):
    simulator = Simulator(lambda call, x: call <= 25)
    with pytest.raises(InputError, match="designs failed"):
        simulator.run(tmp_path, "auto")
    simulator.mend(lambda call, x: True)
    assert simulator.run(tmp_path, "auto").F.tolist() == Simulator().run(None, "auto").F.tolist()
    assert len(simulator.paid) == 150


@pytest.mark.parametrize("algo", ["auto", "nsga2"])
@pytest.mark.parametrize("is_mended", [True, False])
def test_failures_at_the_end_are_tried_once_more(algo, is_mended, tmp_path):
    tried = []
    simulator = Simulator(lambda call, x: call <= 135 or tried.append(x))
    with pytest.warns(UserWarning, match=r"the last 15 designs failed.*no licence"):
        assert simulator.run(tmp_path, algo).invalid == 15
    simulator.mend(lambda call, x: tried.append(x) or is_mended)
    for _ in range(2):
        result = simulator.run(tmp_path, algo)
        assert (result.invalid, result.notes) == (0 if is_mended else 15, [])
        assert tried[15:] == tried[:15]


def test_a_few_failures_at_the_end_are_no_outage_where_failures_are_common():
    assert Simulator(lambda call, x: call % 2 and call < 145).run(None).notes == []


def test_the_command_ends_with_status_1_and_can_retry_every_failure(twoarch):
    Path("mine/problem").mkdir(parents=True)
    Path("mine/problem/p.yaml").write_text(
        "_target_: down.f\nexpensive: true\nversion: 1\n"
        "objectives: [a, b]\nvariables: {x: {lower: 0, upper: 1}}"
    )
    Path("mine/down.py").write_text(
        "import os\n"
        "def f(design):\n"
        "    number = int(os.environ['TWOARCH_TRIAL'])\n"
        "    print(number, file=open('tried', 'a'))\n"
        "    assert not (os.path.exists('down') and (number > 12 or number == 3)), 'no licence'\n"
        "    return {'a': design['x'], 'b': -design['x']}\n"
    )
    line = "run --config-dir mine problem=p max_evals=20 n_jobs=1 out=o"

    def tried(words=""):
        Path("tried").write_text("")
        return twoarch(f"{line} {words}"), [int(word) for word in Path("tried").read_text().split()]

    Path("down").touch()
    outcome, _ = tried()
    assert outcome.status == 1 and "the last 8 designs failed" in outcome.err and "no licence" in outcome.err
    assert "0 done, 0 missing, 1 failed" in twoarch("status o").out
    Path("down").unlink()
    outcome, numbers = tried()
    assert (outcome.status, numbers) == (0, list(range(13, 21)))
    assert [tried(words)[1] for words in ("", "retry=failed", "retry=failed")] == [[], [3], []]
    assert "failed" not in twoarch("export o rows=all").out
    use_folder(None)


def test_an_asynchronous_run_goes_on_with_fewer_trials_than_workers(tmp_path):
    described = {"variables": {"x": {"lower": 0, "upper": 1}}, "m": 2, "expensive": True, "version": 1}
    problem = Problem(lambda design: [design["x"], -design["x"]], **described)
    Optimizer(problem, out=tmp_path, max_evals=4).ask()
    assert minimize(problem, max_evals=4, n_jobs=2, asynchronous=True, out=tmp_path).evals == 4
