"""A finite value that is too large is not called NaN or infinity."""

import numpy as np
import pytest

from twoarch_cli import Problem, minimize
from twoarch_cli.core.errors import InputError


def problem_with(value, **settings):
    def evaluate(X):
        return np.column_stack([X[:, 0], np.full(len(X), value)])

    return Problem(evaluate, [1], [2], objectives=["mass", "gain"], maximize="gain", **settings)


@pytest.mark.parametrize("expensive", [False, True])
@pytest.mark.parametrize("algo", ["auto", "nsga2"])
@pytest.mark.parametrize(("value", "shown"), [(1e200, "1e+200"), (-2e150, "-2e+150")])
def test_the_message_names_the_value_and_the_limit(value, shown, algo, expensive):
    with pytest.raises(InputError) as caught:
        minimize(problem_with(value, expensive=expensive), algo, pop_size=4, max_evals=17)
    assert f"gain is {shown}, which is beyond the limit of ±1e150" in str(caught.value)
    assert "NaN" not in str(caught.value)


def test_infinity_is_still_called_so():
    with pytest.raises(InputError, match="gave NaN or infinity"):
        minimize(problem_with(np.inf), "nsga2", pop_size=4, max_evals=17)


@pytest.mark.parametrize("expensive", [False, True])
def test_the_limit_itself_is_a_result(expensive):
    result = minimize(problem_with(1e150, expensive=expensive), "nsga2", pop_size=4, max_evals=8)
    assert (result.invalid, result.F[0, 1]) == (0, 1e150)


def test_the_command_and_the_report_name_the_limit_if_only_some_values_exceed_it(own, twoarch):
    outcome = twoarch(
        "run problem=line problem.slope=2e150 algo=guess runs=1 max_evals=200 --config-dir", own
    )
    assert outcome.status == 0 and "beyond the limit of ±1e150" in outcome.err
    assert "beyond the limit of ±1e150" in " ".join(twoarch("report metric=seconds").out.split())
