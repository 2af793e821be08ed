"""Tables of other tools and of laboratories as starting designs: which rows are trusted, and what is said."""

import csv
import enum
from pathlib import Path

import numpy as np
import pytest

from twoarch_cli import Problem, minimize
from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles.columns import Hints
from twoarch_cli.driver.initial import starting_designs
from twoarch_cli.importers.reading import ImportRequest, Log
from twoarch_cli.importers.sources import read_sources

CASES = Path(__file__).with_name("cases")
VARIABLES = {"temp": {"lower": 100, "upper": 200}, "minutes": {"lower": 10, "upper": 60}}
HEADER = "temp,minutes,energy,moisture"
GOOD = {(100, 16): [1.6, 10]}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # `minimize` gives the notes as warnings


def bake(design):
    temp, minutes = design["temp"], design["minutes"]
    return {"energy": temp * minutes / 1000, "moisture": 4000 / (temp * minutes**0.5), "burnt": temp - 190}


def oven(more_variables=None, **settings):
    variables = VARIABLES | (more_variables or {})
    return Problem(bake, variables=variables, objectives=["energy", "moisture"], expensive=True, **settings)


@pytest.fixture
def table(tmp_path):
    def save(*lines):
        (tmp_path / "a.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / "a.csv"

    return save


def read(given, problem=None):
    """The results by design, with None for a design that is to be evaluated; and the notes."""
    designs = starting_designs(problem or oven(), given)
    rows = zip(designs.X.tolist(), designs.results.tolist(), designs.known, strict=True)
    return {tuple(x): results if known else None for x, results, known in rows}, "\n".join(designs.notes)


@pytest.mark.parametrize("as_frame", [False, True])
@pytest.mark.parametrize(
    ("name", "expected", "said"),
    [
        (
            "status_ax",
            GOOD | {(200, 36): [7.2, 3.3333], (150, 30): None, (160, 40): None, (120, 50): None},
            ["not trusted, because the trial_status is FAILED", "EARLY_STOPPED", "ABANDONED"],
        ),
        (
            "optuna_oven",
            GOOD | {(150, 30): None, (200, 25): [5, 4]},
            ["values_0 as energy (minimised) and values_1 as moisture"],
        ),
        ("outside_oven", {(150, 25): [3.75, 5.33]}, ["2 rows left out, because temp is outside its bounds"]),
        ("words_oven", GOOD | {(150, 25): None}, []),
        *(
            (name, GOOD | {(200, 36): [7.2, 3.3], (150, 25): [3.7, 5.3], (140, 30): [3.6, 5]}, ["their mean"])
            for name in ("replicates_a", "replicates_a_swapped")
        ),
    ],
)
def test_a_file_and_its_data_frame(name, expected, said, as_frame):
    path = CASES / f"{name}.csv"
    designs, notes = read(pytest.importorskip("pandas").read_csv(path) if as_frame else path)
    assert designs == expected
    assert all(words in notes for words in said)


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        ("state", "TrialState.COMPLETE", "TrialState.PRUNED"),
        ("state", "COMPLETE", "RUNNING"),
        ("trial_status", "TrialStatus.COMPLETED", "TrialStatus.EARLY_STOPPED"),
        ("status", "TERMINATED", "ERROR"),
        ("Status", "", "stopped"),
        ("status", "ok", "not converged"),
        ("status", "feasible", "infeasible"),
        ("Job status", "done", "OUT_OF_MEMORY"),
        ("QC", "pass", "fail"),
        ("remark", "", "aborted"),
        ("error", "", "mesh too coarse"),
        ("exit_code", "0", "137"),
        ("success", "True", "False"),
        ("failed", "no", "yes"),
        ("is_feasible", "1", "0"),
        ("cv", "0", "2.5"),
        ("system_attrs_constraints", '"(-1.0,)"', '"(0.5,)"'),
    ],
)
def test_a_row_that_an_import_leaves_out_is_not_trusted(table, column, good, bad):
    path = table(f"{HEADER},{column}", f"100,16,1.6,10,{good}", f"150,30,0.0,0.0,{bad}")
    designs, notes = read(path)
    assert designs == GOOD | {(150, 30): None}
    assert "line 3: 1 row not trusted" in notes
    (run,) = read_sources([path], ImportRequest(hints=Hints(columns=["energy", "moisture"])), Log())
    assert run.F.tolist() == [[1.6, 10]]


