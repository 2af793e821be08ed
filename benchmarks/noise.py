"""How much the result of a noisy run flatters, and how good its designs truly are, with and without `noisy`.

    python benchmarks/noise.py                        the problems and seeds that were kept for confirming
    python benchmarks/noise.py zdt1 queue --seeds 1 2 --algo nsga2

The noise is normal, with a tenth of the true front's range in each objective. The queue has its own.
`flatters` is the mean of truth minus result over the front, in units of the noise. `within` is how often the
truth lies within two standard errors. `HV` is that of the true values, as a share of the true front's.
"""

import argparse
import random
import warnings
from collections.abc import Callable
from typing import NamedTuple

import moocore
import numpy as np

from twoarch_cli import Problem, make_problem, minimize

DEVELOPED_ON = {"zdt1": {"n_var": 6}, "dtlz2": {"m": 3, "n_var": 7}, "re21": {}, "queue": {}}
CONFIRMED_ON = {
    "zdt2": {"n_var": 5},
    "fon": {},
    "re24": {},
    "dtlz7": {"m": 3, "n_var": 6},
    "re34": {},
    "re37": {},
}


class Case(NamedTuple):
    lower: np.ndarray
    upper: np.ndarray
    front: np.ndarray
    truth: Callable  # of a table of designs
    noise: Callable  # its standard deviation at each of them
    draw: Callable  # of one design and a seed


def with_noise(name: str) -> Case:
    problem = make_problem(name, **(DEVELOPED_ON | CONFIRMED_ON)[name])
    front = problem.reference_front()
    noise = np.ptp(front, axis=0) / 10

    def draw(x: np.ndarray, seed: int) -> np.ndarray:
        return problem.evaluate(x[None])[0] + np.random.default_rng(seed).normal(0, noise)

    return Case(
        problem.lower, problem.upper, front, problem.evaluate, lambda X: np.tile(noise, (len(X), 1)), draw
    )


def queue() -> Case:
    """Two M/M/1 stations in line. The cost is exact, and the noise of the stay is skewed and uneven."""

    def stays(X: np.ndarray, days: int, seed: int) -> np.ndarray:
        """The mean of 300 customers. A day begins empty, so the formula for the steady state is too high."""
        rng, shape = np.random.default_rng(seed), (days, 1)
        now = first = second = total = np.zeros(shape)
        for _ in range(300):
            now = now + rng.exponential(size=shape)
            first = np.maximum(first, now) + rng.exponential(size=shape) / X[:, 0]
            second = np.maximum(second, first) + rng.exponential(size=shape) / X[:, 1]
            total = total + second - now
        return total / 300

    def truth(X: np.ndarray, days: int = 4000) -> np.ndarray:
        return np.column_stack((X @ [1, 2], stays(X, days, 0).mean(axis=0)))

    def noise(X: np.ndarray) -> np.ndarray:
        return np.column_stack((np.zeros(len(X)), stays(X, 300, 0).std(axis=0)))

    def draw(x: np.ndarray, seed: int) -> list[float]:
        rng, now, first, second, total = random.Random(seed), 0.0, 0.0, 0.0, 0.0
        for _ in range(300):
            now += rng.expovariate(1)
            first = max(first, now) + rng.expovariate(x[0])
            second = max(second, first) + rng.expovariate(x[1])
            total += second - now
        return [x[0] + 2 * x[1], total / 300]

    spare = np.linspace(0.2 / 2**0.5, 3, 60)  # the best share of the spare rate follows from the steady state
    best = np.clip(1 + np.column_stack((spare * 2**0.5, spare)), 1.2, 4)
    return Case(np.full(2, 1.2), np.full(2, 4.0), truth(best, 1000), truth, noise, draw)


def measure(case: Case, algo: str, seed: int, budget: int, noisy: bool) -> list[float]:
    names, seeds = [f"f{j + 1}" for j in range(case.front.shape[1])], iter(range(seed * 10**6, 10**12))
    bounds = zip(case.lower.tolist(), case.upper.tolist(), strict=True)
    problem = Problem(
        lambda design: dict(zip(names, case.draw(np.array([*design.values()]), next(seeds)), strict=True)),
        variables={f"x{i}": {"lower": lower, "upper": upper} for i, (lower, upper) in enumerate(bounds)},
        objectives=names,
        expensive=True,
        noisy=noisy,
    )
    result = minimize(problem, algo, max_evals=budget, seed=seed)
    true, noise = case.truth(result.X), case.noise(result.X)
    gaps, low, width = (true - result.F)[noise > 0], case.front.min(axis=0), np.ptp(case.front, axis=0)
    volumes = [moocore.hypervolume((F - low) / width, ref=[1.1] * len(names)) for F in (true, case.front)]
    within = np.mean(np.abs(gaps) <= 2 * result.standard_errors[noise > 0]) if noisy else np.nan
    return [np.mean(gaps / noise[noise > 0]), volumes[0] / volumes[1], len(true), within]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="*", default=[*CONFIRMED_ON, "queue"])
    parser.add_argument("--seeds", nargs="+", type=int, default=list(range(11, 21)))
    parser.add_argument("--algo", default="auto")
    parser.add_argument("--budget", type=int, default=300)
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    print(f"{'':8}{'without noisy':>26}{'with noisy':>34}")
    print(f"{'problem':8}" + f"{'flatters':>10}{'HV':>8}{'designs':>8}" * 2 + f"{'within':>8}")
    for name in options.problems:
        case, cells = queue() if name == "queue" else with_noise(name), ""
        for noisy in (False, True):
            runs = [measure(case, options.algo, seed, options.budget, noisy) for seed in options.seeds]
            flatters, volume, designs, within = np.mean(runs, axis=0)
            cells += f"{flatters:10.2f}{volume:8.3f}{designs:8.0f}"
        print(f"{name:8}{cells}{within:8.0%}", flush=True)


if __name__ == "__main__":
    main()
