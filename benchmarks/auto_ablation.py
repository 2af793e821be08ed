"""`auto` without one of its parts at a time, on instances of the half that it was developed on."""

import argparse
from functools import partial
from unittest.mock import patch

from auto_study import Instance

# isort: split
import numpy as np
from rotated_problems import rotated

from twoarch_cli import Problem, minimize
from twoarch_cli.algorithms.auto import archives, guide, loop, model, moves, proposals, sweep
from twoarch_cli.algorithms.auto.descent import Descent
from twoarch_cli.algorithms.auto.portfolio import Portfolio

LINKED = {"complicated_pareto_set": True}
UNCONSTRAINED = [
    *[("dtlz1", 8), ("dtlz2", 3), ("dtlz5", 5), ("dtlz7", 5), ("wfg1", 3), ("wfg5", 8), ("wfg9", 3)],
    *[("maf3", 3), ("maf5", 5), ("maf13", 5), ("maf15", 3), ("minus_dtlz1", 5), ("lsmop1", 3), ("lsmop5", 2)],
    *[("uf1", 2), ("uf3", 2), ("uf7", 2), ("uf9", 3), ("re21", 2), ("re34", 3), ("re41", 4)],
]
CONSTRAINED = [(f"mw{number}", 2) for number in (1, 3, 5, 7, 9, 11, 13)]


def without_arms(sources=(), kinds=()):
    shares = Portfolio.shares

    def fewer(self, present):
        weights = shares(self, present)
        weights[list(sources)] = weights[:, list(kinds)] = 0
        return weights

    return patch.object(Portfolio, "shares", fewer)


def without_descent():
    return patch.multiple(
        Descent,
        sample=lambda _, members: members.X[:0],
        children_beside=lambda _, rate, most: most,
    )


GAUSSIANS = {"the three Gaussians": without_arms(kinds=[moves.NEAR_GAUSSIAN, moves.CENTRE, moves.BALL])}
BREEDING = {
    "sweeps": patch.object(sweep, "FIRST_AFTER", np.inf),
    "credit": patch.object(
        Portfolio, "shares", lambda _, present: np.ones((3, 8, 4)) * np.c_[present][..., None]
    ),
    "all moves but SBX": without_arms(kinds=range(1, 8)),
    "SBX": without_arms(kinds=[moves.SBX]),
    "the moves of one and of few variables": without_arms(kinds=[moves.ONE_VARIABLE, moves.FEW_VARIABLES]),
    "the two differences": without_arms(kinds=[moves.FAR_DIFFERENCE, moves.NEAR_DIFFERENCE]),
    **GAUSSIANS,
    "the final choice": patch.object(archives.Archives, "choose", lambda self, size: self.convergence[:size]),
}
CONSTRAINTS = {"parents from the border": without_arms(sources=[2])}
WALL = {"credit for infeasible children": patch.object(archives, "SCOUTING", 0)}
DESCENT = {"the descent": without_descent()}
MODEL = {"the model": patch.object(loop, "MODEL_EVALS", 0)}
LONG = MODEL | {
    "the model after 1,000": patch.object(loop, "MODEL_EVALS", 1000),
    "the large first sample": patch.object(loop, "FIRST_SHARE", 0),
}
SETTINGS = {"the search for its settings": patch.object(model, "ROUNDS", 0)}
SMALL = {
    **MODEL,
    **SETTINGS,
    "five further generations on it": patch.object(proposals, "STAGES", ((1, 1.0),)),
    "half batches": patch.object(guide, "EARLY", 0),
}
DIVERSITY = {"parents from the diversity archive": without_arms(sources=[1])}
VALLEYS = {"the two plain fits": patch.object(model, "PLAIN_WEIGHTS", [])}


def own(*shapes):
    return Instance(rotated(shapes, 10, seed=1))


