"""What a custom problem's `data` holds is part of its identity, or else the user gets a note."""

from pathlib import Path

import numpy as np
import pytest

import mocolab
from mocolab.specs import registry
from tests.support.commands import invoke

pytestmark = pytest.mark.usefixtures("in_folder")
HEAD = "import numpy as np, mocolab\n"
WEIGHTS = "np.loadtxt('weights.txt')"
WITH_AN_OBJECT = """
class Graph:
    def __init__(self, w): self.w = w
    def __len__(self): return 4
    def __getitem__(self, node): return range(4)[node]
class Slots:
    __slots__ = ["w"]
    def __init__(self, w): self.w = np.r_[np.ones(999), w, np.ones(999)]
    def __repr__(self): return repr(self.w)
class Model:
    def __init__(self, w): self.w = w
    def __call__(self, x): return x[:2] @ self.w
def evaluate(x, item): return x.sum(), x[0]
@mocolab.family("holds")
def holds():
    w = {}
    return mocolab.binary_problem(evaluate, 4, data=[{}], compiled=False)
"""


@pytest.mark.parametrize("item", ["lambda: w", "lambda w=w: w", "Model(np.empty(9)).__call__", "w.dot"])
def test_a_closure_or_a_method_in_the_data_gets_a_note(item):
    Path("holds.py").write_text(HEAD + WITH_AN_OBJECT.format("np.ones(2)", item))
    assert "changes to those go unnoticed" in invoke("run -n one -p holds -a rs -b 9 --runs 1 --plugin holds.py").stderr


@pytest.mark.parametrize("item", ["Graph(w)", "Slots(w)", "{'all': [Graph(w)]}", "Model(w)"])
def test_an_object_in_the_data_counts_by_all_that_it_holds(item):
    def loaded(weights, source, comment=""):
        Path("weights.txt").write_text(weights)
        Path("holds.py").write_text(HEAD + comment + WITH_AN_OBJECT.format(source, item))
        mocolab.load_plugin("holds.py")
        return mocolab.load_problem("holds")

    first = loaded("1 1", WEIGHTS).digest
    assert loaded("1 1", WEIGHTS, "# a comment").digest == first != loaded("1 9", WEIGHTS).digest
    # What follows from the source adds nothing to the plug-in's own revision.
    origin = loaded("1 1", "np.ones(2)").origin
    assert origin.split()[0] == registry.families.find("holds").fingerprint.revision


@pytest.mark.parametrize(
    "item",
    [
        "np.zeros(2, [(f'c{w[1]}', float), ('time', float)])",
        "np.ma.masked_array([1.0, 2.0], w > 5)",
        "[type('Day', (__import__('datetime').date,), {})(2020, 1, int(w[1]))]",
        "np.ma.masked_array(np.zeros(2, 'f8,f8'), [(0, 0), (0, w[1] > 5)])",
        "type('Frame', (), {'__array__': lambda self, *a, **k: np.array(['text', w[1]], object)})()",
        "type('Frame', (), {'__array__': lambda self, *a, **k: np.ones(2), 'columns': list(w)})()",
    ],
)
def test_the_labels_and_the_mask_of_an_array_in_the_data_count(item):
    digests = []
    for weights in ("1 1", "1 9", "1 1"):
        Path("weights.txt").write_text(weights)
        Path("holds.py").write_text(HEAD + WITH_AN_OBJECT.format(WEIGHTS, item))
        mocolab.load_plugin("holds.py")
        digests.append(mocolab.load_problem("holds").digest)
    assert digests[0] == digests[2] != digests[1]


def test_nan_in_the_data_gets_a_note():
    table = np.genfromtxt(["cost,weight", "1,", "2,3"], delimiter=",", names=True)
    problem = mocolab.binary_problem(lambda x, *data: (x[0], x[1]), 2, data=[np.ones(2), table], compiled=False)
    (note,) = problem.notes
    assert note.startswith("data[1] holds NaN")