@pytest.mark.parametrize(
    ("column", "first", "second"),
    [
        ("status", "ok", "exploded"),
        ("status", "completed", "terminated"),
        ("status", "\u2713", "\u2717"),
        ("status", "1", "-1"),
        ("valid", "yes", "maybe"),
        ("sample", "a", "mean"),
    ],
)
def test_a_doubtful_row_is_a_question_that_run_can_answer(table, column, first, second):
    with pytest.raises(InputError, match="delete that column"):
        read(table(f"{HEADER},{column}", f"100,16,1.6,10,{first}", f"150,30,0,0,{second}"))


@pytest.mark.parametrize(
    ("column", "first", "second"),
    [
        ("remark", "", "candidate"),
        ("CV", "0.1", "0.2"),
        ("p_feasible", "1.0", "0.7"),
        ("error", "0.1", "0.2"),
        ("status", "ok", ""),
    ],
)
def test_a_column_that_tells_of_no_failure_costs_no_evaluation(table, column, first, second):
    designs, _ = read(table(f"{HEADER},{column}", f"100,16,1.6,10,{first}", f"150,30,4,5,{second}"))
    assert designs == GOOD | {(150, 30): [4, 5]}


def test_the_problems_own_names_outrank_the_words_of_tools(table):
    problem = oven({"state": {"choices": ["running", "stopped"]}, "number": {"lower": 0, "upper": 9}})
    designs, _ = read(table(f"{HEADER},state,number", "100,16,1.6,10,stopped,7"), problem)
    assert designs == {(100, 16, 1, 7): [1.6, 10]}
    header = "number,values_0,values_1,params_temp,params_minutes,params_state,params_number,state"
    assert read(table(header, "0,1.6,10,100,16,stopped,7,COMPLETE"), problem)[0] == designs


def test_a_mark_that_the_constraints_bear_out_is_trusted(table):
    path = table(f"{HEADER},burnt,feasible", "200,16,3.2,5,10,False", "100,16,0,0,-90,False")
    assert read(path, oven(constraints=["burnt"]))[0] == {(200, 16): [3.2, 5, 10], (100, 16): None}


def test_objects_state_their_failures_too():
    state = enum.IntEnum("TrialStatus", ["COMPLETED", "FAILED"])
    rows = [
        {"temp": 100, "minutes": 16, "energy": 1.6, "moisture": 10, "trial_status": state.COMPLETED},
        {"temp": 150, "minutes": 30, "energy": 0, "moisture": 0, "trial_status": state.FAILED},
        {"temp": 160, "trial_status": "pruned"},
    ]
    designs, notes = read(rows)
    assert designs == GOOD | {(150, 30): None}
    assert "initial, row 2: 1 row not trusted" in notes and "initial, row 3: 1 row left out" in notes


@pytest.mark.parametrize(
    "header",
    [
        "params_temp,params_minutes,values_moisture,values_energy",
        "params_temp,params_minutes,values_1,values_0",
        "params_temp,params_minutes,user_attrs_moisture,user_attrs_energy",
        "PARAMS_TEMP,PARAMS_MINUTES,VALUES_1,VALUES_0",
        "config/temp,config/minutes,moisture,energy",
        "params.temp,params.minutes,metrics.moisture,metrics.energy",
        "Temp (C),Minutes,Moisture [%],Energy (kWh)",
    ],
)
def test_the_headings_of_other_tools(table, header):
    assert read(table(header, "100,16,10,1.6"))[0] == GOOD


