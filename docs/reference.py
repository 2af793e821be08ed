"""Write the pages of docs/reference/ that come from the code and conf/. Run it after you change those."""

import argparse
import inspect
import re
import textwrap
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import twoarch_cli
from twoarch_cli import operators, steps
from twoarch_cli.commands.listing import objective_counts
from twoarch_cli.commands.main import HELP, MODULES
from twoarch_cli.core import catalog
from twoarch_cli.core.result import Result
from twoarch_cli.core.trial import Trial
from twoarch_cli.report.document import Report
from twoarch_cli.report.results import Results

NOTICE = "<!-- docs/reference.py writes this page. Edit the code or conf/, and run that script. -->"
RETURNED = (Result, Trial, Results, Report)  # users get these, and never import them


def escaped(text: str) -> str:
    """Plain text as Markdown. What stands in backticks is code already."""
    parts = text.split("`")
    parts[::2] = [re.sub(r"([\\*<$])", r"\\\1", part) for part in parts[::2]]
    return "`".join(parts)


def table(header: list[str], rows: Iterable[Iterable[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def commands() -> Iterator[str]:
    yield "# Commands and settings"
    yield "This page has what `twoarch COMMAND --help` prints. Most settings are shown with their default."
    purposes = re.findall(r"^  (\w+)  +(.*)", HELP, re.MULTILINE)
    yield table(["Command", "Purpose"], ([f"[`{name}`](#{name})", text] for name, text in purposes))
    yield HELP.split("\n\n")[-1]
    for name, module in MODULES.items():
        parser: argparse.ArgumentParser = import_module(f"twoarch_cli.commands.{module}").parser()
        yield f"## `{name}`"
        yield escaped(parser.description or "")
        if parser.usage:
            yield f"```text\n{parser.usage % {'prog': parser.prog}}\n```"
        for paragraph in (parser.epilog or "").split("\n\n"):
            yield from help_paragraph(paragraph)
        # argparse's own layout of the options differs between versions of Python.
        options = [action for action in parser._actions[1:] if action.option_strings]
        if options:
            yield table(["Option", "Effect"], ([option(item), escaped(item.help or "")] for item in options))


def option(action: argparse.Action) -> str:
    value = action.metavar or "|".join(action.choices or ())
    return ", ".join(f"`{f'{flag} {value}'.strip()}`" for flag in action.option_strings)


def help_paragraph(paragraph: str) -> Iterator[str]:
    """A title above indented lines. Those with a gap between two columns become a table."""
    title, *lines = re.split(r"\n(?= )", paragraph)
    yield escaped(title[0].upper() + title[1:])
    rows, remarks = list[list[str]](), []
    for line in lines:
        key, *meaning = re.split(r"  +", line.strip(), maxsplit=1)
        if meaning:
            if line.startswith("   "):  # another value of the setting above
                key = rows[-1][0].strip("`").partition("=")[0] + "=" + key
            rows.append([f"`{key}`", escaped(meaning[0])])
        elif line.startswith("   "):
            rows[-1][1] += " " + escaped(key)
        else:
            remarks.append(key)
    if title == "examples:" or (lines and not rows):
        yield "\n".join(["```text", *(line.strip() for line in lines), "```"])
    elif rows:
        yield table(["Name", "Meaning"], rows)
        yield escaped("\n".join(remarks))


def python() -> Iterator[str]:
    yield "# Python names"
    yield "These are all public names, with what `help` shows for them. Import them from `twoarch_cli`."
    for name in sorted(twoarch_cli.__all__, key=str.lower):
        yield from described(getattr(twoarch_cli, name), name, "##")
    for returned in RETURNED:
        yield from described(returned, returned.__name__, "##")
    yield "## Operators\n\nImport these from `twoarch_cli.operators`."
    for name in operators.__all__:
        yield from described(getattr(operators, name), name, "###")
    yield "## Steps\n\nImport these modules from `twoarch_cli.steps`. " + str(steps.__doc__).split("\n\n")[1]
    for paper in steps.__all__:
        module = import_module(f"twoarch_cli.steps.{paper}")
        yield f"### `{paper}`\n\n{module.__doc__}"
        for name in module.__all__:
            yield from described(getattr(module, name), f"{paper}.{name}", "####")


def described(thing: Any, name: str, level: str) -> Iterator[str]:
    yield f"{level} `{name}`"
    if callable(thing) and thing not in (*RETURNED, twoarch_cli.Search):
        yield f"```python\n{name}{signature(thing)}\n```"
    for paragraph in (inspect.getdoc(thing) or "").split("\n\n"):
        title, _, items = paragraph.partition(":\n")
        if paragraph.startswith(">>>"):
            yield f"```pycon\n{paragraph}\n```"
        elif title in ("Args", "Attributes"):
            pairs = (" ".join(item.split()).split(": ", 1) for item in re.split(r"\n(?=    \S)", items))
            header = ["Argument" if title == "Args" else "Attribute", "Meaning"]
            yield table(header, ([f"`{key}`", escaped(meaning)] for key, meaning in pairs))
        else:
            yield escaped(paragraph)
    for key, member in vars(thing).items() if inspect.isclass(thing) else ():
        text = inspect.getdoc(member) if inspect.isfunction(member) or isinstance(member, property) else ""
        # A docstring that begins as "For the driver:" does is about a method that is not for users.
        if text and not key.startswith("_") and not re.match(r"For [\w -]+:", text):
            yield from described(member, f"{name}.{key}", level + "#")


def signature(function: Any) -> str:
    """Without annotations, which each version of Python prints in its own way."""
    parameters = inspect.signature(function).parameters.values()
    bare = [item.replace(annotation=item.empty) for item in parameters if item.name != "self"]
    return str(inspect.Signature(bare))


def conf(name: str) -> str:
    return (catalog.CONF / f"{name}.yaml").read_text(encoding="utf-8")


def parameters(text: str) -> list[tuple[str, ...]]:
    """Those of a YAML file, each with its default and with the comment beside it."""
    found = re.findall(r"^([A-Za-z]\w*): (.*?)(?: # (.*))?$", text, re.MULTILINE)
    return [(f"`{key}`", f"`{default}`", escaped(meaning)) for key, default, meaning in found]


def algorithms() -> Iterator[str]:
    yield "# Algorithms"
    yield (
        "Choose an algorithm with `algo=NAME`, and set a parameter with `algo.PARAMETER=VALUE`.\n"
        "In Python, a parameter is a keyword of `minimize`. [How the algorithms are built](readings.md)\n"
        "has each choice that was made where a source is silent."
    )
    yield "All algorithms share these settings of crossover and mutation, given as `variation.NAME=VALUE`."
    variation = conf("config").split("\nvariation:\n")[1].split("\n\n")[0]
    yield table(["Name", "Default", "Meaning"], parameters(textwrap.dedent(variation)))
    for name in catalog.names("algo"):
        about = catalog.entry("algo", name)["_about_"]
        yield f"## `{name}`"
        lattice = " It has one member for each weight vector." if about.get("lattice") else ""
        yield f"**{about['label']}.** {escaped(about['source'])}.{lattice}"
        if rows := parameters(conf(f"algo/{name}")):
            yield table(["Parameter", "Default", "Meaning"], rows)


def problems() -> Iterator[str]:
    yield "# Problems"
    yield (
        "Choose a problem with `problem=NAME`, and set a parameter with `problem.PARAMETER=VALUE`.\n"
        "In Python, use [`make_problem`](python.md#make_problem). Here m is the number of objectives, and\n"
        "n is the number of variables, which most problems let you change with `problem.n_var`.\n"
        "[Notes on the problems](suites.md) says where they differ from those of other libraries."
    )
    facts = {name: catalog.entry("problem", name)["_about_"] for name in catalog.names("problem")}
    for suite in sorted({about["suite"] for about in facts.values()}, key=str.lower):
        own = {name: about for name, about in facts.items() if about["suite"] == suite}
        yield f"## {suite[0].upper()}{suite[1:]}"
        for source, names in owners({name: [about["source"]] for name, about in own.items()}).items():
            yield f"Source: {source}." if names == "all" else f"Source of {names}: {source}."
        rows = [
            [f"`{name}`", objective_counts(catalog.entry("problem", name)), about["n"], about["front"]]
            for name, about in own.items()
        ]
        yield table(["Name", "m", "n", "Front"], rows)
        settings = owners({name: parameters(conf(f"problem/{name}")) for name in own})
        if rows := [[*row, names] for row, names in settings.items() if row[0] != "`n_var`"]:
            yield table(["Parameter", "Default", "Meaning", "Problems"], rows)


def owners(facts: dict[str, list[Any]]) -> dict[Any, str]:
    """Each fact once, with the names of the problems that have it."""
    names: dict[Any, list[str]] = {}
    for name, own in facts.items():
        for fact in own:
            names.setdefault(fact, []).append(f"`{name}`")
    return {fact: "all" if len(some) == len(facts) else ", ".join(some) for fact, some in names.items()}


def pages() -> dict[Path, str]:
    folder = Path(__file__).with_suffix("")
    return {
        folder / f"{page.__name__}.md": "\n\n".join([NOTICE, *filter(None, map(str.strip, page()))]) + "\n"
        for page in (commands, python, algorithms, problems)
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
