"""Today's `auto` against that of an earlier commit, on the instances of study=auto, by the hypervolume.

git worktree add ../revision-1 0ec25f8
python benchmarks/auto_revisions.py ../revision-1
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from auto_study import STUDY, instances

# isort: split
import numpy as np
from scipy.stats import mannwhitneyu

BUDGET = 10_000
SEEDS = range(STUDY["seed"], STUDY["seed"] + STUDY["runs"])


def fronts(case, out):
    return [case.front(out, "auto", BUDGET, seed) for seed in SEEDS]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("checkout", type=Path, nargs="?", help="without it, only today's runs are made")
    parser.add_argument("--out", type=Path, default=Path("outputs/auto-ranks"), help="where fronts are kept")
    options = parser.parse_args()
    ours = {case: fronts(case, options.out) for case in instances()}
    if not options.checkout:
        return
    checkout = options.checkout.resolve()
    earlier = options.out / checkout.name
    with_its_code = os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run([sys.executable, __file__, "--out", earlier], env=with_its_code, check=True)
    verdicts = []
    for case, own in ours.items():
        new, old = ([-case.scores(F)[0] for F in runs] for runs in (own, fronts(case, earlier)))
        test = mannwhitneyu(new, old)
        verdicts.append(
            "=" if not test.pvalue < 0.05 else "+" if test.statistic > len(SEEDS) ** 2 / 2 else "-"
        )
        print(f"{case.name:20} {np.median(new):.4f} {verdicts[-1]} {np.median(old):.4f}", flush=True)
    print(f"Above on {verdicts.count('+')} and below on {verdicts.count('-')}, by a rank-sum test at 5%.")


if __name__ == "__main__":
    main()
