"""Text files as people save them give the clean file's numbers, or a message that names the cause."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles import files
from twoarch_cli.datafiles.columns import Hints
from twoarch_cli.datafiles.points import read_points
from twoarch_cli.importers.reading import ImportRequest, Log
from twoarch_cli.importers.sources import read_sources

POINTS = [[0.5, 1234.25], [-0.125, 2e-5]]
HEADER = "Algorithm,Problem,IndicatorName,ExecutionId,IndicatorValue\n"


def read_runs(path, m=None, columns=(), log=None, **hints):
    return read_sources([path], ImportRequest(hints=Hints(m=m, columns=columns, **hints)), log or Log())


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def save(text, name="front.csv", encoding="utf-8"):
        (folder / name).write_bytes(text.encode(encoding))
        return folder / name

    return save


@settings(max_examples=150)
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 3), min_size=1, max_size=5),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    top=st.sets(st.sampled_from(["title", "header", "blank"])),
    trailing=st.booleans(),
)
def test_any_way_of_saving_gives_the_same_points(saved, rows, style, encoding, end, top, trailing):
    separator, mark = style
    lines = ["Résultats, run 1"] * ("title" in top) + [""] * ("blank" in top)
    lines += [separator.join(["Coût", "MASS", "time"])] * ("header" in top)
    lines += [
        separator.join(f"{v:.16e}".replace(".", mark) for v in row) + separator * trailing for row in rows
    ]
    (run,) = read_runs(saved(end.join(lines) + end, encoding=encoding), 3)
    assert run.F.tolist() == [list(row) for row in rows]


@settings(max_examples=300)
@given(st.text('0123456789,;.\t\n "#-e+xf', max_size=40), st.booleans())
def test_no_text_crashes_a_reader(saved, text, as_summary):
    path = saved(HEADER * as_summary + text, "front.txt")
    with suppress(InputError):
        runs = read_runs(path, 2)
        assert all(np.isfinite(run.F).all() and (run.scores or run.F.shape[1] == 2) for run in runs)


@pytest.mark.parametrize(
    "text",
    [
        '"0,5","1234,25"\n"-0,125","2e-5"\n',
        '0.5,"1,234.25"\n\u22120.125,2E-05\n',
        "sep=;\n0,5;1.234,25\n;\n-0,125;0,00002\n",
        "Title\n,0,1\n0,0.5,1234.25\n1,-0.125,2e-5\n",
        '"","V1","V2"\n"1",0.5,1234.25\n"2",-0.125,2e-05\n',
        "id,F2,note,F1\n7,1234.25,good,0.5\n8,2e-5,bad,-0.125\n",
        ",,0.5,1234.25\n\n,,-0.125,2e-5\n",
        "#objectives\n  0.5   1234.25 \n -0.125\t2e-5\n",
        "f1,id,f2,\n0.5,1,1234.25,best so far\n-0.125,2,2e-5,\n",
        '"V1" "V2"\n"1" 0.5 1234.25\n"2" -0.125 2e-05\n',
        "# id cost mass\n1.0e+00 0.5 1234.25\n2.0e+00 -0.125 2e-5\n",
        "# final generation\n0.5 1234.25\n-0.125 2e-5\n",
        'params_pool,values_0,values_1,system_attrs_constraints\nmax,0.5,1234.25,"(np.float64(0.0),)"\n'
        'avg,-0.125,2e-5,"(np.float64(0.0),)"\n',
        "Run 1\n0.5 1234.25\n-0.125 2e-5",
        "  0.500D+00  0.123425D+04\n -0.125D+00  0.200D-04\n",
        "f1,f2\n.5,+1234.25d0\n-.125,2D-5\n",
    ],
)
def test_spreadsheets_and_data_frames(saved, text):
    (run,) = read_runs(saved(text), 2)
    assert run.F.tolist() == POINTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no row of numbers"),
        ("0.5,1\n0.5,NaN\n", "line 2: 'NaN' is not a finite number"),
        ("0.5,1\n0.5,1e999\n", "line 2: '1e999' is not a finite number"),
        ("#DIV/0!,1\n0.5,2\n", "line 1: '#DIV/0!'"),
        ("0.5,abc\n0.5,2\n", "line 1: 'abc'"),
        ("about 0.5\t1.5\n0.5\t2\n0.25\t3\n", "line"),
        ("0.5,1\n0.5\n", "line 2: it has 1 fields"),
        ("0.5;1\n0,5;2\n", "another decimal mark"),
        ("1,234;2\n5;6\n", "thousands"),
        ("0,1\n0.5,0.5\n1,0\n", "a header or a point"),
        ("1,0.5,2\n2,0.25,3\n", "columns="),
        ("run,a,b\n0.5,1,2\n", "whole number"),
        (",f1,f2\n0,0.5,1.5\nmean,0.5,1.5\n", "line 3: 'mean'"),
        (",f1,f2\n0,0.5,1.5\n1,0.25,2.5\n0,0.75,1.5\n", "start again"),
        ("f1,f2,is_feasible\n0.5,1.5,1\n0.25,0.5,maybe\n", "infeasible rows"),
        ("f1,f2,status\n0.5,1.5,ok\n0.25,0.5,3\n", "line 3: it is not clear"),
        ("f1,f2\n0.5,1.5\nf1,f2\n0.25,0.5\n", "header comes again in line 3"),
        ("id,f1,f2\n1,0.5,1.5\n2,0.25,2.5\n1,0.75,1.5\n2,0.1,3.5\n", "start again"),
        ('name,f1,f2\n"a\nb",0.5,1.5\nc,0.25,oops\n', "line 4: 'oops'"),
        ("x1,f1\n0.5,1.5\n", "gives 1 column"),
        ("seed,f1,f2\n1,0.5,\n2,0.25,\n", "gives 1 column"),
    ],
)
def test_a_doubtful_file_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_runs(saved(text), 2)


def test_fortrans_numbers(saved):
    assert read_points(saved("5. +1.0\n0.1250-100 -0.2500+101\n"), 2).tolist() == [
        [5, 1],
        [1.25e-101, -2.5e100],
    ]
    (run,) = read_runs(saved("params_well,f1,f2\n2D5,1.5D+00,2.\n3D1,*****,*****\n"))
    assert (run.F.tolist(), run.choices) == ([[1.5, 2]], {"well": ["2D5"]})


def test_columns_by_name_or_number(saved):
    path = saved("label,Cost,Mass\nfirst,0.5,1234.25\nsecond,-0.125,2e-5\n")
    assert read_runs(path, 2, ["cost", "3"])[0].F.tolist() == POINTS
    with pytest.raises(InputError, match="Did you mean"):
        read_runs(path, 2, ["cost", "masses"])


ROWS = "1,0.5,0.5\n1,0.25,0.75\n2,0.5,0.25\n2,0.125,0.75\n"


@pytest.mark.parametrize(
    ("top", "settings"),
    [
        ("Run_ID,f1,f2\n", {}),
        ("# run,cost,mass\n", {"columns": ["2", "3"]}),
        ("run,cost,mass\n,EUR,kg\n", {"columns": ["2", "3"]}),
        ("one,two,three\nseed,cost,mass\n", {}),
        ("batch,cost,mass\n", {"run_column": ["Batch"]}),
        ("", {"run_column": ["1"]}),
    ],
)
def test_the_column_of_runs_is_found(saved, top, settings):
    runs = read_runs(saved(top + ROWS), 2, **settings)
    assert {run.number: run.F[:, 0].tolist() for run in runs} == {1: [0.5, 0.25], 2: [0.5, 0.125]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("batch,f1,f2\n" + ROWS, "run_column=1"),
        ("variant,f1,f2\nA,0.5,0.5\nB,0.25,0.75\nA,0.5,0.25\nB,0.125,0.75\n", "one at a time"),
        ("generation,f1,f2\n" + ROWS, "generations apart"),
        ("id,f1,f2\n1,0.5,0.5\n2,0.25,0.75\n3,0.5,0.25\nMean,0.125,0.75\n", "line 5: 'Mean'"),
    ],
)
def test_a_column_that_seems_to_matter_is_dropped_only_on_request(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_runs(saved(text), 2)
    (run,) = read_runs(saved(text), 2, ignore=["1"])
    assert run.F[:, 0].tolist() == [0.5, 0.25, 0.5, 0.125]


@pytest.mark.parametrize(
    ("text", "headings"),
    [
        ("#,cost,mass,seconds\n{}", ["cost", "mass"]),
        ("#,f1,f2,seconds\n{}", ["f1", "f2"]),
        ("# the,final,Pareto,set\n{}", []),
        (",Objectives,Objectives,Info\nid,cost,mass,seconds\n{}", ["cost", "mass"]),
        ("id,cost,mass,seconds\n-,[EUR],[kg],[s]\n{}", ["cost", "mass"]),
        ("trial,cost,mass,cv\n1,0.5,1234.25,0.0\n2,-0.125,2e-5,0\n", ["cost", "mass"]),
        ("id,cost,mass,is_feasible\n1,0.5,1234.25,True\n2,-0.125,2e-5,True\n", ["cost", "mass"]),
    ],
)
def test_no_line_above_the_numbers_moves_the_columns(saved, text, headings):
    (run,) = read_runs(saved(text.format("1,0.5,1234.25,31.5\n2,-0.125,2e-5,32.5\n")), 2, ["2", "3"])
    assert (run.F.tolist(), run.objectives) == (POINTS, headings)


def test_a_variable_in_blocks_along_a_sorted_front_is_no_grouping(saved):
    log = Log()
    (run,) = read_runs(saved("pumps,f1,f2\n1,0.1,0.9\n1,0.2,0.8\n2,0.3,0.7\n2,0.4,0.6\n"), 2, log=log)
    assert (len(run.F), log.notes) == (4, ["Columns left out: pumps."])


def test_a_front_is_read_by_the_names_of_the_objectives(saved):
    path = saved("seed,width,Mass,Cost\n1,7,1234.25,0.5\n2,8,2e-5,-0.125\n")
    assert read_points(path, 2, ["cost", "mass"]).tolist() == POINTS
    with pytest.raises(InputError, match="the order is cost, mass"):
        read_points(saved("mass,price\n0.5,1.5\n"), 2, ["cost", "mass"])


def test_gaps_separate_sets_in_moocore_files_only(saved):
    text = "1 4\n2 3\n\n\n5 6\n# next\n7 8\n9 1\n"
    assert [len(run.F) for run in read_runs(saved(text, "sets.dat"), 2)] == [2, 1, 2]
    assert [len(run.F) for run in read_runs(saved(text, "sets.csv"), 2)] == [5]
    assert len(read_points(saved(text, "sets.dat"), None)) == 5


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "A,ZDT1,IGD+,0,0.5\nA,ZDT1,EP,0,0.25\n",
        "Algorithm,Problem,ExecutionId,IndicatorName,IndicatorValue\nA,ZDT1,0,IGD+,0.5\nA,ZDT1,0,EP,0.25\n",
        "Title\nALGORITHM;Instance;Metric name;ExecutionId;MetricValue;\n"
        "A;ZDT1;igd+;0;0,5;\n\nA;ZDT1;EP;0;0,25\n",
    ],
)
def test_the_layouts_of_a_summary(saved, text):
    (run,) = read_runs(saved(text))
    assert (run.algo, run.problem, run.number) == ("A", "ZDT1", 0)
    assert run.scores == {"igd_plus": 0.5, "epsilon": 0.25}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "no row of numbers"),
        (HEADER + "A,P,HV,0,0,5\nA,P,HV,1,0,6\n", "line 2: it has 6 fields"),
        (HEADER + "A,P,HV,0,0.5\n,P,HV,1,0.6\n", "line 3: Algorithm is empty"),
        (HEADER + "A,P,HV,first,0.5\n", "whole number"),
        (HEADER + "A,P,HV,0,0.5\nA,P,HV,0,0.6\n", "line 3: an earlier line"),
        ("Algorithm,Problem,IndicatorName,IndicatorValue\nA,P,HV,0.5\n", "table of means"),
    ],
)
def test_a_bad_summary_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_runs(saved(text))


def test_the_size_limit(saved, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 4)
    with pytest.raises(InputError, match="larger than the limit"):
        read_runs(saved("0.5,0.25\n"), 2)
