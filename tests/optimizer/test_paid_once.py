"""What has been paid for is kept, and a failure is reused only while its cause lasts."""

import time
from concurrent.futures import Executor, Future

import pytest

from twoarch_cli import Problem, minimize
from twoarch_cli.optimizer.optimizer import Optimizer
from twoarch_cli.optimizer.running import run_to_the_end
from twoarch_cli.workers.resources import Resources


@pytest.fixture
def problem_with(tmp_path):
    """A problem that notes each design in the file `paid`. While the file `busy` exists, x = 1 hangs."""

    def simulate(design):
        with open(tmp_path / "paid", "a") as file:
            print(design["x"], file=file)
        while design["x"] == 1 and (tmp_path / "busy").exists():
            time.sleep(0.1)
        return [design["x"], -design["x"]]

    described = {"variables": {"x": {"lower": 0, "upper": 1}}, "m": 2, "expensive": True, "version": 1}
    return lambda **settings: Problem(simulate, **described | settings)


@pytest.fixture
def paid(tmp_path):
    return lambda: [float(line) for line in (tmp_path / "paid").read_text().split()]


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_journal_that_lacks_only_its_last_newline_loses_nothing(problem_with, paid, tmp_path):
    def run(budget):
        return minimize(problem_with(), "nsga2", pop_size=4, max_evals=budget, out=tmp_path / "out")

    run(8)
    (journal,) = (tmp_path / "out").rglob("*.jsonl")
    journal.write_bytes(journal.read_bytes().rstrip())
    assert run(12).F.tolist() == run(12).F.tolist()
    assert len(paid()) == 12


def test_results_that_had_finished_are_saved_when_other_workers_are_lost(problem_with, paid, tmp_path):
    class LosesEveryOther(Executor):
        """Each design has ended when `submit` returns, so the run learns of all of them at once."""

        submitted = 0

        def submit(self, function, *arguments):
            self.submitted += 1
            future = Future()
            if self.submitted % 2:
                future.set_exception(ConnectionError("the worker is gone"))
            else:
                future.set_result(function(*arguments))
            return future

    settings = {"pop_size": 30, "max_evals": 30, "out": tmp_path / "out"}
    optimizer = Optimizer(problem_with(), "nsga2", **settings)
    with pytest.raises(ConnectionError):
        run_to_the_end(optimizer, Resources(n_jobs=30, executor=LosesEveryOther()), 0)
    assert len(paid()) == 15
    assert minimize(problem_with(), "nsga2", **settings).evals == len(paid()) == 30


def test_the_timeout_of_another_run_counts_only_until_the_limit_is_raised(problem_with, paid, tmp_path):
    def run(seed, timeout):
        settings = {"initial": [[0], [1]], "pop_size": 2, "max_evals": 2, "out": tmp_path / "out"}
        return minimize(problem_with(timeout=timeout), "nsga2", seed=seed, **settings).X.tolist()

    (tmp_path / "busy").touch()
    assert run(seed=1, timeout=2) == [[0]]
    (tmp_path / "busy").unlink()
    assert run(seed=2, timeout=1) == [[0]]
    assert paid() == [0, 1]
    assert run(seed=3, timeout=300) == [[0], [1]]
    assert paid() == [0, 1, 1]
