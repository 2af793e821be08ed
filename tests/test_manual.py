"""The manual's links lead somewhere, and what it takes from the code is up to date."""

import re
import runpy
from pathlib import Path

import pytest
import yaml

from twoarch_cli import __version__, make_problem
from twoarch_cli.core import catalog

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_generated_pages_are_up_to_date():
    pages = runpy.run_path(str(ROOT / "docs/reference.py"))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text]
    assert pages and not stale, "run docs/reference.py"


@pytest.mark.parametrize("name", catalog.names("problem"))
def test_a_problem_takes_the_fewest_objectives_that_its_file_states(name):
    about = catalog.entry("problem", name)["_about_"]
    least = about.get("m") or about.get("min_m", 2)
    assert make_problem(name, least).m == least
    with pytest.raises(ValueError):
        make_problem(name, least - 1)


def test_the_citation_and_the_changelog_name_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == __version__
    assert re.search(r"^## (.*)", prose(ROOT / "CHANGELOG.md"), re.MULTILINE)[1] == __version__
