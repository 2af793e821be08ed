"""Build the approximate fronts of the RE problems from long runs, or check them against further runs.

Usage: python benchmarks/engineering_fronts.py [--check] [NAME ...]

Building replaces the files in twoarch_cli/problems/engineering_data/, and so changes every score on those
problems. The seeds are fixed, but another processor may round differently and then gives other points.
"""

import argparse
from itertools import islice

import moocore
import numpy as np
from scipy import optimize

from twoarch_cli import make_problem, minimize
from twoarch_cli.core import catalog
from twoarch_cli.indicators.pooled import farthest_first
from twoarch_cli.indicators.reference import ReferenceFront
from twoarch_cli.problems.engineering_fronts import file_of

# The population, the evaluations and the number of runs. The quick algorithms make more and longer ones.
RUNS = {
    "nsga2": (1000, 300_000, 8),
    "nsga3": (1000, 300_000, 8),
    "moead_de": (1000, 100_000, 2),
    "ibea": (500, 100_000, 1),
    "spea2_sde": (500, 100_000, 1),
    "auto": (500, 100_000, 1),
}
POLISHING_STEPS = 600
FIRST_SEED = 1001  # far from the usual seeds, so that nobody's run is a part of its own reference
POINTS_PER_OBJECTIVE = 500
LEAST_SPACING = 2e-4  # of the range; where a front is only a few points, near copies are not to fill it up
# RE33's front has no end: as the two radii meet, the violation grows without limit for ever smaller gains.
# We cut it at the largest violation on the front of the suite's authors.
MOST_VIOLATION = {"re33": 25.0}


def final_designs(problem):
    results = [
        minimize(problem, algo, pop_size=population, max_evals=evaluations, seed=seed)
        for algo, (population, evaluations, runs) in RUNS.items()
        for seed in range(FIRST_SEED, FIRST_SEED + runs)
    ]
    return np.unique(np.vstack([result.X for result in results]).astype(float), axis=0)


def polished(problem, X):
    """Each design after random steps, of which only those count that worsen no objective.

    With three or more objectives, runs keep many designs that no other design of theirs dominates, although
    they lie far behind the front.
    """
    rng, F = np.random.default_rng(FIRST_SEED), problem.evaluate(X)
    for _ in range(POLISHING_STEPS):
        moves = rng.random(X.shape) < rng.random((len(X), 1))
        lengths = 10 ** rng.uniform(-3, 0, (len(X), 1)) * (problem.upper - problem.lower)
        trials = np.clip(X + moves * lengths * rng.normal(size=X.shape), problem.lower, problem.upper)
        values = problem.evaluate(trials)
        better = (values <= F).all(axis=1)
        X[better], F[better] = trials[better], values[better]
    return X


def descended(problem, x, widths):
    """The design after SLSQP has lowered the sum of its objectives without raising any of them."""
    span = problem.upper - problem.lower
    start, nudges = problem.evaluate(x)[0], 1e-7 * np.eye(len(x))

    def gains(shares):
        return (start - problem.evaluate(problem.lower + shares * span)) / widths

    def slopes(shares):
        near = gains(np.vstack([shares, shares + nudges]))
        return (near[1:] - near[0]).T / 1e-7

    best = optimize.minimize(
        lambda shares: -gains(shares).sum(),
        (x - problem.lower) / span,
        method="SLSQP",
        jac=lambda shares: -slopes(shares).sum(axis=0),
        bounds=optimize.Bounds(0, 1),
        constraints={"type": "ineq", "fun": lambda shares: gains(shares)[0], "jac": slopes},
        options={"maxiter": 20},
    ).x
    return (
        np.clip(problem.lower + best * span, problem.lower, problem.upper) if gains(best).min() > -1e-6 else x
    )


def pooled_points(name):
    problem = make_problem(name)
    X = polished(problem, final_designs(problem))
    if problem.m > 3:  # a random step then hardly ever suits all objectives
        widths = np.ptp(problem.evaluate(X), axis=0)
        X = np.array([descended(problem, x, widths) for x in X])
    F = np.unique(problem.evaluate(X), axis=0)
    F = F[F[:, -1] <= MOST_VIOLATION.get(name, np.inf)]
    return F[moocore.is_nondominated(F)]


def thinned(F):
    """The extremes come first, and the rest in such an order that the first n are evenly spread for any n."""
    extremes = [*F.argmin(axis=0), *F.argmax(axis=0)]
    order = farthest_first((F - F.min(axis=0)) / np.ptp(F, axis=0), extremes)
    candidates = islice(order, POINTS_PER_OBJECTIVE * F.shape[1])
    return F[[row for row, distance in candidates if distance >= LEAST_SPACING or row in extremes]]


def build(name):
    pool = pooled_points(name)
    np.save(file_of(name), front := thinned(pool))
    print(f"{name}: {len(front):,} of {len(pool):,} non-dominated points", flush=True)


def check(name):
    """How far runs of other algorithms, with other seeds, get beyond the front, as a share of its range."""
    problem = make_problem(name)
    front = ReferenceFront(problem)
    algorithms = ("two_archv", "ccmo", "rvea", "prea", "age2")
    lead = max(front.lead(minimize(problem, algo, max_evals=200_000, seed=1).F) for algo in algorithms)
    print(f"{name}: {len(front.points()):,} points, spacing {front.spacing:.4f}, lead {lead:.4f}", flush=True)


if __name__ == "__main__":
    suite = [n for n in catalog.names("problem") if catalog.entry("problem", n)["_about_"]["suite"] == "RE"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: all 16 problems")
    parser.add_argument("--check", action="store_true", help="change nothing, and try to pass the fronts")
    options = parser.parse_args()
    if others := set(options.names) - set(suite):
        parser.error(f"not an RE problem: {', '.join(sorted(others))}")
    for name in options.names or suite:
        (check if options.check else build)(name)
