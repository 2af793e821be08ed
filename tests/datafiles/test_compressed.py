"""A compressed file is read as the file that it holds, by every reader."""

import bz2
import gzip
import lzma
from pathlib import Path

import numpy as np
import pytest

from twoarch_cli import Problem
from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles import files
from twoarch_cli.datafiles.points import read_points
from twoarch_cli.driver.initial import starting_designs
from twoarch_cli.importers.reading import ImportRequest, Log
from twoarch_cli.importers.sources import read_sources

PACKERS = {".gz": gzip, ".bz2": bz2, ".xz": lzma}
POINTS = [[1.5, 5], [3, 2]]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def packed(name, packing=".gz", text=None):
    """Compress that file, or this text, as the shell's command would."""
    plain, path = Path(name), Path(name + packing)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(PACKERS[packing].compress(plain.read_bytes() if text is None else text.encode()))
    plain.unlink(missing_ok=True)
    return path


def runs_of(*sources):
    return read_sources([Path(source) for source in sources], ImportRequest(), Log())


@pytest.mark.parametrize("packing", PACKERS)
def test_moocores_sets(packing):
    runs = runs_of(packed("sets_a.dat", packing, "1 5\n3 2\n\n2 4\n4 1\n"))
    assert [run.F.tolist() for run in runs] == [[[1, 5], [3, 2]], [[2, 4], [4, 1]]]


def test_the_inner_ending_tells_the_format():
    assert len(runs_of(packed("a.tsv", text="1\t5\n3\t2\n\n2\t4\n4\t1\n"))) == 1
    np.save("a.npy", POINTS)
    np.savez("a.npz", F=POINTS)
    book = pytest.importorskip("openpyxl").Workbook()
    for row in POINTS:
        book.active.append(row)
    book.save("a.xlsx")
    for path in map(packed, ("a.npy", "a.npz", "a.xlsx")):
        assert runs_of(path)[0].F.tolist() == read_points(path, 2).tolist() == POINTS


def test_starting_designs():
    problem = Problem(lambda X: X, [0, 0], [9, 9], 2)
    assert starting_designs(problem, packed("a.csv", ".xz", "x1,x2\n1.5,5\n3,2\n")).X.tolist() == POINTS


def test_folders_and_the_numbers_of_their_runs():
    for name in ("plain/7.csv", "plain/run3.csv", "jmetal/A/P/FUN4.csv", "jmetal/A/P/VAR4.csv"):
        packed(name, text="1.5,5\n3,2\n")
    Path("plain/run3.csv").write_text("1.5,5\n3,2\n")
    assert [run.number_in_name for run in runs_of("plain")] == [7, 3]
    (run,) = runs_of("jmetal")
    assert (run.number, run.F.tolist(), run.X.tolist()) == (4, POINTS, POINTS)


def test_a_compressed_log_does_not_hide_the_results_beside_it():
    packed("folder/log.txt", text="all went well\n")
    np.savez("folder/a.npz", F=POINTS)
    assert runs_of("folder")[0].F.tolist() == POINTS


@pytest.mark.parametrize("packing", PACKERS)
def test_the_size_limit_holds_for_the_unpacked_data(packing, monkeypatch):
    path = packed("a.csv", packing, "0.5,0.25\n" * 1000)
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 9000)
    assert len(runs_of(path)[0].F) == 1000
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 8999)
    with pytest.raises(InputError, match="when unpacked, is larger than the limit"):
        runs_of(path)


@pytest.mark.parametrize("packing", PACKERS)
def test_a_file_that_was_cut_short_is_refused(packing):
    path = packed("a.csv", packing, "0.5,0.25\n" * 1000)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="cannot be unpacked"):
        runs_of(path)


def test_an_archive_of_several_files_is_called_so():
    with pytest.raises(InputError, match="is an archive: unpack it"):
        runs_of(packed("runs.tar", text="anything"))
