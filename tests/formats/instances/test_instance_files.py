import codecs
import gzip
import re
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mocolab
from mocolab import limits
from mocolab.formats.instances import read_instance
from mocolab.formats.text import decode
from tests.support.samples import FILES, write_instance

FORMS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "legacy code page": lambda text: text.replace("four corners", "Grötschel’s").encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n \n"),
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "no final newline": str.rstrip,
    "upper case": str.upper,
    "lower case": str.lower,
    "decimal commas": lambda text: text.replace(".", ","),
    "semicolons": lambda text: re.sub(r"(?m)^[\d. ]+$", lambda row: row[0].replace(" ", ";").replace(".", ","), text),
    "commas": lambda text: re.sub(r"(?m)^[\d. ]+$", lambda row: row[0].replace(" ", ","), text),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}


def load(folder, family, content=None, name="sample.txt"):
    return mocolab.load_problem(write_instance(folder, family, content, name))


@pytest.mark.parametrize(
    ("family", "solution", "values"),
    [
        ("knapsack", [1, 1, 0], [10, 7]),
        ("tsp", [0, 2, 1, 3], [180, 180]),
        ("qap", [1, 2, 0], [28, 68]),
        ("nk", [1, 0], [0.275, 0.675]),
    ],
)
def test_samples_have_the_values_worked_out_on_paper(tmp_path, family, solution, values):
    assert load(tmp_path, family).evaluate(solution).tolist() == values


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("family", FILES)
def test_files_as_people_save_them_give_the_same_instance(tmp_path, family, form):
    assert load(tmp_path, family, FORMS[form](FILES[family])).digest == load(tmp_path, family).digest


@pytest.mark.parametrize("family", FILES)
def test_paths_may_hold_spaces_accents_and_plus_signs(tmp_path, family):
    (folder := tmp_path / "C++ données").mkdir()
    assert load(folder, family, name="a+b c").digest == load(tmp_path, family).digest


def test_a_spec_that_joins_files_in_two_ways_is_refused(in_folder):
    for name in ("a", "b", "c", "a+b"):
        write_instance(in_folder, "tsp", name=name)
    with pytest.raises(mocolab.InputError, match="could mean the files"):
        mocolab.load_problem("a+b+c")


@pytest.mark.parametrize(
    "layout",
    [
        "FULL_MATRIX",
        *(f"{s}{d}_{o}" for s in ("UPPER", "LOWER") for d in ("", "_DIAG") for o in ("ROW", "COL")),
    ],
)
def test_every_explicit_layout_gives_the_same_matrix(tmp_path, layout):
    matrix = np.triu(np.arange(25).reshape(5, 5), 1)
    matrix += matrix.T
    cells = [(j, i) if "COL" in layout else (i, j) for i in range(5) for j in range(5)]
    listed = [
        matrix[r, c]
        for r, c in cells
        if "FULL" in layout or ("DIAG" in layout if r == c else (r < c) == ("UPPER" in layout))
    ]
    text = (
        f"DIMENSION : 5\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : "
        f"{layout}\nEDGE_WEIGHT_SECTION\n{' '.join(map(str, listed))}"
    )
    assert np.array_equal(load(tmp_path, "tsp", text).edges[:, :, 0], matrix)


def test_an_asymmetric_matrix_is_read_from_row_to_column(tmp_path):
    text = (
        "TYPE: ATSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
    )
    problem = load(tmp_path, "tsp", text + "99 1 9 9\n9 99 1 9\n9 9 99 1\n1 9 9 99\n")
    assert problem.evaluate([[0, 1, 2, 3], [3, 2, 1, 0]]).tolist() == [[4, 4], [36, 36]]


@pytest.mark.parametrize(
    ("family", "old", "new", "message"),
    [
        ("tsp", "EUC_2D", "MAN_3D", "line 5: EDGE_WEIGHT_TYPE MAN_3D is not supported"),
        ("tsp", "TYPE: TSP", "TYPE: SOP", "line 3: TYPE SOP is not supported"),
        (
            "tsp",
            "4 0 40\nEOF\n",
            "",
            "line 9: NODE_COORD_SECTION should have 12 numbers, but has 9; the file is cut short",
        ),
        ("tsp", "EOF", "5 1 1", "line 11: NODE_COORD_SECTION should have 12 numbers, but there are more"),
        ("tsp", "2 30.25", "2 nan", "line 8: expected a finite number, not 'nan'"),
        ("tsp", "2 30.25", "2 1e999", "line 8: expected a finite number"),
        ("tsp", "3 30.25", "2 30.25", "city 3 has no row"),
        ("tsp", "30.25", "30,250", "line 8: 30,250 could be a decimal or have its thousands marked"),
        ("tsp", "DIMENSION", "DIMENSON", "line 4: unknown keyword 'DIMENSON'; did you mean 'DIMENSION'"),
        (
            "tsp",
            "DIMENSION: 4",
            "DIMENSION: 1000000000",
            "line 4: the size of a tsp instance must be from 4 to 10,000",
        ),
        ("tsp", "EOF\n", "EOF\n" + FILES["tsp"], "line 12: another instance follows EOF"),
        ("knapsack", "weight: +4", "weight: -4", "line 9: -4 is negative"),
        ("knapsack", "profit: +3", "profit: inf", "line 10: expected a finite number"),
        ("knapsack", "3 items", "4 items", "line 15: expected 'item 4:' of knapsack 1"),
        ("knapsack", "  profit: +5\n", "", "line 24: the file ends before the profit of item 3"),
        ("knapsack", "2 knapsacks", "1 knapsacks", "line 1: the number of objectives must be from 2 to 10"),
        ("qap", "0 7 0", "0 -7 0", "line 10: -7 is negative"),
        ("qap", "objectives = 2", "objectives = 3", "should have 36 numbers, but has 27"),
        ("qap", "0 7 0", "0 7_0 0", "line 10: expected a finite number"),
        ("nk", "0 0\n1 1\n1 1", "0 0\n1 2\n1 1", "links must be whole numbers from 0 to 1"),
        ("nk", "2 2 1", "2 100 60", "line 2: k=60 needs over 100,000,000 table entries"),
        ("nk", "p tables", "", "'p tables' is missing"),
        ("nk", "p rMNK", "hello", "format is unknown"),
    ],
)
def test_a_faulty_file_is_refused_with_its_name_and_line(tmp_path, family, old, new, message):
    with pytest.raises(mocolab.InputError, match=f"sample.txt.*{message}"):
        load(tmp_path, family, FILES[family].replace(old, new))


