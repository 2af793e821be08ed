"""A simulator that breaks in the middle of a run."""

import pytest

from twoarch_cli import Problem, minimize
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
