"""A built-in's results change only together with its declared revision. See README.md in this folder."""

import pytest
from golden import cases

BUILT_INS = [(group, name) for group in ("algo", "problem") for name in cases.names(group)]


every_built_in = pytest.mark.parametrize(("group", "name"), BUILT_INS)


def advice(group, name, changed):
    return (
        f"{name} gives other results in {changed}. Undo the change. Only if it corrects a wrong result, "
        f"raise `_about_.revision` in conf/{group}/{name}.yaml and record again."
    )


@every_built_in
def test_results_agree_with_the_record_of_this_revision(group, name):
    recorded = cases.read_record(group, name)
    missing = [case for case in cases.wanted_cases(group, name) if case not in recorded]
    assert not missing, f"{name} has no record of {missing}: run `python tests/golden/record.py {name}`."
    measure = cases.run_values if group == "algo" else cases.problem_values
    changed = [
        case
        for case, entry in recorded.items()
        if not cases.agree(measure(name, entry["settings"]), entry["values"])
    ]
    assert not changed, advice(group, name, changed)


@every_built_in
def test_every_bit_is_the_same_where_the_arithmetic_is(group, name):
    exact = {case: entry["exact"] for case, entry in cases.read_record(group, name).items()}
    comparable = {case: entry for case, entry in exact.items() if entry["arithmetic"] == cases.arithmetic()}
    if not comparable:
        pytest.skip("recorded with another processor or other libraries: use tests/golden/compare.py")
    changed = [
        case
        for case, entry in comparable.items()
        if cases.exact_digest(group, name, entry["settings"]) != entry["digest"]
    ]
    assert not changed, advice(group, name, changed)
