"""How Sphinx builds the site. The pages are plain Markdown, so the lists in index.md give the menu."""

import re
from typing import Any

from twoarch_cli import __version__

project, release = "twoarch", __version__
extensions = ["myst_parser", "sphinx_copybutton"]
myst_heading_anchors = 4
smartquotes = False  # they would turn the two hyphens of an option into a dash
highlight_language = "none"

html_theme, html_title = "furo", f"twoarch {release}"
html_static_path, html_css_files = ["site.css"], ["site.css"]
html_copy_source = html_show_copyright = html_use_index = False
html_show_search_summary = False  # it needs a web server
copybutton_exclude = ".gp, .go"  # prompts and output


def add_menu(app: Any, page: str, source: list[str]) -> None:
    if page == "index":
        for section in source[0].split("\n## ")[1:]:
            title, pages = section.splitlines()[0], re.findall(r"\]\((\S+)\.md\)", section)
            source[0] += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {title}", *pages, "```\n"])


def setup(app: Any) -> None:
    app.connect("source-read", add_menu)
