"""What a program may print."""

import json
import math
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from twoarch_cli import Problem, Program, minimize
from twoarch_cli.core.errors import EvaluationError
from twoarch_cli.workers.answer import answer_in

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text('1.D+ {}[]":,\\\nnaé'),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (".500", 0.5),
        ("-.5", -0.5),
        ("5.", 5.0),
        ("+1.0", 1.0),
        ("+007", 7),
        ("1.0D+00", 1.0),
        ("-0.25d-02", -0.0025),
        ("5.E3", 5000.0),
        ("1.5Q+01", 15.0),
        ("1.0+100", 1e100),
        ("-0.1234-101", -0.1234e-101),
        ("1.0D+400", math.inf),
        *[(text, math.nan) for text in ("NaN", "nan", "-nan", "NAN", "-nan(ind)", "NaNQ")],
        *[(text, math.inf) for text in ("Infinity", "+Infinity", "Inf", "+inf", "INF")],
        ("-Inf", -math.inf),
    ],
)
def test_numbers_as_fortran_and_c_print_them(text, value):
    answer = answer_in(f'step 1\n {{"a":   {text}  , "b":[{text}], "note": "x: {text}, \\" {text}"}}')
    assert repr(answer) == repr({"a": value, "b": [value], "note": f'x: {text}, " {text}'})


@pytest.mark.parametrize(
    "text",
    ["*****", "1,5", "1.5.3", "1.0 D+00", "1.0D", "1.0+10", "2024-100", "1.0D+00+100", "1 2", "info", "."],
)
@pytest.mark.parametrize("form", ['{"a": %s}', '{\n"a": %s\n}\ndone'])
def test_an_unreadable_answer_fails_and_no_interim_result_takes_its_place(form, text):
    with pytest.raises(EvaluationError, match="last JSON object cannot be read"):
        answer_in('{"a": 9}\n' + form % text)


@given(
    st.dictionaries(st.text(max_size=3), VALUES, max_size=4),
    st.sampled_from([None, 0, 2, "\t"]),
    st.sampled_from(["", "Result:\n", '{"a": 9}\n', "{mesh} [50%]\r", 'it said "{\n', "{'a': 9}\n"]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_any_json_object_is_read_as_it_was_written(answer, indent, before, line_end):
    output = before + json.dumps(answer, indent=indent, ensure_ascii=False)
    assert repr(answer_in(output.replace("\n", line_end))) == repr(answer)


def test_the_last_line_counts_whatever_came_before():
    assert answer_in('{"cut off":\n{"a": 1}') == {"a": 1}


@pytest.mark.parametrize(
    "output",
    [
        '{"a": 9}\n{"a": 1, "b"',
        '{"a": 9}\nresult: {"a": 1}',
        "{\"a\": 9}\n{'a': 1}",
        '{"a": 9}\nresult: {a: 1}',
        '{"a": 9} {"a": 1}',
        '[\n{"a": 9},\n{"a": 1}\n]',
        '{"a": ****, "before":\n{"a": 9}\n}',
        '{"a": ****, "before":\n{"a": 9}\nkilled',
        "1.5 2.5",
        '{"a": 9}\nERROR: no convergence',
    ],
)
def test_what_is_in_doubt_is_not_read(output):
    with pytest.raises(EvaluationError, match="JSON object"):
        answer_in(output)


def test_a_run_reads_them():
    code = """print('solving'); print('{\\n "a": .500,\\n "b": 1.0D+01\\n}')"""
    program = Program([sys.executable, "-S", "-c", code])
    problem = Problem(program, variables={"x": {"lower": 0, "upper": 1}}, objectives=["a", "b"])
    assert minimize(problem, "nsga2", max_evals=2).F.tolist() == [[0.5, 10]] * 2
