"""Tell what kind of results each file or folder holds, and give it to its reader."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from twoarch_cli.core.catalog import natural_order
from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles.arrays import ARRAY_ENDINGS
from twoarch_cli.datafiles.files import ending, unpacked_name
from twoarch_cli.datafiles.sheet import Sheet
from twoarch_cli.datafiles.table import find_table
from twoarch_cli.datafiles.workbook import WORKBOOK_ENDINGS, read_sheets
from twoarch_cli.importers import jmetal, moea_framework, platemo
from twoarch_cli.importers.array_fronts import companions, read_array_fronts
from twoarch_cli.importers.fronts import read_fronts
from twoarch_cli.importers.reading import ForeignRun, ImportRequest, Log
from twoarch_cli.importers.run_numbers import numbers_in_names
from twoarch_cli.importers.score_columns import refuse_printed_means, score_columns
from twoarch_cli.importers.scores import read_scores

# A folder is read for the first of these kinds that it has, since the others often repeat the same runs.
_KINDS = (
    (".csv", ".tsv", ".txt", ".dat", ".npy"),
    (".npz",),
    (".runtime",),
    (".set", ".result"),
    WORKBOOK_ENDINGS,
)
_PICKLES = (".pkl", ".pickle", ".dill", ".joblib")


def read_sources(sources: Sequence[Path], request: ImportRequest, log: Log) -> list[ForeignRun]:
    runs = _read_files([source for source in sources if not source.is_dir()], request, log)
    for source in sources:
        if source.is_dir():
            runs += _read_folder(source, request, log)
    return runs


def _read_folder(folder: Path, request: ImportRequest, log: Log) -> list[ForeignRun]:
    if any(folder.glob("cells/*/cell.json")):
        raise InputError(f"{folder} is a folder of twoarch's, and needs no import: name it to `report`.")
    files = _without_packed_copies(_files(folder), log)
    names = {file: unpacked_name(file).name for file in files}
    matlab = [file for file in files if ending(file) == ".mat" and names[file].lower() != "setting.mat"]
    named = [file for file in matlab if platemo.FILE_NAME.fullmatch(names[file])]
    runs = [platemo.read_run(file, log) for file in named]
    _note(log, sorted(set(matlab) - set(named)), "not named as a run")
    fronts = [file for file in files if jmetal.FRONT_NAME.fullmatch(names[file])]
    runs += [jmetal.read_front(file, request.encoding, log) for file in fronts]
    summaries = [file for file in files if jmetal.SUMMARY_NAME.fullmatch(names[file])]
    if runs:
        _note(log, summaries, "the fronts are scored instead")
        return runs
    readable = [file for file in files if any(ending(file) in kind for kind in _KINDS)]
    chosen = [file for file in summaries if _is_jmetal_summary(file, request)] or _plain_files(
        folder, readable
    )
    if not chosen:
        inner = f" There are files in {readable[0].parent}: name that folder, or them." if readable else ""
        raise InputError(
            f"{folder} holds no results: expected PlatEMO's .mat files, jMetal's FUN files or summary, "
            f"or tables, workbooks or arrays.{inner}"
        )
    _note(log, sorted(set(readable) - set(chosen)), "to import such files too, name them")
    return _read_files(chosen, request, log)


def _is_jmetal_summary(file: Path, request: ImportRequest) -> bool:
    with suppress(InputError):  # it is raised again if the file is read
        top = "".join(read_sheets(file, request.encoding)[0].lines[:50]).casefold()
        return "execution" in top
    return False


def _plain_files(folder: Path, files: list[Path]) -> list[Path]:
    """Compressed files decide the kind only if there are no others, since old logs are often kept so."""
    files = [file for file in files if file.parent == folder]
    endings = {ending(file) for file in [file for file in files if file == unpacked_name(file)] or files}
    kind = next((kind for kind in _KINDS if endings.intersection(kind)), ())
    return [file for file in files if ending(file) in kind]


def _read_files(files: list[Path], request: ImportRequest, log: Log) -> list[ForeignRun]:
    files = _without_packed_copies(files, log)
    beside = companions(files)
    taken = {file for group in beside.values() for file in group.values()}
    files = [file for file in files if file not in taken]
    numbers = numbers_in_names(files)
    runs = []
    for file in files:
        first, *others = _read_file(file, beside.get(file, {}), request, log)
        if not others and first.number_in_name is None:
            first = replace(first, number_in_name=numbers.get(file))
        runs += [first, *others]
    return runs


def _read_file(file: Path, beside: dict[str, Path], request: ImportRequest, log: Log) -> list[ForeignRun]:
    if ending(file) == ".mat":
        return [platemo.read_run(file, log)]
    if ending(file) in _PICKLES:
        raise InputError(
            f"{file} is a pickle, and loading one can run any code. Load it yourself, and save the arrays "
            "with numpy.savez(FILE, F=result.F, X=result.X)."
        )
    if ending(file) in ARRAY_ENDINGS or beside:
        return read_array_fronts(file, beside, request, log)
    sheets = read_sheets(file, request.encoding, request.sheets, request.hints.columns)
    return [run for sheet in sheets for run in _read_sheet(sheet, request, log)]


def _read_sheet(sheet: Sheet, request: ImportRequest, log: Log) -> list[ForeignRun]:
    if moea_framework.is_result_file(sheet):
        return moea_framework.read_result_file(sheet, request.hints, log)
    if not request.hints.columns:
        refuse_printed_means(sheet)
    table = find_table(sheet, request.hints.m, request.hints.names)
    if columns := score_columns(table, request):
        return read_scores(table, columns, request, log)
    return read_fronts(table, request.hints, log)


def _files(folder: Path) -> list[Path]:
    """At any depth, without hidden ones such as the ._ files of macOS and the ~$ files of Excel."""

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}.") from error

    files = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        files += [Path(parent, name) for name in names if not name.startswith((".", "~$"))]
    return sorted(files, key=lambda file: natural_order(str(file)))


def _without_packed_copies(files: list[Path], log: Log) -> list[Path]:
    """`gzip --keep` leaves both files, and their run must not count twice."""
    kept = {unpacked_name(file): file for file in sorted(files, key=lambda file: -len(file.name))}
    _note(log, [file for file in files if kept[unpacked_name(file)] != file], "a compressed copy of another")
    return [file for file in files if kept[unpacked_name(file)] == file]


def _note(log: Log, files: Sequence[Path], reason: str) -> None:
    if files:
        more = f" and {len(files) - 1} more" if len(files) > 1 else ""
        log.notes.append(f"Left out {files[0]}{more}: {reason}.")
