"""Compare every bit of the built-ins' results with those of another commit, on this machine.

The exit status is 0 if they are the same, 1 if some differ, and 2 if they could not be compared.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import cases

import twoarch_cli

THIS_TREE = cases.HERE.parents[1]


class CannotCompare(Exception):
    pass


def built_ins(tree):
    files = [file for group in ("problem", "algo") for file in (tree / "conf" / group).glob("*.yaml")]
    return {file.stem: file.parent.name for file in files if file.stem not in cases.ADAPTERS}


def unpacked(commit, scratch):
    """The tree of a commit. A folder is taken as it is."""
    if (Path(commit) / "twoarch_cli").is_dir():
        return Path(commit).resolve()
    archive = scratch / "tree.zip"
    command = ["git", "archive", "--output", archive, commit, "twoarch_cli", "conf"]
    try:
        subprocess.run(command, cwd=THIS_TREE, check=True)
    except (OSError, subprocess.CalledProcessError):
        raise CannotCompare(f"{commit} is neither a commit that git finds nor a folder of twoarch.") from None
    with zipfile.ZipFile(archive) as file:
        file.extractall(scratch / "tree")
    return scratch / "tree"


def digests_under(tree, names):
    """Each tree runs in a process of its own. Both run this tree's cases, so they are asked the same."""
    print(f"Running the cases under {tree}.", file=sys.stderr)
    command = [
        sys.executable,
        "-c",
        "import compare, sys; compare.print_digests(*sys.argv[1:])",
        tree,
        *names,
    ]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    done = subprocess.run(command, cwd=cases.HERE, env=environment, stdout=subprocess.PIPE)
    if done.returncode:
        raise CannotCompare(f"the cases cannot run under {tree}.")
    return json.loads(done.stdout.splitlines()[-1])


def print_digests(tree, *names):
    # An installed twoarch in its place would be compared with itself, and always agree.
    if Path(twoarch_cli.__file__).resolve().parents[1] != Path(tree).resolve():
        raise SystemExit(f"Python took twoarch from {twoarch_cli.__file__}.")
    groups, digests = built_ins(THIS_TREE), {name: {} for name in names}
    for name in names:
        for case, settings in cases.wanted_cases(groups[name], name).items():
            try:
                digests[name][case] = cases.exact_digest(groups[name], name, settings)
            except ValueError as error:  # an earlier commit refuses a parameter that came later
                print(f"{name} refuses {case}: {error}", file=sys.stderr)
    print(json.dumps(digests))


def compare(other, names):
    """Print what differs, and give the exit status."""
    here, there = built_ins(THIS_TREE), built_ins(other)
    if unknown := [name for name in names if name not in here | there]:
        raise CannotCompare(f"there is no built-in named {', '.join(unknown)}.")
    names = sorted(set(names or here | there))
    shared = [name for name in names if name in here and name in there]
    before, now = digests_under(other, shared), digests_under(THIS_TREE, shared)
    same = different = 0
    for name in names:
        if name not in here:
            print(f"{name} differs: it is gone.")
            different += 1
            continue
        earlier = before.get(name, {})
        if changed := [case for case in earlier if now[name].get(case) != earlier[case]]:
            print(f"{name} differs in: {'; '.join(changed)}.")
            different += 1
        elif earlier:
            same += 1
        if new := [case for case in cases.wanted_cases(here[name], name) if case not in earlier]:
            print(f"{name} is not compared in what the other commit cannot run: {'; '.join(new)}.")
    if not same + different:
        raise CannotCompare("no case runs under both trees.")
    print(f"{same} the same in every bit, {different} different.")
    return int(different > 0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="a commit, a branch, or a folder that holds another copy of twoarch")
    parser.add_argument("names", nargs="*", default=[], help="algorithms and problems; the default is all")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="twoarch-") as scratch:
        try:
            return compare(unpacked(arguments.commit, Path(scratch)), arguments.names)
        except CannotCompare as error:
            print(f"Cannot compare: {error}", file=sys.stderr)
            return 2


if __name__ == "__main__":
    sys.exit(main())
