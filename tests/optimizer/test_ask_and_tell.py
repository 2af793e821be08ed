"""The Optimizer in Python."""

import gc
import threading

import numpy as np
import pytest

from twoarch_cli import Optimizer, Problem, load, make_problem, minimize
from twoarch_cli.core import catalog
from twoarch_cli.core.errors import InputError

DESCRIBED = {
    "variables": {"x": {"lower": 0, "upper": 1}, "y": {"lower": 0.01, "upper": 1, "log": True}},
    "objectives": ["cost", "life"],
    "maximize": ["life"],
}


def measure(design):
    return {"cost": design["x"] + (design["y"] - 0.2) ** 2, "life": design["x"] ** 0.5, "colour": "grey"}


def lab(**changes):
    return Problem(**DESCRIBED | changes)


def tell_all(optimizer, trials):
    for trial in trials:
        optimizer.tell(trial, measure(trial.design))


@pytest.mark.filterwarnings("ignore:This algorithm gives no more")
@pytest.mark.parametrize("algo", sorted(set(catalog.names("algo")) - {"auto"}))
def test_an_algorithm_that_is_told_in_reverse_order_gives_the_result_of_minimize(algo):
    optimizer = Optimizer(lab(), algo, pop_size=8, max_evals=45, seed=3)
    while trials := optimizer.ask(5) + optimizer.ask(5):
        tell_all(optimizer, trials[::-1])
    expected = minimize(Problem(measure, **DESCRIBED, expensive=True), algo, pop_size=8, max_evals=45, seed=3)
    found = optimizer.result()
    assert (found.designs, found.F.tolist()) == (expected.designs, expected.F.tolist())
    assert (found.evals, found.pop_size, found.stopped) == (45, expected.pop_size, "")


def test_batches_of_eight_give_the_result_of_minimize():
    optimizer = Optimizer(lab())
    for _ in range(4):
        tell_all(optimizer, optimizer.ask(8)[::-1])
    expected = minimize(Problem(measure, **DESCRIBED, expensive=True), max_evals=32)
    assert optimizer.result().designs == expected.designs


@pytest.mark.filterwarnings("ignore:This algorithm gives no more")
@pytest.mark.parametrize("algo", ["auto", "nsga2"])
def test_a_new_optimizer_for_each_step_asks_for_the_same_designs(algo, tmp_path):
    def designs(open_it):
        for _ in range(5):
            trials = open_it().ask(3) + open_it().ask(3)
            for trial in trials:
                trial.design["x"] = round(trial.design["x"], 2)
                open_it().tell(trial, measure(trial.design))
        return [trial.design for trial in open_it().trials]

    one = Optimizer(lab(), algo, pop_size=8)
    expected = designs(lambda: one)
    assert designs(lambda: Optimizer(lab(), algo, pop_size=8, out=tmp_path)) == expected
    assert len(expected) >= 20 and all(design["x"] == round(design["x"], 2) for design in expected)


