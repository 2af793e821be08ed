"""The mean ranks of `auto` and its rivals in study=auto, as tables and a figure for docs/evidence/auto.md."""

import argparse
from pathlib import Path

from auto_study import GROUPS, RESULTS, STUDY, instances

# isort: split
import numpy as np
from joblib import Parallel, delayed
from scipy.stats import rankdata

from twoarch_cli.core import catalog

NAMES = ("HV", "IGD+", "IGD")


def median_scores(case, algorithms, settings, seeds, out):
    """By setting, algorithm and metric."""
    fronts = [
        [[case.front(out, algo, budget, seed, result) for seed in seeds] for algo in algorithms]
        for budget, result in settings
    ]
    return [[np.median([case.scores(F) for F in runs], axis=0) for runs in row] for row in fronts]


def label(algo):
    return catalog.entry("algo", algo)["_about_"]["label"]


def standing(ranks, algorithms):
    """The place and mean rank of `auto`, which is the last column, and those of its strongest rival."""
    means = ranks.mean(axis=0)
    rival = means[:-1].argmin()
    return f"{(means < means[-1]).sum() + 1} ({means[-1]:.2f}; {label(algorithms[rival])} {means[rival]:.2f})"


def print_tables(scores, ranks, cases, algorithms, settings):
    headings = [f"{budget:,}, {result}" for budget, result in settings]
    print("| | " + " | ".join(headings) + " |\n" + "|---" * (len(settings) + 1) + "|")
    rows = [(f"All, {name}", slice(None), k) for k, name in enumerate(NAMES)]
    rows += [(f"{group}, HV", [case.group == group for case in cases], 0) for group in GROUPS]
    for title, chosen, k in rows:
        if len(ranks[chosen]):
            cells = [standing(ranks[chosen, s, :, k], algorithms) for s in range(len(settings))]
            print(f"| {title} | " + " | ".join(cells) + " |")
    for s, heading in enumerate(headings):
        volumes = np.abs(scores[:, s, :, 0])
        ours, best, rivals = volumes[:, -1], volumes[:, :-1].max(axis=1), volumes[:, :-1].argmax(axis=1)
        print(f"\n{heading}: HV above every rival on {(ours > best).sum()} of {len(cases)},", end=" ")
        print(f"0 for all on {(volumes.max(axis=1) == 0).sum()},", end=" ")
        print(f"at least 95% of the best on {(ours >= 0.95 * best).sum()}. Below 99%:")
        for i in np.flatnonzero(ours < 0.99 * best):
            print(f"  {cases[i].name}: {ours[i]:.4f}, {label(algorithms[rivals[i]])} {best[i]:.4f}")


def print_screen(ranks, cases, algorithms):
    """Each algorithm's mean rank by HV, overall and in each group."""
    groups = {group: [case.group == group for case in cases] for group in GROUPS}
    groups = {"All": slice(None)} | {group: chosen for group, chosen in groups.items() if any(chosen)}
    print("| | " + " | ".join(groups) + " |\n" + "|---" * (len(groups) + 1) + "|")
    for a in np.argsort(ranks.mean(axis=0)):
        cells = [f"{ranks[chosen, a].mean():.1f}" for chosen in groups.values()]
        print(f"| {label(algorithms[a])} | " + " | ".join(cells) + " |")


def draw(ranks, algorithms, settings, runs, path):
    import matplotlib.pyplot as plt

    means = ranks[..., 0].mean(axis=0)
    order = np.argsort(-means.mean(axis=0))
    budgets = sorted({budget for budget, _ in settings})
    figure, axes = plt.subplots(
        1, len(budgets), figsize=(8, 4), sharex=True, sharey=True, layout="constrained"
    )
    colours = ["#d55e00" if algorithms[a] == "auto" else "#56708a" for a in order]
    for ax, budget in zip(np.atleast_1d(axes), budgets, strict=True):
        own, chosen = (means[settings.index((budget, result)), order] for result in RESULTS)
        ax.bar_label(
            ax.barh([label(algorithms[a]) for a in order], own, color=colours),
            fmt="%.1f",
            label_type="center",
            color="white",
        )
        marks = ax.scatter(chosen, range(len(order)), marker="D", s=18, color="black", zorder=3)
        ax.set(title=f"{budget:,} evaluations", xlabel="Mean rank by hypervolume (1 is best)")
        ax.spines[["top", "right"]].set_visible(False)
    figure.legend([marks], ["when the rivals use result=archive"], loc="outside lower center", frameon=False)
    each = "one run" if runs == 1 else f"{runs} runs"
    figure.suptitle(f"auto and {len(algorithms) - 1} rivals on {len(ranks)} instances, {each} each")
    figure.savefig(path, dpi=130)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help="the starts of instances' names, as uf or wfg4; default: all"
    )
    parser.add_argument("--runs", type=int, default=STUDY["runs"])
    parser.add_argument("--screen", action="store_true", help="rank all built-in algorithms, at one budget")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--out", type=Path, default=Path("outputs/auto-ranks"), help="where fronts are kept")
    parser.add_argument("--figure", type=Path)
    options = parser.parse_args()
    cases = [case for case in instances() if case.name.startswith(tuple(options.names or [""]))]
    algorithms, seeds = STUDY["algorithms"], range(STUDY["seed"], STUDY["seed"] + options.runs)
    settings = [(budget, result) for result in RESULTS for budget in STUDY["max_evals"]]
    if options.screen:
        algorithms, settings = [algo for algo in catalog.names("algo") if algo != "pymoo"], settings[:1]
    scores = np.array(
        Parallel(options.jobs)(
            delayed(median_scores)(case, algorithms, settings, seeds, options.out) for case in cases
        )
    )
    ranks = rankdata(scores, axis=2)
    if options.screen:
        print_screen(ranks[:, 0, :, 0], cases, algorithms)
        return
    print_tables(scores, ranks, cases, algorithms, settings)
    if options.figure:
        draw(ranks, algorithms, settings, options.runs, options.figure)


if __name__ == "__main__":
    main()
