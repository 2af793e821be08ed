"""Synthetic folders. The problem `toy` has the origin as its front, so a run's IGD is any value we like."""

import csv
import io

import numpy as np
import pytest

from twoarch_cli.core.result import Result
from twoarch_cli.experiment.cell import Cell
from twoarch_cli.experiment.store import Command, Run, Store

ORIGIN = np.zeros((1, 2))


class Folder:
    def __init__(self, path):
        self.path, self.store, self.clock = path, Store(path), 0

    def add(self, algo, runs, problem="toy", front=ORIGIN, first_seed=1, planned=0, about=(), **settings):
        """A run is its IGD, its front, its scores by another tool, or None if it found nothing feasible."""
        about = {"own_problem": problem.startswith("toy"), **dict(about)}
        usual = {} if "origin" in settings else {"pop_size": 100, "max_evals": 1000}
        cell = Cell(algo=algo, problem=problem, about=about, **{"m": 2, **usual, **settings})
        return self.add_cell(cell, runs, front if about["own_problem"] else None, first_seed, planned)

    def add_cell(self, cell, runs, front=None, first_seed=1, planned=0, size=0, **command):
        self.store.add_cell(cell, front)
        for seed, run in enumerate(runs, start=first_seed):
            scores = run if isinstance(run, dict) else {}
            if scores or run is None:
                F = np.empty((0, 0 if scores else cell.m))
            else:
                F = np.array([[run, 0]] if np.isscalar(run) else run, dtype=float)
            snapshots = {} if scores else {100: F * 4, 500: F * 2}
            evals, members = cell.max_evals or 0, size or cell.pop_size or 0
            result = Result(np.zeros((len(F), 1)), F, seed, evals, members, seed / 4, 0, snapshots)
            self.store.add_run(cell, Run(result, {"numpy": "2.0"}, scores))
        self.clock += 1
        seeds = list(range(first_seed, first_seed + max(planned, len(runs))))
        self.store.add_command(Command(cells=[cell.folder_name], seeds=seeds, time=self.clock, **command))
        return cell

    def file(self, cell, seed):
        return self.path / "cells" / cell.folder_name / f"seed-{seed}.npz"


@pytest.fixture
def new_folder(tmp_path):
    return lambda name: Folder(tmp_path / "outputs" / name)


@pytest.fixture
def folder(new_folder):
    return new_folder("default")


@pytest.fixture
def trio(folder):
    """On toy1, moead beats two_archv and nsga3 loses. On toy2, moead loses and nsga3 ties."""
    for problem, levels in {"toy1": (2, 1, 3), "toy2": (1, 5, 1.05)}.items():
        for algo, level in zip(("two_archv", "moead", "nsga3"), levels, strict=True):
            folder.add(algo, level + np.arange(5) / 10, problem)
    return folder


@pytest.fixture
def report(twoarch, monkeypatch):
    """A report's text."""
    monkeypatch.setenv("COLUMNS", "80")

    def call(*words):
        outcome = twoarch("report n_jobs=1", *words)
        assert outcome.status == 0, outcome.err
        return outcome.out

    return call


@pytest.fixture
def words(report):
    """A report's text on one line, with single spaces."""
    return lambda *settings: " ".join(report(*settings).split())


@pytest.fixture
def records(report):
    return lambda *words: list(csv.DictReader(io.StringIO(report("format=csv", *words))))
