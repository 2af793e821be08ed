"""Files in the layouts of MOEA Framework 5 and of Borg."""

from pathlib import Path

import pytest

from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles.columns import Hints
from twoarch_cli.importers.reading import ImportRequest, Log
from twoarch_cli.importers.sources import read_sources


@pytest.fixture
def read(tmp_path):
    def call(*lines, name="a.set", **hints):
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        log = Log()
        return read_sources([tmp_path / name], ImportRequest(hints=Hints(**hints)), log), "\n".join(log.notes)

    return call


def header(variables=1, constraints=0, **definitions):
    counts = {"Variables": variables, "Objectives": 2, "Constraints": constraints}
    lines = [f"# NumberOf{what}={count}" for what, count in counts.items()]
    lines += [f"# {key[:-1]}.{key[-1]}.Definition={text}" for key, text in definitions.items()]
    return "\n".join(["# Version=5", "# Problem=", *lines])


def entries(evals, seconds=()):
    times = [f"//ElapsedTime={time}\n" for time in seconds] or [""] * len(evals)
    return [
        f"{time}//NFE={count}\n0.5 {i}.5 1.5\n#"
        for i, (count, time) in enumerate(zip(evals, times, strict=True))
    ]


@pytest.mark.parametrize(
    ("name", "evals", "seconds", "ends"),
    [
        ("a.txt", [200, 1900, 800, 1400], [0.3, 0.4, 0.2, 0.1], [200, 1900, 800, 1400]),
        ("a.set", [100, 200, 300], [0.3, 0.2, 0.4], [100, 200, 300]),
        ("a.result", [200, 1900, 800, 1400], [], [200, 1900, 800, 1400]),
        ("a.result", [100, 200, 300], [], [100, 200, 300]),
        ("a.set", [100, 203, 301, 320, 102, 200], [1, 2, 3, 4, 1, 2], [320, 200]),
        ("a.txt", [10, 100, 1000], [1, 2, 3], [1000]),
        ("a.runtime", [200, 1900, 800, 1400], [], [1900, 1400]),
    ],
)
def test_snapshots_and_separate_runs_are_told_apart(read, name, evals, seconds, ends):
    runs, _ = read(header(), *entries(evals, seconds), name=name)
    assert [run.evals for run in runs] == ends


def test_a_solution_that_survives_shows_snapshots(read):
    runs, _ = read(header(), *(f"//NFE={count}\n0.5 0.5 1.5\n#" for count in (100, 200)), name="a.result")
    assert [(run.evals, list(run.snapshots)) for run in runs] == [(200, [100])]


def test_entries_that_may_be_either_are_a_question(read):
    with pytest.raises(InputError, match=r"\.runtime for snapshots, or in \.result"):
        read(header(), *entries([200, 1900, 800, 1400]))


@pytest.mark.parametrize(("text", "seconds"), [("1:02:03.5", 3723.5), (r"2\:05", 125), ("1.5E-3", 0.0015)])
def test_the_time_is_in_hours_minutes_and_seconds(read, text, seconds):
    assert read(header(), *entries([100], [text]))[0][0].seconds == seconds


@pytest.mark.parametrize(
    ("definition", "feasible"),
    [
        ("Equal(3.0,1.5)", [2, 3, 4]),
        ("NotEqual(3.0,1.5)", [1, 5]),
        (r"LessThanOrEqual(\"stress, (max)\",2.0,1.0E-10)", [1, 2]),
        ("LessThan(4.0,1.5)", [1, 2]),
        ("GreaterThan(4.0)", [5]),
        ("GreaterThanOrEqual(4.5,1.0)", [4, 5]),
        ("Between(2.0,4.0,1.0E-10)", [2, 3, 4]),
        (r"org.moeaframework.core.constraint.Outside(\"gap\",2.0,4.0)", [1, 5]),
    ],
)
def test_constraints_hold_as_they_are_defined(read, definition, feasible):
    rows = [f"0.5 {value} 1.5 {value}.0" for value in range(1, 6)]
    (run,), _ = read(header(constraints=1, Constraint1=definition), *rows, "#")
    assert run.F[:, 0].tolist() == feasible


def test_a_constraint_of_the_users_own_is_a_question(read):
    with pytest.raises(InputError, match="Prime is of an unknown kind"):
        read(header(constraints=1, Constraint1="my.Prime(7.0)"), "0.5 1 2 3", "#")


@pytest.mark.parametrize(("columns", "order"), [([], 1), (["3", "2"], -1)])
def test_names_and_directions(read, columns, order):
    top = header(
        Variable1=r"RealVariable(\"l\u00e4nge\",0.0,1.0)",
        Objective1=r"Minimize(\"Maximize cost\")",
        Objective2=r"Maximize(\"life\")",
    )
    (run,), _ = read(top, "0.5 1 2", "#", columns=columns)
    assert (run.variables, run.objectives[::order]) == (["länge"], ["Maximize cost", "life"])
    assert run.maximize[::order] == [False, True]


@pytest.mark.parametrize(
    ("definitions", "value"), [({"Variable1": "BinaryVariable(3)"}, "110"), ({}, "011"), ({}, "1,0")]
)
def test_bits_and_permutations_are_no_numbers(read, definitions, value):
    (run,), notes = read(header(**definitions), f"{value} 1 2", "#")
    assert run.X is None and "the variables were left out" in notes


def test_borgs_command_line_states_the_counts(cases):
    (run,) = read_sources([Path("forms/borg_cli.set")], ImportRequest(), Log())
    assert run.X.tolist() == [[0.1, 0.5, 0.5], [0.9, 0.5, 0.5]]
    assert run.F.tolist() == [[0.98, 0.15], [0.15, 0.98]]


def test_without_a_header_the_variables_stand_before_the_objectives(read):
    (run,), notes = read("//NFE=100", "//SBX=0.25", "0.1 0.2 3 4 5 6", "#", columns=["3", "4"])
    assert (run.X.tolist(), run.F.tolist()) == ([[0.1, 0.2]], [[3, 4]])
    assert notes == "Left out: columns 5 and 6."