@pytest.mark.parametrize("values", ["values_loss,values_water", "values_0,other", "values_energy,values_1"])
def test_optunas_values_that_fit_no_objective_are_a_question(table, values):
    with pytest.raises(InputError, match="Give those columns the names of the objectives"):
        read(table(f"params_temp,params_minutes,{values}", "100,16,1.6,10"))


def test_results_under_other_names_are_pointed_out(table):
    designs, notes = read(table("temp,minutes,f1,f2", "100,16,1.6,10"))
    assert designs == {(100, 16): None}
    assert "no column for energy and moisture" in notes and "f1 and f2" in notes


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("multi_index", [False, True])
def test_a_real_study_with_directions_and_constraints(tmp_path, multi_index):
    optuna = pytest.importorskip("optuna")
    pytest.importorskip("pandas")

    def objective(trial):
        temp = trial.suggest_float("temp", 100, 200)
        if trial.number == 2:
            raise optuna.TrialPruned
        results = bake({"temp": temp, "minutes": trial.suggest_float("minutes", 10, 60)})
        return results["energy"], results["moisture"]

    sampler = optuna.samplers.NSGAIISampler(
        seed=1, constraints_func=lambda trial: [trial.params["temp"] - 150]
    )
    study = optuna.create_study(directions=["minimize", "maximize"], sampler=sampler)
    study.optimize(objective, 8)
    done = [trial for trial in study.trials if trial.values]
    expected = {tuple(t.params.values()): [*t.values, t.params["temp"] - 150] for t in done}
    frame = study.trials_dataframe(multi_index=multi_index)
    frame.to_csv(tmp_path / "trials.csv")
    for given in (frame, tmp_path / "trials.csv"):
        designs, notes = read(given, oven(maximize="moisture", constraints=["burnt"]))
        assert designs == expected and len(designs) == 7
        assert "values_1 as moisture (maximised)" in notes and "[0] as burnt" in notes


def test_the_mean_of_replicates_leaves_out_those_that_failed(table):
    rows = ["150,25,0,0,9,failed", "150,25,3,4,-3,ok", "150,25,9,,9,ok", "150,25,4,7,1,ok"]
    designs, notes = read(table(f"{HEADER},burnt,status", *rows), oven(constraints=["burnt"]))
    assert designs == {(150, 25): [3.5, 5.5, -1]}
    assert "lines 3 and 5: a design has several" in notes and "in some of its rows and not in others" in notes


def test_the_order_of_replicates_changes_no_digit(table):
    rows = [f"150,25,{energy},1" for energy in (0.1, 0.2, 0.3)]
    digests = {starting_designs(oven(), table(HEADER, *order)).digest for order in (rows, rows[::-1])}
    assert len(digests) == 1


def test_what_a_variable_cannot_take_is_left_out(table):
    problem = oven({"trays": {"lower": 1, "upper": 4, "integer": True}, "fan": {"choices": ["on", "off"]}})
    rows = ["100,16,0,0,1.5,on", '100,16,0.5,0,2,"0,90"', "100,61,,,2,on"]
    designs, notes = read(table(f"{HEADER},trays,fan", *rows, "100,16,1.6,10,2,off"), problem)
    assert designs == {(100, 16, 2, 1): [1.6, 10]}
    for line, cause in enumerate(
        ["trays is not a whole", "fan is none of its", "minutes is outside"], start=2
    ):
        assert f"line {line}: 1 row left out, because {cause}" in notes
    with pytest.raises(InputError, match=r"(?s)holds no design of this problem.*fan is none of its choices"):
        read(table(f"{HEADER},trays,fan", *rows), problem)


@pytest.mark.parametrize("words", ["PENDING,", "tbd,n.d.", "lost,lost", "running,running", "***,***"])
def test_words_in_place_of_results(table, words):
    assert read(table(HEADER, "100,16,1.6,10", f"150,25,{words}"))[0] == GOOD | {(150, 25): None}