def test_two_optimizers_on_one_folder_see_each_other(tmp_path):
    def work():
        optimizer = Optimizer(lab(), out=tmp_path)
        for _ in range(6):
            tell_all(optimizer, optimizer.ask(2))

    threads = [threading.Thread(target=work) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    trials = Optimizer(lab(), out=tmp_path).trials
    assert [(trial.id, trial.state) for trial in trials] == [(i, "ok") for i in range(1, 37)]
    assert all(trial.outputs == measure(trial.design) for trial in trials)
    assert len({tuple(trial.design.values()) for trial in trials}) == 36


def test_the_folder_holds_the_run_as_it_stands(tmp_path):
    optimizer = Optimizer(lab(), out=tmp_path)
    tell_all(optimizer, optimizer.ask(8))
    assert sorted(load(tmp_path).solutions()["life"]) == sorted(optimizer.result().F[:, 1])


def test_a_correction_needs_replace():
    optimizer = Optimizer(lab())
    (trial,) = optimizer.ask()
    for _ in range(2):
        optimizer.tell(trial, {"cost": 1, "life": np.float32(2)})
    with pytest.raises(InputError, match=r"trial 1 was told before, with life = 2\.0.*replace=True"):
        optimizer.tell(trial, {"cost": 1, "life": 3})
    optimizer.tell(1, {"cost": 1, "life": 3}, replace=True)
    assert (optimizer.result().F.tolist(), optimizer.result().evals) == ([[1, 3]], 1)


@pytest.mark.parametrize(
    ("trial", "outputs", "cause"),
    [
        (1, {"cost": 1, "lief": 2}, "no life"),
        (1, {}, "no cost and life"),
        (1, [1, 2, 3], "expected a dictionary with cost and life"),
        (7, {"cost": 1, "life": 2}, "no trial 7"),
        ("1", {"cost": 1, "life": 2}, "expected one from `ask`"),
        ({"x": 0.5}, {"cost": 1, "life": 2}, "y has no value"),
        ({"x": 5, "y": 1}, {"cost": 1, "life": 2}, r"outside its bounds \[0, 1\]"),
    ],
)
def test_a_bad_answer_is_refused_and_stores_nothing(trial, outputs, cause):
    optimizer = Optimizer(lab())
    before = optimizer.ask()
    with pytest.raises(InputError, match=cause):
        optimizer.tell(trial, outputs)
    assert optimizer.trials == before


def test_failures_and_withdrawn_trials():
    optimizer = Optimizer(lab(), max_evals=4)
    a, b, c, d = optimizer.ask(9)
    optimizer.tell(a, None)
    optimizer.tell(b, OSError("the oven"))
    optimizer.tell(c, {"cost": float("nan"), "life": 1})
    optimizer.withdraw(d)
    assert [trial.cause for trial in optimizer.trials][1:] == ["OSError: the oven", "cost is NaN", ""]
    assert (optimizer.result().invalid, optimizer.result().stopped) == (3, "pending")
    assert [trial.id for trial in optimizer.ask(9)] == [5]
    with pytest.raises(InputError, match="it has been told"):
        optimizer.withdraw(a)


def test_an_algorithm_that_waits_for_its_generation_says_so_and_learns_of_own_designs():
    seen = []

    def watching(search):
        seen.append(len(search.initial.X))
        while True:
            yield search.sample()

    optimizer = Optimizer(lab(), watching, pop_size=4)
    with pytest.warns(UserWarning, match="no more designs until"):
        tell_all(optimizer, optimizer.ask(6))
    optimizer.tell({"x": 0.5, "y": 0.2}, measure({"x": 0.5, "y": 0.2}))
    assert [trial.id for trial in optimizer.ask(2)] == [6, 7]
    assert seen == [0, 5]


def test_a_dropped_optimizer_leaves_no_thread():
    before = set(threading.enumerate())
    Optimizer(lab(), "nsga2").ask()
    gc.collect()
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()


def test_a_problem_with_a_function_can_be_asked_too(tmp_path):
    problem = make_problem("zdt1", n_var=3)
    optimizer = Optimizer(problem, out=tmp_path)
    for trial in optimizer.ask(5):
        optimizer.tell(trial, problem.evaluate(trial.design)[0])
    result = optimizer.result()
    assert result.F.tolist() == problem.evaluate(result.X).tolist() and not problem.expensive


def test_a_problem_without_a_function_cannot_be_run():
    with pytest.raises(InputError, match="twoarch ask"):
        minimize(lab(), max_evals=10)


def test_an_algorithm_that_was_interrupted_goes_on_at_the_next_ask():
    interruptions = [KeyboardInterrupt]

    def interrupted(search):
        yield search.sample()
        if interruptions:
            raise interruptions.pop()
        yield search.sample()

    optimizer = Optimizer(lab(), interrupted, pop_size=4)
    tell_all(optimizer, optimizer.ask(4))
    with pytest.raises(KeyboardInterrupt):
        optimizer.ask(4)
    assert [trial.id for trial in optimizer.ask(4)] == [5, 6, 7, 8]


@pytest.mark.filterwarnings("ignore:The question has changed")
def test_an_optimizer_still_stores_its_run_after_another_has_changed_the_question(twoarch):
    first = Optimizer(lab(), out="o")
    trials = first.ask(4)
    Optimizer(lab(limits={"cost": {"max": 0.5}}), out="o")
    tell_all(first, trials)
    status = twoarch("status o")
    assert "1 cell. Runs: 1 done" in status.out and not status.err


def test_the_stored_run_is_up_to_date_while_trials_are_pending(tmp_path):
    optimizer = Optimizer(lab(), out=tmp_path)
    for trial in optimizer.ask(8)[:7]:
        optimizer.tell(trial, measure(trial.design))
    assert load(tmp_path).scores("hv")["value"].item() > 0


def test_a_series_is_read_by_name_and_a_mistyped_setting_is_refused():
    pandas = pytest.importorskip("pandas")
    optimizer = Optimizer(lab())
    first, second = optimizer.ask(2)
    optimizer.tell(first, pandas.Series({"life": 2, "colour": "grey", "cost": 1}))
    assert optimizer.result().F.tolist() == [[1, 2]]
    second.design["xx"] = 0.5
    with pytest.raises(InputError, match="xx"):
        optimizer.tell(second, {"life": 2, "cost": 1})


def test_an_open_optimizer_says_that_it_undoes_anothers_question(tmp_path):
    first = Optimizer(lab(limits={"cost": {"max": 5}}), out=tmp_path)
    trial = first.ask()[0]
    with pytest.warns(UserWarning, match="from max 5 to max 4"):
        Optimizer(lab(limits={"cost": {"max": 4}}), out=tmp_path)
    with pytest.warns(UserWarning, match="from max 4 to max 5"):
        first.tell(trial, measure(trial.design))
