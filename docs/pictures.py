"""Make docs/pictures/ by the commands of the pages that show them. The explorer's needs Chromium."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

DOCS = Path(__file__).resolve().parent
PICTURES = DOCS / "pictures"


def follow(page: str, folder: Path) -> None:
    text = (DOCS / page).read_text(encoding="utf-8")
    for line in re.findall(r"^twoarch (.*)", text, re.MULTILINE):
        words = shlex.split(line) + (["dpi=120"] if line.endswith(".png") else [])
        subprocess.run([sys.executable, "-m", "twoarch_cli", *words], cwd=folder, check=True)


def photograph(page: Path, picture: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1280, "height": 900})
        tab.goto(page.as_uri())
        tab.wait_for_selector("canvas")
        tab.wait_for_timeout(2000)  # for the plots to be drawn
        tab.screenshot(path=picture)


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(DOCS.parent / "examples", folder / "examples")
        follow("guides/figures.md", folder)
        follow("tutorials/simulator.md", folder)
        for picture in folder.glob("*.png"):
            shutil.copy(picture, PICTURES)
        photograph(folder / "designs.html", PICTURES / "explorer.png")
