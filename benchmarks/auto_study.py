"""The instances of conf/study/auto.yaml, with their runs and scores, for the benchmarks of `auto`."""

# ruff: noqa: E402

import os

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[_variable] = "1"

import itertools
from functools import cached_property, partial
from pathlib import Path
from unittest.mock import patch

import moocore
import numpy as np
import yaml

from twoarch_cli import make_problem, minimize
from twoarch_cli.driver.archive import Archive
from twoarch_cli.indicators.metrics import make_metric
from twoarch_cli.operators.dominance import nondominated

STUDY = yaml.safe_load((Path(__file__).resolve().parents[1] / "conf/study/auto.yaml").read_bytes())
METRICS = STUDY["report"]["metrics"]
RESULTS = ("population", "archive")
GROUPS = {
    "DTLZ, WFG": ("dtlz", "wfg"),
    "MaF, minus": ("maf", "minus"),
    "UF, ZCAT, rotated": ("uf", "zcat", "rotated"),
    "LSMOP": ("lsmop",),
    "RE": ("re",),
    "Constrained": ("mw", "c1", "c2", "c3"),
}


class Instance:
    """A built-in problem by its name, or a Problem whose front is unknown."""

    def __init__(self, problem, m=None, **parameters):
        name = problem if isinstance(problem, str) else "own"
        self.problem = make_problem(name, m, **parameters) if name == problem else problem
        self.name = f"{'rotated ' if 'rotation' in parameters else ''}{name} m={self.problem.m}"
        self.group = next((group for group, starts in GROUPS.items() if self.name.startswith(starts)), None)
        self.seen = []  # fronts, which stand in for the true one where it is unknown

    def front(self, out, algo, budget, seed, result="population"):
        """The objectives of one run, which is made only once. They equal those of `twoarch run`."""
        path = out / self.name.replace(" ", "-") / f"{algo}-{budget}-{seed}.npz"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            np.savez(path.with_suffix(".part.npz"), **self._results(algo, budget, seed))
            path.with_suffix(".part.npz").replace(path)
        with np.load(path) as results:
            self.seen.append(results[result])
        return self.seen[-1]

    def _results(self, algo, budget, seed):
        """`result=archive` does not steer a run, so one run gives both results."""
        run = partial(minimize, self.problem, algo, max_evals=budget, seed=seed)
        if algo == "auto":  # it always gives its own result
            return dict.fromkeys(RESULTS, run().F)
        with patch.object(Archive, "choose", autospec=True, side_effect=Archive.choose) as choose:
            chosen = run(result="archive").F
        last = choose.call_args.args[1]
        feasible = last.F[last.violation == 0]
        return {"population": feasible[nondominated(feasible)], "archive": chosen}

    def scores(self, F):
        """-HV, IGD+ and IGD, so that less is better. Make all runs before the first call."""
        if not len(F):
            return [0.0, np.inf, np.inf]
        hv, igd_plus, igd = (score(F) for score in self._scorers)
        return [-hv, igd_plus, igd]

    @cached_property
    def _scorers(self):
        reference = self.problem
        if self.group in ("RE", None):  # RE's fixed fronts came partly from the algorithms compared here
            pooled = np.unique(np.vstack(self.seen), axis=0)
            reference = pooled[moocore.is_nondominated(pooled)]
        return [make_metric(name, **settings).scorer(reference) for name, settings in METRICS.items()]


def instances():
    for entry in STUDY["instances"]:
        parameters = {key: value for key, value in entry.items() if key not in ("problem", "m")}
        for name, m in itertools.product(np.atleast_1d(entry["problem"]), np.atleast_1d(entry.get("m"))):
            yield Instance(str(name), m and int(m), **parameters)