def behind_a_wall(n):
    """The nearer a design is to the front, the more it violates the constraint, until the wall ends."""

    def evaluate(X):
        height = 20 * ((X[:, 1:] - 0.3) ** 2).mean(axis=1, keepdims=True)
        wall = np.where((height > 0.002) & (height < 0.5), 1 - height, -1.0)
        return np.column_stack((X[:, 0], 1 - X[:, 0])) + height, wall

    return Instance(Problem(evaluate, [0] * n, [1] * n, 2, constraints=1))


def compare(cases, budget, parts, runs, **settings):
    def fronts():
        seeds = range(1, runs + 1)
        run = partial(minimize, algo="auto", max_evals=budget, **settings)
        return [[run(case.problem, seed=seed).F for seed in seeds] for case in cases]

    results = {"": fronts()}
    for part, removal in parts.items():
        with removal:
            results[part] = fronts()
    for number, case in enumerate(cases):
        case.seen = [F for result in results.values() for F in result[number]]
        vars(case).pop("_scorers", None)  # an earlier comparison had other fronts
    scores = {
        part: np.array(
            [
                np.median([case.scores(F) for F in own], axis=0)
                for case, own in zip(cases, result, strict=True)
            ]
        )
        for part, result in results.items()
    }
    whole = scores.pop("")
    for part, without in scores.items():
        lower, higher = (without[:, 0] > whole[:, 0]).sum(), (without[:, 0] < whole[:, 0]).sum()
        # A run without a feasible design has an infinite IGD+, and counts as 10.
        ratio = np.exp(np.log(np.minimum(without[:, 1], 10) / np.minimum(whole[:, 1], 10)).mean())
        print(f"| {part} | {budget:,} | {len(cases)} | {lower} | {higher} | {ratio:.2f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2)
    runs = parser.parse_args().runs
    constrained = [Instance(*case) for case in CONSTRAINED]
    cases = [Instance(*case) for case in UNCONSTRAINED] + constrained
    cases += [
        Instance("zcat1", 2, **LINKED),
        Instance("zcat3", 2, level=2, **LINKED),
        Instance("zcat5", 2, level=2, **LINKED),
        Instance("zcat7", 3, level=3, **LINKED),
        Instance("dtlz2", 5, rotation=1),
    ]
    small = [Instance(name) for name in ("re21", "re23", "re25", "re34", "re41", "mw7", "uf1")]
    smooth = [own("bowl", "trough"), own("canyon", "canyon"), own("bowl", "canyon"), own("bowl", "bowl")]
    small += [*smooth[:2], own("bend", "cone"), own("dents", "lopsided"), own("ripples", "ripples")]
    print(
        "| Without | Evaluations | Instances | HV lower on | HV higher on | IGD+, times |\n"
        + "|---" * 6
        + "|"
    )
    compare(small, 40, SMALL, 8 * runs)
    compare(small, 120, SETTINGS, 3 * runs)
    compare(smooth, 200, VALLEYS, 2 * runs)
    compare([*cases[::3], *small[-3:]], 3000, LONG, 2 * runs)
    compare([Instance(name, 10) for name in ("wfg5", "wfg7", "wfg9")], 10_000, DIVERSITY, 5 * runs)
    compare([Instance("wfg4", 10)], 10_000, DIVERSITY, 5 * runs)  # of the confirming half
    compare(cases, 10_000, BREEDING, runs, model_evals=0)
    linked = [case for case in cases if case.group in ("UF, ZCAT, rotated", "LSMOP")]
    compare(linked, 10_000, DESCENT, 3 * runs, model_evals=0)
    compare([*linked, *smooth[:3], *small[-3:]], 10_000, GAUSSIANS, 3 * runs, model_evals=0)
    compare(constrained, 10_000, CONSTRAINTS, 3 * runs, model_evals=0)
    compare([behind_a_wall(n) for n in (21, 31, 41)], 10_000, WALL | DIVERSITY, 2 * runs + 1)


if __name__ == "__main__":
    main()
