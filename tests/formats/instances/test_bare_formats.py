"""The formats that hold nothing but numbers."""

import itertools

import numpy as np
import pytest

import mocolab
from tests.support import plain

pytestmark = pytest.mark.usefixtures("in_folder")
KNAPSACKS = {
    "mobkp": "3 2\n9\n5 7 1\n4 3 6\n6 9 5\n1\n10 7\n",
    "vOptLib": "# N\n3\n# P\n2\n# K\n1\n\n# Objectif 1\n7\n3\n9\n# Objectif 2\n1\n6\n5\n# Contrainte 1\n5\n4\n6\n\n9\n",
    "Kirlik": "2\n3\n9\n[[7, 3, 9],\n[1, 6, 5]]\n[5, 4, 6]\n",
}
FORMS = {
    "as it is": str.encode,
    "UTF-16": lambda text: text.encode("utf-16"),
    "a title and empty rows": lambda text: ("Our instance no. 7\r\n\r\n" + text.replace("\n", "\r\n\r\n")).encode(),
    "semicolons": lambda text: text.replace(", ", " ").replace(" ", ";").replace("\n", ";;\n").encode(),
    "tabs and capitals": lambda text: text.replace(" ", "\t").upper().encode(),
}
D, F, G = np.random.default_rng(1).integers(0, 9, (3, 4, 4))


def load(folder, *contents):
    for number, content in enumerate(contents):
        (folder / f"{number}.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
    return mocolab.load_problem("+".join(f"{number}.dat" for number in range(len(contents))))


def qaplib(first, second, head="4"):
    return f"{head}\n\n" + "\n\n".join("\n".join(" ".join(map(str, row)) for row in m) for m in (first, second))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", KNAPSACKS)
def test_a_knapsack_has_one_constraint_however_it_was_saved(in_folder, name, form):
    problem = load(in_folder, FORMS[form](KNAPSACKS[name]))
    assert (problem.file_format, problem.digest) == (
        name,
        mocolab.Knapsack([[7, 3, 9], [1, 6, 5]], [5, 4, 6], 9).digest,
    )
    assert plain.brute_force_front(problem) == {(10, 7)}


@pytest.mark.parametrize("name", KNAPSACKS)
def test_a_knapsack_is_written_back_in_its_own_format_with_its_front(in_folder, name):
    problem = load(in_folder, KNAPSACKS[name].replace("4", "4.25"))
    again = mocolab.load_problem(mocolab.write_instance(problem, "again"))
    assert (again.file_format, again.digest) == (name, problem.digest)
    assert np.array_equal(again.exact_front, [[10, 7]] if name == "mobkp" else None)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("mobkp", "1\n10 7", "2\n10 7", "line 7: the front should have 4 numbers, but has 2"),
        ("mobkp", "4 3 6", "4 3", "should have 10 numbers, but has 9"),
        ("vOptLib", "K\n1", "K\n3", "line 6: K is 3"),
        ("vOptLib", "\n4\n", "\n-4\n", "line 18: -4 is negative"),
        ("Kirlik", "5]]", "5, 8]]", "line 6: .* there are more"),
    ],
)
def test_a_faulty_knapsack_is_refused_with_its_line(in_folder, name, old, new, message):
    with pytest.raises(mocolab.InputError, match=message):
        load(in_folder, KNAPSACKS[name].replace(old, new))


@pytest.mark.parametrize("shared", ["second", "first"])
def test_qaplib_files_are_joined_where_they_share_a_matrix(in_folder, shared):
    pairs = [(F, D), (G, D)] if shared == "second" else [(D, F), (D, G)]
    problem = load(in_folder, qaplib(*pairs[0]), qaplib(*pairs[1], head="4 578"))
    for order in map(list, itertools.permutations(range(4))):
        ours = order if shared == "second" else np.argsort(order)
        assert problem.evaluate(ours).tolist() == [(a * b[order][:, order]).sum() for a, b in pairs]
    assert mocolab.load_problem(mocolab.write_instance(problem, "again")).digest == problem.digest


def test_qaplib_files_that_make_no_instance_are_refused(in_folder):
    with pytest.raises(mocolab.InputError, match="holds one objective; join two"):
        load(in_folder, qaplib(F, D))
    with pytest.raises(mocolab.InputError, match="share neither matrix"):
        load(in_folder, qaplib(F, D), qaplib(G, D + 1))