def test_tsplib_files_must_be_several_and_of_one_size(in_folder):
    write_instance(in_folder, "tsp", name="a")
    write_instance(in_folder, "tsp", FILES["tsp"].replace(": 4", ": 5").replace("EOF", "5 1 1"), name="b")
    with pytest.raises(mocolab.InputError, match="a: a TSPLIB file holds one objective; join two"):
        mocolab.load_problem("a")
    with pytest.raises(mocolab.InputError, match="b, line 4: has 5 cities, but a has 4"):
        mocolab.load_problem("a+b")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"PK\3\4\0\0" + bytes(range(256)), "not a text file"),
        (gzip.compress(b"x" * 999)[:-9], "cut short"),
        (gzip.compress(b" " * 3_000_000), "at most 2,000,000 bytes"),
    ],
    ids=["empty", "binary", "cut gzip", "gzip bomb"],
)
def test_what_is_no_text_is_refused(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(limits, "FILE_BYTES", 2_000_000)
    with pytest.raises(mocolab.InputError, match=message):
        load(tmp_path, "qap", content)


@pytest.mark.parametrize(
    "spec",
    [
        "tsp:10000000",
        "tsp:9000,objectives=3",
        "nk:100,k=60",
        "qap:1e5",
        "knapsack:1e12",
        "tsp:9,objectives=11",
    ],
)
def test_an_oversized_instance_is_refused_before_anything_is_allocated(spec):
    load_problem = mocolab.load_problem
    tracemalloc.start()
    with pytest.raises(mocolab.InputError, match=r"must be from|table entries"):
        load_problem(spec)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000


PIECES = [
    b"",
    b"\n",
    b" ",
    b"-",
    b",",
    b";",
    b":",
    b"9" * 40,
    b"1e308",
    b"1e-320",
    b"0",
    b"nan",
    b"\0",
    b"\xff",
    b"EOF",
    "٣".encode(),
    b"1e30",
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", FILES)
@settings(max_examples=400)
@given(
    edits=st.lists(
        st.tuples(st.integers(0, 999), st.integers(0, 9), st.sampled_from(PIECES) | st.binary(max_size=3)),
        max_size=3,
    )
)
def test_a_mutated_file_gives_an_instance_or_an_input_error(family, edits):
    data = FILES[family].encode()
    for place, length, piece in edits:
        place %= len(data)
        data = data[:place] + piece + data[place + length :]
    try:
        problem = read_instance([decode("mutant", data)] * (2 if family == "tsp" else 1))
    except mocolab.InputError as error:
        assert str(error).startswith("mutant") and "\n" not in str(error)
    else:
        assert problem.family == family


@pytest.mark.parametrize(
    "make",
    [
        *(lambda family=family: mocolab.load_problem(f"{family}:12,objectives=3") for family in FILES),
        lambda: mocolab.TSP(np.random.default_rng(1).random((3, 12, 12))),
        lambda: mocolab.QAP(np.random.default_rng(1).random((3, 12, 12)), np.random.default_rng(2).random((12, 12))),
        lambda: mocolab.Knapsack(np.random.default_rng(1).random((3, 12)), np.arange(1, 13) / 7, 5.5),
    ],
)
def test_a_written_instance_reads_back_with_the_same_values(tmp_path, make):
    problem = make()
    copy, random = (
        mocolab.load_problem(mocolab.write_instance(problem, tmp_path / "out.txt")),
        np.random.default_rng(0),
    )
    solutions = random.integers(0, 2, (50, 12)) if problem.encoding == "binary" else random.random((50, 12)).argsort()
    assert np.array_equal(copy.evaluate(solutions), problem.evaluate(solutions))
    assert copy.digest == problem.digest
