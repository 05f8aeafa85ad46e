import bz2
import gzip
import io
import lzma
import pickle
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from mocolab import InputError, limits
from tests.support.commands import refusal
from tests.support.fronts import points, saved

A, B = np.array([[31, 39.5], [35, 35], [39, 31]]), np.array([[32, 38], [34, 36], [38, 32.0]])
RUNS, BOTH, NUMBERS = [A.tolist(), B.tolist()], np.vstack([A, B]), np.repeat([1, 2], 3)
TEXT = b"31 39.5\n35 35\n39 31\n\n32 38\n34 36\n38 32\n"
pytestmark = pytest.mark.usefixtures("in_folder")


def workbook(file, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)


def cells(*arrays):
    packed = np.empty(len(arrays), object)
    packed[:] = list(arrays)
    return packed


def write(save, name="front"):
    save(buffer := io.BytesIO())
    Path(name).write_bytes(buffer.getvalue())
    return Path(name)


FORMS = {
    **{module.__name__: lambda f, module=module: f.write(module.compress(TEXT)) for module in (gzip, bz2, lzma)},
    "npy": lambda f: np.save(f, np.stack([A, B])),
    "npy padded": lambda f: np.save(f, np.pad(np.stack([A, B]), ((0, 0), (0, 2), (0, 0)), constant_values=np.nan)),
    "npy records": lambda f: np.save(f, np.rec.fromarrays([NUMBERS, *BOTH.T[::-1]], names="run,f2,f1")),
    "npz": lambda f: np.savez(f, A, B),
    "npz columns": lambda f: np.savez_compressed(f, F=BOTH, seed=NUMBERS, budget=100),
    "mat cells": lambda f: savemat(f, {"runs": cells(A, B)}, do_compression=True),
    "mat columns": lambda f: savemat(f, {"PopObj": BOTH, "run": NUMBERS, "title": "x"}),
    "xlsx": lambda f: workbook(
        f,
        data=[
            ["A title"],
            [],
            [None, "Rep", "cost", "time"],
            *([None, *row] for row in np.column_stack([NUMBERS, BOTH]).tolist()),
        ],
    ),
    "xlsx sheets": lambda f: workbook(f, notes=[["By hand"]], run1=RUNS[0], run2=RUNS[1]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_container_gives_the_same_runs_whatever_it_is_called(form):
    assert points(write(FORMS[form])) == RUNS


@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_container_is_refused(form):
    path = write(FORMS[form])
    path.write_bytes(path.read_bytes()[:-21])
    with pytest.raises(InputError, match=r"^front: .*(damaged|cut short)"):
        points(path)


@pytest.mark.parametrize(
    "save", [lambda f: workbook(f, ours=RUNS[0], theirs=RUNS[1]), lambda f: np.savez(f, ours=A, theirs=B)]
)
def test_parts_that_may_be_anything_must_be_chosen(save):
    path = write(save)
    with pytest.raises(InputError, match="holds ours, theirs; choose one, as in --where sheet=ours"):
        points(path)
    assert (points(path, where="sheet=Theirs"), points(path, run_column="sheet")) == (RUNS[1:], RUNS)


def test_solutions_may_be_an_array_of_their_own():
    tours = np.array([[0, 1, 2, 3, 4], [1, 0, 2, 3, 4], [2, 1, 0, 3, 4]])
    (run,) = saved(write(lambda f: np.savez(f, X=tours, F=A)))
    assert (run.values.tolist(), run.solutions.tolist()) == (RUNS[0], tours.tolist())


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


@pytest.mark.parametrize(
    "save",
    [lambda f: np.save(f, cells(Trap())), lambda f: np.savez(f, cells(Trap())), lambda f: pickle.dump(Trap(), f)],
)
def test_nothing_is_unpickled(save):
    with pytest.raises(InputError, match="pickle"):
        points(write(save))
    assert not Path("sprung").exists()


def claim_a_huge_shape(file):
    np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**12, 2)})


def fill_a_far_cell(file):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file)


def zip_up_much(file):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name in "ab":
            bundle.writestr(name, bytes(60_000))


@pytest.mark.parametrize(
    "save",
    [
        *(lambda f, module=module: f.write(module.compress(TEXT * 9999)) for module in (bz2, lzma)),
        lambda f: np.savez_compressed(f, np.zeros((9999, 2))),
        lambda f: savemat(f, {"F": cells(np.zeros((9999, 2)))}, do_compression=True),
        claim_a_huge_shape,
        fill_a_far_cell,
        zip_up_much,
    ],
)
def test_the_limit_holds_after_decompression(save, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100_000)
    path = write(save)
    assert path.stat().st_size < 10_000
    with pytest.raises(InputError, match="at most 100,000 bytes, decompressed"):
        points(path)


def test_too_many_lines_are_refused_before_any_is_read(in_folder, monkeypatch):
    monkeypatch.setattr("mocolab.formats.fronts.delimited.Line", None)
    (in_folder / "many.gz").write_bytes(gzip.compress(b"1 2\n" * (limits.POINTS + 1), 1))
    assert "has 2,000,001 lines" in refusal("import many.gz -n x -p tsp:9 -a tool -b 9")
