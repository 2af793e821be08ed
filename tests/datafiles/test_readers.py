"""Decoding, reference fronts and tables of named columns. tests/importers tries the layouts of tables."""

import numpy as np
import pytest

from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles.columns import Hints
from twoarch_cli.datafiles.decoding import decode_file
from twoarch_cli.datafiles.points import read_points
from twoarch_cli.datafiles.records import read_records

NAMES = ["thickness_mm", "material", "mass_kg"]
HINTS = Hints(variable_names=NAMES[:2], objective_names=NAMES[2:], choices={"material": ["010"]})


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("改进算法", "gbk"),
        ("提案手法", "shift_jis"),
        ("제안 알고리즘", "cp949"),
        ("Мой алгоритм", "cp1251"),
        ("Własny algorytm", "cp1250"),
        ("Algoritmo genético", "cp1252"),
    ],
)
def test_a_code_page_is_found_from_one_name_and_owned_up_to(tmp_path, name, encoding):
    path = tmp_path / "a.csv"
    text = "Algorithm,Run,HV\n" + "".join(f"{name},{i},0.375\n" for i in range(30))
    path.write_bytes(text.encode(encoding))
    guessed, stated = decode_file(path), decode_file(path, encoding)
    assert (guessed.text, guessed.assumed, stated.text, stated.assumed) == (text, True, text, False)
    assert f"'{name}'" in guessed.note(path)


def test_a_mark_outranks_a_stated_encoding_and_a_wrong_one_is_refused(tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes("é".encode("utf-8-sig"))
    assert decode_file(path, "gbk").text == "é"
    path.write_bytes(b"\xe9")
    with pytest.raises(InputError, match="not text in the encoding utf-8"):
        decode_file(path, "utf-8")


def test_a_front_loses_no_row_without_a_word(tmp_path):
    path, notes = tmp_path / "a.csv", []
    path.write_text("id,f1,f2,cv\n1,0.5,0.5,0\n2,0.25,0.25,1\n")
    assert read_points(path, 2, notes=notes).tolist() == [[0.5, 0.5]]
    assert "line 3" in notes[0]
    with pytest.raises(InputError, match="line 3"):
        read_points(path, 2)
    with pytest.raises(InputError, match="gives 2 column"):
        read_points(path, 3)
    np.savez(tmp_path / "a.npz", X=np.ones((1, 2)), F=[[0.5, 0.25]])
    assert read_points(tmp_path / "a.npz", 2).tolist() == [[0.5, 0.25]]


def check_designs(path, lines):
    records = read_records(path, HINTS)
    rows = [[row.values[name] for name in NAMES] for row in records.rows.values()]
    assert rows == [[None, "mild steel", None], [2.5, "010", 1234.5]]
    assert [records.sheet.line_numbers[line] for line in records.rows] == lines


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("material,remark,thickness_mm,mass_kg\nmild steel,,,\n010,ok,2.5,1234.5\n", [2, 3]),
        (
            'Known designs\n\nMaterial;remark;Thickness mm;MASS_KG\nmild steel;"a\nb";;\n010;;2,5;1.234,5',
            [4, 6],
        ),
        ("\tmaterial\tremark\tthickness_mm\tmass_kg\n0\tmild steel\t\t\t\n1\t010\t\t2.5\t1234.5\n", [2, 3]),
    ],
)
def test_records_hold_numbers_text_and_empty_cells(tmp_path, text, lines):
    (tmp_path / "a.csv").write_text(text)
    check_designs(tmp_path / "a.csv", lines)


def test_records_of_a_workbook(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in ([], [*NAMES, "remark"], [None, "mild steel"], [2.5, "010", 1234.5, "# good"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    check_designs(tmp_path / "a.xlsx", [3, 4])


@pytest.mark.parametrize("text", ["material\nmild steel\noak\n", "material,remark\nmild steel,a\noak,b\n"])
def test_records_without_any_number(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    records = read_records(tmp_path / "a.csv", Hints(variable_names=["material"], choices={"material": []}))
    assert [row.texts["material"] for row in records.rows.values()] == ["mild steel", "oak"]


def test_records_need_a_header(tmp_path):
    (tmp_path / "a.csv").write_text("2.5,1.5\n")
    with pytest.raises(InputError, match=r"no column for thickness_mm and material.* no header"):
        read_records(tmp_path / "a.csv", HINTS)
