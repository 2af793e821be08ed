"""Tables and the progress bar on a screen, where rich draws them."""

import io
import re
import subprocess
import sys

import pytest
from rich.cells import cell_len

from twoarch_cli.commands import reporting
from twoarch_cli.commands.main import main
from twoarch_cli.commands.plain import say, write
from twoarch_cli.commands.printout import Heading, Listing
from twoarch_cli.report.render import terminal
from twoarch_cli.report.render.screen import Screen
from twoarch_cli.report.table import Entry, Table, entries

STYLE = re.compile(r"\x1b\[\d+m")
CELLS = Listing(
    ["algo", "runs", "mean IGD", "median", ""],
    [
        ["改进", "20", "1.2345e-01", "6.7891e-02", "algo.theta=2.625 algo.delta=0.875"],
        ["b", "5", "none", "none", ""],
    ],
)


class Terminal(io.TextIOWrapper):
    def isatty(self):
        return True


@pytest.fixture
def shown(monkeypatch):
    """What a call writes to a terminal that is both of its streams."""

    def show(call, *arguments, encoding="utf-8", **environment):
        screen = Terminal(io.BytesIO(), encoding, newline="\n", write_through=True)
        with monkeypatch.context() as patch:
            for name, value in ({"TERM": "xterm", "NO_COLOR": "", "COLUMNS": "80"} | environment).items():
                patch.setenv(name, value)
            patch.setattr(sys, "stdout", screen)
            patch.setattr(sys, "stderr", screen)
            if sys.platform == "win32":
                patch.setattr(screen, "fileno", lambda: 1)
                patch.setattr("twoarch_cli.core.win32.enable_escapes", lambda descriptor: True)
            call(*arguments)
        return screen.buffer.getvalue().decode(encoding)

    return show


def scores():
    best, second = Entry("1.2345e-1", " (6.78e-2)", " +", place=1), Entry("2.5e+0", " (1e-3)", place=2)
    rows = [[*entries(f"WFG{i // 2}", i), best, second, best] for i in range(4)]
    header = ["Problem", "m", "改进的 多目标 算法", "[red]x[/] :smile:", "A (p=0.125)"]
    return Table(title="IGD", header=header, rows=rows, keys=2, footer=[entries("+/-", "", "4/0", "", "")])


def test_a_listing_has_rules_and_its_numbers_stand_right(shown):
    assert shown(write, [CELLS, "Done."], None, NO_COLOR="1", COLUMNS="60").splitlines() == [
        "algo  runs    mean IGD      median",
        "─" * 52,
        "改进    20  1.2345e-01  6.7891e-02  algo.theta=2.625",
        "                                    algo.delta=0.875",
        "b        5        none        none",
        "─" * 52,
        "Done.",
    ]


def test_a_file_a_pipe_and_a_dumb_terminal_get_plain_text(shown, tmp_path, capsys, monkeypatch):
    plain = (
        "algo  runs  mean IGD    median\n"
        "改进    20    1.2345e-01  6.7891e-02  algo.theta=2.625 algo.delta=0.875\n"
        "b     5     none        none\n"
    )
    monkeypatch.setenv("FORCE_COLOR", "1")
    write([CELLS], None)
    shown(write, [CELLS], tmp_path / "file")
    assert capsys.readouterr().out == (tmp_path / "file").read_text("utf-8") == plain
    assert shown(write, [CELLS], None, TERM="dumb", COLUMNS="20") == plain


def test_no_width_folds_or_cuts_a_number(shown):
    for width in range(1, 90):
        listing = STYLE.sub("", shown(write, [CELLS], None, COLUMNS=str(width)))
        assert set(" ".join(CELLS.rows[0]).split()) <= set(listing.split())
        report = STYLE.sub("", terminal.render([scores()], screen=Screen(width)))
        assert report.count("1.2345e-1") == report.count("(6.78e-2)") == 8 and "(p=0.125)" in report
        assert max(map(cell_len, (listing + report).splitlines())) <= max(width, 23)


def test_the_best_values_are_marked_unless_styles_are_off():
    text = terminal.render([scores()], screen=Screen(100))
    assert "\x1b[1m1.2345e-1 (6.78e-2) +\x1b[0m" in text and "\x1b[4m2.5e+0 (1e-3)\x1b[0m" in text
    assert terminal.render([scores()], screen=Screen(100, styled=False)) == terminal.render([scores()], 100)


@pytest.mark.parametrize("call", [say, lambda printout: write(printout, None)])
def test_users_text_stays_text(shown, call):
    label = "[red]x[/] :smile: 'a' 1\x1b[2J"
    text = STYLE.sub("", shown(call, [Heading(label), Listing([label, ""], [[label, label]]), label]))
    assert text.count("[red]x[/] :smile: 'a' 1 [2J") == 5 and "\x1b" not in text


def test_a_terminal_without_unicode_gets_hyphens(shown):
    assert "-" * 60 in shown(write, [CELLS], None, encoding="gbk")


@pytest.mark.parametrize("line", ["report", "status", "pick", "remove algo=a", "list problem"])
def test_commands_draw_for_a_screen_and_not_for_a_file(folder, shown, tmp_path, line):
    folder.add("a", [1, 2])
    words = line.split() + ([] if "list" in line else [str(folder.path)])
    assert "───" in shown(main, words)
    if "remove" not in line:
        shown(main, [*words, "-o", str(tmp_path / "file.txt")])
        assert not re.search("[─\x1b]", (tmp_path / "file.txt").read_text("utf-8"))


def test_runs_and_scores_show_the_bar(toy, shown, monkeypatch):
    def score():
        with reporting.progress() as update:
            update(3, 7)

    monkeypatch.setattr(reporting, "_QUIET_SECONDS", 0)
    assert re.search(r"3/7.* runs .*Scoring", shown(score))
    assert re.search(r"4/4.* runs .*ETA", shown(main, [*toy, "n_jobs=1"]))


def test_a_list_on_a_screen_imports_no_numerical_library():
    program = (
        "import sys; from twoarch_cli.commands import main, printout\n"
        "printout.is_screen = lambda stream: True\n"
        "main.main(['list']); print(*sys.modules, file=sys.stderr)"
    )
    modules = subprocess.run([sys.executable, "-c", program], capture_output=True).stderr.split()
    assert b"rich.table" in modules and not {b"numpy", b"numba", b"hydra"} & set(modules)
