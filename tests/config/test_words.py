"""The one parser of key=value."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from twoarch_cli.config.words import parse_words

NAMES = ["dtlz1", "dtlz2", "dtlz7", "wfg4"]


def setting(word):
    (found,) = parse_words([word]).values()
    return found


@given(
    st.lists(st.text("ab é日/#&;:~^<!$%@|*", min_size=1).map(str.strip).filter(bool), min_size=1, max_size=3)
)
def test_text_that_hydras_grammar_lacks_needs_no_quotes(items):
    assert setting(f"algo.tag={','.join(items)}").values() == items


@pytest.mark.parametrize(
    ("word", "values"),
    [
        ("m='range(2,6)'", [2, 3, 4, 5]),
        ("m='3,5'", [3, 5]),
        ("m='[3,5]'", [[3, 5]]),
        ("algo='nsga3,sra'", ["nsga3", "sra"]),
        ("algo.F='range(0.1,0.3,0.1)'", [0.1, 0.2]),
        ("algo.tag='1,2'", ["1,2"]),
        ("algo.tag='a (b)'", ["a (b)"]),
        ("algo.tag='a','b'", ["a", "b"]),
    ],
)
def test_single_quotes_that_cmd_exe_passes_on(word, values):
    assert setting(word).values() == values


@pytest.mark.parametrize("text", ["'glob(dtlz*)'", "glob(dtlz*)", "dtlz*", "'dtlz?'", "DTLZ[1-7]"])
def test_the_spellings_of_a_glob(text):
    found = setting(f"problem={text}")
    assert found.values()[0].matches(NAMES) == found.names()[0].matches(NAMES) == NAMES[:3]


def test_a_glob_with_exceptions():
    (pattern,) = setting("problem='glob(dtlz*,exclude=dtlz7)'").values()
    assert pattern.matches(NAMES) == NAMES[:2]


def test_names_stay_as_typed():
    assert setting("algo=NSGA-III,MOEA/D,Other (v2),改进,007").names() == [
        *("NSGA-III", "MOEA/D", "Other (v2)", "改进", "007")
    ]
    assert list(parse_words(["Algo.E=1", "algo.e=1", "variation.cr=1", "Metric.Margin=2"])) == [
        *("algo.E", "algo.e", "variation.CR", "metric.margin")
    ]
