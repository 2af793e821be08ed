"""Whether a larger budget ever gives `auto` a worse result. An entry is the median HV of separate runs."""

import argparse

from auto_study import STUDY, Instance

# isort: split
import numpy as np

from twoarch_cli import minimize

BUDGETS = (50, 100, 200, 500, 1000, 2000, 5000, 6000, 10_000, 50_000)
CASES = [
    Instance("re22"),
    Instance("re37"),
    Instance("uf2"),
    Instance("mw2"),
    Instance("wfg4", 5),
    Instance("dtlz4", 3, rotation=101),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("names", nargs="*", default=[""], help="the starts of instances' names; default: all")
    options = parser.parse_args()
    seeds = range(STUDY["seed"], STUDY["seed"] + options.runs)
    print(
        "| | " + " | ".join(f"{budget:,}" for budget in BUDGETS) + " |\n" + "|---" * (len(BUDGETS) + 1) + "|"
    )
    falls = []
    for case in (case for case in CASES if case.name.startswith(tuple(options.names))):
        runs = [[minimize(case.problem, "auto", max_evals=b, seed=s).F for s in seeds] for b in BUDGETS]
        case.seen = [F for fronts in runs for F in fronts]
        medians = [np.median([abs(case.scores(F)[0]) for F in fronts]) for fronts in runs]
        print(f"| {case.name} | " + " | ".join(f"{median:.3f}" for median in medians) + " |", flush=True)
        steps = zip(BUDGETS[1:], np.diff(medians), strict=True)
        falls += [f"{case.name} by {-step:.2g} at {budget:,}" for budget, step in steps if step < 0]
    print("The median falls:", "; ".join(falls) or "never")


if __name__ == "__main__":
    main()