@pytest.mark.parametrize("second", ["float,float,float,float,str,str", "C,min,kWh,%,-,min", ",,,,,see below"])
def test_a_row_of_types_or_units_is_skipped(table, second):
    designs, notes = read(table(f"{HEADER},status,rest", second, "100,16,1.6,10,ok,5"))
    assert designs == GOOD
    assert "line 2: 1 row left out" in notes


def test_fortrans_numbers(table):
    assert read(table("temp minutes energy moisture", " 1.0D+02 16. +1.6 .1D+02"))[0] == GOOD


def test_the_one_sheet_with_the_variables_is_read(tmp_path):
    designs, notes = read(CASES / "book_oven.xlsx")
    assert designs == GOOD | {(200, 25): [5, 4]}
    assert "left out: Calibration" in notes
    book = pytest.importorskip("openpyxl").load_workbook(CASES / "book_oven.xlsx")
    book.copy_worksheet(book["Runs"])
    book.save(tmp_path / "two.xlsx")
    with pytest.raises(InputError, match=r"meant: Runs and Runs Copy\. Save the right one [a-z ]*\.$"):
        read(tmp_path / "two.xlsx")


@pytest.mark.parametrize("name", ["outside_oven", "status_ax"])
def test_a_row_that_is_left_out_or_not_trusted_is_never_a_result(twoarch, name):
    result = minimize(oven(), "nsga2", max_evals=4, initial=CASES / f"{name}.csv", out="o")
    found = result.F.tolist()
    for command in ("pick o count=99 format=csv", "export o", "export o rows=all"):
        rows = list(csv.DictReader(twoarch(command).out.splitlines()))
        assert rows and all(100 <= float(row["temp"]) <= 200 for row in rows)
        found += [[float(row["energy"]), float(row["moisture"])] for row in rows]
    assert not any(row in found for row in ([1.59, 10.04], [7.21, 3.33], [0, 0], [0.4, 1], [0.1, 2]))


def test_our_own_export_with_a_choice_that_looks_like_a_number(twoarch):
    problem = oven({"layers": {"choices": ["0,90", "0,45"]}})
    minimize(problem, "nsga2", max_evals=4, out="o")
    assert twoarch("export o rows=all -o all.csv").status == 0
    written = list(csv.DictReader(Path("all.csv").read_text().splitlines()))
    designs = starting_designs(problem, "all.csv")
    assert [design["layers"] for design in problem.space.designs(designs.X)] == [r["layers"] for r in written]
    assert designs.results[:, 0].tolist() == [float(row["energy"]) for row in written]


def test_a_table_keeps_the_digest_that_stored_runs_know_it_by(table):
    """The value is that of release 0ec25f8. Another one would start every such run anew."""
    rows = ["150,30,,,,", "100,16,0.1,10,-90,ok", "120,20,0,0,0,failed", "150,30,4.5,4.9,-40,ok"]
    path = table(f"{HEADER},burnt,status", *rows, rows[1], rows[1], "200,16,3.2,5,10,infeasible")
    assert starting_designs(oven(constraints=["burnt"]), path).digest == "e3d6a1b721b5"


def test_a_table_that_changes_does_not_pay_for_its_designs_again(table, tmp_path):
    rows = [HEADER, "150,25,3,4", "120,20,,", "130,20,,"]
    minimize(oven(), "nsga2", max_evals=2, initial=table(*rows), out=tmp_path / "o")
    minimize(oven(), "nsga2", max_evals=2, initial=table(*rows, "150,25,4,5"), out=tmp_path / "o")
    journals = [path.read_text() for path in tmp_path.glob("o/journals/*/*.jsonl")]
    assert np.sort([text.count('"source": "evaluated"') for text in journals]).tolist() == [0, 2]
