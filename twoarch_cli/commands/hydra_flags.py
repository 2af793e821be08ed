"""Hydra's flags, for the commands that it composes, and what --cfg prints."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from twoarch_cli.commands.plain import Parser
from twoarch_cli.core.errors import InputError

if TYPE_CHECKING:
    from twoarch_cli.config.cells import Component
    from twoarch_cli.config.composing import Composition
    from twoarch_cli.config.settings import Request
    from twoarch_cli.run.plan import Job

_TOPICS = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]


def added_to(parser: Parser, primary: str) -> Parser:
    add = parser.add_argument
    add("-cd", "--config-dir", metavar="DIR", type=Path, help="a folder with your own config files")
    add("-cn", "--config-name", metavar="NAME", default=primary, help="a file of settings, by name or path")
    add("-c", "--cfg", choices=["job", "hydra", "all"], help="only show the settings, or Hydra's, as YAML")
    add("-p", "--package", metavar="KEY", help="with --cfg: show this part alone, such as algo")
    add("--resolve", action="store_true", help="with --cfg: replace each ${...} in Hydra's settings too")
    add(
        "-i",
        "--info",
        nargs="?",
        const="all",
        choices=_TOPICS,
        metavar="TOPIC",
        help=f"only show how Hydra composes the settings: {', '.join(_TOPICS)}",
    )
    return parser


def parse(parser: Parser, arguments: list[str]) -> argparse.Namespace:
    # A bare --info would take the word after it for its topic.
    words = [
        "--info=all" if word in ("-i", "--info") and "=" in following else word
        for word, following in zip(arguments, [*arguments[1:], ""], strict=False)
    ]
    options = parser.parse_intermixed_args(words)
    if options.package and not options.cfg:
        raise InputError("--package chooses a part of what --cfg shows: add --cfg job.")
    return options


def as_yaml(options: argparse.Namespace, composition: Composition, jobs: list[dict[str, Any]]) -> str:
    """One document for each of `jobs`."""
    import yaml

    hydra = {} if options.cfg == "job" else {"hydra": composition.hydras_settings(options.resolve)}
    documents: list[Any] = [hydra] if options.cfg == "hydra" else [hydra | job for job in jobs]
    package = [] if options.package in (None, "_global_") else options.package.split(".")
    for key in [options.package] if options.package in documents[0] else package:  # `report` has dotted keys
        documents = [item[key] for item in documents if isinstance(item, dict) and key in item]
    if not documents:
        raise InputError(f"--package {options.package}: --cfg {options.cfg} shows no such key.")
    texts = (yaml.safe_dump(item, sort_keys=False, allow_unicode=True) for item in documents)
    return "---\n".join(text.removesuffix("...\n") for text in texts).rstrip()


def config_of(job: Job, request: Request) -> dict[str, Any]:
    """A cell's resolved settings, which --config-name takes back."""
    cell, asked, first = job.cell, job.request, request.seeds[0]
    in_a_row = request.seeds[-1] - first + 1 == len(request.seeds)
    front = {"front": str(asked.front)} if asked.front else {}
    stated = {"version": asked.version} if asked.version else {}
    return {
        "defaults": [{"algo": cell.algo}, {"problem": cell.problem}, "_self_"],
        "algo": _target(asked.algo) | asked.algo.arguments | cell.algo_params,
        "problem": _target(asked.problem) | stated | asked.problem.arguments | front,
        **{key: getattr(cell, key) for key in ("m", "pop_size", "max_evals", "max_generations", "result")},
        "max_seconds": request.max_seconds,
        "initial": asked.initial and str(asked.initial),
        "variation": cell.all_variation(),
        "runs": len(request.seeds) if in_a_row else 1,
        "seed": first if in_a_row else request.seeds,
        "snapshots": request.snapshots,
        "n_jobs": request.n_jobs,
        "asynchronous": request.asynchronous,
        "backend": {"name": request.backend, "address": request.address},
        "out": str(request.out),
    }


def _target(component: Component) -> dict[str, object]:
    return {"_target_": component.target} if component.target else {}
