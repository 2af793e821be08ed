"""Runs on the RE problems are scored against a fixed front, which the notes call an approximation."""

import moocore
import numpy as np
import pytest

from twoarch_cli import make_problem
from twoarch_cli.problems import engineering_fronts


@pytest.fixture
def front():
    """Of RE21, from the least volume to the largest."""
    return np.unique(make_problem("re21").reference_front(), axis=0)


def mean(records, algo):
    return next(float(record["mean"]) for record in records if record["algo"] == algo)


def test_scores_are_normalised_and_no_column_moves_them(folder, records, words, front):
    folder.add("half", [front[:500]], "re21")
    alone = mean(records(), "half")
    width = np.ptp(front, axis=0)
    assert alone == pytest.approx(moocore.igd(front[:500] / width, front / width))
    raw = mean(records("metric.normalize=false"), "half")
    assert raw == pytest.approx(moocore.igd(front[:500], front))
    folder.add("rest", [front[500:]], "re21", origin="imported")
    assert mean(records(), "half") == alone
    assert "RE21: the reference is a fixed approximation" in words() and "pooled" not in words()


def test_the_size_and_sampling_of_the_front_may_be_chosen(folder, words, front):
    folder.add("a", [front[:500]], "re21")
    assert "(1,000 evenly spread points)" in words("metric.points=500000")
    assert "(50 evenly spread points)" in words("metric.points=50")
    assert "(10,000 random points (seed 0))" in words("metric.sampling=random")


def test_a_run_beyond_the_front_is_named(folder, words, front):
    folder.add("between", [(front[1:] + front[:-1]) / 2], "re21")
    assert "Warning" not in words()
    folder.add("ahead", [front - 0.05 * np.ptp(front, axis=0)], "re21")
    for metric in ("igd", "hv", "igd"):  # the last from the cache
        text = words(f"metric={metric}")
        assert "runs of ahead go beyond the approximate front of RE21, by up to 5.00% of its range" in text


def test_a_rebuilt_front_renews_the_scores(folder, records, front, monkeypatch, tmp_path):
    folder.add("half", [front[:500]], "re21")
    assert mean(records(), "half") > 0
    np.save(tmp_path / "front.npy", front[:500])
    monkeypatch.setattr(engineering_fronts, "file_of", lambda name: tmp_path / "front.npy")
    assert mean(records(), "half") == 0
