"""The variables of an imported table, as `pick` and `export` show them."""

import csv
from pathlib import Path

import pytest

from twoarch_cli.store.cell import Cell, Description
from twoarch_cli.store.folder import Store

GLUE = "algo=lab problem=glue columns=strength,price maximize=strength"


def rows(outcome):
    assert outcome.status == 0, outcome.err
    return list(csv.DictReader(outcome.out.splitlines()))


def put(header, *designs, name="a.csv"):
    """No design dominates another, and the first objective is not sorted."""
    lines = [f"{design},{i ^ 1}.5,{i ^ 1}.25" for i, design in enumerate(designs)]
    Path(name).write_text("\n".join([f"{header},strength,price", *lines]))


def test_a_laboratorys_table(cases, imported, twoarch):
    said, _ = imported(f"forms/table_lab.csv {GLUE}")
    assert "variables: resin, hardener and cure_c" in said and "left out: sample" in said
    for command in ("pick o format=csv", "export o"):
        (row,) = (row for row in rows(twoarch(command)) if row["strength"] == "38.0")
        assert [row[name] for name in ("price", "resin", "hardener", "cure_c")] == [
            "2.1",
            "epoxy",
            "acid",
            "60.0",
        ]


@pytest.mark.parametrize(
    ("header", "designs", "variables"),
    [
        ("resin,time (h)", ["epoxy,1.5", "epoxy,2.5", "vinyl,3.5", "vinyl,4.5"], "resin and time (h)"),
        ("resin,cure_c", ["epoxy,60"] * 3 + ["vinyl,80"] * 3, "resin and cure_c"),
        ("cure_c,hours", ["60,1", "60,2", "80,1", "80,2"], "cure_c and hours"),
        ("resin,filler,notes", ["epoxy,none,", "vinyl,chalk,sticky"], "resin and filler"),
        ("config/resin,trial_id", ["epoxy,a1", "vinyl,a2"], "config/resin"),
    ],
)
def test_the_columns_that_describe_a_design(imported, header, designs, variables):
    put(header, *designs)
    assert f"variables: {variables}\n" in imported(f"a.csv {GLUE}")[0]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [("method", "cold", "hot"), ("who", "NSGA-II", "ours"), ("which", "run1", "run2"), ("k", "1", "2")],
)
def test_a_column_that_may_tell_runs_apart_is_still_a_question(
    imported, refused, twoarch, header, first, second
):
    put(f"{header},width", f"{first},0.1", f"{first},0.2", f"{second},0.3", f"{second},0.4")
    assert "variables=" in refused(f"a.csv {GLUE}")
    imported(f"a.csv {GLUE} variables={header},width")
    assert {row[header].removesuffix(".0") for row in rows(twoarch("export o"))} == {first, second}


def test_an_objective_is_no_variable(refused):
    put("width", "1", "2")
    assert "names the objective price" in refused(f"a.csv {GLUE} variables=width,price")


def test_importing_again_adds_the_variables_to_the_same_run(imported, twoarch):
    put("resin", "epoxy", "vinyl")
    imported(f"a.csv {GLUE} ignore=resin")
    said, runs = imported(f"a.csv {GLUE}")
    assert "Imported 0 new" in said and len(runs) == 1
    assert [row["resin"] for row in rows(twoarch("export o"))] == ["vinyl", "epoxy"]


def test_no_run_gets_the_names_of_anothers_variables(imported):
    put("width,height", "1,20", "2,30")
    put("height,width", "40,3", "50,4", "60,5", name="b.csv")
    said, runs = imported(f"a.csv b.csv {GLUE}")
    assert "The variables of b.csv are left out" in said and not runs["lab", 2].result.X.size


@pytest.mark.parametrize(("choices", "is_known"), [(["0,90", "0,45"], False), (["010", "45,135"], True)])
def test_a_choice_that_looks_like_a_number_stays_text(imported, twoarch, choices, is_known):
    if is_known:
        about = Description(own_problem=True, variables=["layers"], choices={"layers": choices})
        Store(Path("o")).add_cell(Cell(algo="ours", problem="glue", m=2, description=about))
    put("layers", *(f'"{choice}"' for choice in choices))
    imported(f"a.csv {GLUE}")
    assert [row["layers"] for row in rows(twoarch("export o algo=lab"))] == choices[::-1]
